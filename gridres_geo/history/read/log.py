"""An outage log as it is read, with an account of the rows that are left out."""

from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source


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
    unknown_ends: pd.Index = field(default_factory=lambda: pd.Index([]))
    """The rows whose end is said to be unknown, or cannot be read: no sign that they are still open."""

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
