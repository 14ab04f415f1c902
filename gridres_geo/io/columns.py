"""Match a file's columns to canonical ones, and turn their values into checked SI."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Bools
from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.units import convert, unit_name
from gridres_geo.io.values import parse_numbers, parse_text, parse_times

_BLANKS = ("", "n_a", "unknown", "unk", "null", "none", "9999", "not_available", "undetermined")
_CUT_TO = 10  # Characters of a name that a shapefile keeps.
_CUT_UNITS = ("feet", "inches", "meters", "metres", "miles", "cm", "km", "psi", "lbs")


@dataclass(frozen=True)
class Column:
    """A canonical column and the names it goes by. Case, accents, spaces and punctuation in names do not matter."""

    name: str
    aliases: Sequence[str] = ()
    type: Literal["text", "number", "choice", "time", "raw"] = "text"
    """Text is str or None; numbers are floats with NaN; times are UTC; raw values are left to the caller."""
    unit: str | None = None
    """The canonical unit. Another is taken from the study's `units`, the end of the column's name, or the cells."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    """Plausible values. Others become unknown, and are reported; if `strict`, they are refused."""
    strict: bool = False
    choices: Mapping[Any, Sequence[str]] = field(default_factory=dict)
    """Meaning to spellings."""
    required: bool = False
    maybe: Sequence[str] = ()
    """Vague names such as `type`, taken only if most of their values are among the `choices`."""
    gist: Callable[[str], Any] | None = None
    """The meaning of a value that is not among the `choices`, such as a phrase; None if it has none."""

    def meaning(self, text: str) -> Any:
        """What one value of a choice stands for, or None."""
        found = self._meanings.get(plain(text))
        return self.gist(text) if found is None and self.gist else found

    def is_strange(self, text: str) -> bool:
        """Whether a value is neither understood nor a way to say unknown."""
        return self.meaning(text) is None and plain(text) not in _BLANKS

    @cached_property
    def _meanings(self) -> dict[str, Any]:
        return {plain(word): key for key, words in self.choices.items() for word in (key, *words)}


@lru_cache(maxsize=8192, typed=True)
def plain(name: Hashable) -> str:
    """A name without case, accents or punctuation.

    >>> plain("Tensão (kV)")
    'tensao_kv'
    """
    letters = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", letters.casefold()).strip("_")


def words(name: Hashable) -> list[str]:
    """The plain words of a name or a phrase, also where only capitals or digits part them.

    >>> words("PriUGLine_2km"), words("Réseau aérien")
    (['pri', 'ug', 'line', '2', 'km'], ['reseau', 'aerien'])
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", str(name))
    return re.findall(r"\d+|[^\W\d_]+", plain(parted))


def free_name(name: str, taken: Iterable[str]) -> str:
    """A name for a user's column that differs from ours by more than case, as GeoPackage demands.

    >>> free_name("FEEDER", ["id", "feeder"])
    'FEEDER_input'
    """
    used = {other.lower() for other in taken}
    while name.lower() in used:
        name += "_input"
    return name


def add_columns(frame: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """A layer with results added before its geometry. A user's column of such a name is kept, with `_input` added."""
    clashes = [name for name in frame if name.lower() in columns and name != "p_fail"]
    frame = frame.copy(deep=False)
    frame.columns = [free_name(name, [*frame, *columns]) if name in clashes else name for name in frame]
    with warnings.catch_warnings(action="ignore", category=pd.errors.PerformanceWarning):  # Of wide tables.
        for name, values in columns.items():
            if name in frame:
                del frame[name]
            frame.insert(frame.columns.get_loc("geometry"), name, values)
    return frame


def match_columns(names: Iterable[str], columns: Sequence[Column], source: Source | None = None) -> dict[str, str]:
    """Canonical name to the file's column: the study's mapping first, then the earliest spelling that fits.

    >>> match_columns(["OBJECTID", "Height (ft)"], [Column("height_m", ["height"], "number", unit="m")])
    {'height_m': 'Height (ft)'}
    """
    names = [name for name in names if name != "geometry"]
    given = dict(source.columns) if source else {}
    found = {key: find_column(names, name, source) for key, name in given.items() if name}
    for exact in (True, False):
        for column in columns:
            if column.name in given or column.name in found:
                continue
            free = [name for name in names if name not in found.values()]
            free = free if exact else [name for name in free if len(_cut_from(name, columns)) < 2]
            spellings = (column.name, *column.aliases)
            hit = next((n for s in spellings for n in free if _fits(n, s, column, exact)), None)
            if hit is not None:
                found[column.name] = hit
    return found


def find_column(names: Iterable[str], wanted: str, source: Source | None) -> str:
    """The column that the user named, however it is cased."""
    names = list(names)
    for name in (*(name for name in names if name == wanted), *names):
        if plain(name) == plain(wanted):
            return name
    raise InputError(f"{source.name if source else 'The table'} has no column '{wanted}'. {suggest(wanted, names)}")


def _fits(name: str, spelling: str, column: Column, exact: bool) -> bool:
    ours, theirs = plain(spelling).replace("_", ""), plain(name).replace("_", "")
    if exact:
        return ours == theirs
    stem, unit = _split_unit(name, column)
    return _is_cut(name, spelling) or (unit is not None and stem == ours)


def _is_cut(name: str, spelling: str) -> bool:
    if len(str(name)) != _CUT_TO:
        return False
    return plain(name) in (plain(spelling)[:_CUT_TO].rstrip("_"), plain(spelling).replace("_", "")[:_CUT_TO])


def _cut_from(name: str, columns: Sequence[Column]) -> list[Column]:
    """The columns whose names a shapefile would cut to this one."""
    if len(str(name)) != _CUT_TO:
        return []
    return [c for c in columns if any(_is_cut(name, spelling) for spelling in (c.name, *c.aliases, *c.maybe))]


def _split_unit(name: str, column: Column) -> tuple[str, str | None]:
    """Part a name such as `wind_km_h` into its stem and its unit."""
    parts = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(name))).split("_")
    for cut in range(1, len(parts)) if column.unit else ():
        tail = "".join(parts[cut:])
        unit = unit_name(tail, like=column.unit or "")
        if unit is None and len(str(name)) == _CUT_TO:
            begun = {unit_name(whole, like=column.unit or "") for whole in _CUT_UNITS if whole.startswith(tail)}
            unit = next(iter(begun)) if len(begun) == 1 else None
        if unit:
            return "".join(parts[:cut]), unit
    return "".join(parts), None


