"""Inputs and parameters of a storm assessment."""

import re
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from gridres_geo.core.options import Many, Options, Scalar, Source, option
from gridres_geo.outage.options import ClockOptions

Asset = Literal["pole", "tower", "span", "substation", "transformer"]
Shape = Literal["linear", "trigonometric", "exponential"]
SpeedUnit = Literal["m/s", "km/h", "mph", "kn", "kt"]
Averaging = Literal["gust", "sustained"]
WindModel = Literal["radii", "holland"]


def _rising(values: list[float] | tuple[float, ...]) -> bool:
    return all(a < b for a, b in pairwise(values))


class Curve(Options):
    """Failure probability against wind speed or water depth: lognormal, a threshold, or a table of points."""

    median: float | None = Field(default=None, gt=0)
    beta: float | None = Field(default=None, ge=0.01)
    threshold: float | None = Field(default=None, ge=0)
    points: tuple[tuple[float, float], ...] = ()
    unit: SpeedUnit | Literal["m", "ft"]
    averaging: Averaging | None = None
    source: str = "the study"

    @property
    def hazard(self) -> Literal["wind", "flood"]:
        return "flood" if self.unit in ("m", "ft") else "wind"

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [self.median is not None, self.threshold is not None, bool(self.points)]
        if sum(forms) != 1 or (self.median is None) != (self.beta is None):
            raise ValueError("a curve takes 'median' with 'beta', or 'threshold', or 'points'")
        chances = [p for _, p in self.points]
        if (
            not _rising([x for x, _ in self.points])
            or chances != sorted(chances)
            or not all(0 <= p <= 1 for p in chances)
        ):
            raise ValueError("'points' must rise, with probabilities from 0 to 1")
        if self.hazard == "wind" and self.averaging is None:
            raise ValueError("a wind curve needs 'averaging': 'gust' (3 seconds) or 'sustained' (1 minute)")
        return self


class Mode(Options):
    """One way an asset fails. It replaces earlier modes of that asset and name on the rows it selects."""

    asset: Asset
    name: str = "wind"
    where: dict[str, Scalar | list[Scalar]] = {}
    type: str | None = None
    """An asset type of the user's own, with its own crews and its own row in the results."""
    curve: Curve | None = None
    base_days: float | None = Field(default=None, ge=0)
    crews: int | None = Field(default=None, ge=1, le=100)
    """How many crews may share one such repair; one if not given."""


class Multiplier(Options):
    """A factor on repair time, by thresholds of a numeric column or by the values of any column."""

    assets: Many[str] = ("pole", "tower", "span", "substation")
    column: str
    thresholds: tuple[float, ...] = ()
    factors: tuple[float, ...] = ()
    values: dict[str, float] = {}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        stepped = len(self.factors) == len(self.thresholds) + 1 and _rising(self.thresholds)
        if stepped == bool(self.values) or min((*self.factors, *self.values.values())) <= 0:
            raise ValueError("a multiplier takes rising 'thresholds' with one more positive 'factors', or 'values'")
        return self


class RepairEnds(Options):
    """The end conditions from which Sharma & Chen calibrate repair time."""

    near_hours: float = Field(gt=0)
    far_hours: float = Field(gt=0)
    far_hours_unresourced: float = Field(gt=0)
    far_m: float = Field(default=7242.0, gt=0)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.near_hours <= self.far_hours <= self.far_hours_unresourced:
            raise ValueError("near_hours, far_hours and far_hours_unresourced must not fall")
        return self


