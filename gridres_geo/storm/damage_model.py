"""The fitted part of storm damage: faults from trees and debris, the shelter of poles, and the workforce."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from gridres_geo.core.arrays import Floats
from gridres_geo.core.options import Source
from gridres_geo.io.stored import Stored, StoredModel
from gridres_geo.storm.options import StormOptions

DEFAULT_FILE = Path(__file__).with_name("storms_model.json")
"""Written by `benchmarks/validation/run.py`."""
REFERENCE_GUST_MS = 35.0
POOR_FACTOR = 5.0
"""A fit that misses by more is warned of."""
_CALM_GUST_MS = 10.0  # Up to here, faults are everyday ones and not the storm's.
_MOST_PER_KM = 1000 / 76.2  # One in each usual span.


class Check(Stored):
    """How a fit did on each storm, when that one was left out."""

    storms: tuple[str, ...]
    records: int
    factor: float
    area_error: float
    inside_80: int


class StormDamageModel(StoredModel):
    """How storms damage pole lines, as fitted to past outages.

    Faults a km = canopy x trees_per_km (gust / 35)^tree_power + debris_per_km (gust / 35)^debris_power, with gusts in
    m/s over open land. Both terms start from 0 at 10 m/s, and their sum levels
    off at 13 a km.
    """

    kind: Literal["storms"] = "storms"
    trees_per_km: float = Field(gt=0, le=1000)
    tree_power: float = Field(gt=0, le=30)
    debris_per_km: float = Field(gt=0, le=1000)
    debris_power: float = Field(gt=0, le=30)
    pole_share: float = Field(ge=0, le=1)
    """Of these faults, those that break a pole."""
    pole_shelter: float = Field(gt=0, le=10)
    """The gust on a pole over that on open land."""
    scatter: float = Field(ge=0, le=5)
    """Between storms: the standard deviation of the logarithm of the fault rate."""
    customers_per_crew: float = Field(ge=1)
    """Utilities bring one crew for so many customers whom damage cuts off, if each needs an hour of repair."""
    usual_canopy_pct: float = Field(ge=0, le=100)
    """Stands in where a line states none."""
    checked: Check | None = None
    credit: str = ""

    def fault_chance(self, traits: Floats, gust_ms: Floats, z: Floats, wind_sd: float = 0.0) -> Floats:
        """(risks, levels), from `fragility.faults` traits. It is linear in length, so cutting a span changes nothing.

        The gusts already hold an error of `wind_sd`, which the scatter joins in quadrature.
        """
        km, canopy, own, on_poles, openness = traits.T[:, :, None]
        speed, terms = gust_ms * (openness / REFERENCE_GUST_MS), []
        for rate, power in ((self.trees_per_km * canopy, self.tree_power), (self.debris_per_km, self.debris_power)):
            storm = np.exp(z * (np.hypot(self.scatter, power * wind_sd) - power * wind_sd))
            terms.append((rate * np.maximum(speed**power - (_CALM_GUST_MS / REFERENCE_GUST_MS) ** power, 0), storm))
        (trees, trees_storm), (debris, debris_storm) = terms
        if speed.shape[1] == 1:  # As a product of matrices, it is several times as quick.
            per_km = np.hstack([trees, debris]) @ np.array([trees_storm, debris_storm])
        else:
            per_km = trees * trees_storm + debris * debris_storm
        per_km /= per_km + _MOST_PER_KM
        per_km *= _MOST_PER_KM * km * (own + on_poles * self.pole_share)
        return np.asarray(np.minimum(per_km, 1, out=per_km))


@cache
def default_model() -> StormDamageModel:
    return StormDamageModel.load(DEFAULT_FILE)


def fitted_model(options: StormOptions) -> StormDamageModel:
    """The user's, or else the default."""
    return StormDamageModel.load(options.damage_model) if isinstance(options.damage_model, Source) else default_model()


def damage_model_of(options: StormOptions) -> StormDamageModel | None:
    """None if the papers' mechanics act alone."""
    has_gusts = options.track is not None or options.wind is not None
    return fitted_model(options) if has_gusts and options.damage_model != "mechanical" else None


def track_record(options: StormOptions) -> str:
    """For the head of a report: what the damage model was checked against, and how far off it was."""
    model = damage_model_of(options)
    if model is None:
        windy = options.category or options.track or options.wind
        return " This is the papers' model, without trees or debris; it does not match real hurricanes." * bool(windy)
    if model.checked is None:
        return " This damage model has not been checked against any storm."
    check, whose = model.checked, "US hurricanes" if model is default_model() else "storms"
    return (
        f" Checked against {len(check.storms)} {whose}, each left out of its fit, the damage model missed the "
        f"customers who lost power by a factor of {check.factor:.1f} on average; {check.inside_80} of "
        f"their {check.records} records lay in its range."
    )
