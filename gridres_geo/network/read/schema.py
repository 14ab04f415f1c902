"""The canonical columns of each network layer, and the names and words they go by."""

from gridres_geo.io.columns import Column
from gridres_geo.network.read.vocabulary import ABANDONED, IN_SERVICE, OUT_OF_SERVICE, PLANNED, placement_of, status_of

YES_NO = {
    True: ["1", "-1", "yes", "y", "t", "sim", "si", "verdadeiro", "oui", "ja"],
    False: ["0", "no", "n", "f", "nao", "falso", "non", "nein"],
}
_OPEN = ["open", "opened", "normally open", "aberta", "aberto", "abierto", "abierta", "ouvert", "offen"]
_CLOSED = ["closed", "normally closed", "fechada", "fechado", "cerrado", "cerrada", "ferme", "geschlossen"]

MATERIALS = {
    "wood": ["timber", "wooden", "wd", "madeira", "madera", "bois", "holz"],
    "southern pine": ["southern yellow pine", "syp", "sp", "pine"],
    "douglas fir": ["df", "fir"],
    "red pine": ["rp"],
    "jack pine": ["jp"],
    "lodgepole pine": ["lp", "lodgepole"],
    "western red cedar": ["wrc", "cedar", "red cedar"],
    "concrete": [
        "conc",
        "concreto",
        "hormigon",
        "beton",
        "reinforced concrete",
        "prestressed concrete",
        "spun concrete",
    ],
    "steel": ["metal", "stl", "iron", "aco", "acero", "acier", "stahl", "galvanized steel", "ductile iron"],
    "composite": ["fiberglass", "fibreglass", "frp"],
}


def _id(*more: str) -> Column:
    return Column("id", [*more, "asset_id", "facility_id", "cod_id", "osm_id", "@id", "uid"])


VOLTAGE = Column(
    "voltage_kv",
    [
        "voltage",
        "kv",
        "vn_kv",
        "nominal_voltage",
        "operating_voltage",
        "volts",
        "volt",
        "tensao",
        "tension",
        "v_nom",
        "vmr",
        "base_kv",
        "spannung",
        "voltaje",
    ],
    "raw",
    unit="kV",
)
_P_FAIL = Column("p_fail", ["failure_probability", "prob_fail"], "number", limits=(0, 1), strict=True)
_CUSTOMERS = Column(
    "customers",
    ["customer_count", "n_customers", "num_customers", "cust_count", "consumers", "clientes", "consumidores"],
    "number",
    limits=(0, 1e8),
    strict=True,
)
_NODE = Column("node", ["node_id", "bus", "bus_id"])
_ENDS = (
    Column("from_node", ["from_bus", "from_id", "from", "fnode", "node_1", "bus_1", "start_node", "pac_1"]),
    Column("to_node", ["to_bus", "to_id", "to", "tnode", "node_2", "bus_2", "end_node", "pac_2"]),
)
_STATE = (
    Column(
        "normally_open",
        ["open", "is_open"],
        "choice",
        strict=True,
        choices={True: [*YES_NO[True], *_OPEN], False: [*YES_NO[False], *_CLOSED]},
    ),
    Column("closed", ["is_closed", "normally_closed"], "choice", strict=True, choices=YES_NO, maybe=["cond"]),
    # Here "NO" is "normally open", where above it is "no".
    Column(
        "state",
        ["normal_state", "normal_status", "normal_position"],
        "choice",
        strict=True,
        choices={"open": [*_OPEN, "o", "no", "n.o.", "n/o"], "closed": [*_CLOSED, "c", "nc", "n.c.", "n/c"]},
        maybe=["state", "status", "position"],
    ),
)
_AGE = (
    Column("age_years", ["age", "idade", "edad"], "number", unit="years", limits=(0, 150)),
    Column(
        "install_year",
        [
            "year_installed",
            "installed",
            "install_date",
            "installation_date",
            "installation_year",
            "date_installed",
            "year_built",
            "inst_year",
            "year",
        ],
        "raw",
    ),
)
PLACEMENT = Column(
    "placement",
    ["oh_ug", "ohug"],
    "choice",
    strict=True,
    choices={
        "overhead": ["oh", "o", "ol", "fl", "abc", "overground", "outdoor", "line", "minor_line"],
        "underground": ["ug", "u", "cs", "cable"],
    },
    maybe=[
        *("location", "type", "kind", "class", "category", "line_type", "construction", "construction_type", "subtype"),
        *("installation", "tipo", "tipo_red", "tipo_linea", "tipo_rede", "typ", "art", "bauart", "verlegeart"),
        "type_ligne",
    ],
    gist=placement_of,
)
_STATUS = Column(
    "status",
    [
        *("lifecycle_status", "lifecycle", "service_status", "asset_status", "construction_status", "line_status"),
        *(
            "operational_status",
            "operating_status",
            "estado",
            "situacao",
            "situacion",
            "statut",
            "etat",
            "betriebsstatus",
        ),
    ],
    "choice",
    choices={IN_SERVICE: [], PLANNED: [], ABANDONED: [], OUT_OF_SERVICE: []},
    maybe=["state", "stage"],
    gist=status_of,
)
_STATION = (_id("substation_id", "source_id", "sub_id"), _NODE, VOLTAGE, _P_FAIL, _CUSTOMERS, _STATUS)

