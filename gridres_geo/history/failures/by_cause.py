"""Fit and test the time to failure of each cause group."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.core.year import YEAR
from gridres_geo.history.failures.gaps import Gaps, fit_plain, fit_weather
from gridres_geo.history.failures.model import waits
from gridres_geo.history.failures.options import FailuresOptions
from gridres_geo.history.frailty import NoConvergence
from gridres_geo.history.lifetimes import Lifetimes, time_grid
from gridres_geo.history.read.causes import GROUPS
from gridres_geo.history.read.log import Log
from gridres_geo.history.terms import INTERCEPT, Regression
from gridres_geo.history.validation import FEWEST, Validation, validate

FEWEST_GAPS = 10


@dataclass(frozen=True)
class CauseFit:
    failures: int
    gaps: Gaps
    plain: Regression | None = None
    with_weather: Regression | None = None
    validation: Validation | None = None

    @property
    def best(self) -> Regression | None:
        return self.with_weather or self.plain


def choose_weather(weather: pd.DataFrame, log: Log, wanted: Sequence[str], name: str, notes: Notes) -> pd.DataFrame:
    """The variables to fit, on the log's days that have them all. Unless named, patchy ones are left out."""
    first, last = (moment.tz_convert(log.zone).tz_localize(None).normalize() for moment in log.period)
    days = weather.loc[first:last]
    names = list(dict.fromkeys(weather.attrs["aliases"].get(item, item) for item in wanted))
    for item in names:
        if item not in weather:
            raise InputError(f"{name} has no values of '{item}'. {suggest(item, weather.columns)}")
    if not names:
        names = [item for item in days if days[item].notna().mean() >= 0.8]
        if patchy := [item for item in days if item not in names]:
            notes.default(f"{name}: {some(patchy)} not fitted, being missing on over a fifth of the log's days.")
        for twin, kept in (("gust_kmh", "wind_kmh"), ("temperature_c", "temperature_max_c")):
            if twin in names and kept in names:
                names.remove(twin)
                notes.default(f"{name}: {twin} not fitted, as it largely repeats {kept}.")
    complete = days[names].dropna()
    if complete.empty:
        raise InputError(f"{name}: too few of the log's days have {some(names or days.columns)}. Choose --covariates.")
    if missing := (last - first).days + 1 - len(complete):
        (notes.warn if missing > 0.1 * len(complete) else notes.repair)(
            f"{name} lacks weather for {missing:,} of the log's days; the weather models leave those days out."
        )
    return complete


def fit_causes(log: Log, weather: pd.DataFrame | None, options: FailuresOptions, notes: Notes) -> dict[str, CauseFit]:
    """`all`, then each group that has failures."""
    outages, close = log.outages, log.period[1]
    _check_starts(log, notes)
    starts = {"all": outages["start"]} | {group: outages["start"][outages["cause_group"] == group] for group in GROUPS}
    if planned := len(starts["operational"]):
        notes.default(
            f"{planned:,} operational outages, which include planned work, count as failures. To leave a cause out, "
            "give it the group 'ignore' in a table, with --causes."
        )
    starts = {cause: times for cause, times in starts.items() if len(times)}
    fits = {}
    with step("Fitting time to failure", len(starts)) as advance:
        for cause, times in starts.items():
            days = weather if cause in options.weather_causes else None
            fits[cause] = _fit_cause(cause, len(times), Gaps.between(times, close), days, log, options, notes)
            advance()
    return fits


def _check_starts(log: Log, notes: Notes) -> None:
    starts, name = log.outages["start"], log.source.name
    if starts.nunique() <= FEWEST_GAPS:
        raise InputError(f"{name} has {starts.nunique()} distinct start times. A fit needs over {FEWEST_GAPS}.")
    if (tied := starts.duplicated()).any():
        (notes.warn if tied.mean() > 0.25 else notes.repair)(
            f"{name}: {tied.sum():,} failures start at the same instant as another. They count in the rates, but as "
            "one failure in the time between failures."
        )
    first, last = log.period
    edges = pd.DatetimeIndex([first, *starts.sort_values(), last])
    silence = (edges[1:] - edges[:-1]) / (last - first)
    if silence.max() > max(0.1, 15 / len(starts)):
        at = int(silence.argmax())
        notes.warn(
            f"{name} has no failure from {edges[at]:%Y-%m-%d} to {edges[at + 1]:%Y-%m-%d}, which lowers every rate. "
            "If the log does not cover that time, set --since and --until."
        )


