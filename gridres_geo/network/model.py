"""The one immutable `Network` that every analysis reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray

from gridres_geo.core.arrays import Bools, Floats, Ints
from gridres_geo.core.notes import Notes
from gridres_geo.network.columns import TABLES
from gridres_geo.network.options import NetworkOptions

if TYPE_CHECKING:
    from gridres_geo.network.tree import FeederGraph, Tree

TRIPS, REMOTE, BREAKER = 1, 2, 4
"""Flags of a device: a fault behind it opens it; the control room can work it; it is a yard's own breaker."""


@dataclass(frozen=True)
class Graph:
    """Topology as index arrays; -1 means none.

    Edge i is span i while i < len(spans). The edges after those are links without length that never fail: switches,
    other devices, and last the link from each transformer's tap to its own node.
    A fallen support takes out every span that it carries; a failed substation takes out its node.
    """

    edge_nodes: Ints
    """(edges, 2). A span's geometry runs from its first node to its second."""
    edge_open: Bools
    """Normally open switches, and every span of a normally open line."""
    edge_loop: Bools
    """On a closed loop, or on a path between two sources."""
    edge_switch: Ints
    """The row of switches that a link is."""
    edge_guard: NDArray[np.uint8]
    """(edges, 2): the flags of the devices at each end."""
    edge_device: Ints
    """The row of switches that is such a device; -1 also where it is inferred."""
    span_line: Ints
    span_supports: Ints
    """(spans, 2). A support may carry several circuits, which need not be joined."""
    span_feeder: Ints
    span_lonlat: Floats
    """(spans, 2): the middle of each span."""
    support_node: Ints
    """The node of the lowest-voltage circuit on each support."""
    support_lonlat: Floats
    substation_node: Ints
    substation_support: Ints
    """The pole that a transformer hangs on."""
    substation_clears: Bools
    """Its own fuse or breakers keep its failure from tripping the lines."""
    substation_lonlat: Floats
    customer_node: Ints
    customer_area: Ints
    node_lonlat: Floats
    node_customers: Floats
    node_source: Bools
    node_feeder: Ints
    """-1 where there is no supply, and at sources without customers of their own."""

    def __post_init__(self) -> None:
        for array in vars(self).values():
            array.setflags(write=False)

    @property
    def node_count(self) -> int:
        return len(self.node_source)


@dataclass(frozen=True)
class WhatIf:
    """What a network with changes remembers."""

    before: Network
    asset: Ints
    """By asset, its number in `before`; -1 for a tie."""


@TABLES.document
@dataclass(frozen=True, repr=False)
class Network:
    """A grid: GeoDataFrames in the CRS of its lines, with ids as text, and the user's own columns after ours.

    `graph`, `tree`, `feeder_graph`, `what_if` and `options` are internal.
    """

    lines: gpd.GeoDataFrame
    spans: gpd.GeoDataFrame
    supports: gpd.GeoDataFrame
    substations: gpd.GeoDataFrame
    switches: gpd.GeoDataFrame
    customers: gpd.GeoDataFrame
    feeders: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    notes: Notes
    graph: Graph
    tree: Tree
    options: NetworkOptions
    protection_zones: gpd.GeoDataFrame
    areas: gpd.GeoDataFrame
    feeder_graph: FeederGraph
    changes: gpd.GeoDataFrame | None = None
    what_if: WhatIf | None = None

    @property
    def _unchanged(self) -> Network:
        """Without the what-if. Past records are of this network."""
        return self.what_if.before if self.what_if else self

    @property
    def crs(self) -> Any:
        return self.lines.crs

    @property
    def summary(self) -> dict[str, Any]:
        customers = self.customers["customers"].to_numpy()
        supplied = np.append(self.tree.reached, False)[self.graph.customer_node]
        in_use = ~self.graph.edge_open[: len(self.spans)]
        return {
            "spans": len(self.spans),
            "supports": len(self.supports),
            "inferred_supports": int(self.supports["inferred"].sum()),
            "substations": len(self.substations),
            "transformers": int(self.substations["kind"].eq("transformer").sum()),
            "protection_zones": len(self.protection_zones),
            "length_km": float(self.spans["length_m"].sum() / 1000),
            "customers": _whole(customers.sum()),
            "feeders": len(self.feeders),
            "unsupplied_spans": int((in_use & (self.graph.span_feeder < 0)).sum()),
            "unsupplied_customers": _whole(customers[~supplied].sum()),
            "problems": int(self.problems["severity"].ne("routine").sum()),
            "routine_repairs": int(self.problems["severity"].eq("routine").sum()),
        }

    def __repr__(self) -> str:
        text = "<Network: {spans:,} spans, {supports:,} supports, {feeders:,} feeders, {problems:,} problems>"
        return text.format(**self.summary)


def _whole(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-6 else float(value)
