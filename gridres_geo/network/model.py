"""The one `Network` that every analysis reads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridres_geo.core.arrays import Bools, Floats, Ints
from gridres_geo.core.notes import Notes
from gridres_geo.network.columns import TABLES
from gridres_geo.network.options import NetworkOptions
from gridres_geo.report.content import Content
from gridres_geo.report.display import Displayed

if TYPE_CHECKING:
    from gridres_geo.core.signature import Input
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


class Builder(Protocol):
    """What a network came from, which can build it again: see `edits`."""

    def settle(self, network: Network) -> Network: ...
    def replace(self, network: Network, given: Mapping[str, Any]) -> Network: ...
    def content(self, built: Network) -> Content: ...


@TABLES.document
@dataclass(frozen=True, repr=False)
class Network(Displayed):
    """A grid: GeoDataFrames in the CRS of its lines, with ids as text, and the user's own columns after ours.

    Cells may be edited in place, and the next analysis rebuilds the network with them or says why it cannot. Use
    `replace` to add or remove assets, or to see the edits in the other tables.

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
    _origin: Builder | None = None
    _built: Network | None = None
    """In a user's hands: the network whose tables these are copies of. Analyses run on that one."""
    _last_edit: dict[str, Any] = field(default_factory=dict)

    def replace(
        self,
        *,
        lines: Input | Sequence[Input] | None = None,
        supports: Input | Sequence[Input] | None = None,
        substations: Input | Sequence[Input] | None = None,
        switches: Input | Sequence[Input] | None = None,
        customers: Input | Sequence[Input] | None = None,
        areas: Input | Sequence[Input] | None = None,
        sources: Input | Sequence[Input] | None = None,
        transformers: Input | Sequence[Input] | None = None,
        spans: pd.DataFrame | None = None,
        changes: Input | Sequence[Input] | None = None,
    ) -> Network:
        """A changed network, checked and rebuilt, with any edits that were made in place. This one stays as it is.

        Parameters
        ----------
        lines, supports, substations, switches, customers, areas
            This network's own table with cells edited, or rows added or removed; or anything else that
            `read_network` takes for that layer, in its place. The own `substations` include sources and transformers.
        sources, transformers
            Anything that `read_network` takes for that layer.
        spans
            This network's own table with cells edited.
        changes
            What-if changes, as for `read_network`, in place of any earlier ones. `[]` gives none.

        Returns
        -------
        Network

        Examples
        --------
        >>> import geopandas, shapely, gridres_geo as gg
        >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
        >>> network = gg.read_network(line, sources=line.interpolate(0))
        >>> network.replace(lines=network.lines.assign(placement="underground"))
        <Network: 1 spans, 0 supports, 1 feeders, 0 problems>
        """
        given = {name: value for name, value in locals().items() if name != "self" and value is not None}
        assert self._origin is not None
        return self._origin.replace(self, given)

    @property
    def _as_built(self) -> Network:
        """Whatever has been done to its tables since."""
        return self._built or self

    def _settled(self) -> Network:
        """Itself, or if its tables were edited, the network that they now describe."""
        return self._origin.settle(self) if self._origin and self._built else self

    def _editable(self) -> Network:
        """To hand to a user."""
        tables: dict[str, Any] = {name: table.copy() for name, table in self._tables().items()}
        return replace(self, **tables, _built=self, _last_edit={})

    def _tables(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}

    def _shown(self) -> tuple[list[Content], Notes]:
        built = self._settled()._as_built
        assert built._origin is not None
        return [built._origin.content(built)], built.notes

    @property
    def _unchanged(self) -> Network:
        """Without the what-if. Past records are of this network."""
        return self.what_if.before if self.what_if else self

    @property
    def crs(self) -> Any:
        return self.lines.crs

    @property
    def summary(self) -> dict[str, Any]:
        return self._settled()._as_built._totals()

    def _totals(self) -> dict[str, Any]:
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
        return text.format(**self._as_built._totals())


def _whole(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-6 else float(value)
