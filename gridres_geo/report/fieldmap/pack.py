"""The data of one page: a JSON header and binary columns, deflated, in base64. `assets/data.js` reads it."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.report.fieldmap.features import MapLayer


def pack(header: Mapping[str, Any]) -> str:
    """Arrays anywhere in the header become references into the bytes that follow it."""
    buffers: list[bytes] = []

    def store(array: Array) -> dict[str, Any]:
        reference = {"$array": array.dtype.name, "at": sum(map(len, buffers)), "length": array.size}
        buffers.append(array.astype(array.dtype.newbyteorder("<")).tobytes() + bytes(-array.nbytes % 8))
        return reference

    text = json.dumps(header, default=store, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * (-len(text) % 8)
    return base64.b64encode(zlib.compress(b"".join([len(text).to_bytes(8, "little"), text, *buffers]), 1)).decode()


def describe_layer(layer: MapLayer) -> dict[str, Any]:
    """Coordinates are steps from the previous vertex, in millionths of a degree."""
    micro = np.round(layer.shapes.lonlat * 1e6).astype(np.int32)
    return {
        "name": layer.name,
        "title": layer.title,
        "marker": layer.marker,
        "visible": layer.visible,
        "steps": np.diff(micro, axis=0, prepend=np.zeros((1, 2), np.int32)),
        "partSize": _narrow(layer.shapes.part_size),
        "rowSize": _narrow(layer.shapes.row_size),
        "labels": list(layer.labels.items()),
        "columns": {name: _column(str(name), cells) for name, cells in layer.table.items()},
        "themes": [
            {
                "title": theme.title,
                "classes": [{"label": c.label, "colour": c.colour, "size": c.size} for c in theme.classes],
                "grade": _narrow(theme.grade),
            }
            for theme in layer.themes
        ],
    }


def _narrow(counts: Array) -> Array:
    return counts.astype(np.uint8 if counts.max(initial=0) < 256 else np.int32)


def _column(name: str, cells: pd.Series) -> Any:
    """Numbers as an array; text as a list, or as codes into a list where values repeat."""
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells) and name != "id":
        values = cells.to_numpy(float, na_value=np.nan)
        shown = _rounded(values)
        if name.startswith("p_"):
            shown[(shown == 1) & (values < 1)] = 0.999  # Likely is not certain.
        return shown if (np.abs(shown) > 2**24).any() else shown.astype(np.float32)
    if name == "id" and pd.api.types.infer_dtype(cells.to_numpy(), skipna=False) == "string":
        return cells.tolist()
    codes, words = pd.factorize(cells)
    texts = words.tolist()
    if words.inferred_type != "string":
        texts = [("yes" if word else "no") if isinstance(word, bool | np.bool_) else str(word) for word in texts]
    return {"words": [None, *texts], "codes": _narrow(codes + 1)}


def _rounded(values: Floats) -> Floats:
    """As people are shown them, which also deflates well: three significant digits, whole from 100.

    >>> _rounded(np.array([27392.4, 0.81684, 0.0, -12.34])).tolist()
    [27392.0, 0.817, 0.0, -12.3]
    """
    size = np.fmax(np.fmin(np.abs(values), 100.5), 1e-30).astype(np.float32)
    scale = (10.0 ** np.arange(34)).take((2 - np.floor(np.log10(size))).astype(np.int8))
    return np.asarray(np.rint(values * scale) / scale)
