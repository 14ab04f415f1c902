"""A comparison's layers and its report."""

from __future__ import annotations

from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridres_geo.comparison import columns
from gridres_geo.comparison.figures import SAME, UNKNOWN, WITHIN
from gridres_geo.comparison.result import CompareResult
from gridres_geo.core.errors import some
from gridres_geo.network.changes.report import change_layers
from gridres_geo.report.columns import FRACTION, ResultTable
from gridres_geo.report.content import Block, Content, Figure, Heading, Layer, Plot, Table, number
from gridres_geo.report.styles import CHANGE, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {"supports": "Poles and towers"}
_LEADING = 2
"""The first figures of an analysis answer its question."""


def compare_content(result: CompareResult) -> Content:
    figures = result.figures
    lead = figures[figures["analysis"] == next(iter(figures[figures["change"] != 0]["analysis"]), None)]
    lead = lead if len(lead) else figures[figures["analysis"] == next(iter(figures["analysis"]), None)]
    moved = lead[(lead["change"] != 0) | (np.arange(len(lead)) < _LEADING)]
    layers = _layers(result)
    return Content(
        "compare",
        "Comparison",
        _answer(result, moved.head(3)),
        result.summary,
        [
            Figure(f"{row.figure}, {side}", value, row.unit)
            for row in moved.head(_LEADING).itertuples()
            for side, value in (("A", row.a), ("B", row.b), ("change", row.change))
        ],
        _blocks(result, layers),
        layers,
        question=f"What changes from {_named(result, 'a')} to {_named(result, 'b')}?",
        limits=_limits(result, lead),
        actions=_actions(lead, layers),
    )


def _named(result: CompareResult, side: str) -> str:
    run = result.summary[side]
    return f"run {side.upper()} ('{PurePath(run['folder']).name if run['folder'] else run['title']}')"


def _signed(value: float) -> str:
    return f"+{number(value)}" if value > 0 else number(value)


def _answer(result: CompareResult, rows: pd.DataFrame) -> str:
    named = [
        row.what if row.what.endswith((" removed", " added")) else f"{row.what} ({row.a} to {row.b})"
        for row in result.differences.head(2).itertuples()
    ]
    more = len(result.differences) - len(named)
    given = f"From A to B, these differ: {'; '.join(named)}{f'; and {more:,} more' * (more > 0)}."
    given = given if named else "No input or option differs, as far as the results record them."
    if (works := result.summary["b"]["changes"]) and not result.summary["a"]["changes"]:
        options = result.differences["what"][~result.differences["what"].str.contains(" |^changes$")]
        given = f"B is a what-if, with {works}." + f" These differ too: {some(options)}." * (len(options) > 0)
    if not result.figures["change"].any():
        return f"Runs A and B have the same totals. {given}"
    figures = result.figures
    others = figures[(figures["change"] != 0) & ~figures["analysis"].isin([rows["analysis"].iloc[0], "network"])]
    sentences = [
        f"{result.summary['analyses'][name]}: {'; '.join(map(_clause, own.itertuples()))}."
        for name, own in pd.concat([rows, others.groupby("analysis").head(_LEADING)]).groupby("analysis", sort=False)
    ]
    return " ".join([*_stranded(figures), *sentences, given])


def _stranded(figures: pd.DataFrame) -> list[str]:
    """Customers who never have power lose none, which would pass for a gain."""
    return [
        f"{number(abs(change))} {'more' if change > 0 else 'fewer'} customers have no supply at all in B. Outage "
        f"figures leave such customers out, which makes B look {'better' if change > 0 else 'worse'} than it is."
        for change in figures["change"][figures["key"].eq("unsupplied_customers") & figures["change"].ne(0)]
    ]


def _clause(row: Any) -> str:
    label, unit = row.figure[0].lower() + row.figure[1:], f" {row.unit}".rstrip()
    if row.sampling == SAME:
        return f"{label} unchanged at {number(row.a)}{unit}"
    share = f"{row.change_share:+.{1 if abs(row.change_share) < 0.1 else 0}%}"
    facts = [share if abs(row.change_share) >= 0.0005 else _signed(row.change), *[WITHIN] * (row.sampling == WITHIN)]
    return f"{label} from {number(row.a)} to {number(row.b)}{unit} ({', '.join(facts)})"


def _limits(result: CompareResult, lead: pd.DataFrame) -> list[str]:
    limits = [
        f"The change in {row.figure.lower()} is {_signed(row.change)}, give or take {number(1.96 * row.change_se)} "
        "from sampling (95%)."
        for row in lead[lead["change_se"] > 0].head(_LEADING).itertuples()
    ]
    if (lead["key"].eq("customer_hours") & lead["sampling"].eq(UNKNOWN)).any():
        limits.append("Customer-hours are sampled, and these runs do not record the error. Try another --seed in both.")
    if "storm" in result.summary["analyses"] and "customer_hours_change" in result.feeders:
        limits.append("Hours by feeder and area are rougher than the total, as crews move between them.")
    if "tie" in (result.summary["b"]["changes"] or ""):
        limits.append("A new tie is taken to carry any load: its capacity, voltage and protection are not checked.")
    return [
        *limits,
        *(f"Run B: {text}" for name in lead["analysis"].head(1) for text in result.summary["limits"][name][:2]),
        "Both runs rest on their own models and defaults, which their reports list. Costs are not weighed.",
    ]


