"""A storm catalogue's layers and its part of the report."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres_geo.report.columns import ResultTable
from gridres_geo.report.content import Block, Content, Figure, Heading, Layer, Plot, Table, number
from gridres_geo.report.styles import PROBABILITY, Style, round_breaks
from gridres_geo.storm import advice
from gridres_geo.storm.catalogue import columns
from gridres_geo.storm.catalogue.result import CatalogueResult
from gridres_geo.storm.damage_model import track_record
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.report import SHOWN, TYPES_SHOWN, rte_label, station_look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tables = Mapping[str, pd.DataFrame]
_ANNUAL_PROBABILITY = (0.002, 0.01, 0.02, 0.05)
_PLOTTED = {
    "customers_interrupted": "Customers losing power",
    "customer_hours": "Customer-hours",
    "rte_days": "Repair work (RTE)",
}
_STORMS_SHOWN = (
    *("id", "name", "return_period_years", "chance", "annual_rate", "weight", "wind_ms", "customers_interrupted"),
    *("customer_hours", "crews", "restored_90_hours", "rte_days", "share"),
)


class _Words:
    """The wording for a year's storms, or for the one storm of an ensemble."""

    def __init__(self, summary: Mapping[str, Any], options: StormOptions) -> None:
        self.annual = summary["per"] == "year"
        self.each = " a year" if self.annual else ""
        self.chance = "annual chance" if self.annual else "chance"
        self.days = options.rte_unit
        self.storm = "storm" if self.annual else "forecast"

    def fill(self, table: ResultTable) -> ResultTable:
        a_year, chance = self.each.strip(), self.chance.capitalize()
        return table.worded(a_year=a_year, chance=chance, storm=self.storm, days=self.days)


def catalogue_content(result: CatalogueResult) -> Content:
    tables, summary, options = result._tables(), result.summary, result.options
    words = _Words(summary, options)
    days, served = summary["rte_days"], summary["customers_interrupted"] is not None
    asked = "do storms do in an average year" if words.annual else "may this storm do"

    def ranged(label: str, key: str) -> Figure:
        return Figure(label, summary[key], words.each.strip(), summary[f"{key}_p10"], summary[f"{key}_p90"])

    figures = [
        Figure(f"{words.storm.capitalize()}s", summary["storms"]),
        ranged("Customers losing power", "customers_interrupted"),
        ranged("Customer-hours", "customer_hours"),
        Figure("Poles and towers down", summary["failures"]["supports"], words.each.strip()),
        Figure(rte_label(options), days["expected"], words.days + words.each, days["p10"], days["p90"], served),
        Figure("Resilience (TMSR)", summary["tmsr"], technical=True),
    ]
    return Content(
        "storm",
        "Storm catalogue" if words.annual else "Storm forecast",
        _answer(summary, words) + track_record(options),
        summary,
        [figure for figure in figures if figure.value is not None],
        [*_curves(tables, options, words), *_rankings(tables, summary, words)],
        _layers(tables, summary, words),
        question=f"What {asked}? The damage is simulated.",
        limits=[
            *advice.limits(summary, options),
            *["The catalogue says nothing of storms rarer than its own."] * words.annual,
        ],
        actions=advice.actions(tables, summary, words.annual),
        pictured=["feeders" if summary["customer_hours"] else "lines"],
    )


def _answer(summary: Mapping[str, Any], words: _Words) -> str:
    def count(value: float) -> str:
        return number(value if value >= 1 else round(value, 2))

    def harm(figures: Mapping[str, Any], days: float) -> str:
        if figures["customers_interrupted"] is None:
            return f"{count(days)} {words.days} of repairs"
        customers, hours = count(figures["customers_interrupted"]), count(figures["customer_hours"])
        return f"{customers} customers losing power and {hours} customer-hours"

    usual = harm(summary, summary["rte_days"]["expected"])
    if not words.annual:
        bad = next(row for row in summary["exceedance"] if row["chance"] == 0.1)
        return (
            f"Over {summary['hazard']}, expect {usual}. There is one chance in ten of at least "
            f"{harm(bad, bad['rte_days'])}."
        )
    bad = [row for row in summary["exceedance"] if row["return_period_years"] <= 100] or summary["exceedance"]
    covered = f", over {number(summary['years'])} years" if summary["years"] else ""
    return (
        f"From {summary['hazard']}{covered}, expect {usual} in an average year. Once in "
        f"{number(bad[-1]['return_period_years'])} years, expect a storm with at least "
        f"{harm(bad[-1], bad[-1]['rte_days'])}."
    )


def _curves(tables: Tables, options: StormOptions, words: _Words) -> list[Block]:
    timed = tables["storms"]["timed_scenarios"]
    counts = sorted({timed[timed > 0].min(), timed.max()}) if timed.any() else [options.scenarios]
    text = f"These come from {' to '.join(f'{count:,}' for count in counts)} simulated scenarios of each {words.storm}."
    if words.annual:
        text += (
            " A return period is the mean time between storms that do at least this much. The curves end at twice "
            "the worst storm's own return period, which is about its middle scenario. That end is the least certain "
            "part, and the catalogue says nothing of rarer storms."
        )
    labels, curves = words.fill(columns.EXCEEDANCE).headings(tables["exceedance"], _STORMS_SHOWN), tables["_curves"]
    by = "return period" if words.annual else "the chance of reaching it"
    plots = [
        Plot(f"{title} in one storm, by {by}.", partial(_curve, curves, name, labels))
        for name, title in _PLOTTED.items()
        if curves[name].max() > 0
    ]
    heading = Heading("Return periods" if words.annual else "Range of outcomes")
    return [heading, text, Table(tables["exceedance"], labels, most=20), *plots]


