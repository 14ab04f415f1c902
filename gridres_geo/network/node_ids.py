"""Node ids and the drawing check each other: which line end carries which id, and which ids are believed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree, distance_matrix

from gridres_geo.core.arrays import Array, Bools, Floats, Ints, best_by, components, sum_by, take
from gridres_geo.core.errors import some
from gridres_geo.io.cells import UNKNOWN_WORDS
from gridres_geo.network.inputs import NetworkInputs
from gridres_geo.network.read.problems import doubt_if

FREE, INNER = -1, -2
"""Keys of ends that geometry joins, and of the ends between the parts of a line that has node ids."""
NEAR_M, FAR_M = 100.0, 2000.0
"""Ends of one id may lie half a line's length apart, as in a yard, but always the first and never the second."""
_SAME_POLE_M = 5.0
_NOTABLE_GAP_M = 30.0
_NULLS = {*UNKNOWN_WORDS, "not available", "undefined", "0", "-1", "-99", "-999", "-9999", "-99999", "-999999"}
_SIDES = ["from_node", "to_node"]


@dataclass(frozen=True)
class NodeIds:
    key: Ints
    """By end: an index into `names`, or FREE or INNER."""
    names: pd.Index
    """Every node id that is believed, the devices' too."""
    bridged: Ints
    """(pairs, 2): ends between the parts of one line."""
    meeting: Ints
    """(pairs, 2): ends that touch and are to be joined although their ids differ."""


def read_node_ids(inputs: NetworkInputs, plane: Floats, touching: Ints) -> NodeIds:
    """`plane` has the place of each end, and `touching` the pairs of ends within the snap distance."""
    routes, lines, none = inputs.routes, inputs.lines, np.empty((0, 2), dtype=np.int64)
    sides = (np.column_stack([table[side].to_numpy(object) for side in _SIDES]) for table in (lines, inputs.switches))
    codes, names = pd.factorize(np.concatenate(list(sides)).ravel())
    line_keys, device_keys = np.split(codes.reshape(-1, 2), [len(lines)])
    key = np.full(len(plane), FREE)
    if (line_keys < 0).all() or inputs.options.join == "geometry":
        return NodeIds(key, pd.Index([] if inputs.options.join == "geometry" else names, dtype=object), none, none)
    if (line_keys < 0).any():
        inputs.notes.default(f"{(line_keys < 0).sum():,} line ends have no node id and are joined by geometry.")
    ends, bridged = _outer_ends(inputs, line_keys, key, plane)
    place = components(len(plane), *touching.T)
    length_m = sum_by(routes.line, routes.length_m, len(lines))
    checked = inputs.options.join != "ids" and not lines["exact_ids"].all()
    if checked:
        line_keys, names = _part_numberings(inputs, line_keys, names, plane[ends], length_m)
    flip = _drawn_backward(inputs, line_keys, place[ends], names, place, plane)
    ends[flip] = ends[flip, ::-1]
    key[ends[line_keys >= 0]] = line_keys[line_keys >= 0]
    is_null = np.asarray(pd.Index(names, dtype=object).str.lower().isin(_NULLS))
    if checked:
        doubted = np.zeros(len(key), dtype=bool)
        doubted[_inside_routes(line_keys, ends, place, plane, length_m)] = True
        doubted |= _far_apart(inputs, np.where(doubted, FREE, key), is_null, ends, place, plane, length_m)
        _report_doubted(inputs, np.flatnonzero(doubted), names[key[doubted]])
        is_null[key[doubted]] = True
        key[doubted] = FREE
    _report_gaps(inputs, key, names, place, plane)
    meeting = _meeting(inputs, key, device_keys, len(names), ends, place, touching)
    kept = ~is_null | np.isin(np.arange(len(names)), key) | (not checked)
    kept |= (np.asarray(names) == "0") & (np.bincount(codes[codes >= 0], minlength=len(names)) <= 2)  # A bus.
    key[key >= 0] = (np.cumsum(kept) - 1)[key[key >= 0]]
    return NodeIds(key, pd.Index(names[kept], dtype=object), bridged, meeting)


def _outer_ends(inputs: NetworkInputs, line_keys: Ints, key: Ints, plane: Floats) -> tuple[Ints, Ints]:
    """Each line's first and last end as drawn, and the bridges between its parts, whose ends are marked in `key`."""
    routes = inputs.routes
    first, stop = (np.searchsorted(routes.line, np.arange(len(line_keys)), side=side) for side in ("left", "right"))
    ends = np.column_stack([2 * first + routes.reversed[first], 2 * first + 1 - routes.reversed[first]])
    bridged: list[tuple[int, int]] = []
    for line in np.flatnonzero((stop - first > 1) & (line_keys >= 0).all(axis=1)):
        own = np.arange(2 * first[line], 2 * stop[line])
        key[own] = INNER
        tips = inputs.ground.xy_to_plane(shapely.get_coordinates(inputs.lines.geometry.iloc[line])[[0, -1]])
        ends[line] = own[distance_matrix(tips, plane[own]).argmin(axis=1)]
        bridged += [(own[a], own[b]) for a, b in _bridges(plane[own])]
        inputs.report_ends(
            "multi_part", own[:1], "Its parts do not form one chain; they are joined at their nearest ends."
        )
    return ends, np.array(bridged, dtype=np.int64).reshape(-1, 2)


