"""Wind fields: the strongest wind that each asset meets in a storm."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.units import convert
from gridres_geo.storm.hazard import holland, radii
from gridres_geo.storm.hazard.ground import Ground
from gridres_geo.storm.hazard.roughness import LAND_GUST_FACTOR, OVER_LAND
from gridres_geo.storm.hazard.sites import Sites
from gridres_geo.storm.options import WindModel
from gridres_geo.storm.tracks.read import Track

_HIGHEST_MS = 150


class WindField(Protocol):
    def peak(self, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> tuple[Floats, Floats]:
        """The peak 1-minute speed at 10 m and the peak effective speed, in m/s; NaN where unknown.

        The effective speed squared is the highest of `V**2 * (1 - shelter * cos(wind bearing - axis_deg)**2)`, with
        bearings clockwise from true north. A shelter of 1 is a wire, loaded only by the wind across it; 0 is a post.
        """
        ...


@dataclass(frozen=True)
class TrackWind:
    """The wind of a track: by its radii on land, or Holland's over water.

    It keeps no time steps, since those of thousands of storms would fill the memory.
    """

    track: Track
    model: WindModel = "radii"
    ground: Ground | None = None
    """Without it, the land is open and level."""
    step_minutes: float | None = None
    """Fixes the time step, which otherwise suits the storm."""

    def peak(self, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> tuple[Floats, Floats]:
        return self.peak_at(Sites(lon, lat, axis_deg, shelter))

    def peak_at(self, sites: Sites, calm_ms: float = 0.0) -> tuple[Floats, Floats]:
        """Winds up to `calm_ms`, on open and level ground, are wanted only roughly."""
        if self.model == "holland":
            steps = holland.storm_steps(self.track, self.step_minutes)
            return holland.peak_wind(steps, sites.lon, sites.lat, sites.axis_deg, sites.shelter)
        speed_ms, felt_ms = radii.peak_wind(self.track, sites, self.step_minutes, calm_ms / OVER_LAND)
        factors = OVER_LAND * (self.ground.factors(sites.lon, sites.lat) if self.ground else 1)
        return speed_ms * factors, felt_ms * factors


@dataclass(frozen=True)
class KnownWind:
    """Peaks that have been worked out already."""

    speeds: tuple[Floats, Floats]

    def peak(self, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> tuple[Floats, Floats]:
        return self.speeds


def peak_gust_ms(track: Track, lon: Floats, lat: Floats, ground: Ground | None = None) -> Floats:
    """The highest 3-second gust at 10 m on land, as a storm assessment has it by default."""
    nothing = np.zeros(len(lon))
    return LAND_GUST_FACTOR * TrackWind(track, ground=ground).peak(lon, lat, nothing, nothing)[0]


class RasterWind:
    """Peak speeds from a raster. It has no directions, so every asset is taken to face the wind."""

    def __init__(
        self,
        source: Source,
        unit: str | None,
        averaging: Literal["gust", "sustained"] | None,
        gust_factor: float,
        notes: Notes,
    ) -> None:
        from gridres_geo.io.raster.band import Grid

        self._grid = Grid(source, notes)
        unit = self._grid.unit(like="m/s", given=unit)
        if unit is None:
            raise InputError(f"{source.name} states no unit. Give it with --wind-unit: m/s, km/h, mph or kn.")
        if averaging is None:
            raise InputError(
                f"Say what {source.name} holds, with --wind-averaging gust (3 seconds) or sustained (1 minute)."
            )
        if averaging == "gust":
            notes.match(f"{source.name}: gusts were divided by {gust_factor:g} to give 1-minute winds.")
        notes.default(f"{source.name} has no directions, so every span is taken to lie square to the wind.")
        self._to_ms = convert(1.0, unit, "m/s") / (gust_factor if averaging == "gust" else 1)

    def peak(self, lon: Floats, lat: Floats, axis_deg: Floats, shelter: Floats) -> tuple[Floats, Floats]:
        grid = self._grid
        speed_ms = grid.sample(*grid.project(lon, lat))[0] * self._to_ms
        odd = speed_ms[(speed_ms < -0.01) | (speed_ms > _HIGHEST_MS)]  # Packing can leave a calm just under zero.
        if len(odd):
            raise InputError(
                f"{grid.source.name} gives a wind of {odd[0]:.4g} m/s, which cannot be. Check its unit, or set "
                "'nodata' on this input in the study file."
            )
        speed_ms = np.maximum(speed_ms, 0)
        return speed_ms, speed_ms.copy()
