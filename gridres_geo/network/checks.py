"""Doubts about a wired network: what has no supply, what nearly touches, and what is drawn twice."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridres_geo.core.arrays import BOTH_ENDS, Bools, Floats, Ints, components, either, take
from gridres_geo.core.errors import some
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.islands import report_islands
from gridres_geo.network.node_ids import FAR_M, FREE
from gridres_geo.network.read.problems import doubt_if
from gridres_geo.network.remedies import to_lines_m, would_reach
from gridres_geo.network.routes import Hits, sweep_key
from gridres_geo.network.tree import Tree
from gridres_geo.network.wiring import Wiring

_CLOSE_M, _SHORT_M = 10.0, 100.0


def check_wiring(inputs: NetworkInputs, wiring: Wiring, tree: Tree, node_customers: Floats) -> None:
    piece = components(len(wiring.node_source), *wiring.edge_nodes.T)
    degree, routes = np.bincount(wiring.edge_nodes.ravel(), minlength=len(piece)), inputs.routes
    node = wiring.end_node
    dead = np.flatnonzero((degree[node] == 1) & (wiring.ends.key == FREE) & ~np.isin(node, wiring.tap_node))
    found = routes.near(routes.plane[routes.end_vertex[dead]], max(_SHORT_M, inputs.options.snap_m))
    short = Hits(dead[found.point], found.route, found.station, found.distance_m)
    # What nearly joins matters where it would bring supply: parts that both have it may be meant to stand apart.
    fed = np.isin(piece, piece[wiring.node_source])
    side = np.where(fed, -1, piece)[node[::2]]
    report_islands(inputs, wiring, piece, node_customers, short)
    _stranded(inputs, wiring, tree, piece, node_customers)
    _near_misses(inputs, wiring, piece, side, dead, short)
    _clashes(inputs, wiring, side)
    _other_ids(inputs, wiring, side)
    _far_nodes(inputs, wiring)
    _drawn_twice(inputs)
    touched = np.isin(wiring.edge_switch, np.arange(len(inputs.switches))) & ~np.isin(
        piece[wiring.edge_nodes[:, 0]], piece[wiring.end_node]
    )
    inputs.report(
        "unknown_node", inputs.switches.iloc[wiring.edge_switch[touched]], "No line has either of its node ids."
    )
    _idle_ties(inputs, wiring, touched)
    _loose_transformers(inputs, wiring)


def _idle_ties(inputs: NetworkInputs, wiring: Wiring, reported: Bools) -> None:
    edges = wiring.edge_nodes
    dangling = (np.bincount(edges.ravel(), minlength=len(wiring.node_source))[edges] == 1) & ~wiring.node_source[edges]
    idle = inputs.switches.iloc[
        wiring.edge_switch[wiring.edge_open & (wiring.edge_switch >= 0) & dangling.any(axis=1) & ~reported]
    ]
    if len(idle):
        inputs.report("idle_tie", idle, "It is open, and one of its ends is on no line.")
        inputs.notes.warn(
            f"{len(idle):,} normally open switches ({some(idle['id'], 3)}) have an end on no line, so closing them "
            "restores nobody. If they are ties, check their node ids."
        )


def _loose_transformers(inputs: NetworkInputs, wiring: Wiring) -> None:
    joined = np.isin(wiring.tap_node, wiring.edge_nodes[wiring.edge_switch >= 0]) | np.isin(
        wiring.tap_node, wiring.edge_nodes[: len(wiring.span_route)]
    )
    loose = inputs.substations[inputs.substations["kind"].eq("transformer").to_numpy() & ~joined]
    if len(loose):
        remedy = would_reach("--substation-snap", to_lines_m(inputs.routes, inputs.plane_points(loose), 5000), 5000)
        inputs.notes.warn(
            f"{len(loose):,} transformers ({some(loose['id'], 3)}) lie over {inputs.options.substation_snap_m:g} m "
            f"from every line, and have no supply. {remedy}"
        )


def _stranded(inputs: NetworkInputs, wiring: Wiring, tree: Tree, piece: Ints, node_customers: Floats) -> None:
    """Parts that a source would reach but for an open switch or line."""
    spans, edges = len(wiring.span_route), wiring.edge_nodes
    dark = ~tree.reached & np.isin(piece, piece[wiring.node_source])
    dark_span = dark[edges[:spans, 0]] & ~wiring.edge_open[:spans]
    customers = node_customers[dark].sum()
    if not dark_span.any():
        if customers:
            inputs.notes.warn(f"Open switches or lines leave {customers:,.0f} customers without a source.")
        return
    region = components(len(dark), *edges[dark[edges].all(axis=1)].T)
    size = np.bincount(region[edges[:spans, 0][dark_span]], minlength=len(dark))
    behind = (size[region[edges]] * dark[edges]).max(axis=1)
    border = np.flatnonzero(wiring.edge_open & tree.reached[edges].any(axis=1) & (behind > 0))
    owners = np.append(
        inputs.line_ids(wiring.span_route),
        take(inputs.switches["id"].to_numpy(object), wiring.edge_switch[spans:], None),
    )
    text = [f"Being open, it leaves {count:,} spans without a source." for count in behind[border]]
    inputs.problems.add("stranded_by_open_switch", owners[border], text, wiring.node_xy[edges[border, 0]])
    inputs.notes.warn(
        f"Open switches or lines ({some(owners[border], 3)}) leave {dark_span.sum():,} of {spans:,} "
        f"spans without a source{f' and {customers:,.0f} customers with them' if customers else ''}, "
        "so customers out and resilience do not cover them. Geometry may not show which line a switch opens: "
        "give node ids, or check the switch states."
    )


def _near_misses(inputs: NetworkInputs, wiring: Wiring, piece: Ints, side: Ints, dead: Ints, found: Hits) -> None:
    """Dead ends that stop just short of a line, or farther short of another island or of another dead end."""
    routes, node = inputs.routes, wiring.end_node
    plane, end = routes.plane[routes.end_vertex[dead]], found.point
    other_ends = node[2 * found.route[:, None] + BOTH_ENDS]
    teed = np.isin(
        (end ^ 1) * len(routes.line) + found.route, wiring.ends.tees.point * len(routes.line) + wiring.ends.tees.route
    )
    neighbour = (other_ends == node[end ^ 1, None]).any(axis=1) | teed
    close = found.distance_m <= np.minimum(_CLOSE_M, routes.length_m[end // 2])
    doubtful = (close | (piece[other_ends[:, 0]] != piece[node[end]])) & ~neighbour
    pairs = KDTree(plane).query_pairs(_SHORT_M, output_type="ndarray")
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    gap_m, (a, b) = np.hypot(*(plane[pairs[:, 0]] - plane[pairs[:, 1]]).T), dead[pairs].T
    facing = gap_m < np.minimum(routes.length_m[a // 2], routes.length_m[b // 2]) / 4
    by_line = found[doubtful]
    by_end = Hits(a, b // 2, routes.end_station[b], gap_m)[facing]
    hits = Hits.join([by_line, by_end, _short_of_substations(inputs, wiring, dead)]).nearest()
    hits = hits[hits.distance_m > inputs.options.snap_m]
    message = "Ends {:,.1f} m from line {} and is not joined to it."
    severity = doubt_if(side[hits.point // 2] != side[hits.route])
    inputs.report_ends(
        "near_miss", hits.point, message, hits.distance_m, inputs.line_ids(hits.route), severity=severity
    )


def _short_of_substations(inputs: NetworkInputs, wiring: Wiring, dead: Ints) -> Hits:
    """Dead ends that stop short of a substation, as hits on a line that does reach it."""
    routes, at_substation = inputs.routes, np.flatnonzero(np.isin(wiring.end_node, wiring.tap_node))
    dead = dead if len(at_substation) else dead[:0]
    gap_m, nearest = KDTree(routes.plane[routes.end_vertex[at_substation]]).query(routes.plane[routes.end_vertex[dead]])
    other = at_substation[nearest]
    short = (gap_m < np.minimum(_SHORT_M, routes.length_m[dead // 2] / 4)) & (other != dead ^ 1)
    return Hits(dead, other // 2, routes.end_station[other], gap_m)[short]


def _clashes(inputs: NetworkInputs, wiring: Wiring, side: Ints) -> None:
    hits = wiring.ends.clashes.nearest()
    hits = hits[~np.isin(wiring.end_node[hits.point], wiring.tap_node)]
    message = "Touches line {} of another voltage with no substation there, so it is not joined to it."
    severity = doubt_if(side[hits.point // 2] != side[hits.route])
    inputs.report_ends("voltage_mismatch", hits.point, message, inputs.line_ids(hits.route), severity=severity)


def _other_ids(inputs: NetworkInputs, wiring: Wiring, side: Ints) -> None:
    """Once for each two parts that only their node ids keep apart."""
    pairs = wiring.ends.touching[~either(wiring.ends.key[wiring.ends.touching] < 0)]
    sides = np.sort(side[pairs // 2], axis=1)
    pairs = pairs[(sides[:, 0] != sides[:, 1]) & ~pd.DataFrame(sides).duplicated().to_numpy()]
    message = "Touches line {}, but their node ids differ and no device lies between, so it is not joined to it."
    inputs.report_ends("ids_differ", pairs[:, 0], message, inputs.line_ids(pairs[:, 1] // 2))


def _far_nodes(inputs: NetworkInputs, wiring: Wiring) -> None:
    """Substations that are drawn far from the node that they name, and devices whose two nodes lie far apart."""
    stations, devices = inputs.substations, np.flatnonzero(wiring.edge_switch >= 0)
    if not len(wiring.ends.names):
        return
    at = inputs.ground.xy_to_plane(wiring.node_xy[np.append(wiring.tap_node, wiring.edge_nodes[devices].T)])
    taps, starts, finishes = np.split(at, [len(stations), len(stations) + len(devices)])
    for what, rows, offset, message in (
        ("substations or transformers", stations, inputs.plane_points(stations) - taps, "It is drawn {} from its node"),
        ("switches", inputs.switches.iloc[wiring.edge_switch[devices]], starts - finishes, "Its nodes lie {} apart"),
    ):
        gap_km = np.hypot(*offset.T) / 1000
        if (far := (gap_km > FAR_M / 1000) & (rows.get("node", rows["id"]).notna().to_numpy())).any():
            text = [f"{message.format(f'{km:,.1f} km')}; the ids decide." for km in gap_km[far]]
            inputs.problems.add("far_node", rows["id"][far], text, rows.geometry[far])
            inputs.notes.warn(
                f"The node ids of {far.sum():,} {what} ({some(rows['id'][far], 3)}) reach up to "
                f"{gap_km[far].max():,.1f} km across the map. Check that they are ids of the lines' ends."
            )


def _drawn_twice(inputs: NetworkInputs) -> None:
    routes = inputs.routes
    middle = routes.at((routes.end_station[::2] + routes.end_station[1::2]) / 2, routes.lonlat)
    marks = np.column_stack([sweep_key(routes.lonlat[routes.end_vertex]).reshape(-1, 2), sweep_key(middle).round(8)])
    alike = np.flatnonzero(pd.Series(marks[:, 2]).duplicated(keep=False))
    twice = alike[pd.DataFrame(marks[alike]).duplicated(keep=False).to_numpy()]
    message = "Another line has the same course. Both are kept, as parallel circuits; delete one if it is a copy."
    inputs.report_ends("duplicate", 2 * twice, message)
    if len(twice):
        inputs.notes.repair(
            f"{len(twice):,} lines share their whole course with another, and count as parallel circuits."
        )
