"""One table kept in parts, such as a sheet for each year."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import free_name, plain

_MONTH = (
    "jan(?:uary|eiro)?|feb(?:ruary)?|fev(?:ereiro)?|mar(?:ch|co)?|apr(?:il)?|abr(?:il)?|may|maio?|jun(?:e|ho)?|"
    "jul(?:y|ho)?|aug(?:ust)?|ago(?:sto)?|sep(?:t|tember)?|set(?:embro)?|oct(?:ober)?|out(?:ubro)?|"
    "nov(?:ember|embro)?|dec(?:ember)?|dez(?:embro)?"
)
_PERIOD = re.compile(rf"(?<!\d)(?:19|20)\d\d|(?<![a-z])(?:[fc]y_?\d\d|q[1-4]|(?:{_MONTH})(?![a-z]))")


def is_period(name: str) -> bool:
    """Whether a name holds a year, a quarter or a month.

    >>> [is_period(name) for name in ("Outages 2021", "FY21-22", "Março", "Sheet1", "Marks")]
    [True, True, True, False, False]
    """
    return bool(_PERIOD.search(plain(name)))


def are_periods(names: Sequence[str]) -> bool:
    """Whether each names a period of its own, unlike `Planned 2021` beside `Faults 2021`."""
    periods = {(*_PERIOD.findall(plain(name)), *re.findall(r"\d+", name)) for name in names if is_period(name)}
    return len(periods) == len(names)


def stacked(parts: Mapping[str, pd.DataFrame], source: Source, notes: Notes) -> pd.DataFrame:
    """The sheets, one under another. `attrs["sheet"]` names the column that says which each row is from."""
    spellings: dict[str, str] = {}
    units: dict[str, str] = {}
    tables = []
    for part in parts.values():
        names = {name: spellings.setdefault(plain(name), name) for name in part}
        names = names if len(set(names.values())) == len(names) else {name: name for name in part}
        tables.append(part.rename(columns=names))
        for name, unit in part.attrs.get("units", {}).items():
            if units.setdefault(names[name], unit) != unit:
                raise InputError(
                    f"{source.name}: '{name}' is in {units[names[name]]} on one sheet and in {unit} on another. "
                    "Give it one unit."
                )
    columns = list(dict.fromkeys(name for part in tables for name in part))
    cells = [part.reindex(columns=columns).to_numpy(object) for part in tables]
    table = pd.DataFrame([row for part in cells for row in part], columns=columns, dtype=object)
    table, sheet = table.where(table.notna(), None), free_name("sheet", columns)
    sheets = pd.Series(list(parts)).repeat([len(part) for part in tables]).to_numpy()
    text = table.astype(str)
    copies = (text.duplicated() & ~text.assign(**{sheet: sheets}).duplicated()).to_numpy()
    if copies.mean() > 0.25:
        raise InputError(
            f"{source.name}: its sheets ({some(parts, 30)}) repeat one another's rows. Choose one, as in "
            f"'{source.file().name}|layername={list(parts)[-1]}'."
        )
    notes.match(f"{source.name}: the sheets {some(parts, 30)} were read as one table.")
    if copies.any():
        notes.repair(f"{source.name}: {copies.sum():,} rows repeat a row of an earlier sheet; left out.")
    if patchy := [name for name in columns if not all(name in part for part in tables)]:
        notes.repair(f"{source.name}: not every sheet has the columns {some(patchy, 12)}.")
    table = table.assign(**{sheet: sheets})[~copies].reset_index(drop=True)
    table.attrs = {"sheet": sheet, **({"units": units} if units else {})}
    return table
