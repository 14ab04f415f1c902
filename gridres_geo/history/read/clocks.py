"""Which columns of a log say when each outage began and ended, and a date joined to its clock time."""

import re
from typing import Literal, NamedTuple

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.cells import UNKNOWN_WORDS
from gridres_geo.io.columns import find_column, plain
from gridres_geo.io.values import parse_text, parse_times

Kind = Literal["moment", "date", "clock", "digits"]
"""What a column holds. `digits` may be a clock without its colon, or a spreadsheet's share of a day."""

_PARTS = "timestamp|date|time|hour|data|hora(?:rio)?|fecha|heure|datum|uhrzeit|zeit|day|dia|dat|dt|dth|hr|tm|ts"
_FILLER = (
    f"(?:{_PARTS}|outage|event|incident|interruption|fault|failure|power|supply|service|actual|local|utc|gmt|of|and|at|"
    "interrupcao|ocorrencia|evento|interrupcion|de|da|do|e)*"
)
# From the surest name to the vaguest. A name with any other word, such as "estimated" or "crew", is none of these.
_WORDS = {
    "start": (
        "start(?:ed)?|beg[aiu]n|beginn(?:ing)?|off|out|inicio|inicial|ini|debut|interrupted|occurred|occurrence",
        "",
        "logged|reported|from|trip(?:ped)?",
        "creat(?:ed|ion)|received|opened",
    ),
    "end": (
        "end(?:ed|e)?|restor(?:ed?|ation)|on|finish(?:ed)?|fim|fin|final|termino|restabelecimento|normalizacao",
        "resolved|resolution|reenergi[sz]ed|stop|to",
    ),
}
_ROLES = {
    role: [re.compile(f"{_FILLER}(?:{words})(?:on)?{_FILLER}") for words in tiers] for role, tiers in _WORDS.items()
}
_CLOCK = (
    r"(?i)(?:\d{1,2} ?[:h] ?\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?)?|\d{1,2}(?:\.\d\d)? ?[ap]\.? ?m\.?|"
    r"\d{4} ?(?:utc|z|hrs)|(?:12(?::00)? ?)?(?:noon|midnight))(?: ?[a-z]{1,4}| ?[+-]\d\d:?\d\d)?"
)
_DAY_ZERO = r"^(?:1899-12-3[01]|1900-01-01|1970-01-01)[T ]|^0 days "  # Databases keep clock times on such a day.
_DATE = r"(?i)\d{1,4}[-/. ]\d\d?[-/. ]\d{2,4}|\d\d?[-/. a-z]{0,6}[a-z]{3}.*\d\d|[a-z]{3}\.? \d|\d{8}[t ]\d|date\(\d"
_COUNTED = r"[2-6]\d{4}(?:[.,]\d+)?|(?:19|20)\d{6}(?:\d\d){0,3}|\d{9,13}(?:\.\d+)?"
_ITS_CLOCK = r"(?i)(?:T|,? +)\d\d?:\d\d.*$"
_MIDNIGHT = r"(?i)(?:T|,? +)(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)(?:Z|[+-]\d\d:?\d\d)?$"


class When(NamedTuple):
    """The columns of one moment. An end without a `date` is on the start's day, or the next."""

    date: str | None
    clock: str | None = None

    @property
    def name(self) -> str:
        return " + ".join(filter(None, self))


def squashed(name: str) -> str:
    """A name's letters and digits, without a remark in brackets."""
    return plain(re.sub(r"[(\[].*", "", name) or name).replace("_", "")


