"""The peak wind of a moving Holland (1980) vortex.

Points are taken in small patches. Each patch meets the storm's steps from the strongest that could blow there to the
weakest, and a point drops out once no later step can beat what it has. So most steps are never worked out, and the
answer is the same as if they all were.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Array, Floats, Ints, cores
from gridres_geo.io.units import EARTH_RADIUS_M
from gridres_geo.storm.hazard.path import REACH_M, frames, patches, path_of, within_reach
from gridres_geo.storm.tracks.pressure import AMBIENT_HPA, is_usual, usual_radius_km
from gridres_geo.storm.tracks.read import Track

_AIR_DENSITY = 1.15
_TO_SURFACE = 0.9
_EARTH_SPIN = 7.2921e-5
_PATCH_POINTS, _BATCH_PAIRS = 4096, 32_768  # Sized to stay in the processor's cache.
_THREADS_FROM = 200_000


class Steps(NamedTuple):
    """The storm at each moment."""

    lon: Floats
    lat: Floats
    radius_m: Floats
    b: Floats
    """Holland's shape parameter."""
    strength: Floats
    """B dp / rho, in m2/s2."""
    half_coriolis: Floats
    east_ms: Floats
    north_ms: Floats

    def take(self, rows: Array) -> "Steps":
        return Steps(*(values[rows] for values in self))


def storm_steps(track: Track, minutes: float | None = None) -> Steps:
    path = path_of(track, track.radius_m, minutes)
    _, lon, lat, east_ms, north_ms = path
    wind_ms, pressure_pa, radius_m = map(path.along, (track.wind_ms, track.pressure_pa, track.radius_m))
    # A radius that was estimated from the pressure follows it between points too.
    usual = path.along(is_usual(track.radius_m, track.pressure_pa).astype(np.float64)) == 1
    radius_m = np.where(usual, 1000 * usual_radius_km(pressure_pa / 100), radius_m)
    speed_ms = np.hypot(east_ms, north_ms)
    kept = np.minimum(1, wind_ms / np.maximum(speed_ms, 1e-9))  # Motion alone never passes the highest wind.
    drop_pa = np.maximum(AMBIENT_HPA * 100 - pressure_pa, 1)
    b = np.clip(_AIR_DENSITY * np.e * ((wind_ms - kept * speed_ms) / _TO_SURFACE) ** 2 / drop_pa, 1, 2.5)
    half_coriolis = _EARTH_SPIN * np.abs(np.sin(np.radians(lat)))
    return Steps(lon, lat, radius_m, b, b * drop_pa / _AIR_DENSITY, half_coriolis, kept * east_ms, kept * north_ms)


