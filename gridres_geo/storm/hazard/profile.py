"""The wind over water against distance from a storm's centre, in each quadrant, through the reported radii."""

import numpy as np

from gridres_geo.core.arrays import Bools, Floats
from gridres_geo.storm.tracks.checks import travel_m
from gridres_geo.storm.tracks.pressure import is_usual
from gridres_geo.storm.tracks.quadrants import ROUNDING_MS, SPEEDS_MS
from gridres_geo.storm.tracks.read import Track

NODE_STEP = 0.05
NODES = NODE_STEP * np.arange(104)
"""Where a profile is tabulated: the logarithm of distance over the radius of highest wind."""

_BEARINGS = np.radians([45, 135, 225, 315])
_MOTION_SHARE, _MOTION_TURN = 0.55, np.radians(20)  # Lin and Chavas (2012).
_MEAN_OVER_FURTHEST = 0.85  # Of a quadrant's radius, as Chavas and Knaff (2022) take it.
_TO_SURFACE = 0.9
_EARTH_SPIN = 7.2921e-5


def reported_radii_m(track: Track) -> Floats:
    """[point, speed, quadrant]. NaN where unknown, and for a speed that the storm lacks; 0 where a quadrant does."""
    if track.radii_m is None:
        return np.full((len(track.times), len(SPEEDS_MS), len(_BEARINGS)), np.nan)
    reached = track.wind_ms[:, None] > SPEEDS_MS - ROUNDING_MS
    return np.where((reached & (track.radii_m > 0).any(axis=2))[..., None], track.radii_m, np.nan)


def has_radii(track: Track) -> Bools:
    return np.asarray((reported_radii_m(track) > 0).any(axis=(1, 2)))


def eyewall_m(track: Track) -> Floats:
    """The radius of highest wind: as reported, else from the reach of gales (Chavas and Knaff 2022), else as usual."""
    radii_m, wind_ms = reported_radii_m(track), np.maximum(track.wind_ms, 1)
    counts = (radii_m > 0).sum(axis=2)
    means_m = np.nansum(radii_m, axis=2) / np.where(counts, counts, np.nan)
    gale_m, gale_ms = _MEAN_OVER_FURTHEST * means_m[:, 0], SPEEDS_MS[0]
    spin = _EARTH_SPIN * np.abs(np.sin(np.radians(track.lat)))
    kept = 0.699 * np.exp(-(wind_ms - gale_ms) * (0.00618 + 0.00210 * spin * gale_m))  # Of the angular momentum.
    momentum = kept * gale_m * (gale_ms + spin * gale_m)
    radius_m = 2 * momentum / (wind_ms + np.sqrt(wind_ms**2 + 4 * spin * momentum))
    radius_m = np.where(np.isnan(radius_m), track.radius_m, radius_m)
    # In a stable vortex the wind falls no faster than 1 / r, so the eyewall lies inside the reported radii.
    radius_m = np.fmin(radius_m, np.fmin.reduce(means_m * SPEEDS_MS / wind_ms[:, None], axis=1))
    radius_m = np.minimum(radius_m, np.where(radii_m > 0, radii_m, np.inf).min(axis=(1, 2)) / np.exp(NODE_STEP))
    return np.where(is_usual(track.radius_m, track.pressure_pa), np.maximum(radius_m, 1000), track.radius_m)


def profiles_ms(track: Track, radius_m: Floats, points: slice) -> Floats:
    """[point, quadrant, node]: a power law from the peak to each radius in turn, and the usual decay beyond."""
    radii_m = reported_radii_m(track)
    peak_ms = _peaks_ms(track, radii_m)[points, :, None]
    radius_m = radius_m[points, None, None]
    speed_ms = np.repeat(peak_ms, len(NODES), axis=2)
    last, last_ms = np.zeros_like(peak_ms), peak_ms
    for row in reversed(range(len(SPEEDS_MS))):
        reach_m = radii_m[points, row, :, None]
        given = reach_m > 0
        node = np.maximum(np.log(np.where(given, reach_m, 1) / radius_m), last + NODE_STEP)
        node_ms = np.minimum(SPEEDS_MS[row], last_ms)
        between_ms = last_ms * (node_ms / last_ms) ** np.clip((NODES - last) / (node - last), 0, 1)
        speed_ms = np.where(given & (last < NODES), between_ms, speed_ms)
        last, last_ms = np.where(given, node, last), np.where(given, node_ms, last_ms)
    storm = track.wind_ms[points, None, None], track.lat[points, None, None]
    far, near = (_usual_decay(*storm, radius_m * np.expm1(node)) for node in (NODES, last))
    return np.where(last < NODES, last_ms * far / near, speed_ms)


def _peaks_ms(track: Track, radii_m: Floats) -> Floats:
    """[point, quadrant]. Motion makes one side stronger, as far as the radii allow; the strongest is as reported."""
    seconds = np.diff(track.times) / np.timedelta64(1, "s")
    east_m, north_m, seconds = (
        np.append(0, legs) + np.append(legs, 0) for legs in (*travel_m(track.lon, track.lat), seconds)
    )
    wind_ms, seconds = np.maximum(track.wind_ms, ROUNDING_MS)[:, None], np.maximum(seconds, 1)
    # Held so that even the weak side of a weak, fast storm turns the right way.
    carried_ms = np.minimum(_MOTION_SHARE * (np.hypot(east_m, north_m) / seconds)[:, None], wind_ms / 3)
    strongest = np.arctan2(east_m, north_m) + np.copysign(np.pi / 2 - _MOTION_TURN, track.lat)
    gain_ms = carried_ms * np.cos(_BEARINGS - strongest[:, None])
    least_m = np.where(radii_m > 0, SPEEDS_MS[:, None], 0).max(axis=1)
    most_ms = np.where(radii_m == 0, SPEEDS_MS[:, None], np.inf).min(axis=1)
    leading = least_m == least_m.max(axis=1, keepdims=True)
    peak_ms = wind_ms + gain_ms - np.where(leading, gain_ms, -np.inf).max(axis=1, keepdims=True)
    return np.asarray(np.minimum(np.maximum(np.minimum(peak_ms, most_ms), least_m), wind_ms))


def _usual_decay(wind_ms: Floats, lat: Floats, beyond_m: Floats) -> Floats:
    """The share of the peak that is left so far beyond the eyewall: Willoughby et al. (2006), equations 10a and 10c."""
    aloft_ms = wind_ms / _TO_SURFACE
    slow_m = 1000 * (317.1 - 2.026 * aloft_ms + 1.915 * np.abs(lat))
    quick = np.maximum(0.0696 + 0.0049 * aloft_ms - 0.0064 * np.abs(lat), 0)
    return np.asarray((1 - quick) * np.exp(-beyond_m / np.maximum(slow_m, 25_000)) + quick * np.exp(-beyond_m / 25_000))
