"""The layer and the report of fitted branch failure rates."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridres_geo.core.errors import some
from gridres_geo.heat.rates.columns import BRANCHES, COEFFICIENTS, ELIMINATION
from gridres_geo.heat.rates.result import RatesResult
from gridres_geo.io.tables.export import to_csv
from gridres_geo.report.content import Block, Content, Figure, Layer, Plot, Table, number
from gridres_geo.report.styles import UNKNOWN, Style, round_breaks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BRANCH = ("id", "faults", "failure_rate", "cautious_rate", "heat_rate")
_TERM = ("name", "mean", "sd", "ratio", "ratio_low", "ratio_high", "p_value")


def rates_content(result: RatesResult) -> Content:
    summary, model, branches = result.summary, result.model, result.branches
    coefficients, elimination = result.coefficients, result.elimination
    s, terms = summary, coefficients[1:]
    answer = (
        f"From {s['faults']:,} faults on {s['branches']:,} branches in {number(s['years'])} years, a typical branch "
        f"fails {number(model.base_rate)} times a year"
    )
    if model.heat_factor is None:
        answer += ", over all weather."
    else:
        low, high = map(number, s["heat_factor_interval"])
        answer += (
            f" in normal weather, and {number(model.heat_factor)} times as often in a heat wave (95%: {low} to {high})."
        )
    figures = [Figure("Faults fitted", s["faults"]), Figure("Heat factor", model.heat_factor)]
    steps = elimination.drop_duplicates("covariates")
    steps = steps.assign(aic=steps["aic"].map("{:,.1f}".format))
    blocks: list[Block] = [
        "A rate ratio multiplies the rate for each standard deviation of its covariate, or in a heat wave. The "
        "constant's is the yearly rate of a branch with mean covariates. Intervals take the choice of terms as given.",
        Table.of(coefficients, COEFFICIENTS, _TERM, "Terms of the model", 40),
        *([Plot("Rate ratios, with 95% intervals", lambda axes: _ratios(axes, terms))] if len(terms) else []),
        Plot(
            "Faults of the log, summed from the lowest fitted rate to the highest",
            lambda axes: _cumulative(axes, branches),
        ),
        Table.of(steps, ELIMINATION, list(steps), "Backward elimination: the lowest AIC wins"),
        Table.of(branches.sort_values("failure_rate", ascending=False), BRANCHES, _BRANCH, "Branches that fail most"),
    ]
    style = Style("failure_rate", round_breaks(branches["failure_rate"]))
    layer = Layer("branch_rates", "Fitted failure rates", branches, BRANCHES, style, _BRANCH, "failure_rate")
    files: dict[str, str | bytes] = {
        "rates_model.json": model.to_json(),
        "branch_rates.csv": to_csv(branches.drop(columns="geometry", errors="ignore")),
    }
    return Content(
        "rates",
        "Cable failure rates",
        answer,
        s,
        figures,
        blocks,
        [layer],
        files,
        question="How often does each cable fail, by your log of faults?",
        limits=[f"The rates rest on {s['faults']:,} faults, and one branch's is far less sure than the mean."],
        actions=[
            f"Look at the branches that fail most: {some(branches.nlargest(3, 'failure_rate')['id'])}.",
            "Give rates_model.json to the heat-wave analysis as --rates-model.",
        ],
    )


def _ratios(axes: "Axes", terms: pd.DataFrame) -> None:
    ratio, rows = terms["ratio"], -np.arange(len(terms))
    axes.errorbar(ratio, rows, xerr=[ratio - terms["ratio_low"], terms["ratio_high"] - ratio], fmt="o", capsize=3)
    axes.axvline(1, color=UNKNOWN, linewidth=0.8)
    axes.set_yticks(rows, terms["name"], parse_math=False)
    axes.set(xscale="log", xlabel="Rate ratio", ylim=(0.5 - len(terms), 0.5))
    low, high = axes.get_xlim()
    ticks = [tick for tick in (0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 100) if low <= tick <= high]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()


def _cumulative(axes: "Axes", branches: pd.DataFrame) -> None:
    ordered = branches.sort_values("failure_rate", kind="stable")
    seen, rate = (np.append(0, ordered[name].cumsum()) for name in ("faults", "failure_rate"))
    axes.plot(seen, label="logged", drawstyle="steps-post")
    axes.plot(rate * seen[-1] / rate[-1], label="fitted")
    axes.plot(
        [0, len(ordered)], [0, seen[-1]], color=UNKNOWN, linestyle="--", linewidth=0.8, label="all branches alike"
    )
    axes.set(xlabel="Branches, by fitted rate", ylabel="Faults")
    axes.legend()
