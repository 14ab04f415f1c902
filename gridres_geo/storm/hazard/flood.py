"""Flood depth at assets."""

import numpy as np

from gridres_geo.core.arrays import Floats
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.units import convert

_DEEPEST_M = 20


def flood_depth_m(source: Source, lon: Floats, lat: Floats, notes: Notes) -> Floats:
    """Depth of water above ground. Flood maps leave dry land without data, so that is 0; outside the map is NaN."""
    from gridres_geo.io.raster.band import Grid

    grid = Grid(source, notes)
    unit = grid.unit(like="m")
    if unit is None:
        notes.warn(f"{source.name} states no unit of depth; taken as metres. Set its 'unit' in the study file.")
    values, inside = grid.sample(*grid.project(lon, lat))
    depth_m = convert(values, unit or "m", "m")
    if (blank := inside & np.isnan(values)).any():
        notes.default(f"{source.name} has no data at {blank.sum():,} places within its extent; taken as dry.")
    if (depth_m < 0).any():
        notes.repair(f"{source.name}: depths below zero were taken as dry.")
    if (depth_m > _DEEPEST_M).any():
        notes.warn(
            f"{source.name} puts assets under as much as {np.nanmax(depth_m):,.0f} m of water. Check its unit and "
            "nodata, and that it holds depths rather than water levels."
        )
    return np.where(inside, np.fmax(depth_m, 0), np.nan)
