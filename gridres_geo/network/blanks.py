"""Columns that no feature fills in are a third of a large network's cells. Held as one value, they take no memory."""

import numpy as np
import pandas as pd


def slim(cells: pd.Series) -> pd.Series:
    """A blank column as a read-only view of its first cell. A table's `copy` fills it out again."""
    if len(cells) < 2 or cells.dtype not in (np.float64, object) or is_slim(cells):
        return cells
    values = cells.to_numpy()
    is_blank = values[0] is None or (isinstance(values[0], float) and np.isnan(values[0]))
    if not is_blank or values.tobytes() != values[:1].tobytes() * len(values):
        return cells
    view = np.broadcast_to(values[:1].copy(), len(values))
    return pd.Series(view, index=cells.index, dtype=cells.dtype, name=cells.name, copy=False)


def is_slim(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, np.dtype) and len(cells) > 1 and cells.to_numpy().strides == (0,)


def filled_out(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose every cell may be edited."""
    blank = [name for name, cells in table.items() if is_slim(cells)]
    if blank:
        table = table.copy(deep=False)
        for name in blank:
            table[name] = table[name].copy()
    return table
