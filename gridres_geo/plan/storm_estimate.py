"""A quick estimate of a storm's customer-hours, smooth enough to search on. The outage model judges the result.

It follows the tree of normal supply. Take w customers whose path stands with chance S and holds H expected hours of
repair, with Q hours before theirs in today's order of priority. With k clock hours for each hour of work among all the
crews, and a wait of R for a repair of their own, they lose

    w (k H + (1 - S) (k (Q - H) + R))

Each branch beside their path that has no device, and a fault before any device further on, adds the time to cut it
clear. A few sums over subtrees then give the effect of changing any one asset or device, for all at once.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from gridres_geo.core.arrays import Bools, Floats, Ints, best_by, components, sum_by, take
from gridres_geo.network.assets import asset_count, asset_slices
from gridres_geo.network.dependence import Dependence, Pairs, blocked_edges, guarded
from gridres_geo.network.loops import loop_currents
from gridres_geo.network.model import TRIPS
from gridres_geo.network.tree import Tree, grow_tree
from gridres_geo.outage.priority import horn
from gridres_geo.plan.candidates import LEAVE
from gridres_geo.plan.changed import Works
from gridres_geo.plan.layout import Layout, weighted_customers
from gridres_geo.plan.storm_table import StormTable
from gridres_geo.plan.storms import Storms

_LEAST_TIE_RELIANCE = 0.25  # Even a sound tie leaves customers out until the damage is cut clear.
_MOST_LOG = 50.0


class Pass(NamedTuple):
    """One state, followed down the feeders. Arrays have a last axis of columns."""

    overhead: Bools
    log_stands: Floats
    hours: Floats
    steps: csr_array
    lit: Floats
    """By node: w S."""
    spared: Floats
    """By node: the loss that its path's standing spares."""
    loss: Floats
    zones: Tree
    unguarded: Bools
    branch_log: Floats
    """By node: the log chance of no fault from its span on, as far as the next devices."""


def _forest(order: Ints, parent: Ints) -> Tree:
    """Only for its sums."""
    return Tree(order, parent, parent, parent, np.empty(0))


