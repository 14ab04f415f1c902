"""Sharma & Chen's total mean system resilience: exact on radial feeders, sampled where loops stay closed.

It scores each feeder alone, from its yard, by the damage to its own lines. Its hours are no forecast of anyone's wait.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridres_geo.core.arrays import Floats, Ints, either, in_parallel, sum_by
from gridres_geo.network.assets import asset_count, members
from gridres_geo.network.dependence import blocked_edges
from gridres_geo.network.model import Network
from gridres_geo.outage.damage import Damage, Scenarios, any_by, tally
from gridres_geo.outage.reach import Reach
from gridres_geo.storm.options import StormOptions

SHAPE_FACTOR = {"linear": 1 / 2, "trigonometric": 2 / np.pi, "exponential": 1 / (np.e - 1)}
"""The share of (customers out x repair time) that is spent without power."""


class LineLoss(NamedTuple):
    """By feeder, E[customers out x repair hours]; and the standard errors of each and of their sum."""

    out_hours: Floats
    se: Floats
    total_se: float


def tmsr_loss(out_hours: Floats, customers: Floats, options: StormOptions) -> Floats:
    """One less the total mean system resilience; NaN without customers."""
    crew_hours = np.where(customers > 0, customers, np.nan) * options.control_hours * options.crews_per_feeder
    return np.asarray(SHAPE_FACTOR[options.recovery] * out_hours / crew_hours)


class FeederLines:
    """The lines on each node's path from its yard. Arrays by node are those of the network's `feeder_graph`."""

    def __init__(self, network: Network) -> None:
        graph, feeders, supports = network.graph, network.feeder_graph, len(network.supports)
        self.tree = tree = feeders.tree
        self.node_feeder, self.customers = feeders.padded(graph.node_feeder, -1), feeders.padded(graph.node_customers)
        child = np.flatnonzero((tree.parent_edge >= 0) & (tree.parent_edge < len(network.spans)))
        span = tree.parent_edge[child]
        support, at = graph.span_supports[span].ravel(), np.repeat(child, 2)
        support, at = support[support >= 0], at[support >= 0]
        first = tree.topmost(support, at)  # A support counts once on a path, however many of its spans are on it.
        nodes, assets = np.append(child, at[first]), np.append(supports + span, support[first])
        self._steps = csr_array((np.ones(len(nodes)), (nodes, assets)), shape=(len(tree.parent), asset_count(network)))
        self.members, self._count = members(network, graph.span_feeder), len(network.feeders)
        self._share = np.zeros(asset_count(network))
        self._share[self.members.asset] = self.members.share
        starts = np.searchsorted(self.members.group, np.arange(self._count + 2))
        self.shares = csr_array(
            (self._share[self.members.asset], self.members.asset, starts), (len(starts) - 1, len(self._share))
        )
        """(feeders and a row of zeros, assets)."""

        self._meshed = np.flatnonzero(network.feeders["meshed"] & (network.feeders["customers"] > 0))
        if len(self._meshed):
            number = np.full(self._count + 1, -1)
            number[self._meshed] = np.arange(len(self._meshed))
            self._node_mesh = number[self.node_feeder]
            edges = ~graph.edge_open & either(self._node_mesh[feeders.edge_nodes] >= 0)
            edges[: len(graph.span_feeder)] &= number[graph.span_feeder] >= 0
            self._nodes, ends = np.unique(feeders.edge_nodes[edges], return_inverse=True)
            self._reach = Reach(len(self._nodes), ends.reshape(-1, 2), np.flatnonzero(feeders.node_head[self._nodes]))
            asset, edge = blocked_edges(graph)
            on_lines = (edge < len(network.spans)) & (asset < supports + len(network.spans))
            on_lines[on_lines] = edges[edge[on_lines]]
            self._blocks = asset[on_lines], (np.cumsum(edges) - 1)[edge[on_lines]], int(edges.sum())
            self._mesh_shares = self.shares[self._meshed].T.tocsr()

    def along_paths(self, damage: Damage, levels: slice) -> tuple[Floats, Floats, Floats]:
        """By node, the log chance that its line stands and the expected hours on that line; by feeder, all hours.

        Each has a column for each level. The last has a further row of zeros, for what is on no feeder.
        """
        log_stands = self.tree.path_sum(self._steps @ damage.log_stands(levels))
        hours = damage.expected_hours(levels)
        total = self.shares @ hours
        hours *= self._share[:, None]
        return log_stands, self.tree.path_sum(self._steps @ hours), total

    def loss(self, scenarios: Scenarios) -> LineLoss:
        damage, served = scenarios.damage, np.flatnonzero(self.customers)

        def part(levels: slice) -> Floats:
            log_stands, on_path, total = self.along_paths(damage, levels)
            log_stands, on_path, total = log_stands[served], on_path[served], total[self.node_feeder[served]]
            # Repairs on the path are met only by customers who are out; those elsewhere, whether they are or not.
            return np.asarray((on_path - np.expm1(log_stands) * (total - on_path)) @ damage.levels.weights[levels])

        waits = self.customers[served] * sum(in_parallel(part, damage.parts))
        out_hours, se = sum_by(self.node_feeder[served], waits, self._count), np.zeros(self._count)
        if not len(self._meshed):
            return LineLoss(out_hours, se, 0.0)
        sampled = self._sample(scenarios)
        out_hours[self._meshed], root = sampled.mean(axis=1), np.sqrt(scenarios.count)
        se[self._meshed] = sampled.std(axis=1, ddof=1) / root
        return LineLoss(out_hours, se, float(sampled.sum(axis=0).std(ddof=1) / root))

    def _sample(self, scenarios: Scenarios) -> Floats:
        """(meshed feeders, scenarios in any order): customers out times repair hours."""
        damage, count = scenarios.damage, len(self._meshed)
        rows = np.flatnonzero(np.isin(damage.asset, self._blocks[0], kind="table") & (damage.mean_p > 0))
        shares = self._mesh_shares[damage.asset[rows]].tocoo()
        row, feeder = (index.astype(np.int64) for index in shares.coords)
        hours, fed = shares.data * damage.hours[rows[row]], np.flatnonzero(self._node_mesh[self._nodes] >= 0)
        groups = self._node_mesh[self._nodes[fed]], self.customers[self._nodes[fed]], count

        assets, of_row = np.unique(np.append(damage.asset[rows], self._blocks[0]), return_inverse=True)

        def run(block: Ints) -> Floats:
            masks = scenarios.draw(block, rows)
            failed = any_by(masks, np.arange(len(rows)), of_row[: len(rows)], len(assets))
            dark = self._reach.dark(any_by(failed, of_row[len(rows) :], *self._blocks[1:]))
            return np.asarray(tally(dark[fed], *groups) * tally(masks[row], feeder, hours, count))[:, : len(block)]

        return np.hstack(list(in_parallel(run, scenarios.blocks)))
