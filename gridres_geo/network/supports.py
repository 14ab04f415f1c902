"""Where lines are divided into spans, and which support stands at each division."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Bools, Floats, Ints, best_by, expand, run_starts, take
from gridres_geo.core.errors import InputError, some
from gridres_geo.network.inputs import NetworkInputs, id_ranks
from gridres_geo.network.remedies import to_lines_m, would_reach
from gridres_geo.network.routes import TINY_M, Hits

TOWER_KV = 60.0
SPACING_KV, SPACING_M = (1.0, 36.0, TOWER_KV, 200.0), (40.0, 76.2, 100.0, 250.0, 350.0)
"""Typical spans below, between and above these voltages."""
MAX_INFERRED = 30_000_000
_TOWER_SPAN_M = 250.0
_MINOR_KV, _MAJOR_KV = 20.0, 110.0
_STREET_M = 25.0
_SURVEYED_GAP = 3.0  # Between two listed supports, a gap is filled only if it is this many typical spans.
_LONGEST_DRAWN_SPAN = 5.0  # In typical spans.
_CLOSEST_VERTEX = 0.1  # A vertex this share of a span from a support is only the drawing of a curve.


@dataclass(frozen=True)
class Supports:
    station: Floats
    """Every division, the fixed ones among them."""
    fixed_at: Ints
    """Where each fixed division is in `station`."""
    support: Ints
    """At each division: an index into the listed supports that are used, then the inferred ones; or -1."""
    listed: Ints
    """The rows of the inventory that are used."""
    count: int


def assumed_voltage_kv(inputs: NetworkInputs) -> Floats:
    """Each line's voltage, with a stand-in for the unknown; NaN if there is none."""
    voltage, tag, given = inputs.lines["voltage_kv"], inputs.lines["power_tag"], inputs.options.default_voltage_kv
    assumed = voltage.copy()
    # OpenStreetMap's minor lines are on poles and its lines on towers, whatever else is on the map.
    for rows, name, usual in (
        (tag.eq("minor_line"), "minor lines", _MINOR_KV),
        (tag.eq("line"), "lines tagged power=line", _MAJOR_KV),
        (~tag.isin(("minor_line", "line")), "lines", None),
    ):
        if (unknown := rows & voltage.isna()).any():
            known = (voltage if usual is None else voltage[rows]).mode()
            default = None if usual == _MINOR_KV and (given or 0) >= TOWER_KV else given
            default = default or (float(known.iloc[0]) if len(known) else usual)
            assumed[unknown] = default or np.nan
            taken = f"{default:g} kV" if default else "distribution lines on poles"
            inputs.notes.default(
                f"{unknown.sum():,} {name} state no voltage; taken as {taken} (set --default-voltage-kv)."
            )
    return np.asarray(assumed, dtype=float)


def typical_span_m(inputs: NetworkInputs, route_kv: Floats) -> Floats:
    if inputs.options.span_m:
        return np.full(len(route_kv), inputs.options.span_m)
    return np.array(SPACING_M)[np.digitize(np.nan_to_num(route_kv, nan=SPACING_KV[0]), SPACING_KV)]


