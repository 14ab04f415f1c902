"""From joins and divisions to nodes and edges."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import BOTH_ENDS, Bools, Floats, Ints, best_by, components, sum_by
from gridres_geo.network.ends import Ends, join_ends
from gridres_geo.network.inputs import NetworkInputs, middles
from gridres_geo.network.remedies import to_lines_m, would_reach
from gridres_geo.network.routes import TINY_M, Hits, Routes, sweep_key
from gridres_geo.network.substation_joins import SubstationJoins, join_substations
from gridres_geo.network.supports import Supports, assumed_voltage_kv, find_listed, place_supports, typical_span_m
from gridres_geo.network.transformers import move_secondaries, nearest_division
from gridres_geo.network.voltages import LOW_KV, SAME


@dataclass(frozen=True)
class Wiring:
    """The graph before anything is summed over it. Spans come first among the edges, and the links from
    transformers' taps to their own nodes last."""

    ends: Ends
    supports: Supports
    span_division: Ints
    """The division at which each span starts; it finishes at the next."""
    span_route: Ints
    line_kv: Floats
    edge_nodes: Ints
    edge_open: Bools
    edge_switch: Ints
    end_node: Ints
    key_node: Ints
    substation_node: Ints
    tap_node: Ints
    """By substation, where it meets the lines: for a yard, its own node."""
    node_xy: Floats
    node_source: Bools


def wire(inputs: NetworkInputs) -> Wiring:
    routes, switches = inputs.routes, inputs.switches
    ends = join_ends(inputs)
    line_kv = assumed_voltage_kv(inputs)
    overhead = inputs.lines["placement"].eq("overhead").to_numpy()[routes.line]
    device_keys = np.column_stack([ends.names.get_indexer(switches[side]) for side in ("from_node", "to_node")])
    keyed = (device_keys >= 0).all(axis=1) & (ends.key >= 0).any()
    breaks = switches_on_routes(inputs, ~keyed & switches["normally_open"].to_numpy(bool), "opens nothing")
    spacing_m = typical_span_m(inputs, line_kv[routes.line])
    listed, divisible = find_listed(inputs, overhead, spacing_m)
    at_substations = join_substations(inputs, ends, line_kv[routes.line], overhead, listed.station)
    fixed = _divide(
        routes, [ends.tees.station, at_substations.station, breaks.station, listed.station], inputs.options.snap_m
    )
    node, place = _nodes(routes, ends, at_substations, fixed)
    key_node, tap_node = np.split(node[len(fixed) :], [len(ends.names)])
    source_nodes = tap_node[inputs.substations["source"].to_numpy(bool)]
    is_yard = inputs.substations["kind"].eq("yard").to_numpy()
    fixed_kv = line_kv[routes.line[routes.route_at(fixed)]]
    low_kv, high_kv = voltage_range(node[: len(fixed), None], np.where(fixed_kv > LOW_KV, fixed_kv, np.nan), len(node))
    # Lines end on a yard's own steelwork, and need no support there.
    in_yard = np.isin(node[: len(fixed)], [*source_nodes, *tap_node[is_yard & (low_kv < SAME * high_kv)[tap_node]]])
    supports = place_supports(
        inputs, fixed, place, in_yard, listed, nearest_division(fixed, listed.station), overhead, divisible, spacing_m
    )

    # Each inferred division is a node of its own.
    station, count = supports.station, int(node.max()) + 1
    division_node = np.full(len(station), -1)
    division_node[supports.fixed_at] = node[: len(fixed)]
    division_node[division_node < 0] = count + np.arange(len(station) - len(fixed))
    count += len(station) - len(fixed)
    route = routes.route_at(station)
    start = np.flatnonzero(route[:-1] == route[1:])
    span_nodes = division_node[start[:, None] + BOTH_ENDS]
    opened, break_switch = _open_at(inputs, breaks, supports, start, span_nodes)
    break_nodes = np.column_stack([span_nodes.ravel()[opened], count + np.arange(len(opened))])
    span_nodes.ravel()[opened] = break_nodes[:, 1]
    count += len(opened)

    edge_nodes = np.concatenate([span_nodes, key_node[device_keys[keyed]], break_nodes])
    edge_switch = np.concatenate([np.full(len(start), -1), np.flatnonzero(keyed), break_switch])
    edge_open = np.append(
        inputs.lines["normally_open"].to_numpy(bool)[routes.line[route[start]]],
        switches["normally_open"].to_numpy(bool)[edge_switch[len(start) :]],
    )
    node_xy = np.full((count, 2), np.nan)
    node_xy.view(complex).ravel()[span_nodes] = (
        routes.at(station, routes.xy).view(complex).take(start[:, None] + BOTH_ENDS)
    )
    _place_the_rest(inputs, node_xy, tap_node, edge_nodes[len(start) :], edge_switch[len(start) :])

    links = np.column_stack([tap_node[~is_yard], count + np.arange((~is_yard).sum())])
    count += len(links)
    move_secondaries(edge_nodes, line_kv[routes.line[route[start]]], links, count)
    substation_node = tap_node.copy()
    substation_node[~is_yard] = links[:, 1]
    end_node = node[nearest_division(fixed, routes.end_station)]
    node_source = np.isin(np.arange(count), source_nodes)
    return Wiring(
        ends,
        supports,
        start,
        route[start],
        line_kv,
        np.concatenate([edge_nodes, links]),
        np.append(edge_open, np.zeros(len(links), dtype=bool)),
        np.append(edge_switch, np.full(len(links), -1)),
        end_node,
        key_node,
        substation_node,
        tap_node,
        np.concatenate([node_xy, node_xy[links[:, 0]]]),
        node_source,
    )


