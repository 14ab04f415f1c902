"""Cells to times in UTC."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, take
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.cells import UNKNOWN_WORDS, parse_text, place, report_gaps

SPREADSHEET_DAY_ZERO = dt.datetime(1899, 12, 30)
_NAT = np.datetime64("NaT", "ns")
_ISO = r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?"
_CLOCK = re.compile(
    r"(?:[ ,]+(?:at )?|t)(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))(?: ?([ap])\.? ?m\.?)?"
    r" ?([a-z]{1,4})? ?(?:([+-])(\d{1,2}):?(\d\d)?)?$",
    re.ASCII,
)
# Only abbreviations with one meaning: CST, AST, IST and BST each have several.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "cet": 1}
_ZONE_HOURS |= {"cest": 2, "brt": -3, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_MONTH_NAMES = (  # English, Spanish, Portuguese, French and German, by their first letters.
    *("jan ene", "feb fev", "mar", "apr abr avr", "may mai", "jun juin"),
    *("jul juil", "aug ago aou", "sep set", "oct out okt", "nov", "dec dic dez"),
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\b(?:de|of)\b")
_PLACEHOLDERS = r"(?:0+|-9{3,}|(?:0000-00-00|0001-01-01|9999-12-31|1899-12-3[01]|1900-01-0[01])(?:[T ].*)?)"


class _Loose(NamedTuple):
    """A date of three numbers, before their order is known."""

    numbers: tuple[int, int, int]
    mark: str
    clock: str


def parse_times(cells: pd.Series, source: Source, notes: Notes) -> pd.Series:
    """Times in UTC, NaT where unknown. Those without an offset are in `source.timezone`, or else UTC.

    >>> str(parse_times(pd.Series(["31/01/2024 1:30 pm -04:00"]), Source(data=[]), Notes())[0])
    '2024-01-31 17:30:00+00:00'
    """
    where, zone = place(cells, source), time_zone(source)
    if isinstance(cells.dtype, pd.DatetimeTZDtype) and cells.dt.unit == "ns":
        return cells.dt.tz_convert("UTC")
    if cells.dtype == "datetime64[ns]":
        moments = _localize(cells.to_numpy(), zone, where, notes)
    else:
        codes, texts = pd.factorize(parse_text(cells).to_numpy())
        iso = pd.Series(texts, dtype="string[pyarrow]")
        unknown = (iso.str.lower().isin(UNKNOWN_WORDS) | iso.str.fullmatch(_PLACEHOLDERS)).to_numpy(bool)
        loose = ~unknown & ~iso.str.fullmatch(_ISO).to_numpy(bool)
        texts[loose] = _to_iso(list(texts[loose]), source, where, notes)
        iso = pd.Series(np.where(unknown, "", texts), dtype="string[pyarrow]")
        moments = take(_stamps(iso), codes, _NAT)
        local = take(~iso.str.contains(r"(?:Z|[+-]..:..)$").to_numpy(bool), codes, False)
        moments[local] = _localize(moments[local], zone, where, notes)
        unknown = take(unknown, codes, False)
        report_gaps(cells, unknown, (codes >= 0) & ~unknown & np.isnat(moments), "a date", source, notes)
    return pd.Series(moments, index=cells.index, name=cells.name).dt.tz_localize("UTC")


def time_zone(source: Source) -> dt.tzinfo | None:
    """The zone that the study names, as `America/Puerto_Rico` or `-04:00`."""
    if source.timezone is None:
        return None
    fixed = re.fullmatch(r"(?:UTC|GMT)? ?(?:([+-])([01]?[0-9]):?([0-5][0-9])?)?", source.timezone.upper())
    if fixed:
        offset = dt.timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return dt.timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(source.timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{source.name}: '{source.timezone}' is not a time zone. Give one such as America/Vancouver or -08:00."
        ) from None


def _stamps(iso: pd.Series) -> Array:
    """Clock readings, less their offsets. pandas is slow at offsets, so it sees each only once."""
    has_offset = iso.str.contains(r"[+-]..:..$").to_numpy(bool)
    readings = iso.str.replace(r"(?:Z|[+-]..:..)$", "", regex=True)
    readings = readings.where(readings.between("1700", "2250"), "").astype(object)
    moments = pd.to_datetime(readings, format="ISO8601", errors="coerce").to_numpy("datetime64[ns]", copy=True)
    codes, offsets = pd.factorize(iso[has_offset].str[-6:])
    minutes = np.array([int(text[:3]) * 60 + int(text[0] + text[4:]) for text in offsets], dtype="timedelta64[m]")
    minutes[np.abs(minutes) > np.timedelta64(15, "h")] = np.timedelta64("NaT", "m")
    moments[has_offset] -= minutes[codes]
    return np.asarray(moments)


def _localize(moments: Array, zone: dt.tzinfo | None, where: str, notes: Notes) -> Array:
    index = pd.DatetimeIndex(moments)
    if zone is None:
        if (index.notna() & (index != index.normalize())).any():
            notes.default(f"{where}: times name no zone and were taken as UTC. Set 'timezone' if they are local.")
        return moments
    result = np.array(index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").tz_convert(None), "datetime64[ns]")
    changed = np.isnat(result) & ~np.isnat(moments)
    if changed.any():
        notes.repair(
            f"{where}: {changed.sum():,} times (the first is {index[changed][0]}) fall in an hour that a clock change "
            "repeats or skips; they were read by the clock as it stood before the change."
        )
        result[changed] = [
            t - (zone.utcoffset(t) or dt.timedelta()) for t in index[changed].floor("us").to_pydatetime()
        ]
    return result


def _to_iso(texts: list[str], source: Source, where: str, notes: Notes) -> list[str]:
    """Other spellings as ISO 8601, or "" where there is no date."""
    texts = [unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode().lower() for text in texts]
    numbers = [text for text in texts if re.fullmatch(r"\d{1,14}(?:[.,]\d+)?", text)]
    counted = dict(zip(numbers, _from_numbers(numbers, where, notes), strict=True))
    found = [counted[text] if text in counted else _split(text, where, notes) for text in texts]
    loose = {item for item in found if isinstance(item, _Loose)}
    order = _order(loose, source, where, notes) if loose else ""
    return [item if isinstance(item, str) else _join(_date(item.numbers, order), item.clock) for item in found]


def _from_numbers(texts: list[str], where: str, notes: Notes) -> list[str]:
    """Packed digits such as 2017092010, a spreadsheet's days, or Unix seconds or milliseconds."""
    packed = r"((?:18|19|20|21)\d\d)(0[1-9]|1[0-2])([0-3]\d)([01]\d|2[0-3])?([0-5]\d)?([0-5]\d)?"
    matches = [re.fullmatch(packed, text) for text in texts]
    tens = [bool(match) for text, match in zip(texts, matches, strict=True) if len(text) == 10]
    tens_are_packed = sum(tens) > len(tens) / 2  # Ten digits may also be Unix seconds.
    result = []
    for text, match in zip(texts, matches, strict=True):
        number, iso = float(text.replace(",", ".")), ""
        if len(text) == 10 and text.isdigit() and tens_are_packed and not match:
            pass
        elif match and (len(text) != 10 or tens_are_packed):
            iso = "{}-{}-{}T{}:{}:{}".format(*match.groups("00"))
        elif 10_000 <= number < 80_000:
            notes.match(f"{where}: numbers read as a spreadsheet's dates, in days since 1900.")
            iso = (SPREADSHEET_DAY_ZERO + dt.timedelta(seconds=round(number * 86400))).isoformat()
        elif 3e8 <= number < 4e9 or 3e11 <= number < 4e12:
            notes.match(f"{where}: numbers read as Unix time, counted from 1970.")
            iso = (dt.datetime(1970, 1, 1) + dt.timedelta(seconds=number / (1e3 if number > 4e9 else 1))).isoformat()
            iso += "Z"
        result.append(iso)
    return result