def kind_of(cells: pd.Series) -> Kind | None:
    known = cells.dropna()
    text = parse_text(known.iloc[:: len(known) // 200 + 1]).dropna().astype(str)
    text = text[~text.str.lower().isin(UNKNOWN_WORDS) & text.str.contains(r"(?i)\d|noon|midnight")]
    if text.empty:
        return None
    if text.str.replace(_DAY_ZERO, "", regex=True).str.fullmatch(_CLOCK).mean() > 0.5:
        return "clock"
    if (counted := text.str.fullmatch(_COUNTED)).mean() > 0.5:
        times = parse_times(text[counted], Source(data=[]), QuietNotes()).dropna()
        daily = (times == times.dt.floor("30min")).all() and times.dt.time.nunique() <= 2
        return None if times.empty else "date" if daily else "moment"
    if text.str.contains(_DATE).mean() > 0.5:
        timed = text.str.replace(_MIDNIGHT, "", regex=True).str.contains(r"(?i)\d[:h]\d\d|\d ?[ap]\.?m|\dt\d{4}|noon")
        return "moment" if timed.any() else "date"
    return "digits" if _from_digits(text) is not None else None


def _from_digits(text: pd.Series) -> pd.Series | None:
    """Clock times from 0530, 5.30 or 0.229, if all the numbers in the column are of one of these kinds."""
    numbers = text[text.str.fullmatch(r"\d+(?:[.,]\d+)?", na=False)].str.replace(",", ".")
    values = numbers.astype(float)
    if numbers.empty:
        return None
    if 0 < values.max() < 1:
        seconds = (values * 86400).round().astype(int)
        clocks = seconds.map(lambda s: f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}")
    elif numbers.str.fullmatch(r"(?:[01]?\d|2[0-4])\.[0-5]\d").all():
        clocks = numbers.str.replace(".", ":")
    elif numbers.str.fullmatch(r"(?:[01]?\d|2[0-4])?[0-5]\d|\d").all() and numbers.str.len().max() == 4:
        clocks = numbers.str.zfill(4).str.replace(r"(..)$", r":\1", regex=True)
    else:
        return None
    return clocks.reindex(text.index).fillna(text)


def find_times(table: pd.DataFrame, source: Source) -> dict[str, When]:
    """The columns of `start` and `end`: those that the user named, else by their names and what they hold."""
    others = {plain(name) for role, name in source.columns.items() if role not in _ROLES}
    names = [name for name in table.columns if name != "geometry" and plain(name) not in others]
    named = {role: _named(table, source.columns[role], source) for role in _ROLES if source.columns.get(role)}
    found: dict[str, When] = {}
    for role in _ROLES:
        if source.columns.get(role) == "":
            continue
        taken = {name for when in found.values() for name in when}
        taken |= {name for other, given in named.items() if other != role for name in given}
        free = [name for name in names if name not in taken]
        when = _completed(table, role, named[role], free, source) if role in named else _by_name(table, role, free)
        if when and (when.date or "start" in found):
            found[role] = when
        elif role in named:
            raise InputError(
                f"{source.name}: '{named[role][0]}' holds clock times without dates. Name both columns, as in "
                f'--{role} "Date + {named[role][0]}".'
            )
    return found


def _named(table: pd.DataFrame, wanted: str, source: Source) -> list[str]:
    """One column, or a date and a clock as `Date + Time`."""
    parts = [part.strip() for part in re.split(r"\+" if "+" in wanted else ",", wanted)]
    if len(parts) != 2 or any(plain(name) == plain(wanted) for name in table.columns):
        parts = [wanted]
    return [find_column(table.columns, part, source) for part in parts]


def _tier(name: str, role: str) -> int | None:
    return next((tier for tier, words in enumerate(_ROLES[role]) if words.fullmatch(squashed(name))), None)


def _stem(name: str) -> str:
    return re.sub(_PARTS, "", squashed(name))


def _by_name(table: pd.DataFrame, role: str, free: list[str]) -> When | None:
    tiers = {name: tier for name in free if (tier := _tier(name, role)) is not None}
    kinds = {name: kind_of(table[name]) for name in tiers}
    dated = [name for name in tiers if kinds[name] in ("moment", "date")]
    date = min(dated, key=lambda name: (tiers[name], kinds[name] != "moment"), default=None)
    if date is not None and kinds[date] == "moment":
        return When(date)
    clocks = [name for name in tiers if kinds[name] == "clock" or (date and kinds[name] == "digits" and _timely(name))]
    clock = min(clocks, key=lambda name: (_stem(name) != _stem(date or ""), tiers[name]), default=None)
    if date is not None and clock is None:
        clock = _beside(table, date, role, free)
    return When(date, clock) if date or clock else None


def _timely(name: str) -> bool:
    return bool(re.search("time|hora(?!s)|heure|zeit|hhmm", plain(name)))


def _beside(table: pd.DataFrame, date: str, role: str, free: list[str]) -> str | None:
    """The clock column that is named like the date, or that follows it and is called no more than a time."""
    after = list(table.columns[table.columns.get_loc(date) + 1 :][:1])
    near = [name for name in free if _stem(name) == _stem(date)]
    near += [name for name in after if name in free and not re.sub(r"\d", "", _stem(name))]
    fitting = ("clock", "digits")
    return next((n for n in near if (k := kind_of(table[n])) in fitting and (k == "clock" or _timely(n))), None)


def _completed(table: pd.DataFrame, role: str, given: list[str], free: list[str], source: Source) -> When:
    """What the user named, with the date or the clock that it lacks."""
    if len(given) == 2:
        date, clock = given[::-1] if kind_of(table[given[1]]) in ("date", "moment") else given
        if not holds_clocks(table[clock]):
            raise InputError(f"{source.name}: '{clock}' does not hold clock times such as 17:45. Name one that does.")
        return When(date, clock)
    name, usual = given[0], _by_name(table, role, free) or When(None)
    kind = kind_of(table[name])
    if kind == "date":
        spare = usual.clock if usual.date in (None, name) else None
        return When(name, _beside(table, name, role, free) or spare)
    if kind in ("clock", "digits"):
        dates = [other for other in free if _stem(other) == _stem(name) and kind_of(table[other]) == "date"]
        return When(dates[0] if dates else usual.date, name)
    return When(name)


def holds_clocks(cells: pd.Series) -> bool:
    """Whether a column that is known to go with a date can be read as its times of day, if only as whole hours."""
    return kind_of(cells) in ("clock", "digits") or _hours(cells) is not None


def _hours(cells: pd.Series) -> pd.Series | None:
    text = parse_text(cells)
    return text + ":00" if text.dropna().astype(str).str.fullmatch(r"[01]?\d|2[0-4]").all() else None


def whole_times(table: pd.DataFrame, found: dict[str, When], name: str, notes: Notes) -> dict[str, pd.Series]:
    """The cells of each moment, for `parse_times`. A date whose clock time is missing is an unknown moment."""
    cells = {}
    for role, (date, clock) in found.items():
        if clock is None:
            cells[role] = table[date]
            continue
        days = _days(table[date or found["start"].date])
        times = parse_text(table[clock])
        times = times.where(times.notna(), "").astype(str).str.replace(_DAY_ZERO, "", regex=True)
        if kind_of(table[clock]) != "clock":
            read = _from_digits(times)
            times = (_hours(table[clock]) if read is None else read).fillna("")  # type: ignore[union-attr]
        times = times.str.replace(r"(?i)^(\d\d):?(\d\d) ?(?:(utc|z)|hrs?)$", r"\1:\2\3", regex=True)
        if role == "end" and (late := times.str.contains("midnight", case=False)).any():
            notes.default(f"{name}: {late.sum():,} outages end at 'midnight', taken as the end of that day.")
            times = times.mask(late, "24:00")
        no_clock = (times == "") | times.str.lower().isin(UNKNOWN_WORDS)
        whole = (days + " " + times).mask(no_clock, "unknown" if date else times)
        cells[role] = whole.where(days.str.contains(r"\d"), days if date else "").replace({"": None})
    if "start" in cells and "end" in cells and found["end"].clock is None:
        cells["end"] = _with_year(cells["end"], cells["start"], name, notes)
    return cells


def _days(cells: pd.Series) -> pd.Series:
    """Dates as text, without any time of day."""
    text = parse_text(cells)
    text = text.where(text.notna(), "").astype(str)
    if (counted := text.str.fullmatch(_COUNTED)).any():
        times = parse_times(text[counted], Source(data=[]), QuietNotes())
        days = times.dt.round("D") if kind_of(cells) == "date" else times  # Local midnight, counted in UTC.
        text[counted] = days.dt.strftime("%Y-%m-%d").fillna(text[counted])
    return text.str.replace(_ITS_CLOCK, "", regex=True)


def _with_year(ends: pd.Series, starts: pd.Series, name: str, notes: Notes) -> pd.Series:
    """An end such as `6:00 a.m. June 2` is in the year of its start; in January after a December, in the next."""
    if ends.dtype != object:
        return ends
    text = parse_text(ends)
    bare = text.str.fullmatch(rf"(?i)(?:{_CLOCK.removeprefix('(?i)')}),? +[a-z]{{3,9}}\.? \d\d?", na=False)
    if not bare.any():
        return ends
    began = parse_times(starts[bare], Source(data=[], date_order="mdy"), QuietNotes())
    year = began.dt.year + ((began.dt.month == 12) & text[bare].str.contains("jan", case=False))
    notes.default(f"{name}: {bare.sum():,} ends have no year, and take that of their start.")
    return ends.mask(bare, (text[bare] + " " + parse_text(year)).fillna(text[bare]))


def shared_order(cells: dict[str, pd.Series]) -> Literal["dmy", "mdy"] | None:
    """The order of day and month, where only one of the two columns shows it."""
    proofs = []
    for column in cells.values():
        text = parse_text(column).dropna().astype(str) if column.dtype == object else pd.Series([], dtype=str)
        pairs = text[text.str[:4].str.contains("[-/.]")].str.extract(r"^(\d\d?)[-/.](\d\d?)(?:/\d\d|[-.]\d{4})")
        pairs = pairs.dropna().astype(int)
        if len(pairs):
            proofs.append({order for order, part in (("dmy", 0), ("mdy", 1)) if (pairs[part] > 12).any()})
    if len(proofs) < 2 or all(proofs) or len(proofs[0] | proofs[1]) != 1:
        return None
    return "dmy" if "dmy" in proofs[0] | proofs[1] else "mdy"
