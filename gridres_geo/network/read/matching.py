"""A layer's columns as ours, where their names alone do not settle it."""

import re
from collections.abc import Iterator
from functools import partial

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
from gridres_geo.network.read.schema import COLUMNS, END_PAIRS, PLACEMENT, VOLTAGE, YES_NO
from gridres_geo.network.read.vocabulary import (
    ABANDONED,
    IN_SERVICE,
    OUT_OF_SERVICE,
    PLANNED,
    placement_by_name,
    placement_of,
    status_by_name,
)
from gridres_geo.report.recognise import result_columns

_PLACE_KEYS = [column.name for column in PLACE_COLUMNS]
_FLAG = Column("flag", type="choice", choices=YES_NO)
_FLAGS: dict[str, dict[str, dict[bool, str]]] = {
    "placement": {
        "(is_?)?(underground|buried|cable|ug|subterrane[ao]|souterrain)": {True: "underground", False: "overhead"},
        "(is_?)?(overhead|oh|aerial)": {True: "overhead", False: "underground"},
    },
    "status": {
        "(is_?)?(in_?service|active|enabled)": {False: OUT_OF_SERVICE},
        "(is_?)?(under_?cons\\w*|construction|proposed|planned)": {True: PLANNED},
        "(is_?)?(abandoned|disused|retired|removed)": {True: ABANDONED},
    },
}
"""By our column, the names of yes-or-no columns that bear on it, and what each answer means."""
_FROZEN = ("p_fail", "failure_rate")
_SAMPLE = 5000
_NO_PLACEMENT = r"id$|^id|name|nom|label|comment|note|remark|desc|obs|phase|propos|plan|futur|street|addr|owner|folder"
_VOLTS, _NO_VOLTS = r"volt|tension|tensao|spannung|(^|_)kv($|_)", r"class|drop|code|cod_|ratio|regul"


def is_placement_flag(name: str) -> bool:
    """Whether a yes-or-no column of this name says overhead or underground."""
    return any(re.fullmatch(pattern, plain(name)) for pattern in _FLAGS["placement"])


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
        names |= _placement(raw)
    if role == "lines" and "voltage_kv" not in given | source.constants:
        names |= _voltage(raw)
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
    if role == "lines" and not {"voltage_kv"} & {*matched, *given, *source.constants} and not tagged:
        _voltage_in_words(raw, table, source, notes)
    if "p_fail" in matched and "p_fail" not in given:
        _doubt_chances(table["p_fail"], source, notes)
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
    if len(codes) > 1 and not _is_on_off(raw[name]):
        notes.warn(
            f"{source.name}, column '{name}': the codes {some(codes.index)} are not understood, so all are taken to be "
            "in service. Give their meanings in a study file: values.status = { ... }."
        )
    return {"status": ""}


def _is_on_off(cells: pd.Series) -> bool:
    """As in power-flow models, where most are 1 and those out of service are 0."""
    return list(parse_text(cells).value_counts().index) == ["1", "0"]


def placement_column(raw: pd.DataFrame) -> str | None:
    """The column, whatever its name, whose words best tell overhead from underground."""
    scores = {}
    usual = [spelling.replace("_", "") for spelling in PLACEMENT.maybe]
    for name in (name for name in raw if name != "geometry" and raw[name].dtype.kind == "O"):
        likely = plain(name).replace("_", "") in usual
        if not likely and re.search(_NO_PLACEMENT, plain(name)):
            continue
        counts = _sample(raw[name]).value_counts()
        texts = counts.index.astype(str)
        # A class has few values, of few words, and is not numbered as ids are.
        is_class = len(counts) <= 40 and counts.sum() >= min(len(raw), _SAMPLE / 2) / 2
        is_class = (
            is_class and (texts.str.count(" ") < 5).all() and not texts.str.contains(r"(?i)^[a-z]{1,3}\W?\d+$").any()
        )
        if counts.empty or not (likely or is_class):
            continue
        # OH and UG alone are also Ohio and Uganda, and a cable may be any conductor, unless others are overhead.
        by_cable = "overhead" in texts.map(placement_of)
        found = counts.groupby(
            texts.map(PLACEMENT.meaning if likely else partial(placement_of, by_cable=by_cable))
        ).sum()
        is_place = len(found) == 1 and not likely and texts.str.len().max() <= 2
        if not is_place and (found.sum() > counts.sum() / 2 or (likely and "underground" in found)):
            scores[name] = (len(found), likely, found.sum())
    return max(scores, key=scores.__getitem__, default=None)