def _bridges(points: Floats) -> list[tuple[int, int]]:
    """The shortest links that connect parts, given both ends of each."""
    cost = distance_matrix(points, points) + 1
    part = np.arange(len(points)) // 2
    cost[part[:, None] == part] = 0.5
    a, b = minimum_spanning_tree(cost).nonzero()
    return [(i, j) for i, j in zip(a, b, strict=True) if part[i] != part[j]]


def _layers(inputs: NetworkInputs) -> Ints:
    """The file that each line came from. One that was added later counts with the first."""
    return np.asarray(inputs.lines["layer"].fillna(0), dtype=np.int64)


def _part_numberings(
    inputs: NetworkInputs, keys: Ints, names: Array, tips: Floats, length_m: Floats
) -> tuple[Ints, Array]:
    """A layer whose ids mostly lie elsewhere in the layers before it numbers its nodes by itself."""
    layer, keys = _layers(inputs), keys.copy()
    spots = tips @ np.array([1, 1j])
    for number in np.unique(layer)[1:]:
        before, own = (layer < number)[:, None] & (keys >= 0), (layer == number)[:, None] & (keys >= 0)
        known = np.full(len(names), -1)
        known[keys[before]] = np.nonzero(before)[0]
        line, side = np.nonzero(own & (take(known, keys, -1) >= 0))
        other = known[keys[line, side]]
        gap_m = np.abs(spots[line][:, :, None] - spots[other][:, None, :])
        gap_m = gap_m.min(axis=(1, 2), initial=np.inf)
        apart = gap_m > np.clip(np.minimum(length_m[line], length_m[other]) / 2, _SAME_POLE_M, FAR_M)
        if apart.sum() > len(apart) / 2:
            shared = np.unique(keys[line, side])
            keys[line, side] = len(names) + np.searchsorted(shared, keys[line, side])
            names = np.append(names, [f"{name} ({number + 1})" for name in names[shared]])
            inputs.notes.warn(
                f"{inputs.options.lines[number].name} uses node ids ({some(names[shared], 3)}) that other lines use "
                "elsewhere, so it is taken to number its nodes by itself, and joins them where their ends touch."
            )
    return keys, names


def _drawn_backward(inputs: NetworkInputs, keys: Ints, places: Ints, names: Ints, place: Ints, plane: Floats) -> Bools:
    """Lines whose `from_node` is where they finish, going by where others of that id lie."""
    count = len(place)
    votes = (keys[:, :, None] * count + places[:, None, :])[keys >= 0].ravel()
    named = inputs.substations[inputs.substations["node"].isin(names) & inputs.substations.geometry.notna()]
    if len(named):
        nearest = KDTree(plane).query(inputs.plane_points(named))[1]
        votes = np.append(votes, pd.Index(names).get_indexer(named["node"]) * count + place[nearest])
    tally = pd.Series(votes).value_counts()
    drawn, turned = (
        tally.reindex((keys * count + side).ravel(), fill_value=0).to_numpy().reshape(-1, 2).sum(axis=1)
        for side in (places, places[:, ::-1])
    )
    return np.asarray(turned > drawn)


def _inside_routes(keys: Ints, ends: Ints, place: Ints, plane: Floats, length_m: Floats) -> Ints:
    """Where lines of the same two ids run on from one another, those ids name the ends of the whole route."""
    pair = pd.Series(keys.min(axis=1) * (keys.max() + 1) + keys.max(axis=1))
    line = np.flatnonzero((keys >= 0).all(axis=1) & pair.duplicated(keep=False))
    end, far = ends[line].ravel(), plane[ends[line, ::-1].ravel()]
    table = pd.DataFrame({"x": far[:, 0], "y": far[:, 1], "length_m": length_m[line].repeat(2)})
    groups = table.groupby([pair.to_numpy()[line].repeat(2), place[end]])
    low, high = groups.transform("min"), groups.transform("max")
    # Parallel circuits that leave one place finish close together.
    return np.asarray(end[np.hypot(high["x"] - low["x"], high["y"] - low["y"]) > high["length_m"] / 2])


def _leaders(key: Ints, place: Ints, plane: Floats) -> tuple[Ints, Ints, Ints]:
    """The ends that have an id; for each, one at the place where most of that id lie, and how many lie with itself."""
    keyed = np.flatnonzero(key >= 0)
    _, group, sizes = np.unique(key[keyed] * len(place) + place[keyed], return_inverse=True, return_counts=True)
    leaders = keyed[best_by(key[keyed], -sizes[group], plane[keyed, 0])]
    return keyed, leaders[np.searchsorted(key[leaders], key[keyed])], sizes[group]


