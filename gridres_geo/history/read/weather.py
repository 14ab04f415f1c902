"""Weather at one place or in several districts, as one row a local day."""

import re
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.history.read.clocks import When, holds_clocks, kind_of, whole_times
from gridres_geo.io.columns import Column, canonical, find_column, match_columns, plain, stated_unit
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.values import parse_numbers, parse_text

_DATE = Column("date", ["day", "local_date", "date_time", "time", "timestamp", "data", "dia", "data_medicao"], "time")
_CLOCK = Column("hour", ["time", "hora", "hr", "hour_utc", "time_utc", "hora_utc", "hora_medicao"])
# Name, unit, plausible values, how the hours of a day combine, and other spellings.
_VARIABLES = (
    ("lightning", None, (0, np.inf), "sum", "lightning_strikes strikes atmospheric_discharges descargas raios"),
    ("wind_kmh", "km/h", (0, 450), "max", "max_wind_speed wind_speed_max wind_max max_wind wind_speed wind vento"),
    ("gust_kmh", "km/h", (0, 450), "max", "max_wind_gust max_gust gust_max wind_gust spd_of_max_gust gust rajada"),
    ("temperature_max_c", "C", (-90, 60), "max", "max_temperature temperature_max max_temp temp_max tmax"),
    ("temperature_min_c", "C", (-90, 60), "min", "min_temperature temperature_min min_temp temp_min tmin"),
    ("temperature_c", "C", (-90, 60), "mean", "temperature mean_temperature avg_temperature mean_temp temperatura"),
    ("precipitation_mm", "mm", (0, 2000), "sum", "precipitation total_precip precip prcp rainfall rain chuva"),
    ("humidity_pct", "%", (0, 100), "max", "max_relative_humidity relative_humidity max_humidity humidity rh umidade"),
)
_COLUMNS = tuple(Column(name, words.split(), "number", unit, limits) for name, unit, limits, _, words in _VARIABLES)
_PLACE = re.compile(
    "area|district|distrito|region|regiao|zone|station|estacao|municip|city|county|feeder|conjunto|site"
)
_LONLAT = (Column("lon", ["longitude"]), Column("lat", ["latitude"]))
VARIABLES = tuple(column.name for column in _COLUMNS)
COLUMNS = (_DATE, *_COLUMNS)


def read_weather(
    source: Source, zone: tzinfo, wanted: Sequence[str], wind_unit: str | None, notes: Notes
) -> pd.DataFrame:
    """Daily weather, indexed by local date, with the recognised variables and any `wanted` columns of the file.

    Rows within a day are combined: the highest wind and humidity, summed rain and lightning, other columns' mean.
    `attrs["aliases"]` gives our name for each wanted column that is a recognised variable.

    With several districts or stations the index is `area` and date; `attrs["area"]` is the file's column of them, and
    `attrs["stations"]` has the longitude and latitude of those that state them.
    """
    frame = weather_rows(source, wanted, wind_unit, notes, dated=True)
    if frame["date"].isna().any():
        notes.repair(f"{source.name}: {frame['date'].isna().sum():,} rows without a date left out.")
    frame = frame.dropna(subset="date").drop_duplicates()
    if frame.empty:
        raise InputError(f"{source.name} has no row with a date. Check its date column.")
    times = frame.pop("date")
    clock = times.dt.tz_localize(None)
    areas = [frame.pop("area")] if "area" in frame else []
    repeated = pd.concat([*areas, clock], axis="columns").duplicated()
    daily = clock.dt.time.nunique() == 1
    if repeated.any() and (daily or repeated.mean() > 0.01):  # An hourly file may repeat the hour of a clock change.
        raise InputError(
            f"{source.name} has different rows for {clock[repeated].iloc[0]:%Y-%m-%d %H:%M}. "
            "Keep one station, with 'where' in the study file. "
            'If it has a column of districts, name it in the study file: columns = { area = "..." }.'
        )
    if not daily and (source.timezone or frame.attrs["zoned"]):
        clock = times.dt.tz_convert(zone).dt.tz_localize(None)
    days = frame.groupby([*areas, clock.dt.normalize().rename("date")])
    if days.ngroups < len(frame):
        notes.match(f"{source.name}: {len(frame):,} rows combined into {days.ngroups:,} days.")
    rules = {name: rule for name, _, _, rule, _ in _VARIABLES}
    weather = days.agg({name: rules.get(name, "mean") for name in frame}).where(days.count() > 0)
    weather.attrs = frame.attrs
    return weather


