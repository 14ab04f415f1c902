"""A layer's columns as ours, where their names alone do not settle it."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, holds, match_columns, plain, stated_unit
from gridres_geo.io.values import parse_text
from gridres_geo.io.vector.read import PLACE_COLUMNS, plain_table
from gridres_geo.network.read import osm
from gridres_geo.network.read.heights import heights_in_feet
from gridres_geo.network.read.pandapower import is_pandapower
from gridres_geo.network.read.schema import COLUMNS, END_PAIRS, YES_NO
from gridres_geo.network.read.vocabulary import ABANDONED, IN_SERVICE, OUT_OF_SERVICE, PLANNED, placement_of
from gridres_geo.report.recognise import result_columns

_PLACE_KEYS = [column.name for column in PLACE_COLUMNS]
_FLAG = Column("flag", type="choice", choices=YES_NO)
_FLAGS: dict[str, dict[str, dict[bool, str]]] = {
    "placement": {
        "(is_?)?(underground|buried|cable|ug|subterrane[ao]|souterrain)": {True: "underground", False: "overhead"},
        "(is_?)?(overhead|oh|aerial)": {True: "overhead", False: "underground"},
    },
    "status": {
        "(is_?)?(in_?service|active)": {False: OUT_OF_SERVICE},
        "(is_?)?(under_?cons\\w*|construction|proposed|planned)": {True: PLANNED},
        "(is_?)?(abandoned|disused|retired|removed)": {True: ABANDONED},
    },
}
"""By our column, the names of yes-or-no columns that bear on it, and what each answer means."""
_FROZEN = ("p_fail", "failure_rate")
_SAMPLE = 5000


def read_columns(raw: pd.DataFrame, role: str, source: Source, notes: Notes, line_kv: float = np.nan) -> pd.DataFrame:
    """As `canonical`, for one role. `line_kv` is the highest voltage of the lines.

    `attrs["units"]` has the unit of each matched column that states one.
    """
    columns = {column.name: column for column in COLUMNS[role]}
    given = {key: name for key, name in source.columns.items() if key not in _PLACE_KEYS}
    source = source.model_copy(update={"columns": given})
    tagged = osm.is_osm(raw)
    names, units = osm.hints(raw, role) if tagged else ({}, {})
    names |= _not_our_results(raw, columns, source, notes)
    if "from_node" in columns and not {"from_node", "to_node"} & set(given):
        names |= dict(zip(("from_node", "to_node"), end_columns(raw) or (), strict=False))
    if "status" in columns and "status" not in given:
        names |= _status(raw, columns, source, notes)
    if role == "lines" and "placement" not in given | names:
        names |= _placement(raw, columns["placement"])
    names = {key: name for key, name in names.items() if not name or name not in given.values()}
    source = source.model_copy(update={"columns": names | given, "units": units | source.units})
    if role == "supports" and not tagged:
        source = source.model_copy(update={"units": heights_in_feet(raw, source, line_kv, notes) | source.units})
    table = canonical(plain_table(raw), COLUMNS[role], source, notes, guessed=set(names) - set(given))
    matched = table.attrs["matched"]
    table.attrs["units"] = {key: stated_unit(name, columns[key], source) for key, name in matched.items()}
    raw = raw.loc[table.index] if len(table) < len(raw) else raw
    # A pandapower net holds its ties as lines out of service, and reading it has opened them.
    for key in (key for key in _FLAGS if key in columns and key not in given and not is_pandapower(source.path)):
        for name, values in _flags(raw, key):
            notes.match(f"{source.name}: {key} from '{name}'.")
            if key == "status":
                table[key] = table[key].mask(values.notna() & table[key].eq(IN_SERVICE), None)
            osm.fill_in(table, key, values)
    if tagged:
        osm.apply_tags(raw, table, role)
    if role == "lines" and "placement" not in given:
        _placement_by_name(table, source, notes)
    return table


def _sample(cells: pd.Series) -> pd.Series:
    return parse_text(cells.iloc[:: len(cells) // _SAMPLE + 1])


def _not_our_results(raw: pd.DataFrame, columns: dict[str, Column], source: Source, notes: Notes) -> dict[str, str]:
    """One run's chances of failure would hold its storm or its rates fixed in every later run."""
    ours = result_columns(raw.columns)
    found = match_columns(ours, [columns[key] for key in _FROZEN if key in columns and key not in source.columns])
    if found:
        notes.warn(
            f"{source.name} is a layer of our own results, so its {some(found.values())} belongs to an earlier run and "
            "is not used. To use it all the same, name it in the study file: "
            f'columns = {{ {next(iter(found))} = "{next(iter(found.values()))}" }}.'
        )
    return dict.fromkeys(found, "")


