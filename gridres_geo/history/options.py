"""What the two fits to an outage log share."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, field_validator

from gridres_geo.core.options import Crs, Options, Source, option


def _iso(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


Moment = Annotated[str, BeforeValidator(_iso)]
"""A date, or a date and time, as ISO 8601 text."""


class OutageOptions(Options):
    FITS_DURATIONS: ClassVar[bool] = False

    log: Source = option(
        ..., "Outage log: CSV, Excel, JSON or a layer.", label="Outage log", takes="table", positional=True
    )
    weather: Source | None = option(None, "Daily or hourly weather, at one place or by district.", takes="table")
    timezone: str | None = option(
        None,
        "Local time zone, such as America/Vancouver: of the log's clock and the weather's days.",
        label="Time zone",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        None, "Order of day, month and year in the log, where its dates do not show it.", advanced=True
    )
    start: str | None = option(
        None,
        "Column of start times, or two as Date + Time, if not recognised.",
        label="Start column",
        column_of="log",
        advanced=True,
    )
    end: str | None = option(
        None,
        "Column of end times, or two as Date + Time, if not recognised.",
        label="End column",
        column_of="log",
        advanced=True,
    )
    cause: str | None = option(
        None, "Column of causes, if it is not recognised.", label="Cause column", column_of="log", advanced=True
    )
    causes: Source | None = option(
        None, "Table of cause and group, ahead of the built-in one.", label="Cause table", takes="table", advanced=True
    )
    since: Moment | None = option(
        None, "Leave out outages that began before this, as 2023-01-01.", also="date", advanced=True
    )
    until: Moment | None = option(
        None,
        "When the log ends, as 2023-12-31 or 2023-12-31 18:00; its latest time if not given.",
        also="date",
        advanced=True,
    )
    wind_unit: Literal["km/h", "m/s", "mph", "kn", "kt"] | None = option(
        None, "Unit of the weather's wind, where its column does not state one.", advanced=True
    )
    log_crs: Crs | None = option(
        None,
        "CRS of the log's x and y columns; the network's if not given.",
        label="CRS of the log",
        also="CRS",
        advanced=True,
    )
    cell_km: float | None = option(
        None,
        "Map square areas of this size, not the log's feeders or areas.",
        label="Area size",
        unit="km",
        advanced=True,
        ge=0.01,
    )
    holdout: float = option(
        0.25, "Share of the log, the latest, on which a second fit is tested; 0 for none.", advanced=True, ge=0, le=0.5
    )

    @field_validator("since", "until")
    @classmethod
    def _a_moment(cls, text: str | None) -> str | None:
        try:
            datetime.fromisoformat("2000-01-01" if text is None else text)
        except ValueError:
            raise ValueError(f"write a date as 2023-12-31 or 2023-12-31 18:00, not {text!r:.40}") from None
        return text
