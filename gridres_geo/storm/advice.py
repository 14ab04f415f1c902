"""What the first page of a storm's report says of its limits, and of what to do."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridres_geo.core.errors import some
from gridres_geo.storm.damage_model import damage_model_of, track_record
from gridres_geo.storm.options import StormOptions

Tables = Mapping[str, pd.DataFrame]


def uncertainties(options: StormOptions, forecast: bool = False) -> str:
    """What the ranges do and do not hold."""
    fitted = damage_model_of(options)
    held = {
        "the scatter between past storms of like wind": fitted and fitted.scatter,
        "the usual errors in a forecast's path and strength": forecast,
        f"a shared error in wind speed of about {options.wind_uncertainty:.0%}": options.wind_uncertainty,
    }
    if any(held.values()):
        return f"Beside chance, the ranges include {', and '.join(text for text, used in held.items() if used)}."
    return (
        "These ranges are too narrow to plan on: the scenarios take the wind as known, so chance failures average "
        "out. Set --wind-uncertainty (0.1 is about 10%) to include an error in wind speed that all assets share."
    )


def limits(summary: Mapping[str, Any], options: StormOptions, forecast: bool = False) -> list[str]:
    found = [track_record(options).strip(), uncertainties(options, forecast)]
    if summary["customer_hours"]:
        crews = "" if options.crews or options.roster else " The number of crews is assumed; give yours with --crews."
        found.append(f"Times count from the start of work, once the wind has dropped.{crews}")
    return [text for text in found if text]


def _worst(frame: pd.DataFrame, column: str) -> tuple[str, float]:
    """The ids of the few rows that have most of something, and their share of it."""
    top = frame[frame[column] > 0]
    top = top.nlargest(min(3, max(len(top) // 2, 1)), column)
    return some(top["id"]), float(top[column].sum() / (frame[column].sum() or 1))


def actions(tables: Tables, summary: Mapping[str, Any], yearly: bool = False) -> list[str]:
    found, failures, hours = [], summary["failures"], summary["customer_hours"]
    if hours:
        names, share = _worst(tables["feeders"], "customer_hours")
        verb = "Strengthen" if yearly else "Place crews near"
        found.append(f"{verb} the feeders with most customer-hours first: {names} ({share:.0%} of them).")
    elif tables["lines"]["rte_days"].any():
        names, share = _worst(tables["lines"], "rte_days")
        found.append(f"Inspect the lines with the most repair work first: {names} ({share:.0%} of it).")
    if hours and summary.get("substation_customer_hours", 0) > hours / 4:
        stations = tables["substations"]
        at_stake = stations.assign(at_stake=stations["repair_hours"] * stations["customers_downstream"])
        if names := _worst(at_stake, "at_stake")[0]:
            found.append(f"Protect the substations that keep most customers waiting, or have spares ready: {names}.")
    stock = {"poles and towers": failures["supports"], "spans": failures["spans"]}
    if yearly:
        found.append("Run a hardening plan on these storms, to see what a budget would buy.")
    elif needed := [f"{count:,.0f} {name}" for name, count in stock.items() if count >= 1.5]:
        found.append(f"Have material ready for about {' and '.join(needed)}, and more for a bad case.")
    if summary["customers_interrupted"] is None:
        found.append("Give --sources and --customers, to see who loses power and for how long.")
    return found or ["The model finds next to no damage, so there is nothing to prepare."]