def stated_unit(name: str, column: Column, source: Source) -> str | None:
    """The unit that the study gives for a column, or that its name ends in."""
    return source.units.get(column.name) or _split_unit(name, column)[1]


def selected(frame: pd.DataFrame, where: Mapping[str, Any], source: Source | None = None) -> Bools:
    """The rows whose columns hold the given value, or one of the given values."""
    keep = np.ones(len(frame), dtype=bool)
    for name, wanted in where.items():
        cells = parse_text(frame[find_column(frame.columns, name, source)])
        values = parse_text(pd.Series(wanted if isinstance(wanted, list) else [wanted], dtype=object))
        keep &= cells.isin(values).to_numpy()
    return keep


def canonical(
    frame: pd.DataFrame, columns: Sequence[Column], source: Source, notes: Notes, guessed: Iterable[str] = ()
) -> pd.DataFrame:
    """Every canonical column, unknown where the file lacks it, for the rows that the study's `where` keeps.

    The index is the frame's. `attrs["matched"]` maps canonical names to the file's. `guessed` are those of the
    source's `columns` that the caller chose, not the user.
    """
    known = [column.name for column in columns]
    for table in ("columns", "units", "values", "constants"):
        for key in getattr(source, table):
            if key not in known:
                raise InputError(f"{source.name}: '{key}' in '{table}' is not a column we read. {suggest(key, known)}")
    if source.where:
        keep = selected(frame, source.where, source)
        if not keep.any():
            raise InputError(f"{source.name}: no row has {source.where}. Mend 'where' in the study file.")
        notes.repair(f"{source.name}: 'where' keeps {keep.sum():,} of {len(frame):,} rows.")
        frame = frame[keep]
    matched = match_columns(frame.columns, columns, source)
    matched |= _match_cut_names(frame, columns, matched, source, notes)
    vague = set(guessed)
    for column in columns:
        if column.maybe and column.name not in matched and column.name not in source.columns:
            matched |= _match_by_values(frame, frame.columns.drop(list(matched.values())), column)
            vague.add(column.name)
    if matched:
        notes.match(f"{source.name}: " + ", ".join(f"{key} from '{name}'" for key, name in matched.items()) + ".")
    read: dict[str, pd.Series] = {}
    for column in columns:
        if column.name in matched:
            # A column that was only guessed at is no ground to refuse a file.
            lenient = replace(column, strict=False) if column.name in vague and column.gist else column
            read[column.name] = _read(frame[matched[column.name]], lenient, source, notes)
        elif column.required and column.name not in source.constants:
            raise InputError(
                f"{source.name} has no column for '{column.name}' among {some(frame.columns, 30)}. "
                f'Name it in the study file: columns = {{ {column.name} = "..." }}.'
            )
        else:
            read[column.name] = _unknown(column, frame.index)
        if column.name in source.constants:
            value, gaps = source.constants[column.name], read[column.name].isna()
            one = _read(pd.Series([value], name=column.name), column, source.model_copy(update={"values": {}}), notes)
            read[column.name] = read[column.name].where(~gaps, one.iloc[0])
            notes.default(f"{source.name}: {column.name} = {value} from the study, on {gaps.sum():,} rows.")
    result = pd.DataFrame(read, index=frame.index, copy=False)
    result.attrs["matched"] = matched
    return result


