"""Remedies that work: the distance that a setting would need."""

import math

import numpy as np

from gridres_geo.core.arrays import Bools, Floats
from gridres_geo.network.routes import Routes


def enough(distance: float) -> float:
    """A round figure that is safely more.

    >>> [enough(distance) for distance in (1.2, 30.0, 46.2, 1234)]
    [2, 31, 47, 1300]
    """
    step = 10 ** max(math.floor(math.log10(max(distance, 1))) - 1, 0)
    return int(math.ceil((distance * 1.001 + 0.01) / step) * step)


def would_reach(flag: str, gap_m: Floats, most_m: float) -> str:
    """A sentence with the setting that takes in those within `most_m`; or that none can."""
    near = gap_m[gap_m < most_m * 0.99]
    if not len(near):
        return f"None lies within {most_m:,.0f} m, so check their CRS and that no lines are missing."
    some = "them" if len(near) == len(gap_m) > 1 else "it" if len(gap_m) == 1 else f"{len(near):,} of them"
    return f"Setting {flag} {min(enough(near.max()), most_m):.0f} would reach {some}."


def to_lines_m(routes: Routes, points: Floats, most_m: float, usable: Bools | None = None) -> Floats:
    """From each point of the plane to the nearest usable route; infinite past `most_m`."""
    gap_m, radius_m = np.full(len(points), np.inf), min(16.0, most_m)
    while len(left := np.flatnonzero(np.isinf(gap_m) & np.isfinite(points[:, 0]))):
        hits = routes.near(points[left], radius_m)
        hits = hits if usable is None else hits[usable[hits.route]]
        np.minimum.at(gap_m, left[hits.point], hits.distance_m)
        if radius_m >= most_m:
            break
        radius_m = min(4 * radius_m, most_m)
    return gap_m
