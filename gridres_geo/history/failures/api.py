"""Time to failure by cause and weather, from an outage log."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.history.daily_weather import weather_for
from gridres_geo.history.failures.by_cause import CauseFit, choose_weather, curves, fit_causes, ranking
from gridres_geo.history.failures.model import FailureModel, effects, typical_weather, waits
from gridres_geo.history.failures.options import FailuresOptions
from gridres_geo.history.failures.presets import preset
from gridres_geo.history.failures.report import failures_content
from gridres_geo.history.failures.result import FailuresResult
from gridres_geo.history.places import failure_rates, find_places
from gridres_geo.history.read.outages import read_outages
from gridres_geo.history.read.weather import weather_rows
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.model import Network


@keywords_of(FailuresOptions)
@on_network
def fit_failures(log: Any, weather: Any = None, *, network: Network | None = None, **options: Any) -> FailuresResult:
    """Fit the time between failures, overall and by cause, and to the weather if it is given.

    Parameters
    ----------
    network
        From `read_network`. With it, the result's `places` are its feeders.

    Returns
    -------
    FailuresResult

    Examples
    --------
    >>> import numpy, pandas, gridres_geo as gg
    >>> rng = numpy.random.default_rng(0)
    >>> starts = pandas.to_datetime(rng.exponential(24, 300).cumsum(), unit="h", origin="2020-01-01")
    >>> result = gg.fit_failures(pandas.DataFrame({"start": starts.round("min"), "cause": "tree"}))
    >>> round(float(result.model.predict()["expected_hours"].iloc[0]) / 24)  # Days.
    1
    """
    return run(FailuresOptions.check({"log": log, "weather": weather, **options}), Context(network))


def run(options: FailuresOptions, context: Context) -> FailuresResult:
    notes, network = Notes(), context.as_it_stood().network
    with step("Reading the outage log"):
        log = read_outages(options, notes, network.crs if network else None)
        if "start" not in log.matched:
            raise InputError(
                f"{log.source.name} has no start times among {some(log.table.columns, 30)}. Name them with --start."
            )
        log.leave_out(log.outages["start"].isna(), "no start time", notes)
        given = weather_for(log, options, options.covariates, notes)
    weather = None
    if given is not None and options.weather is not None:
        weather = choose_weather(given.days, log, options.covariates, options.weather.name, notes)
    elif options.covariates or (options.forecast and not options.preset):
        raise InputError("Covariates and a forecast need the weather of the log's days. Give it with --weather.")
    fits = fit_causes(log, weather, options, notes)
    places = find_places(log, network, options.cell_km, notes)
    with_weather = {cause: fit.with_weather for cause, fit in fits.items() if fit.with_weather}
    causes = ranking(fits, log)
    summary = {
        "rows": len(log.table),
        "failures": len(log.outages),
        "left_out": log.left_out,
        "period": [moment.tz_convert(log.zone).isoformat() for moment in log.period],
        "causes": {
            row.pop("cause"): row for row in causes.astype(object).where(causes.notna(), None).to_dict("records")
        },
        "weather": {
            cause: {"shape": fit.shape, "coefficients": {name: item.value for name, item in fit.coefficients.items()}}
            for cause, fit in with_weather.items()
        },
        "validation": {cause: fit.validation.figures() for cause, fit in fits.items() if fit.validation},
    }
    return FailuresResult(
        _describe=failures_content,
        summary=summary,
        notes=notes,
        options=options,
        network=network,
        model=FailureModel(causes={cause: fit.best for cause, fit in fits.items() if fit.best}),
        causes=causes,
        curves=curves(fits),
        coefficients=_by_cause({cause: fit.table() for cause, fit in with_weather.items()}),
        effects=_by_cause({cause: effects(fit) for cause, fit in with_weather.items()}),
        predictions=_predictions(fits, weather, options, notes),
        calibration=_by_cause({cause: fit.validation.calibration for cause, fit in fits.items() if fit.validation}),
        places=failure_rates(log, places, notes) if places else None,
        outages=log.outages.drop(columns=["hours", "restored"]),
    )


def _by_cause(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame(columns=["cause"])
    return pd.concat(tables, names=["cause"]).reset_index(level=0).reset_index(drop=True)


def _predictions(
    fits: Mapping[str, CauseFit], weather: pd.DataFrame | None, options: FailuresOptions, notes: Notes
) -> pd.DataFrame:
    """Each weather model's predictions for the forecast, or else for the log's average and extreme days."""
    models = {cause: fit.with_weather for cause, fit in fits.items() if fit.with_weather}
    if options.preset:
        models[options.preset] = next(iter(preset(options.preset).causes.values()))
        notes.warn(f"'{options.preset}' describes one Brazilian city: use its predictions only for comparison.")
    if options.forecast is not None:
        days = weather_rows(options.forecast, options.covariates, options.wind_unit, notes)
        dates = days.pop("date").dt.strftime("%Y-%m-%d %H:%M").str.removesuffix(" 00:00")
        days.insert(0, "weather", dates.where(dates.notna(), "row " + days.index.astype(str)))
    elif weather is not None:
        days = typical_weather(weather)
    else:
        days = pd.DataFrame({"weather": ["the model's average day"]})
    for name, model in models.items():
        if options.forecast is not None or name == options.preset:
            model.check(days, notes)
    return _by_cause({name: days.join(waits(model, days)) for name, model in models.items()})
