"""A utility's outage export, as one row for each interruption."""

import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.history.options import OutageOptions
from gridres_geo.history.read.causes import IGNORE, group_causes
from gridres_geo.history.read.clocks import kind_of, squashed
from gridres_geo.history.read.names import COLUMNS as COLUMNS
from gridres_geo.history.read.names import DURATION, EVENT, HEADER, arranged, duration_unit, find_roles
from gridres_geo.history.read.outage_times import HOUR, from_bins, mend_ends
from gridres_geo.io.columns import canonical, match_columns, plain, stated_unit
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.times import time_zone
from gridres_geo.io.values import parse_text
from gridres_geo.io.vector.read import read_vector

_LONGEST = pd.Timedelta(days=366)


@dataclass
class Log:
    """Interruptions, indexed by the file's row numbers, and the count of the rows that are not among them."""

    source: Source
    table: pd.DataFrame
    """The file as it stands."""
    outages: pd.DataFrame
    """id, start, end, hours, restored (None if not stated), cause, cause_group, customers, feeder, area, lon, lat."""
    matched: dict[str, str]
    zone: tzinfo
    """Of local days, which is the zone of the log's clock unless its source names another."""
    since: pd.Timestamp | None = None
    until: pd.Timestamp | None = None
    left_out: dict[str, int] = field(default_factory=dict)

    @property
    def timed(self) -> bool:
        return bool(self.outages["start"].notna().any())

    @property
    def period(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """When failures were being logged: from the first to the last, unless the options say."""
        return self.since or self.outages["start"].min(), self.until or self.outages["start"].max()

    def leave_out(self, rows: Any, reason: str, notes: Notes, alarming: bool = True) -> None:
        """Drop and count rows. Over a twentieth of the log is a warning, if the reason is `alarming`."""
        rows = np.asarray(rows, dtype=bool)
        if not rows.any():
            return
        self.left_out[reason] = self.left_out.get(reason, 0) + int(rows.sum())
        if rows.all():
            counts = "; ".join(f"{why} ({count:,})" for why, count in self.left_out.items())
            raise InputError(f"{self.source.name} has no row left to fit: {counts}. Check those columns.")
        example = f" (such as row {self.outages.index[rows][0]})" if self.table.attrs.get("numbered") else ""
        say = notes.warn if alarming and rows.mean() > 0.05 else notes.repair
        say(f"{self.source.name}: {rows.sum():,} of {len(self.table):,} rows left out{example}: {reason}.")
        self.outages = self.outages[~rows].copy()


def looks_like_log(frame: pd.DataFrame) -> bool:
    """Whether a table's rows are outages: they have starts, and ends, durations, causes or customers out.

    Dates of service, as an asset has, are told by the lack of any clock time or other sign of an outage.
    """
    frame = pd.DataFrame(frame).rename(columns=str).dropna(axis="columns", how="all")
    times, found = find_roles(frame, Source(data=[]))
    if "start" not in times:
        return "duration" in found and ("cause" in found or "outage" in squashed(found["duration"]))
    out = "customers" in found and re.search("out|affect|interrupt|impact", squashed(found["customers"]))
    if out or found.keys() & {"duration", "cause"}:
        return True
    telling = any(re.search("outage|interrup|fault|restor", squashed(when.name)) for when in times.values())
    return "end" in times and (
        telling or any(when.clock or kind_of(frame[when.date]) == "moment" for when in times.values())
    )


def read_outages(options: OutageOptions, notes: Notes, crs: Any = None) -> Log:
    """Read, select and merge the log's rows. `crs` serves for coordinates where neither file nor options give one."""
    source = _with_options(options)
    event = replace(EVENT, strict=True) if source.columns.get("event") else EVENT
    table = read_table(source, notes, HEADER)
    if table.empty:
        raise InputError(f"{source.name} has no rows. Give a log with one row for each outage.")
    table, source, borrowed = arranged(table, source, notes)
    source = _settle_columns(table, source, options)
    frame = canonical(table, (*COLUMNS, event), source, notes)
    zone = time_zone(source)
    local = time_zone(source.model_copy(update={"timezone": options.timezone})) or zone or UTC
    log = Log(source, table, frame, frame.attrs["matched"], local)
    if len(frame) < len(table):
        log.left_out["not selected by 'where'"] = len(table) - len(frame)
    frame["end"] = mend_ends(frame, zone, borrowed[frame.index], source.name, notes)
    frame["lon"], frame["lat"] = _places(log, options.log_crs or crs, notes)
    frame["cause_group"] = None
    if frame["cause"].notna().any():
        frame["cause_group"] = group_causes(frame["cause"], options.causes, source.name, notes)
    _name_feeders(frame, source.name, notes)
    log.outages = frame.rename(columns={"duration": "hours", "event": "restored"})
    log.outages = log.outages.drop(columns=["x", "y", "wkt", "substation"])
    binned = _durations(log, notes) if options.FITS_DURATIONS else False
    log.leave_out(log.outages["cause_group"] == IGNORE, "its cause is set to 'ignore'", notes, alarming=False)
    grouped_by_id = plain(getattr(options, "group", None) or "") == plain(log.matched.get("id", "id"))
    if log.timed and not binned and not grouped_by_id:
        _merge(log, notes)
    _select_period(log, options, notes)
    return log


def _with_options(options: OutageOptions) -> Source:
    """The log's source, with what the plain options say of it."""
    log = options.log
    named = {
        key: name for key in ("start", "end", "cause", "duration", "event") if (name := getattr(options, key, None))
    }
    unit = getattr(options, "duration_unit", None)
    return log.model_copy(
        update={
            "columns": log.columns | named,
            "units": log.units | ({"duration": unit} if unit else {}),
            "timezone": log.timezone or options.timezone,
            "date_order": options.date_order or log.date_order,
        }
    )


def _settle_columns(table: pd.DataFrame, source: Source, options: OutageOptions) -> Source:
    """Choose between an end and a duration: the one that the user named, else the end."""
    found, columns, units = match_columns(table.columns, COLUMNS, source), dict(source.columns), dict(source.units)
    if getattr(options, "duration", None) or options.log.columns.get("duration"):
        columns["end"] = ""
    elif ("start" in found and "end" in found) or not options.FITS_DURATIONS:
        columns["duration"] = ""
    if "duration" in found and "duration" not in units and (unit := duration_unit(found["duration"])):
        units["duration"] = unit
    if "cause" not in found and options.causes is not None:
        raise InputError(
            f"{source.name} has no column of causes among {some(table.columns, 30)}. Name it with --cause."
        )
    return source.model_copy(update={"columns": columns, "units": units})


def _durations(log: Log, notes: Notes) -> bool:
    """Fill in `hours` and `end` from whichever the file has. Returns whether that is customers binned by duration."""
    frame, name = log.outages, log.source.name
    if plain(log.matched.get("event", "")).startswith(("censor", "is_censor")) and "event" not in log.source.values:
        raise InputError(
            f"{name}: '{log.matched['event']}' looks like 1 for censored, but the event must be 1 for restored. "
            "Invert it, or give its meanings in a study file: values.event = { 0 = true, 1 = false }."
        )
    if "duration" in log.matched:
        column = log.table[log.matched["duration"]]
        stated = stated_unit(str(column.name), DURATION, log.source) or column.name in column.attrs.get("units", {})
        if not stated and not parse_text(column.head(200)).dropna().str.contains(r"\d ?[a-df-zA-DF-Z:]").any():
            notes.warn(f"{name}, column '{column.name}' states no unit; taken as hours. If not, give --duration-unit.")
        frame["end"] = frame["start"] + pd.to_timedelta(frame["hours"].where(frame["hours"].abs() < 1e5), unit="h")
    elif "end" in log.matched and "start" in log.matched:
        frame["hours"] = (frame["end"] - frame["start"]) / HOUR
    elif (bins := from_bins(log.table.loc[frame.index], log.source, notes)) is not None:
        frame["restored"] = frame["restored"].where(bins["restored"], False)
        frame["hours"], frame["customers"] = bins["hours"], frame["customers"].fillna(bins["customers"])
        log.leave_out(bins["hours"].isna(), "no customers in any bin", notes)
        return True
    else:
        raise InputError(
            f"{name} has no start and end, duration or duration bins among {some(log.table.columns, 30)}. "
            "Name them with --start and --end, or --duration."
        )
    return False


def _places(log: Log, crs: Any, notes: Notes) -> tuple[Any, Any]:
    """Longitude and latitude, where there are any. The fits need none, so trouble with them is only a warning."""
    rows, source = log.table.loc[log.outages.index], log.source
    if "geometry" not in rows and "wkt" not in log.matched and not {"x", "y"} <= set(log.matched):
        return np.nan, np.nan
    rows.attrs = rows.attrs | {"numbered": False}  # The vector reader numbers rows afresh.
    try:
        places = read_vector(source.model_copy(update={"data": rows}), notes, crs)
    except InputError as error:
        if log.timed:
            notes.warn(f"Outages are not placed on the map. {error.with_flags.replace('--crs', '--log-crs')}")
        return np.nan, np.nan
    if "geometry" not in places:
        return np.nan, np.nan
    shapes = places.geometry.to_numpy()
    west, south, east, north = shapely.bounds(shapes).T
    x, y = (west + east) / 2, (south + north) / 2
    lon, lat = Transformer.from_crs(places.crs, 4326, always_xy=True).transform(x.tolist(), y.tolist())
    known = np.isfinite(lon) & (np.abs(lat) <= 90) & (x != 0) & (y != 0)
    if not known.all():
        notes.repair(f"{source.name}: {(~known).sum():,} rows have coordinates that are missing, 0 or off the globe.")
    return np.where(known, lon, np.nan), np.where(known, lat, np.nan)


def _name_feeders(frame: pd.DataFrame, name: str, notes: Notes) -> None:
    """Where each substation numbers its own feeders, a feeder's name needs its substation's."""
    pairs = frame.groupby(["feeder", "substation"]).size()
    if len(pairs) and pairs.groupby(level=0).max().sum() < 0.8 * pairs.sum():
        both = frame["substation"].str.cat(frame["feeder"], sep="/")
        frame["feeder"] = both.where(both.notna(), frame["feeder"])
        notes.repair(f"{name}: feeder names recur at several substations, so each is named substation/feeder.")


def _merge(log: Log, notes: Notes) -> None:
    """Rows with one id whose times overlap or touch are one interruption, from the first start to the last end."""
    shared = log.outages["id"].notna() & log.outages["start"].notna() & log.outages["id"].duplicated(keep=False)
    if not shared.any():
        return
    copies = log.table.loc[log.outages.index[shared]].astype(str).duplicated()
    log.leave_out(copies.reindex(log.outages.index, fill_value=False), "an exact copy of another row", notes, False)
    rows = log.outages[shared.reindex(log.outages.index)].sort_values(["id", "start"], kind="stable")
    never = pd.Timestamp("2250-01-01", tz="UTC")
    reach = rows["end"].fillna(never).clip(lower=rows["start"]).groupby(rows["id"]).cummax()
    event = ((rows["id"] != rows["id"].shift()) | (rows["start"] > reach.shift())).cumsum()
    parts, open_parts = rows.groupby(event), rows["restored"].eq(False).groupby(event).any()
    start, end = parts["start"].min(), parts["end"].max().mask(rows["end"].isna().groupby(event).any())
    # The row with most customers speaks for the interruption.
    main = rows["customers"].fillna(-1).groupby(event).idxmax()[parts.size() > 1]
    merged = {
        "start": start,
        "end": end,
        "hours": (end - start) / HOUR,
        "customers": parts["customers"].sum(min_count=1),
    }
    for column, values in merged.items():
        log.outages.loc[main, column] = values[main.index].array
    log.outages.loc[main[open_parts[main.index]], "restored"] = False
    absorbed = rows.index[event.isin(main.index)].difference(main)
    log.leave_out(log.outages.index.isin(absorbed), "merged into another row of the same interruption", notes, False)


def _select_period(log: Log, options: OutageOptions, notes: Notes) -> None:
    if not (options.since or options.until):
        return
    if not log.timed:
        raise InputError(f"{log.source.name} has no start times for 'since' and 'until'. Name them with --start.")
    if options.since:
        log.since = _moment(options.since, log.zone)
        log.leave_out(log.outages["start"] < log.since, f"began before {options.since}", notes, alarming=False)
    if options.until:
        log.until = _moment(options.until + " 23:59:59" * (len(options.until) <= len("2023-12-31")), log.zone)
        log.leave_out(log.outages["start"] > log.until, f"began after {options.until}", notes, alarming=False)


def _moment(text: str, zone: tzinfo) -> pd.Timestamp:
    moment = datetime.fromisoformat(text)
    return pd.Timestamp(moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC))


