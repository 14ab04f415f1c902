"""The damaged network as islands that stand whole, and when each has power again.

An island is safe once every fault that touches it is cut clear or repaired. It has power when it is safe and a path of
safe islands and repaired links leads to it from a source.
"""

from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, Ints, components, either, kernel, sum_by
from gridres_geo.network.dependence import Pairs, count_assets, faulted_nodes, guarded, supplied_edges
from gridres_geo.network.model import BREAKER, REMOTE, TRIPS, Network
from gridres_geo.outage.heap import pop, push
from gridres_geo.outage.loads import Loads

PLAIN, FUSED, SWITCHED, ONE_WAY, REMOTE_TIE, TIE = range(6)
"""Kinds of edge. A `FUSED` one opens only for faults below it, so power from a tie would pass up through it into a
fault above. A `SWITCHED` one isolates either side. No tie feeds a step-down yard backward through a `ONE_WAY` one."""


class Layout(NamedTuple):
    """The network for kernels. Node 0 stands for the power plants, and each node comes after the one that feeds it."""

    node: Ints
    """By node of the graph, its number here."""
    ends: Ints
    """By row of `supplied_edges`; an edge of the tree starts at its upper end."""
    kind: Ints
    section: Ints
    """By node: those that no device parts share a number."""
    weight: Floats
    block_first: Ints
    block_edge: Ints
    fault_first: Ints
    fault_node: Ints
    """Asset i blocks `block_edge[block_first[i] : block_first[i + 1]]`, and shorts nodes likewise."""

    @classmethod
    def of(cls, network: Network, blocks: Pairs, loads: Loads, ideal: bool) -> "Layout":
        graph, tree, feeders = network.graph, network.tree, network.feeder_graph
        node = np.zeros(graph.node_count + 1, dtype=np.int64)
        node[np.lexsort((tree.intervals[0], ~tree.reached))] = 1 + np.arange(graph.node_count)
        ends, radial = node[supplied_edges(graph)], tree.children(len(graph.edge_loop)) >= 0
        ends = np.column_stack([np.minimum(*ends.T), np.maximum(*ends.T)])
        radial &= ~graph.edge_loop
        kind = np.full(len(ends), PLAIN)
        own = kind[: len(radial)]
        if not ideal:
            own[guarded(graph, TRIPS | REMOTE)] = SWITCHED
            own[radial & guarded(graph, TRIPS) & ~guarded(graph, REMOTE | BREAKER)] = FUSED
        stepped_down = feeders.node_head & ~feeders.padded(graph.node_source)
        own[radial & either(stepped_down[feeders.edge_nodes])] = ONE_WAY
        # The inner spans of an open line are no ties: the way to them is through one already.
        tie = np.where(guarded(graph, REMOTE), REMOTE_TIE, TIE) * either(tree.reached[graph.edge_nodes])
        own[graph.edge_open] = tie[graph.edge_open]
        faults = Pairs(node[:0], node[:0]) if ideal else faulted_nodes(graph, blocks, TRIPS | REMOTE)
        assets = np.arange(count_assets(graph) + 1)
        return cls(
            node,
            ends,
            kind,
            components(len(node), *ends[kind == PLAIN].T),
            sum_by(node[loads.node], loads.weighted, len(node)),
            np.searchsorted(blocks.owner, assets),
            blocks.item,
            np.searchsorted(faults.owner, assets),
            node[faults.item],
        )


class Islands(NamedTuple):
    """Island 0 has power from the start. Lists are linked: `*_head` gives an owner's first entry and `*_next` the one
    after, or -1. Exit 2i leaves by link i from its first end, and exit 2i + 1 from its second."""

    of_node: Ints
    weight: Floats
    above: Ints
    """The island across a `FUSED` link, whose faults must be clear too; or -1."""
    links_left: Ints
    """0 for an island on a spur, which power can reach by one link only."""
    link_ends: Ints
    link_edge: Ints
    link_kind: Ints
    exit_head: Ints
    exit_next: Ints
    repair_head: Ints
    """By link: the jobs that it waits for."""
    repair_next: Ints
    repair_job: Ints
    fault_head: Ints
    """By island: the jobs whose damage touches it."""
    fault_next: Ints
    fault_job: Ints


