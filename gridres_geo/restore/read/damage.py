"""Damage lists, and the marks that crews export from the field map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical
from gridres_geo.io.tables.read import read_table
from gridres_geo.network.model import Network
from gridres_geo.report.fieldmap.marks import MARKS_FORMAT
from gridres_geo.restore.read.picked import without_results

REPAIR, CUT_CLEAR = "repair", "cut clear"
_SHORTEST_HOURS = 0.5
_ASSETS = {
    "support": ["supports", "pole", "poles", "tower", "towers", "structure", "pylon", "poste"],
    "span": ["spans", "conductor", "wire"],
    "line": ["lines"],
    "substation": ["substations", "source", "sources", "transformer", "yard"],
}
_STATUSES = {
    "damaged": ["failed", "down", "broken", "fallen", "destroyed", "faulted", "out", "pending", "in progress"],
    "repaired": ["fixed", "done", "complete", "completed", "restored", "ok", "intact", "undamaged", "not damaged"],
}
COLUMNS = (
    Column(
        "id",
        [
            "asset_id",
            "support_id",
            "pole_id",
            "tower_id",
            "span_id",
            "line_id",
            "substation_id",
            "facility_id",
            "asset",
        ],
        required=True,
    ),
    Column("asset", ["asset_type", "asset_kind"], "choice", choices=_ASSETS, strict=True, maybe=["type", "kind"]),
    Column("status", ["state", "repair_status"], "choice", choices=_STATUSES, strict=True),
    Column(
        "repair_hours",
        ["work_hours", "repair", "repair_time", "hours", "duration"],
        "number",
        "h",
        (0, 10_000),
        strict=True,
    ),
    Column("crew_type", ["skill", "work_type"]),
    Column("crews", type="number", limits=(1, 100), strict=True),
    Column("work"),
    Column("note", ["notes", "comment", "comments", "remarks"]),
    Column("marked_at", ["reported_at", "updated_at", "timestamp", "time", "date"], "time"),
    Column("marks_format", type="number"),
)


def read_damage(sources: Sequence[Source], network: Network, notes: Notes) -> pd.DataFrame:
    """The rows of all the files, oldest first, each with its `file`.

    Rows without a time come before those with one; rows of the same time stay in the order given.
    """
    tables = [_read_one(source, network, notes) for source in sources]
    rows = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    return rows.sort_values("marked_at", na_position="first", kind="stable", ignore_index=True)


def _read_one(source: Source, network: Network, notes: Notes) -> pd.DataFrame:
    table = without_results(read_table(source, notes, COLUMNS), COLUMNS, network, source, notes)
    rows = canonical(table, COLUMNS, source, notes).dropna(how="all")
    if (rows["marks_format"] > MARKS_FORMAT).any():
        raise InputError(
            f"{source.name} holds marks of format {rows['marks_format'].max():g}, and this release reads format "
            f"{MARKS_FORMAT}. Upgrade gridres_geo."
        )
    if rows["id"].isna().any():
        raise InputError(f"{source.name} has no id in row {some(rows.index[rows['id'].isna()])}. Fill it in.")
    # A schedule's own tasks.csv also lists cutting clear, and each crew's share of a repair.
    cut = rows["work"] == CUT_CLEAR
    rows.loc[cut, ["repair_hours", "crews"]] = np.nan
    rows = rows[~cut | ~rows["id"].isin(rows["id"][~cut])].copy()
    rows["repair_hours"] *= rows["crews"].fillna(1).where(rows.pop("work") == REPAIR, 1)
    if (typical := rows["repair_hours"][rows["repair_hours"] > 0]).size and typical.median() < _SHORTEST_HOURS:
        notes.warn(
            f"{source.name}: half the repairs take {typical.median() * 60:.2g} minutes or less. If these hours are in "
            "days, or are a storm's expected hours, correct them or remove the column."
        )
    if rows["status"].isna().any():
        notes.default(f"{source.name}: {rows['status'].isna().sum():,} rows state no status, and count as damaged.")
    rows = rows.assign(status=rows["status"].where(rows["status"].notna(), "damaged"), file=source.name)
    rows.attrs.clear()
    return rows.drop(columns="marks_format")