def peak_wind(steps: Steps, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> tuple[Floats, Floats]:
    """The highest speed and the highest effective speed at each point; see `WindField.peak`."""
    placed = np.isfinite(lon) & np.isfinite(lat)
    result = np.where(placed, np.zeros((2, 1)), np.nan)
    points = np.flatnonzero(placed)
    if len(points):
        steps = steps.take(within_reach(steps.lon, steps.lat, lon[points], lat[points]))
    if len(points) and len(steps.lon):
        centres = frames(steps.lon, steps.lat)[0]

        def work(rows: Ints) -> None:
            result[:, rows] = _patch_peak(steps, centres, frames(lon[rows], lat[rows]), axis_deg[rows], shelter[rows])

        order, ends = patches(lon[points], lat[points], _PATCH_POINTS)
        groups = np.split(points[order], ends[1:-1])
        with ThreadPoolExecutor(min(2, cores()) if len(points) >= _THREADS_FROM else 1) as pool:
            list(pool.map(work, groups))
    return result[0], result[1]


def _vortex_ms(steps: Steps, ratio: Floats, distance_m: Floats) -> Floats:
    """The turning wind, where `ratio` is the radius of highest wind over the distance."""
    x = np.exp(steps.b * np.log(ratio))
    spin = distance_m * steps.half_coriolis
    return np.asarray(_TO_SURFACE * (np.sqrt(steps.strength * x * np.exp(-x) + spin * spin) - spin))


def _ceilings(steps: Steps, centres: Floats, up: Floats) -> Floats:
    """For each step, a squared speed that the wind passes at none of these points."""
    x, y, z = up.mean(axis=1)
    middle = frames(np.degrees([np.arctan2(y, x)]), np.degrees([np.arctan2(z, np.hypot(x, y))]))[..., 0]
    above, east, north = middle @ centres
    apart = np.arctan2(np.hypot(east, north), above)
    size = 2 * np.arcsin(np.linalg.norm(up - middle[0, :, None], axis=0).max() / 2) + 1e-7
    nearest_m, furthest_m = np.maximum((apart - size) * EARTH_RADIUS_M, 1e-3), (apart + size) * EARTH_RADIUS_M
    turning = _vortex_ms(steps, steps.radius_m / np.clip(steps.radius_m, nearest_m, furthest_m), nearest_m)
    speed_ms = np.hypot(steps.east_ms, steps.north_ms)
    least, most = (speed_ms * np.minimum(steps.radius_m / metres, 1) for metres in (furthest_m, nearest_m))
    # The least angle between the turning wind and the motion, allowing for the patch's width and its meridians.
    bearing = np.arctan2(east, north) + np.copysign(np.pi / 2, steps.lat)
    angle = np.abs((bearing - np.arctan2(steps.east_ms, steps.north_ms) + np.pi) % (2 * np.pi) - np.pi)
    leeway = np.where(size < 0.9 * apart, 1.1 * np.arcsin(size / np.maximum(apart, size)), np.pi)
    cosine = np.cos(np.maximum(angle - leeway - 2 * size / max(np.hypot(x, y) - 2 * size, 1e-9), 0))
    sums = [turning**2 + carried**2 + 2 * turning * carried * cosine for carried in (least, most)]
    return np.where(nearest_m < REACH_M, 1.0001 * np.max([*sums, most**2], axis=0), 0)


def _patch_peak(steps: Steps, centres: Floats, places: Floats, axis_deg: Floats, shelter: Floats) -> Floats:
    ceilings = _ceilings(steps, centres, places[0])
    order = np.argsort(-ceilings)[: np.count_nonzero(ceilings)]
    # Single precision is good to a part in a million, and thrice as quick; only places need more.
    ranked = np.array(steps, dtype=np.float32)[:, order, None]
    axis = np.radians(np.where(shelter > 0, axis_deg, 0))
    axis = (np.sqrt(shelter) * np.array([np.sin(axis), np.cos(axis)])).astype(np.float32)
    squares, best = np.zeros((2, 2, len(shelter)), dtype=np.float32)
    live, done, level = np.arange(len(shelter)), 0, places[1:]
    while done < len(order):
        beatable = np.flatnonzero(best[1] < ceilings[order[done]])
        if len(beatable) < 0.8 * len(live):
            squares[:, live] = best
            live, best = live[beatable], best.take(beatable, axis=1)
            axis, level = axis.take(beatable, axis=1), level.take(beatable, axis=2)
        if not len(live):
            break
        batch = slice(done, done := done + _BATCH_PAIRS // max(len(live), 512))
        east, north = (centres[:, order[batch]].T @ level).astype(np.float32)
        east_ms, north_ms = _wind_ms(Steps(*ranked[:, batch]), east, north)
        square, along = east_ms * east_ms + north_ms * north_ms, east_ms * axis[0] + north_ms * axis[1]
        best = np.maximum(best, [square.max(axis=0), (square - along * along).max(axis=0)])
    squares[:, live] = best
    return np.sqrt(squares, dtype=np.float64)


def _wind_ms(steps: Steps, east: Array, north: Array) -> tuple[Array, Array]:
    """The wind's parts east and north, given how far east and north of each point the centre is, in Earth radii."""
    square = east * east + north * north + 1e-18
    sine = np.sqrt(square)
    distance_m = sine * (EARTH_RADIUS_M + square * (EARTH_RADIUS_M / 6 + square * (EARTH_RADIUS_M * 0.075)))  # arcsin
    ratio = steps.radius_m / distance_m
    turning = _vortex_ms(steps, ratio, distance_m) / sine * np.copysign(1, steps.lat)
    carried = np.minimum(ratio, 1)
    if distance_m.max() > REACH_M:
        turning[distance_m > REACH_M] = carried[distance_m > REACH_M] = 0
    return turning * north + carried * steps.east_ms, carried * steps.north_ms - turning * east