def _match_cut_names(
    frame: pd.DataFrame, columns: Sequence[Column], matched: Mapping[str, str], source: Source, notes: Notes
) -> dict[str, str]:
    """A cut name that fits several of our columns goes to the only one that its values fit."""
    found: dict[str, str] = {}
    for name in frame.columns:
        if name in matched.values() or len(rivals := _cut_from(name, columns)) < 2:
            continue
        taken = {*matched, *source.columns, *found}
        fitting = [column.name for column in rivals if column.name not in taken and holds(frame[name], column)]
        if len(fitting) == 1:
            found[fitting[0]] = name
        elif fitting:
            notes.warn(
                f"{source.name}: the name '{name}' was cut short, and could be {some(fitting)}, so it is not used. "
                f'Name it in the study file: columns = {{ {fitting[0]} = "{name}" }}, or whichever it is.'
            )
    return found


def holds(cells: pd.Series, column: Column, at_all: bool = False) -> bool:
    """Whether most of the cells, or with `at_all` any, could be values of that column."""
    counts = parse_text(cells.iloc[:: len(cells) // 20_000 + 1]).value_counts()
    counts = counts[~counts.index.map(plain).isin(_BLANKS)]
    if column.type == "choice":
        fits = np.array([column.meaning(text) is not None for text in counts.index], dtype=bool)
    elif column.type == "text":
        fits = (counts == 1).to_numpy()
    else:
        numbers = counts.index.astype(str).str.extract(r"^(\d+(?:\.\d+)?)", expand=False).astype(float)
        fits = np.asarray((numbers >= column.limits[0]) & (numbers <= column.limits[1]))
    return bool(counts[fits].sum() > (0 if at_all else counts.sum() / 2))


def _match_by_values(frame: pd.DataFrame, free: Iterable[str], column: Column) -> dict[str, str]:
    names = (name for spelling in column.maybe for name in free if _fits(name, spelling, column, exact=True))
    return next(({column.name: name} for name in names if holds(frame[name], column)), {})


def _unknown(column: Column, index: pd.Index) -> pd.Series:
    if column.type == "time":
        return pd.Series(pd.NaT, index=index, dtype="datetime64[ns, UTC]")
    cells = np.full(len(index), np.nan if column.type == "number" else None)
    return pd.Series(cells, index=index, dtype=cells.dtype, copy=False)


def _read(cells: pd.Series, column: Column, source: Source, notes: Notes) -> pd.Series:
    where = f"{source.name}, column '{cells.name}'"
    codes = source.values.get(column.name)
    if codes:
        text = parse_text(cells)
        strange = text.notna() & ~text.isin(codes)
        if column.type == "number" and strange.any():  # A code without a meaning is not a measurement.
            notes.repair(
                f"{where}: codes {some(text[strange].unique())} have no meaning in 'values'; taken as unknown."
            )
        cells = text.map(codes).astype(object).where(~strange, None if column.type == "number" else text)
    if column.type == "number":
        return _numbers(cells, column, source, where, notes)
    if column.type == "time":
        return parse_times(cells, source, notes)
    if column.type == "raw":
        return cells.copy()
    return _choices(cells, column, where, notes) if column.type == "choice" else parse_text(cells)


def _numbers(cells: pd.Series, column: Column, source: Source, where: str, notes: Notes) -> pd.Series:
    unit = stated_unit(str(cells.name), column, source)
    if unit and column.unit and convert(1.0, unit, column.unit) != 1:
        notes.match(f"{where}: converted from {unit} to {column.unit}.")
    elif column.unit and not unit and plain(cells.name) != column.name and _cut_from(str(cells.name), [column]):
        notes.default(
            f"{where}: a shapefile may have cut a unit off this name; bare numbers are read as {column.unit}."
        )
    values = parse_numbers(cells, source, notes, unit=unit, to=column.unit)
    low, high = column.limits
    odd = values.notna() & ~values.between(low, high)
    if not odd.any():
        return values
    found = f"{odd.sum():,} values ({some(cells[odd].unique(), 3)}) lie outside {low:g} to {high:g} {column.unit or ''}"
    if column.strict:
        raise InputError(f"{where}: {found.strip()}. Correct them, or leave those cells empty.")
    if odd.sum() > (values.notna() & (values != 0)).sum() / 2 and (values[odd] != 0).mean() > 0.5:
        notes.warn(
            f"{where}: {found.strip()}, so it is not used. If it holds codes or another unit, map it in a study file."
        )
        return values * np.nan
    notes.repair(f"{where}: {found.strip()}; taken as unknown.")
    return values.mask(odd)


def _choices(cells: pd.Series, column: Column, where: str, notes: Notes) -> pd.Series:
    # Each distinct cell is read once. Among mixed cells, 1 and True would count as the same.
    codes, distinct = pd.factorize(cells if pd.api.types.infer_dtype(cells) == "string" else parse_text(cells))
    text = parse_text(pd.Series(distinct, dtype=object))
    table = {value: column.meaning(value) for value in text.dropna().unique()}
    strange = [value for value in table if column.is_strange(value)]
    if strange:
        message = (
            f"{where}: {some(map(repr, strange))} not understood as {column.name} ({some(column.choices, 12)}). "
            f"Give their meanings in a study file: values.{column.name} = {{ ... }}."
        )
        if column.strict:
            raise InputError(message)
        notes.warn(f"{message} Taken as unknown.")
    meanings = np.array([*map(table.get, text), None], dtype=object)
    return pd.Series(meanings[codes], index=cells.index, name=cells.name, dtype=object)
