"""The `problems` layer: each repair made and each doubt left, at its place on the map."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Bools

SEVERITIES = ("serious", "doubt", "routine")
"""It changes the answer and needs mending; it needs a look; it needs nobody."""
_SERIOUS = (
    *("island", "stranded_by_open_switch", "unplaced_customer", "unconnected_substation", "stray", "no_geometry"),
    "impossible_length",
)
_DOUBTS = (
    *("near_miss", "gap", "voltage_mismatch", "ids_differ", "unknown_node", "far_node", "long_line", "wrong_geometry"),
    *("switch_at_junction", "switch_off_line", "idle_tie", "closed_loop"),
)
_COLUMNS = ["kind", "feature_id", "message", "severity", "geometry"]


class Problems:
    def __init__(self) -> None:
        self._parts: list[pd.DataFrame] = []

    def add(self, kind: str, ids: Any, message: str | Sequence[str], places: Any = None, severity: Any = None) -> None:
        """One problem for each id. `places` are geometries or an (n, 2) array, in the CRS of the lines.

        `severity`, for all or for each, replaces that of the kind.
        """
        ids = np.asarray(ids, dtype=object)
        if severity is None:
            severity = "serious" if kind in _SERIOUS else "doubt" if kind in _DOUBTS else "routine"
        if len(ids):
            values = kind, ids, message, severity, _points(places, len(ids))
            self._parts.append(pd.DataFrame(dict(zip(_COLUMNS, values, strict=True))))

    def frame(self, crs: Any) -> gpd.GeoDataFrame:
        empty = pd.DataFrame(columns=_COLUMNS, dtype=object)
        table = pd.concat([empty, *self._parts]).sort_values(["kind", "feature_id"], ignore_index=True)
        return gpd.GeoDataFrame(table, geometry="geometry", crs=crs)


def doubt_if(doubtful: Bools) -> Array:
    return np.where(doubtful, "doubt", "routine").astype(object)


def _points(places: Any, count: int) -> Array:
    points = np.full(count, None, dtype=object)
    if places is None:
        return points
    places = np.asarray(places)
    if places.dtype == object:
        drawn = np.isfinite(shapely.bounds(places)).all(axis=1)
        points[drawn] = shapely.point_on_surface(places[drawn])
    else:
        drawn = np.isfinite(places).all(axis=1)
        points[drawn] = shapely.points(places[drawn])
    return points
