"""CSV and its kin, with any separator."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column
from gridres_geo.io.tables.export import unguard
from gridres_geo.io.tables.layout import HEAD_ROWS, find_header, marks_in, no_header, to_table

_ONE_COLUMN = "\x1f"  # A separator that no file has.
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces", _ONE_COLUMN: ""}
_CELLS_AT_ONCE = 200_000


def read_delimited(
    text: str, source: Source, notes: Notes, expect: Sequence[Column], keep: Callable[[str], bool] | None = None
) -> pd.DataFrame:
    """Cells as stripped text or None. `keep` chooses columns by name, to spare memory on very wide files."""
    csv.field_size_limit(2**31 - 1)  # A line's WKT can pass the default.
    text = re.sub(r"\A\s*```.*|```\s*\Z", "", text) if "```" in text[:20] else text
    text = _double_quoted(text)
    hint = re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    lines = text[hint.end() if hint else 0 :].split("\n")
    separator, header, names = _dialect(lines, [hint[1]] if hint else list(_SEPARATORS), source, expect)
    if separator not in (",", _ONE_COLUMN):
        notes.match(f"{source.name}: columns are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    columns = [position for position, name in enumerate(names) if keep is None or keep(name.strip())]
    grid = _grid(_rows(lines, separator), header, len(names), columns, source, notes)
    if '"' in text and len(grid) < len(lines):
        _check_quotes(lines, separator, source)
    if "'" in text:
        grid = np.frompyfunc(lambda cell: cell and unguard(cell), 1, 1)(grid)
    table = to_table(grid, header, source, notes)
    marks = marks_in(table)
    if separator == ",":  # Where the comma is the decimal mark, files are seldom separated by it.
        marks.add(".")
    if marks or separator != _ONE_COLUMN:
        table.attrs["decimal"] = marks.pop() if len(marks) == 1 else None
    return table


def _double_quoted(text: str) -> str:
    """Some databases quote cells with `'`. They are known by a whole such cell that holds a comma."""
    cell = r"(?m)(?:^|(?<=,))'((?:[^'\n]|'')*)'(?=,|$)"
    head = text[:20_000]
    if not any("," in found.strip(",") for found in re.findall(cell, head)) or re.search(
        r'(?m)(^|,)"[^"]*"(,|$)', re.sub(cell, "", head)
    ):
        return text
    width = head.partition("\n")[0].count(",")
    if not any(line.count(",") > width for line in head.splitlines()):
        return text
    return re.sub(
        cell.replace("\\n", ""), lambda found: '"' + found[1].replace('"', '""').replace("''", "'") + '"', text
    )


def _rows(lines: list[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    ended = (line.strip() + "\n" if separator == " " else line + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)


def _dialect(
    lines: list[str], separators: list[str], source: Source, expect: Sequence[Column]
) -> tuple[str, int, list[str]]:
    """The separator under which the header names most expected columns and most rows are as wide as the header."""
    found: list[tuple[tuple[int, int, int], str, int, list[str]]] = []
    for separator in separators:
        rows = list(islice(_rows(lines[: 50 * HEAD_ROWS], separator), HEAD_ROWS))
        widths = Counter(len(row) for row in rows if any(row))
        usual = max(widths, key=lambda width: (widths[width], width), default=0)
        if max(widths, default=0) < 2 and separator != separators[-1]:
            continue
        # One overlong row must not hide the header.
        header = find_header([row[:usual] for row in rows] if usual > 1 else rows, expect, source)
        if header is None or (separator == " " and (header.hits < 2 or found)):
            continue
        width = len(rows[header.row])
        alike = sum(1 < len(row) <= width + 1 for row in rows[header.row :])
        if separator == _ONE_COLUMN and found and not re.search(r"[,;\t|]", rows[header.row][0]):
            alike = 0 if header.hits else int(max(score[1] for score, *_ in found) < widths.total() / 2) * HEAD_ROWS
        if width > 1 or separator == separators[-1]:
            found.append(((header.hits, alike, width), separator, header.row, rows[header.row]))
    if not found or (found[0][1] == _ONE_COLUMN and re.match(r"[-+]?[\d.]+[,;\t]", found[0][3][0])):
        raise no_header(source)
    return max(found)[1:]


def _grid(
    rows: Iterator[list[str]], header: int, width: int, columns: list[int], source: Source, notes: Notes
) -> Array:
    parts, short, number = [], [], 0
    while chunk := list(islice(rows, _CELLS_AT_ONCE // width + 1)):
        for offset in [offset for offset, row in enumerate(chunk) if len(row) != width]:
            row, is_data = chunk[offset], number + offset > header
            if is_data and "".join(row[width:]).strip():
                raise InputError(
                    f"{source.name}: row {number + offset + 1} has {len(row)} cells but there are {width} column "
                    "names. Put quotes around cells that hold the separator, or name every column."
                )
            if is_data and len(row) < width and "".join(row).strip():
                short.append(number + offset + 1)
            chunk[offset] = (row + [""] * width)[:width]
        cells = [row[column].strip() or None for row in chunk for column in columns]
        parts.append(np.array(cells, dtype=object).reshape(len(chunk), len(columns)))
        number += len(chunk)
    if short:
        notes.repair(f"{source.name}: rows {some(short)} end early; their last cells were taken as empty.")
    return np.concatenate(parts)


def _check_quotes(lines: list[str], separator: str, source: Source) -> None:
    """A quote left open swallows the rows after it."""
    number = 0
    try:
        for _ in _rows(lines, separator, strict=True):
            number += 1
    except csv.Error:
        raise InputError(f"{source.name}: a quote in row {number + 1} is not closed. Close it or remove it.") from None
