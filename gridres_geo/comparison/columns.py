"""The columns of a comparison."""

from collections.abc import Iterator
from dataclasses import replace

from gridres_geo.network.columns import CHANGES, FEEDER, ID
from gridres_geo.report.columns import FRACTION, Output, ResultTable, ResultTables

SIDES = ("_a", "_b", "_change")
_FOUND = Output("found_in", "Found in", "`both`, `a` or `b`. An id that stands at another place is another asset.")


def _three(*quantities: Output) -> Iterator[Output]:
    for each in quantities:
        yield each.but(name=f"{each.name}_a", label=f"{each.label} in A")
        yield each.but(name=f"{each.name}_b", label=f"{each.label} in B", meaning="The same in run B.")
        change = "B less A." if each.unit == "h" else "B less A; what a run lacks counts as 0."
        yield each.but(name=f"{each.name}_change", label=f"{each.label}, change", meaning=change)


_STORM = "From the storm."
_P_INTERRUPTED = Output("p_interrupted", "{chance} of losing power", _STORM, FRACTION)
_P_FAIL = Output("p_fail", "{chance} of failure", _STORM, FRACTION)
_OF_CUSTOMERS = (
    Output("customer_hours", "Customer-hours", _STORM, "{a_year}"),
    Output("customers_interrupted", "Customers losing power", _STORM, "{a_year}"),
    Output("restored_90_hours", "Nine in ten back after", _STORM, "h"),
    Output("customers_out", "Customers cut off by damage", _STORM, "{a_year}"),
    Output("supports_failed", "Poles and towers down", _STORM, "{a_year}"),
    Output("scheduled_customer_hours", "Customer-hours as scheduled", "`customer_hours` of the crew schedule."),
    Output("scheduled_restored_hours", "Last customer back after", "`restored_hours` of the crew schedule.", "h"),
    Output("customers", "Customers", "From the network."),
)


def _layer(name: str, row: str, *quantities: Output) -> ResultTable:
    named = [ID, FEEDER] if name in ("spans", "supports") else [ID]
    about = f"A row for each {row} of either run. It has the figures that both runs hold."
    words = {"chance": "Chance", "a_year": ""}
    return ResultTable(name, [f"compared_{name}"], about, [*named, _FOUND, *_three(*quantities)], words=words)


AREAS = _layer("areas", "area", *_OF_CUSTOMERS)
FEEDERS = _layer("feeders", "feeder", *_OF_CUSTOMERS)
BRANCHES = _layer(
    "branches",
    "branch",
    Output("customers_per_year", "Customers cut off", "From the heat-wave analysis.", "a year"),
    Output("failures_per_year", "Faults", "From the heat-wave analysis.", "a year"),
)
SPANS = _layer(
    "spans",
    "span",
    _P_INTERRUPTED,
    Output("p_outage", "{chance} of being cut off", _STORM, FRACTION),
    Output("p_down", "{chance} of coming down", _STORM, FRACTION),
    Output("customers_downstream", "Customers downstream", "From the network."),
)
SUPPORTS = _layer("supports", "pole or tower", _P_FAIL)
SUBSTATIONS = _layer("substations", "yard or transformer", _P_INTERRUPTED, _P_FAIL)
LAYERS = (AREAS, FEEDERS, BRANCHES, SPANS, SUPPORTS, SUBSTATIONS)

_ANALYSIS = Output("analysis", "Analysis", "Its name in a study file, such as `storm`.")
FIGURES = ResultTable(
    "figures",
    ["compared_figures"],
    "A row for each total that both runs have.",
    [
        _ANALYSIS,
        Output("key", "Key", "Its key in that analysis's summary; for a fit, its label."),
        Output("figure", "Figure", "Its name in words."),
        Output("unit", "Unit", "Of the next three."),
        Output("a", "A", "In run A."),
        Output("b", "B", "In run B."),
        Output("change", "Change", "B less A."),
        Output("change_share", "Change, share of A", "`change` over A; empty if A is 0."),
        Output("change_se", "Standard error", "Of `change`, from sampling: 0 if it is exact, empty if not known."),
        Output(
            "sampling",
            "Sampling",
            "`no difference`, `exact`, `beyond sampling error` (over 1.96 standard errors), `within sampling error`, "
            "or `sampled; error not known`.",
        ),
    ],
)
DIFFERENCES = ResultTable(
    "differences",
    ["compared_inputs"],
    "A row for each option, input or stated column of the network in which the runs differ.",
    [
        _ANALYSIS,
        Output("what", "What differs", "The option's key, or the table and its column."),
        Output("a", "A", "In run A, as text."),
        Output("b", "B", "In run B, as text."),
    ],
)
WORKS = replace(CHANGES, about="The what-if changes of run B; None if it has none.")

TABLES = ResultTables("Comparison", "Every change is run B less run A.", [FIGURES, DIFFERENCES, *LAYERS, WORKS])
