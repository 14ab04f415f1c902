"""The layers of `--changes`, as one table."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical
from gridres_geo.io.vector.read import PLACE_COLUMNS, plain_table, read_vector

BURIED, RENEWED, TRIMMED, TIE = "buried", "renewed", "trimmed", "tie"
COLUMNS = (
    Column(
        "change",
        ["measure"],
        "choice",
        strict=True,
        required=True,
        choices={
            BURIED: ["bury", "underground"],
            RENEWED: ["renew", "replace", "replaced", "replace pole", "replace cable"],
            TRIMMED: ["trim", "trim trees"],
            TIE: ["add tie", "new tie"],
        },
    ),
    Column("asset_id"),
    Column("asset", [], "choice", choices={"span": [], "line": ["cable"], "support": ["pole", "tower"], TIE: []}),
    Column("trim_factor", [], "number", limits=(0, 1), strict=True),
)


def read_changes(sources: Sequence[Source], crs: Any, default_crs: Any, notes: Notes) -> pd.DataFrame | None:
    """Our columns, the geometry in `crs`, and `where`, which names each row in messages. None if there are no rows."""
    tables = [_read(source, crs, default_crs, notes) for source in sources]
    tables = [table for table in tables if table is not None]
    return pd.concat(tables, ignore_index=True) if tables else None


def _read(source: Source, crs: Any, default_crs: Any, notes: Notes) -> pd.DataFrame | None:
    raw = read_vector(source, notes, default_crs, expect=COLUMNS)
    if not len(raw):
        notes.repair(f"{source.name} holds no changes.")
        return None
    raw = raw.reset_index(drop=True)
    mapping = {key: name for key, name in source.columns.items() if key not in [each.name for each in PLACE_COLUMNS]}
    table = canonical(plain_table(raw), COLUMNS, source.model_copy(update={"columns": mapping}), notes)
    if (blank := table["change"].isna()).any():
        raise InputError(
            f"{source.name}: rows {some(table.index[blank] + 1)} state no change. Give each one of "
            f"{some(COLUMNS[0].choices)}, or delete it."
        )
    shapes = np.full(len(table), None, dtype=object)
    if isinstance(raw, gpd.GeoDataFrame):
        drawn = raw.geometry.loc[table.index].to_crs(crs)
        shapes[~drawn.is_empty] = drawn.to_numpy()[~drawn.is_empty]
    table.attrs = {}
    return table.assign(shape=shapes, where=f"{source.name}, row " + (table.index + 1).astype(str))
