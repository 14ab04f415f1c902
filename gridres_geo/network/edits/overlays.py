"""Edits that no input can hold, such as the age of an inferred pole. They are laid over each new build."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Bools
from gridres_geo.core.errors import InputError, some
from gridres_geo.network.assets import asset_columns
from gridres_geo.network.changes.works import bury, clear_away
from gridres_geo.network.edits.diff import row_keys
from gridres_geo.network.model import Network


class Overlay(NamedTuple):
    table: str
    column: str
    keys: Array
    values: Array | None
    """None drops the column."""


def keys_of(name: str, table: gpd.GeoDataFrame, inferred: Bools | None = None) -> Array:
    """The ids of spans and inferred supports are counted along their line, so their place must agree."""
    if name == "supports":
        inferred = table["inferred"].to_numpy(bool) if inferred is None else inferred
        return row_keys(table, ~inferred, inferred)
    return row_keys(table, True, name == "spans")


def lay_over(network: Network, overlays: Sequence[Overlay]) -> tuple[Network, list[Overlay]]:
    """The network with them, and what is left of them: their assets may be gone."""
    tables = {name: getattr(network, name).copy(deep=False) for name in {each.table for each in overlays}}
    keys, kept = {name: pd.Index(keys_of(name, table)) for name, table in tables.items()}, []
    for overlay in overlays:
        table, column = tables[overlay.table], overlay.column
        if overlay.values is None:
            tables[overlay.table] = table.drop(columns=column, errors="ignore")
            kept.append(overlay)
            continue
        row = keys[overlay.table].get_indexer(overlay.keys)
        if (lost := row < 0).any():
            network.notes.warn(
                f"{lost.sum():,} {overlay.table} whose {column} was edited are gone, or are now laid out otherwise. "
                "Any that take their place do not have that edit."
            )
        row, values = row[~lost], overlay.values[~lost]
        kept.append(overlay._replace(keys=overlay.keys[~lost], values=values))
        if column not in table:
            of_line = overlay.table == "spans" and column in network.lines
            blank = asset_columns(network, "spans", [column])[column] if of_line else np.nan
            table.insert(table.columns.get_loc("geometry"), column, blank)
        if (overlay.table, column) == ("spans", "length_m"):
            rise_m = table["rise_m"].fillna(0).to_numpy()[row]
            table["length_3d_m"] = with_cells(table["length_3d_m"], row, np.hypot(values, rise_m))
        table[column] = with_cells(table[column], row, values)
    laid = replace(network, **tables)
    return (_checked_spans(network, laid) if "spans" in tables else laid), kept


def with_cells(cells: pd.Series, row: Array, values: Array) -> Array:
    """A column with some cells set, in the narrowest type that holds them all."""
    if cells.dtype == values.dtype or cells.dtype == object:
        column: Array = cells.to_numpy(copy=True)
        column[row] = values
        return column
    column = cells.to_numpy(object, copy=True)
    column[row] = values
    return np.asarray(pd.Series(column).infer_objects())


def _checked_spans(built: Network, laid: Network) -> Network:
    spans = laid.spans
    was, now = (each["placement"].eq("overhead").to_numpy() for each in (built.spans, spans))
    if (raised := (now & ~was) | spans["placement"].isna().to_numpy()).any():
        raise InputError(
            f"Spans can be put underground, but not on poles ({some(spans['id'][raised], 3)}). Set the placement of "
            "their line in network.lines."
        )
    if (odd := ~(spans["length_3d_m"] >= spans["length_m"] * (1 - 1e-9)) | spans["bearing_deg"].isna()).any():
        raise InputError(
            f"Spans {some(spans['id'][odd], 3)} need a bearing_deg, and a length_3d_m that is at least their length_m."
        )
    return clear_away(bury(laid, was & ~now))[0] if (was & ~now).any() else laid
