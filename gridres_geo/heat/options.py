"""Inputs and parameters of the double-failure assessment."""

from gridres_geo.core.options import Commas, Options, Source, option

HEAT_DAYS = 21.0
HEAT_FACTOR = 7.5
WAVE_DAYS = 7.0


class HeatOptions(Options):
    heat_days: float | None = option(
        None,
        f"Heat-wave days a year; if not given, those of the fitted model, or else {HEAT_DAYS:g}.",
        label="Heat-wave days",
        ge=0,
        le=365,
    )
    wave_days: float | None = option(
        None,
        f"Length of a wave, for the exact rate; if not given, that of the fitted spells, or else {WAVE_DAYS:g}.",
        label="Length of a wave",
        unit="days",
        ge=0.5,
        le=365,
    )
    heat_factor: float | None = option(
        None,
        f"Failure rate in a heat wave over the normal rate; if not given, the fitted one, or else {HEAT_FACTOR:g}.",
        label="Failures rise by",
        gt=0,
        le=1000,
    )
    repair_hours: float = option(52.0, "Mean repair time in normal weather.", label="Repair time", unit="h", gt=0)
    heat_repair_hours: float = option(
        288.0, "Mean repair time in a heat wave.", label="Repair time in a heat wave", unit="h", gt=0
    )
    rates_model: Source | None = option(
        None,
        "A fitted rates_model.json, as the source of failure rates.",
        label="Fitted failure rates",
        takes="file",
        also="RateModel",
    )
    rate_per_km: float = option(
        0.04,
        "Faults a year on each km of line that has no fitted rate and no failure_rate.",
        label="Default faults a km-year",
        ge=0,
        le=100,
    )
    replace: Commas[str] = option(
        (), "What if these branches or lines were renewed? Ids, as A,B.", label="Renew cables"
    )
    tie: Commas[str] = option((), "What if new cables joined these substations? Ids, as A:B,C:D.", label="Add ties")
    tie_lines: Source | None = option(
        None, "What if these drawn cables were laid?", label="Drawn ties", takes="lines", advanced=True
    )
    new_rate_per_km: float = option(
        0.01, "Faults a year on each km of new cable.", label="Faults a km-year when new", advanced=True, ge=0, le=100
    )
    cautious: bool = option(
        False, "Use the upper 95% bound of each fitted rate.", label="Cautious rates", advanced=True
    )
    overhead_heat_factor: float | None = option(
        None, "Heat factor of overhead lines; that of cables if not given.", advanced=True, gt=0, le=1000
    )
    eligible_years: float = option(
        50.0,
        "A section is eligible if it fails doubly more often than once in this time.",
        label="Eligible return period",
        unit="years",
        advanced=True,
        gt=0,
    )
