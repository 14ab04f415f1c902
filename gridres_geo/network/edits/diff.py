"""How a user's table differs from the one that was built."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Bools, Ints, take
from gridres_geo.core.errors import InputError, some
from gridres_geo.io.values import parse_text


@dataclass(frozen=True)
class Edit:
    name: str
    old: gpd.GeoDataFrame
    new: gpd.GeoDataFrame
    row: Ints
    """By row of `new`, its row in `old`; -1 if it is added."""
    cells: dict[str, Bools]
    """By column that has any, the rows of `new` that are edited. An added row's are all that hold something."""
    dropped: list[str]

    @property
    def added(self) -> Bools:
        return self.row < 0

    @property
    def removed(self) -> Ints:
        return np.flatnonzero(np.bincount(self.row + 1, minlength=len(self.old) + 1)[1:] == 0)

    def edited(self, column: str) -> Bools:
        return self.cells.get(column, np.zeros(len(self.new), dtype=bool))

    def ids(self, rows: Bools) -> str:
        return some(self.new["id"][rows], 3)

    def __str__(self) -> str:
        counts = {column: np.count_nonzero(rows & ~self.added) for column, rows in self.cells.items()}
        words = [f"'{column}' of {count:,}" for column, count in counts.items() if count]
        words += [f"'{column}' dropped" for column in self.dropped]
        rows = {"added": self.added.sum(), "removed": len(self.removed)}
        return "; ".join(words + [f"{count:,} {what}" for what, count in rows.items() if count])

    def __bool__(self) -> bool:
        return bool(self.cells or self.dropped or len(self.removed))


def is_copy(table: pd.DataFrame, of: pd.DataFrame) -> bool:
    """The quick test: the same bytes. Text and shapes cannot change, so for those the same addresses will do."""
    if table.shape != of.shape or not table.columns.equals(of.columns):
        return False
    return getattr(table, "crs", None) == getattr(of, "crs", None) and all(_same(table[x], of[x]) for x in of)


def _same(a: pd.Series, b: pd.Series) -> bool:
    if a.dtype != b.dtype:
        return False
    if not isinstance(a.dtype, np.dtype) and a.dtype.name != "geometry":
        return bool(a.array.equals(b.array))
    return np.asarray(a.array).tobytes() == np.asarray(b.array).tobytes()


def find_edit(name: str, old: gpd.GeoDataFrame, given: Any) -> Edit:
    """Rows are matched by id, so their order does not count."""
    new = _tidied(name, given, old.crs)
    row = _match(name, old, new, given.index)
    cells, kept = {}, row >= 0
    for column in new:
        rows = new[column].notna().to_numpy(copy=True)
        if column in old:
            rows[kept] = differing(old[column].iloc[row[kept]], new[column][kept], old.crs)
        if rows.any():
            cells[column] = rows
    unmoved = kept & ~cells.get("geometry", np.zeros(len(new), dtype=bool))
    shapes = np.where(unmoved, take(old.geometry.to_numpy(), row, None), new.geometry.to_numpy())
    new["geometry"] = gpd.GeoSeries(shapes, crs=old.crs)
    return Edit(name, old, new, row, cells, [column for column in old if column not in new])


def differing(old: pd.Series, new: pd.Series, crs: Any) -> Bools:
    """Blank equals blank."""
    a, b = np.asarray(old.array), np.asarray(new.array)
    if old.dtype.name == "geometry":
        same = shapely.equals_exact(a, b, _millimetre(crs))
        return np.asarray(~same & ~(shapely.is_missing(a) & shapely.is_missing(b)))
    if a.dtype != b.dtype:
        a, b = old.to_numpy(object), new.to_numpy(object)
    differ: Bools = pd.isna(a) != pd.isna(b)
    known = pd.notna(a) & pd.notna(b)
    differ[known] = a[known] != b[known]
    return differ


def _millimetre(crs: Any) -> float:
    """About what a change of CRS costs, in its units. Shapes no farther apart are the same."""
    return 1e-8 if crs.is_geographic else 1e-3


def _tidied(name: str, given: Any, crs: Any) -> gpd.GeoDataFrame:
    table = pd.DataFrame(given).reset_index(drop="id" in given or given.index.name != "id").rename(columns=str)
    if lost := [column for column in ("id", "geometry") if column not in table]:
        raise InputError(f"network.{name} has lost its column '{lost[0]}', by which its rows are known. Put it back.")
    if table.columns.has_duplicates:
        twice = some(table.columns[table.columns.duplicated()])
        raise InputError(f"network.{name} has more than one column {twice}. Keep one.")
    shapes = table.pop("geometry")
    if shapes.dtype.name != "geometry" and not (shapely.is_geometry(shapes.to_numpy(object)) | shapes.isna()).all():
        raise InputError(f"The geometry of network.{name} must hold Shapely shapes. Parse text with shapely.from_wkt.")
    shapes = gpd.GeoSeries(shapes)
    if pd.api.types.infer_dtype(table["id"], skipna=False) != "string":
        table["id"] = parse_text(table["id"]).astype(object)
    if table["id"].isna().any():
        raise InputError(f"{table['id'].isna().sum():,} rows of network.{name} have no id. Give each its own.")
    return gpd.GeoDataFrame(table, geometry=shapes.set_crs(crs) if shapes.crs is None else shapes.to_crs(crs))


def _match(name: str, old: gpd.GeoDataFrame, new: gpd.GeoDataFrame, index: pd.Index) -> Ints:
    if index.dtype.kind == "i" and index.is_unique and index.isin(old.index).all():
        row: Ints = index.to_numpy(np.int64)
        if (old["id"].to_numpy(object)[row] == new["id"].to_numpy(object)).all():
            return row
    if name not in ("customers", "changes") and not new["id"].is_unique:
        twice = some(new["id"][new["id"].duplicated()].unique())
        raise InputError(f"Several rows of network.{name} have the id {twice}. Give each its own.")
    row = np.full(len(new), -1)
    # Customers may share an id. A new id at an old row's place is that row, renamed.
    for by_id, by_place in ((True, True), (True, False), (False, True))[old["id"].is_unique :]:
        free = np.flatnonzero(np.bincount(row + 1, minlength=len(old) + 1)[1:] == 0)
        left = np.flatnonzero((row < 0) & (by_id | new.geometry.notna().to_numpy()))
        found = pd.Index(row_keys(old.iloc[free], by_id, by_place)).get_indexer(
            row_keys(new.iloc[left], by_id, by_place)
        )
        row[left] = take(free, found, -1)
    return row


def row_keys(table: gpd.GeoDataFrame, by_id: Bools | bool, by_place: Bools | bool) -> Array:
    """A number for each row, from its id or place or both. Rows that are alike are told apart by their order."""
    step = _millimetre(table.crs)
    corners = np.floor(np.nan_to_num(shapely.bounds(table.geometry.to_numpy())) / step + 0.37)
    facts = pd.DataFrame(corners.astype(np.int64) * np.reshape(by_place, (-1, 1)))
    facts["id"] = np.where(by_id, table["id"].to_numpy(object), "")
    keys = pd.util.hash_pandas_object(facts, index=False)
    return np.asarray(keys.to_numpy() + keys.groupby(keys.to_numpy()).cumcount().to_numpy(np.uint64))
