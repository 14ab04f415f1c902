"""The chance that each node loses supply: exact for single failures, and sampled for those that need two on a loop.

A node has supply when every asset that it cannot do without stands, and some path is left among the others. The two
are independent at one level of wind. On a tree the second always holds.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridres_geo.core.arrays import BOTH_ENDS, Floats, Ints, either, in_parallel, sum_by, take
from gridres_geo.network.dependence import Dependence, Pairs
from gridres_geo.network.model import TRIPS, Graph
from gridres_geo.network.tree import Tree
from gridres_geo.outage.damage import Scenarios, any_by, tally
from gridres_geo.outage.loads import Loads
from gridres_geo.outage.reach import Reach


class Chance(NamedTuple):
    node_p: Floats
    span_p: Floats
    """NaN where there is no supply even before the storm."""
    feeder_se: Floats
    se: float
    """Standard errors of the expected customers without supply."""


def on_loops(graph: Graph, edges: Pairs) -> Pairs:
    """The pairs whose edge lies on a closed loop. A source's own edge, numbered past the graph's, never does."""
    kept = np.append(graph.edge_loop, False).take(edges.item, mode="clip")
    return Pairs(edges.owner[kept], edges.item[kept])


class SupplyLoss:
    """One way of losing supply. `steps` are those whom each asset alone harms, and `blocks` the edges that it stops."""

    def __init__(
        self,
        graph: Graph,
        tree: Tree,
        dependence: Dependence,
        loads: Loads,
        feeders: int,
        steps: csr_array,
        blocks: Pairs,
    ) -> None:
        self._tree, self._loads, self._feeders, self.steps = tree, loads, feeders, steps
        spans = len(graph.span_line)
        # A span has supply when it stands and one of its ends has: the lower end, or on a loop one in its own zone.
        own_end = graph.edge_guard[:spans, 0] & TRIPS > 0
        child = tree.children(len(graph.edge_loop))[:spans]
        self._span_node = np.where(
            graph.edge_loop[:spans] | (child < 0), graph.edge_nodes[np.arange(spans), own_end.astype(int)], child
        )
        self._span_supplied = graph.span_feeder >= 0
        self._loop_spans = np.flatnonzero(graph.edge_loop[:spans])
        self._reach = None
        if not graph.edge_loop.any():
            return

        # The core is the loops and the way to them. Every other node shares the fate of the core node above it.
        looped = np.bincount(graph.edge_nodes[graph.edge_loop].ravel(), minlength=graph.node_count)
        core = (tree.subtree_sum(looped.astype(float)) > 0) | graph.node_source
        index = np.cumsum(core) - 1
        self._cores = int(core.sum())
        self._anchor = tree.path_sum(np.where(core, index - take(index, tree.parent, 0), 0).astype(float)).astype(int)
        edges = np.flatnonzero(~graph.edge_open & ~either(~core[graph.edge_nodes]))
        self._reach = Reach(self._cores, index[graph.edge_nodes[edges]], index[graph.node_source])
        # An asset does not block the way into what it alone cuts off: that part is counted exactly.
        asset, edge = on_loops(graph, blocks)
        way = (2 * np.searchsorted(edges, edge)[:, None] + BOTH_ENDS).ravel()
        sampled = dependence.holds(steps, asset.repeat(2), graph.edge_nodes[edge, ::-1].ravel()) < 0.5
        self._asset, self._way, self._ways = asset.repeat(2)[sampled], way[sampled], 2 * len(edges)
        self._span_way = 2 * np.searchsorted(edges, self._loop_spans) + ~own_end[self._loop_spans]

    def chance(self, scenarios: Scenarios) -> Chance:
        damage, tree = scenarios.damage, self._tree
        node_p, loop_p = np.zeros(len(tree.parent)), np.zeros(len(self._loop_spans))
        load_stands, kept = np.zeros(len(self._loads.node)), []

        def exact(levels: slice) -> tuple[Floats, Floats | None]:
            less, weights = tree.path_sum(self.steps @ damage.log_stands(levels)), damage.levels.weights[levels]
            lost = -(np.expm1(np.minimum(less, 0, out=less), out=less) @ weights)
            return lost, np.multiply(np.add(less, 1, out=less), weights, out=less) if self._reach else None

        for levels, (lost, stands) in zip(damage.parts, in_parallel(exact, damage.parts), strict=True):
            node_p += lost
            if stands is not None:
                kept.append((levels, stands))
                load_stands += stands.take(self._loads.node, 0).sum(axis=1)
        span_p, errors = node_p[self._span_node], np.zeros(self._feeders + 1)
        if self._reach:
            dark, errors = self._sample(self._reach, scenarios, load_stands)
            for levels, stands in kept:
                share = np.ascontiguousarray(dark[levels].T)
                node_p += np.einsum("ij,ij->i", stands, share.take(self._anchor, 0))
                loop_p += np.einsum("ij,ij->i", stands[self._span_node[self._loop_spans]], share[self._cores :])
            loop_p += span_p[self._loop_spans]
            span_p = node_p[self._span_node]
            span_p[self._loop_spans] = loop_p
        return Chance(
            np.where(tree.reached, node_p.clip(0, 1), np.nan),
            np.where(self._span_supplied, span_p.clip(0, 1), np.nan),
            errors[:-1],
            float(errors[-1]),
        )

    def _sample(self, reach: Reach, scenarios: Scenarios, load_stands: Floats) -> tuple[Floats, Floats]:
        """(levels, core nodes and then spans on loops): how often no path is left. And the standard errors."""
        damage, loads, levels = scenarios.damage, self._loads, len(scenarios.damage.levels.weights)
        rows: Ints = np.flatnonzero(np.isin(damage.asset, self._asset, kind="table") & (damage.mean_p > 0))
        assets, of_row = np.unique(np.append(damage.asset[rows], self._asset), return_inverse=True)
        of_row, of_way = of_row[: len(rows)], of_row[len(rows) :]
        span_anchor = self._anchor[self._span_node[self._loop_spans]]
        keys, group = np.unique(
            self._anchor[loads.node] * self._feeders + loads.cell_feeder[loads.cell], return_inverse=True
        )
        anchor, feeder = np.divmod(keys, max(self._feeders, 1))
        customers = sum_by(group, loads.customers * load_stands, len(keys))

        def run(block: Ints) -> tuple[Floats, Floats]:
            failed = any_by(scenarios.draw(block, rows), np.arange(len(rows)), of_row, len(assets))
            blocked = any_by(failed, of_way, self._way, self._ways)
            dark = reach.dark(blocked.reshape(-1, 2))
            out = tally(dark[anchor], feeder, customers, self._feeders)[:, : len(block)]
            dark = np.append(dark, dark[span_anchor] | blocked[self._span_way])
            of_level = np.zeros(levels, dtype=np.uint64)
            np.bitwise_or.at(of_level, scenarios.level[block], np.uint64(1) << np.arange(len(block), dtype=np.uint64))
            return np.bitwise_count(of_level[:, None] & dark), np.vstack([out, out.sum(axis=0)])

        counts = np.zeros((levels, self._cores + len(span_anchor)))
        sums, squares = np.zeros((2, self._feeders + 1))
        for count, out in in_parallel(run, scenarios.blocks if len(rows) else []):
            counts += count
            sums += out.sum(axis=1)
            squares += (out**2).sum(axis=1)
        n, drawn = scenarios.count, np.bincount(scenarios.level, minlength=levels)
        met = np.flatnonzero(drawn)
        nearest = met[np.abs(np.arange(levels)[:, None] - met).argmin(axis=1)]  # For levels that no scenario met.
        return counts[nearest] / drawn[nearest, None], np.sqrt(np.maximum(squares - sums**2 / n, 0) / (n - 1) / n)