def end_columns(raw: pd.DataFrame) -> tuple[str, str] | None:
    """The columns of node ids at the two ends of a line or a device. Some names mean that only together."""
    found = match_columns(raw.columns, COLUMNS["switches"])
    if "from_node" in found and "to_node" in found:
        return found["from_node"], found["to_node"]
    names = {plain(name).replace("_", ""): name for name in raw}
    return next(((names[a], names[b]) for a, b in END_PAIRS if a in names and b in names), None)


def _status(raw: pd.DataFrame, columns: dict[str, Column], source: Source, notes: Notes) -> dict[str, str]:
    """A `status` may instead hold switch positions, or codes of the utility's own."""
    status = columns["status"]
    name = match_columns(raw.columns, [status]).get("status")
    if name is None or "status" in source.values or holds(raw[name], status, at_all=True):
        return {}
    if "state" in columns and holds(raw[name], columns["state"]):
        return {"status": ""}
    codes = parse_text(raw[name]).value_counts()
    if len(codes) > 1:
        notes.warn(
            f"{source.name}, column '{name}': the codes {some(codes.index)} are not understood, so all are taken to be "
            "in service. Give their meanings in a study file: values.status = { ... }."
        )
    return {"status": ""}


def _placement(raw: pd.DataFrame, placement: Column) -> dict[str, str]:
    """The column, whatever its name, whose words best tell overhead from underground."""
    if "placement" in match_columns(raw.columns, [placement]):
        return {}
    scores = {}
    for name in (name for name in raw if name != "geometry" and raw[name].dtype.kind == "O"):
        counts = _sample(raw[name]).value_counts()
        likely = plain(name).replace("_", "") in [spelling.replace("_", "") for spelling in placement.maybe]
        if counts.empty or (not likely and (len(counts) > 40 or counts.sum() < min(len(raw), _SAMPLE / 2) / 2)):
            continue
        # OH and UG alone are also Ohio and Uganda, and a cable may be any conductor.
        read = placement.meaning if likely else lambda text: placement_of(text, by_cable=False)
        found = counts.groupby(counts.index.map(read)).sum()
        is_place = len(found) == 1 and not likely and counts.index.str.len().max() <= 2
        if not is_place and (found.sum() > counts.sum() / 2 or (likely and "underground" in found)):
            scores[name] = (len(found), likely, found.sum())
    return {"placement": max(scores, key=scores.__getitem__)} if scores else {}


def _flags(raw: pd.DataFrame, key: str) -> Iterator[tuple[str, pd.Series]]:
    for pattern, meanings in _FLAGS[key].items():
        for name in (name for name in raw if re.fullmatch(pattern, plain(name)) and holds(raw[name], _FLAG)):
            as_flag = Source(data=raw, columns={"flag": name})
            yield name, canonical(plain_table(raw[[name]]), [_FLAG], as_flag, QuietNotes())["flag"].map(meanings)


def _placement_by_name(table: pd.DataFrame, source: Source, notes: Notes) -> None:
    named = placement_of(source.layer or source.path.stem) if source.path else None
    if named and (unstated := table["placement"].isna()).any():
        table["placement"] = table["placement"].astype(object).where(~unstated, named)
        notes.default(f"{source.name}: {unstated.sum():,} lines are taken as {named}, by the layer's name.")
