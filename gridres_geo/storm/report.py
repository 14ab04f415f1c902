"""A storm's layers and its part of the report."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.io.tables.export import to_csv
from gridres_geo.network.report import SHOWN as NETWORK_SHOWN
from gridres_geo.report.columns import ResultTable
from gridres_geo.report.content import Block, Content, Figure, Heading, Layer, Table, duration, number
from gridres_geo.report.styles import PROBABILITY, Style, round_breaks
from gridres_geo.storm import advice, columns
from gridres_geo.storm import plots as storm_plots
from gridres_geo.storm.damage_model import damage_model_of, track_record
from gridres_geo.storm.impact import Impact
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.result import StormResult

Tables = Mapping[str, pd.DataFrame]
SHOWN = (
    *("id", "p_fail", "p_down", "p_interrupted", "p_outage", "wind_ms", "flood_m", "customers_interrupted"),
    *("customers_out", "customer_hours", "restored_50_hours", "restored_90_hours", "hours_per_customer", "tmsr"),
    *("repair_hours", "rte_days", "rte_sd_days", *NETWORK_SHOWN),
)
"""Each layer, of one storm or of a catalogue, shows those of these that it has."""
TYPES_SHOWN = ("type", "mode", "assets", "failures", "crew_days", "rte_days", "rte_p10_days", "rte_p90_days")
_WORST = (
    *("id", "customers", "customers_interrupted", "customers_interrupted_p10", "customers_interrupted_p90"),
    *("restored_50_hours", "restored_90_hours", "customer_hours", "supports_failed", "spans_failed"),
)


def storm_content(result: StormResult) -> Content:
    tables, summary, impact, options = result._tables(), result.summary, result._impact, result.options
    days, served = summary["rte_days"], summary["customers_interrupted"] is not None

    def ranged(label: str, key: str) -> Figure:
        return Figure(label, summary[key], "", summary[f"{key}_p10"], summary[f"{key}_p90"])

    figures = [
        ranged("Customers losing power", "customers_interrupted"),
        Figure("Half back after", summary["restored_50_hours"], "h"),
        Figure("Nine in ten back after", summary["restored_90_hours"], "h"),
        ranged("Customer-hours", "customer_hours"),
        Figure("Poles and towers down", summary["failures"]["supports"]),
        Figure(rte_label(options), days["expected"], options.rte_unit, days["p10"], days["p90"], technical=served),
        Figure("Resilience (TMSR)", summary["tmsr"], technical=True),
    ]
    files = (
        {} if options.export_scenario is None else {"damage.csv": to_csv(impact.damage_list(options.export_scenario))}
    )
    return Content(
        "storm",
        "Storm",
        _answer(tables, summary, options) + track_record(options),
        summary,
        [figure for figure in figures if figure.value is not None],
        _blocks(tables, summary, impact, options),
        _layers(tables, impact),
        files,
        question=f"What would this storm do? The damage is simulated, in {options.scenarios:,} scenarios.",
        limits=advice.limits(summary, options, bool(impact.storm.members)),
        actions=advice.actions(tables, summary),
        pictured=["feeders" if summary["customer_hours"] else "spans", "track"],
    )


def rte_label(options: StormOptions) -> str:
    """It is not the time until power is back, and must not read so."""
    return "Repair work (RTE)" if options.rte_crews == 1 else f"Repair work over {options.rte_crews:,} crews (RTE)"


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.5 else f"{round(value, 1):g}"


def _answer(tables: Tables, summary: Mapping[str, Any], options: StormOptions) -> str:
    days, types = summary["rte_days"], tables["types"].groupby("type", sort=False)["failures"].sum()
    broken = [f"{_count(count)} {name}{'s' * (_count(count) != '1')}" for name, count in types.items() if count >= 0.05]
    damage = " and ".join(filter(None, [", ".join(broken[:-1]), *broken[-1:]])) or "next to nothing"
    if summary["customers_interrupted"] is None:
        unit = options.rte_unit + f" with {options.crews} crews on each kind of asset" * (options.rte_crews > 1)
        return (
            f"In {summary['hazard']}, expect {damage} to fail. Repairs take about {_count(days['expected'])} {unit}; "
            f"eight simulated cases in ten take {_count(days['p10'])} to {_count(days['p90'])}."
        )
    lost, customers = summary["customers_interrupted"], tables["feeders"]["customers"].sum()
    low, high = (_count(summary[f"customers_interrupted_{end}"]) for end in ("p10", "p90"))
    text = (
        f"In {summary['hazard']}, expect {_count(lost)} of {number(customers)} customers ({lost / customers:.0%}) to "
        f"lose power; {f'{low} in at least' if low == high else f'{low} to {high} in'} "
        "eight simulated cases out of ten. "
    )
    if lost > 1.01 * summary["customers_interrupted_p90"] + 0.5:
        text += "A few much worse cases raise the mean. "
    if summary["customer_hours"]:
        text += (
            f"With {summary['crews']:,} crew{'s' * (summary['crews'] > 1)}, half of them are back after "
            f"{duration(summary['restored_50_hours'])} and nine in ten after {duration(summary['restored_90_hours'])}. "
        )
    text += f"Expect {damage} to fail."
    share = summary["substation_customer_hours"] / (summary["customer_hours"] or 1)
    return f"{text} Waiting for substations makes up {share:.0%} of the customer-hours." if share >= 0.25 else text


def _who_loses_power(tables: Tables, summary: Mapping[str, Any]) -> list[Block]:
    blocks: list[Block] = [
        Heading("Who loses power, and for how long"),
        f"Damage itself cuts off {_count(summary['customers_out'])} customers. Any others who lose power are behind a "
        "fuse, recloser or breaker that a fault has opened, and are back once it is cut clear. Together they wait "
        f"{number(summary['customer_hours'])} customer-hours ({number(summary['customer_hours_p10'])} to "
        f"{number(summary['customer_hours_p90'])} in eight scenarios out of ten), counted from the start of work. "
        "Real restorations start more slowly, while the wind drops and the damage is found.",
    ]
    if summary["customer_hours"]:
        blocks.append(storm_plots.restoration(tables["curve"], summary))
    for table, caption in ((columns.AREAS, "Worst areas"), (columns.FEEDERS, "Worst feeders")):
        frame = tables[table.layers[0]]
        worst = frame[frame["customers"] > 0].sort_values(["customer_hours", "customers_interrupted"], ascending=False)
        blocks += [Table.of(worst, table, _WORST, caption)] if len(worst) else []
    if summary["customers_out_se"]:
        blocks.append(
            "Closed loops are sampled, so the customers cut off by damage have a standard error of "
            f"{number(summary['customers_out_se'])}."
        )
    return blocks


def _blocks(tables: Tables, summary: Mapping[str, Any], impact: Impact, options: StormOptions) -> list[Block]:
    served, feeders = summary["tmsr"] is not None, tables["feeders"]
    lines = tables["lines"].iloc[pd.Series(tables["lines"]["rte_days"].to_numpy()).nlargest(10).index]
    blocks = _who_loses_power(tables, summary) if served else []
    shown = ("id", "feeder", "voltage_kv", "length_m", "p_fail", "rte_days", "rte_sd_days")
    blocks += [
        Heading("What is broken, as simulated"),
        Table.of(lines, columns.LINES, shown, "Lines with the most repair work"),
    ]
    types = columns.TYPES.worded(days=options.rte_unit)
    blocks += [
        Heading("The papers' measures"),
        "The recovery time estimate (RTE, Maloney et al.) adds up the repairs, one kind of asset after another. "
        "It measures work, and not the time until power is back."
        + " The mode 'trees' includes debris, which does most of its damage in strong winds."
        * bool(damage_model_of(options)),
        Table.of(tables["types"].round(3), types, TYPES_SHOWN, "Repair work by kind of asset", 30),
    ]
    if served:
        shown_feeders = ("id", "length_km", "customers", "repair_hours", "tmsr")
        blocks += [
            "Resilience (TMSR, Sharma & Chen) scores the damage to each feeder's own lines over "
            f"{number(options.control_hours)} hours, with {options.crews_per_feeder} "
            f"crew{'s' * (options.crews_per_feeder > 1)} on each feeder and ideal protection; 1 means no loss.",
            Table.of(
                feeders.dropna(subset="tmsr").sort_values("tmsr"), columns.FEEDERS, shown_feeders, "Lowest scores"
            ),
        ]
    return [*blocks, *storm_plots.sweep_tables(tables["sweep"], options), *storm_plots.plots(tables, impact, options)]


def _layers(tables: Tables, impact: Impact) -> list[Layer]:
    def layer(table: ResultTable, title: str, style: Style, **more: Any) -> Layer:
        name = table.layers[0]
        return Layer(name, title, tables[name], table, style, table.among(SHOWN), **more)

    def chance(**look: Any) -> Style:
        return Style("p_fail", PROBABILITY, percent=True, **look)

    spans, served = tables["spans"], tables["feeders"]["tmsr"].notna().any()
    days = impact.model.options.rte_unit
    by_work = Style("rte_days", round_breaks(tables["lines"]["rte_days"]))
    if spans["p_outage"].notna().any():
        span_layer = layer(
            columns.SPANS, "Spans: chance of losing power", Style("p_interrupted", (0.1, 0.5, 0.9, 0.99), percent=True)
        )
    else:
        span_layer = layer(columns.SPANS, "Spans: chance of coming down", Style("p_down", PROBABILITY, percent=True))

    def by_wait(table: ResultTable, title: str, **more: Any) -> Layer:
        style = Style("restored_90_hours", round_breaks(tables[table.layers[0]]["restored_90_hours"]))
        rank = "customer_hours" if served else None
        return layer(table, f"{title}: hours until nine in ten are back", style, rank=rank, visible=False, **more)

    layers = [
        *([by_wait(columns.AREAS, "Areas")] if len(tables["areas"]) else []),
        by_wait(columns.FEEDERS, "Feeders", on_map=False),
        layer(
            columns.LINES, "Lines: expected repair (crew-days)", by_work, rank="rte_days", visible=False, on_map=False
        ),
        span_layer,
        layer(columns.SUPPORTS, "Poles and towers: chance of failure", chance(size=0.6, crowded=True), rank="p_fail"),
        layer(columns.SUBSTATIONS, "Substations: chance of failure", chance(**station_look(tables))),
        Layer(
            "rte_by_type",
            "Repair work by kind of asset",
            tables["types"],
            columns.TYPES.worded(days=days),
            shown=TYPES_SHOWN,
            visible=False,
        ),
        Layer(
            "scenarios", "Simulated scenarios", tables["scenarios"], columns.SCENARIOS.worded(days=days), visible=False
        ),
    ]
    if served:
        layers.append(Layer("storm_curve", "Restoration curve", tables["curve"], columns.CURVE, visible=False))
    for name, table, title in (
        ("events", columns.EVENTS, "Events of unbranched feeders"),
        ("sweep", columns.SWEEP, "Resilience by category, age and resourcefulness"),
    ):
        if len(tables[name]):
            layers.append(Layer(name, title, tables[name], table, visible=False))
    return [*layers, *_track(impact, spans.crs)]


def station_look(tables: Tables) -> dict[str, Any]:
    """Small where there are transformers, which would hide the lines."""
    crowded = bool(tables["substations"]["kind"].eq("transformer").any())
    return {"size": 0.8 if crowded else 1.4, "marker": "square", "crowded": crowded}


def _track(impact: Impact, crs: Any) -> list[Layer]:
    """The part of the storm's path near the network, where the lines' CRS still holds."""
    track = impact.storm.track
    if track is None:
        return []
    lonlat = impact.model.fragility.lonlat
    lon = np.unwrap(track.lon, period=360)
    lon -= 360 * np.round((lon.mean() - lonlat[0, 0]) / 360)
    window = (*(lonlat.min(axis=0) - 2), *(lonlat.max(axis=0) + 2))
    path = shapely.clip_by_rect(shapely.linestrings(lon, track.lat), *window)
    if path.is_empty:
        return []
    frame = gpd.GeoDataFrame({"id": [track.id], "name": [track.name]}, geometry=[path], crs=4326).to_crs(crs)
    return [Layer("track", "Storm track", frame, columns.TRACK, Style(colour="#333333", size=1.5), ("id", "name"))]
