"""The columns of one storm's results."""

from gridres_geo.network import columns as network
from gridres_geo.report.columns import FRACTION, Output, ResultTable, ResultTables

WIND = Output("wind_ms", "Peak 1-minute wind", "The highest during the storm; for a category, its mean.", "m/s")
P_FAIL = Output("p_fail", "Chance of failure", "That it fails, in any mode.", FRACTION)
P_ANY_FAILS = P_FAIL.but(meaning="That any of its spans or supports fails.")
P_DOWN = Output("p_down", "Chance of coming down", "That it fails or either of its supports falls.", FRACTION)
P_OUTAGE = Output(
    "p_outage", "Chance of being cut off", "That it fails or damage cuts it off; empty if it has no supply.", FRACTION
)
REPAIR_HOURS = Output("repair_hours", "Expected repair", "The work of a repair, times its chance.", "crew-hours")
SUMMED_HOURS = REPAIR_HOURS.but(meaning="Summed over its spans and supports. A shared support is split equally.")
REPAIR_DAYS = Output(
    "rte_days", "Expected repair", "For one crew: `repair_hours` over `--day-hours`, or its `base_days`.", "crew-days"
)
P_INTERRUPTED = Output(
    "p_interrupted", "Chance of losing power", "As `p_outage`, or that a fault opens a device above it.", FRACTION
)
INTERRUPTED = Output(
    "customers_interrupted", "Customers losing power", "Those cut off by damage, and those behind an opened device."
)
CUSTOMERS_OUT = Output("customers_out", "Customers cut off by damage", "Those with damage on every path to a source.")
CUSTOMERS_OUT_SE = Output(
    "customers_out_se", "Customers cut off, standard error", "From sampling closed loops; 0 without any."
)
CUSTOMER_HOURS = Output("customer_hours", "Customer-hours", "Hours on the clock without power, summed over customers.")
RESTORED = (
    Output("restored_50_hours", "Half back after", "Half of those who lose power wait no longer.", "h"),
    Output("restored_90_hours", "Nine in ten back after", "Nine in ten of those who lose power wait no longer.", "h"),
)
BROKEN = (
    Output("supports_failed", "Poles and towers down", "The expected number. One on two feeders counts half in each."),
    Output("spans_failed", "Spans broken", "The expected number that break, or that trees or debris bring down."),
)
TMSR = Output(
    "tmsr",
    "Resilience (TMSR)",
    "Sharma & Chen's score of damage to its lines: 1 is no loss, and it may be negative. Empty without customers.",
)
TYPE = Output("type", "Asset", "Pole, tower, span, substation, transformer, or a `type` of your own modes.")
MODE = Output("mode", "Failure mode", "Such as wind, flood, or trees, which includes debris.")
ASSETS = Output("assets", "Number", "The assets that can fail in this way.")
FAILURES = Output("failures", "Expected failures", "The sum of their chances.")
WORK = Output("crew_days", "Work", "Expected repair work.", "crew-days")
RECOVERY_TIME = Output(
    "rte_days",
    "Repairs in turn, RTE",
    "Expected work over `--crews`, or over the failures if those are fewer.",
    "{days}",
)
STORM_ID = network.ID.but(meaning="The storm's id.")
STORM_NAME = Output("name", "Name", "The storm's name, if it has one.")

_ONE_CREW = {"days": "crew-days"}
_FLOOD = Output("flood_m", "Flood depth", "Only with `--flood`.", "m")
_ASSET = (WIND, _FLOOD, P_FAIL, P_OUTAGE, P_INTERRUPTED, REPAIR_HOURS, REPAIR_DAYS)
_RANGE = (
    Output("customers_interrupted_p10", "Low, P10", "One scenario in ten interrupts fewer."),
    Output("customers_interrupted_p90", "High, P90", "Nine scenarios in ten interrupt fewer."),
)
_OF_CUSTOMERS = (INTERRUPTED, *_RANGE, CUSTOMERS_OUT, CUSTOMER_HOURS, *RESTORED, *BROKEN)
_MEAN = Output("rte_mean_days", "Mean of scenarios", "The mean of `rte_days` over the scenarios.", "{days}")
_SD = Output("rte_sd_days", "Spread of repair, sd", "Its standard deviation over the scenarios.", "{days}")
_SE = Output("rte_se_days", "Standard error of mean", "The standard error of that mean.", "{days}")

