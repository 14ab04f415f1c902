"""The columns of the network's layers."""

from gridres_geo.report.columns import A_YEAR, FRACTION, Output, ResultTable, ResultTables

ID = Output("id", "Id", "Its id, as text.")
FEEDER = Output("feeder", "Feeder", "The id of its feeder; empty if it is on none.")
CUSTOMERS = Output("customers", "Customers", "The number of customers.")
LENGTH_KM = Output("length_km", "Length", "Length on the WGS 84 ellipsoid.", "km")
DOWNSTREAM = Output("customers_downstream", "Customers downstream", "Those left with no path if it alone fails.")
AGE = Output("age_years", "Age", "As stated, or from the year of installation.", "years")

_LENGTH_M = LENGTH_KM.but(name="length_m", unit="m")
_SPANS = Output("spans", "Spans", "The number of spans.")
_CANOPY = Output("canopy_pct", "Tree cover", "Its line's, or else from `--canopy`; empty if unknown.", "%")
_LINE = Output("line_id", "Line", "The id of its line.")
_VOLTAGE = Output("voltage_kv", "Voltage", "As stated; the highest, if several are.", "kV")
_PLACEMENT = Output("placement", "Placement", "`overhead` or `underground`.")
_DISTANCE = Output(
    "distance_m", "Distance to yard", "From its feeder's yard along the network, or `--distance straight`.", "m"
)
_STATED_CUSTOMERS = CUSTOMERS.but(meaning="As stated on this layer. The `customers` table has all that count.")
_STATED_P_FAIL = Output("p_fail", "Stated chance of failure", "Overrides the storm models.", FRACTION)
_ENDS = (
    Output("from_node", "From node", "The stated id of the node at its start."),
    Output("to_node", "To node", "The stated id of the node at its end."),
    Output("normally_open", "Normally open", "Whether it is open in normal running."),
)
_TERRAIN = (
    Output("elevation_m", "Elevation", "Of the ground; empty without a terrain model.", "m"),
    Output("slope_deg", "Slope", "Of the ground, by Horn's method; empty without a terrain model.", "degrees"),
)