def _split(text: str, where: str, notes: Notes) -> str | _Loose:
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d):?(\d\d)?", r"\1-\2-\3 \4:\5:\6", " ".join(text.split()))
    if counted := re.fullmatch(r"/date\((\d{11,13})(?:[+-]\d{4})?\)/", text):  # As .NET writes JSON.
        return _from_numbers([counted[1]], where, notes)[0]
    text = _clock_last(text)
    text = re.sub(r":(?!\d)", "", re.sub(r"(?<=[a-z])\?", "", text))  # Accents were turned into question marks.
    found = _CLOCK.search(text)
    clock = _clock(found) if found else "00:00:00"
    day = _FILLER.sub(" ", text[: found.start()] if found else text).strip(" ,")
    parts = re.findall(r"\d+|[a-z]+", day)
    if clock is None or len(parts) != 3 or re.search(r"[^a-z\d ,./-]|\d{5}", day):
        return ""
    numbers = [part for part in parts if part.isdigit()]
    if len(numbers) < 2:
        return ""
    if all(len(number) <= 2 for number in numbers):
        notes.default(f"{where}: years of two digits were taken to lie from 1969 to 2068.")
    if len(numbers) == 2:
        word = next(part for part in parts if not part.isdigit())
        month = _MONTHS.get(word[:3]) or _MONTHS.get(word[:4], 0)
        return _join(_date((int(numbers[0]), month, int(numbers[1])), "ymd" if len(numbers[0]) == 4 else "dmy"), clock)
    a, b, c = map(int, numbers)
    if len(numbers[0]) == 4:
        return _join(_date((a, b, c), "ymd"), clock)
    return _Loose((a, b, c), day[len(parts[0])], clock) if len(numbers[2]) in (2, 4) else ""


