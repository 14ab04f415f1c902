"""Geometry that a table holds as text: WKT, GeoJSON or hexadecimal WKB."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from gridres_geo.core.arrays import Array
from gridres_geo.io.values import parse_text

_LOOKS = {
    "WKT": r"(?i)(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON|CURVE)|GEOMETRYCOLLECTION|CIRCULARSTRING|COMPOUNDC)"
    r"\w*\s*(Z?M?\s*\(|EMPTY)",
    "GeoJSON": r"""(?s)\{.*["']coordinates["']""",
    "WKB": r"(?i)(010[1-7]00|00[0-9a-f]{2}00)[0-9a-f]{36,}$",
}


def notation(cells: pd.Series) -> str | None:
    """How most of the first cells write a geometry, if they do.

    >>> [notation(pd.Series([text])) for text in ("Point (1 2)", '{"type": "Point", "coordinates": [1, 2]}', "Pointe")]
    ['WKT', 'GeoJSON', None]
    """
    if cells.dtype.kind != "O":
        return None
    head = parse_text(cells.iloc[:1000].dropna().iloc[:20]).dropna()
    return next((name for name, look in _LOOKS.items() if len(head) and head.str.match(look).mean() > 0.5), None)


def parse_shapes(cells: pd.Series, written: str) -> tuple[Array, list[int]]:
    """The geometries, None where unreadable, and the EPSG codes that they state."""
    text = parse_text(cells)
    if written == "WKT":
        codes = text.str.extract(r"^SRID=(\d+);", flags=re.IGNORECASE, expand=False).dropna().unique()
        return _from_wkt(text.str.replace(r"^SRID=\d+;", "", regex=True, flags=re.IGNORECASE)), list(map(int, codes))
    if written == "GeoJSON":  # Python's own way of printing one has single quotes and round brackets.
        text = text.where(~text.str.startswith("{'", na=False), text.str.translate(str.maketrans("'()", '"[]')))
        return np.asarray(shapely.force_2d(shapely.from_geojson(_or_none(text), on_invalid="ignore"))), []
    shapes = np.asarray(shapely.from_wkb(_or_none(text), on_invalid="ignore"))
    return shapes, [int(code) for code in np.unique(shapely.get_srid(shapes)) if code > 0]


def _or_none(text: pd.Series) -> Array:
    return np.asarray(text.astype(object).where(text.notna(), None).to_numpy(object))


def _from_wkt(text: pd.Series) -> Array:
    try:
        return np.asarray(shapely.from_wkt(_or_none(text), on_invalid="ignore"))
    except NotImplementedError:  # Curves, which GDAL can turn into short straight pieces.
        with tempfile.TemporaryDirectory(prefix="gridres-") as scratch:
            path = Path(scratch) / "curves.csv"
            text.rename("WKT").to_csv(path, index_label="row")
            return np.asarray(pyogrio.read_dataframe(f"CSV:{path}").geometry.to_numpy())
