"""The peak wind over water of a moving storm whose size is that of its wind radii.

As for Holland's vortex, each patch of points meets the steps from the strongest that could blow there to the weakest,
and a point stops once no later step can beat what it has.
"""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, Ints, in_parallel, inner, kernel
from gridres_geo.io.units import EARTH_RADIUS_M
from gridres_geo.storm.hazard.path import REACH_M, frames, path_of, within_reach
from gridres_geo.storm.hazard.profile import NODE_STEP, eyewall_m, profiles_ms
from gridres_geo.storm.hazard.sites import Sites
from gridres_geo.storm.tracks.read import Track

INFLOW = np.radians(22.6)
"""How far the wind turns in toward the centre: the mean of Zhang and Uhlhorn (2012)."""

_AROUND, _INWARD, _REACH = float(np.cos(INFLOW)), float(np.sin(INFLOW)), REACH_M / EARTH_RADIUS_M
_PAIRS_AT_ONCE = 100_000
_SMALL_PATCH = 0.02  # Radians, as seen from the centre.


class Steps(NamedTuple):
    """The storm at each moment."""

    lon: Floats
    lat: Floats
    radius_m: Floats
    at: Floats
    """Its place among the track's points in `speeds_ms`."""
    speeds_ms: Floats
    """[point, node, quadrant]."""


def near_steps(track: Track, lon: Floats, lat: Floats, minutes: float | None = None) -> Steps | None:
    """Those within reach of the points, if any are."""
    radius_m = eyewall_m(track)
    path = path_of(track, radius_m, minutes)
    near = within_reach(path.lon, path.lat, lon, lat)
    if not near.any():
        return None
    at = path.at[near]
    first, last = int(at[0]), int(np.ceil(at[-1]))
    table = np.ascontiguousarray(profiles_ms(track, radius_m, slice(first, last + 1)).transpose(0, 2, 1))
    return Steps(path.lon[near], path.lat[near], path.along(radius_m)[near], at - first, table)


