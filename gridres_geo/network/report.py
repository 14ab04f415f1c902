"""The network's layers and its part of the report."""

import numpy as np
import pandas as pd

from gridres_geo.network import columns
from gridres_geo.network.model import Network
from gridres_geo.network.read.problems import SEVERITIES
from gridres_geo.report.columns import ResultTable
from gridres_geo.report.content import Block, Content, Figure, Heading, Layer, Table, number
from gridres_geo.report.styles import DISTINCT, RAMP, UNKNOWN, Style, round_breaks

SHOWN = (
    *(
        "id",
        "kind",
        "device",
        "source",
        "line_id",
        "feeder",
        "placement",
        "voltage_kv",
        "inferred",
        "normally_open",
        "material",
    ),
    *("age_years", "spans", "length_m", "length_km", "elevation_m", "slope_deg", "distance_m", "customers"),
    *(
        "customers_downstream",
        "meshed",
        "severity",
        "feature_id",
        "message",
        "remote",
        "mounting",
        "protection_zone",
        "canopy_pct",
    ),
)
"""Each layer shows those of these that it has."""


def network_content(network: Network) -> Content:
    s = network.summary
    dark = s["unsupplied_customers"]
    supply = f", of whom {number(dark)} have no supply even before any damage" if dark else ""
    answer = (
        f"The network has {number(s['length_km'])} km of line in {s['spans']:,} spans, on {s['supports']:,} supports "
        f"({s['inferred_supports']:,} inferred). Feeders: {s['feeders']:,}. "
        f"Customers: {number(s['customers'])}{supply}. Problems in the data that need a person: {s['problems']:,}."
    )
    figures = [
        Figure("Line length", s["length_km"], "km"),
        Figure("Spans", s["spans"]),
        Figure("Feeders", s["feeders"]),
        Figure("Customers", s["customers"]),
        *([Figure("Customers without supply", dark)] if s["customers"] else []),
        Figure("Data problems", s["problems"]),
    ]
    return Content(
        "network",
        "Network",
        answer,
        s,
        figures,
        _blocks(network),
        _layers(network),
        terrain=network.options.dem,
        context=network.options.context,
        context_crs=network.options.crs,
        limits=_limits(network),
        actions=_actions(network),
    )


def _limits(network: Network) -> list[str]:
    inferred, count = network.summary["inferred_supports"], len(network.supports)
    if inferred > count / 10:
        return [f"{inferred / count:.0%} of the supports are inferred from typical spans, and are not your own poles."]
    return []


def _actions(network: Network) -> list[str]:
    kinds = _by_kind(network.problems)
    return [
        f"Look at {row.count:,} of kind '{row.kind}' in the problems layer. At {row.example}: {row.message}"
        for row in kinds[kinds["severity"] != "routine"].head(3).itertuples()
    ]


def _by_kind(problems: pd.DataFrame) -> pd.DataFrame:
    """The worst first."""
    kinds = problems.groupby(["severity", "kind"]).agg(
        count=("kind", "size"), example=("feature_id", "first"), message=("message", "first")
    )
    kinds = kinds.reset_index().sort_values("count", ascending=False, kind="stable")
    return kinds.sort_values("severity", key=lambda cells: cells.map(SEVERITIES.index), kind="stable")


def _blocks(network: Network) -> list[Block]:
    blocks: list[Block] = []
    if len(network.feeders):
        feeders = network.feeders.sort_values(["customers", "length_km"], ascending=False)
        blocks.append(Table.of(feeders, columns.FEEDERS, columns.FEEDERS.among(SHOWN), "Largest feeders"))
    zones = network.protection_zones
    if zones["customers_downstream"].any():
        exposed = zones.iloc[np.argsort(-(zones["length_km"] * zones["customers_downstream"]).to_numpy(), stable=True)]
        caption = "Protection zones with the most line times customers: a fault anywhere in one interrupts them all"
        blocks.append(Table.of(exposed, columns.ZONES, columns.ZONES.among(SHOWN), caption))
    blocks.append(Heading("Data problems"))
    if network.problems.empty:
        return [*blocks, "None was found."]
    kinds, heading = _by_kind(network.problems), columns.PROBLEMS.heading
    routine = kinds["severity"] == "routine"
    labels = {"kind": heading("kind"), "count": "Count", "example": "For example", "message": heading("message")}
    blocks.append("Each is a point in the problems layer of results.gpkg.")
    if not routine.all():
        blocks.append(Table(kinds[~routine], {"severity": heading("severity"), **labels}, "These need a person", 50))
    if routine.any():
        blocks.append(Table(kinds[routine], labels, "Routine repairs, which need nobody", 50))
    return blocks


def _layers(network: Network) -> list[Layer]:
    def layer(table: ResultTable, title: str, style: Style, visible: bool = True, on_map: bool = True) -> Layer:
        name, shown = table.layers[0], table.among(SHOWN)
        return Layer(name, title, getattr(network, name), table, style, shown, visible=visible, on_map=on_map)

    fed = network.spans["customers_downstream"]
    by_placement = Style("placement", categories={"overhead": "overhead", "underground": "underground"})
    by_customers = Style("customers_downstream", round_breaks(fed))
    by_station = Style("source", categories={True: "source", False: "substation"}, size=1.6, marker="square")
    if network.summary["transformers"]:
        by_station = Style(
            "kind", categories={"yard": "yard", "transformer": "transformer"}, marker="square", crowded=True
        )
    severities: dict[object, str] = {severity: severity for severity in reversed(SEVERITIES)}
    colours = UNKNOWN, RAMP[1], RAMP[3]
    by_severity = Style("severity", categories=severities, size=1.6, marker="triangle", crowded=True, colours=colours)
    layers = [
        layer(columns.FEEDERS, "Feeders", Style(), False, on_map=False),
        layer(columns.LINES, "Lines", by_placement, False, on_map=False),
        layer(
            columns.SPANS,
            "Spans: customers downstream" if fed.any() else "Spans",
            by_customers if fed.any() else by_placement,
        ),
        layer(
            columns.SUPPORTS,
            "Supports",
            Style("inferred", categories={False: "listed", True: "inferred"}, size=0.6),
            False,
        ),
        layer(columns.SUBSTATIONS, "Substations", by_station),
        layer(columns.PROBLEMS, "Data problems", by_severity, network.summary["problems"] > 0),
    ]
    if len(network.switches):
        style = Style(
            "normally_open", categories={False: "closed", True: "open"}, colour=DISTINCT[6], size=1.3, marker="diamond"
        )
        layers.insert(-1, layer(columns.SWITCHES, "Switches", style, False))
    if len(zones := network.protection_zones):
        style = Style("customers_downstream", round_breaks(zones["customers_downstream"]))
        layers.insert(2, layer(columns.ZONES, "Protection zones: customers interrupted", style, False, on_map=False))
    if len(network.areas):
        layers.insert(0, layer(columns.AREAS, "Areas", Style(colour=UNKNOWN), False))
    return layers
