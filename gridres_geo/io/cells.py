"""Cells of any type to clean text: the first step in reading every column."""

import datetime as dt
import math
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Bools
from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source

UNKNOWN_WORDS = frozenset(
    (
        *("n/a", "n.a.", "na", "n/d", "nd", "s/d", "nan", "nat", "none", "null", "<null>", "<na>", "(null)", "\\n"),
        *("unknown", "unk", "missing", "tbd", "no data", "nodata", "#n/a", "?", "??", ".", "..", "-", "--", "---"),
        *("\u2013", "\u2014"),
    )
)
"""Ways to say that a number or a time is not known. Text keeps them, as `NA` may be a name."""


def parse_text(cells: pd.Series) -> pd.Series:
    """Stripped text, or None where a cell is empty. Whole numbers lose their point; text keeps its leading zeros.

    >>> parse_text(pd.Series([" 007", 12.0, "NA", "", None])).tolist()
    ['007', '12', 'NA', None, None]
    """
    texts: Any
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iu":
        texts = list(map(str, cells.tolist()))
    elif cells.dtype == np.float64 and (cells.abs() < 1e18).all() and (cells == cells.round()).all():
        texts = list(map(str, cells.astype(np.int64).tolist()))
    elif cells.dtype == object and all(cell is None for cell in cells.to_numpy()):
        texts = np.full(len(cells), None)
    elif cells.dtype == object:
        # Plain text is by far the commonest, and is not worth a call.
        texts = [v.strip() or None if type(v) is str and v.isascii() else cell_text(v) for v in cells.to_numpy()]
    else:
        codes, uniques = pd.factorize(cells)
        values = uniques.to_numpy() if cells.dtype == np.float32 else uniques
        texts = np.array([*map(cell_text, values), None], dtype=object)[codes]
    result = pd.Series(
        np.fromiter(texts, object, len(cells)), index=cells.index, name=cells.name, dtype=object, copy=False
    )
    result.attrs = cells.attrs
    return result


def cell_text(value: Any) -> str | None:
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return None
        return str(int(value)) if abs(float(value)) < 1e18 and value == int(value) else str(value)
    if isinstance(value, dt.date):
        return value.isoformat()
    text = value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
    text = unicodedata.normalize("NFC", text.encode("utf-8", "replace").decode())
    return text.replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "").strip() or None


def place(cells: pd.Series, source: Source) -> str:
    """What messages call a column."""
    return source.name if cells.name is None else f"{source.name}, column '{cells.name}'"


def examples(cells: pd.Series, chosen: Bools) -> str:
    """How many cells are meant, and the first few."""
    picked = cells[chosen]
    shown = some(dict.fromkeys(f"{cell_text(value)!r:.40}" for value in picked.iloc[:1000]), 3)
    row = f"; first in row {picked.index[0]}" if picked.attrs.get("numbered") else ""
    return f"{len(picked):,} cell{'s' if len(picked) > 1 else ''} ({shown}{row})"


def report_gaps(cells: pd.Series, unknown: Bools, unread: Bools, what: str, source: Source, notes: Notes) -> None:
    """Tell of the cells that say they are unknown, and loudly of those that could not be read."""
    if unknown.any():
        notes.repair(f"{place(cells, source)}: {examples(cells, unknown)} taken as unknown.")
    if unread.any():
        notes.warn(f"{place(cells, source)}: {examples(cells, unread)} cannot be read as {what}; taken as unknown.")
