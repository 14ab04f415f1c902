"""The totals of two runs side by side, and whether sampling alone could explain each difference."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.comparison.saved import SavedResults
from gridres_geo.core.notes import Notes

SAME, EXACT, BEYOND, WITHIN, UNKNOWN = (
    "no difference",
    "exact",
    "beyond sampling error",
    "within sampling error",
    "sampled; error not known",
)
_Z95 = 1.96
_HOURS = ("customer_hours", "restored_50_hours", "restored_90_hours")


class Total(NamedTuple):
    key: str
    """In its analysis's summary; a dot goes one level down."""
    label: str
    unit: str = ""


_TOTALS = {
    "storm": (
        Total("customers_interrupted", "Customers losing power", "{a_year}"),
        Total("customer_hours", "Customer-hours", "{a_year}"),
        Total("restored_50_hours", "Half back after", "h"),
        Total("restored_90_hours", "Nine in ten back after", "h"),
        Total("customers_out", "Customers cut off by damage", "{a_year}"),
        Total("failures.supports", "Poles and towers down", "{a_year}"),
        Total("failures.spans", "Spans broken", "{a_year}"),
        Total("failures.transformers", "Transformers failed", "{a_year}"),
        Total("failures.substations", "Substations failed", "{a_year}"),
        Total("repair_hours", "Repair work on lines", "crew-hours {a_year}"),
        Total("crews", "Crews"),
        Total("tmsr", "Resilience score (TMSR)"),
    ),
    "heat": (
        Total("customers_per_year", "Customers cut off within sections", "a year"),
        Total("across_customers_per_year", "Customers cut off across sections", "a year"),
        Total("single_customers_per_year", "Customers cut off by single failures", "a year"),
        Total("rate_per_year", "Double failures", "a year"),
        Total("eligible", "Eligible sections"),
        Total("sections", "Sections"),
    ),
    "restore": (
        Total("customers_interrupted", "Customers without power"),
        Total("customer_hours", "Customer-hours"),
        Total("restored_90_hours", "Nine in ten back after", "h"),
        Total("restored_hours", "Last customer back after", "h"),
        Total("finish_hours", "Last repair done after", "h"),
        Total("jobs", "Repairs"),
        Total("crews", "Crews"),
    ),
    "plan": (
        Total("benefit", "Saved by the plan", "{loss} a year"),
        Total("cost", "Cost of the plan"),
        Total("before.loss", "Loss before the works", "{loss} a year"),
        Total("after.loss", "Loss after the works", "{loss} a year"),
        Total("projects", "Projects"),
    ),
    "network": (
        Total("length_km", "Line length", "km"),
        Total("spans", "Spans"),
        Total("supports", "Poles and towers"),
        Total("feeders", "Feeders"),
        Total("customers", "Customers"),
        Total("unsupplied_customers", "Customers without supply"),
        Total("problems", "Data problems"),
    ),
}


def shared_analyses(a: SavedResults, b: SavedResults, notes: Notes) -> list[str]:
    """Those that both runs hold in the same terms, in A's order."""
    names = []
    for name, headline in (a.summary["headlines"] | b.summary["headlines"]).items():
        if name not in a.summary or name not in b.summary:
            notes.repair(f"Only run {'A' if name in a.summary else 'B'} has '{headline['title']}', so it is left out.")
        elif name == "storm" and is_yearly(a) != is_yearly(b):
            notes.warn("One run is of a single storm and the other of a year's storms, so their storms are left out.")
        elif name == "plan" and a.summary[name]["minimised"] != b.summary[name]["minimised"]:
            notes.warn("One plan minimises customer-hours and the other crew-days, so the plans are left out.")
        elif name != "compare":
            names.append(name)
    return sorted(names, key=lambda name: name == "network")


def is_yearly(run: SavedResults) -> bool:
    return bool(run.summary.get("storm", {}).get("per") == "year")


def counts_hours_alike(a: SavedResults, b: SavedResults) -> bool:
    """Release 0.1 had no outage model, and its customer-hours were another quantity."""
    return len({run.summary["version"].startswith("0.1.") for run in (a, b)}) == 1


def figure_table(a: SavedResults, b: SavedResults, analyses: list[str]) -> pd.DataFrame:
    rows = []
    for name in analyses:
        for total, first, second in _values(a, b, name):
            if first is None or second is None or (total.key in _HOURS and not counts_hours_alike(a, b)):
                continue
            change = 0.0 if math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12) else second - first
            error = _storm_error(a, b, total.key) if name == "storm" and change else 0.0
            share = change / abs(first) if first else np.nan
            rows.append((name, *total, first, second, change, share, error, _verdict(change, error)))
    names = ["analysis", "key", "figure", "unit", "a", "b", "change", "change_share", "change_se", "sampling"]
    return pd.DataFrame(rows, columns=names).astype(dict.fromkeys(names[4:9], float))


def _values(a: SavedResults, b: SavedResults, name: str) -> Iterator[tuple[Total, float | None, float | None]]:
    if name not in _TOTALS:  # A fit has its headline figures.
        first, second = (
            {Total(x["label"], x["label"], x["unit"]): x["value"] for x in run.summary["headlines"][name]["figures"]}
            for run in (a, b)
        )
        yield from ((total, value, second.get(total)) for total, value in first.items())
    words = {"a_year": "a year" * is_yearly(a), "loss": a.summary[name].get("minimised", "").replace("_", "-")}
    for total in _TOTALS.get(name, ()):
        worded = total._replace(unit=total.unit.format(**words).strip())
        yield worded, _found(a.summary[name], total.key), _found(b.summary[name], total.key)


def _found(summary: Mapping[str, Any], key: str) -> Any:
    head, _, rest = key.partition(".")
    return _found(summary.get(head) or {}, rest) if rest else summary.get(head)


def _verdict(change: float, error: float) -> str:
    if not change or not error:
        return EXACT if change else SAME
    return UNKNOWN if math.isnan(error) else BEYOND if abs(change) > _Z95 * error else WITHIN


def _storm_error(a: SavedResults, b: SavedResults, key: str) -> float:
    """The standard error of a difference: 0 if both figures are exact, and NaN if it is not known.

    Hours are always sampled, and customers only on closed loops.
    """
    storms = a.summary["storm"], b.summary["storm"]
    looped = any(storm.get("customers_out_se") for storm in storms)
    if key not in _HOURS and not (looped and key in ("customers_interrupted", "customers_out", "tmsr")):
        return 0.0
    apart = math.hypot(*(np.nan if (se := storm.get(f"{key}_se")) is None else se for storm in storms))
    paired = _paired_error(a, b, key)
    return float(paired if key in _HOURS and not math.isnan(paired) else np.fmin(apart, paired))


def _paired_error(a: SavedResults, b: SavedResults, key: str) -> float:
    """Scenario by scenario, so that the luck which the two runs share cancels."""
    first, second = (run.layers.get("scenarios", pd.DataFrame()).get(key) for run in (a, b))
    if first is None or second is None or not first.isna().equals(second.isna()) or first.count() < 2:
        return np.nan
    return float((second - first).sem())