_POLE_CLASSES = {str(n): [f"class {n}", f"c{n}"] for n in range(1, 11)}
_POLE_CLASSES |= {f"H{n}": [f"class h{n}", f"h {n}", f"class h {n}"] for n in range(1, 7)}
_MOUNTING = Column(
    "mounting",
    ["mount", "mount_type"],
    "choice",
    choices={
        "pole": ["pole mounted", "polemount", "overhead", "oh", "platform", "poste"],
        "pad": ["pad mounted", "padmount", "kiosk", "ground", "vault", "indoor", "underground", "ug"],
    },
)
_STATION_KINDS = {
    "yard": ["substation", "primary", "switchyard"],
    "transformer": ["distribution transformer", "pole transformer", "pad transformer", "xfmr", "trafo"],
}
_LENGTH = ("length", "len", "line_length", "comprimento", "longitud", "longueur", "laenge", "lange")
_FUSES = ("cut out", "fused switch", "expulsion fuse", "dropout", "drop out", "dropout fuse", "drop out fuse")
_DEVICE_KINDS = {
    "breaker": ["circuit breaker", "cb", "brk", "disjuntor"],
    "recloser": ["auto recloser", "autorecloser", "rec", "recl", "ocr", "acr", "religador", "reconectador"],
    "sectionaliser": ["sectionalizer", "seccionalizador"],
    "fuse": ["cutout", "fuse cutout", "fused cutout", "chave fusivel", "fusivel", "fusible", *_FUSES],
    "switch": ["disconnector", "disconnect", "isolator", "load break switch", "lbs", "blade", "tie", "seccionadora"],
}

