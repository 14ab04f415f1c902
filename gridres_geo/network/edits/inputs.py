"""Write the edits of a table into the input that it was built from."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Bools, Ints, take
from gridres_geo.core.errors import InputError
from gridres_geo.network.edits import cells
from gridres_geo.network.edits.diff import Edit
from gridres_geo.network.edits.overlays import Overlay, keys_of, with_cells
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read.ids import OWN

Tables = dict[str, gpd.GeoDataFrame]

_SHAPES = {"lines": (1,), "supports": (0,), "areas": (2,)}
"""The dimensions that a table's shapes may have. The others take points or polygons, or a key and no shape."""
_IF_BLANK: dict[str, bool | str] = {"normally_open": False, "remote": False, "source": False, "placement": "overhead"}
_PLACED_BY = ("node", "key", "via_key")


def write_edit(edit: Edit, tables: Tables, options: NetworkOptions) -> list[Overlay]:
    """Change `tables`, which are the inputs, and return the edits that they cannot hold."""
    name, has_input = edit.name, edit.name in cells.INPUTS
    if name == "customers" and tables["customers"].empty:
        tables["customers"] = _as_layer(edit.old, tables)
    at = _input_rows(edit, tables[name]) if has_input else np.full(len(edit.old), -1)
    listed, fresh = take(at, edit.row, -1) >= 0, _fresh(edit)
    _check_rows(edit, at, fresh)
    stated, measured, held = cells.stated(name, edit.old), cells.measured(name), listed | fresh
    written: dict[str, tuple[Bools, Array]] = {}
    overlays, keys = [], None
    for column in sorted(dict.fromkeys([*edit.cells, *edit.dropped, *edit.new]), key=lambda x: x == "length_3d_m"):
        rows = edit.edited(column) if column in edit.new else np.ones(len(edit.new), dtype=bool)
        is_own = cells.is_own(name, column)
        if column in edit.dropped and (column not in stated or column == "feeder"):
            overlays += [Overlay(name, column, np.empty(0, np.uint64), None)] * is_own
            continue
        if is_own or column == "geometry" or (column in stated and column != "feeder"):
            rows = rows | (fresh & edit.new[column].notna().to_numpy() if column in edit.new else False)
        else:  # An added row's are those of the row that it was copied from.
            rows = rows & ~edit.added
        if not rows.any() or column == "inferred":
            continue
        if is_own and column in edit.cells:
            cells.check_own(edit, column, options)
        if column in stated or column in measured:
            values = cells.parsed(edit, (stated | measured)[column], rows)
        elif is_own or (column == "geometry" and has_input):
            values = edit.new[column].to_numpy()[rows]
        else:
            raise cells.refuse_derived(edit, column)
        if column == "customers" and name != "customers":
            _check_counts(edit, rows & ~edit.added, held, tables)
        to_input = rows & held & (column not in measured)
        if to_input.any():
            written[_input_name(column, tables[name]) if is_own else column] = to_input, values[to_input[rows]]
        if (rest := rows & ~to_input).any():
            keys = keys_of(name, edit.new, ~held) if keys is None else keys
            overlays.append(Overlay(name, column, keys[rest], values[rest[rows]]))
    if has_input:
        tables[name] = _rewritten(edit, tables[name], at, fresh, written)
        _follow_ids(edit, listed, tables)
    return overlays


def _input_rows(edit: Edit, source: gpd.GeoDataFrame) -> Ints:
    """By row of the built table, its row in the input; -1 for an inferred support or a what-if's tie."""
    if edit.name == "customers":
        return np.arange(len(source))
    ids = source["id"].astype(object)
    ids = ids.where(~ids.duplicated(), ids + "~2")  # As a substation is called that has a source's id.
    first = np.flatnonzero(~ids.duplicated())
    row = take(first, pd.Index(ids.to_numpy()[first]).get_indexer(edit.old["id"].to_numpy(object)), -1)
    return np.where(edit.old["inferred"], -1, row) if edit.name == "supports" else row


def _fresh(edit: Edit) -> Bools:
    """The rows that are new to the input. An inferred support that is moved, or marked as not inferred, is one."""
    if edit.name != "supports":
        return edit.added
    was_inferred = take(edit.old["inferred"].to_numpy(bool), edit.row, False)
    is_inferred = edit.new["inferred"].eq(True).to_numpy() if "inferred" in edit.new else was_inferred
    if (odd := is_inferred & ~was_inferred).any():
        raise InputError(
            f"Supports {edit.ids(odd)} are marked inferred, but this network did not infer them. Set inferred to False "
            "to list them, or leave them out."
        )
    return np.asarray(edit.added | (was_inferred & (edit.edited("geometry") | ~is_inferred)))


