"""Columns that take more than a unit to read: voltages, years of installation and switch states."""

import re

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import take
from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.times import SPREADSHEET_DAY_ZERO
from gridres_geo.io.values import parse_numbers, parse_text

_MOST_KV = 1200
_FIRST_YEAR = 1901  # 1900 and 1899 are what spreadsheets make of an empty date.


def _text(cells: pd.Series) -> pd.Series:
    """As categories, since a million rows hold only a few voltages or years."""
    codes, values = pd.factorize(cells)
    recoded, texts = pd.factorize(parse_text(pd.Series(values)))
    return pd.Series(pd.Categorical.from_codes(take(recoded, codes, -1), texts), index=cells.index)


def _voltages_listed(text: str) -> list[str]:
    """Each voltage of a cell, without words on the system. A unit at the end is that of all.

    >>> _voltages_listed("120/240 V"), _voltages_listed("12.47 kV Grounded Y"), _voltages_listed("500 HVDC;?")
    (['120 V', '240 V'], ['12.47 kV'], ['500', '?'])
    """
    bare = re.sub(r"(?i)(?<=[\d vV])(grounded|gr?n?d\.?|wye|y|delta|(hv)?[ad]c|[13] ?ph(ase)?)\b", "", text)
    pieces = [piece.strip() for piece in re.split(r"[;/|]", bare)]
    unit = re.search(r"(?i)\d ?(k?v)$", pieces[-1])
    return [f"{piece} {unit[1]}" if unit and piece[-1:].isdigit() else piece for piece in pieces]


def voltages_kv(cells: pd.Series, unit: str | None, source: Source, notes: Notes) -> tuple[pd.Series, pd.Series]:
    """The highest and the lowest voltage in each cell, which may list several."""
    text = _text(cells)
    if text.isna().all():
        return pd.Series(np.nan, index=cells.index), pd.Series(np.nan, index=cells.index)
    pieces = pd.Series(text.dropna().unique(), dtype=object, name=cells.name)
    pieces = pieces.set_axis(pieces).map(_voltages_listed).explode()
    numbered = pieces.reset_index(drop=True)
    values = parse_numbers(numbered, source, notes, unit=unit, to="kV").set_axis(pieces.index)
    bare = ~pieces.str.contains(r"[a-zA-Z]") & (values > 0)
    if bare.any() and not source.units.get("voltage_kv") and unit in (None, "kV"):
        # No grid runs above 1,200 kV. Values such as 400 could be either, and go with the rest of their column.
        volts = bare & (values > _MOST_KV)
        if volts.any() and not (bare & (values < 100)).any():
            volts = bare
        if volts.any() or unit is None:
            read_as = f"{some(pieces[volts].unique(), 3)} read as volts" if volts.any() else "read as kV"
            notes.default(f"{source.name}, column '{cells.name}': {read_as}. Set units.voltage_kv if that is wrong.")
        values = values.where(~volts, values / 1000)
    odd = values.notna() & ~values.between(0.05, _MOST_KV)
    if odd.any():
        notes.repair(f"{source.name}, column '{cells.name}': {some(pieces[odd].unique(), 3)} taken as unknown.")
    by_cell = values.mask(odd).groupby(level=0)
    if (by_cell.count() > 1).any():
        notes.match(
            f"{source.name}: a line listing several voltages is rated at the highest, and joins lines of either."
        )
    return text.map(by_cell.max()).astype(float), text.map(by_cell.min()).astype(float)


def ages_years(age: pd.Series, installed: pd.Series, year: int, source: Source, notes: Notes) -> pd.Series:
    """The stated age, or else that from a year or date of installation."""
    text = _text(installed)
    if text.isna().all():
        return age
    values = pd.Series(text.dropna().unique(), dtype=object)
    found = values.str.extract(r"(?:^|\D)((?:19|20)\d\d)(?:$|\D|\d{4}$)", expand=False).astype(float)
    serial = pd.to_numeric(values[values.str.fullmatch(r"\d{5}")])  # Excel's days since 1900.
    found = found.fillna(pd.to_datetime(serial, unit="D", origin=SPREADSHEET_DAY_ZERO).dt.year)
    years = text.map(dict(zip(values, found.where(found.between(_FIRST_YEAR, year)), strict=True))).astype(float)
    odd = text.notna() & years.isna()
    if odd.any():
        say = notes.warn if odd.mean() > 0.5 else notes.repair
        say(
            f"{source.name}: {odd.sum():,} installation dates ({some(text[odd].unique(), 3)}) hold no four-digit year "
            f"from {_FIRST_YEAR} to {year}; taken as unknown."
        )
    notes.match(f"{source.name}: ages are reckoned at {year}.")
    return age.where(age.notna(), year - years)


def normally_open(table: pd.DataFrame) -> pd.Series:
    """One answer from whichever of the three ways of saying it the file uses; None where it is silent."""
    state = table["normally_open"]
    for name, meanings in (("closed", {True: False, False: True}), ("state", {"open": True, "closed": False})):
        if table[name].notna().any():
            state = state.where(state.notna(), table[name].map(meanings))
    return state
