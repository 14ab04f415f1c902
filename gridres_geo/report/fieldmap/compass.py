"""Distances with their direction, in words. `assets/context.js` says them the same way."""

import math

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def way(east_m: float, north_m: float) -> str:
    """
    >>> way(30, 40), way(-1260, 0)
    ('50 m north-east', '1.3 km west')
    """
    metres = math.hypot(east_m, north_m)
    point = _POINTS[round(math.degrees(math.atan2(east_m, north_m)) / 45) % 8]
    return f"{metres:.0f} m {point}" if metres < 999.5 else f"{metres / 1000:.1f} km {point}"
