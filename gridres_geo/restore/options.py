"""Inputs and parameters of a crew schedule."""

from datetime import datetime
from typing import Literal

from gridres_geo.core.options import Many, Source, option
from gridres_geo.outage.options import ClockOptions


class RestoreOptions(ClockOptions):
    damage: Many[Source] = option((), "Damage lists, and marks exported from the field map.", takes="table")
    scenario: int | None = option(
        None, "Take this sampled scenario (from 0) of the storm as the damage.", advanced=True, ge=0
    )
    crews: int | None = option(
        None, "Number of crews; without it or a roster, as many as utilities bring to such damage.", ge=1, le=10_000
    )
    depots: Source | None = option(
        None, "Where crews start; the yards that feeders start from if not given.", takes="points"
    )
    shift_hours: float = option(
        24.0, "Hours that a crew works each day; 24 is round the clock.", label="Shift", unit="h", ge=1, le=24
    )
    start: datetime | None = option(
        None, "When work starts, such as 2030-09-21T06:00, to give clock times.", label="Start time"
    )
    previous: Source | None = option(
        None,
        "An earlier schedule: its folder or its tasks.csv. Crews keep their jobs unless a change saves much.",
        label="Previous schedule",
        takes="table",
        also="RestoreResult",
    )
    move_saving: float | None = option(
        None,
        "What giving a job to another crew must save; half the customer-hours of an average job if not given.",
        label="Saving needed to move a job",
        unit="customer-hours",
        advanced=True,
        ge=0,
    )
    mark_snap_m: float = option(
        500.0,
        "Damage reported by position is put on the nearest asset within this distance.",
        label="Reach of a marked position",
        unit="m",
        flag="--mark-snap",
        advanced=True,
        gt=0,
    )
    repair_model: Source | None = option(
        None,
        "A fitted recovery model, for damage that states no repair time.",
        takes="file",
        also="RecoveryModel",
        advanced=True,
    )
    unknown_ids: Literal["refuse", "warn"] = option(
        "refuse", "Stop at ids that are not in the network, or list them and go on.", advanced=True
    )
    maps: Literal["one", "crew", "feeder"] = option(
        "one", "Also write a field map for each crew, or for each damaged feeder.", label="Field maps"
    )
