"""Load, temperature and humidity against time, and lists of heat-wave days."""

from collections.abc import Sequence

import pandas as pd

from gridres_geo.core.arrays import expand
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, stated_unit
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.times import time_zone

TIME_NAMES = (
    "datetime",
    "date_time",
    "timestamp",
    "date_time_local",
    "data_ora",
    "data_hora",
    "date",
    "day",
    "data",
    "datum",
    "fecha",
)
_TIME = Column("time", TIME_NAMES, "time", required=True)
_SIGNALS = (
    Column("load", ["demand", "total_load", "power", "mw", "peak_load", "carico", "carga"], "number", "MW"),
    Column(
        "temperature",
        ["temp", "air_temperature", "mean_temperature", "avg_temperature", "mean_temp", "tavg", "t2m",
         "temperatura", "temperatur", "max_temperature", "max_temp", "tmax"],
        "number",
        "C",
        (-70, 60),
    ),
    Column(
        "humidity",
        ["relative_humidity", "rh", "rel_hum", "avg_relative_humidity", "mean_humidity", "umidita", "umidade"],
        "number",
        "%",
        (0, 105),
    ),
)  # fmt: skip
_FIRST_DAY = Column("time", [*TIME_NAMES, "start", "start_date", "first_day", "from"], "time", required=True)
_LAST_DAY = Column("end", ["end_date", "last_day", "to"], "time")
_FLAG = Column(
    "heat_wave",
    ["heatwave", "is_heat_wave", "heat", "hot"],
    "choice",
    strict=True,
    choices={True: ["1", "1.0", "yes", "y", "t"], False: ["0", "0.0", "no", "n", "f"]},
)
COLUMNS, HEAT_DAY_COLUMNS = (_TIME, *_SIGNALS), (_FIRST_DAY, _LAST_DAY, _FLAG)
_NO_READING = (-9999, -999, -999.9, -99.9)


def local_times(times: pd.Series, source: Source) -> pd.Series:
    """Clock times in the input's own zone, so that days are the user's days."""
    return times.dt.tz_convert(time_zone(source) or "UTC").dt.tz_localize(None)


def with_whole_times(raw: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Where `date` and `time` are two columns, put both into the second."""
    names = {str(name).strip().lower(): name for name in raw}
    if "time" in source.columns or not {"date", "time"} <= set(names):
        return raw
    day, clock = (raw[names[name]].astype("string").str.strip().fillna("") for name in ("date", "time"))
    if not (clock.str.fullmatch(r"(?i)\d\d?[:.]\d\d[\d:.]* ?(?:[ap]m)?") | (clock == "")).mean() > 0.5:
        return raw
    whole = (day.str.removesuffix(" 00:00:00") + " " + clock).str.strip().where(day != "", "")
    return raw.assign(**{names["time"]: whole.astype(object)})


def read_series(sources: Sequence[Source], notes: Notes) -> dict[str, pd.Series]:
    """Each signal that the files hold, by local time, without its gaps. Several files may continue one signal."""
    parts: dict[str, list[pd.Series]] = {column.name: [] for column in _SIGNALS}
    for source in sources:
        raw = with_whole_times(read_table(source, notes, (_TIME, *_SIGNALS)), source)
        table = canonical(raw, (_TIME, *_SIGNALS), source, notes)
        matched, undated = table.attrs["matched"], table["time"].isna()
        if undated.any():
            notes.repair(f"{source.name}: {undated.sum():,} rows have no time, and are left out.")
        table = table[~undated].set_index(pd.DatetimeIndex(local_times(table["time"][~undated], source)))
        found = [column for column in _SIGNALS if table[column.name].notna().any()]
        if not found:
            raise InputError(
                f"{source.name} has no readings of load, temperature or humidity among {some(raw.columns, 30)}. "
                'Name them in the study file: columns = { temperature = "..." }.'
            )
        for column in found:
            unit = stated_unit(matched.get(column.name, ""), column, source)
            parts[column.name].append(_checked(table[column.name].dropna(), unit, source, notes))
    series = {name: pd.concat(found).sort_index() for name, found in parts.items() if found}
    for name, values in series.items():
        if (repeats := values.index.duplicated()).any():
            say = notes.warn if repeats.mean() > 0.1 else notes.repair
            say(f"{repeats.sum():,} readings of {name} share their time with another; they are averaged, not added.")
    return series


def _checked(values: pd.Series, unit: str | None, source: Source, notes: Notes) -> pd.Series:
    coded = values.isin(_NO_READING) | ((values == 0) & (values.name == "load") & (values.median() > 0))
    if coded.any():
        notes.repair(
            f"{source.name}: {coded.sum():,} {values.name} readings ({some(values[coded].unique())}) are taken as gaps."
        )
    if values.name == "humidity" and unit is None and values.max() <= 1.05:
        notes.default(f"{source.name}: humidity never passes 1, so it is taken as a fraction.")
        values = values * 100
    if values.name == "temperature" and unit is None:
        notes.default(f"{source.name}: temperature is taken as degrees Celsius. Set units.temperature if it is not.")
    return values[~coded]


def read_heat_days(source: Source, notes: Notes) -> tuple[pd.Series, bool]:
    """1, 0 or NaN (unknown) by day, and whether the file has such a flag: a bare list names only the hot days."""
    columns = (_FIRST_DAY, _LAST_DAY, _FLAG)
    table = canonical(read_table(source, notes, columns), columns, source, notes)
    flagged, dated = "heat_wave" in table.attrs["matched"], table["time"].notna()
    if not dated.any():
        raise InputError(f"{source.name} holds no dates. List each heat-wave day in a column named 'date'.")
    if not dated.all():
        notes.repair(f"{source.name}: {(~dated).sum():,} rows have no date, and are left out.")
    if not flagged:
        notes.match(f"{source.name} has no heat_wave column, so every date in it is a heat-wave day.")
    hot = table["heat_wave"].astype(float) if flagged else pd.Series(1.0, table.index)
    first, last = (local_times(table[name][dated], source).dt.normalize() for name in ("time", "end"))
    length = (last - first).dt.days.fillna(0).astype(int) + 1
    if (odd := ~length.between(1, 366)).any():
        raise InputError(f"{source.name}: rows {some(length.index[odd])} end before they start, or last over a year.")
    row, offset = expand(length.to_numpy())
    days = first.to_numpy()[row] + offset.astype("timedelta64[D]")
    return pd.Series(hot[dated].to_numpy()[row], days).groupby(level=0).max(), flagged