class StormEstimate:
    def __init__(self, storms: Storms, table: StormTable, layout: Layout) -> None:
        network = self.network = storms.network
        self._table, self._layout = table, layout
        graph, tree, self._columns = network.graph, network.tree, len(table.rate)
        self._customers = (weighted_customers(network) * tree.reached)[:, None]
        self._guarded = take(guarded(graph, TRIPS) | graph.edge_loop, tree.parent_edge, True)
        self._find_steps()
        self._reliance = self._reliances(storms.options.ties)

        self._order, self._cut_hours = tree.order, np.zeros((graph.node_count, self._columns))
        today = self.follow(Works.everywhere(network, LEAVE))
        self._order = self._priority(today)
        if storms.options.protection != "ideal":
            fed = tree.subtree_sum(self._customers[:, 0])
            beside = (take(fed, tree.parent, 0.0) - fed).clip(0)[:, None]
            # With crews to spare, a fault costs time only where no other one holds the same device open.
            zone_log = today.zones.path_sum(today.branch_log * self._guarded[:, None])
            alone = np.exp(np.minimum(zone_log - today.branch_log, 0))
            self._cut_hours = storms.options.clear_hours * beside * (table.pace + table.parallel * alone)

    def _find_steps(self) -> None:
        """List what each span of the tree hangs on: itself and its supports. A support counts once on a path."""
        network, layout = self.network, self._layout
        span = np.flatnonzero(layout.node >= 0)
        span = span[np.argsort(layout.node[span])]
        carried = network.graph.span_supports
        assets = np.column_stack([len(network.supports) + span, carried[span]]).ravel()
        self.step_span, self.step_asset = span, asset = span.repeat(3)[assets >= 0], assets[assets >= 0]
        self._step_node = layout.node[span]
        self._step_first = network.tree.topmost(asset, self._step_node)
        shared = (layout.above[span] >= 0) & (carried[layout.above[span]] == asset[:, None]).any(axis=1)
        self._step_after = np.where(shared, layout.above[span], -1)
        self._step_rows = np.searchsorted(self._step_node, np.arange(network.graph.node_count + 1))
        blocks = blocked_edges(network.graph)
        stations = Pairs(*(column[blocks.owner >= asset_slices(network)["substations"].start] for column in blocks))
        self._station_steps = Dependence(network.graph, network.tree).cut_off(stations, asset_count(network))

        # Within a stretch, an asset is charged to its first span there.
        self.step_stretch = stretch = layout.stretch[span]
        pair = np.unique(stretch * asset_count(network) + asset, return_inverse=True)[1]
        self._step_spans = np.zeros(len(span))
        self._step_spans[best_by(pair, network.tree.distance_m[self._step_node])] = np.bincount(pair)
        self._step_spans[stretch < 0] = 0
        self._node_stretch = np.full(network.graph.node_count, -1)
        self._node_stretch[self._step_node] = stretch
        inner = span[(stretch >= 0) & (take(layout.stretch, layout.above[span], -1) == stretch)]
        parent = np.full(network.graph.node_count, -1)
        parent[layout.node[inner]] = layout.node[layout.above[inner]]
        self._stretches = _forest(network.tree.order, parent)

    def _reliances(self, ties: bool) -> Floats:
        """By span, about how often its failure cuts off those beyond although a closed loop, or a tie, is there."""
        graph, table, spans = self.network.graph, self._table, len(self.network.spans)
        failures = -table.log_stands[:, LEAVE] @ (table.rate * ~table.long) / (table.rate @ ~table.long or 1.0)
        failures = failures[len(graph.support_node) :][:spans] + take(failures, graph.span_supports, 0.0).mean(axis=1)
        looped, backed = graph.edge_loop, np.zeros(spans, dtype=bool)
        ring = components(graph.node_count, *graph.edge_nodes[looped].T)[graph.edge_nodes[:spans, 0]]
        on_loops = -np.expm1(-np.bincount(ring, failures * looped[:spans])[ring] / 2)
        if ties and graph.edge_open.any():
            every = np.ones(len(looped), dtype=bool)
            closed = grow_tree(graph.edge_nodes, 1.0 + 1e6 * graph.edge_open, every, graph.node_source)
            backed = ((loop_currents(closed, graph.edge_nodes, every) != 0) & ~looped)[:spans]
        on_ties = -np.expm1(-np.bincount(graph.span_feeder + 1, failures * backed)[graph.span_feeder + 1])
        return np.select([looped[:spans], backed], [on_loops, np.maximum(on_ties, _LEAST_TIE_RELIANCE)], 1.0)

    def relying(self, times: float) -> Self | None:
        """As if loops and ties failed so many times as often; None if that changes nothing."""
        other = copy(self)
        other._reliance = np.where(self._reliance < 1, np.minimum(self._reliance * times, 1), 1.0)
        exposed = self._layout.node[(other._reliance != self._reliance) & (self._layout.node >= 0)]
        return other if self.network.tree.subtree_sum(self._customers[:, 0])[exposed].any() else None

    def _priority(self, today: Pass) -> Ints:
        """The nodes in Horn's order, by the work and the customers out that are expected today."""
        tree, weight = self.network.tree, self._table.rate * ~self._table.long
        step = np.zeros(len(tree.parent) + 1, dtype=np.int64)
        step[tree.order] = 1 + np.arange(len(tree.order))
        hours, out = (today.steps @ today.hours) @ weight, (self._customers - today.lit) @ weight
        parent, hours, out = (np.append(0, x[tree.order]) for x in (step[tree.parent], hours.clip(0), out.clip(0)))
        return np.asarray(tree.order[horn(parent, hours, out)[0] - 1])

    def spans_on(self, overhead: Bools) -> Floats:
        """By asset, how many spans that are not buried depend on it; 1 for a substation."""
        network = self.network
        carried = sum_by(network.graph.span_supports.ravel(), overhead.repeat(2), len(network.supports))
        return np.concatenate([carried, overhead, np.ones(len(network.substations))])

    def _matrix(self, values: Floats) -> csr_array:
        shape = len(self._step_rows) - 1, len(self._table.hours)
        return csr_array((values, self.step_asset, self._step_rows), shape=shape)

    def _in_order(self, values: Floats, backward: bool = False) -> Floats:
        """By node, the sum over it and those before it in order of priority; or those after it."""
        order, sums = self._order[:: -1 if backward else 1], np.zeros_like(values)
        sums[order] = values.take(order, 0).cumsum(axis=0)
        return sums

    def follow(self, works: Works) -> Pass:
        table, tree, overhead = self._table, self.network.tree, ~works.buried
        rows = np.arange(0, 3 * len(works.choice), 3) + works.choice
        log_stands, hours = (
            values.reshape(len(rows) * 3, -1).take(rows, 0) for values in (table.log_stands, table.hours)
        )
        counted = overhead[self.step_span] & (self._step_first | take(works.buried, self._step_after, False))
        lines = self._matrix(counted * self._reliance[self.step_span])
        steps, line_log = lines + self._station_steps, lines @ log_stands
        lit = self._customers * np.exp(
            np.minimum(self.network.tree.path_sum(line_log + self._station_steps @ log_stands), 0)
        )
        work = steps @ hours
        wait = table.pace * self._in_order(work) + table.wait_hours
        spared = lit * (wait - table.pace * self.network.tree.path_sum(work))

        unguarded = ~self._guarded
        unguarded[self._layout.node[works.device > 0]] = False
        zones = _forest(tree.order, np.where(unguarded, tree.parent, -1))
        branch_log = zones.subtree_sum(line_log)
        cutting = -np.expm1(branch_log) * self._cut_hours * unguarded[:, None]
        loss = (self._customers * wait - spared + cutting) @ table.rate
        return Pass(overhead, log_stands, hours, steps, lit, spared, loss, zones, unguarded, branch_log)

    def stakes(self, now: Pass) -> tuple[Floats, Floats, Floats]:
        """By node, for something on its span: the loss for each hour of its work; the loss that its standing spares;
        and the part of that which is cutting clear."""
        waiting = self.network.tree.subtree_sum(now.lit) + self._in_order(self._customers - now.lit, backward=True)
        cutting = now.zones.path_sum(self._cut_hours * now.unguarded[:, None] * np.exp(now.branch_log))
        return waiting * self._table.pace, self.network.tree.subtree_sum(now.spared) + cutting, cutting

    def device_changes(self, now: Pass, cutting: Floats, node: Ints) -> Floats:
        """The change in loss if the span to each node gained a device or, having one, lost it."""
        sign, log = np.where(now.unguarded[node], -1.0, 1.0)[:, None], now.branch_log[node]
        above = cutting[self.network.tree.parent[node]] * np.expm1(np.minimum(sign * log, _MOST_LOG))
        return np.asarray((-sign * np.expm1(log) * self._cut_hours[node] - above) @ self._table.rate)

    def burying_signs(self, overhead: Bools) -> Floats:
        """By step: -1 for an asset that burying its stretch would remove, and 1 for one that digging it up restores."""
        up = overhead[self.step_span]
        alone = (self._step_spans > 0) & (self.spans_on(overhead)[self.step_asset] == self._step_spans * up)
        return np.asarray(np.where(up, -1.0, 1.0) * alone)

    def burying_changes(self, now: Pass, sign: Floats, per_hour: Floats, at_stake: Floats, count: int) -> Floats:
        """By stretch, the change in loss were it buried or, if it is, left overhead."""
        steps = self._matrix(sign * self._reliance[self.step_span])
        step = steps @ now.log_stands
        so_far = self._stretches.path_sum(step)
        safer = (np.exp(np.minimum(so_far, 600)) - np.exp(np.minimum(so_far - step, 600))) * at_stake
        return sum_by(self._node_stretch, ((steps @ now.hours) * per_hour - safer) @ self._table.rate, count)
