"""The report of a fit to past storms."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridres_geo.report.content import Block, Content, Figure, Layer, Plot, Table, number
from gridres_geo.report.styles import DISTINCT
from gridres_geo.storm.fit.columns import AREAS, PARAMETERS, STORMS
from gridres_geo.storm.fit.result import StormsResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUT = (
    "name",
    "source",
    "customers",
    "peak_out",
    "customers_interrupted",
    "customers_interrupted_p10",
    "customers_interrupted_p90",
    "area_error",
)
_MORE = ("customer_hours_observed", "customer_hours", "poles_down", "supports_failed", "spans_down", "spans_failed")
MEANINGS = {
    "trees_per_km": "Faults a km from trees, under full canopy at a gust of 35 m/s",
    "tree_power": "The power of the gust that they grow with",
    "debris_per_km": "Faults a km from debris and all else, at that gust",
    "debris_power": "The power of the gust that those grow with",
    "pole_share": "Share of the faults that break a pole",
    "pole_shelter": "Gust on a pole, over that on open land",
    "scatter": "Scatter of the log fault rate between storms",
    "customers_per_crew": "Customers cut off for each crew, at an hour of repair each",
}


def storms_content(result: StormsResult) -> Content:
    s, storms, check = result.summary, result.storms, result.model.checked
    answer = (
        f"The damage model is fitted to {s['storms']} storm{'s' * (s['storms'] > 1)}, and saved as storms_model.json."
    )
    blocks: list[Block] = []
    if check:
        answer += (
            f" Predicted without its own record, a storm's customers without power were missed by a factor of "
            f"{check.factor:.1f} on average, and an area's share by {100 * check.area_error:.0f} points. "
            f"{check.inside_80} of {check.records} totals lay in the 80% range."
        )
        scored = storms[storms["peak_out"].notna()]
        blocks += [
            Plot("Each storm, predicted without it, with its 80% range.", partial(draw_storms, scored)),
            Plot("Each area in each storm; larger dots have more customers.", partial(draw_areas, result.areas)),
            Table.of(scored, STORMS, _OUT, "Customers without power, each storm predicted without it", 50).in_percent(
                "area_error"
            ),
        ]
    if len(more := storms.dropna(subset=list(_MORE), how="all")):
        blocks.append(
            Table.of(
                more, STORMS, ("name", "source", *_MORE), "Restoration and damage; hours only where 5% were out", 50
            )
        )
    parameters = result.parameters.assign(name=result.parameters["name"].map(MEANINGS))
    blocks.append(Table.of(parameters, PARAMETERS, list(parameters), "Parameters"))
    figures = [Figure("Storms", s["storms"]), Figure("Totals missed by a factor of", s["factor"])]
    layers = [
        Layer(STORMS.layers[0], "Past storms, predicted and observed", storms, STORMS, shown=_OUT, visible=False),
        Layer(AREAS.layers[0], "Past storms by area", result.areas, AREAS, shown=list(result.areas), visible=False),
    ]
    return Content(
        "storms",
        "Past storms",
        answer,
        s,
        figures,
        blocks,
        layers,
        {"storms_model.json": result.model.to_json()},
        question="How well does the damage model match your past storms?",
        limits=[
            "The fit knows only winds like those of these storms, on the network as it is drawn today.",
            *["With so few storms, none could be left out to check it."] * (check is None),
        ],
        actions=["Give storms_model.json to a storm as --damage-model.", "Fit it again after each new storm."],
    )


def draw_storms(storms: pd.DataFrame, axes: Axes) -> None:
    seen, said, low, high = (storms[name].clip(lower=1).to_numpy() for name in _OUT[3:7])
    ends = min(seen.min(), said.min()) / 4, max(seen.max(), high.max()) * 4
    axes.loglog(ends, ends, color="black", linewidth=0.8)
    axes.vlines(seen, low, high, color=DISTINCT[5])
    axes.plot(seen, said, "o", color=DISTINCT[0])
    for turn, row in enumerate(np.argsort(seen)[:15]):
        shift, side = ((6, -3), "left") if turn % 2 else ((-6, 2), "right")
        text = {"xytext": shift, "textcoords": "offset points", "ha": side, "fontsize": 8, "parse_math": False}
        axes.annotate(storms["name"].iloc[row], (seen[row], said[row]), **text)  # type: ignore[arg-type]
    axes.set(xlabel="Out at the peak, observed", ylabel="Predicted to lose power", xlim=ends, ylim=ends)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value / 1e6:g} million" if value >= 1e6 else number(value))
        axis.set_minor_formatter(lambda value, _: "")


def draw_areas(areas: pd.DataFrame, axes: Axes) -> None:
    size = 4 + 100 * np.sqrt(areas["customers"] / areas["customers"].max())
    seen, said = (100 * areas[name] / areas["customers"] for name in ("peak_out", "customers_interrupted"))
    axes.plot([0, 100], [0, 100], color="black", linewidth=0.8)
    axes.scatter(seen, said, size, color=DISTINCT[0], alpha=0.35, linewidths=0, clip_on=False)
    axes.set(xlabel="Out at the peak, observed (%)", ylabel="Predicted to lose power (%)", xlim=(0, 100), ylim=(0, 100))