class StormOptions(ClockOptions):
    category: int | None = option(
        None, "Hurricane category, for a pessimistic screening.", label="Hurricane category", ge=1, le=5
    )
    track: Source | None = option(
        None,
        "Storm track: HURDAT2, ATCF, IBTrACS, a point layer or CSV.",
        label="Storm track",
        takes="file",
        also="DataFrame | Track",
    )
    storm: str | None = option(
        None, "Id or name of one storm in the track file; without it, all its storms run.", label="Storm id"
    )
    years: float | None = option(
        None,
        "Years that a file of many storms covers, quiet ones included.",
        advanced=True,
        label="Years covered",
        gt=0,
    )
    ensemble: bool = option(
        False, "Take the tracks as forecasts of one storm.", label="Forecast ensemble", advanced=True
    )
    forecast_errors: bool = option(
        True, "Add the usual errors of path and strength to a single forecast track.", advanced=True
    )
    wind_model: WindModel = option(
        "radii", "Wind of a track: fitted to its radii and slowed over land, or Holland's over water.", advanced=True
    )
    damage_model: Literal["observed", "mechanical"] | Source = option(
        "observed",
        "observed (fitted to real hurricanes, with trees and debris), mechanical (the papers' alone), or the file of "
        "your own storms_model.json.",
        advanced=True,
        takes="file",
        also="StormDamageModel",
    )
    land_cover: Source | None = option(
        None, "ESA WorldCover classes, which slow a track's wind.", advanced=True, takes="raster"
    )
    wind: Source | None = option(None, "Raster of peak wind speed.", label="Wind raster", takes="raster")
    wind_unit: SpeedUnit | None = option(None, "Unit of the wind raster.", label="Wind unit")
    wind_averaging: Averaging | None = option(
        None, "Whether the wind raster holds gusts or 1-minute winds.", label="Gusts or sustained"
    )
    flood: Source | None = option(None, "Raster of water depth above ground.", label="Flood raster", takes="raster")
    resourcefulness: float = option(
        0.65, "Local resources for repair, from none (0) to ample (1).", advanced=True, ge=0, le=1
    )
    recovery: Shape = option("trigonometric", "Shape of the recovery curve.", label="Recovery curve", advanced=True)
    control_hours: float = option(
        720.0, "Period over which resilience is measured.", advanced=True, label="Control period", unit="h", gt=0
    )
    gust_factor: float | None = option(
        None,
        "3-second gust over 1-minute wind; by default 1.29 for the radii model, else 1.23.",
        advanced=True,
        ge=1,
        le=3,
    )
    crews: int | None = option(
        None,
        "Crews that restore power; if not given, as many as utilities bring to such damage. RTE takes this many for "
        "each asset type and failure mode, or else one.",
        ge=1,
        le=100_000,
    )
    crews_per_feeder: int = option(1, "Crews on each feeder, in the resilience score.", advanced=True, ge=1)
    day_hours: float = option(
        12.0, "Hours in a crew's working day.", advanced=True, label="Working day", unit="h", gt=0, le=24
    )
    wind_uncertainty: float = option(
        0.0, "Spread of an error in wind speed that all assets share; 0.1 is about 10%.", advanced=True, ge=0, le=0.5
    )
    scenarios: int = option(1000, "Sampled damage scenarios for each storm.", advanced=True, ge=2, le=1_000_000)
    seed: int = option(0, "Seed of the scenarios.", advanced=True, ge=0, lt=2**31)
    export_scenario: int | None = option(None, "Write this scenario (from 0) as damage.csv.", advanced=True, ge=0)
    sweep: Literal["auto", "yes", "no"] = option(
        "auto",
        "Repeat for each category, pole age and resourcefulness; auto does up to 50,000 spans.",
        label="Try other categories",
        advanced=True,
    )
    default_age_years: float = option(
        30.0, "Age of poles that state none.", label="Default pole age", unit="years", advanced=True, ge=0, le=200
    )
    decay_mm_per_year: float = option(
        0.55, "Rate at which wood decays inward.", label="Wood decay", unit="mm/year", advanced=True, ge=0, le=10
    )
    overload_factor: float = option(
        1.0,
        "Breaking load of a pole over its rated tip load; raise it if ratings are working loads.",
        advanced=True,
        gt=0,
        le=10,
    )
    repair_model: Source | None = option(
        None,
        "A fitted recovery model, as the source of pole and span repair times.",
        takes="file",
        also="RecoveryModel",
        advanced=True,
    )
    workers: int | None = option(
        None, "Storms of a catalogue worked on at once; by default one for each core.", advanced=True, ge=1, le=1024
    )
    scheduler: str | None = option(
        None, "Run a catalogue on this Dask scheduler, as tcp://HOST:8786. It is sent the network.", advanced=True
    )
    pole_repair: RepairEnds | None = option(None, "End conditions for pole repair time.", study_only=True)
    conductor_repair: RepairEnds | None = option(None, "End conditions for conductor repair time.", study_only=True)
    modes: Many[Mode] = option((), "Fragility curves, failure modes and asset types.", study_only=True)
    multipliers: dict[str, Multiplier] = option({}, "Factors on repair time, by name.", study_only=True)

    @property
    def rte_crews(self) -> int:
        return self.crews or 1

    @property
    def rte_unit(self) -> str:
        return "days" if self.rte_crews > 1 else "crew-days"

    @field_validator("scheduler")
    @classmethod
    def _not_from_a_file(cls, address: str | None, info: ValidationInfo) -> str | None:
        # A study file may be someone else's, and must not be able to send the network anywhere.
        if address is not None and (info.context or {}).get("folder") is not None:
            raise ValueError(
                "a study file may not name a scheduler. Remove it, and use 'gridres run --scheduler ADDRESS'"
            )
        if address is not None and not re.fullmatch(r"((tcp|tls)://)?[^\s/]+:[0-9]{1,5}", address):
            raise ValueError(f"expected an address such as tcp://HOST:8786, not {address!r:.80}")
        return address