COLUMNS: dict[str, tuple[Column, ...]] = {
    "lines": (
        _id("line_id", "segment_id", "cable_id", "branch_id", "link_id"),
        VOLTAGE,
        PLACEMENT,
        _STATUS,
        *_ENDS,
        *_STATE,
        Column("feeder_name", ["feeder", "feeder_id", "circuit", "circuit_id", "alimentador"]),
        Column("conductors", ["n_conductors", "conductor_count", "cables"], "number", limits=(1, 48)),
        Column("conductor_diameter_mm", ["conductor_diameter", "cond_diam"], "number", "mm", (2, 80)),
        Column("conductor_strength_kn", ["conductor_strength", "rated_strength", "rts"], "number", "kN", (1, 2000)),
        Column("conductor_weight_n_per_m", ["conductor_weight", "cond_wt"], "number", "N/m", (0.2, 100)),
        Column("conductor_ea_kn", ["conductor_ea"], "number", "kN", (200, 500_000)),
        Column("insulation", ["insulation_type", "isolacao"]),
        *_AGE,
        Column("canopy_pct", ["canopy", "canopy_cover", "tree_cover", "tree_canopy"], "number", "%", (0, 100)),
        Column("stated_length_m", _LENGTH, "raw", "m"),
        Column("failure_rate", ["fail_rate", "failures_per_year"], "number", limits=(0, 1000), strict=True),
        _P_FAIL,
        _CUSTOMERS,
    ),
    "supports": (
        _id("pole_id", "tower_id", "support_id", "structure_id", "pole_no", "pole_number"),
        Column(
            "kind",
            ["support_type"],
            "choice",
            choices={"pole": ["poste"], "tower": ["pylon", "lattice", "torre", "portal"]},
            maybe=["type", "structure", "structure_type", "power"],
        ),
        Column("material", ["species", "pole_material"], "choice", choices=MATERIALS),
        *_AGE,
        Column("pole_class", ["class"], "choice", choices=_POLE_CLASSES),
        Column("height_m", ["height", "pole_height", "structure_height", "altura", "hauteur"], "number", "m", (3, 150)),
        Column("pole_length_m", ["pole_length"], "number", "m", (5, 45)),
        Column("diameter_m", ["diameter", "groundline_diameter"], "number", "m", (0.08, 1.5)),
        Column("strength_mpa", ["fibre_strength", "fiber_strength"], "number", "MPa", (10, 200)),
        Column("rated_load_kn", ["rated_load", "tip_load"], "number", "kN", (0.5, 100)),
        _CUSTOMERS,
        _P_FAIL,
        _STATUS,
    ),
    "sources": _STATION,
    "substations": (*_STATION, Column("kind", [], "choice", choices=_STATION_KINDS), _MOUNTING),
    "transformers": (_id("transformer_id", "xfmr_id"), _NODE, VOLTAGE, _P_FAIL, _CUSTOMERS, _MOUNTING, _STATUS),
    "switches": (
        _id("switch_id", "device_id"),
        *_ENDS,
        *_STATE,
        Column("line_id"),
        Column(
            "kind",
            ["device_kind"],
            "choice",
            choices=_DEVICE_KINDS,
            maybe=["type", "device_type", "switch_type", "subtype"],
        ),
        Column("remote", ["remote_control", "remote_controlled", "scada"], "choice", choices=YES_NO),
    ),
    "areas": (_id("area_id", "area", "geoid", "fips"),),
    "customers": (
        _id("customer_id", "account", "meter_id"),
        _CUSTOMERS,
        _NODE,
        Column("key", ["transformer_id", "transformer", "support_id", "pole_id", "substation_id"]),
        Column("weight", ["priority_weight"], "number", limits=(0, 1e6), strict=True),
    ),
}

VIA = (
    _id("node_id", "bus_id", "node", "bus", "transformer_id", "bus_i", "bus_number"),
    Column("node", ["bus"]),
    Column("key"),
    VOLTAGE,
)
"""A layer that keys or node ids point into. Its own `key` may point on into another."""

END_PAIRS = (
    *(("bus0", "bus1"), ("node0", "node1"), ("source", "target"), ("fbus", "tbus"), ("busa", "busb"), ("u", "v")),
    *(("nodea", "nodeb"), ("busfrom", "busto"), ("nodefrom", "nodeto"), ("fromnodeid", "tonodeid"), ("n1", "n2")),
    *(("frombusid", "tobusid"), ("startbus", "endbus"), ("frombusnumber", "tobusnumber"), ("busi", "busj")),
    *(("sendingbus", "receivingbus"), ("nodoorigen", "nododestino"), ("vonknoten", "nachknoten")),
    *(("hvbus", "lvbus"), ("nodehv", "nodelv"), ("bushv", "buslv"), ("busclosed", "busopen")),
)
"""Names, without punctuation, that mean the ends of a line or a device only together."""