def _fit_cause(
    cause: str, count: int, gaps: Gaps, weather: pd.DataFrame | None, log: Log, options: FailuresOptions, notes: Notes
) -> CauseFit:
    label = f"Time to failure ({cause})"
    if gaps.failed.sum() < FEWEST_GAPS:
        notes.default(f"{label} is not fitted: it has under {FEWEST_GAPS} gaps between failures.")
        return CauseFit(count, gaps)
    try:
        plain = fit_plain(gaps)
    except NoConvergence:
        problem = "the fit did not converge, as the gaps between failures are all alike. Check the start times."
        if cause == "all":
            raise InputError(f"{log.source.name}: {problem}") from None
        notes.warn(f"{label} is not fitted: {problem}")
        return CauseFit(count, gaps)
    expected, seen = waits(plain, pd.DataFrame(index=[0]))["expected_hours"][0], gaps.hours.sum() / gaps.failed.sum()
    if not 0.5 < expected / seen < 2:
        notes.warn(
            f"{label}: the Weibull curve expects a wait of {expected:,.1f} h, but the mean was {seen:,.1f} h. It fits "
            "these bursts of failures poorly; plan by the yearly rate."
        )
    with_weather = None
    if weather is not None:
        try:
            with_weather, doubts = fit_weather(gaps.by_day(log.zone, options.weather_day), weather)
        except InputError as error:
            doubts, weather = [f"no weather model; {error}"], None
        for doubt in doubts:
            notes.warn(f"{label}: {doubt}")
    validation = _hold_out(gaps, weather, log, options) if options.holdout else None
    if validation:
        validation.warn_if_poor(f"Predicted times to failure ({cause})", notes)
    elif options.holdout:
        (notes.warn if cause == "all" else notes.default)(
            f"{label} is not validated: it has too few failures to hold out."
        )
    return CauseFit(count, gaps, plain, with_weather, validation)


def _hold_out(gaps: Gaps, weather: pd.DataFrame | None, log: Log, options: FailuresOptions) -> Validation | None:
    """Fit to the earlier gaps, and predict each later one from the weather of the day on which it begins."""
    split = gaps.begin[min(int(len(gaps.begin) * (1 - options.holdout)), len(gaps.begin) - 1)]
    train, test = gaps.before(split), gaps.after(split)
    rows, known = pd.DataFrame(index=range(len(test.begin))), np.ones(len(test.begin), dtype=bool)
    if weather is not None:
        rows = weather.reindex(test.by_day(log.zone, "start")["day"]).reset_index(drop=True)
        known = rows.notna().all(axis="columns").to_numpy()
    if test.failed[known].sum() < FEWEST:
        return None
    try:
        fit = (
            fit_plain(train)
            if weather is None
            else fit_weather(train.by_day(log.zone, options.weather_day), weather)[0]
        )
    except (InputError, NoConvergence):
        return None
    return validate(Lifetimes(fit.scale(rows[known]), fit.shape), test.hours[known], test.failed[known])


def ranking(fits: dict[str, CauseFit], log: Log) -> pd.DataFrame:
    """`all`, then the groups by their Weibull median, shortest first."""
    first, last = log.period
    rows = []
    for cause, fit in fits.items():
        row = {"cause": cause, "failures": fit.failures, "share": fit.failures / fits["all"].failures}
        row["rate_per_year"] = fit.failures / ((last - first) / YEAR)
        if fit.plain:
            row |= {"shape": fit.plain.shape, "scale_hours": np.exp(fit.plain.coefficients[INTERCEPT].value)}
            row |= waits(fit.plain, pd.DataFrame(index=[0])).iloc[0].to_dict()
            row["observed_median_hours"] = fit.gaps.observed.median()
            row["observed_mean_hours"] = fit.gaps.hours.sum() / fit.gaps.failed.sum()
        rows.append(row)
    table = pd.DataFrame(rows)
    table.insert(1, "rank", table["median_hours"].iloc[1:].rank(method="first"))
    return pd.concat([table.iloc[:1], table.iloc[1:].sort_values("rank")], ignore_index=True)


def curves(fits: dict[str, CauseFit]) -> pd.DataFrame:
    """Reliability and cumulative hazard of each cause, as observed and as fitted without weather."""
    parts = []
    for cause, fit in fits.items():
        if fit.plain:
            grid, seen = time_grid(fit.gaps.hours), fit.gaps.observed
            hazard = (grid / np.exp(fit.plain.coefficients[INTERCEPT].value)) ** fit.plain.shape
            columns = {"kaplan_meier": seen.survival_at(grid), "nelson_aalen": seen.cumulative_hazard_at(grid)}
            columns |= {"weibull_reliability": np.exp(-hazard), "weibull_hazard": hazard}
            parts.append(pd.DataFrame({"cause": cause, "hours": grid, **columns}))
    return pd.concat(parts, ignore_index=True)
