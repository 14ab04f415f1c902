"""What the reports of the two fits to an outage log share: readings, tables and plots."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres_geo.history.terms import Covariate, Regression
from gridres_geo.io.tables.export import to_csv
from gridres_geo.network.analysis import Result
from gridres_geo.report.columns import ResultTable
from gridres_geo.report.content import Block, Heading, Layer, Plot, Table, number
from gridres_geo.report.styles import UNKNOWN, Style, round_breaks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The step of a reading, and its words.
_STEPS = {
    "wind_kmh": (10, "each 10 km/h of wind"),
    "gust_kmh": (10, "each 10 km/h of gust"),
    "lightning": (100, "every 100 lightning strikes"),
    "temperature_max_c": (5, "each 5 °C on the day's high"),
    "temperature_min_c": (5, "each 5 °C on the day's low"),
    "temperature_c": (5, "each 5 °C"),
    "precipitation_mm": (10, "each 10 mm of precipitation"),
    "humidity_pct": (10, "each rise of 10 points in humidity"),
    "log_customers": (1, "each doubling of the customers out"),
}
_PLACE = (
    *("id", "failures", "rate_per_year", "rate_low", "rate_high", "rate_per_km_year"),
    *("p50_hours", "p90_hours", "mean_hours"),
)


def span(hours: float) -> str:
    """A time in the unit that suits it.

    >>> [span(hours) for hours in (0.2, 5.25, 240)]
    ['12 min', '5.25 h', '10 days']
    """
    return (
        f"{number(hours * 60)} min"
        if hours < 1
        else f"{number(hours)} h"
        if hours < 72
        else f"{number(hours / 24)} days"
    )


def change(log_ratios: Sequence[float], what: str) -> str:
    """A time ratio and its interval, which lies to one side of 1, in words.

    >>> change([-0.2995, -0.35, -0.25], "the wait")
    'shortens the wait by 26% (95% interval: 22% to 30%)'
    >>> change([1.573, 0.85, 2.29], "the wait")
    'makes the wait 4.82 times as long (95% interval: 2.34 to 9.87)'
    """
    ratio, low, high = (math.exp(min(value, 700)) for value in log_ratios)
    if ratio >= 2:
        return f"makes {what} {number(ratio)} times as long (95% interval: {number(low)} to {number(high)})"
    shares = (abs(ratio - 1), *sorted([abs(low - 1), abs(high - 1)]))
    by, least, most = (f"{share:.{1 if share < 0.01 or 0.99 < share < 1 else 0}%}" for share in shares)
    return f"{'shortens' if ratio < 1 else 'lengthens'} {what} by {by} (95% interval: {least} to {most})"


def readings(regression: Regression, what: str) -> list[str]:
    """A sentence for each coefficient with p below 0.05, the best established first."""
    table, found = regression.table().set_index("term"), []
    for term in regression.terms:
        for name, level in term.columns.items():
            if name in table.index and table.at[name, "p"] < 0.05:
                step, words = _step(term, level)
                row = table.loc[name]
                effect = change([step * row[key] for key in ("coefficient", "low", "high")], what)
                found.append((-abs(row["coefficient"] / row["se"]), f"{words[0].upper()}{words[1:]} {effect}."))
    return [text for _, text in sorted(found)]


def _step(term: Covariate, level: str | None) -> tuple[float, str]:
    if level is not None:
        return 1, f"{term.name.replace('_', ' ')} '{level}', against '{term.base}',"
    size = (term.high or 0) - (term.low or 0)
    step = 1.0 if 1 <= size < 30 else 10.0 ** math.floor(math.log10(size / 3))
    return _STEPS.get(term.name, (step, f"each rise of {step:,g} in {term.name}"))


def within_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith("restored_within_")]


def validation_table(figures: Mapping[str, Mapping[str, Any]]) -> Table:
    shares = {
        "within_p50": "Within P50 (ideal 50%)",
        "within_p90": "Within P90 (ideal 90%)",
        "coverage_80": "Between P10 and P90 (ideal 80%)",
        "curve_gap": "Largest gap to Kaplan-Meier (points)",
    }
    frame = pd.DataFrame([{"model": name, **row} for name, row in figures.items()]).astype({"concordance": float})
    labels = {"model": "Model", "rows": "Held out", "concordance": "Concordance (0.5 is chance)", **shares}
    return Table(frame.assign(**{name: 100 * frame[name] for name in shares}), labels)


def calibration_plot(lines: Mapping[str, pd.DataFrame], colours: Mapping[str, str]) -> Plot:
    def draw(whole: Axes) -> None:
        for name, axes in panels(whole, list(lines), "Predicted percentile", "Held-out cases that ended by then (%)"):
            axes.plot([0, 100], [0, 100], color=UNKNOWN, linewidth=1, linestyle="--")
            axes.plot(100 * lines[name]["predicted"], 100 * lines[name]["observed"], color=colours.get(name))

    return Plot("Calibration on held-out cases. Below the dashed line, real times are longer than predicted.", draw)


def panels(whole: Axes, names: Sequence[str], xlabel: str, ylabel: str) -> list[tuple[str, Axes]]:
    """A small plot for each name in the place of one, where their lines would overlap."""
    whole.set(xlabel=xlabel, ylabel=ylabel)
    if len(names) == 1:
        return [(names[0], whole)]
    whole.set(xticks=[], yticks=[], frame_on=False)
    whole.xaxis.labelpad, whole.yaxis.labelpad = 18, 28
    across = 2 if len(names) in (2, 4) else 3
    down, found = math.ceil(len(names) / across), list[tuple[str, "Axes"]]()
    for at, name in enumerate(names):
        row, column = divmod(at, across)
        first = found[0][1] if found else None
        place = column / across, 1 - (row + 1) / down, 0.92 / across, 1 / down - 0.08
        axes = whole.inset_axes(place, sharex=first, sharey=first)
        axes.set_title(name, fontsize=9, pad=2)
        axes.tick_params(labelsize=8, labelleft=column == 0, labelbottom=at + across >= len(names))
        found.append((name, axes))
    return found


def hours_axis(axes: Axes, label: str) -> None:
    """A log axis of hours, with plain numbers."""
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.set_xlabel(label)


def table_layers(result: Result, title: str, *tables: ResultTable) -> list[Layer]:
    """Those of these plain tables that have rows."""
    return [
        Layer(table.layers[0], f"{title}: {table.attribute}", frame, table, on_map=False)
        for table in tables
        if len(frame := getattr(result, str(table.attribute)))
    ]


def place_layer(table: ResultTable, title: str, places: pd.DataFrame, column: str) -> Layer:
    style = Style(column, breaks=round_breaks(places[column]), size=1.0 if "length_km" in places else 2.5)
    return Layer(table.layers[0], title, places, table, style, [*_PLACE, *within_columns(places)], rank=column)


def place_table(table: ResultTable, places: pd.DataFrame, column: str, caption: str, hide: Sequence[str] = ()) -> Table:
    shown = [name for name in _PLACE if name not in hide]
    return Table.of(places.sort_values(column, ascending=False), table, shown, caption)


def row_blocks(summary: Mapping[str, Any], used: int) -> list[Block]:
    if not summary["left_out"]:
        return [f"All {used:,} rows of the log were used."]
    table = pd.DataFrame({"reason": list(summary["left_out"]), "rows": list(summary["left_out"].values())})
    caption = f"Of the log's {summary['rows']:,} rows, {used:,} were used."
    return [Heading("Rows left out"), Table(table, {"reason": "Reason", "rows": "Rows"}, caption, most=30)]


def cause_file(name: str, outages: pd.DataFrame) -> dict[str, str | bytes]:
    """Each cause with the group that it was given: a table to correct and hand back with --causes."""
    table = outages.groupby(["cause", "cause_group"]).size().sort_values(ascending=False, kind="stable")
    table = table.rename_axis(["cause", "group"]).reset_index(name="outages")
    return {f"{name}_causes.csv": to_csv(table)} if len(table) else {}
