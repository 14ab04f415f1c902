"""The plots of a crew schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridres_geo.report.content import number
from gridres_geo.report.styles import DISTINCT, UNKNOWN

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_curve(curve: pd.DataFrame, axes: Axes) -> None:
    axes.fill_between(curve["hours"], curve["customers_out"], step="post", alpha=0.2, linewidth=0)
    axes.step(curve["hours"], curve["customers_out"], where="post")
    axes.set(xlabel="Hours from the start", ylabel="Customers without power", xlim=(0, None), ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def draw_rules(customer_hours: pd.Series, label: str, axes: Axes) -> None:
    """The first bar is this schedule's."""
    colours = [DISTINCT[0], *[UNKNOWN] * (len(customer_hours) - 1)]
    bars = axes.barh(customer_hours.index, customer_hours, height=0.6, color=colours)
    axes.bar_label(bars, list(map(number, customer_hours)), padding=3)
    axes.set(xlabel=label, xticks=[], xlim=(0, 1.3 * customer_hours.max() or 1))
    axes.invert_yaxis()
    axes.grid(False)


def draw_crews(jobs: pd.DataFrame, roster: pd.DataFrame, axes: Axes) -> None:
    crews = list(jobs.groupby("crew", sort=False))[:20]
    for row, (name, own) in enumerate(crews):
        bars = list(zip(own["start_hours"], own["finish_hours"] - own["start_hours"], strict=True))
        edge = 0.5 if len(bars) < 80 else 0
        axes.broken_barh(bars, (row - 0.35, 0.7), facecolor=DISTINCT[row % len(DISTINCT)], edgecolor="white", lw=edge)
        start, shift = roster.loc[name, ["start_hours", "shift_hours"]]
        nights = np.arange(start + shift, own["finish_hours"].max(), 24)
        if shift < 24 and len(nights) < 200:
            axes.broken_barh([(night, 24 - shift) for night in nights], (row - 0.4, 0.8), facecolor="#ffffffd0")
    axes.set_yticks(range(len(crews)), [str(name)[:20] for name, _ in crews])
    label = "Crew" if len(crews) == jobs["crew"].nunique() else f"First {len(crews)} crews"
    axes.set(xlabel="Hours from the start", ylabel=label, xlim=(0, None), ylim=(len(crews) - 0.5, -0.5))
    axes.grid(False, axis="y")