def peak_wind(track: Track, sites: Sites, minutes: float | None = None, calm_ms: float = 0.0) -> tuple[Floats, Floats]:
    """The highest speed and the highest effective speed at each point; see `WindField.peak`.

    A small patch where the wind cannot pass `calm_ms` takes that of one of its points, which is within a few percent.
    """
    result = np.where(sites.placed, np.zeros((2, 1)), np.nan)
    steps = near_steps(track, *sites.corners, minutes) if sites.placed.any() else None
    if steps is None:
        return result[0], result[1]
    centres = np.ascontiguousarray(frames(steps.lon, steps.lat).transpose(2, 0, 1))
    before, since = steps.at.astype(np.int64), steps.at[:, None, None] % 1
    early, late = steps.speeds_ms[before], steps.speeds_ms[np.minimum(before + 1, len(steps.speeds_ms) - 1)]
    storm = centres, np.copysign(1.0, steps.lat), steps.radius_m / EARTH_RADIUS_M, early + since * (late - early)
    rows, ends, up, lee = sites.patched
    size = max(_PAIRS_AT_ONCE // len(centres), 1)

    def work(first: int) -> None:
        own = ends[first : first + size + 1]
        bounds = _bounds(*storm, up, own, np.zeros((len(own) - 1, len(centres), 4)))
        order, found = np.argsort(-bounds[..., 0], axis=1), np.zeros((2, own[-1] - own[0]))
        _peaks(*storm, up, lee, own, bounds, order, calm_ms**2, np.zeros_like(bounds[0]), found)
        result[:, rows[own[0] : own[-1]]] = found

    list(in_parallel(work, range(0, len(ends) - 1, size)))
    return result[0], result[1]


@inner
def _seen_from(centres: Floats, step: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A point's distance from the centre in Earth radii, and its direction east and north."""
    east = centres[step, 1, 0] * x + centres[step, 1, 1] * y
    north = centres[step, 2, 0] * x + centres[step, 2, 1] * y + centres[step, 2, 2] * z
    square = east * east + north * north + 1e-30
    sine = sqrt(square)
    return sine * (1 + square * (1 / 6 + square * 0.075)), east / sine, north / sine  # arcsin


@inner
def _blowing(turn: float, east: float, north: float) -> tuple[float, float]:
    """Which way the wind blows, in that direction from the centre."""
    return -turn * _AROUND * north - _INWARD * east, turn * _AROUND * east - _INWARD * north


@inner
def _speed_ms(table: Floats, step: int, ratio: float, east: float, north: float) -> tuple[float, float, float]:
    """Outside the eye, at `ratio` times its radius: in this direction, and in the weakest and strongest quadrants.

    The two nearest quadrants are weighted by the squared cosine of the angle to the middle of each.
    """
    place = min(log(max(ratio, 1.0)) / NODE_STEP, table.shape[1] - 1 - 1e-9)
    node = int(place)
    part, weight = place - node, (east + north) * (east + north) / 2
    a = table[step, node, 0] * (1 - part) + table[step, node + 1, 0] * part
    b = table[step, node, 1] * (1 - part) + table[step, node + 1, 1] * part
    c = table[step, node, 2] * (1 - part) + table[step, node + 1, 2] * part
    d = table[step, node, 3] * (1 - part) + table[step, node + 1, 3] * part
    speed = weight * (a if east + north > 0 else c) + (1 - weight) * (b if east > north else d)
    return speed, min(min(a, b), min(c, d)), max(max(a, b), max(c, d))


@kernel
def _bounds(
    centres: Floats, turn: Floats, radius: Floats, table: Floats, up: Floats, ends: Ints, out: Floats
) -> Floats:
    """[patch, step]: a squared speed that none of its points passes; which way the wind blows at its middle, east and
    north; and by how many radians that may differ. A patch's points run from one of `ends` to the next."""
    for patch in range(len(ends) - 1):
        middle, size = (ends[patch] + ends[patch + 1]) // 2, 0.0
        x, y, z = up[middle, 0], up[middle, 1], up[middle, 2]
        for i in range(ends[patch], ends[patch + 1]):
            dx, dy, dz = up[i, 0] - x, up[i, 1] - y, up[i, 2] - z
            size = max(size, dx * dx + dy * dy + dz * dz)
        size = 1.01 * sqrt(size)
        for step in range(len(radius)):
            apart, east, north = _seen_from(centres, step, x, y, z)
            if (
                apart - size < _REACH
                and centres[step, 0, 0] * x + centres[step, 0, 1] * y + centres[step, 0, 2] * z > 0
            ):
                speed, least, most = _speed_ms(table, step, (apart - size) / radius[step], east, north)
                leeway = size / max(apart - size, size + 1e-12) if apart > 2 * size else 1.0
                speed = min(speed + leeway * (most - least), most)
                out[patch, step, 0], out[patch, step, 3] = speed * speed, leeway
                out[patch, step, 1], out[patch, step, 2] = _blowing(turn[step], east, north)
    return out


@inner
def _most_felt(ranked: Floats, rank: int, lee_east: float, lee_north: float) -> float:
    along = max(abs(lee_east * ranked[rank, 1] + lee_north * ranked[rank, 2]) - ranked[rank, 3], 0.0)
    most: float = ranked[rank, 0] * (1 - along * along)
    return most


@kernel
def _peaks(
    centres: Floats,
    turn: Floats,
    radius: Floats,
    table: Floats,
    up: Floats,
    lee: Floats,
    ends: Ints,
    bounds: Floats,
    order: Ints,
    calm: float,
    ranked: Floats,
    out: Floats,
) -> None:
    for patch in range(len(ends) - 1):
        for rank in range(len(radius)):
            for column in range(4):
                ranked[rank, column] = bounds[patch, order[patch, rank], column]
        for i in range(ends[patch], ends[patch + 1]):
            if i > ends[patch] and ranked[0, 0] <= calm and ranked[0, 3] < _SMALL_PATCH:
                out[0, i - ends[0]] = out[1, i - ends[0]] = out[0, i - ends[0] - 1]
                continue
            # The step that may be felt most goes first, as it rules most others out.
            lee_east, lee_north, likeliest, most = lee[i, 0], lee[i, 1], 0, 0.0
            for rank in range(len(radius)):
                if ranked[rank, 0] <= most:
                    break
                bound = _most_felt(ranked, rank, lee_east, lee_north)
                if bound > most:
                    likeliest, most = rank, bound
            best = felt = 0.0
            for tried in range(-1, len(radius)):
                rank = likeliest if tried < 0 else tried
                if ranked[rank, 0] <= felt and tried >= 0:
                    break
                bound = _most_felt(ranked, rank, lee_east, lee_north)
                if tried == likeliest or (ranked[rank, 0] <= best and bound <= felt):
                    continue
                step = order[patch, rank]
                apart, east, north = _seen_from(centres, step, up[i, 0], up[i, 1], up[i, 2])
                if apart <= _REACH:
                    ratio = apart / radius[step]
                    speed = _speed_ms(table, step, ratio, east, north)[0]
                    if ratio < 1:  # The eye, as in SLOSH. Its top is flat, so no step misses the peak by much.
                        speed *= 2 * ratio / (1 + ratio * ratio)
                    east, north = _blowing(turn[step], east, north)
                    along = lee_east * east + lee_north * north
                    best, felt = max(best, speed * speed), max(felt, speed * speed * (1 - along * along))
            out[0, i - ends[0]], out[1, i - ends[0]] = sqrt(best), sqrt(felt)
