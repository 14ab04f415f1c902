"""The options of the outage model, which storms, schedules and plans share."""

from math import inf
from typing import Literal, Self

from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Options, Source, option

Protection = Literal["auto", "ideal"]
PROTECTION = option(
    "auto",
    "With auto a fault opens the device above it; ideal is the papers' view, that only those beyond it lose power.",
    advanced=True,
    shared=True,
)


class ClockOptions(Options):
    roster: Source | None = option(
        None, "One row a crew, with its type, depot and shift.", label="Crew roster", takes="places", shared=True
    )
    protection: Protection = PROTECTION
    clear_hours: float = option(
        1.0,
        "Time that a crew takes to cut damage clear, so that the line up to it can have power.",
        label="Cutting clear",
        unit="h",
        advanced=True,
        shared=True,
        gt=0,
        le=1000,
    )
    travel: bool = option(True, "Count travel time between jobs.", label="Count travel", advanced=True, shared=True)
    speed_kmh: float = option(
        30.0,
        "Travel speed, measured along the straight line.",
        label="Travel speed",
        unit="km/h",
        flag="--speed",
        advanced=True,
        shared=True,
        ge=0.1,
        le=500,
    )
    ties: bool = option(
        True, "Close normally open ties where that restores supply.", label="Close ties", advanced=True, shared=True
    )
    tie_hours: float = option(
        1.0,
        "Time from the start until ties without remote control can be closed.",
        label="Switching time",
        unit="h",
        advanced=True,
        shared=True,
        ge=0,
    )

    @property
    def hours_per_km(self) -> float:
        return 1 / self.speed_kmh if self.travel else 0.0

    @property
    def first_tie_hours(self) -> float:
        """Infinite if ties stay open."""
        return self.tie_hours if self.ties else inf

    def following(self, other: "ClockOptions") -> Self:
        """With the other's choices wherever none was made here."""
        names = (other.model_fields_set & set(ClockOptions.model_fields)) - self.model_fields_set
        return self.model_copy(update={name: getattr(other, name) for name in names})

    def say_assumed(self, notes: Notes, has_ties: bool) -> None:
        """Report the defaults of the clock, and the options that have no effect."""
        if self.protection == "ideal":
            notes.default("Protection is taken as ideal, as in the papers: only those beyond the damage lose power.")
        else:
            notes.default(
                f"A fault opens the device above it until a crew repairs it, or cuts it clear in {self.clear_hours:g} "
                "h (--clear-hours)."
            )
        if self.ties and has_ties:
            notes.default(
                f"Normally open ties close after {self.tie_hours:g} h wherever that restores supply, and never onto "
                "damage. Their capacity is not checked (--no-ties leaves them open)."
            )
        self.say_ignored(notes, self.protection == "ideal", "ideal protection needs no cutting clear", "clear_hours")
        self.say_ignored(notes, not self.travel, "travel takes no time", "speed_kmh")
        self.say_ignored(notes, not self.ties, "ties stay open", "tie_hours")