def _divide(routes: Routes, wanted: list[Floats], snap_m: float) -> Floats:
    """The routes' ends and the wanted stations, with those within the snap distance of each other made one."""
    inner, snap_m = np.sort(np.concatenate(wanted)), max(snap_m, TINY_M)
    route = routes.route_at(inner)
    keep = (inner - routes.end_station[2 * route] > snap_m) & (routes.end_station[2 * route + 1] - inner > snap_m)
    inner = inner[keep]
    group = np.cumsum(np.diff(inner, prepend=-np.inf) > snap_m) - 1
    return np.sort(np.append(routes.end_station, np.bincount(group, inner) / np.bincount(group)))


def voltage_range(node: Ints, kv: Floats, count: int) -> tuple[Floats, Floats]:
    """By node, the lowest and the highest of the voltages at it; `node` has a row for each voltage."""
    low_kv, high_kv = np.full((2, count), np.nan)
    for column in node.T:  # In one dimension, `at` is many times as quick.
        np.fmin.at(low_kv, column, kv)
        np.fmax.at(high_kv, column, kv)
    return low_kv, high_kv


def _nodes(routes: Routes, ends: Ends, at_substations: SubstationJoins, fixed: Floats) -> tuple[Ints, Ints]:
    """The node of each division, then of each node id, then of each substation; and the place of each division."""
    end_at, keys, stations = nearest_division(fixed, routes.end_station), len(fixed), len(fixed) + len(ends.names)
    tees = np.column_stack([end_at[ends.tees.point], nearest_division(fixed, ends.tees.station)])
    named, placed = np.flatnonzero(ends.key >= 0), np.flatnonzero(at_substations.key >= 0)
    joins = [
        tees,
        end_at.take(ends.joined),
        np.column_stack([end_at[named], keys + ends.key[named]]),
        np.column_stack([stations + placed, keys + at_substations.key[placed]]),
        np.column_stack([stations + at_substations.substation, nearest_division(fixed, at_substations.station)]),
    ]
    node = components(stations + len(at_substations.key), *np.concatenate(joins).T)
    return node, components(len(fixed), *np.concatenate([tees, end_at[ends.touching]]).T)


