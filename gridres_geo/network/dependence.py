"""What each asset's failure does to the graph, and who cannot do without it. Assets are numbered as in `assets.py`."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from gridres_geo.core.arrays import Array, Bools, Floats, Ints, components, kernel, run_starts
from gridres_geo.network.model import TRIPS, Graph
from gridres_geo.network.tree import Tree

_MOST_RANK = 40  # With more independent 64-bit tags than this, some could cancel by chance.


class Pairs(NamedTuple):
    """Each asset, or zone, with each of its edges or nodes; sorted, and without repeats."""

    owner: Ints
    item: Ints

    @classmethod
    def of(cls, owner: Ints, item: Ints) -> "Pairs":
        size = int(item.max(initial=0)) + 1
        keys = owner * size
        keys += item
        keys.sort()
        keys = keys[run_starts(keys)]
        owner = keys // size
        keys %= size
        return cls(owner, keys)

    def matrix(self, owners: int, items: int) -> csr_array:
        return csr_array((np.ones(len(self.item)), (self.owner, self.item)), shape=(owners, items))


def count_assets(graph: Graph) -> int:
    return len(graph.support_node) + len(graph.span_line) + len(graph.substation_node)


def supplied_edges(graph: Graph) -> Ints:
    """The graph's edges, then one to each source from a further node that stands for the power plants."""
    sources = np.flatnonzero(graph.node_source)
    return np.concatenate([graph.edge_nodes, np.column_stack([np.full(len(sources), graph.node_count), sources])])