def weather_rows(
    source: Source, wanted: Sequence[str], wind_unit: str | None, notes: Notes, dated: bool = False
) -> pd.DataFrame:
    """The file's rows: `date`, each recognised variable in our units, and each `wanted` column under that name."""
    table = read_table(source, notes, [_DATE])
    area = source.columns.get("area")
    source = source.model_copy(update={"columns": {k: v for k, v in source.columns.items() if k != "area"}})
    found = match_columns(table.columns, (_DATE, *_COLUMNS), source)
    if dated and "date" not in found:
        raise InputError(
            f"{source.name} has no column of dates among {some(table.columns, 30)}. "
            'Name it in the study file: columns = { date = "..." }.'
        )
    clock = match_columns(table.columns.drop(list(found.values())), [_CLOCK]).get("hour")
    if "date" in found and clock and kind_of(table[found["date"]]) == "date" and holds_clocks(table[clock]):
        cells = whole_times(table, {"start": When(found["date"], clock)}, source.name, notes)["start"]
        notes.match(f"{source.name}: times of day from '{clock}'.")
        table = table.assign(**{found["date"]: cells})
        if "utc" in plain(clock) and source.timezone is None:
            source = source.model_copy(update={"timezone": "UTC"})
    units = {name: wind_unit for name in ("wind_kmh", "gust_kmh") if wind_unit} | source.units
    stamps = parse_text(table[found["date"]].head(100)).dropna() if "date" in found else pd.Series([], dtype=object)
    # A plain date is a local day already, and so is a clock time without a zone: neither may be shifted.
    hourly = stamps.str.extract(r"(\d?\d:\d\d)", expand=False).nunique() > 1
    source = source.model_copy(update={"units": units, "timezone": (source.timezone if hourly else None) or "UTC"})
    if "date" in found and not hourly:
        dates = parse_text(table[found["date"]]).str.replace(r"[T ]\d\d?:\d\d.*", "", regex=True)
        table = table.assign(**{found["date"]: dates})
    for column in _COLUMNS:
        if column.name in found:
            _check_unit(table[found[column.name]], column, source, notes)
    frame = canonical(table, (_DATE, *_COLUMNS), source, notes)
    frame = frame[["date", *(name for name in VARIABLES if frame[name].notna().any())]].copy()
    spellings = {plain(theirs): ours for ours, theirs in found.items() if ours in VARIABLES and ours in frame}
    aliases = {}
    for name in (name for name in wanted if name not in frame):
        if plain(name) in spellings:
            aliases[name] = spellings[plain(name)]
        elif any(plain(name) == plain(other) for other in table.columns):
            frame[name] = parse_numbers(table.loc[frame.index, find_column(table.columns, name, source)], source, notes)
    if len(frame.columns) == 1:
        raise InputError(
            f"{source.name} has no wind, temperature, rain, humidity or lightning among {some(table.columns, 30)}. "
            "Name the columns to use with --covariates."
        )
    frame.attrs = {"aliases": aliases, "zoned": bool(states_zone(stamps))}
    rows = table.loc[frame.index]
    if (
        dated
        and area != ""
        and (area := find_column(rows.columns, area, source) if area else _area(rows, frame["date"]))
    ):
        frame["area"] = parse_text(rows[area]).fillna("(none)")
        frame.attrs |= {"area": area, "stations": _stations(rows, frame["area"], source)}
    return frame


def _area(rows: pd.DataFrame, dates: pd.Series) -> str | None:
    """The column of places that tells apart the rows of one time, if times repeat."""
    if dates.dropna().duplicated().mean() <= 0.01:
        return None
    left = {}
    for name in (name for name in rows.columns if name != "geometry"):
        text = parse_text(rows[name])
        wordy = text.dropna().head(200).astype(str).str.contains(r"[^\W\d]{2}").mean() > 0.5
        if (wordy or _PLACE.search(plain(name))) and 1 < text.nunique() <= len(text) / 2:
            left[name] = pd.concat([text, dates], axis="columns").dropna().duplicated().sum() + text.isna().sum()
    best = min(left, key=lambda name: (left[name], not _PLACE.search(plain(name))), default=None)
    return best if best and left[best] < dates.duplicated().sum() / 2 else None


def _stations(rows: pd.DataFrame, areas: pd.Series, source: Source) -> dict[str, tuple[float, float]]:
    found = match_columns(rows.columns, _LONLAT)
    if len(found) < 2:
        return {}
    firsts = rows.loc[areas.drop_duplicates().index]
    lon, lat = (parse_numbers(firsts[found[axis.name]], source, QuietNotes()) for axis in _LONLAT)
    return {areas[row]: (lon[row], lat[row]) for row in firsts.index if abs(lon[row]) <= 360 and abs(lat[row]) <= 90}


def states_zone(stamps: pd.Series) -> bool:
    """Whether these times carry their own offset from UTC."""
    return bool(
        parse_text(stamps).dropna().str.contains(r"(?i):\d\d(?:\.\d+)? ?(?:[+-]\d\d|z$|[a-z]{3,4}$)|^1\d{12}$").any()
    )


def _check_unit(cells: pd.Series, column: Column, source: Source, notes: Notes) -> None:
    """Say which unit is assumed, and refuse values that cannot be in it."""
    if column.unit is None or stated_unit(str(cells.name), column, source) or cells.name == column.name:
        return
    if (
        cells.name in cells.attrs.get("units", {})
        or parse_text(cells.head(50)).dropna().str.contains(r"\d ?[a-zA-Z°%]").any()
    ):
        return
    values, where = parse_numbers(cells, source, notes).dropna(), f"{source.name}, column '{cells.name}'"
    remedy = f'Give its unit in the study file: units = {{ {column.name} = "..." }}.'
    if column.unit == "C" and values.between(60, 500).mean() > 0.02:
        raise InputError(f"{where} is too hot for degrees Celsius. {remedy}")
    if column.unit == "%" and len(values) and 0 < values.max() <= 1:
        raise InputError(f"{where} looks like a fraction, not a percentage. {remedy}")
    if column.unit == "km/h":
        notes.warn(f"{where} states no unit; taken as km/h. If not, give --wind-unit.")
    elif column.unit != "%":
        notes.default(f"{where} states no unit; taken as {column.unit}. {remedy}")