LINES = ResultTable(
    "lines",
    ["lines"],
    "A row for each line of the input.",
    [
        ID,
        FEEDER.but(meaning="The feeder of its longest span."),
        _LENGTH_M.but(meaning="On the WGS 84 ellipsoid, or else `stated_length_m`."),
        _VOLTAGE,
        _PLACEMENT,
        *_ENDS,
        Output("conductors", "Conductors", "Their number, as stated."),
        Output("conductor_diameter_mm", "Conductor diameter", "As stated.", "mm"),
        Output("conductor_strength_kn", "Conductor strength", "Breaking load, as stated.", "kN"),
        Output("conductor_weight_n_per_m", "Conductor weight", "As stated.", "N/m"),
        Output("conductor_ea_kn", "Conductor stiffness", "Axial stiffness EA, as stated.", "kN"),
        Output("insulation", "Insulation", "As stated."),
        AGE,
        _CANOPY.but(meaning="Beside the line, as stated."),
        Output("stated_length_m", "Stated length", "Only where it counts in place of the drawn length.", "m"),
        Output("failure_rate", "Stated faults", "On the whole line, in normal weather.", A_YEAR),
        _STATED_P_FAIL.but(meaning="Of each of its spans. Overrides the storm models."),
        _STATED_CUSTOMERS,
    ],
)
SPANS = ResultTable(
    "spans",
    ["spans"],
    "A row for each stretch of line between supports, or of cable between its ends and junctions.",
    [
        ID.but(meaning="Its line's id and its number along that line, such as `L7/2`."),
        _LINE,
        FEEDER,
        _PLACEMENT,
        _VOLTAGE.but(meaning="Its line's, or else the commonest known one."),
        _LENGTH_M,
        Output("length_3d_m", "Length with rise", "Length, allowing for the rise between its ends.", "m"),
        Output("rise_m", "Rise", "The ground at its end less that at its start; empty without a terrain model.", "m"),
        Output("bearing_deg", "Bearing", "From its start to its end, clockwise from north.", "degrees"),
        _DISTANCE.but(meaning=f"Of its farther end. {_DISTANCE.meaning}"),
        DOWNSTREAM,
        Output("on_loop", "On a closed loop", "Whether it lies on a closed loop, or between two sources."),
        Output("protection_zone", "Protection zone", "The id of its zone; empty if it has no supply."),
        _CANOPY,
        Output("renewed", "New line or cable", "Whether it is renewed, buried or a new tie. Only with `--changes`."),
        Output("trees_left", "Left after trimming", "Of its faults from trees. Only with `--changes`.", FRACTION),
    ],
)
SUPPORTS = ResultTable(
    "supports",
    ["supports"],
    "A row for each pole or tower, listed or inferred.",
    [
        ID.but(meaning="As listed; or if inferred, its line's id and a number, such as `L7/s2`."),
        Output("inferred", "Inferred", "Whether we placed it, for want of a listed one."),
        Output("kind", "Kind", "`pole` or `tower`: as stated, or else by voltage, class and material."),
        _LINE.but(meaning="Of the lines that it carries, that of lowest voltage, nearest to the source."),
        FEEDER.but(meaning="The feeder of that line's span."),
        _VOLTAGE.but(meaning="The highest that it carries."),
        _DISTANCE,
        DOWNSTREAM,
        Output("material", "Material", "Wood or its species, concrete, steel or composite, as stated."),
        AGE.but(meaning="As stated, or from the year of installation, or else its line's."),
        Output("pole_class", "Pole class", "ANSI class 1 to 10 or H1 to H6, as stated."),
        Output("height_m", "Height", "Above ground, as stated.", "m"),
        Output("pole_length_m", "Pole length", "With the buried part, as stated.", "m"),
        Output("diameter_m", "Diameter", "At the ground line, as stated.", "m"),
        Output("strength_mpa", "Fibre strength", "As stated.", "MPa"),
        Output("rated_load_kn", "Rated load", "At the tip, as stated.", "kN"),
        _STATED_CUSTOMERS,
        _STATED_P_FAIL,
        *_TERRAIN,
    ],
)
SUBSTATIONS = ResultTable(
    "substations",
    ["substations"],
    "A row for each yard and each distribution transformer. The sources are among the yards.",
    [
        ID,
        Output("node", "Node", "The stated id of its node."),
        _VOLTAGE.but(meaning="As stated, or else the highest of its lines."),
        _STATED_P_FAIL,
        _STATED_CUSTOMERS,
        Output("source", "Source", "Whether power enters here."),
        Output("kind", "Kind", "`yard` or `transformer`."),
        Output("mounting", "Mounting", "Of a transformer, `pole` or `pad`: as stated, or else by its line."),
        _DISTANCE,
        DOWNSTREAM,
        *_TERRAIN,
    ],
)
SWITCHES = ResultTable(
    "switches",
    ["switches"],
    "A row for each switch or other two-ended device.",
    [
        ID,
        *_ENDS,
        _LINE.but(meaning="The line that it cuts, if stated."),
        Output("kind", "Kind", "`breaker`, `recloser`, `sectionaliser`, `fuse` or `switch`, as stated."),
        Output("remote", "Remote control", "Whether the control room can work it."),
    ],
)
ZONES = ResultTable(
    "protection_zones",
    ["protection_zones"],
    "A row for each stretch of line on which a fault opens the same devices.",
    [
        ID.but(meaning="The id of the device that feeds it; if that is inferred, its feeder's and a number."),
        Output("device", "Device", "`breaker`, `recloser`, `sectionaliser` or `fuse`."),
        Output("inferred", "Inferred", "Whether we assumed the device, for want of a listed one."),
        FEEDER,
        _SPANS,
        LENGTH_KM,
        DOWNSTREAM.but(meaning="Those whom a fault in it interrupts."),
    ],
)
AREAS = ResultTable(
    "areas",
    ["areas"],
    "A row for each polygon of `--areas`.",
    [ID, CUSTOMERS.but(meaning="Those who lie in it, with supply or not.")],
)
CUSTOMER_GROUPS = ResultTable(
    "customers",
    [],
    "A row for each customer or group of them, whichever layer gave it.",
    [
        ID,
        CUSTOMERS,
        FEEDER,
        Output("area_id", "Area", "The id of its area. Only with `--areas`."),
        Output("weight", "Weight", "What each counts for in crew schedules and plans; 1 unless stated."),
    ],
)
FEEDERS = ResultTable(
    "feeders",
    ["feeders"],
    "A row for each part that leaves a source or a step-down yard, with normally open switches open.",
    [
        ID.but(meaning="The name that most of its spans carry, or else its yard's; numbered if not unique."),
        Output("source", "Source", "The id of the yard that it leaves."),
        _SPANS,
        LENGTH_KM,
        CUSTOMERS,
        Output("meshed", "Has closed loops", "Whether it has a closed loop, or two sources."),
    ],
)
PROBLEMS = ResultTable(
    "problems",
    ["problems"],
    "A row for each repair to the data, and each doubt about it.",
    [
        Output("kind", "Kind", "Such as `snapped` or `island`."),
        Output("feature_id", "Feature", "The id of the feature."),
        Output("message", "What was found", "And what was done about it."),
        Output("severity", "Severity", "`serious` changes the answer, a `doubt` needs a look, `routine` needs nobody."),
    ],
)
CHANGES = ResultTable(
    "changes",
    ["changed_lines", "changed_supports"],
    "A row for each asset that `--changes` alters; None without any.",
    [
        ID,
        Output("asset", "Asset", "`span`, `support` or `tie`."),
        Output("change", "Change", "`buried`, `renewed`, `trimmed` or `tie`; `removed` if burying leaves a pole bare."),
        FEEDER,
        _LENGTH_M.but(meaning="Of a span or a tie."),
    ],
)

TABLES = ResultTables(
    "Network",
    "Stated values are in the units below, whatever the input's, and are empty where the input has none.",
    [LINES, SPANS, SUPPORTS, SUBSTATIONS, SWITCHES, CUSTOMER_GROUPS, FEEDERS, ZONES, AREAS, PROBLEMS, CHANGES],
)
