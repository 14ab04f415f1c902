"""A utility's outage export, as one row for each interruption."""

import re
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.history.options import OutageOptions
from gridres_geo.history.read.causes import IGNORE, group_causes
from gridres_geo.history.read.clocks import kind_of, squashed
from gridres_geo.history.read.log import Log
from gridres_geo.history.read.merge import check_repeats, merge_rows
from gridres_geo.history.read.names import COLUMNS, DURATION, EVENT, HEADER, arranged, duration_unit, find_roles
from gridres_geo.history.read.outage_times import HOUR, from_bins, mend_ends
from gridres_geo.io.columns import canonical, match_columns, plain, stated_unit
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.times import time_zone
from gridres_geo.io.values import parse_numbers, parse_text, parse_times
from gridres_geo.io.vector.read import read_vector

_IN_UTC = re.compile(r"(?i)(?:utc|gmt)[)\]]?$")
# What stands in the place of an end that is yet to come. Any other word, such as "unknown", is of an end that was lost.
_NOT_YET = (
    r"(?i)nan|nat|none|[<(]?null[>)]?|\\n|-+|0|tb[acd]|on-?going|continuing|open|active|pending|in progress|still out|"
    r"not (?:yet )?restored|em andamento|em aberto|(?:9999|0000|0001|1899|1900)-.*"
)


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
    filled = table.drop(columns=table.attrs.get("sheet", [])).notna().sum(axis="columns")
    table, source, borrowed = arranged(table, source, notes)
    duration, source = source.columns.get("duration"), _settle_columns(table, source, options, notes)
    headings = _headings(table, filled, source)
    frame = canonical(table[~headings], (*COLUMNS, event), source, notes)
    zone = time_zone(source)
    local = time_zone(source.model_copy(update={"timezone": options.timezone})) or zone or UTC
    log = Log(source, table, frame, frame.attrs["matched"], local)
    if headings.any():
        log.left_out["a heading or a footnote"] = int(headings.sum())
        notes.repair(f"{source.name}: {headings.sum():,} rows hold only a heading or a footnote; left out.")
    if len(frame) < (~headings).sum():
        log.left_out["not selected by 'where'"] = int((~headings).sum()) - len(frame)
    frame["end"] = mend_ends(frame, zone, borrowed[frame.index], source.name, notes)
    frame["lon"], frame["lat"] = _places(log, options.log_crs or crs, notes)
    frame["cause_group"] = None
    if frame["cause"].notna().any():
        frame["cause_group"] = group_causes(frame["cause"], options.causes, source.name, notes)
    _name_feeders(frame, source.name, notes)
    log.outages = frame.rename(columns={"duration": "hours", "event": "restored"})
    log.outages = log.outages.drop(columns=["x", "y", "wkt", "substation"])
    binned = _durations(log, notes) if options.FITS_DURATIONS else False
    if options.FITS_DURATIONS and not binned:
        if duration and "end" in log.matched:
            _against_durations(log, duration, notes)
        cells = table[log.matched.get("duration") or log.matched["end"]]
        said = parse_text(cells[log.outages.index[log.outages["hours"].isna()]]).dropna().astype(str)
        log.unknown_ends = said.index[~said.str.fullmatch(_NOT_YET)]
    log.leave_out(log.outages["cause_group"] == IGNORE, "its cause is set to 'ignore'", notes, alarming=False)
    grouped_by_id = plain(getattr(options, "group", None) or "") == plain(log.matched.get("id", "id"))
    if log.timed and not binned and not grouped_by_id:
        merge_rows(log, notes)
    _select_period(log, options, notes)
    check_repeats(log, notes)
    return log


def _headings(table: pd.DataFrame, filled: pd.Series, source: Source) -> pd.Series:
    """Rows of a single cell that is no time, such as the name of a month, in a table of fuller rows."""
    lone = (filled == 1) & (filled.median() >= 4) & bool(source.columns["start"])
    if lone.any():
        cells = table.loc[lone, source.columns["start"]]
        for order in ("dmy", "mdy"):
            lone[cells.index] &= parse_times(cells, Source(data=[], date_order=order), QuietNotes()).isna()
    return lone


def _against_durations(log: Log, name: str, notes: Notes) -> None:
    """Where a log has both ends and durations in a known unit, they check each other, and fill the ends' gaps."""
    frame, cells = log.outages, log.table.loc[log.outages.index, name]
    unit = log.source.units.get("duration") or duration_unit(name)
    if not unit and name not in cells.attrs.get("units", {}):
        return
    hours = parse_numbers(cells, log.source, QuietNotes(), unit=unit, to="h")
    both = hours.notna() & frame["hours"].notna()
    differ = (hours - frame["hours"]).abs() > np.maximum(0.1 * hours, 1.0 if (hours % 1 > 0).sum() == 0 else 0.05)
    if differ.sum() > 0.2 * both.sum():
        notes.warn(
            f"{log.source.name}: on {differ.sum():,} of {both.sum():,} rows, '{name}' is not the time from start to "
            "end, which is what was fitted. To fit that column instead, name it with --duration."
        )
    elif (gaps := frame["hours"].isna() & frame["start"].notna() & hours.between(0, 1e5)).any():
        notes.default(f"{log.source.name}: {gaps.sum():,} outages have no end, and last as long as '{name}' says.")
        frame["hours"] = frame["hours"].mask(gaps, hours)
        frame["end"] = frame["end"].mask(gaps, frame["start"] + pd.to_timedelta(hours.where(gaps), unit="h"))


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


def _settle_columns(table: pd.DataFrame, source: Source, options: OutageOptions, notes: Notes) -> Source:
    """Choose between an end and a duration: the one that the user named, else the end if it has a time of day."""
    found, columns, units = match_columns(table.columns, COLUMNS, source), dict(source.columns), dict(source.units)
    given, timezone = _with_options(options).columns, source.timezone
    moments = [found[role] for role in ("start", "end") if role in found]
    kinds = [kind_of(table[name]) for name in moments]
    if given.get("duration") or ("duration" in found and kinds != ["moment"] * 2 and not given.get("end")):
        columns["end"] = ""
    elif len(moments) == 2:
        columns["duration"] = ""
        if options.FITS_DURATIONS and set(kinds) == {"date", "moment"} and len(table) > 5:
            name = moments[kinds.index("date")]
            notes.warn(
                f"{source.name}: '{name}' has no times of day, so durations are out by up to a day. If another column "
                f'has them, name both, as in --{"start" if kinds[0] == "date" else "end"} "{name} + Time".'
            )
    if not options.FITS_DURATIONS and not given.get("duration"):
        columns |= {"duration": "", "end": source.columns["end"]}
    if moments and not options.log.timezone and all(_IN_UTC.search(name) for name in moments):
        notes.match(f"{source.name}: times are in UTC, as their columns' names say.")
        timezone = "UTC" if timezone else None
    if "duration" in found and "duration" not in units and (unit := duration_unit(found["duration"])):
        units["duration"] = unit
    if "cause" not in found and options.causes is not None:
        raise InputError(
            f"{source.name} has no column of causes among {some(table.columns, 30)}. Name it with --cause."
        )
    return source.model_copy(update={"columns": columns, "units": units, "timezone": timezone})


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
    elif "start" in log.matched:
        raise InputError(
            f"{name} has starts ('{log.matched['start']}') but no ends or durations among "
            f"{some(log.table.columns, 30)}. Name them with --end or --duration; estimates are used only if named."
        )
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
