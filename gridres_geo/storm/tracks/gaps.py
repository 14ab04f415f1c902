"""Fill in what a track does not say of a storm's strength and size."""

import numpy as np

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.core.notes import Notes
from gridres_geo.storm.tracks.pressure import Relation, usual_radius_km
from gridres_geo.storm.tracks.quadrants import ROUNDING_MS, SPEEDS_MS

_SHORT_GAP_HOURS = 12
_LOWEST_HPA = 870


def _short_gaps(hours: Floats, known: Array) -> Array:
    edges, after = np.concatenate([[-np.inf], hours[known], [np.inf]]), np.cumsum(known)
    return np.asarray(~known & (edges[after + 1] - edges[after] <= _SHORT_GAP_HOURS))


def filled_radii(hours: Floats, wind: Floats, radii: Floats, where: str, notes: Notes) -> Floats | None:
    """Short gaps are filled in time. Four zeros for a speed that the storm reaches are a gap too."""
    if not (radii > 0).any():
        return None
    reached, filled = wind[:, None] > SPEEDS_MS - ROUNDING_MS, np.zeros(len(hours), dtype=bool)
    radii[reached & ~(radii > 0).any(axis=2)] = np.nan
    radii[~reached & np.isnan(radii).all(axis=2)] = 0
    for speed, quadrant in np.ndindex(radii.shape[1:]):
        values = radii[:, speed, quadrant]
        known = ~np.isnan(values)
        if (gaps := _short_gaps(hours, known) & (radii[:, speed] > 0).any()).any():
            values[gaps] = np.interp(hours[gaps], hours[known], values[known])
            filled |= gaps
    if filled.any():
        notes.default(
            f"{where}: the wind radii at {filled.sum():,} of {len(hours):,} points were interpolated in time."
        )
    return radii


def fill_strength(
    hours: Floats,
    wind: Floats,
    pressure: Floats,
    radius: Floats,
    relation: Relation,
    forecast: bool,
    where: str,
    notes: Notes,
) -> None:
    """Fill gaps in place: short ones from their neighbours in time, the rest from one another.

    A forecast keeps what was last known of the storm: how much deeper and wider it is than is usual for its wind.
    """

    def put(values: Floats, gaps: Array, estimate: Floats, what: str, how: str) -> None:
        if gaps.any():
            values[gaps] = estimate[gaps]
            notes.default(f"{where}: the {what} at {gaps.sum():,} of {len(hours):,} points was {how}.")

    def carry(values: Floats, usual: Floats, zero: float, least: float, what: str) -> None:
        if forecast and len(known := np.flatnonzero(~np.isnan(values))) and usual[known[-1]] != zero:
            ratio = np.clip((values[known[-1]] - zero) / (usual[known[-1]] - zero), 0.2, 5)
            later = np.arange(len(values)) > known[-1]
            put(
                values,
                later,
                np.maximum(zero + ratio * (usual - zero), least),
                what,
                "carried on from the last one given",
            )

    radius_name = "radius of highest wind"
    for values, what in ((wind, "wind"), (pressure, "pressure"), (radius, radius_name)):
        known = ~np.isnan(values)
        if known.any() and not known.all():
            short = _short_gaps(hours, known)
            put(values, short, np.interp(hours, hours[known], values[known]), what, "interpolated in time")
    from_pressure, by = relation.wind_ms(pressure), f"by {relation.name}"
    put(wind, np.isnan(wind) & ~np.isnan(pressure), from_pressure, "wind", f"estimated from the pressure {by}")
    known = ~np.isnan(wind)
    put(wind, ~known, np.interp(hours, hours[known], wind[known]), "wind", "taken from the nearest points with one")
    carry(pressure, relation.pressure_hpa(wind), relation.calm_hpa, _LOWEST_HPA, "pressure")
    put(pressure, np.isnan(pressure), relation.pressure_hpa(wind), "pressure", f"estimated from the wind {by}")
    carry(radius, usual_radius_km(pressure), 0, 1, radius_name)
    put(radius, np.isnan(radius), usual_radius_km(pressure), radius_name, "estimated from the pressure")
