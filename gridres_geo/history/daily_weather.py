"""The weather of the days of an outage log."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.history.options import OutageOptions
from gridres_geo.history.read.log import Log
from gridres_geo.history.read.weather import read_weather, states_zone
from gridres_geo.io.columns import plain
from gridres_geo.io.values import parse_text


class Weather(NamedTuple):
    days: pd.DataFrame
    """By local date, for the log as a whole. `attrs["aliases"]` is that of `read_weather`."""
    of_outages: pd.DataFrame
    """For each outage, the weather of its day in its own district."""


def local_days(times: pd.Series, log: Log) -> pd.Series:
    return times.dt.tz_convert(log.zone).dt.tz_localize(None).dt.normalize()


def weather_for(log: Log, options: OutageOptions, wanted: Sequence[str], notes: Notes) -> Weather | None:
    """The daily weather of the options, which must cover some of the log."""
    if options.weather is None:
        return None
    if not log.timed:
        raise InputError(f"{log.source.name} has no start times to join the weather to. Name them with --start.")
    name, table = options.weather.name, read_weather(options.weather, log.zone, wanted, options.wind_unit, notes)
    if log.source.timezone is None and states_zone(log.table[log.matched["start"]].head(100)):
        notes.warn(
            f"{log.source.name}: its times are joined to the weather by their date in UTC. "
            "If the weather's days are local, give --timezone."
        )
    days = local_days(log.outages["start"], log)
    if table.index.nlevels == 1:
        weather = Weather(table, table.reindex(days).set_axis(days.index))
    else:
        weather = _by_district(table, days, _districts(log, table, name, notes))
        if options.FITS_DURATIONS:
            notes.match(f"{name}: each outage takes the weather of its own district.")
        else:
            notes.default(
                f"{name}: failures are timed over the whole log, so a day's weather is the mean of its districts'. "
                "For one district, set 'where' on both the log and the weather in the study file."
            )
    dates = weather.days.index
    if not days.isin(dates).any():
        raise InputError(
            f"{name} covers {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, and none "
            f"of the log's days ({days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}). Give weather for those."
        )
    return weather


def _by_district(table: pd.DataFrame, days: pd.Series, districts: pd.Series) -> Weather:
    """Districts without an outage are not the utility's, and stay out of the mean."""
    mean = table[table.index.isin(districts.dropna(), level="area")].groupby("date").mean()
    mean.attrs = {"aliases": table.attrs["aliases"]}
    own = table.reindex(pd.MultiIndex.from_arrays([districts.fillna(""), days])).set_axis(days.index)
    own.loc[districts.isna()] = mean.reindex(days[districts.isna()]).to_numpy()
    return Weather(mean, own)


def _districts(log: Log, table: pd.DataFrame, name: str, notes: Notes) -> pd.Series:
    """Each outage's district: by the log's column that names most of them, or else the nearest station."""
    names = list(table.index.unique("area"))
    known, rows = {plain(area): area for area in names}, log.table.loc[log.outages.index]
    own = [log.matched[role] for role in ("area", "feeder", "substation") if role in log.matched]
    own += [column for column in rows if plain(column) == plain(table.attrs["area"])]
    # Numbers match by chance, so only a column of places may give those.
    others = [] if all(key.isdigit() for key in known) else [column for column in rows if column != "geometry"]
    found, how = pd.Series(None, index=rows.index, dtype=object), ""
    for column in dict.fromkeys([*own, *others]):
        text = parse_text(rows[column])
        if column in own or any(plain(cell) in known for cell in text.dropna().head(200)):
            named = text.map({cell: known.get(plain(cell)) for cell in text.dropna().unique()}).astype(object)
            if named.count() > found.count():
                found, how = named, f"by '{column}'"
    loose = found.isna() & log.outages["lon"].notna()
    if (stations := table.attrs["stations"]) and loose.any():
        lon, lat = np.radians(log.outages.loc[loose, ["lon", "lat"]].to_numpy(float).T)[:, :, None]
        their_lon, their_lat = np.radians(np.array(list(stations.values())).T)
        cosine = np.sin(lat) * np.sin(their_lat) + np.cos(lat) * np.cos(their_lat) * np.cos(lon - their_lon)
        found[loose] = np.array(list(stations), dtype=object)[cosine.argmax(axis=1)]
        how = f"{how}, or else by the nearest station" if how else "by the nearest station"
    if found.isna().all():
        raise InputError(
            f"{name} has weather for several places ({some(names)}), and no column of {log.source.name} names them. "
            f"Keep one of the values of '{table.attrs['area']}', with 'where' in the study file."
        )
    notes.match(f"{name}: outages are joined to its '{table.attrs['area']}' {how}.")
    if found.isna().any():
        (notes.warn if found.isna().mean() > 0.05 else notes.default)(
            f"{name} has no district for {found.isna().sum():,} outages; the mean of the others' stands in."
        )
    return found
