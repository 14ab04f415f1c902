"""Damage lists, and the marks that crews export from the field map."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, match_columns, plain
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.vector.read import PLACE_COLUMNS, with_places
from gridres_geo.network.model import Network
from gridres_geo.report.fieldmap.marks import MARKS_FORMAT
from gridres_geo.restore.read.picked import without_results

REPAIR, CUT_CLEAR = "repair", "cut clear"
REPORTED, SIMULATED = "reported", "simulated"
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
ASSET = Column("asset", ["asset_type", "asset_kind"], "choice", choices=_ASSETS, strict=True, maybe=["type", "kind"])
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
    ),
    ASSET,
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
    Column("origin"),
    Column("marks_format", type="number"),
)


def read_damage(sources: Sequence[Source], network: Network, notes: Notes) -> pd.DataFrame:
    """The rows of all the files, oldest first, each with its `file`, and with an `id` or a `longitude` and `latitude`.

    Rows without a time come before those with one; rows of the same time stay in the order given.
    """
    tables = [_read_one(source, network, notes) for source in sources]
    rows = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    # Given in this order, the user takes the undated row for the newer.
    repaired = (rows["status"].eq("repaired") & rows["marked_at"].notna()).astype(int)
    overruled = (repaired.groupby(rows["id"]).cummax() > 0) & rows["status"].eq("damaged") & rows["marked_at"].isna()
    if overruled.any():
        notes.warn(
            f"{some(rows['file'][overruled].unique())} lists {some(rows['id'][overruled].unique())} as damaged with no "
            "time, so a dated mark of its repair counts as later. If it is damaged again, state its marked_at."
        )
    return rows.sort_values("marked_at", na_position="first", kind="stable", ignore_index=True)


def _read_one(source: Source, network: Network, notes: Notes) -> pd.DataFrame:
    table = without_results(read_table(source, notes, COLUMNS), COLUMNS, network, source, notes)
    places = {column.name for column in PLACE_COLUMNS}
    mapping = {key: name for key, name in source.columns.items() if key not in places}
    if _asset_holds_kinds(table, source):
        mapping |= {"id": ""}
    rows = canonical(table, COLUMNS, source.model_copy(update={"columns": mapping}), notes)
    has_ids = "id" in rows.attrs["matched"] or "id" in source.constants
    rows[["longitude", "latitude"]] = _positions(
        table.loc[rows.index[rows["id"].isna()]], network, source, notes
    ).reindex(rows.index)
    if not has_ids and rows["longitude"].isna().all():
        raise InputError(
            f"{source.name} has no column for 'id' among {some(table.columns, 30)}, and no positions. "
            'Name it in the study file: columns = { id = "..." }.'
        )
    rows = rows.dropna(how="all")
    if (rows["marks_format"] > MARKS_FORMAT).any():
        raise InputError(
            f"{source.name} holds marks of format {rows['marks_format'].max():g}, and this release reads format "
            f"{MARKS_FORMAT}. Upgrade gridres_geo."
        )
    if (lost := rows["id"].isna() & rows["longitude"].isna()).any():
        raise InputError(
            f"{source.name} has no id in row {some(rows.index[lost])}. Fill it in, or give its longitude and latitude."
        )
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
    elif len(typical) > 2 and (typical != typical.round(4)).all() and "crews" not in rows.attrs["matched"]:
        notes.warn(
            f"{source.name}: its hours are unrounded, as a storm's expected hours are. Those allow for the chance of "
            "no damage, and make the schedule too quick: if that is what they are, remove the column."
        )
    if rows["status"].isna().any():
        notes.default(f"{source.name}: {rows['status'].isna().sum():,} rows state no status, and count as damaged.")
    rows = rows.assign(status=rows["status"].where(rows["status"].notna(), "damaged"), file=source.name)
    made_up = [text for text in rows["origin"].dropna().unique() if plain(text) in (SIMULATED, "synthetic")]
    rows["origin"] = np.where(rows["origin"].isin(made_up), SIMULATED, REPORTED).astype(object)
    rows.attrs.clear()
    return rows.drop(columns="marks_format")


def _asset_holds_kinds(table: pd.DataFrame, source: Source) -> bool:
    """Without a better column of ids, one named `asset` is taken for them; but not if it says pole or span."""
    name = match_columns(table.columns, COLUMNS, source).get("id")
    kinds = {word for kind, words in _ASSETS.items() for word in (kind, *words)}
    return (
        name is not None and plain(name) == "asset" and len(table) > 0 and {*table[name].dropna().map(plain)} <= kinds
    )


def _positions(table: pd.DataFrame, network: Network, source: Source, notes: Notes) -> pd.DataFrame:
    """The longitude and latitude of those rows that are points."""
    xy = np.full((len(table), 2), np.nan)
    if len(table) and ("geometry" in table or match_columns(table.columns, PLACE_COLUMNS, source)):
        frame = with_places(table, source, notes, network.options.crs)
        if isinstance(frame, gpd.GeoDataFrame):
            shapes = frame.geometry.to_crs(4326).to_numpy()
            single = shapely.get_num_coordinates(shapes) == 1
            xy[single] = shapely.get_coordinates(shapes[single])
    return pd.DataFrame(np.where(np.isfinite(xy), xy, np.nan), table.index, ["longitude", "latitude"])