def find_listed(inputs: NetworkInputs, overhead: Bools, spacing_m: Floats) -> tuple[Hits, Bools]:
    """The routes that each listed support carries: the nearest, and any other as near to within the snap distance.

    Also the routes that may be divided by supports: where a layer is drawn span by span, a pole under the middle of a
    span carries some other circuit.
    """
    options, routes = inputs.options, inputs.routes
    hits = routes.near(inputs.support_points, max(options.support_snap_m, options.snap_m))
    hits = hits[overhead[hits.route]]
    nearest = hits.nearest()
    nearest = nearest[np.searchsorted(nearest.point, hits.point)]
    # A tower line that merely passes close to a pole does not hang on it.
    alike = (spacing_m[hits.route] < _TOWER_SPAN_M) == (spacing_m[nearest.route] < _TOWER_SPAN_M)
    hits = hits[hits.distance_m <= nearest.distance_m + np.where(alike, max(options.snap_m, TINY_M), 0.05)]
    hits = Hits(hits.point, hits.route, routes.to_ends(hits, options.support_snap_m), hits.distance_m)

    at_start, at_finish = (hits.station == routes.end_station[2 * hits.route + side] for side in (0, 1))
    starts, finishes, inside = (
        np.bincount(hits.route[rows], minlength=len(overhead)) > 0
        for rows in (at_start, at_finish, ~at_start & ~at_finish)
    )
    plain_spans, carried = (starts & finishes & ~inside).sum(), (starts | finishes | inside).sum()
    if plain_spans < 50 or plain_spans < 0.75 * carried or inside.sum() > 0.02 * carried:
        return hits, overhead
    inputs.notes.match(
        "The lines are drawn span by span, so a straight line between two supports is not divided further."
    )
    whole = (np.diff(routes.first) == 2) & (routes.length_m <= _LONGEST_DRAWN_SPAN * spacing_m)
    return hits[at_start | at_finish | ~whole[hits.route]], overhead & ~whole


def place_supports(
    inputs: NetworkInputs,
    fixed: Floats,
    place: Ints,
    in_yard: Bools,
    hits: Hits,
    hit_at: Ints,
    overhead: Bools,
    divisible: Bools,
    spacing_m: Floats,
) -> Supports:
    """`fixed` are the divisions made by ends, tees, devices and listed supports; one `place` has one support."""
    routes, inventory = inputs.routes, inputs.supports
    route = routes.route_at(fixed)
    plane = inputs.support_points
    offset_m = np.hypot(*(plane.take(hits.point, 0) - routes.at(fixed[hit_at], routes.plane)).T)
    best = best_by(place[hit_at], offset_m.round(3), plane[hits.point, 0], id_ranks(inventory["id"])[hits.point])
    chosen = np.bincount(hits.point[best], minlength=len(inventory)) > 0
    listed, number = np.flatnonzero(chosen), (np.cumsum(chosen) - 1)[hits.point[best]]
    _report_unused(inputs, listed, hits.point, overhead)
    by_place = np.full(len(fixed), -1)
    by_place[place[hit_at[best]]] = number
    support = np.where(overhead[route], by_place[place], -1)

    # An end or junction close to a listed support hangs from that one's conductors, and needs none of its own.
    bare = overhead[route] & (support < 0) & ~in_yard
    if len(listed) and bare.any():
        near_m = KDTree(plane.take(listed, 0), balanced_tree=False, compact_nodes=False).query(
            routes.at(fixed[bare], routes.plane)
        )[0]
        needed = np.zeros(len(fixed), dtype=bool)
        needed[place[bare][near_m > spacing_m[route[bare]] / 4]] = True
        bare &= needed[place]
    is_tower = take(inventory["kind"].eq("tower").to_numpy()[listed], support, False)
    extra = _fill_gaps(inputs, fixed, route, (support >= 0) | in_yard, is_tower, divisible, spacing_m)

    # Circuits drawn through the same points share their inferred supports.
    spots = routes.at(extra, routes.plane).round(2) @ np.array([1, 1j])
    at_places, inner = pd.factorize(place[bare])[0], pd.factorize(spots)[0]
    support[bare] = len(listed) + at_places
    first_inner = len(listed) + at_places.max(initial=-1) + 1
    station = np.append(fixed, extra)
    order = np.argsort(station, kind="stable")
    count = int(first_inner + inner.max(initial=-1) + 1)
    if count > len(listed):
        used = some(f"{m:g}" for m in np.unique(spacing_m[overhead]))
        inputs.notes.default(
            f"{count - len(listed):,} supports are inferred, at line ends, at vertices and about every {used} m."
        )
    return Supports(
        station[order],
        np.flatnonzero(order < len(fixed)),
        np.append(support, first_inner + inner)[order],
        listed,
        count,
    )


