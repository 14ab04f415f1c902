"""One forecast track to an ensemble, by the errors of past forecasts."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from gridres_geo.core.arrays import Floats
from gridres_geo.core.notes import Notes
from gridres_geo.io.units import EARTH_RADIUS_M, convert
from gridres_geo.storm.tracks.checks import travel_m
from gridres_geo.storm.tracks.pressure import is_usual, relation_at, usual_radius_km
from gridres_geo.storm.tracks.quadrants import KNOT_MS
from gridres_geo.storm.tracks.read import Track

# Mean absolute errors of the NHC's official Atlantic forecasts of 2015-2019, as tabulated for its P-Surge model.
# The rows are for storms that start under 50 knots, from 50 to 95, and over 95.
_LEAD_HOURS = (0, 12, 24, 36, 48, 72, 96, 120)
_ACROSS_NMI = (
    (4.98, 16.16, 23.10, 28.95, 38.03, 56.88, 92.95, 119.67),
    (2.89, 11.58, 16.83, 21.10, 27.76, 47.51, 68.61, 103.45),
    (1.85, 7.79, 12.68, 17.92, 25.01, 40.48, 60.69, 79.98),
)
_WIND_KN = (
    (1.45, 4.01, 6.17, 8.42, 10.46, 14.28, 18.26, 19.91),
    (2.26, 5.75, 8.54, 9.97, 11.28, 13.11, 13.46, 12.62),
    (2.80, 7.94, 11.53, 13.27, 12.66, 13.41, 13.46, 13.55),
)
_WIND_LIMITS_MS = 15 * KNOT_MS, 175 * KNOT_MS
_MEMBERS, _STRIDE = 55, 34  # A Fibonacci lattice, which covers two errors evenly without random draws.


def with_errors(track: Track, notes: Notes) -> list[Track]:
    """Equally likely tracks. Each keeps to one side of the forecast, and is stronger or weaker throughout."""
    lead_hours = (track.times - track.times[0].astype("datetime64[6h]")) / np.timedelta64(1, "h")
    start_kn = round(track.wind_ms[0] / KNOT_MS)
    row = int(start_kn >= 50) + int(start_kn > 95)
    across_m = convert(1.0, "nmi", "m") * np.interp(lead_hours, _LEAD_HOURS, _ACROSS_NMI[row])
    more_ms = KNOT_MS * np.interp(lead_hours, _LEAD_HOURS, _WIND_KN[row])
    notes.extend(track.notes)
    notes.default(
        f"{track.id} is a forecast, so it ran as {_MEMBERS} equally likely tracks with the National Hurricane Center's "
        f"Atlantic errors of 2015-2019. These average {across_m[-1] / 1000:.0f} km across the path and "
        f"{more_ms[-1]:.0f} m/s by its last point, at {lead_hours[-1]:.0f} h. For the track alone, set "
        "--no-forecast-errors."
    )
    draws = np.array([NormalDist().inv_cdf((member + 0.5) / _MEMBERS) for member in range(_MEMBERS)])
    draws /= np.abs(draws).mean()
    return [
        _member(track, member + 1, draw * across_m, draws[(member * _STRIDE + _MEMBERS // 4) % _MEMBERS] * more_ms)
        for member, draw in enumerate(draws)
    ]


def _member(track: Track, number: int, right_m: Floats, more_ms: Floats) -> Track:
    east_m, north_m = (np.append(0, legs) + np.append(legs, 0) for legs in travel_m(track.lon, track.lat))
    heading, right_deg = np.arctan2(east_m, north_m), np.degrees(right_m / EARTH_RADIUS_M)
    lon = track.lon + right_deg * np.cos(heading) / np.cos(np.radians(track.lat))
    least, most = _WIND_LIMITS_MS
    wind_ms = np.clip(track.wind_ms + more_ms, np.minimum(least, track.wind_ms), np.maximum(most, track.wind_ms))
    relation = relation_at(track.lon, track.lat)
    pressure_pa = track.pressure_pa + 100 * (relation.pressure_hpa(wind_ms) - relation.pressure_hpa(track.wind_ms))
    estimated = is_usual(track.radius_m, track.pressure_pa)
    return replace(
        track,
        id=f"{track.id}-{number:02}",
        lon=(lon + 180) % 360 - 180,
        lat=np.clip(track.lat - right_deg * np.sin(heading), -90, 90),
        wind_ms=wind_ms,
        pressure_pa=pressure_pa,
        radius_m=np.where(estimated, 1000 * usual_radius_km(pressure_pa / 100), track.radius_m),
    )
