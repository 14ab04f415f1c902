"""Excel workbooks. Formulas are never run: the values saved with them are read."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, plain
from gridres_geo.io.tables.layout import HEAD_ROWS, find_header, marks_in, no_header, to_table
from gridres_geo.io.tables.periods import are_periods, is_period, stacked
from gridres_geo.io.text import MAX_TEXT_BYTES, read_bytes

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
"""How an .xls file opens, and an .xlsx file with a password."""

Rows = list[list[Any]]
_DATED = re.compile("date|time|start|beg[ai]n|data|inicio|fecha|datum|day")


class _Sheet(NamedTuple):
    visible: bool
    rows: Callable[[int | None], Rows]
    """Reads at most so many."""


def read_workbook(source: Source, notes: Notes, expect: Sequence[Column]) -> pd.DataFrame:
    """The sheet that the input names, the only one that can be meant, or one for each year. Cells keep their types."""
    content = read_bytes(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which hold no data.
            sheets = _old_sheets(content) if content.startswith(OLD_WORKBOOK) else _sheets(content, source, notes)
            chosen = {name: sheets[name].rows(None) for name in _choose_sheets(sheets, source, notes, expect)}
    except (InputError, Warning, MemoryError, ImportError):
        raise
    except Exception:  # The libraries let through whatever their parsers raise.
        raise InputError(f"{source.name} is damaged or has a password. Save it again as .xlsx or CSV.") from None
    if len(chosen) == 1:
        table = _table(next(iter(chosen.values())), source, notes, expect)
    else:
        parts = {
            name: _table(rows, source.model_copy(update={"layer": name}), notes, expect)
            for name, rows in chosen.items()
        }
        table = stacked(parts, source, notes)
    marks = marks_in(table)
    table.attrs["decimal"] = marks.pop() if len(marks) == 1 else None
    return table


def sheet_names(source: Source) -> list[str]:
    """Those that are not hidden; none if the file cannot be read, which `read_workbook` explains."""
    content = read_bytes(source)
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        sheets = _old_sheets(content) if content.startswith(OLD_WORKBOOK) else _sheets(content, source, Notes())
        return [name for name, sheet in sheets.items() if sheet.visible]
    return []


def _table(rows: Rows, source: Source, notes: Notes, expect: Sequence[Column]) -> pd.DataFrame:
    header = find_header(rows, expect, source)
    if header is None:
        raise no_header(source)
    grid = np.full((len(rows), max(map(len, rows))), None, dtype=object)
    for number, row in enumerate(rows):
        grid[number, : len(row)] = row
    return to_table(grid, header.row, source, notes)


def _sheets(content: bytes, source: Source, notes: Notes) -> dict[str, _Sheet]:
    import openpyxl

    _check_archive(io.BytesIO(content), source, notes)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return {sheet.title: _Sheet(sheet.sheet_state == "visible", partial(_rows, sheet)) for sheet in book.worksheets}


def _old_sheets(content: bytes) -> dict[str, _Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            if cell.value < 366:  # A time of day, or a duration.
                return moment.time() if cell.value < 1 else dt.timedelta(seconds=round(cell.value * 86400))
            return moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value)
        return (cell.value.strip() or None) if isinstance(cell.value, str) else cell.value

    def rows(sheet: Any, most: int | None) -> Rows:
        return _trimmed([[value(cell) for cell in row] for row in islice(sheet.get_rows(), most)])

    return {sheet.name: _Sheet(sheet.visibility == 0, partial(rows, sheet)) for sheet in book.sheets()}


def _check_archive(content: io.BytesIO, source: Source, notes: Notes) -> None:
    with zipfile.ZipFile(content) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
            raise InputError(f"{source.name} unzips to over {MAX_TEXT_BYTES / 2**30:g} GB, the limit. Split it.")
        sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        if any(re.search(rb'(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>', sheet) for sheet in sheets):
            notes.warn(f"{source.name} has formulas without saved values, read as empty. Open it in Excel and save it.")


def _rows(sheet: Any, most: int | None) -> Rows:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    return _trimmed([[_value(cell) for cell in row] for row in islice(sheet.iter_rows(), most)])


def _trimmed(rows: Rows) -> Rows:
    for row in rows:
        while row and row[-1] is None:
            row.pop()
    return rows


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return value.strip() or None
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):  # An id shown with leading zeros.
        return str(value).zfill(len(cell.number_format))
    return value


def _choose_sheets(sheets: dict[str, _Sheet], source: Source, notes: Notes, expect: Sequence[Column]) -> list[str]:
    if source.layer and source.layer != "*":
        named = [name for name in sheets if name == source.layer] or [
            name for name in sheets if plain(name) == plain(source.layer)
        ]
        if not named:
            raise InputError(f"{source.file().name} has no sheet '{source.layer}'. {suggest(source.layer, sheets)}")
        return named[:1]
    heads = {name: sheet.rows(HEAD_ROWS) for name, sheet in sheets.items() if sheet.visible}
    headers = {name: header for name, rows in heads.items() if (header := find_header(rows, expect, source))}
    if not headers:
        raise no_header(source)
    columns = {name: {plain(cell) for cell in heads[name][header.row] if cell} for name, header in headers.items()}
    tables = [name for name, header in headers.items() if len(heads[name][header.row]) > 1] or list(headers)
    likely = [name for name in tables if headers[name].hits > max(headers[t].hits for t in tables) / 2] or tables
    dated = [name for name in tables if is_period(name) and any(_DATED.search(cell) for cell in columns[name])]
    rivals = [name for name in likely if name not in dated and any(columns[name] >= columns[d] for d in dated)]
    if not source.layer and len(dated) > 1 and are_periods(dated) and set(dated) & set(likely) and not rivals:
        likely = dated
    elif len(likely) > 1 and not source.layer:
        file = source.file().name
        alike = all(columns[name] == columns[likely[0]] for name in likely)
        raise InputError(
            f"{source.name} has several sheets: {some(likely, 30)}. Choose one, as in '{file}|layername={likely[0]}'"
            + (f", or all with '{file}|layername=*'." if alike else ".")
        )
    if len(likely) == 1 and len(sheets) > 1:
        notes.match(f"{source.name}: read the sheet '{likely[0]}'.")
    elif passed := [name for name in sheets if name not in likely]:
        notes.match(f"{source.name}: the sheets {some(passed, 30)} were passed over.")
    return likely