def _far_apart(
    inputs: NetworkInputs, key: Ints, is_null: Bools, ends: Ints, place: Ints, plane: Floats, length_m: Floats
) -> Bools:
    """The ends whose id the drawing belies."""
    end, leader, alike = _leaders(key, place, plane)
    own, line, count = key[end], inputs.routes.line[np.arange(len(key)) // 2], len(is_null)
    gap_m = np.hypot(*(plane[end] - plane[leader]).T)
    apart = place[end] != place[leader]
    far = gap_m > np.clip(np.maximum(length_m[line[end]], length_m[line[leader]]) / 2, NEAR_M, FAR_M)
    far |= apart & (key[ends[:, 0]] == key[ends[:, 1]])[line[end]] & (gap_m > _SAME_POLE_M)
    uses, places = np.bincount(own, minlength=count), np.bincount(own, 1 / alike, count).round()
    # Among sound ids, an end that touches nothing was drawn short, and the drawing has nothing better to offer.
    if (places[uses > 1] == 1).sum() >= 0.9 * (uses > 1).sum():
        far &= (np.bincount(place)[place[end]] > 1) | (gap_m > FAR_M)
    no_node = (places > 2) & (is_null | (np.bincount(own, far, count) >= uses / 2))
    no_node |= is_null & (np.bincount(own, apart & (gap_m > _SAME_POLE_M) & (far | (alike > 1)), count) > 0)
    doubted = np.zeros(len(key), dtype=bool)
    doubted[end[far | no_node[own]]] = True
    return doubted


def _report_doubted(inputs: NetworkInputs, end: Ints, names: Array) -> None:
    if len(end):
        message = "Other ends with its node id ({}) lie far off, so it is joined by geometry instead."
        inputs.report_ends("id_not_believed", end, message, names)
        inputs.notes.warn(
            f"Node ids ({some(pd.Series(names).value_counts().index, 3)}) would join line ends that lie far apart, as "
            f"the names of routes or marks for unknown do. Those {len(end):,} ends are joined by geometry. If the ids "
            "are right and the drawing is not, set --join ids."
        )


def _report_gaps(inputs: NetworkInputs, key: Ints, names: Ints, place: Ints, plane: Floats) -> None:
    keyed, leader, alike = _leaders(key, place, plane)
    apart = place[keyed] != place[leader]
    tied = apart & (alike == alike[np.searchsorted(keyed, leader)])  # Either line may be the wrong one.
    end, leader = np.append(keyed[apart], leader[tied]), np.append(leader[apart], keyed[tied])
    message = "Drawn {:,.0f} m from line {}, with which it shares node {}; the ids decide."
    gap_m = np.hypot(*(plane[end] - plane[leader]).T)
    notable = gap_m > np.maximum(_NOTABLE_GAP_M, inputs.routes.length_m[end // 2] / 20)
    inputs.report_ends(
        "gap", end, message, gap_m, inputs.line_ids(leader // 2), names[key[end]], severity=doubt_if(notable)
    )


def _meeting(
    inputs: NetworkInputs, key: Ints, device_keys: Ints, count: int, ends: Ints, place: Ints, touching: Ints
) -> Ints:
    """Ends of different ids that touch with no device between: all of them, or those of separately numbered layers."""
    pairs = touching[(key[touching] >= 0).all(axis=1) & (key[touching[:, 0]] != key[touching[:, 1]])]
    site = components(count, *device_keys[(device_keys >= 0).all(axis=1)].T)
    pairs = pairs[site[key[pairs[:, 0]]] != site[key[pairs[:, 1]]]]
    if inputs.options.join == "auto":
        pairs = pairs[_across_layers(inputs, key, ends, place, pairs)]
    if inputs.options.join == "ids" or not len(pairs):
        return np.empty((0, 2), dtype=np.int64)
    message = "Touches line {}, and is joined to it although their node ids differ."
    inputs.report_ends("joined_despite_ids", pairs[:, 0], message, inputs.line_ids(pairs[:, 1] // 2))
    between = "" if inputs.options.join == "both" else " between layers that share no node id"
    inputs.notes.repair(f"At {len(np.unique(place[pairs])):,} places, ends that touch{between} are joined.")
    return np.asarray(pairs)


def _across_layers(inputs: NetworkInputs, key: Ints, ends: Ints, place: Ints, pairs: Ints) -> Bools:
    """Layers that share an id have one numbering. Those that run pole to pole together are circuits on one route."""
    line_layer = _layers(inputs)
    layer = line_layer[inputs.routes.line].repeat(2)
    between, chosen = np.sort(layer[pairs], axis=1), np.zeros(len(pairs), dtype=bool)
    for a, b in np.unique(between[between[:, 0] != between[:, 1]], axis=0):
        rows, course = (between == (a, b)).all(axis=1), np.sort(place[ends], axis=1) @ np.array([len(place), 1])
        shared = np.intersect1d(key[(layer == a) & (key >= 0)], key[(layer == b) & (key >= 0)])
        twins = np.intersect1d(course[line_layer == a], course[line_layer == b])
        chosen[rows] = not len(shared) and len(twins) <= len(np.unique(place[pairs[rows]])) / 10
    return chosen
