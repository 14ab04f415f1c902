"""Which of a log's outages have a duration that can be fitted, and which are still open."""

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.history.read.log import Log
from gridres_geo.history.read.outage_times import HOUR

_YEAR_HOURS = 366 * 24
_FEWEST_ROUNDED = 12
"""Fewer durations may all be whole hours by chance."""


def settle_durations(log: Log, open_days: float | None, notes: Notes) -> None:
    """Censor open outages, and leave out rows without a positive duration. `restored` becomes true or false.

    An outage with an empty end is open if it began within `open_days` of the log's end. If that is None: within 14
    days, and within twice the longest finished outage or a day.
    """
    _check(log, notes)
    too_long = (log.outages["end"] - log.outages["start"]) / HOUR > _YEAR_HOURS
    log.leave_out(too_long, "ends over a year after it starts", notes)
    if "event" in log.matched and not log.timed:
        log.leave_out(log.outages["restored"].isna(), f"no value in '{log.matched['event']}'", notes)
    _lift_zeros(log, notes)
    if log.timed:
        _censor(log, open_days, notes)
    else:
        log.outages["restored"] = ~log.outages["restored"].eq(False)
    log.leave_out(log.outages["hours"].isna(), "no duration", notes)
    log.leave_out(log.outages["hours"] < 0, "negative duration", notes)
    log.leave_out((log.outages["hours"] == 0) & ~log.outages["restored"], "open for no time yet", notes)
    log.leave_out(log.outages["hours"] == 0, "zero duration", notes)


def _censor(log: Log, open_days: float | None, notes: Notes) -> None:
    frame = log.outages
    said_open, said_restored = frame["restored"].eq(False), frame["restored"].eq(True)
    close = log.until or pd.concat([frame["start"], frame["end"][~said_open]]).max()
    so_far = (close - frame["start"]) / HOUR
    reach = min(14 * 24, max(24, 2 * frame["hours"].max())) if open_days is None else 24 * open_days
    recent = (so_far <= reach) & ~frame.index.isin(log.unknown_ends)
    running = frame["hours"].isna() & ~said_restored & (recent | (said_open & (so_far <= _YEAR_HOURS)))
    running |= (frame["end"] > close) & (("duration" not in log.matched) | (log.until is not None))
    frame["hours"], frame["restored"] = frame["hours"].mask(running, so_far), ~(said_open | running)
    if running.any():
        notes.default(
            f"{log.source.name}: {running.sum():,} outages are still open, and are censored at the log's end, "
            f"{close.tz_convert(log.zone):%Y-%m-%d %H:%M}. If that is not its end, give --until."
        )
    if "duration" not in log.matched and "end" in log.matched:
        log.leave_out(frame["start"].isna(), "no start time", notes)
        log.leave_out(log.outages["hours"].isna(), "no end time, and not taken as still open", notes)


def _lift_zeros(log: Log, notes: Notes) -> None:
    """Where durations are rounded, 0 is a short outage. Leaving those out would lengthen every prediction."""
    hours = log.outages["hours"]
    known = hours[hours > 0]
    for step, name in ((24, "days"), (1, "hours")):
        if len(known) >= _FEWEST_ROUNDED and ((known / step - (known / step).round()).abs() < 1e-9).all():
            zero = (hours == 0) & ~log.outages["restored"].eq(False)
            log.outages["hours"] = hours.mask(zero, step / 4)
            coarse = known.median() < 10 * step
            if coarse or zero.any():
                (notes.warn if coarse and step > 1 else notes.default)(
                    f"{log.source.name}: durations are in whole {name}, so shorter times are not known well."
                    + (f" The {zero.sum():,} of 0 count as {step / 4:g} h." if zero.any() else "")
                )
            return


def _check(log: Log, notes: Notes) -> None:
    """Refuse or doubt times that cannot be those of outages."""
    frame, name = log.outages, log.source.name
    hours, starts = frame["hours"].dropna(), frame["start"].dropna()
    if "end" in log.matched and len(hours) > 2 and (hours < 0).mean() > 0.5:
        raise InputError(
            f"{name}: most outages end ('{log.matched['end']}') before they start ('{log.matched['start']}'). "
            "Name the right columns with --start and --end."
        )
    if "end" in log.matched and hours.median() > 30 * 24:
        notes.warn(
            f"{name}: half of the outages last over {hours.median() / 24:,.0f} days. Check that "
            f"'{log.matched['end']}' is when supply came back, or name another column with --end."
        )
    if len(starts) >= 20:
        first, last = starts.quantile([0.1, 0.9], interpolation="nearest")
        margin = max(2 * (last - first) / HOUR, _YEAR_HOURS)
        if (stray := ((first - starts) / HOUR > margin) | ((starts - last) / HOUR > margin)).any():
            notes.warn(
                f"{name}: {stray.sum():,} outages begin far from the rest, as on {starts[stray].iloc[0]:%Y-%m-%d}. "
                "If those dates are mistyped, correct them, or set --since and --until."
            )
