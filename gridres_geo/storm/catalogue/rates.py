"""How much each storm of a catalogue counts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.year import YEAR_DAYS
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.tracks.checks import travel_m
from gridres_geo.storm.tracks.read import Track

_SAME_START_M, _SAME_START = 300_000.0, np.timedelta64(24, "h")


@dataclass(frozen=True)
class StormRates:
    values: Floats
    """Times a year, or for an ensemble weights that sum to 1."""
    basis: Literal["file", "stated years", "inferred years", "ensemble"]
    years: float | None = None

    @property
    def annual(self) -> bool:
        return self.basis != "ensemble"

    def chance(self, total: Floats) -> Floats:
        """From a sum of rate x probability. Storms arrive independently, but only one forecast comes true."""
        return np.asarray((-np.expm1(-total) if self.annual else total).clip(0, 1))


def storm_rates(tracks: list[Track], name: str, options: StormOptions, notes: Notes) -> StormRates:
    count, stated = len(tracks), _stated(tracks, name)
    if options.years and options.ensemble:
        raise InputError("Give --years for an archive or --ensemble for a forecast, not both.")
    if options.years and stated is not None:
        raise InputError(
            f"{name} gives each storm an annual rate. Leave out --years, or set "
            'columns = { annual_rate = "" } on the track in the study file.'
        )
    if options.years:
        notes.match(f"{name}: each of its {count:,} storms counts once in {options.years:g} years.")
        return StormRates(np.full(count, 1 / options.years), "stated years", options.years)
    if stated is not None:
        use = "their weights as forecasts" if options.ensemble else f"{stated.sum():.4g} storms a year in all"
        notes.match(f"{name}: the rates of its {count:,} tracks give {use}.")
        return StormRates(stated / stated.sum(), "ensemble") if options.ensemble else StormRates(stated, "file")
    if (covered := tracks[0].years_covered) and not options.ensemble:
        notes.default(
            f"{name}: each of its {count:,} storms counts once in the {covered:g} years from its first to its last. "
            "If it was cut down to nearby storms, give --years."
        )
        return StormRates(np.full(count, 1 / covered), "inferred years", covered)
    starts = np.array([track.times[0] for track in tracks])
    if options.ensemble or (np.ptp(starts) <= _SAME_START and _start_together(tracks)):
        if options.ensemble:
            notes.default(f"{name}: its {count:,} forecasts are taken as equally likely.")
        else:
            notes.warn(
                f"{name}: its {count:,} tracks start together, so they are taken as equally likely forecasts of one "
                "storm. If they are separate storms, give the years that they stand for with --years."
            )
        return StormRates(np.full(count, 1 / count), "ensemble")
    if np.ptp(starts) < np.timedelta64(YEAR_DAYS, "D"):
        raise InputError(
            f"{name} holds {count:,} storms ({some(track.id for track in tracks)}) that start within one year, so "
            "their rates are unknown. Choose one with --storm ID, give the years that they stand for with --years, "
            "or say that they are forecasts of one storm with --ensemble."
        )
    first, last = (int(start.astype("datetime64[Y]").astype(int)) + 1970 for start in (starts.min(), starts.max()))
    years = float(last - first + 1)
    notes.warn(
        f"{name} is taken to hold every storm of the {years:g} years from {first} to {last}. All annual figures "
        "scale with that: if it covers more years, or holds only chosen storms, give --years."
    )
    return StormRates(np.full(count, 1 / years), "inferred years", years)


def _stated(tracks: list[Track], name: str) -> Floats | None:
    lacking = [track.id for track in tracks if track.annual_rate is None]
    if len(lacking) == len(tracks):
        return None
    if lacking:
        raise InputError(f"{name}: {len(lacking):,} storms ({some(lacking, 3)}) have no annual rate. Give each one.")
    rates = np.array([track.annual_rate for track in tracks], dtype=float)
    if not rates.any():
        raise InputError(f"{name}: every annual rate is 0. Check that column.")
    return rates


def _start_together(tracks: list[Track]) -> bool:
    lon, lat = np.array([(track.lon[0], track.lat[0]) for track in tracks]).T
    east_m, north_m = (np.append(0, metres.cumsum()) for metres in travel_m(lon, lat))
    return bool(np.hypot(east_m - np.median(east_m), north_m - np.median(north_m)).max() <= _SAME_START_M)