def _fill_gaps(
    inputs: NetworkInputs,
    fixed: Floats,
    route: Ints,
    anchored: Bools,
    is_tower: Bools,
    divisible: Bools,
    spacing_m: Floats,
) -> Floats:
    """Stations of the supports inferred between fixed divisions: at vertices, then evenly."""
    routes = inputs.routes
    typical_m = np.where(
        is_tower[:-1] | is_tower[1:], np.maximum(spacing_m, _TOWER_SPAN_M)[route[:-1]], spacing_m[route[:-1]]
    )
    surveyed = anchored[:-1] & anchored[1:] & (np.diff(fixed) <= _SURVEYED_GAP * typical_m) & (len(inputs.supports) > 0)
    to_fill = (route[:-1] == route[1:]) & divisible[route[:-1]] & ~surveyed
    total = (np.diff(fixed) / typical_m)[to_fill].sum()
    if total > MAX_INFERRED:
        raise InputError(
            f"The lines would need {total:,.0f} inferred supports; the limit is {MAX_INFERRED:,}. Check their CRS, "
            "raise --span, or split the network."
        )
    vertex = routes.station[routes.drawn]
    gap = np.minimum(np.searchsorted(fixed, vertex, side="right") - 1, len(fixed) - 2)
    closest_m = _CLOSEST_VERTEX * typical_m[gap]
    keep = to_fill[gap] & (vertex - fixed[gap] >= closest_m) & (fixed[gap + 1] - vertex >= closest_m)
    vertex, gap, closest_m = vertex[keep], gap[keep], closest_m[keep]
    # Where vertices crowd, as along a digitised curve, keep one in each typical span.
    crowded = np.zeros(len(vertex), dtype=bool)
    crowded[1:] = (np.diff(vertex) < closest_m[1:]) & (gap[1:] == gap[:-1])
    stretch = np.floor((vertex - fixed[gap]) / typical_m[gap])
    vertex = vertex[~crowded | run_starts(stretch)]

    marks = np.sort(np.append(fixed, vertex))
    gap = np.searchsorted(fixed, marks[:-1], side="right") - 1
    length_m = np.diff(marks)
    pieces = np.where(to_fill[gap], np.floor(length_m / typical_m[gap] + 0.499).clip(1), 1).astype(np.int64)
    piece, position = expand(pieces - 1)
    return np.append(vertex, marks[piece] + (position + 1) * length_m[piece] / pieces[piece])


def _report_unused(inputs: NetworkInputs, listed: Ints, near: Ints, overhead: Bools) -> None:
    inventory, reach_m = inputs.supports, max(inputs.options.support_snap_m, inputs.options.snap_m)
    is_near, is_used = np.zeros((2, len(inventory)), dtype=bool)
    is_near[near], is_used[listed] = True, True
    inputs.report(
        "support_off_line", inventory[~is_near], f"It carries no overhead line within {reach_m:g} m; left out."
    )
    inputs.report("duplicate_support", inventory[is_near & ~is_used], "Another support stands at this place; left out.")
    if not is_near.all():
        text = (
            f"{(~is_near).sum():,} of {len(inventory):,} supports lie over {reach_m:g} m from every overhead line and "
            "are left out."
        )
        if is_near.mean() >= 0.5:
            inputs.notes.repair(text)
            return
        # Past a street's width they are some other line's.
        most_m = _STREET_M if is_near.any() else 1000.0
        gap_m = to_lines_m(inputs.routes, inputs.plane_points(inventory[~is_near]), most_m, overhead)
        if np.isfinite(gap_m).mean() < 0.5 and is_near.any():
            inputs.notes.repair(f"{text} Most lie over {_STREET_M:g} m off, and may carry lines that were not given.")
        else:
            inputs.notes.warn(f"{text} {would_reach('--support-snap', gap_m, most_m)}")
