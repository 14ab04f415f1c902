"""Logs of cable and joint faults: when, and on which line or where."""

from dataclasses import dataclass
from datetime import date

import geopandas as gpd
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.heat.read.series import TIME_NAMES, local_times, with_whole_times
from gridres_geo.history.read.clocks import find_times, whole_times
from gridres_geo.io.columns import Column, canonical, match_columns
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.vector.read import PLACE_COLUMNS, read_vector

_STARTS = ("fault_time", "failure_time", "failed_at", "start", "start_time", "date_off", "fault_date", "failure_date")
_TIME = Column("time", [*_STARTS, "start_date", *TIME_NAMES], "time", required=True)
_BRANCH = Column(
    "branch", ["branch_id", "line_id", "cable_id", "segment_id", "asset_id", "line", "cable", "asset", "id"]
)
COLUMNS = (_TIME, _BRANCH)


@dataclass(frozen=True)
class Faults:
    name: str
    table: pd.DataFrame
    """`time` (local) and `branch`; a GeoDataFrame if the log has places."""
    days: pd.DatetimeIndex
    """Every day that the log covers."""
    vague_ids: bool
    """`branch` came from a column called just `id`, which may number the faults themselves."""


def read_faults(
    source: Source,
    notes: Notes,
    start: date | None,
    end: date | None,
    crs: str | int | None = None,
    places: bool = False,
) -> Faults:
    columns = (_TIME, _BRANCH)
    if places:
        raw = read_vector(source, notes, crs, shapes=("Point",), expect=columns)
    else:
        raw = read_table(source, notes, columns)
    if raw.empty:
        raise InputError(f"{source.name} lists no faults, so there is nothing to fit. Check the file and its filter.")
    mapping = {key: name for key, name in source.columns.items() if key not in [c.name for c in PLACE_COLUMNS]}
    timed = with_whole_times(raw, source)
    if "+" in mapping.get("time", "") or ("time" not in mapping and not match_columns(raw.columns, [_TIME])):
        as_log = source.model_copy(
            update={"columns": {"end": "", **({"start": mapping["time"]} if "time" in mapping else {})}}
        )
        if found := find_times(raw, as_log):
            mapping["time"] = found["start"].name
            timed = raw.assign(**{mapping["time"]: whole_times(raw, found, source.name, notes)["start"]})
    table = canonical(timed, columns, source.model_copy(update={"columns": mapping}), notes)
    vague = table.attrs["matched"].get("branch", "").strip().lower() == "id" and "branch" not in mapping
    raw, table["time"] = raw.loc[table.index], local_times(table["time"], source)
    if isinstance(raw, gpd.GeoDataFrame):
        table = gpd.GeoDataFrame(table, geometry=raw.geometry)
    undated = table["time"].isna()
    if undated.all():
        raise InputError(f"{source.name}: no fault has a time. Fill in that column, or name another in the study file.")
    if undated.any():
        say = notes.warn if undated.mean() > 0.05 else notes.repair
        say(f"{source.name}: {undated.sum():,} faults have no time; left out (rows {some(table.index[undated])}).")
    # Equal rows may be separate faults if they give only the day, or only the time.
    copies = (
        raw.astype(str).duplicated() & (table["time"] != table["time"].dt.normalize()) & ~undated & (raw.shape[1] > 1)
    )
    if copies.any():
        notes.repair(f"{source.name}: {copies.sum():,} rows repeat another exactly, and are left out.")
    table = table[~undated & ~copies]
    days = _period(table["time"].dt.normalize(), start, end, source.name, notes)
    return Faults(source.name, table[table["time"].dt.normalize().isin(days)], days, vague)


def _period(day: pd.Series, start: date | None, end: date | None, name: str, notes: Notes) -> pd.DatetimeIndex:
    first, last = pd.Timestamp(start or day.min()), pd.Timestamp(end or day.max())
    inside = day.between(first, last)
    if not inside.any():
        raise InputError(
            f"{name} has no faults from {first:%Y-%m-%d} to {last:%Y-%m-%d}; it runs from {day.min():%Y-%m-%d} to "
            f"{day.max():%Y-%m-%d}. Mend --start and --end."
        )
    if start is None or end is None:
        notes.default(f"{name} is taken to cover {first:%Y-%m-%d} to {last:%Y-%m-%d}. Set --start and --end if not.")
    if not inside.all():
        notes.repair(
            f"{name}: {(~inside).sum():,} faults lie outside {first:%Y-%m-%d} to {last:%Y-%m-%d}, and are left out."
        )
    # One mistyped year would otherwise add years without faults, and lower every rate.
    marks = pd.Series([first, *day[inside].sort_values(), last])
    gaps = marks.diff().dt.days.fillna(0)
    if gaps.max() > max(90, 20 * gaps[1:].median()):
        at = int(gaps.argmax())
        notes.warn(
            f"{name} has no fault between {marks[at - 1]:%Y-%m-%d} and {marks[at]:%Y-%m-%d}. If that is a gap in the "
            "records or a mistyped date, the results are too low: set --start and --end."
        )
    return pd.date_range(first, last)
