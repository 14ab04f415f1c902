"""The plots of a storm's report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres_geo.report.content import Plot, Table, number
from gridres_geo.report.styles import DISTINCT
from gridres_geo.storm.columns import SWEEP
from gridres_geo.storm.curves import pole_fragility_by_age
from gridres_geo.storm.impact import Impact
from gridres_geo.storm.options import StormOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def restoration(curve: pd.DataFrame, summary: Mapping[str, Any]) -> Plot:
    def draw(axes: Axes) -> None:
        # The rarest long waits would squeeze the rest against the axis.
        end = curve["hours"][curve["customers_out"] <= curve["customers_out"].iloc[0] / 100].iloc[0]
        hours, unit = (24, "Days") if end > 96 else (1, "Hours")
        time, low, high = curve["hours"] / hours, curve["customers_out_p10"], curve["customers_out_p90"]
        axes.step(time, curve["customers_out"], where="post", label="Expected")
        axes.fill_between(time, low, high, step="post", alpha=0.2, linewidth=0, label="Eight scenarios in ten")
        for name, dashes, label in (("restored_50_hours", ":", "Half"), ("restored_90_hours", "--", "Nine in ten")):
            axes.axvline(summary[name] / hours, color="#555555", linestyle=dashes, linewidth=1, label=f"{label} back")
        axes.set(xlabel=f"{unit} from the start of work", ylabel="Customers without power")
        axes.set(xlim=(0, 1.05 * end / hours), ylim=(0, None))
        axes.yaxis.set_major_formatter(lambda value, _: number(value))
        axes.legend()

    return Plot(f"Simulated restoration with {summary['crews']:,} crew{'s' * (summary['crews'] > 1)}.", draw)


def sweep_tables(sweep: pd.DataFrame, options: StormOptions) -> Iterator[Table]:
    """Tables, because as lines these lie on top of one another."""
    caption = "Resilience (TMSR) by hurricane category, a pessimistic screening, "
    views = (
        ("age_years", sweep[sweep["resourcefulness"] == options.resourcefulness], "if every pole were of one age"),
        ("resourcefulness", sweep[sweep["age_years"].isna()], "and by resourcefulness"),
    )
    for by, rows, words in views if len(sweep) else ():
        named = rows.assign(case=rows[by].map(lambda value: "as they are" if pd.isna(value) else f"{value:g}"))
        table = named.pivot_table("tmsr", "case", "category", sort=False).add_prefix("Category ")
        labels = {"case": SWEEP.heading(by), **{name: name for name in table}}
        yield Table(table.reset_index(), labels, caption + words)


def plots(tables: Mapping[str, pd.DataFrame], impact: Impact, options: StormOptions) -> Iterator[Plot]:
    curves = pole_fragility_by_age(impact, options)
    if curves.shape[1]:
        yield Plot(
            "How this network's youngest and oldest poles stand up to wind.", lambda axes: _fragility(axes, curves)
        )
    yield Plot(
        f"Repair work in {options.scenarios:,} simulated scenarios.",
        lambda axes: _spread(axes, tables["scenarios"]["rte_days"], options),
    )


def _fragility(axes: Axes, curves: pd.DataFrame) -> None:
    for colour, band in zip((DISTINCT[0], DISTINCT[4]), dict.fromkeys(curves.columns[[0, -1]]), strict=False):
        axes.plot(curves.index, 100 * curves[band], color=colour, label=band)
    axes.set(xlabel="Gust across the line (m/s)", ylabel="Poles that snap (%)", ylim=(0, 101))
    axes.legend(title="Age (years)")


def _spread(axes: Axes, days: pd.Series, options: StormOptions) -> None:
    flat = days.max() - days.min() < 1e-9 * (1 + days.max())
    axes.hist(
        days,
        bins=30,
        range=(days.min() - 0.5, days.max() + 0.5) if flat else None,
        color=DISTINCT[5],
        edgecolor="white",
    )
    for share, dashes in ((0.1, ":"), (0.5, "-"), (0.9, "--")):
        axes.axvline(days.quantile(share), color="black", linestyle=dashes, linewidth=1.2, label=f"P{share * 100:.0f}")
    axes.set(xlabel=f"Repair work, RTE ({options.rte_unit})", ylabel="Scenarios")
    axes.legend()
