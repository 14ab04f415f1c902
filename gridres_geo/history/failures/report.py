"""The time-to-failure fit as report blocks, layers and files."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from gridres_geo.history import report as shared
from gridres_geo.history.failures.columns import CAUSES, COEFFICIENTS, EFFECTS, PLACES, PREDICTIONS
from gridres_geo.history.failures.result import FailuresResult
from gridres_geo.history.read.causes import GROUPS
from gridres_geo.report.content import Block, Content, Figure, Heading, Plot, Table
from gridres_geo.report.styles import DISTINCT, UNKNOWN

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_COLOURS = {"all": "#000000", **dict(zip(GROUPS, DISTINCT, strict=False))}
_RANKING = (
    *("cause", "failures", "share", "rate_per_year", "median_hours", "observed_median_hours", "expected_hours"),
    *("observed_mean_hours", "shape"),
)
_WAIT = "the time to the next failure"


def failures_content(result: FailuresResult) -> Content:
    overall, checks = result.summary["causes"]["all"], result.summary["validation"]
    blocks: list[Block] = [
        "A wait runs from the start of one failure to the start of the next, anywhere in the log. A Weibull shape "
        "below 1 means that failures come in bursts, so a rare cause can have a short median wait.",
        Table.of(result.causes, CAUSES, _RANKING, "Causes, ranked by their median wait.").in_percent("share"),
        _curve_plot(result.curves, "kaplan_meier", "weibull_reliability"),
        _curve_plot(result.curves, "nelson_aalen", "weibull_hazard"),
        *_weather_blocks(result),
    ]
    if checks:
        lines = {str(cause): line for cause, line in result.calibration.groupby("cause", sort=False)}
        caption = (
            "Each model was fitted again without its latest failures, and then predicted them, from the weather of the "
            "day on which each wait began. Concordance is the share of pairs put in the right order; it needs weather."
        )
        blocks += [Heading("Test on later failures"), caption, shared.validation_table(checks)]
        blocks.append(shared.calibration_plot(lines, _COLOURS))
    layers = shared.table_layers(result, "Time to failure", CAUSES, COEFFICIENTS, PREDICTIONS)
    if result.places is not None:
        column = "rate_per_km_year" if "rate_per_km_year" in result.places else "rate_per_year"
        layers.append(shared.place_layer(PLACES, "Logged failure rate", result.places, column))
        caption = "The highest fitted rates. Places with few failures are drawn towards the average."
        blocks += [Heading("Where failures happen"), shared.place_table(PLACES, result.places, column, caption)]
    figures = [
        Figure("Failures a year", overall["rate_per_year"]),
        Figure("Median time to the next failure", overall["median_hours"], "h"),
    ]
    if checks.get("all", {}).get("concordance") is not None:
        figures.append(Figure("Held-out concordance", checks["all"]["concordance"], technical=True))
    files = {"failures_model.json": result.model.to_json(), **shared.cause_file("failures", result.outages)}
    blocks += shared.row_blocks(result.summary, len(result.outages))
    return Content(
        "failures",
        "Time to failure",
        _answer(result),
        result.summary,
        figures,
        blocks,
        layers,
        files,
        question="How often does something fail anywhere on the grid, by your log of everyday outages?",
        limits=["It describes the years of the log. It does not forecast a storm, or the failure of one asset."],
        actions=[
            *["Check the groups of causes in failures_causes.csv, and give a corrected table as --causes."]
            * ("failures_causes.csv" in files),
            "Load failures_model.json in Python to predict the wait in other weather.",
        ],
    )


def _answer(result: FailuresResult) -> str:
    overall, ranked = result.causes.iloc[0], result.causes.dropna(subset="rank")
    text = (
        f"Over {overall['failures']:,} failures, the median time to the next is {shared.span(overall['median_hours'])}."
    )
    if len(ranked):
        first = ranked.iloc[0]
        text += f" The cause that recurs soonest is {first['cause']} ({shared.span(first['median_hours'])})."
    return " ".join([text, *shared.readings(result.model.causes["all"], _WAIT)[:1]])


def _weather_blocks(result: FailuresResult) -> list[Block]:
    blocks: list[Block] = []
    for cause in result.summary["weather"]:
        sentences = shared.readings(result.model.causes[cause], _WAIT) or ["No weather variable has a clear effect."]
        effects = result.effects[result.effects["cause"] == cause].drop(columns="cause")
        table = result.coefficients[result.coefficients["cause"] == cause].merge(effects, on="term", how="left")
        labels = COEFFICIENTS.headings(table, ("term", "coefficient", "se", "p", "low", "high"))
        labels |= EFFECTS.headings(table, ("effect_at_mean", "effect_at_max"))
        caption = (
            f"Weibull shape {result.model.causes[cause].shape:.3g}. Coefficients act on the log of the wait in hours. "
            "An effect is the coefficient times the variable's mean or highest value."
        )
        blocks += [
            Heading(f"Weather and {cause} failures"),
            *sentences,
            Table(table, labels, caption, most=30),
        ]
    if len(result.predictions):
        shown = ("cause", "weather", "wind_kmh", "precipitation_mm", "median_hours", "expected_hours")
        caption = "The time to the next failure, if that weather were to last."
        blocks += [Heading("Predictions"), Table.of(result.predictions, PREDICTIONS, shown, caption, most=30)]
    return blocks


def _curve_plot(curves: pd.DataFrame, observed: str, fitted: str) -> Plot:
    hazard = observed == "nelson_aalen"

    def draw(whole: Axes) -> None:
        by_cause = {str(cause): curve for cause, curve in curves.groupby("cause", sort=False)}
        labels = "Hours since the last failure", "Cumulative hazard" if hazard else "Chance of no failure yet"
        for cause, axes in shared.panels(whole, list(by_cause), *labels):
            curve = by_cause[cause]
            axes.step(curve["hours"], curve[observed], where="post", color=_COLOURS[cause], linewidth=1.5)
            axes.plot(curve["hours"], curve[fitted], color=UNKNOWN, linewidth=1.2, linestyle="--")
            shared.hours_axis(axes, axes.get_xlabel())
            axes.locator_params(axis="x", numticks=4)
            axes.set_ylim(0, 1.1 * curves[observed].max())

    name = "Cumulative hazard: Nelson-Aalen" if hazard else "Reliability: Kaplan-Meier"
    return Plot(f"{name} (solid) and Weibull (dashed), by cause.", draw)
