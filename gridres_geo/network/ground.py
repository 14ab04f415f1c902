"""True ground metres, whatever the CRS."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyproj

from gridres_geo.core.arrays import Floats, in_parallel

_RADIUS_M, _ECCENTRICITY2 = 6378137.0, 6.69437999014e-3  # WGS 84
_POINTS_AT_ONCE = 250_000


def offsets_m(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Metres east and north between (lon, lat) pairs. Up to 10 km this is the geodesic to one part in a million.

    >>> [round(float(m[0]), 1) for m in offsets_m(np.array([[179.995, 0.0]]), np.array([[-179.995, 0.01]]))]
    [1113.2, 1105.7]
    """
    latitude = np.radians((start[:, 1] + end[:, 1]) / 2)
    flattening = 1 - _ECCENTRICITY2 * np.sin(latitude) ** 2
    across = _RADIUS_M / np.sqrt(flattening)
    turn = end[:, 0] - start[:, 0]
    east = np.radians(turn - 360 * np.round(turn / 360)) * across * np.cos(latitude)
    return east, np.radians(end[:, 1] - start[:, 1]) * across * (1 - _ECCENTRICITY2) / flattening


def geodesic_m(start: Floats, end: Floats) -> Floats:
    return np.asarray(pyproj.Geod(ellps="WGS84").inv(*start.T, *end.T)[2])


def _projected(project: Callable[[Floats, Floats], Any], points: Floats) -> Floats:
    """Many points are shared among threads, each of which takes some milliseconds to set PROJ up."""
    out = np.empty((len(points), 2))

    def work(first: int) -> None:
        rows = slice(first, first + _POINTS_AT_ONCE)
        out[rows, 0], out[rows, 1] = project(*points[rows].T)

    list(in_parallel(work, range(0, len(points), _POINTS_AT_ONCE)))
    return out


class Ground:
    """Takes map coordinates to longitude and latitude, and to a conformal plane for tests of nearness.

    The plane is stereographic about the network's middle; its scale errs by 0.6% at 1,000 km. Lengths never use it.
    """

    def __init__(self, crs: Any, xy: Floats) -> None:
        self.crs = crs
        self._to_lonlat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        lon, lat = np.radians(self._to_lonlat.transform(*xy[:: len(xy) // 10_000 + 1].T))
        self._middle = float(np.degrees(np.arctan2(np.sin(lon).mean(), np.cos(lon).mean())))
        self._plane = pyproj.Proj(proj="sterea", lon_0=self._middle, lat_0=np.degrees(lat.mean()), ellps="WGS84")

    def unwrap(self, xy: Floats) -> Floats:
        """Map coordinates that run on past 180 degrees, so that no line jumps round the world."""
        if self.crs.is_geographic:
            return np.column_stack([self._near_middle(xy[:, 0]), xy[:, 1]])
        return xy

    def lonlat(self, xy: Floats) -> Floats:
        lonlat = _projected(self._to_lonlat.transform, xy)
        lonlat[:, 0] = self._near_middle(lonlat[:, 0])
        return lonlat

    def plane(self, lonlat: Floats) -> Floats:
        return _projected(self._plane, lonlat)

    def xy_to_plane(self, xy: Floats) -> Floats:
        return self.plane(self.lonlat(xy))

    def _near_middle(self, lon: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(lon - 360 * np.round((lon - self._middle) / 360))
