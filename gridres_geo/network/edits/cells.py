"""Which columns may be edited, and the reading of what was typed into them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Bools
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, match_columns, plain
from gridres_geo.network.columns import TABLES
from gridres_geo.network.edits.diff import Edit
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read.matching import is_placement_flag
from gridres_geo.network.read.schema import COLUMNS

INPUTS = ("lines", "supports", "substations", "switches", "customers", "areas")
"""The tables that have an input behind them."""
ROLES = {name: (name,) for name in INPUTS} | {"substations": ("sources", "substations", "transformers")}
"""The options that each is read from."""


def _number(name: str, low: float, high: float) -> Column:
    return Column(name, [], "number", limits=(low, high))


_OF_PLACE = _number("elevation_m", -500, 9000), _number("slope_deg", 0, 90), _number("distance_m", 0, np.inf)
_VOLTAGE = _number("voltage_kv", 0.05, 1200)
_MEASURED = {
    "supports": (*_OF_PLACE, _VOLTAGE),
    "substations": _OF_PLACE,
    "spans": (
        *(column for column in COLUMNS["lines"] if column.name in ("placement", "canopy_pct", "p_fail")),
        *(_number("length_m", 1e-3, 1e7), _number("length_3d_m", 1e-3, 1e7), _number("bearing_deg", 0, 360)),
        _OF_PLACE[2],
    ),
}
"""Columns that we work out, but whose values the analyses will take from the user instead."""
_SPECIAL = {
    "lines": (_VOLTAGE, Column("feeder"), _number("stated_length_m", 1e-3, 1e7)),
    "substations": (_VOLTAGE, Column("source", [], "choice", choices={True: ["1", "yes"], False: ["0", "no"]})),
}
_READ_INTO = {"install_year": "age_years", "closed": "normally_open", "state": "normally_open", "feeder_name": "feeder"}
_WAYS = {
    "feeder": "Name feeders in network.lines['feeder'], and move their borders with network.switches",
    "voltage_kv": "Edit that of network.lines",
    "customers": "Edit network.customers",
    "customers_downstream": "Edit network.customers",
    "length_m": "Edit the geometry or the stated_length_m of network.lines",
    "geometry": "Edit the geometry of network.lines",
}
_WAY_BY_TABLE = {
    "feeders": _WAYS["feeder"],
    "protection_zones": "Edit network.switches",
    "changes": "Give other changes with network.replace(changes=...)",
}


def stated(name: str, table: pd.DataFrame) -> dict[str, Column]:
    """The columns of a table that stand for those of its input."""
    found = {column.name: column for column in (*COLUMNS.get(name, ()), *_SPECIAL.get(name, ())) if name in INPUTS}
    return {key: column for key, column in found.items() if key in table and key not in (*measured(name), "status")}


def measured(name: str) -> dict[str, Column]:
    return {column.name: column for column in _MEASURED.get(name, ())}


def is_own(name: str, column: str) -> bool:
    defined = next(table for table in TABLES.tables if table.attribute == name)
    return column != "geometry" and column not in measured(name) and defined.find(column) is None


def refuse_derived(edit: Edit, column: str) -> InputError:
    way = _WAY_BY_TABLE.get(edit.name) or _WAYS.get(column, "Edit the lines, supports or switches that it comes from")
    way = _WAYS["customers"] if column == "customers" else way
    return InputError(
        f"network.{edit.name}['{column}'] was edited ({edit.ids(edit.cells[column] & ~edit.added)}), but it is worked "
        f"out from other data. Undo that edit. {way}."
    )


def check_own(edit: Edit, column: str, options: NetworkOptions) -> None:
    """Refuse an edit under a name that only a file's column is read by, as the analyses would never see it."""
    name = "lines" if edit.name == "spans" else edit.name
    sources = [source for role in ROLES.get(name, ()) for source in getattr(options, role)]
    original = column.removesuffix("_input")
    targets = [key for source in sources for key, theirs in source.columns.items() if plain(theirs) == plain(original)]
    unread = {key for source in sources for key, theirs in source.columns.items() if not theirs}
    if original == column:
        targets += [key for key in match_columns([column], COLUMNS.get(name, ())) if key not in unread]
        if name == "lines" and is_placement_flag(column) and edit.new[column].dropna().isin([0, 1]).all():
            targets.append("placement")
    for target in (_READ_INTO.get(key, key) for key in targets if key != "id"):
        if edit.name == "spans" and target not in measured("spans"):
            way = f"Set network.lines['{target}']"
        elif target in edit.old or edit.name == "spans":
            way = f"Set network.{edit.name}['{target}']"
        elif target == "status":
            way = f"Leave out those that are not in service, with network.replace({name}=...)"
        else:
            way = "Edit the file, and give it to network.replace"
        rows = edit.cells[column] & (~edit.edited(target) | (target == column))
        if target == "status" and column in edit.old:  # Every row that was built is in service.
            rows &= ~edit.new[column].isin(edit.old[column]).to_numpy()
        if rows.any():
            raise InputError(
                f"network.{edit.name}['{column}'] was edited, but such a column counts only when a file is read. {way}."
            )


def parsed(edit: Edit, column: Column, rows: Bools) -> Array:
    """These rows' values as a file's would be read, so `Steel` is steel. What a file would lose is refused."""
    cells = edit.new[column.name][rows] if column.name in edit.new else pd.Series([None] * rows.sum(), dtype=object)
    values: Array = np.full(len(cells), np.nan if column.type == "number" else None)
    given = cells.notna().to_numpy()
    if given.any():
        lenient, frame = replace(column, strict=False, limits=(-np.inf, np.inf)), cells[given].to_frame()
        try:
            values[given] = canonical(frame, [lenient], Source(data=frame), QuietNotes())[column.name].to_numpy()
        except InputError as error:
            raise InputError(f"network.{edit.name}: {error.with_flags}") from None
    bad = given & pd.isna(values)
    wanted = f"one of {some(column.choices, 16)}" if column.choices else "text"
    if column.type == "number":
        bad |= (values < column.limits[0]) | (values > column.limits[1]) | np.isinf(values)
        wanted = f"a number from {column.limits[0]:g} to {column.limits[1]:g}"
    if bad.any():
        raise InputError(
            f"network.{edit.name}['{column.name}'] holds {some(map(repr, cells[bad].drop_duplicates().tolist()), 3)} "
            f"({some(edit.new['id'][rows][bad], 3)}). Give {wanted}, or None if it is not known."
        )
    return values
