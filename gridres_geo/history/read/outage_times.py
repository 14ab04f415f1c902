"""The ways in which logs give times: ends that seem to precede their starts, and customers binned by duration."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.units import convert, unit_name
from gridres_geo.io.values import parse_numbers

HOUR = pd.Timedelta(hours=1)
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_CLOSED_BIN = re.compile(rf"(?:[a-z_ ]*){_NUMBER}[ _]*(?:[-\u2013_]|to|a)[ _]*{_NUMBER}[ _]*([a-z]+)\.?")
_FIRST_BIN = re.compile(rf"[a-z_ ]*?(?:<=?|under|less than)[ _]*{_NUMBER}[ _]*([a-z]+)\.?")
_LAST_BIN = re.compile(rf"[a-z_ ]*?(?:(?:>=?|over|more than)[ _]*{_NUMBER}|{_NUMBER}\+)[ _]*([a-z]+)\.?")


def mend_ends(log: pd.DataFrame, zone: tzinfo | None, borrowed: pd.Series, name: str, notes: Notes) -> pd.Series:
    """Ends that only seem to precede their starts: in the hour that the clock repeats, or past midnight."""
    end = log["end"]
    local, later = (times.dt.tz_convert(zone or "UTC").dt.tz_localize(None) for times in (end, end + HOUR))
    repeated = (end < log["start"]) & (local == later)
    if repeated.any():
        notes.repair(
            f"{name}: {repeated.sum():,} outages end in a repeated hour, before their start; taken as its second pass."
        )
        end = end.mask(repeated, end + HOUR)
    if borrowed.any():
        overnight = borrowed & (end < log["start"])
        notes.default(f"{name}: ends have no date, and take the start's, or the next day on {overnight.sum():,} rows.")
        next_day = (local + pd.Timedelta(days=1)).dt.tz_localize(
            zone or "UTC", ambiguous=np.ones(len(end), dtype=bool), nonexistent="shift_forward"
        )
        end = end.mask(overnight, next_day.dt.tz_convert("UTC"))
    return end


def duration_bin(name: str) -> tuple[float, float] | None:
    """The hours that a column of customers stands for.

    >>> [duration_bin(name) for name in ("1-6 hrs.", "customers_2_3_days", "<30 min", "> 96 h", "2023-24 total")]
    [(1.0, 6.0), (48.0, 72.0), (0.0, 0.5), (96.0, inf), None]
    """
    text = re.sub(r"[()\[\]]", "", name).strip().lower()
    if found := _CLOSED_BIN.fullmatch(text):
        low, high, unit = found.groups()
    elif found := _FIRST_BIN.fullmatch(text):
        low, high, unit = "0", *found.groups()
    elif found := _LAST_BIN.fullmatch(text):
        low, high, unit = found[1] or found[2], "inf", found[3]
    else:
        return None
    if unit_name(unit, like="h") is None:
        return None
    first, last = (convert(float(number.replace(",", ".")), unit, "h") for number in (low, high))
    return (first, last) if first < last else None


def from_bins(table: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame | None:
    """`hours` as the customer-weighted mean of the bins' midpoints, with `customers` and `restored`; None without bins.

    An open-ended bin counts at its lower limit, so a row with customers in it gives only a lower bound: it is censored.
    """
    bins = {name: limits for name in table.columns if (limits := duration_bin(name))}
    if len(bins) < 2:
        return None
    names = sorted(bins, key=lambda name: bins[name])
    low, high = np.array([bins[name] for name in names]).T
    if (overlap := low[1:] < high[:-1] - 1e-9).any():
        first = int(overlap.argmax())
        raise InputError(f"{source.name}: the bins '{names[first]}' and '{names[first + 1]}' overlap. Remove one.")
    counts = np.column_stack([parse_numbers(table[name], source, notes) for name in names])
    if (negative := (counts < 0).any(axis=0)).any():
        raise InputError(f"{source.name}, column '{names[negative.argmax()]}' has negative customers. Correct them.")
    notes.match(f"{source.name}: durations are the customer-weighted mean of the midpoints of {some(names, 12)}.")
    if np.isnan(counts).any():
        notes.default(f"{source.name}: {np.isnan(counts).sum():,} empty bins count as no customers.")
    counts = np.nan_to_num(counts)
    customers, bounded = counts.sum(axis=1), counts[:, np.isinf(high)].sum(axis=1) == 0
    if not bounded.all():
        notes.default(f"{source.name}: {(~bounded).sum():,} rows have customers in '{names[-1]}', and are censored.")
    hours = counts @ np.where(np.isinf(high), low, (low + high) / 2) / np.where(customers > 0, customers, np.nan)
    return pd.DataFrame({"hours": hours, "customers": customers, "restored": bounded}, index=table.index)
