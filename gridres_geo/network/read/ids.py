"""An id for every feature: its own if it has one, and unique within its role."""

from collections.abc import Callable, Sequence

import geopandas as gpd
import pandas as pd
import shapely

from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import plain
from gridres_geo.io.values import parse_text
from gridres_geo.network.read.problems import Problems

OWN = "own:"
"""Prefix that keeps the user's columns apart from ours until a layer is finished."""
STAND_INS = ("name", "objectid", "object_id", "oid", "fid", "ogc_fid", "gid", "globalid")
"""Columns that serve as the id, in this order, if there is none and they are complete and unique."""


def stand_in(raw: pd.DataFrame, keys: pd.Series | None = None) -> tuple[str, pd.Series] | None:
    """The column that can serve as the id, and its values. It must hold some of the `keys`, if they are given."""
    for name in (name for spelling in STAND_INS for name in raw if plain(name) == spelling):
        ids = parse_text(raw[name])
        if ids.notna().all() and ids.is_unique and (keys is None or keys.isin(ids).any()):
            return name, ids
    return None


def give_ids(
    table: pd.DataFrame, raw: pd.DataFrame, rows: Callable[[], pd.Series], role: str, source: Source, notes: Notes
) -> None:
    """Fill in `id`, and add `named` and `serial`. `rows` gives the ids from `row_ids`."""
    counted = table["serial"] = False
    if "id" not in table.attrs["matched"] and "id" not in source.columns and (found := stand_in(raw)):
        name, ids = found
        # Numbers that only count the rows keep the prefix, which tells pole 7 from line 7.
        counted = plain(name) != "name" and ids.equals(rows().str.rpartition("-")[2].rename(ids.name))
        table["id"], table["serial"] = None if counted else ids, plain(name) != "name" and not counted
        notes.match(f"{source.name}: id from '{name}'.")
    table["named"] = table["id"].notna()
    if not table["named"].all():
        table["id"] = table["id"].astype(object).where(table["named"], rows())
        if role != "customers" and not counted:
            notes.default(f"{source.name}: {(~table['named']).sum():,} {role} have no id; row numbers are used.")


def part_numberings(frames: Sequence[pd.DataFrame], sources: Sequence[Source], role: str) -> None:
    """Layers that each number their own features get their names before those numbers, if any two clash."""
    numbered = [(frame, source) for frame, source in zip(frames, sources, strict=False) if frame["serial"].any()]
    if len(numbered) > 1 and not pd.concat([frame["id"].drop_duplicates() for frame, _ in numbered]).is_unique:
        for frame, source in numbered:
            frame["id"] = f"{layer_name(source, role)}-" + frame["id"]


def row_ids(index: pd.Index, role: str, source: Source, several: bool) -> pd.Series:
    prefix = f"{layer_name(source, role)}-" if several else ""
    prefix = prefix or ("" if role == "lines" else f"{role.removesuffix('s').replace('switche', 'switch')}-")
    return pd.Series([f"{prefix}{row}" for row in range(1, len(index) + 1)], index=index, dtype=object)


def layer_name(source: Source, role: str) -> str:
    return source.layer or (source.path.stem if source.path else role)


def unique_ids(frame: gpd.GeoDataFrame, role: str, problems: Problems) -> gpd.GeoDataFrame:
    if frame["id"].is_unique:
        return frame
    repeated = frame[frame["id"].duplicated(keep=False)]
    # Sorted by shape, so that the order of the rows decides nothing.
    repeated = repeated.assign(shape=shapely.to_wkb(shapely.normalize(repeated.geometry.to_numpy()), hex=True))
    repeated = repeated.sort_values(["id", "shape"], kind="stable")
    facts = [name for name in repeated if not name.startswith(OWN) and name not in ("geometry", "layer")]
    copies = repeated[repeated.duplicated(facts)]
    problems.add(
        "duplicate", copies["id"], f"The same feature is among the {role} twice; one is left out.", copies.geometry
    )
    repeated = repeated.drop(copies.index)
    number = repeated.groupby("id").cumcount() + 1
    renamed = (repeated["id"] + "~" + number.astype(str))[number > 1]
    message = f"Another of the {role} has this id, so a number was added after ~."
    problems.add("duplicate_id", renamed, message, frame.geometry[renamed.index])
    frame.loc[renamed.index, "id"] = renamed
    return frame.drop(copies.index)
