"""Options of the recovery-time fit."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gridres_geo.core.options import Commas, option
from gridres_geo.history.options import OutageOptions


def _pairs(value: Any) -> Any:
    return [f"{name}={level}" for name, level in value.items()] if isinstance(value, dict) else value


class RecoveryOptions(OutageOptions):
    FITS_DURATIONS = True

    duration: str | None = option(
        None, "Column of durations; end minus start if not given.", label="Duration column", column_of="log"
    )
    duration_unit: Literal["s", "min", "h", "days"] | None = option(
        None, "Unit of the durations, where their column does not state one.", advanced=True
    )
    event: str | None = option(
        None, "Column that is 1 if restored and 0 if still out.", label="Restored column", column_of="log"
    )
    covariates: Commas[str] | None = option(
        None,
        "Columns that may explain duration, as a,b. A log with start times defaults to cause, customers and wind.",
        label="Explained by",
        column_of="log",
    )
    group: str | None = option(
        None,
        "Column whose rows share a frailty. A log with start times defaults to its feeder or area.",
        label="Group column",
        column_of="log",
    )
    frailty: Literal["auto", "shared", "individual", "none"] = option(
        "auto", "Whose frailty it is; auto is shared if there is a group, else individual.", advanced=True
    )
    categorical: Commas[str] = option(
        (), "Covariates whose numbers are codes, not amounts.", column_of="log", advanced=True
    )
    base: Annotated[Commas[str], BeforeValidator(_pairs)] = option(
        (),
        "Levels to compare with, as column=level; the commonest if not given.",
        label="Base levels",
        also="dict[str, Any]",
        advanced=True,
    )
    within_hours: Commas[Annotated[float, Field(gt=0)]] = option(
        (1.0, 4.0, 12.0, 24.0), "Give the chance of restoration within these times.", unit="h", advanced=True
    )
    open_days: float = option(
        14.0,
        "An outage without an end is still open if it began this near the log's end; else its end is missing.",
        label="Longest open outage",
        unit="days",
        advanced=True,
        ge=0,
    )
    seed: int = option(0, "Seed of the held-out rows of a table without start times.", advanced=True, ge=0, lt=2**31)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.group and self.frailty in ("individual", "none"):
            raise ValueError(
                f"a group shares a frailty, so it cannot go with frailty '{self.frailty}'. Drop one of them"
            )
        for pair in self.base:
            if "=" not in pair:
                raise ValueError(f"write each base as column=level, not '{pair}'")
        return self
