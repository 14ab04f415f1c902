"""The recovery-time fit as report blocks, layers and files."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

from gridres_geo.history import report as shared
from gridres_geo.history.recovery.columns import COEFFICIENTS, FRAILTIES, PLACES, PREDICTIONS
from gridres_geo.history.recovery.result import RecoveryResult
from gridres_geo.history.terms import Z95
from gridres_geo.report.content import Block, Content, Figure, Heading, Plot, Table, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_COEFFICIENT = ("term", "coefficient", "se", "p", "time_ratio", "time_ratio_low", "time_ratio_high")
_FRAILTY = ("group", "outages", "frailty", "low", "high", "time_ratio")


def recovery_content(result: RecoveryResult) -> Content:
    summary, model = result.summary, result.model
    sentences = shared.readings(model.regression, "restoration")
    within = shared.within_columns(result.predictions)
    shown = ("case", "outages", "p50_hours", "p90_hours", *within)
    bases = [f"{term.name}={term.base}" for term in model.regression.terms if term.levels]
    caption = f"Weibull shape {number(summary['shape'])}; log-likelihood {model.log_likelihood:,.3f}. "
    caption += "A time ratio above 1 means a longer outage." + (f" Base levels: {', '.join(bases)}." if bases else "")
    blocks: list[Block] = [
        Table.of(result.predictions, PREDICTIONS, shown, "Predicted restoration.", most=25).in_percent(*within),
        _fit_plot(result.curves, "fitted", "All outages: the fitted curve over Kaplan-Meier."),
        *_typical_plots(result.curves, model.theta),
        Heading("What changes the time to restore"),
        *(sentences[:8] or ["No covariate has a clear effect."]),
        Table.of(result.coefficients, COEFFICIENTS, _COEFFICIENT, caption, most=60),
        *_frailty_blocks(result),
        *_validation_blocks(result),
    ]
    layers = shared.table_layers(result, "Recovery time", COEFFICIENTS, FRAILTIES, PREDICTIONS)
    if result.places is not None:
        layers.append(shared.place_layer(PLACES, "Logged restoration time", result.places, "p50_hours"))
        caption = "The slowest places, each for its own mix of outages."
        hidden = ("rate_low", "rate_high", "rate_per_km_year")
        table = shared.place_table(PLACES, result.places, "p50_hours", caption, hidden)
        blocks += [Heading("Where restoration is slow"), table]
    figures = [Figure("Half restored within", summary["p50_hours"], "h")]
    figures.append(Figure("Nine in ten restored within", summary["p90_hours"], "h"))
    if (summary["validation"] or {}).get("concordance") is not None:
        figures.append(Figure("Held-out concordance", summary["validation"]["concordance"], technical=True))
    answer = (
        f"By a fit to {summary['outages']:,} outages, half are restored within {shared.span(summary['p50_hours'])}, "
        f"and nine in ten within {shared.span(summary['p90_hours'])}. {' '.join(sentences[:1])}"
    )
    files = {"recovery_model.json": model.to_json(), **shared.cause_file("recovery", result.outages)}
    blocks += shared.row_blocks(summary, summary["outages"])
    return Content(
        "recovery",
        "Recovery time",
        answer.strip(),
        summary,
        figures,
        blocks,
        layers,
        files,
        question="How long does one outage last, by your log of past outages?",
        limits=["These are single outages like the log's. After a large storm, customers also wait for a crew."],
        actions=["Give recovery_model.json to a storm or a crew schedule as --repair-model, to use your own times."],
    )


def _frailty_blocks(result: RecoveryResult) -> list[Block]:
    model, test = result.model, result.summary["theta_test"]
    if test is None:
        return []
    who = f"between groups ({model.group})" if model.group else "between outages"
    verdict = "There are" if test["p"] < 0.05 else "There is no clear sign of"
    interval = ""
    if model.log_theta_se is not None and model.log_theta_se < 3:
        low, high = (number(model.theta * math.exp(sign * Z95 * model.log_theta_se)) for sign in (-1, 1))
        interval = f" (95% interval: {low} to {high})"
    p = "p < 0.001" if test["p"] < 0.001 else f"p = {test['p']:.3f}"
    blocks: list[Block] = [
        Heading("Frailty: what the covariates miss"),
        f"{verdict} differences {who} that the covariates do not explain. Their variance, theta, is "
        f"{number(model.theta)}{interval}. The test of theta = 0 has statistic {number(test['statistic'])} and {p}.",
    ]
    if len(result.frailties) and model.theta:
        caption = "The slowest groups. A frailty below 1 is slower than its covariates explain."
        blocks.append(Table.of(result.frailties, FRAILTIES, _FRAILTY, caption))
    return blocks


def _validation_blocks(result: RecoveryResult) -> list[Block]:
    if result._validation is None:
        return []
    figures = result.summary["validation"]
    held = "its latest outages" if figures["held_out"] == "latest" else "a random share of the rows"
    caption = (
        f"The model was fitted again without {held}, and then predicted them. Concordance is the share of pairs put in "
        "the right order."
    )
    return [
        Heading("Test on held-out outages"),
        caption,
        shared.validation_table({"recovery": figures}),
        shared.calibration_plot({"recovery": result.calibration}, {}),
        _fit_plot(result._validation.curve, "predicted", "Held-out outages: the predicted curve over Kaplan-Meier."),
    ]


def _fit_plot(curve: pd.DataFrame, column: str, caption: str) -> Plot:
    def draw(axes: Axes) -> None:
        axes.step(curve["hours"], 100 * curve["observed"], where="post", label="Kaplan-Meier")
        axes.plot(curve["hours"], 100 * curve[column], linestyle="--", label=column)
        shared.hours_axis(axes, "Hours since the outage began")
        axes.set_ylabel("Restored (%)")
        axes.legend()

    return Plot(caption, draw)


def _typical_plots(curves: pd.DataFrame, theta: float) -> list[Plot]:
    lines = {"conditional": "frailty of 1 (conditional)"} | (
        {"marginal": "frailty unknown (marginal)"} if theta else {}
    )

    def plot(caption: str, suffix: str, factor: float, label: str) -> Plot:
        def draw(axes: Axes) -> None:
            for name, text in lines.items():
                axes.plot(curves["hours"], factor * curves[name + suffix], label=text)
            shared.hours_axis(axes, "Hours since the outage began")
            axes.set_ylabel(label)
            if suffix:  # The conditional rate may soar long after nearly all are restored.
                shown = curves.loc[curves["conditional"] <= max(0.99, curves["conditional"].min())]
                axes.set_ylim(0, 1.3 * shown["conditional" + suffix].max())
            axes.legend()

        return Plot(caption, draw)

    return [
        plot("Recoverability of an outage with average covariates.", "", 100, "Chance of being restored (%)"),
        plot("Its recovery rate, while it is still out.", "_rate_per_hour", 1, "Restorations an hour"),
    ]