def blocked_edges(graph: Graph) -> Pairs:
    """The `supplied_edges` that carry nothing while each asset is down."""
    supports, spans, ends = len(graph.support_node), len(graph.span_line), supplied_edges(graph).ravel()
    near = np.flatnonzero(np.isin(ends, graph.substation_node, kind="table"))
    at_node = Pairs.of(ends[near], near // 2).matrix(graph.node_count + 1, len(ends) // 2)
    station, edge = at_node[graph.substation_node].nonzero()
    carried = np.flatnonzero(graph.span_supports.ravel() >= 0)
    pole = graph.substation_support[station]
    hangs = (edge >= spans) & np.isin(pole, graph.span_supports, kind="table") & (pole >= 0)
    owners = graph.span_supports.ravel()[carried], pole[hangs], supports + np.arange(spans), supports + spans + station
    edges = carried // 2, edge[hangs], np.arange(spans), edge
    return Pairs.of(np.concatenate(owners), np.concatenate(edges))


def faulted_nodes(graph: Graph, blocks: Pairs, stopped_by: int) -> Pairs:
    """The nodes that each asset's failure shorts: the ends of its edges, unless a device with such flags is between."""
    first_station, spans = len(graph.support_node) + len(graph.span_line), len(graph.span_line)
    split = np.searchsorted(blocks.owner, first_station)
    exposed = (graph.edge_guard & stopped_by == 0) & ~graph.edge_open[:, None]
    shorted = np.append(np.where(exposed[:spans], graph.edge_nodes[:spans], -1), [[-1, -1]], axis=0)
    shorted = shorted.take(blocks.item[:split], 0, mode="clip").ravel()
    end = np.flatnonzero(shorted >= 0)
    # Transformers and yards with breakers clear their own faults. For the others, a device at either end is between.
    asset, edge = (column[split:][blocks.item[split:] < len(graph.edge_nodes)] for column in blocks)
    harmful = exposed[edge].all(axis=1) & ~graph.substation_clears[asset - first_station]
    nodes = graph.edge_nodes[edge]
    row, side = np.nonzero(harmful[:, None] & (nodes != graph.substation_node[asset - first_station, None]))
    return Pairs.of(np.append(blocks.owner[end // 2], asset[row]), np.append(shorted[end], nodes[row, side]))


def guarded(graph: Graph, flags: int) -> Bools:
    """The edges with a device that has any of these flags."""
    return np.asarray((graph.edge_guard[:, 0] | graph.edge_guard[:, 1]) & flags > 0)


def node_zones(graph: Graph) -> Ints:
    """Label the parts of the graph between protective devices."""
    inner = ~graph.edge_open & ~guarded(graph, TRIPS)
    return components(graph.node_count, *graph.edge_nodes[inner].T)


def zone_borders(graph: Graph, zone: Ints) -> Pairs:
    """The edges through which each zone may be fed or may feed others."""
    edge = np.flatnonzero(~graph.edge_open & guarded(graph, TRIPS))
    return Pairs.of(zone[graph.edge_nodes[edge]].ravel(), edge.repeat(2))


class Dependence:
    """Sets of nodes as *steps*: a (nodes, owners) matrix whose sum along the tree's path to a node is 1 if the node is
    in that owner's set, and otherwise 0."""

    def __init__(self, graph: Graph, tree: Tree) -> None:
        self._graph, self._tree = graph, tree
        self._start, self._stop = tree.intervals
        self._node_at = np.zeros_like(tree.order)
        self._node_at[self._start[tree.order]] = tree.order
        self._child = np.append(tree.children(len(graph.edge_nodes)), np.flatnonzero(graph.node_source))

    def cut_off(self, edges: Pairs, owners: int) -> csr_array:
        """Those who have no path to any source without an owner's `supplied_edges`."""
        owner, edge = edges
        node, sign = self._child[edge], np.ones(len(edge))
        looped = np.append(self._graph.edge_loop, False).take(edge, mode="clip")
        if looped.any():
            rows = np.flatnonzero(np.isin(owner, owner[looped], kind="table") & (looped | (node >= 0)))
            sign[rows] = self._on_loops(owner[rows], edge[rows], node[rows])
        keep = (node >= 0) & (sign != 0)
        return self.union(csr_array((sign[keep], (node[keep], owner[keep])), shape=(len(self._start), owners)))

    def union(self, steps: csr_array) -> csr_array:
        """Steps that count each node once, from sums of steps that may count it several times."""
        if not steps.nnz:
            return steps
        marks = steps.tocsc(copy=True)
        marks = csc_array((marks.data, self._start[marks.indices], marks.indptr), shape=steps.shape)
        marks.sort_indices()
        first, node = marks.indptr.astype(np.int64), self._node_at[marks.indices]
        sign = _outermost(first, node, marks.data, self._start, self._stop, np.zeros_like(node), np.zeros(len(node)))
        found = csc_array((sign, node.astype(np.int32), first.astype(np.int32)), shape=steps.shape)
        found.eliminate_zeros()
        return found.tocsr()

    def holds(self, steps: csr_array, owner: Ints, node: Ints) -> Floats:
        """For each pair, the sum of that owner's steps along the path to that node."""
        marks, size = steps.tocoo(), len(self._start) + 1
        asked = np.isin(marks.col, owner, kind="table")
        at, of, step = marks.row[asked], marks.col[asked].astype(np.int64), marks.data[asked]
        keys = np.concatenate([of * size + self._start[at], of * size + self._stop[at]])
        order = np.argsort(keys)
        running = np.append(0.0, np.cumsum(np.append(step, -step)[order]))
        found = running[np.searchsorted(keys[order], owner * size + self._start[node], side="right")]
        return np.asarray(found * self._tree.reached[node])

    def behind(self, steps: csr_array, by_node: Floats) -> Floats:
        """The sum of a value over each owner's set."""
        return np.asarray(np.maximum(steps.T @ self._tree.subtree_sum(by_node), 0.0))

    def _on_loops(self, owner: Ints, edge: Ints, node: Ints) -> Floats:
        """Each spare edge gets a random tag. The tags that leave a part of the tree cancel under XOR exactly when no
        spare edge leaves that part."""
        graph, start, stop = self._graph, self._start, self._stop
        spare = np.flatnonzero(graph.edge_loop & (self._child[: len(graph.edge_loop)] < 0))
        tag = np.zeros(len(self._child), dtype=np.uint64)
        tag[spare] = np.random.default_rng(0).integers(1, 2**64, len(spare), dtype=np.uint64)
        running = np.zeros(len(start) + 1, dtype=np.uint64)
        np.bitwise_xor.at(running, start[graph.edge_nodes[spare]] + 1, tag[spare, None])
        running = np.bitwise_xor.accumulate(running)
        in_tree = node >= 0
        places = np.where(
            in_tree[:, None],
            np.column_stack([start[node], stop[node]]),
            np.append(start, 0)[supplied_edges(graph)[edge]],
        )
        tags = np.where(in_tree, running[start[node]] ^ running[stop[node]], tag[edge])
        order = np.lexsort((places[:, 0], ~in_tree, owner))
        first = np.append(np.flatnonzero(run_starts(owner[order])), len(order))
        sign, scratch = np.zeros(len(order)), np.zeros((2, _MOST_RANK), dtype=np.uint64)
        work = np.zeros(len(order), dtype=np.int64), np.zeros(_MOST_RANK, dtype=np.int64)
        sign[order] = _cut_parts(first, in_tree[order], places[order], tags[order], *work, scratch, sign.copy())
        return sign


@kernel
def _outermost(first: Ints, node: Ints, step: Floats, start: Ints, stop: Ints, above: Ints, sign: Floats) -> Floats:
    """Each owner's steps, in depth-first order, become the changes in whether their sum on the path is above 0."""
    for owner in range(len(first) - 1):
        for i in range(first[owner], first[owner + 1]):
            outer = i - 1
            while outer >= first[owner] and stop[node[outer]] <= start[node[i]]:
                outer = above[outer]
            before = step[outer] if outer >= first[owner] else 0.0
            above[i], step[i] = outer, before + step[i]
            sign[i] = (1.0 if step[i] > 0 else 0.0) - (1.0 if before > 0 else 0.0)
    return sign


@kernel
def _cut_parts(
    first: Ints, in_tree: Bools, places: Ints, tags: Array, above: Ints, basis_row: Ints, basis: Array, dark: Floats
) -> Floats:
    """An owner's tree edges cut the tree into parts. A set of parts is dark when their tags cancel, which Gaussian
    elimination finds. `places` are a tree edge's depth-first interval, or the positions of a spare edge's ends."""
    for owner in range(len(first) - 1):
        low, high, rank = first[owner], first[owner + 1], 0
        for i in range(low, high):
            for side in range(1 if in_tree[i] else 2):
                part = i - 1
                while part >= low and not (in_tree[part] and places[part, 0] <= places[i, side] < places[part, 1]):
                    part = above[part] if in_tree[i] else part - 1
                above[i] = part if part >= low else -1
                if part >= low:
                    tags[part] ^= tags[i]
        for i in range(low, high):
            if not in_tree[i]:
                break
            tag, used = tags[i], np.uint64(0)
            for k in range(rank):
                if tag ^ basis[0, k] < tag:
                    tag, used = tag ^ basis[0, k], used ^ basis[1, k]
            if tag == 0:
                dark[i] = 1.0
                for k in range(rank):
                    if (used >> np.uint64(k)) & np.uint64(1):
                        dark[basis_row[k]] = 1.0
            elif rank < len(basis_row):
                basis[0, rank], basis[1, rank], basis_row[rank] = tag, used | (np.uint64(1) << np.uint64(rank)), i
                rank += 1
        for i in range(high - 1, low - 1, -1):
            if in_tree[i] and above[i] >= 0:
                dark[i] -= dark[above[i]]
    return dark
