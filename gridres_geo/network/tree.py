"""The shortest-path forest from the sources, and sums along it in linear time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from gridres_geo.core.arrays import Array, Bools, Floats, Ints, best_by, kernel

_LINK_M = 1e-9  # scipy takes a weight of 0 for no edge.


@dataclass(frozen=True)
class Tree:
    """Arrays by node; -1 or NaN at nodes that no source reaches."""

    order: Ints
    """The reached nodes, parents before children."""
    parent: Ints
    parent_edge: Ints
    root: Ints
    distance_m: Floats

    @property
    def reached(self) -> Bools:
        return self.root >= 0

    def path_sum(self, values: Array) -> Array:
        """For each node, the sum over the nodes from its source down to itself. Values may have columns."""
        return _down(self.order, self.parent, _columns(values)).reshape(values.shape)

    def subtree_sum(self, values: Array) -> Array:
        """For each node, the sum over itself and all that it feeds."""
        return (
            _up(self.order, self.parent, _columns(values)).reshape(values.shape) if len(self.order) else values.copy()
        )

    def children(self, edges: int) -> Ints:
        """By edge, the node that it feeds; -1 if it is not in the tree."""
        child = np.full(edges + 1, -1)
        child[self.parent_edge] = np.arange(len(self.parent))
        return child[:-1]

    @cached_property
    def intervals(self) -> tuple[Ints, Ints]:
        """Depth-first positions: u feeds v exactly when start[u] <= start[v] < stop[u]."""
        size = self.subtree_sum(np.ones(len(self.parent))).astype(np.int64)
        start = _starts(self.order, self.parent, size, size.copy(), size.copy()) if len(self.order) else size
        return start, start + size

    def topmost(self, group: Ints, node: Ints) -> Bools:
        """Mark each (group, node) pair that has no other of its group at or above that node."""
        start, stop = (bound[node] + group * (len(self.parent) + 1) for bound in self.intervals)
        order = np.argsort(start)
        top = np.ones(len(node), dtype=bool)
        top[order[1:]] = start[order[1:]] >= np.maximum.accumulate(stop[order])[:-1]
        return top


@dataclass(frozen=True)
class FeederGraph:
    """The graph as feeders see it: each step-down yard is a source, and the lines that feed it end at a further node.

    Edges and nodes keep their numbers; the further nodes come last.
    """

    edge_nodes: Ints
    node_head: Bools
    """The busbars of sources and of step-down yards."""
    tree: Tree

    def padded(self, by_node: Array, fill: float = 0) -> Array:
        """An array by node of the network's graph, lengthened to fit this one."""
        return np.append(by_node, np.full(len(self.node_head) - len(by_node), fill, dtype=by_node.dtype))


def grow_tree(edge_nodes: Ints, length_m: Floats, closed: Bools, is_source: Bools) -> Tree:
    """Reach every node from its nearest source along closed edges."""
    count = len(is_source)
    low, high = np.minimum(*edge_nodes.T), np.maximum(*edge_nodes.T)
    usable = np.flatnonzero(closed & (low != high))
    usable = usable[best_by(low[usable] * count + high[usable], length_m[usable])]
    low, high = low[usable], high[usable]
    sources = np.flatnonzero(is_source)
    parent, parent_edge, root = np.full((3, count), -1)
    if not len(sources):
        return Tree(sources, parent, parent_edge, root, np.full(count, np.nan))
    graph = csr_array((np.maximum(length_m[usable], _LINK_M), (low, high)), shape=(count, count))
    distance, before, origin = dijkstra(graph, directed=False, indices=sources, min_only=True, return_predecessors=True)
    parent[:], root[:] = np.maximum(before, -1), np.maximum(origin, -1)
    for child, other in ((low, high), (high, low)):
        fed = parent[child] == other
        parent_edge[child[fed]] = usable[fed]
    reached = np.flatnonzero(root >= 0)
    above = np.where(parent[reached] < 0, count, parent[reached])
    forest = csr_array((np.ones(len(reached)), (above, reached)), shape=(count + 1, count + 1))
    order = breadth_first_order(forest, count, return_predecessors=False)[1:].astype(np.int64)
    return Tree(order, parent, parent_edge, root, np.where(root >= 0, distance, np.nan))


def _columns(values: Array) -> Array:
    return np.array(values if values.ndim > 1 else values[:, None], order="C")


@kernel
def _down(order: Ints, parent: Ints, values: Array) -> Array:
    for node in order:
        above = parent[node]
        for column in range(values.shape[1] if above >= 0 else 0):
            values[node, column] += values[above, column]
    return values


@kernel
def _up(order: Ints, parent: Ints, values: Array) -> Array:
    for i in range(len(order) - 1, -1, -1):
        node = order[i]
        above = parent[node]
        for column in range(values.shape[1] if above >= 0 else 0):
            values[above, column] += values[node, column]
    return values


@kernel
def _starts(order: Ints, parent: Ints, size: Ints, start: Ints, free: Ints) -> Ints:
    free_root = 0
    for node in order:
        if parent[node] < 0:
            start[node] = free_root
            free_root += size[node]
        else:
            start[node] = free[parent[node]]
            free[parent[node]] += size[node]
        free[node] = start[node] + 1
    return start
