"""Options of the time-to-failure fit."""

from typing import Literal

from gridres_geo.core.options import Commas, Source, option
from gridres_geo.history.options import OutageOptions

Cause = Literal["all", "atmospheric", "environmental", "equipment", "operational", "urban", "unidentified"]
Preset = Literal["fogliatto-all", "fogliatto-atmospheric", "fogliatto-environmental"]


class FailuresOptions(OutageOptions):
    covariates: Commas[str] = option(
        (),
        "Weather columns to fit, as a,b; those recognised if not given.",
        label="Explained by",
        column_of="weather",
        advanced=True,
    )
    weather_causes: Commas[Cause] = option(
        ("all", "atmospheric", "environmental"), "Cause groups to fit to the weather.", advanced=True
    )
    weather_day: Literal["each", "start", "failure"] = option(
        "each",
        "Weather of a wait between failures: that of each day it lasts, of the day it starts, or of the failure.",
        advanced=True,
    )
    forecast: Source | None = option(
        None, "Weather for which to predict the time to the next failure.", takes="table", advanced=True
    )
    preset: Preset | None = option(
        None, "A published model to predict with too.", label="Published model", advanced=True
    )