def _placement(raw: pd.DataFrame) -> dict[str, str]:
    """Always a choice, so that `canonical` makes none of its own."""
    if match_columns(raw.columns, [PLACEMENT]):
        return {}
    return {"placement": placement_column(raw) or ""}


def _initials(raw: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """A and S are aerial and subterranean in Spanish, Portuguese and French, where a type has just those two."""
    for name in (name for name in raw if plain(name).startswith(("tipo", "type")) and raw[name].dtype.kind == "O"):
        if set(_sample(raw[name]).dropna()) == {"A", "S"}:
            yield name, parse_text(raw[name]).map({"A": "overhead", "S": "underground"})


def _voltage(raw: pd.DataFrame) -> dict[str, str]:
    """A column of any name that speaks of voltage, and holds numbers."""
    if match_columns(raw.columns, [VOLTAGE]):
        return {}
    for name in (name for name in raw if re.search(_VOLTS, plain(name)) and not re.search(_NO_VOLTS, plain(name))):
        numbers = _sample(raw[name]).dropna().str.extract(r"^(\d+(?:\.\d+)?)", expand=False).astype(float)
        # Small whole numbers are the codes of levels.
        if numbers.notna().mean() > 0.5 and not numbers.dropna().isin(range(10)).all():
            return {"voltage_kv": name}
    return {}


def _voltage_in_words(raw: pd.DataFrame, table: pd.DataFrame, source: Source, notes: Notes) -> None:
    """From names such as `Line 132 kV Alder-Birch`, or from the layer's own."""
    pattern = r"(?i)(?<![\d.,/])(\d{1,3}(?:[.,]\d{1,2})? ?kv)(?![a-z])"
    for name in (name for name in raw if re.search("name|nom|desc|label|folder", plain(name))):
        if _sample(raw[name]).str.extract(pattern, expand=False).notna().mean() > 0.5:
            table["voltage_kv"] = parse_text(raw[name]).str.extract(pattern, expand=False).str.replace(",", ".")
            notes.default(f"{source.name}: voltages are taken from the words in '{name}'.")
            return
    if source.path and len(found := re.findall(pattern, (source.layer or source.path.stem).replace("_", " "))) == 1:
        table["voltage_kv"] = found[0].replace(",", ".")
        notes.default(f"{source.name}: its lines are taken as {found[0]}, by the layer's name.")


def _doubt_chances(p_fail: pd.Series, source: Source, notes: Notes) -> None:
    """Stated chances are few or round. These may be our own, with the columns that would show it taken away."""
    if len(p_fail) >= 20 and p_fail.notna().all() and (p_fail != p_fail.round(6)).mean() > 0.5:
        notes.warn(
            f"{source.name} states a p_fail on every row, which stands in for the storm: any storm will do the same "
            'damage to them. If it is from an earlier run, remove it, or set columns = { p_fail = "" }.'
        )


def _flags(raw: pd.DataFrame, key: str) -> Iterator[tuple[str, pd.Series]]:
    """Further columns that bear on ours, and what each says of every row."""
    if key == "placement":
        yield from _initials(raw)
    for name in (name for name in raw if key == "status" and plain(name) in ("status", "br_status")):
        if _is_on_off(raw[name]):
            yield name, parse_text(raw[name]).map({"0": OUT_OF_SERVICE})
    if "folder" in raw:  # Of a KML.
        read = placement_by_name if key == "placement" else status_by_name
        said = {name: read(str(name)) for name in raw["folder"].dropna().unique()}
        if any(said.values()) and (key == "placement" or not all(said.values())):
            yield "folder", raw["folder"].map(said)
    for pattern, meanings in _FLAGS[key].items():
        for name in (name for name in raw if re.fullmatch(pattern, plain(name)) and holds(raw[name], _FLAG)):
            as_flag = Source(data=raw, columns={"flag": name})
            yield name, canonical(plain_table(raw[[name]]), [_FLAG], as_flag, QuietNotes())["flag"].map(meanings)


def _placement_by_name(table: pd.DataFrame, source: Source, notes: Notes) -> None:
    named = placement_by_name(source.layer or source.path.stem) if source.path else None
    if named and (unstated := table["placement"].isna()).any():
        table["placement"] = table["placement"].astype(object).where(~unstated, named)
        notes.default(f"{source.name}: {unstated.sum():,} lines are taken as {named}, by the layer's name.")