SUPPORTS = ResultTable("supports", ["supports"], "A row for each pole or tower.", _ASSET, network.SUPPORTS)
SPANS = ResultTable(
    "spans",
    ["spans"],
    "A row for each span. It fails when wind breaks its conductor, or trees or debris bring it down.",
    [*_ASSET, P_DOWN],
    network.SPANS,
)
SUBSTATIONS = ResultTable(
    "substations", ["substations"], "A row for each yard or transformer.", _ASSET, network.SUBSTATIONS
)
LINES = ResultTable(
    "lines",
    ["lines"],
    "A row for each line.",
    [P_ANY_FAILS, SUMMED_HOURS, REPAIR_DAYS, *(each.but(unit="crew-days") for each in (_MEAN, _SD, _SE))],
    network.LINES,
)
FEEDERS = ResultTable(
    "feeders",
    ["feeders"],
    "A row for each feeder.",
    [
        P_ANY_FAILS,
        *_OF_CUSTOMERS,
        CUSTOMERS_OUT_SE,
        SUMMED_HOURS,
        Output("repair_hours_sd", "Spread of repair, sd", "The standard deviation of its repair work.", "crew-hours"),
        TMSR,
        Output("tmsr_se", "Resilience, standard error", CUSTOMERS_OUT_SE.meaning),
        Output("outlasts_control", "Outlasts control period", "Whether expected repairs outlast `--control-hours`."),
        Output("event_hours_cv", "Variation of repair", "Sd over mean of `repair_hours` among its `events`, if any."),
        Output("event_resilience_cv", "Variation of resilience", "Sd over mean of `resilience` among them."),
    ],
    network.FEEDERS,
)
AREAS = ResultTable("areas", ["areas"], "A row for each area.", _OF_CUSTOMERS, network.AREAS)
CURVE = ResultTable(
    "curve",
    ["storm_curve"],
    "The restoration curve: a row for the start, and for each time that customers come back.",
    [
        Output("hours", "Time", "From the start of work.", "h"),
        Output("customers_out", "Customers without power", "For any reason, from then until the next row."),
        Output("customers_out_p10", "Low, P10", "One scenario in ten has fewer."),
        Output("customers_out_p90", "High, P90", "Nine scenarios in ten have fewer."),
    ],
)
TYPES = ResultTable(
    "types",
    ["rte_by_type"],
    "A row for each kind of asset and failure mode.",
    [
        *(TYPE, MODE, ASSETS, FAILURES, WORK, RECOVERY_TIME, _MEAN, _SD, _SE),
        Output("rte_p10_days", "Low, P10", "One scenario in ten takes less.", "{days}"),
        Output("rte_p50_days", "Median, P50", "Half the scenarios take less.", "{days}"),
        Output("rte_p90_days", "High, P90", "Nine scenarios in ten take less.", "{days}"),
    ],
    words=_ONE_CREW,
)
SCENARIOS = ResultTable(
    "scenarios",
    ["scenarios"],
    "A row for each simulated draw of the damage.",
    [
        Output("scenario", "Scenario", "Its number, from 0."),
        Output("wind_factor", "Wind factor", "Multiplies every wind speed; 1 without `--wind-uncertainty`."),
        FAILURES.but(label="Failures", meaning="An asset that fails in two modes counts twice."),
        RECOVERY_TIME.but(meaning="Summed over the kinds of asset and failure modes."),
        INTERRUPTED.but(meaning="Like the next two, empty in scenarios that a large network leaves untimed."),
        CUSTOMERS_OUT,
        CUSTOMER_HOURS,
    ],
    words=_ONE_CREW,
)
EVENTS = ResultTable(
    "events",
    ["events"],
    "A row for each place of first failure, counted from the source, on each unbranched feeder with customers.",
    [
        network.FEEDER.but(meaning="The feeder's id."),
        Output("span_id", "First span down", "Empty for the event of no failure."),
        Output("probability", "Chance of the event", "A feeder's add up to 1.", FRACTION),
        CUSTOMERS_OUT.but(meaning="Those beyond that span."),
        REPAIR_HOURS.but(meaning="On the whole feeder, given this event."),
        Output("resilience", "Resilience", "The feeder's TMSR, given this event."),
    ],
)
SWEEP = ResultTable(
    "sweep",
    ["sweep"],
    "The papers' mechanical model on the whole network, for each hurricane category, pole age and resourcefulness.",
    [
        Output("category", "Hurricane category", "1 to 5."),
        network.AGE.but(label="Pole age", meaning="Given to every pole; empty where each keeps its own."),
        Output("resourcefulness", "Resourcefulness", "As in `--resourcefulness`.", FRACTION),
        CUSTOMERS_OUT,
        REPAIR_HOURS.but(meaning="Summed over the feeders."),
        TMSR,
    ],
)
TRACK = ResultTable(None, ["track"], "The storm's path near the network.", [STORM_ID, STORM_NAME])

TABLES = ResultTables(
    "Storm",
    "Hours, days and numbers of customers are expected values, unless they are of a scenario or an event. "
    "With more than one crew, RTE is in days and labelled so.",
    [SUPPORTS, SPANS, SUBSTATIONS, LINES, FEEDERS, AREAS, CURVE, TYPES, SCENARIOS, EVENTS, SWEEP, TRACK],
)
