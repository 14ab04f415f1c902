"""The covariates of each outage: its own columns, a few derived from them, and the weather of its day."""

from collections.abc import Sequence

import pandas as pd

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.history.daily_weather import Weather
from gridres_geo.history.read.log import Log
from gridres_geo.history.recovery.model import Sample, log_customers
from gridres_geo.history.recovery.options import RecoveryOptions
from gridres_geo.history.terms import match_names
from gridres_geo.io.cells import UNKNOWN_WORDS
from gridres_geo.io.columns import find_column, plain
from gridres_geo.io.values import parse_numbers, parse_text

MOST_LEVELS = 200
_DAY_PARTS = ("night", "morning", "afternoon", "evening")
_NUMBER = r"[+-]?[\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?%?"


def recovery_sample(
    log: Log, weather: Weather | None, options: RecoveryOptions, place: str | None, notes: Notes
) -> tuple[Sample, dict[str, str]]:
    """The rows to fit, and the chosen base levels. Rows that cannot be fitted leave the log."""
    derived = _derived(log, weather)
    names = options.covariates
    if names is None:
        usual = ("cause_group", "log_customers", "wind_kmh") if log.timed else ()
        names = tuple(
            n for n in usual if n in derived and derived[n].notna().mean() >= 0.8 and derived[n].nunique() > 1
        )
        notes.default(f"No covariates were named; the fit uses {some(names) or 'none'}.")
    group = options.group
    if group is None and options.frailty in ("auto", "shared") and place and _makes_groups(place, names, log):
        group = place
        notes.default(f"No group was named; outages share a frailty by {group}.")
    if group is None and options.frailty == "shared":
        raise InputError(f"{log.source.name}: a shared frailty needs groups. Name their column with --group.")
    _check_names(names, group, options)
    coded = {plain(name) for name in options.categorical} | {plain(pair.partition("=")[0]) for pair in options.base}
    rows = pd.DataFrame(index=log.outages.index)
    for name in names:
        rows[name] = _typed(_find(name, log, derived), plain(name) in coded, log, notes)
    if group:
        rows[group] = parse_text(_find(group, log, derived))
    for name in rows:
        log.leave_out(rows.loc[log.outages.index, name].isna(), f"no value of '{name}'", notes)

    def sample() -> Sample:
        kept = log.outages
        return Sample(rows.loc[kept.index], kept["hours"].to_numpy(), kept["restored"].to_numpy(bool), names, group)

    if not log.outages["restored"].any():
        raise InputError(f"{log.source.name}: no outage has been restored, so there is nothing to fit. Check --event.")
    while stuck := sample().never_restored():
        level, members = next(iter(stuck.items()))
        notes.warn(f"No outage with {level} has been restored, so that level cannot be fitted.")
        log.leave_out(members, f"none with {level} has been restored", notes)
    ready = sample()
    if group and ready.rows[group].nunique() < 2:
        raise InputError(
            f"{log.source.name}: '{group}' has one value, and a shared frailty needs several. Drop --group."
        )
    return ready, _bases(ready, options.base)


def _makes_groups(place: str, covariates: Sequence[str], log: Log) -> bool:
    """Whether a log's feeders or areas can stand as groups unasked."""
    cells = log.outages[place]
    fitted = {place, plain(log.matched.get(place, place))} & set(map(plain, covariates))
    return log.timed and not fitted and cells.notna().mean() >= 0.8 and 1 < cells.nunique() < len(cells)


def _check_names(names: Sequence[str], group: str | None, options: RecoveryOptions) -> None:
    keys = [plain(name) for name in names]
    for name in names:
        if keys.count(plain(name)) > 1:
            raise InputError(f"covariates: '{name}' is named twice. Name it once.")
        for role, other in (("group", group), ("duration", options.duration), ("event", options.event)):
            if other and plain(other) == plain(name):
                raise InputError(f"covariates: '{name}' is also the {role}. Leave it out.")
    for name in (*options.categorical, *(pair.partition("=")[0].strip() for pair in options.base)):
        if plain(name) not in keys:
            raise InputError(
                f"'{name}' has a base level or is categorical, but is not a covariate. Add it to --covariates."
            )


def _derived(log: Log, weather: Weather | None) -> pd.DataFrame:
    outages = log.outages
    table = outages[["cause", "cause_group", "customers", "feeder", "area"]].assign(
        log_customers=log_customers(outages["customers"])
    )
    local = outages["start"].dt.tz_convert(log.zone)
    table["time_of_day"] = (local.dt.hour // 6).map(dict(enumerate(_DAY_PARTS)))
    table["weekend"] = (local.dt.dayofweek // 5).map({0: "no", 1: "yes"})
    if weather is not None:
        daily = weather.of_outages.loc[outages.index]
        table = table.assign(**daily, **{name: daily[ours] for name, ours in weather.days.attrs["aliases"].items()})
    return table.dropna(axis="columns", how="all")


def _find(name: str, log: Log, derived: pd.DataFrame) -> pd.Series:
    """The file's column of that name, as we read it if we do; else a derived one."""
    ours = {plain(column): column for column in derived}
    if any(plain(name) == plain(column) for column in log.table.columns):
        column = find_column(log.table.columns, name, log.source)
        role = next((role for role in ("feeder", "customers", "cause") if log.matched.get(role) == column), None)
        return derived[role] if role in derived else log.table.loc[log.outages.index, column]
    if plain(name) in ours:
        return derived[ours[plain(name)]]
    raise InputError(f"{log.source.name} has no column '{name}'. {suggest(name, [*log.table.columns, *derived])}")


def _typed(cells: pd.Series, coded: bool, log: Log, notes: Notes) -> pd.Series:
    """Floats if most cells are numbers, else text."""
    coded = coded or cells.name in ("feeder", "cause") or isinstance(cells.dtype, pd.CategoricalDtype)
    if not coded and cells.dtype.kind in "biuf":
        return parse_numbers(cells, log.source, notes)
    text = parse_text(cells)
    counts = text.value_counts()
    said = counts[~counts.index.astype(str).str.lower().isin(UNKNOWN_WORDS)]
    if not coded and said[said.index.astype(str).str.fullmatch(_NUMBER)].sum() > said.sum() / 2:
        return parse_numbers(cells, log.source, notes)
    if len(counts) > MOST_LEVELS:
        raise InputError(
            f"{log.source.name}: '{cells.name}' has {len(counts):,} levels, too many terms for a covariate. "
            "Use it with --group, or merge its levels."
        )
    usual: dict[str, str] = {}
    spelling = {level: usual.setdefault(" ".join(level.casefold().split()), level) for level in counts.index}
    if odd := [level for level in spelling if spelling[level] != level]:
        notes.repair(
            f"{log.source.name}: levels of '{cells.name}' that differ only in case or spaces are one: {some(odd)}."
        )
    return text.map(spelling).astype(object)


def _bases(sample: Sample, pairs: Sequence[str]) -> dict[str, str]:
    bases = {}
    for pair in pairs:
        column, _, wanted = (part.strip() for part in pair.partition("="))
        name = find_column(sample.covariates, column, None)
        levels = sorted(sample.rows[name].unique())
        bases[name] = match_names(pd.Series([wanted]), levels).iloc[0]
        if pd.isna(bases[name]):
            raise InputError(f"base: '{name}' has no level '{wanted}' among the rows fitted. {suggest(wanted, levels)}")
    return bases