def _clock_last(text: str) -> str:
    """Noon and midnight in digits, and the time of day after the date.

    >>> _clock_last("12 noon, june 2 2008"), _clock_last("1/2/2008 5: 07 p.m.")
    ('june 2 2008 12:00 pm', '1/2/2008 5:07 p.m.')
    """
    text = re.sub(r"(?:\b12(?::00)? ?)?(noon|midnight)", lambda m: "12:00 pm" if m[1] == "noon" else "12:00 am", text)
    text = re.sub(r"(?<=\d) ?: ?(?=\d\d)", ":", re.sub(r"(?<= )(\d\d?)\.(\d\d ?[ap]\.?m)", r"\1:\2", text))
    return re.sub(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.? ?m\b\.?)?),? (?:on )?(.+)", r"\2 \1", text)


def _clock(found: re.Match[str]) -> str | None:
    hour, minute, second, half, zone, sign, zone_hour, zone_minute = found.groups("")
    if (zone and zone not in _ZONE_HOURS) or (half and int(hour) > 12):
        return None
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = f"{sign}{zone_hour:0>2}:{zone_minute:0>2}" if sign else f"{_ZONE_HOURS[zone]:+03}:00" if zone else ""
    return f"{hours:02}:{minute:0>2}:{second.replace(',', '.'):0>2}{offset}"


def _date(numbers: tuple[int, int, int], order: str) -> dt.date | None:
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    try:
        return dt.date(year if year > 99 else year + (1900 if year > 68 else 2000), month, day)
    except ValueError:
        return None


def _join(date: dt.date | None, clock: str) -> str:
    if date and date.year < 9999 and clock.startswith("24:00:00"):
        return f"{date + dt.timedelta(days=1)}T00{clock[2:]}"
    return f"{date}T{clock}" if date else ""


def _order(loose: set[_Loose], source: Source, where: str, notes: Notes) -> str:
    """The order of day, month and year: the study's, or the only one in which the column makes sense."""
    if source.date_order:
        return source.date_order
    marks, triples = {item.mark for item in loose}, sorted({item.numbers for item in loose})
    orders = ["dmy", "mdy", *(["ymd"] if marks == {"-"} else [])]
    dates = {order: [_date(numbers, order) for numbers in triples] for order in orders}
    readable = [row for row in range(len(triples)) if any(dates[order][row] for order in orders)]
    fitting = [order for order in orders if all(dates[order][row] for row in readable)]
    remedy = 'Set date_order = "dmy", "mdy" or "ymd" for this input in the study file.'
    if not fitting:
        raise InputError(f"{where} has some dates with the day first and some with the month first. Make them alike.")
    doubtful = [row for row in readable if len({dates[order][row] for order in fitting}) > 1]
    if doubtful and marks == {"."}:
        notes.default(f"{where}: dates with dots were read as day.month.year. {remedy}")
    elif doubtful:
        options = " or ".join(dict.fromkeys(f"{dates[order][doubtful[0]]:%d %B %Y}" for order in fitting))
        example = min(marks).join(f"{number:02}" for number in triples[doubtful[0]])
        raise InputError(f"{where}: '{example}' could be {options}. {remedy}")
    elif len(fitting) == 1:
        notes.match(f"{where}: dates read in the order {fitting[0]}, the only one that fits them all.")
    return fitting[0]