def _actions(lead: pd.DataFrame, layers: list[Layer]) -> list[str]:
    actions = []
    if lead["sampling"].head(_LEADING).eq(WITHIN).any():
        actions.append("Do not decide on a change that is within sampling error: raise --scenarios in both runs.")
    ranked = next(
        (x for name in ("feeders", "branches", "spans") for x in layers if x.name == f"compared_{name}"), None
    )
    if ranked is not None:
        column, name = str(ranked.style.column), str(ranked.columns.attribute)
        change, label = ranked.frame.set_index("id")[column], _label(ranked.columns, column).lower()
        for word, found in (("fall", change.nsmallest(3) * -1), ("rise", change.nlargest(3))):
            if len(found := found[found > 0.05 * change.abs().max()]):
                listed = some(f"{key} ({_signed(change.loc[[key]].iloc[0])})" for key in found.index)
                actions.append(f"Look first at the {name} with the largest {word} in {label}: {listed}.")
    return actions or ["No feeder or asset differs. If you meant to change one, check what each run was given."]


def _label(table: ResultTable, column: str) -> str:
    return next(each.label for each in table.outputs() if each.name == column).removesuffix(", change")


def _layers(result: CompareResult) -> list[Layer]:
    """Each is coloured by the first of its figures that changes."""
    yearly, layers, drawn = result.summary["per"] == "year", [], False
    for table in columns.LAYERS:
        name, frame = str(table.attribute), getattr(result, str(table.attribute))
        if frame.empty:
            continue
        table = table.worded(chance="Annual chance", a_year="a year") if yearly else table
        changes = [column for column in frame if column.endswith("_change")]
        column = next((column for column in changes if frame[column].abs().max() > 0), changes[0])
        chance = next(each.unit for each in table.own if each.name == column) == FRACTION
        size = 0.6 if name == "supports" else 1.0
        style = Style.of_change(column, frame[column], chance, size, "square" if name == "substations" else "circle")
        stem = column.removesuffix("_change")
        shown = ["id", "feeder", *(stem + side for side in columns.SIDES), *changes, "found_in"]
        title = f"{_TITLES.get(name, name.capitalize())}: change in {_label(table, column).lower()}"
        # One layer of lines is enough: the first that shows a change, or else the spans.
        visible = not drawn and (name == "spans" or (name in ("feeders", "branches") and frame[column].abs().max() > 0))
        drawn |= visible
        layers.append(Layer(table.layers[0], title, frame, table, style, table.among(shown), visible=bool(visible)))
    return [
        *layers,
        *([] if result.changes is None else change_layers(result.changes, visible=False)),
        Layer("compared_figures", "Totals of both runs", result.figures, columns.FIGURES, shown=list(result.figures)),
        Layer(
            "compared_inputs", "What differs", result.differences, columns.DIFFERENCES, shown=list(result.differences)
        ),
    ]


def _blocks(result: CompareResult, layers: list[Layer]) -> list[Block]:
    blocks: list[Block] = ["Every change is B less A."]
    for name, rows in result.figures.groupby("analysis", sort=False):
        rows = rows.assign(figure=rows["figure"] + rows["unit"].map(lambda unit: f" ({unit})" * bool(unit)))
        labels = {"figure": "Figure", "a": "A", "b": "B", "change": "Change", "change_share": "Change"}
        labels |= {"sampling": "Sampling"} if name == "storm" else {}
        blocks.append(Table(rows, labels, result.summary["analyses"][name], 50).in_percent("change_share"))
    blocks.append(Heading("What differs between the runs"))
    differences = Table.of(result.differences, columns.DIFFERENCES, list(result.differences), most=60)
    blocks.append(differences if len(result.differences) else "Nothing that the results record.")
    for layer in layers:
        column = str(layer.style.column)
        if layer.style.diverging and len(moved := layer.frame[layer.frame[column].abs() > 0]):
            moved = moved.iloc[np.argsort(-moved[column].abs().to_numpy(), kind="stable")]
            blocks.append(Heading(layer.title))
            if layer.name == "compared_feeders":
                blocks.append(Plot("The largest changes.", partial(_bars, moved.head(12), layer)))
            blocks.append(Table.of(moved, layer.columns, list(dict.fromkeys(layer.shown))[:6], "The largest changes"))
    return blocks


def _bars(rows: pd.DataFrame, layer: Layer, axes: Axes) -> None:
    column = str(layer.style.column)
    axes.barh(range(len(rows)), rows[column], color=np.where(rows[column] < 0, CHANGE[0], CHANGE[-1]))
    axes.set_yticks(range(len(rows)), [name[:24] for name in rows["id"]])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlabel=layer.columns.heading(column), ylim=(max(len(rows), 4) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(False, axis="y")
