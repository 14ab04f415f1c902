"""Inputs and parameters of the branch failure-rate model."""

from datetime import date

from gridres_geo.core.options import Commas, Options, Source, option


class RatesOptions(Options):
    log: Source = option(
        ...,
        "Cable and joint faults, each with its time and a line id or a place.",
        label="Fault log",
        takes="places",
        positional=True,
    )
    heatwaves: Source | None = option(
        None,
        "Dates of heat waves, such as a heatwave_days.csv.",
        label="Heat-wave days",
        takes="table",
        also="HeatwavesResult",
    )
    branches: Source | None = option(
        None, "Branch ids and covariates, in place of a network.", label="Branch table", takes="table", advanced=True
    )
    covariates: Commas[str] = option(
        (),
        "Further columns of the lines to try, as A,B; or the columns of the branch table, if not all its numbers.",
        label="Other columns to try",
        advanced=True,
    )
    start: date | None = option(
        None, "First day of the log, as 2015-01-01; its first fault if not given.", label="First day"
    )
    end: date | None = option(None, "Last day of the log; its last fault if not given.", label="Last day")
    eliminate: bool = option(True, "Drop the covariates that do not earn their place.", advanced=True)
    fault_snap_m: float = option(
        50.0, "A fault without an id belongs to a cable this close.", unit="m", flag="--fault-snap", advanced=True, gt=0
    )