def switches_on_routes(inputs: NetworkInputs, wanted: Bools, if_lost: str) -> Hits:
    """The routes that each wanted switch lies nearest to. `if_lost` says what comes of one that lies on none."""
    switches, reach_m = inputs.switches, max(inputs.options.support_snap_m, inputs.options.snap_m)
    hits = inputs.routes.near(np.where(wanted[:, None], inputs.plane_points(switches), np.nan), reach_m)
    stated = switches["line_id"].to_numpy()[hits.point]
    hits = hits[pd.isna(stated) | (stated == inputs.line_ids(hits.route))]
    lost = wanted & ~np.isin(np.arange(len(switches)), hits.point)
    inputs.report("switch_off_line", switches[lost], f"This switch has no line within {reach_m:g} m, so it {if_lost}.")
    if lost.any():
        points = inputs.plane_points(switches[lost])
        gap_m = to_lines_m(inputs.routes, points, 1000)
        remedy = would_reach("--support-snap", np.where(gap_m > reach_m, gap_m, np.inf), 1000)
        if not (gap_m > reach_m).any() or np.isnan(points).all():
            remedy = "Check their line_id, or their node ids."
        inputs.notes.warn(f"{lost.sum():,} switches lie on no line, so each {if_lost}. {remedy}")
    nearest_m = np.full(len(switches), np.inf)
    np.minimum.at(nearest_m, hits.point, hits.distance_m)
    return hits[hits.distance_m <= nearest_m[hits.point] + 0.01]


def _open_at(
    inputs: NetworkInputs, breaks: Hits, supports: Supports, start: Ints, span_nodes: Ints
) -> tuple[Ints, Ints]:
    """The span end (2 x span + side) that each open switch detaches from its node, and that switch."""
    routes, fixed = inputs.routes, supports.station[supports.fixed_at]
    middle = routes.at(
        (routes.end_station[2 * breaks.route] + routes.end_station[2 * breaks.route + 1]) / 2, routes.lonlat
    )
    # At a junction a switch most often guards a line that ends there, not one that runs through.
    through = ~routes.is_end(routes.to_ends(breaks, inputs.options.snap_m))
    chosen = breaks[best_by(breaks.point, through, sweep_key(middle))]
    division = supports.fixed_at[nearest_division(fixed, chosen.station)]
    here = supports.station[division]
    before = (chosen.station < here - 0.01) | (here == routes.end_station[2 * chosen.route + 1])
    opened = 2 * np.searchsorted(start, division - before) + before
    degree = np.bincount(span_nodes.ravel())[span_nodes.ravel()[opened]]
    unsure = (degree > 2) & (np.bincount(breaks.point)[chosen.point] > 1)
    switches = inputs.switches.iloc[chosen.point[unsure]]
    text = [
        f"It sits on a junction and is taken to open line {name}. Give it a line_id if that is wrong."
        for name in inputs.line_ids(chosen.route[unsure])
    ]
    inputs.problems.add("switch_at_junction", switches["id"], text, switches.geometry)
    opened, first = np.unique(opened, return_index=True)
    return opened, chosen.point[first]


def _place_the_rest(
    inputs: NetworkInputs, node_xy: Floats, substation_node: Ints, links: Ints, link_switch: Ints
) -> None:
    """Give a place to nodes that no span touches, from their substation, their device or their neighbours."""
    for nodes, frame in (
        (substation_node, inputs.substations),
        *((side, inputs.switches.iloc[link_switch]) for side in links.T),
    ):
        bare = np.isnan(node_xy[nodes, 0])
        node_xy[nodes[bare]] = inputs.ground.unwrap(middles(frame.geometry.to_numpy()[bare]))
    bare = np.isnan(node_xy[:, 0])
    if bare.any():
        group = components(len(node_xy), *links.T)
        known = np.where(bare, -1, group)
        with np.errstate(invalid="ignore"):
            for axis in node_xy.T:
                axis[bare] = (sum_by(known, np.nan_to_num(axis), len(group)) / sum_by(known, ~bare, len(group)))[
                    group[bare]
                ]