@kernel
def split(layout: Layout, asset: Ints, job: Ints) -> Islands:
    """`asset` and `job` list each damaged asset with the job that mends it."""
    nodes, blocks, faults = len(layout.section), 0, 0
    for a in asset:
        blocks += layout.block_first[a + 1] - layout.block_first[a]
        faults += layout.fault_first[a + 1] - layout.fault_first[a]
    edge_head, faulty = np.full(len(layout.kind), -1), np.full(nodes, 0)
    repair_next, repair_job = np.full(blocks, -1), np.full(blocks, -1)
    for i in range(len(asset) - 1, -1, -1):
        for k in range(layout.block_first[asset[i]], layout.block_first[asset[i] + 1]):
            blocks -= 1
            edge = layout.block_edge[k]
            repair_job[blocks], repair_next[blocks], edge_head[edge] = job[i], edge_head[edge], blocks
        for k in range(layout.fault_first[asset[i]], layout.fault_first[asset[i] + 1]):
            faulty[layout.section[layout.fault_node[k]]] = 1

    # Union-find: each node points to a lower-numbered one of its island, or to -1.
    island, link_edge, links = np.full(nodes, -1), np.full(len(layout.kind), -1), 0
    for edge in range(len(layout.kind)):
        a, b, kind = layout.ends[edge, 0], layout.ends[edge, 1], layout.kind[edge]
        if edge_head[edge] >= 0 or kind > FUSED or (kind == FUSED and faulty[layout.section[b]]):
            link_edge[links] = edge
            links += 1
            continue
        while a != b and b >= 0:  # Splice the two chains of pointers, as Rem's algorithm does.
            if a > b:
                a, b = b, a
            after = island[b]
            if after < 0 or a < after:
                island[b] = a
            b = after
    count = 0
    for node in range(nodes):
        if island[node] < 0:
            island[node] = count
            count += 1
        else:
            island[node] = island[island[node]]

    weight, above, exit_head = np.full(count, 0.0), np.full(count, -1), np.full(count, -1)
    for node in range(nodes):
        weight[island[node]] += layout.weight[node]
    link_ends, exit_next = np.full(2 * links, -1), np.full(2 * links, -1)
    link_kind, repair_head = np.full(links, -1), np.full(links, -1)
    links_left, neighbours = np.full(count, 0), np.full(count, 0)
    for link in range(links):
        edge = link_edge[link]
        link_kind[link], repair_head[link] = layout.kind[edge], edge_head[edge]
        for side in range(2):
            way, end = 2 * link + side, island[layout.ends[edge, side]]
            link_ends[way] = end
            links_left[end] += 1
            neighbours[end] += island[layout.ends[edge, 1 - side]]
            if side == 0 or layout.kind[edge] != ONE_WAY:
                exit_next[way], exit_head[end] = exit_head[end], way
        if layout.kind[edge] == FUSED and edge_head[edge] < 0:
            above[link_ends[2 * link + 1]] = link_ends[2 * link]
    for end in range(count - 1, 0, -1):  # Peel the spurs off from their tips. A sum of one neighbour names it.
        if links_left[end] == 1 and links_left[neighbours[end]] > 1:
            links_left[end] = 0
            links_left[neighbours[end]] -= 1
            neighbours[neighbours[end]] -= end

    fault_head, fault_next, fault_job = np.full(count, -1), np.full(faults, -1), np.full(faults, -1)
    for i in range(len(asset) - 1, -1, -1):
        for k in range(layout.fault_first[asset[i]], layout.fault_first[asset[i] + 1]):
            end = island[layout.fault_node[k]]
            if fault_head[end] < 0 or fault_job[fault_head[end]] != job[i]:
                faults -= 1
                fault_job[faults], fault_next[faults], fault_head[end] = job[i], fault_head[end], faults
    return Islands(
        island,
        weight,
        above,
        links_left,
        link_ends,
        link_edge[:links],
        link_kind,
        exit_head,
        exit_next,
        repair_head,
        repair_next,
        repair_job,
        fault_head,
        fault_next,
        fault_job,
    )


class Comeback(NamedTuple):
    """By island."""

    hours: Floats
    """Infinite if it never has power."""
    way_in: Ints
    """The exit through which power arrives."""
    last_job: Ints
    """The job that it waits for longest, or -1."""
    order: Ints
    """The islands with power, each after the one that feeds it."""


@kernel
def come_back(islands: Islands, repaired: Floats, cleared: Floats, tie_hours: float) -> Comeback:
    """From the hours at which each job is repaired and cut clear. Of equally early paths, the one with fewest ties."""
    count, ways = len(islands.weight), len(islands.link_ends) + 1
    safe, safe_job = np.full(count, 0.0), np.full(count, -1)
    for island in range(count):
        if islands.above[island] >= 0:
            safe[island], safe_job[island] = safe[islands.above[island]], safe_job[islands.above[island]]
        entry = islands.fault_head[island]
        while entry >= 0:
            job, entry = islands.fault_job[entry], islands.fault_next[entry]
            if min(repaired[job], cleared[job]) > safe[island]:
                safe[island], safe_job[island] = min(repaired[job], cleared[job]), job

    hours, way_in, last_job = np.full(count, np.inf), np.full(count, -1), np.full(count, -1)
    order, way_job, keys, items = np.full(count, -1), np.full(ways, -1), np.full(ways, 0.0), np.full(ways, ways - 1)
    size, spurs, done = 1, ways, 0  # Spurs need no turn in the heap. They wait in a stack at its far end.
    while size or spurs < ways:
        at = spurs if spurs < ways else 0
        now, ties, way = keys[at], items[at] >> 32, items[at] & 0xFFFFFFFF
        if at:
            spurs += 1
        else:
            size = pop(keys, items, size)
        island = islands.link_ends[way ^ 1] if done else 0
        if hours[island] < np.inf:
            continue
        hours[island], way_in[island], last_job[island], order[done] = now, way if done else -1, way_job[way], island
        done += 1
        way = islands.exit_head[island]
        while way >= 0:
            other, kind = islands.link_ends[way ^ 1], islands.link_kind[way // 2]
            if hours[other] == np.inf and (kind < REMOTE_TIE or tie_hours < np.inf):
                ready, why, entry = now, last_job[island], islands.repair_head[way // 2]
                while entry >= 0:
                    job, entry = islands.repair_job[entry], islands.repair_next[entry]
                    if repaired[job] > ready:
                        ready, why = repaired[job], job
                if safe[other] > ready:
                    ready, why = safe[other], safe_job[other]
                way_job[way] = why
                ready = max(ready, tie_hours if kind == TIE else 0.0)
                item = (ties + (kind >= REMOTE_TIE)) << 32 | way
                if islands.links_left[other]:
                    size = push(keys, items, size, ready, item)
                else:
                    spurs -= 1
                    keys[spurs], items[spurs] = ready, item
            way = islands.exit_next[way]
    return Comeback(hours, way_in, last_job, order[:done])
