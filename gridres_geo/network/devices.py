"""Where protection and remote control are: the devices that the data states, and those inferred."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridres_geo.core.arrays import BOTH_ENDS, Bools, Floats, Ints, best_by, sum_by, take
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.model import BREAKER, REMOTE, TRIPS
from gridres_geo.network.tree import Tree
from gridres_geo.network.voltages import LOW_KV, MEDIUM_KV
from gridres_geo.network.wiring import Wiring, switches_on_routes

PROTECTIVE = ("breaker", "recloser", "sectionaliser", "fuse")
_EXACT_M = 0.01


@dataclass(frozen=True)
class Devices:
    edge_guard: NDArray[np.uint8]
    edge_device: Ints
    node_switched: Bools


def place_devices(
    inputs: NetworkInputs, wiring: Wiring, tree: Tree, head: Bools, looped: Bools, node_customers: Floats
) -> Devices:
    edges, closed, spans = wiring.edge_nodes, ~wiring.edge_open, len(wiring.span_route)
    span_kv, switches = wiring.line_kv[inputs.routes.line[wiring.span_route]], inputs.switches
    flags = (switches["kind"].isin(PROTECTIVE) * TRIPS + switches["remote"] * REMOTE).to_numpy(np.uint8)
    guard, device = np.zeros(edges.shape, dtype=np.uint8), wiring.edge_switch.copy()
    guard[:] = take(flags, wiring.edge_switch, 0)[:, None]
    fed = tree.subtree_sum(node_customers)

    drawn = (flags > 0) & ~switches["normally_open"].to_numpy(bool) & ~np.isin(np.arange(len(flags)), device)
    end, switch = _drawn_devices(inputs, wiring, tree, looped, fed, drawn)
    np.bitwise_or.at(guard.reshape(-1), end, flags[switch])
    by_flags = np.argsort(flags[switch] & TRIPS, kind="stable")  # Of two on one span, the one that trips names it.
    device[end[by_flags] // 2] = switch[by_flags]

    switched = head | _transmission_stations(inputs, wiring, looped, span_kv, node_customers)
    guard[switched[edges] & closed[:, None]] |= TRIPS | BREAKER
    _name_head_breakers(wiring, head, flags, device)
    # A transformer's own fuse matters only to the secondaries behind it.
    links = np.flatnonzero(wiring.edge_switch[spans:] < 0) + spans
    guard[links[np.isin(edges[links, 1], edges[:spans])], 0] |= TRIPS

    if not (flags & TRIPS).any() and tree.reached.any():
        distribution = np.append(~(span_kv > MEDIUM_KV) & ~(span_kv <= LOW_KV), wiring.edge_switch[spans:] >= 0)
        fused = _laterals(inputs, wiring, tree, looped, distribution, fed)
        fused = fused[guard.reshape(-1)[fused] & TRIPS == 0]
        guard.reshape(-1)[fused] |= TRIPS
        inputs.notes.default(
            "No switch states a protective kind, so each feeder is taken to have a breaker at its head and a fuse at "
            f"the head of each lateral ({len(fused):,}). They are marked inferred in the protection_zones layer. Give "
            "your fuses and reclosers as --switches, with a column 'kind'."
        )
    elif (unknown := switches["kind"].isna() & ~switches["normally_open"]).any():
        inputs.notes.default(f"{unknown.sum():,} closed switches state no kind, and are taken not to trip.")
    return Devices(guard, device, switched)


def _name_head_breakers(wiring: Wiring, head: Bools, flags: NDArray[np.uint8], device: Ints) -> None:
    """A source may be given at the line side of its breaker, which then hangs from it with nothing behind."""
    edges, spans = wiring.edge_nodes, len(wiring.span_route)
    degree = np.bincount(edges.ravel(), minlength=len(head))
    breaker = (take(flags, wiring.edge_switch, 0) & TRIPS > 0) & ~wiring.edge_open
    link, side = np.nonzero(breaker[:, None] & head[edges] & (degree[edges] == 2) & (degree[edges[:, ::-1]] == 1))
    at_node = np.full(len(head), -1)
    at_node[edges[link, side]] = wiring.edge_switch[link]
    device[:spans] = np.where(device[:spans] < 0, at_node[edges[:spans]].max(axis=1), device[:spans])


def _transmission_stations(
    inputs: NetworkInputs, wiring: Wiring, looped: Bools, span_kv: Floats, node_customers: Floats
) -> Bools:
    """Yards on transmission lines; and where those are meshed, junctions and loads too."""
    count, spans = len(node_customers), len(span_kv)
    high = (
        wiring.edge_nodes[:spans][span_kv > MEDIUM_KV],
        wiring.edge_nodes[:spans][(span_kv > MEDIUM_KV) & looped[:spans]],
    )
    on_high, on_mesh = (np.bincount(ends.ravel(), minlength=count) > 0 for ends in high)
    yard = np.zeros(count, dtype=bool)
    yard[wiring.substation_node[inputs.substations["kind"].eq("yard").to_numpy()]] = True
    junction = np.bincount(wiring.edge_nodes[~wiring.edge_open].ravel(), minlength=count) > 2
    return np.asarray((on_high & yard) | (on_mesh & (junction | (node_customers > 0))))


def _drawn_devices(
    inputs: NetworkInputs, wiring: Wiring, tree: Tree, looped: Bools, fed: Floats, wanted: Bools
) -> tuple[Ints, Ints]:
    """The span end (2 x span + side) that each closed device without node ids guards, and that device.

    On a span it guards that span and all beyond. At a pole it guards a span that leaves the pole: at a tee, the tap.
    """
    routes, spans = inputs.routes, len(wiring.span_route)
    hits = switches_on_routes(inputs, wanted, "protects nothing")
    stations = wiring.supports.station[wiring.span_division[:, None] + BOTH_ENDS]
    nodes = wiring.edge_nodes[:spans]
    span = np.maximum(np.searchsorted(stations[:, 0], hits.station + 1e-6) - 1, 0)
    along_m = np.abs(stations[span] - hits.station[:, None])
    nearer = 2 * span + along_m.argmin(axis=1)
    at_pole = along_m.min(axis=1) <= np.where(hits.distance_m <= _EXACT_M, _EXACT_M, inputs.options.snap_m)
    feeds = tree.parent_edge[nodes] == np.arange(spans)[:, None]
    on_span = np.where(looped[span], nearer, 2 * span + feeds[span, 0])

    ends = pd.DataFrame({"node": nodes.ravel(), "end": np.arange(2 * spans)})
    ends = ends[(looped[:spans, None] | feeds[:, ::-1]).ravel() & ends["node"].isin(nodes.ravel()[nearer[at_pole]])]
    pairs = pd.DataFrame({"switch": hits.point, "node": nodes.ravel()[nearer]})[at_pole].merge(ends)
    switch = np.append(hits.point[~at_pole], pairs["switch"].to_numpy(np.int64))
    end = np.append(on_span[~at_pole], pairs["end"].to_numpy(np.int64))
    stated = inputs.switches["line_id"].to_numpy()[switch]
    other_line = ~pd.isna(stated) & (stated != inputs.line_ids(wiring.span_route[end // 2]))
    through = ~routes.is_end(stations.ravel()[end])
    best = best_by(switch, other_line, looped[end // 2], through, fed[nodes.ravel()[end ^ 1]], stations.ravel()[end])
    return end[best], switch[best]


def _laterals(inputs: NetworkInputs, wiring: Wiring, tree: Tree, looped: Bools, usable: Bools, fed: Floats) -> Ints:
    """The edge end at the head of each lateral. At a fork, the trunk goes on to most customers, or else most line."""
    spans = len(wiring.span_route)
    length_m = np.diff(wiring.supports.station)[wiring.span_division]
    reach_m = tree.subtree_sum(take(length_m, np.where(tree.parent_edge < spans, tree.parent_edge, -1), 0.0))
    child = np.flatnonzero(take(usable & ~looped, tree.parent_edge, False) & (reach_m > 0))
    place = inputs.ground.lonlat(wiring.node_xy[child]).round(7)
    trunk = best_by(tree.parent[child], -fed[child].round(6), -reach_m[child].round(2), *place.T)
    on_loop = sum_by(wiring.edge_nodes[looped & usable].ravel(), np.ones(2 * (looped & usable).sum()), len(fed)) > 0
    child = np.delete(child, trunk[~on_loop[tree.parent[child[trunk]]]])
    edge = tree.parent_edge[child]
    return np.asarray(2 * edge + (wiring.edge_nodes[edge, 0] == child))
