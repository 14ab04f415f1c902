"""A hurricane category as Sharma & Chen model it: Weibull speed of shape 2, from any direction."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gridres_geo.core.arrays import Floats

MEAN_MS = {1: 38.0, 2: 46.0, 3: 54.0, 4: 64.0, 5: 75.0}

_EDGES_MS = np.geomspace(2.0, 500.0, 201)
SPEEDS_MS = np.sqrt(_EDGES_MS[:-1] * _EDGES_MS[1:])
"""The speeds at which fragility is evaluated; each stands for a bin 2.8% wide."""


@dataclass(frozen=True)
class Category:
    mean_ms: float

    def weights(self, shelter: float, factors: Floats) -> Floats:
        """(speeds, factors): the chance of each effective speed, V sqrt(1 - shelter cos² angle), with V scaled."""
        return _weights(self.mean_ms, float(shelter), tuple(factors))


@lru_cache(maxsize=256)  # A sweep asks for each shelter at each age.
def _weights(mean_ms: float, shelter: float, factors: tuple[float, ...]) -> Floats:
    scale_ms = mean_ms * np.array(factors) * 2 / np.sqrt(np.pi)
    exposed = 1 - shelter * np.cos((np.arange(32) + 0.5) * np.pi / 64) ** 2
    above = np.exp(-((_EDGES_MS[:, None, None] / scale_ms[:, None]) ** 2) / exposed).mean(axis=2)
    above[0], above[-1] = 1, 0
    weights: Floats = -np.diff(above, axis=0)
    weights.setflags(write=False)
    return weights
