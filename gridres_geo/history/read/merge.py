"""Several rows of one interruption."""

import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.history.read.log import Log
from gridres_geo.history.read.outage_times import HOUR


def merge_rows(log: Log, notes: Notes) -> None:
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
    lost = event[event.index.isin(log.unknown_ends)]
    log.unknown_ends = log.unknown_ends.union(pd.Index(main[main.index.isin(lost)]))
    absorbed = rows.index[event.isin(main.index)].difference(main)
    log.leave_out(log.outages.index.isin(absorbed), "merged into another row of the same interruption", notes, False)


def check_repeats(log: Log, notes: Notes) -> None:
    """One outage may be listed for each place that it reached, or each time that a live map was saved."""
    rows = log.outages[log.outages["id"].isna() & (log.outages["customers"] > 10)].dropna(subset="start")
    if (again := rows.duplicated(["start", "end", "customers"]).sum()) > 0.1 * len(log.outages):
        notes.warn(
            f"{log.source.name}: {again:,} of {len(log.outages):,} rows have the times and the customers of another. "
            "Each counts as an outage; if they are one outage listed several times, keep one row for it."
        )