def _check_rows(edit: Edit, at: Ints, fresh: Bools) -> None:
    name = edit.name
    if name not in cells.INPUTS:
        if edit.added.any() or len(edit.removed):
            raise InputError(f"The rows of network.{name} follow from the lines. Use network.replace(lines=...).")
        return
    touched = np.any(
        [np.zeros(len(edit.new), dtype=bool), *(edit.cells[x] for x in edit.cells if x in edit.old)], axis=0
    )
    if name == "lines" and ((at[edit.removed] < 0).any() or (touched & (take(at, edit.row, 0) < 0)).any()):
        raise InputError(
            "A tie of the what-if was edited or removed. Give other changes with network.replace(changes=...)."
        )
    shapes, allowed = edit.new.geometry.to_numpy(), _SHAPES.get(name, (-1, 0, 2))
    fits = np.isin(shapely.get_dimensions(shapes), allowed) & (shapely.get_type_id(shapes) != 7)
    fits &= shapely.is_missing(shapes) | np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if name == "lines":
        fits &= shapely.length(shapes) > 0
    if (odd := (fresh | edit.edited("geometry")) & ~fits).any():
        kinds = " or ".join(("points", "lines with a length", "polygons")[each] for each in allowed if each >= 0)
        raise InputError(f"The geometry of network.{name} must be {kinds}, and that of {edit.ids(odd)} is not.")
    if name == "lines" and edit.new.empty:
        raise InputError("No line is left. A network needs at least one.")


def _check_counts(edit: Edit, rows: Bools, held: Bools, tables: Tables) -> None:
    if rows.any() and (len(tables["customers"]) or (rows & ~held).any()):
        why = "the customers have a layer of their own" if len(tables["customers"]) else "inferred supports hold none"
        raise InputError(
            f"network.{edit.name}['customers'] was edited ({edit.ids(rows)}), but {why}. Undo that edit. Edit "
            "network.customers, or give new ones with network.replace(customers=...)."
        )


def _input_name(column: str, source: pd.DataFrame) -> str:
    theirs = OWN + column.removesuffix("_input")
    return theirs if OWN + column not in source and theirs in source else OWN + column


def _as_layer(customers: gpd.GeoDataFrame, tables: Tables) -> gpd.GeoDataFrame:
    """Customers who were counted on other layers, each keyed to the asset that counted it."""
    ids = pd.concat([tables[name]["id"].astype(object) for name in ("substations", "supports", "lines")])
    keys = customers["id"].astype(object).where(~customers["id"].isin(ids[ids.duplicated()]), None)
    blank = _with_rows(tables["customers"], np.full(len(customers), -1))
    return blank.assign(key=keys, **{name: customers[name] for name in ("id", "customers", "weight", "geometry")})


def _with_rows(table: gpd.GeoDataFrame, rows: Ints) -> gpd.GeoDataFrame:
    """These rows, and a blank one for each -1."""
    columns = {}
    for name in table.columns.drop("geometry"):
        column = table[name]
        if column.dtype == object or name in _IF_BLANK:
            columns[name] = take(column.to_numpy(), rows, _IF_BLANK.get(name))
        else:
            columns[name] = column.reset_index(drop=True).reindex(rows).array
    return gpd.GeoDataFrame(columns, geometry=take(table.geometry.to_numpy(), rows, None), crs=table.crs)


def _rewritten(
    edit: Edit, source: gpd.GeoDataFrame, at: Ints, fresh: Bools, written: Mapping[str, tuple[Bools, Array]]
) -> gpd.GeoDataFrame:
    """Rows of the input that the network left out, such as poles off every line, stay."""
    table = _with_rows(source, np.append(np.arange(len(source)), np.full(fresh.sum(), -1)))
    target = np.where(fresh, len(source) - 1 + np.cumsum(fresh), take(at, edit.row, -1))
    for column, (rows, values) in written.items():
        if column in _IF_BLANK:
            values = np.where(pd.isna(values), _IF_BLANK[column], values).astype(table[column].dtype)
        also = {"feeder": ["feeder_name"], "voltage_kv": ["voltage_kv", "low_kv"]} if edit.name == "lines" else {}
        for name in also.get(column, [column]):
            cells = table[name] if name in table else pd.Series(np.nan, table.index)
            new = with_cells(cells.astype(object) if name == "geometry" else cells, target[rows], values)
            table[name] = gpd.GeoSeries(new, crs=source.crs) if name == "geometry" else new
    if edit.name == "customers":  # Their keys are hidden from the user, and would outweigh a new place.
        table.loc[target[edit.edited("geometry")], [name for name in _PLACED_BY if name in table]] = None
    table = table.drop(index=at[edit.removed], errors="ignore")
    if edit.name == "substations":
        table["kind"] = table["kind"].where(table["kind"].notna(), "yard")
        if (table["source"].astype(bool) & table["kind"].eq("transformer")).any():
            raise InputError("A source cannot be of kind 'transformer'. Make it a yard, or set its source to False.")
        table = table.iloc[np.lexsort((table["kind"].eq("transformer"), ~table["source"].astype(bool)))]
    return table.reset_index(drop=True)


def _follow_ids(edit: Edit, listed: Bools, tables: Tables) -> None:
    """What names a renamed asset goes on naming it."""
    renamed = edit.edited("id") & listed
    names = dict(zip(edit.old["id"].to_numpy()[edit.row[renamed]], edit.new["id"][renamed], strict=True))
    users = [("customers", "key"), ("customers", "via_key")] * (edit.name in ("lines", "supports", "substations"))
    for table, column in (*users, *[("switches", "line_id")] * (edit.name == "lines")) if names else ():
        if column in tables[table]:
            old = tables[table][column].astype(object)
            tables[table] = tables[table].assign(**{column: old.where(~old.isin(names), old.map(names))})
