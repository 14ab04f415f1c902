"""A large layer as Arrow batches, so that it is never held twice."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from gridres_geo.core.arrays import Array

ARROW_FROM_ROWS = 20_000
BATCH_ROWS = 100_000  # Each column of a batch waits its turn for the interpreter, so small ones are slow.
_POINT, _LINE = 0, 1
_TEXT = pa.string()


def schema_of(frame: pd.DataFrame) -> tuple[pa.Schema, dict[str, Any]] | None:
    """With GDAL's settings for its geometry. None if it is small, or more than text, numbers and plain 2D shapes."""
    if len(frame) <= ARROW_FROM_ROWS or getattr(frame, "crs", None) is None:
        return None
    shapes = frame.geometry.to_numpy()
    kinds = shapely.get_type_id(shapes)
    if kinds[0] not in (_POINT, _LINE) or np.ptp(kinds) or (shapely.is_empty(shapes) | shapely.has_z(shapes)).any():
        return None
    fields = {}
    for name, dtype in frame.dtypes.drop("geometry").items():
        if dtype.kind not in "biufO" or isinstance(dtype, pd.CategoricalDtype):
            return None
        fields[name] = _TEXT if dtype.kind == "O" else pa.array(frame[name].iloc[:1]).type
    code = frame.crs.to_epsg()
    return pa.schema({**fields, "geometry": pa.binary()}), {
        "geometry_name": "geometry",
        "geometry_type": shapes[0].geom_type,
        "crs": f"EPSG:{code}" if code else frame.crs.to_wkt("WKT1_GDAL"),
    }


def batches_of(frame: pd.DataFrame, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    columns = [
        np.asarray(frame[name]) if frame[name].dtype == object else frame[name].array for name in schema.names[:-1]
    ]
    shapes = frame.geometry.to_numpy()
    for first in range(0, len(frame), BATCH_ROWS):
        rows = slice(first, first + BATCH_ROWS)
        arrays = [
            pa.array(cells[rows], kind, from_pandas=True) for cells, kind in zip(columns, schema.types, strict=False)
        ]
        whole = [each.combine_chunks() if isinstance(each, pa.ChunkedArray) else each for each in arrays]
        # Shapely 2.1 locks the array that it is given, which must not be a view of one that other threads use.
        yield pa.RecordBatch.from_arrays([*whole, _wkb(shapes[rows].copy())], schema=schema)


def _wkb(shapes: Array) -> pa.Array:
    """As `shapely.to_wkb` for points or lines, in a tenth of its time.

    >>> lines = shapely.linestrings([[0, 0], [1, 2], [5, 5], [6, 6], [7, 8.5]], indices=[0, 0, 1, 1, 1])
    >>> all(_wkb(x).to_pylist() == shapely.to_wkb(x, byte_order=1).tolist() for x in (lines, shapely.centroid(lines)))
    True
    """
    vertices, is_line = shapely.get_num_coordinates(shapes), shapely.get_type_id(shapes[0]) == _LINE
    head = np.ones(len(shapes), dtype=[("little_endian", "u1"), ("type", "<u4"), ("vertices", "<u4")][: 2 + is_line])
    if is_line:
        head["type"], head["vertices"] = 2, vertices
    offsets = np.append(0, np.cumsum(head.itemsize + 16 * vertices)).astype(np.int32)
    in_head, data = np.zeros(offsets[-1], dtype=bool), np.empty(offsets[-1], dtype=np.uint8)
    in_head[offsets[:-1, None] + np.arange(head.itemsize)] = True
    data[in_head] = head.view(np.uint8)
    data[~in_head] = shapely.get_coordinates(shapes).astype("<f8").view(np.uint8).ravel()
    return pa.Array.from_buffers(pa.binary(), len(shapes), [None, pa.py_buffer(offsets), pa.py_buffer(data)])
