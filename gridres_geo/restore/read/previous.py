"""The work lists of an earlier schedule."""

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, match_columns
from gridres_geo.io.containers import layers_of
from gridres_geo.io.tables.read import read_table
from gridres_geo.restore.read.damage import ASSET, CUT_CLEAR, REPAIR

_COLUMNS = (
    Column("crew", ["crew_id", "team"]),
    Column("id", ["asset_id"]),
    Column("order", type="number"),
    ASSET,
    Column("work", type="choice", choices={REPAIR: [], CUT_CLEAR: []}, strict=True),
)
_LISTS = ("tasks", "jobs")  # The first release wrote only jobs.


def read_previous(source: Source, notes: Notes) -> pd.DataFrame:
    """`crew`, `id`, `asset` and `work` of each task, in each crew's order."""
    source = _work_lists(source)
    table = read_table(source, notes, _COLUMNS)
    if not {"crew", "id"} <= set(match_columns(table.columns, _COLUMNS, source)):
        raise InputError(
            f"{source.name} is not a schedule: it needs the columns 'crew' and 'id'. Give --previous the folder of an "
            "earlier schedule, or its tasks.csv."
        )
    rows = canonical(table, _COLUMNS, source, notes).dropna(subset=["crew", "id"]).sort_values("order", kind="stable")
    return rows.assign(work=rows["work"].where(rows["work"].notna(), REPAIR)).drop(columns="order")


def _work_lists(source: Source) -> Source:
    if source.path is None or source.layer:
        return source
    if source.file().is_dir():
        for path in filter(lambda path: path.is_file(), (source.path / f"{name}.csv" for name in _LISTS)):
            return source.model_copy(update={"path": path})
        raise InputError(f"{source.name} holds no tasks.csv. Give --previous the folder of an earlier schedule.")
    layers = layers_of(source) if source.path.suffix.lower() == ".gpkg" else []
    return source.model_copy(update={"layer": next((name for name in _LISTS if name in layers), None)})