def _curve(curves: pd.DataFrame, name: str, labels: Mapping[str, str], axes: Axes) -> None:
    if "chance" in curves:
        axes.plot(100 * curves["chance"], curves[name])
        axes.set(xlabel="Chance of at least this (%)", xlim=(100, 0))
    else:
        from matplotlib.ticker import LogLocator, NullFormatter

        periods = curves["return_period_years"]
        axes.semilogx(periods, curves[name])
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if periods.max() <= 500 else (1,)))
        axes.xaxis.set_major_formatter(lambda value, _: number(value))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set(xlabel=labels["return_period_years"])
    axes.yaxis.set_major_formatter(lambda value, _: number(value))
    axes.set(ylabel=labels[name], ylim=(0, None))


def _rankings(tables: Tables, summary: Mapping[str, Any], words: _Words) -> list[Block]:
    def worst(table: ResultTable, by: str, shown: tuple[str, ...]) -> Table:
        return Table.of(tables[table.layers[0]].sort_values(by, ascending=False), words.fill(table), shown)

    served, storms = summary["customers_out"] is not None, tables["storms"]
    storms = storms.round(dict.fromkeys(_PLOTTED, 3))
    storms = storms.assign(share=storms["share"].map("{:.1%}".format), name=storms["name"].replace("", None))
    blocks: list[Block] = [
        Heading(f"The {words.storm}s that matter most"),
        f"Of {summary['storms']:,} {words.storm}s, {summary['storms_near']:,} come near enough to make any wind here. "
        f"Each row is what that one does if it comes. Loss is in {'customer-hours' if served else 'crew-days'}.",
        Table.of(storms, words.fill(columns.STORMS), _STORMS_SHOWN),
    ]
    if served:
        shown = ("id", "customers", "customers_interrupted", "customer_hours", "restored_90_hours", "supports_failed")
        blocks += [Heading("Worst areas"), worst(columns.AREAS, "customer_hours", shown)] * (len(tables["areas"]) > 0)
        blocks += [
            Heading("Worst feeders"),
            worst(columns.FEEDERS, "customer_hours", (*shown, "hours_per_customer", "tmsr")),
            "Below, each customer's wait is booked to the asset whose repair or cutting clear ends it.",
        ]
        if tables["substations"]["customer_hours"].any():
            shown = ("id", "kind", "voltage_kv", "customers_downstream", "p_fail", "customer_hours")
            blocks += [Heading("Worst substations"), worst(columns.SUBSTATIONS, "customer_hours", shown)]
    shown_lines = ("id", "feeder", "voltage_kv", "length_m", "p_fail", "customer_hours", "rte_days")
    blocks += [Heading("Worst lines"), worst(columns.LINES, "customer_hours" if served else "rte_days", shown_lines)]
    types = Table.of(tables["types"], words.fill(columns.TYPES), TYPES_SHOWN, most=30)
    return [*blocks, Heading("Repair work by kind of asset"), types]


def _layers(tables: Tables, summary: Mapping[str, Any], words: _Words) -> list[Layer]:
    def layer(table: ResultTable, title: str, style: Style, **more: Any) -> Layer:
        name = table.layers[0]
        return Layer(name, title, tables[name], words.fill(table), style, table.among(SHOWN), **more)

    def ranked(table: ResultTable, column: str) -> Layer:
        name = table.layers[0]
        title = f"{name.capitalize()}: {words.fill(table).heading(column).lower()}"
        style = Style(column, round_breaks(tables[name][column]))
        return layer(table, title, style, rank=column, visible=False, on_map=False)

    def plain(table: ResultTable, title: str, frame: pd.DataFrame, shown: tuple[str, ...]) -> Layer:
        return Layer(table.layers[0], title, frame, words.fill(table), shown=shown, visible=False)

    served, chance = summary["customers_out"] is not None, words.chance
    fails = partial(Style, "p_fail", _ANNUAL_PROBABILITY if words.annual else PROBABILITY, percent=True)
    lines = ranked(columns.LINES, "customer_hours" if served else "rte_days")
    if tables["spans"]["p_outage"].notna().any():
        outage = Style("p_interrupted", PROBABILITY if words.annual else (0.1, 0.5, 0.9, 0.99), percent=True)
        spans = layer(columns.SPANS, f"Spans: {chance} of losing power", outage)
    else:
        spans = layer(columns.SPANS, f"Spans: {chance} that the conductor breaks", fails(), visible=False)
        lines = layer(columns.LINES, f"Lines: {chance} of failure", fails(), rank="rte_days")
    rarity = "Return periods" if words.annual else "Range of outcomes"
    return [
        *([ranked(columns.AREAS, "customer_hours")] if len(tables["areas"]) else []),
        ranked(columns.FEEDERS, "customer_hours" if served else "repair_hours"),
        lines,
        spans,
        layer(columns.SUPPORTS, f"Poles and towers: {chance} of failure", fails(size=0.6, crowded=True)),
        layer(columns.SUBSTATIONS, f"Substations: {chance} of failure", fails(**station_look(tables))),
        plain(columns.TYPES, "Repair work by kind of asset", tables["types"], TYPES_SHOWN),
        plain(columns.STORMS, f"{words.storm.capitalize()}s", tables["storms"], _STORMS_SHOWN),
        plain(columns.EXCEEDANCE, rarity, tables["exceedance"], _STORMS_SHOWN),
    ]
