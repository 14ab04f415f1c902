"""The pool of crews, and how their working hours become hours on the clock."""

from math import ceil, floor
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, inner

_ROUNDING_HOURS = 1e-9


class Crews(NamedTuple):
    """By crew, in order of starting."""

    start_hours: Floats
    shift_hours: Floats

    @classmethod
    def alike(cls, count: int, shift_hours: float) -> "Crews":
        return cls(np.zeros(count), np.full(count, float(shift_hours)))


class Workload(NamedTuple):
    """What a utility sizes its workforce by. Fuses and reclosers do not change it."""

    customers_out: float
    repair_hours: float
    """On the assets that someone depends on."""

    def usual_crews(self, customers_each: float) -> int:
        """One for `customers_each` if every customer cut off needs an hour of repair; twice as many for four hours.

        >>> Workload(8000, 8000).usual_crews(400), Workload(8000, 32_000).usual_crews(400)
        (20, 40)
        """
        return max(round((self.customers_out * self.repair_hours) ** 0.5 / customers_each), 1)


USUAL_WORKFORCE = (
    "as many as restore such damage as fast as utilities did after past hurricanes. Give your own with --crews or "
    "--roster"
)


@inner
def on_clock(worked: float, start_hours: float, shift_hours: float, resuming: bool) -> float:
    """The hour at which a crew has worked so long. At a shift's very end, `resuming` gives the next one's start.

    >>> on_clock(12.0, 0.0, 12.0, False), on_clock(12.0, 0.0, 12.0, True), on_clock(13.0, 0.0, 12.0, False)
    (12.0, 24.0, 25.0)
    """
    if resuming:
        nights = floor((worked + _ROUNDING_HOURS) / shift_hours)
    else:
        nights = max(ceil((worked - _ROUNDING_HOURS) / shift_hours) - 1, 0)
    return start_hours + worked + nights * (24 - shift_hours)
