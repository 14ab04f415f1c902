"""Find the table in a sheet of cells: its header, and the title, unit, blank and total rows around it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.cells import UNKNOWN_WORDS, cell_text
from gridres_geo.io.columns import Column, free_name, match_columns, plain
from gridres_geo.io.numbers import decimal_marks
from gridres_geo.io.units import is_unit

HEAD_ROWS = 100
"""The header lies within this many rows of the top."""

_VALUE = re.compile(r"[-+\u2212(]?[.,]?\d[\d.,:/ TZeE+)-]*")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|totale|total geral|total general)\W*", re.IGNORECASE)
_UNIT_WORDS = re.compile(r"[(\[].*[)\]]|-+|#|1|units?|text|count|number|no\.?|date|time|utc|[ymdhs :/.-]{6,}", re.I)
_UNITS_LABEL = re.compile(r"(?:units?|unidades?|unit[eé]s?|einheit(?:en)?)(?: of \w+)?\W*", re.IGNORECASE)
_UNIT_IN_PROSE = re.compile(
    r"(?:^|\(|\b(?:in|em|en|of|whole|decimal|elapsed) )([\w/°%]+)(?=$|[,;)]| \(| (?:from|since|until|to|of|between) )"
)


class Header(NamedTuple):
    row: int
    hits: int
    """How many of the expected columns it names."""


def find_header(rows: Sequence[Sequence[Any]], expect: Sequence[Column], source: Source) -> Header | None:
    """The first row of names that spans the table, unless a row near it names more of the expected columns."""
    texts = [[cell_text(cell) or "" for cell in row] for row in rows[:HEAD_ROWS]]
    filled = [sum(map(bool, row)) for row in texts]
    width = max(filled, default=0)
    mapped = {plain(name) for name in source.columns.values() if name}
    best: tuple[int, int, int] | None = None
    settled = False
    for number, row in enumerate(texts):
        values = sum(bool(_VALUE.fullmatch(cell)) for cell in row)
        after_gap = number > 0 and not filled[number - 1]
        if filled[number] <= width / 2 and (values or best or filled[number] < 2 or len(row) < width):
            continue
        if values and best and filled[number] == width:
            if not any(not count for count in filled[number:10]):
                break
            settled = True
        if values == filled[number] or (values and settled) or (best and _UNITS_LABEL.fullmatch(row[0])):
            continue
        names = [cell for cell in row if cell and len(cell) < 100]
        hits = len({*match_columns(names, expect).values(), *(name for name in names if plain(name) in mapped)})
        if settled and hits < (1 if after_gap else 2):
            continue
        score = (hits, filled[number] - 2 * values + (not row[0] and not values), -number)
        best = max(best or score, score)
        settled = settled or (not values and filled[number] + (not row[0]) >= width)
        if settled and number > 10 - best[2]:
            break
    return Header(-best[2], best[0]) if best else None


def to_table(grid: Array, header: int, source: Source, notes: Notes) -> pd.DataFrame:
    """The rows of `grid` (None where empty) under row `header`, indexed by their number in the file."""
    filled = ~pd.isna(grid)
    if above := int(filled[:header].any(axis=1).sum()):
        notes.match(f"{source.name}: column names are in row {header + 1}; {above} rows above it were passed over.")
    columns = np.flatnonzero(filled[header:].any(axis=0))
    rows = np.flatnonzero(filled.any(axis=1))
    rows = rows[rows > header]
    heading = grid[header, columns]
    names = _names(heading, columns, source, notes)
    first = int(np.argmax(filled[header, columns]))
    again = [row for row in rows[grid[rows, columns[first]] == heading[first]] if (grid[row, columns] == heading).all()]
    if again and len(columns) > 1:
        notes.repair(f"{source.name}: the column names are repeated in rows {some(r + 1 for r in again)}; left out.")
        rows = np.setdiff1d(rows, again)
    units = _unit_row(grid[np.ix_(rows[:HEAD_ROWS], columns)], names)
    if units is not None:
        notes.match(f"{source.name}: row {rows[0] + 1} holds units.")
        rows = rows[1:]
    if len(rows) > 1 and len(columns) > 1 and _is_total(grid[rows[-1], columns]):
        notes.repair(f"{source.name}: row {rows[-1] + 1} holds totals; left out.")
        rows = rows[:-1]
    table = pd.DataFrame(grid[np.ix_(rows, columns)], index=rows + 1, columns=names, dtype=object)
    table.attrs = {"numbered": True, **({"units": units} if units else {})}
    return table


def _names(heading: Array, columns: Array, source: Source, notes: Notes) -> list[str]:
    names: list[str] = []
    for cell, position in zip(heading, columns, strict=True):
        name = " ".join((cell_text(cell) or f"column_{position + 1}").split())
        if name in names:
            other = free_name(f"{name}_{position + 1}", names)
            notes.warn(f"{source.name} has two columns named '{name}'; the later one is called '{other}'.")
            name = other
        names.append(name)
    return names


def _unit_row(rows: Array, names: list[str]) -> dict[str, str] | None:
    """The units in the first row, if that is what it holds: no values, and units that stand over numbers."""
    if len(rows) < 2:
        return None
    cells = {position: text for position, cell in enumerate(rows[0]) if (text := cell_text(cell))}
    units = {position: text.strip("()[]") for position, text in cells.items() if is_unit(text)}
    wordy = [text for position, text in cells.items() if position not in units and not _UNIT_WORDS.fullmatch(text)]
    if any(_VALUE.fullmatch(text) for text in wordy):
        return None
    # Among prose, a unit counts only where it stands over numbers.
    said = {p: unit for p, text in cells.items() if (unit := _unit_in(text)) and _holds_numbers(rows[1:, p])}
    label = cells.get(0, "")
    labelled = _UNITS_LABEL.fullmatch(label) and not any(_UNITS_LABEL.fullmatch(str(cell)) for cell in rows[1:, 0])
    if labelled or (said and wordy and not any(re.search(r"\d\d", text) for text in wordy)):
        return {names[position]: unit for position, unit in said.items()}
    if len(wordy) >= len(cells) / 2:
        return None
    if all(set(text) == {"-"} for text in cells.values()):
        return {}
    marked = [position for position, text in cells.items() if position in units or text[0] in "(["]
    below = [text for cell in rows[1:, marked].ravel() if (text := cell_text(cell))]
    if sum(bool(_VALUE.fullmatch(text)) for text in below) <= len(below) / 2:
        return None
    return {names[position]: units.get(position, cells[position].strip("()[]")) for position in marked}


def _unit_in(text: str) -> str | None:
    """The unit that a cell is, or the only one that it names.

    >>> [_unit_in(text) for text in ("[mins]", "Length of the outage in minutes", "persons per square mile")]
    ['mins', 'minutes', None]
    """
    if is_unit(text):
        return text.strip("()[]")
    found = {word for word in _UNIT_IN_PROSE.findall(text) if is_unit(word)}
    return found.pop() if len(found) == 1 else None


def _holds_numbers(cells: Array) -> bool:
    known = [text for cell in cells if (text := cell_text(cell)) and text.lower() not in UNKNOWN_WORDS]
    return sum(bool(re.fullmatch(r"[-+]?[\d., ]+(?:[eE][-+]?\d+)?", text)) for text in known) > len(known) / 2


def _is_total(row: Array) -> bool:
    words = [text for cell in row if (text := cell_text(cell)) and not _VALUE.fullmatch(text)]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))


def marks_in(table: pd.DataFrame) -> set[str]:
    """The decimal marks that the text in a sample of the rows proves."""
    cells = table.iloc[:: len(table) // 2000 + 1].to_numpy().ravel()
    return decimal_marks(cell for cell in cells if isinstance(cell, str))


def no_header(source: Source) -> InputError:
    return InputError(f"{source.name} is empty or has no row of column names. Put the names above the values.")
