"""The places where the wind is wanted, made ready once for any number of storms."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, Ints
from gridres_geo.storm.hazard.path import patches

_PATCH_POINTS = 128


class Patched(NamedTuple):
    """The sites in patches of neighbours."""

    rows: Ints
    ends: Ints
    """A patch runs from one of these to the next, in `rows` and in the arrays below."""
    up: Floats
    """(sites, 3): a unit vector from the centre of the Earth."""
    lee: Floats
    """(sites, 2): the axis, east and north, as long as the root of the shelter."""


class Sites:
    """The arguments are those of `WindField.peak`."""

    def __init__(self, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> None:
        self.lon, self.lat, self.axis_deg = lon, lat, axis_deg
        self.shelter = np.where(np.isnan(axis_deg), 0, np.clip(shelter, 0, 1))  # Without a bearing, it faces the wind.
        self.placed = np.isfinite(lon) & np.isfinite(lat)

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """A few sites with the same box around them as all."""
        lon, lat = self.lon[self.placed], self.lat[self.placed]
        rows = [find(values) for values in (lon, lon % 360, lat) for find in (np.argmin, np.argmax)]
        return lon[rows], lat[rows]

    @cached_property
    def patched(self) -> Patched:
        points = np.flatnonzero(self.placed)
        order, ends = patches(self.lon[points], self.lat[points], _PATCH_POINTS)
        rows, up, lee = points[order], np.empty((len(order), 3)), np.empty((len(order), 2))
        lon, up[:, 2] = np.radians(self.lon[rows]), np.sin(np.radians(self.lat[rows]))
        across = np.cos(np.radians(self.lat[rows]))
        up[:, 0], up[:, 1] = across * np.cos(lon), across * np.sin(lon)
        axis, size = np.radians(np.where(self.shelter > 0, self.axis_deg, 0)[rows]), np.sqrt(self.shelter[rows])
        lee[:, 0], lee[:, 1] = size * np.sin(axis), size * np.cos(axis)
        return Patched(rows, ends, up, lee)