def settle_durations(log: Log, open_days: float, notes: Notes) -> None:
    """Censor open outages, and leave out rows without a positive duration. `restored` becomes true or false."""
    name = log.source.name
    log.leave_out(log.outages["end"] - log.outages["start"] > _LONGEST, "ends over a year after it starts", notes)
    if "event" in log.matched and not log.timed:
        log.leave_out(log.outages["restored"].isna(), f"no value in '{log.matched['event']}'", notes)
    frame = log.outages
    said_open, said_restored = frame["restored"].eq(False), frame["restored"].eq(True)
    frame["restored"] = ~said_open
    if log.timed:
        close = log.until or pd.concat([frame["start"], frame["end"][~said_open]]).max()
        so_far = (close - frame["start"]) / HOUR
        running = frame["hours"].isna() & ~said_restored & (said_open | (so_far <= 24 * open_days))
        running |= (frame["end"] > close) & (("duration" not in log.matched) | (log.until is not None))
        frame["hours"], frame["restored"] = frame["hours"].mask(running, so_far), ~(said_open | running)
        if running.any():
            notes.default(
                f"{name}: {running.sum():,} outages are still open, and are censored at the log's end, "
                f"{close.tz_convert(log.zone):%Y-%m-%d %H:%M}. If that is not its end, give --until."
            )
        if "duration" not in log.matched and "end" in log.matched:
            log.leave_out(frame["start"].isna(), "no start time", notes)
            log.leave_out(log.outages["hours"].isna(), "no end time, and not taken as still open", notes)
    log.leave_out(log.outages["hours"].isna(), "no duration", notes)
    log.leave_out(log.outages["hours"] < 0, "negative duration", notes)
    log.leave_out((log.outages["hours"] == 0) & ~log.outages["restored"], "open for no time yet", notes)
    log.leave_out(log.outages["hours"] == 0, "zero duration", notes)
