"""The yards at which feeders start: the sources, and the step-down substations that transmission feeds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Bools, Floats, Ints, best_by, components, sum_by, take
from gridres_geo.network.inputs import NetworkInputs, id_ranks
from gridres_geo.network.tree import FeederGraph, Tree, grow_tree
from gridres_geo.network.voltages import LOW_KV, SAME
from gridres_geo.network.wiring import Wiring, voltage_range


def find_yards(inputs: NetworkInputs, wiring: Wiring, edge_m: Floats) -> tuple[Tree, FeederGraph, Array]:
    """The tree from the sources, the graph of feeders, and by node the id of the yard whose busbar it is."""
    edges, closed, spans = wiring.edge_nodes, ~wiring.edge_open, len(wiring.span_route)
    count, span_kv = len(wiring.node_source), wiring.line_kv[inputs.routes.line[wiring.span_route]]
    # Nodes joined by closed devices are one site.
    site = components(count, *edges[closed & (wiring.edge_switch >= 0)].T)
    yard = np.flatnonzero(inputs.substations["kind"].eq("yard"))
    yard_node = wiring.substation_node[yard]
    has_source = sum_by(site, wiring.node_source, count) > 0
    in_use = closed[:spans] & (span_kv > LOW_KV)
    low_kv, high_kv = voltage_range(site[edges[:spans].compress(in_use, 0)], span_kv[in_use], count)
    steps_down = np.isin(np.arange(count), site[yard_node]) & ~has_source & (low_kv < SAME * high_kv)

    feeder_edges, fed_kv = edges, np.full(count, np.nan)
    if not steps_down.any():
        tree = grow_tree(edges, edge_m, closed, wiring.node_source)
    else:
        # Power takes the higher voltage even where a lower one is the shorter way.
        edge_kv = np.append(np.nan_to_num(span_kv, nan=LOW_KV), np.ones(len(edges) - spans))
        tree = grow_tree(edges, edge_m / edge_kv**4 * edge_kv.max() ** 4, closed, wiring.node_source)
        tree = replace(
            tree, distance_m=np.where(tree.reached, tree.path_sum(take(edge_m, tree.parent_edge, 0)), np.nan)
        )
        np.fmax.at(fed_kv, site, take(span_kv, np.where(tree.parent_edge < spans, tree.parent_edge, -1), np.nan))
        steps_down &= low_kv < SAME * fed_kv
        feeder_edges, at = edges.copy(), site[edges[:spans]]
        incoming = steps_down[at] & (span_kv[:, None] >= SAME * fed_kv[at])
        feeder_edges[:spans][incoming] = count + (np.cumsum(steps_down) - 1)[at[incoming]]

    station = (has_source | steps_down)[site]
    head = _busbars(inputs, wiring, tree, station, site, yard_node)
    named = yard[
        best_by(
            site[yard_node],
            ~inputs.substations["source"].to_numpy(bool)[yard],
            id_ranks(inputs.substations["id"])[yard],
        )
    ]
    name = np.full(count, None, dtype=object)
    name[site[wiring.substation_node[named]]] = inputs.substations["id"].to_numpy(object)[named]
    name = name[site]
    sources = inputs.substations["id"][inputs.substations["source"]].sort_values()
    own = sources.groupby(wiring.substation_node[sources.index]).first()
    name[own.index] = own.to_numpy(object)

    head = np.append(head, np.zeros(steps_down.sum(), dtype=bool))
    same = np.array_equal(head, wiring.node_source)
    return tree, FeederGraph(feeder_edges, head, tree if same else grow_tree(feeder_edges, edge_m, closed, head)), name


def _busbars(inputs: NetworkInputs, wiring: Wiring, tree: Tree, station: Bools, site: Ints, yard_node: Ints) -> Bools:
    """A station's own nodes, and those that closed ties join to them. A device in series on one feeder is no tie."""
    edges, count = wiring.edge_nodes, len(station)
    closed = edges[~wiring.edge_open & (wiring.edge_switch >= 0)]
    spans = edges[: len(wiring.span_route)][~wiring.edge_open[: len(wiring.span_route)]]
    links = np.bincount(closed.ravel(), minlength=count)
    forks = links + np.bincount(spans.ravel(), minlength=count) > 2
    # Past a feeder's own breaker, a fork of bare lines is on that feeder.
    kind = pd.Series(
        take(inputs.switches["kind"].to_numpy(object), take(wiring.edge_switch, tree.parent_edge, -1), None)
    )
    forks &= (kind.isna() | kind.eq("switch") | (kind.eq("breaker") & (links > 1))).to_numpy()
    forks[yard_node] = True
    head: Bools = station & forks
    while True:
        above = tree.parent[head & (tree.parent >= 0) & (site[tree.parent] == site)]
        if head[above].all():
            return head
        head[above] = True
