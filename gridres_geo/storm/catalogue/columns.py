"""The columns of a catalogue's results: mostly those of one storm, but for a year."""

from functools import partial

from gridres_geo.network import columns as network
from gridres_geo.report.columns import A_YEAR, FRACTION, Output, ResultTable, ResultTables
from gridres_geo.storm import columns as storm

_table = partial(
    ResultTable, words={"a_year": A_YEAR, "chance": "Annual chance", "storm": "storm", "days": "crew-days"}
)


def _yearly(column: Output, **changes: str) -> Output:
    return column.but(unit=column.unit + " {a_year}", **changes)


_WIND = storm.WIND.but(label="Peak 1-minute wind in any {storm}", meaning="The highest in any track.")
_P_FAIL = storm.P_FAIL.but(label="{chance} of failure", meaning="That it fails at least once.")
_P_ANY_FAILS = _P_FAIL.but(meaning="That any of its spans or supports fails at least once.")
_P_OUTAGE, _P_INTERRUPTED = (
    each.but(label=each.label.replace("Chance", "{chance}"), meaning=f"At least once. {each.meaning}")
    for each in (storm.P_OUTAGE, storm.P_INTERRUPTED)
)
_WAITING = _yearly(
    storm.CUSTOMER_HOURS, meaning="Of the waits that end with work on it, so assets add up to the whole."
)
_ASSET = (_WIND, _P_FAIL, _P_OUTAGE, _P_INTERRUPTED, _yearly(storm.REPAIR_HOURS), _yearly(storm.REPAIR_DAYS), _WAITING)
_OF_CUSTOMERS = (
    _yearly(storm.INTERRUPTED, meaning=f"{storm.INTERRUPTED.meaning} One who loses it twice counts twice."),
    *map(_yearly, (storm.CUSTOMERS_OUT, storm.CUSTOMER_HOURS, *storm.BROKEN)),
    *storm.RESTORED,
)
_RECOVERY_TIME = storm.RECOVERY_TIME.but(unit="{days}")

SUPPORTS = _table("supports", ["supports"], storm.SUPPORTS.about, _ASSET, network.SUPPORTS)
SPANS = _table(
    "spans", ["spans"], storm.SPANS.about, [*_ASSET, storm.P_DOWN.but(label="{chance} of coming down")], network.SPANS
)
SUBSTATIONS = _table("substations", ["substations"], storm.SUBSTATIONS.about, _ASSET, network.SUBSTATIONS)
LINES = _table(
    "lines",
    ["lines"],
    storm.LINES.about,
    [_P_ANY_FAILS, _yearly(storm.SUMMED_HOURS), _yearly(storm.REPAIR_DAYS), _WAITING],
    network.LINES,
)
FEEDERS = _table(
    "feeders",
    ["feeders"],
    storm.FEEDERS.about,
    [
        _P_ANY_FAILS,
        *_OF_CUSTOMERS,
        _yearly(storm.SUMMED_HOURS),
        Output("hours_per_customer", "Hours out per customer", "Customer-hours over customers.", "{a_year}"),
        storm.TMSR.but(meaning="Expected resilience in an ensemble. Empty for a year, which has no control period."),
    ],
    network.FEEDERS,
)
AREAS = _table("areas", ["areas"], storm.AREAS.about, _OF_CUSTOMERS, network.AREAS)
TYPES = _table(
    "types",
    ["rte_by_type"],
    storm.TYPES.about,
    [storm.TYPE, storm.MODE, storm.ASSETS, *map(_yearly, (storm.FAILURES, storm.WORK, storm.RECOVERY_TIME))],
)
STORMS = _table(
    "storms",
    ["storms"],
    "A row for each track, with what it is expected to do if it comes; the largest share first.",
    [
        storm.STORM_ID,
        storm.STORM_NAME,
        Output("start", "Start", "The time of its first position.", "UTC"),
        Output("annual_rate", "Times", "How often it is taken to come. Not in an ensemble.", A_YEAR),
        Output("weight", "Weight", "Its chance among the forecasts. Only in an ensemble.", FRACTION),
        storm.WIND.but(meaning="The highest at any asset."),
        storm.INTERRUPTED,
        storm.CUSTOMERS_OUT,
        storm.CUSTOMERS_OUT_SE,
        storm.CUSTOMER_HOURS,
        *storm.RESTORED,
        Output("crews", "Crews", "The crews that restore power after it."),
        storm.WORK,
        _RECOVERY_TIME,
        Output("share", "Share of expected loss", "Of the customer-hours; without any, of the crew-days.", FRACTION),
        Output("timed_scenarios", "Scenarios timed", "In how many its restoration is worked out; 0 if out of reach."),
    ],
)
EXCEEDANCE = _table(
    "exceedance",
    ["exceedance"],
    "What one storm reaches, by how rare it is. The figures are ranked separately.",
    [
        Output("return_period_years", "Return period", "Mean time between such storms. Not in an ensemble.", "years"),
        Output("chance", "Chance of at least this", "Only in an ensemble.", FRACTION),
        storm.INTERRUPTED.but(meaning="At least so many lose power."),
        storm.CUSTOMERS_OUT.but(meaning="At least so many are cut off."),
        storm.CUSTOMER_HOURS.but(meaning="They wait at least so long in all."),
        _RECOVERY_TIME.but(meaning="Recovery takes at least so long."),
    ],
)

TABLES = ResultTables(
    "Storm catalogue",
    "Chances and expected values are for a year. In an ensemble they are for its one storm, and their labels drop "
    '"annual" and "a year"; `per` in the summary is `year` or `storm`. With more than one crew, RTE is in '
    "days and labelled so.",
    [SUPPORTS, SPANS, SUBSTATIONS, LINES, FEEDERS, AREAS, TYPES, STORMS, EXCEEDANCE],
)
