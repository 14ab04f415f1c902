"""pandapower's JSON files, read as plain data: nothing named in them is imported or run."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.text import read_text


def is_pandapower(path: Path | None) -> bool:
    if path is None or path.suffix.lower() != ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        return b"pandapowerNet" in file.read(400)


def read_pandapower(source: Source, role: str, notes: Notes) -> pd.DataFrame:
    """The net's lines, sources, substations, switches or customers under canonical names, with buses as node ids."""
    try:
        net = json.loads(read_text(source, notes))["_object"]
        if role == "lines":
            return _lines(net, notes, source.name)
        if role == "switches":
            return _devices(net)
        if role == "customers":
            return _on_buses({"": _table(net, "load"), "asymmetric ": _table(net, "asymmetric_load")})
        if role == "sources":
            generators = _table(net, "gen")
            slack = generators[generators["slack"].eq(True)] if "slack" in generators else generators[:0]
            table = _on_buses({"": _table(net, "ext_grid"), "gen ": slack})
            return table.assign(node=table["node"].map(_fed_bus(net)).fillna(table["node"]))
    except (KeyError, TypeError, ValueError, shapely.errors.GEOSException) as error:
        raise InputError(
            f"{source.name} is not a pandapower net we can read ({error!r:.100}). Save it again."
        ) from None
    raise InputError(f"{source.name}: a pandapower net holds no {role}.")


def _table(net: dict[str, Any], name: str, in_service: bool = True) -> pd.DataFrame:
    if name not in net:
        return pd.DataFrame()
    split = json.loads(net[name]["_object"])
    table = pd.DataFrame(split["data"], index=split["index"], columns=split["columns"])
    return table[table["in_service"].astype(bool)] if in_service and "in_service" in table else table


def _on_buses(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table of several, each with the prefix of its ids."""
    rows = [
        (f"{prefix}{index}", bus, name)
        for prefix, table in tables.items()
        for index, bus, name in (table[["bus", "name"]].itertuples() if len(table) else ())
    ]
    return pd.DataFrame(rows, columns=["id", "node", "name"])


def _fed_bus(net: dict[str, Any]) -> pd.Series:
    """Where a bus has one transformer and nothing else, power enters at the transformer's other side."""
    links, on_lines = _devices(net), _table(net, "line")[["from_bus", "to_bus"]].to_numpy().ravel()
    uses = pd.Series([*on_lines, *links["from_node"], *links["to_node"]]).value_counts()
    alone = (
        links["id"].str.startswith("trafo ") & links["from_node"].map(uses).eq(1) & ~links["normally_open"].astype(bool)
    )
    return links[alone].set_index("from_node")["to_node"]


def _shapes(table: pd.DataFrame) -> pd.Series:
    """pandapower 3 keeps GeoJSON in a `geo` column."""
    text = table["geo"] if "geo" in table else pd.Series(None, index=table.index, dtype=object)
    return pd.Series(shapely.from_geojson(text.where(text.notna(), None).to_numpy(object)), index=table.index)


def _lines(net: dict[str, Any], notes: Notes, name: str) -> gpd.GeoDataFrame:
    lines, buses, switches = _table(net, "line", False), _table(net, "bus", False), _table(net, "switch")
    places, shapes = _shapes(buses), _shapes(lines)
    for index, row in _table(net, "bus_geodata").iterrows():  # pandapower 2
        places[index] = shapely.Point(row["x"], row["y"])
    for index, row in _table(net, "line_geodata").iterrows():
        shapes[index] = shapely.LineString(row["coords"])
    straight = shapely.shortest_line(places[lines["from_bus"]].to_numpy(), places[lines["to_bus"]].to_numpy())
    opened = switches.loc[(switches["et"] == "l") & ~switches["closed"].astype(bool), "element"]
    notes.match(f"{name}: a pandapower net. A line out of service or with an open switch is normally open.")
    frame = lines.drop(columns=["geo", "from_bus", "to_bus", "type"], errors="ignore").assign(
        id=lines.index,
        from_node=lines["from_bus"],
        to_node=lines["to_bus"],
        voltage_kv=buses.loc[lines["from_bus"], "vn_kv"].to_numpy(),
        placement=lines["type"].map({"cs": "underground", "ol": "overhead"}),
        normally_open=lines.index.isin(opened) | ~lines["in_service"].astype(bool),
    )
    return gpd.GeoDataFrame(frame, geometry=shapes.where(shapes.notna(), straight).to_numpy())


def _devices(net: dict[str, Any]) -> pd.DataFrame:
    """Bus-to-bus switches, transformers and impedances."""
    switches = _table(net, "switch")
    opened = switches[~switches["closed"].astype(bool)]
    rows = [
        (f"switch {index}", row["bus"], row["element"], not row["closed"])
        for index, row in switches[switches["et"] == "b"].iterrows()
    ]
    for table, kind, sides in (("trafo", "t", ["lv"]), ("trafo3w", "t3", ["mv", "lv"])):
        off = set(opened.loc[opened["et"] == kind, "element"])
        for index, row in _table(net, table).iterrows():
            rows += [(f"{table} {index} {side}", row["hv_bus"], row[f"{side}_bus"], index in off) for side in sides]
    rows += [
        (f"impedance {i}", row["from_bus"], row["to_bus"], False) for i, row in _table(net, "impedance").iterrows()
    ]
    return pd.DataFrame(rows, columns=["id", "from_node", "to_node", "normally_open"])
