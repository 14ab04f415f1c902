"""A storm's path in short steps, and the places within its reach."""

from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Array, Floats, Ints, expand, run_starts
from gridres_geo.io.units import EARTH_RADIUS_M
from gridres_geo.storm.tracks.checks import LONGEST_STEP_HOURS, travel_m
from gridres_geo.storm.tracks.read import Track

REACH_M = 600_000.0
"""Further than this from its centre, a storm makes no wind."""

_STEP_MINUTES = 10


class Path(NamedTuple):
    at: Floats
    """Each step's place among the track's points: 1.5 is half way from the second to the third."""
    lon: Floats
    lat: Floats
    east_ms: Floats
    north_ms: Floats

    def along(self, values: Floats) -> Floats:
        """From the track's points to the steps."""
        return np.asarray(np.interp(self.at, np.arange(len(values)), values))


def path_of(track: Track, radius_m: Floats, minutes: float | None = None) -> Path:
    """The track every so many minutes. By default 10, or fewer so that the eye moves a third of its radius."""
    seconds = np.diff(track.times) / np.timedelta64(1, "s")
    east_m, north_m = travel_m(track.lon, track.lat)
    counts = np.ceil(seconds / (60 * (minutes or _STEP_MINUTES)))
    if minutes is None:
        by_size = np.ceil(3 * np.hypot(east_m, north_m) / np.minimum(radius_m[1:], radius_m[:-1]))
        counts = np.clip(by_size, counts, 10 * counts)
    bridged = seconds <= LONGEST_STEP_HOURS * 3600
    counts = np.append(np.where(bridged, counts, 1), 1).astype(np.int64)
    leg, part = expand(counts)
    at = leg + part / counts[leg]
    lon, lat = (np.interp(at, np.arange(len(counts)), x) for x in (np.unwrap(track.lon, period=360), track.lat))
    # At one of the track's own points the storm moves as on the leg that led there, if one did.
    led = np.where((part == 0) & np.append(False, bridged)[leg], leg - 1, leg)
    east_ms, north_ms = (np.append(metres / seconds * bridged, 0)[led] for metres in (east_m, north_m))
    return Path(at, lon, lat, east_ms, north_ms)


def within_reach(centre_lon: Floats, centre_lat: Floats, lon: Floats, lat: Floats) -> Array:
    """The centres near the box around all the points."""
    reach_deg = np.degrees(REACH_M / EARTH_RADIUS_M)
    south, north, west, east = lat.min(), lat.max(), lon.min(), lon.max()
    if east - west > 180:
        west, east = (lon % 360).min(), (lon % 360).max()
    aside = np.abs((centre_lon - (west + east) / 2 + 180) % 360 - 180) - (east - west) / 2
    narrowest = np.cos(np.radians(min(max(-south, north) + reach_deg, 90)))
    return np.asarray(
        (centre_lat > south - reach_deg) & (centre_lat < north + reach_deg) & (aside * narrowest < reach_deg)
    )


def comes_near(track: Track, lon: Floats, lat: Floats) -> bool:
    """False only for a storm that makes no wind at all in the box around these points."""
    path = path_of(track, track.radius_m)
    return bool(within_reach(path.lon, path.lat, lon, lat).any())


def patches(lon: Floats, lat: Floats, size: int) -> tuple[Ints, Ints]:
    """The points along a Z-order curve, and the ends of its runs of at most `size`, none wider than 11.25 degrees."""

    def spread(degrees: Floats) -> Array:
        bits: Array = (degrees % 360 * (2**15 / 360)).astype(np.uint32)
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            bits = (bits | (bits << shift)) & mask
        return bits

    code = spread(lon) | (spread(lat) << 1)
    order = np.argsort(code)
    first = np.flatnonzero(run_starts(code[order] >> 20))
    length = np.diff(first, append=len(order))
    count = -(-length // size)
    region, number = expand(count)
    return order, np.append(first[region] + number * length[region] // count[region], len(order))


def frames(lon: Floats, lat: Floats) -> Floats:
    """Unit vectors up, east and north at each place: [which, axis, place]."""
    (sin_lon, sin_lat), (cos_lon, cos_lat) = np.sin(angles := np.radians([lon, lat])), np.cos(angles)
    up, east = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], [-sin_lon, cos_lon, 0 * lon]
    return np.array([up, east, [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]])
