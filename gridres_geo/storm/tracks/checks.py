"""Doubts about a track whose path or strength cannot be a storm's."""

import numpy as np

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.core.notes import Note, Notes
from gridres_geo.io.units import EARTH_RADIUS_M
from gridres_geo.storm.tracks.pressure import Relation

LONGEST_STEP_HOURS = 48
"""Across a longer gap the storm's path is unknown, and no wind is worked out."""

_FASTEST_MS = 50
_STRONGEST_MS = 100  # The record is 95, of Patricia in 2015.
_DEEP_HPA = 990  # Above this, pressure says little of the wind.


def travel_m(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Metres east and north from each point to the next, the short way round."""
    east = ((np.diff(lon) + 180) % 360 - 180) * np.cos(np.radians((lat[1:] + lat[:-1]) / 2))
    return np.radians(east) * EARTH_RADIUS_M, np.radians(np.diff(lat)) * EARTH_RADIUS_M


def check_path(times: Array, lon: Floats, lat: Floats, where: str, notes: Notes) -> None:
    seconds = np.diff(times) / np.timedelta64(1, "s")
    doubts = {
        f"has no points for over {LONGEST_STEP_HOURS} hours after {{}}, and makes no wind in that gap": (
            seconds > LONGEST_STEP_HOURS * 3600
        ),
        "moves faster than any storm after {}; check that position": (
            np.hypot(*travel_m(lon, lat)) > _FASTEST_MS * seconds + 30_000
        ),
    }
    for text, found in doubts.items():
        if found.any():
            notes.extend([Note("warning", f"{where} {text.format(times[found.argmax()])}.")])
    if len(times) == 1:
        notes.extend([Note("warning", f"{where} has only one point, so it is taken to stand still.")])
    elif (long := (seconds > 24 * 3600) & (seconds <= LONGEST_STEP_HOURS * 3600)).any():
        notes.default(f"{where}: {long.sum()} gaps of over a day are crossed in a straight line.")


def check_strength(wind: Floats, pressure: Floats, radii: Floats, relation: Relation, where: str, notes: Notes) -> None:
    """Hold stated winds (m/s) against the record and the stated pressures (hPa), and the radii against each other."""
    doubts = []
    if (wind > _STRONGEST_MS).any():
        doubts.append(f"has winds of {np.nanmax(wind):.0f} m/s, more than any storm on record; check their unit")
    elif (known := ~np.isnan(wind) & ~np.isnan(pressure)).any():
        top, lowest = wind[known].max(), pressure[known].min()
        usual = float(relation.wind_ms(np.minimum(lowest, _DEEP_HPA)))
        # Storms that have left the tropics are deep for their wind, so the lower bound is wide.
        if top > 1.7 * usual or (lowest < 960 and top < 0.55 * usual):
            doubts.append(
                f"has winds of up to {top:.0f} m/s, which do not go with its lowest pressure of {lowest:.0f} hPa; "
                "check the unit of its wind"
            )
    reach = np.nan_to_num(radii).max(axis=2)
    stated = (reach[:, 0] > 0) & (reach[:, -1] > 0)
    if (stated & (reach[:, -1] > reach[:, 0])).sum() > stated.sum() / 2:
        doubts.append("has winds of 64 knots that reach farther than those of 34; check the columns of its radii")
    notes.extend(Note("warning", f"{where} {doubt}.") for doubt in doubts)
