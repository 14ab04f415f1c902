"""Restoration time with a gamma frailty, from an outage log or any table of durations."""

from typing import Any

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.history.daily_weather import weather_for
from gridres_geo.history.observed import ObservedDurations
from gridres_geo.history.places import failure_rates, find_places
from gridres_geo.history.read.durations import settle_durations
from gridres_geo.history.read.outages import read_outages
from gridres_geo.history.recovery import model as recovery
from gridres_geo.history.recovery.covariates import recovery_sample
from gridres_geo.history.recovery.model import Frailty, RecoveryModel, Sample
from gridres_geo.history.recovery.options import RecoveryOptions
from gridres_geo.history.recovery.report import recovery_content
from gridres_geo.history.recovery.result import RecoveryResult
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.model import Network


@keywords_of(RecoveryOptions)
@on_network
def fit_recovery(log: Any, weather: Any = None, *, network: Network | None = None, **options: Any) -> RecoveryResult:
    """Fit the time to restore supply, from an outage log or any table of durations.

    Parameters
    ----------
    network
        From `read_network`. With it, the result's `places` are its feeders.

    Returns
    -------
    RecoveryResult
        Its `model` is a `repair_model` for `assess_storm` and `schedule_crews`.

    Examples
    --------
    >>> import numpy, pandas, gridres_geo as gg
    >>> rng = numpy.random.default_rng(0)
    >>> log = pandas.DataFrame({"duration_hours": 4 * rng.weibull(1.5, 200)})
    >>> round(gg.fit_recovery(log, frailty="none").summary["p50_hours"])
    3
    """
    return run(RecoveryOptions.check({"log": log, "weather": weather, **options}), Context(network))


def run(options: RecoveryOptions, context: Context) -> RecoveryResult:
    notes, network = Notes(), context.as_it_stood().network
    with step("Reading the outage log"):
        log = read_outages(options, notes, network.crs if network else None)
        weather = weather_for(log, options, options.covariates or (), notes)
        found = find_places(log, network, options.cell_km, notes)
        places = (
            failure_rates(log, found, notes) if found else None
        )  # A failure counts even if its duration is unusable.
        settle_durations(log, options.open_days if "open_days" in options.model_fields_set else None, notes)
        sample, bases = recovery_sample(log, weather, options, found.column if found else None, notes)
    frailty: Frailty = "shared" if sample.group else "none" if options.frailty == "none" else "individual"
    with step("Fitting restoration time"):
        try:
            model = _fit(sample, frailty, options.frailty == "auto", bases, notes)
        except InputError as error:
            raise InputError(f"{log.source.name}: {error}") from None
        frailty = model.frailty
        held = recovery.choose_held(log.outages["start"], options.holdout, options.seed)
        validation = recovery.hold_out(sample, held, frailty, options.seed, notes) if options.holdout else None
    if found and places is not None:
        times = recovery.restoration_times(model, sample, log.outages[found.column], options.within_hours)
        places = places.join(times.drop(columns="outages"), on="id")
    predictions = _predictions(model, sample, options)
    _check_median(sample, float(predictions["p50_hours"].iloc[0]), options, notes)
    statistic, p = recovery.theta_test(model)
    summary: dict[str, Any] = {
        "rows": len(log.table),
        "outages": len(sample.hours),
        "censored": int((~sample.restored).sum()),
        "left_out": log.left_out,
        "log_likelihood": model.log_likelihood,
        "shape": model.regression.shape,
        "theta": model.theta,
        "coefficients": {name: estimate.value for name, estimate in model.regression.coefficients.items()},
        "frailty": frailty,
        "theta_test": None if frailty == "none" else {"statistic": statistic, "p": p},
        **{name: float(predictions[name].iloc[0]) for name in ("p50_hours", "p90_hours", "mean_hours")},
        "validation": validation and validation.figures(),
    }
    if validation:
        summary["validation"]["held_out"] = "latest" if log.outages["start"].notna().all() else "random"
    return RecoveryResult(
        _describe=recovery_content,
        summary=summary,
        notes=notes,
        options=options,
        network=network,
        model=model,
        coefficients=model.regression.table(),
        frailties=recovery.frailties(model),
        curves=recovery.curves(model, sample),
        predictions=predictions,
        calibration=validation.calibration if validation else pd.DataFrame(columns=["predicted", "observed"]),
        places=places,
        outages=log.outages.assign(**sample.rows[[name for name in sample.rows if name not in log.outages]]),
        _validation=validation,
    )


def _fit(sample: Sample, frailty: Frailty, may_drop: bool, bases: dict[str, str], notes: Notes) -> RecoveryModel:
    """Where many outages share the shortest duration, the likelihood of an individual frailty rises without end."""
    try:
        return recovery.fit_model(sample, frailty, bases, notes)
    except InputError:
        if frailty != "individual" or not may_drop:
            raise
    model = recovery.fit_model(sample, "none", bases, notes)
    notes.default("A frailty cannot be fitted to these durations, as happens when they are rounded; the fit has none.")
    return model


def _check_median(sample: Sample, fitted_hours: float, options: RecoveryOptions, notes: Notes) -> None:
    """A few very long outages pull a Weibull curve away from the rest."""
    seen = ObservedDurations(sample.hours, sample.restored).median()
    if len(sample.hours) >= 20 and (fitted_hours > 1.5 * seen or fitted_hours < seen / 1.5):
        notes.warn(
            f"Half of the logged outages were restored within {seen:.3g} h, but the fitted curve says "
            f"{fitted_hours:.3g} h: it fits them poorly."
            + (" Try --frailty auto, which allows for a few very long ones." if options.frailty == "none" else "")
        )


def _predictions(model: RecoveryModel, sample: Sample, options: RecoveryOptions) -> pd.DataFrame:
    cases = [pd.Series("all outages", index=sample.rows.index)]
    cases += [f"{term.name}=" + sample.rows[term.name] for term in model.regression.terms if term.levels]
    tables = [recovery.restoration_times(model, sample, case, options.within_hours) for case in cases]
    return pd.concat(tables).rename_axis("case").reset_index()
