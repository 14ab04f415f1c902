"""Any table to a DataFrame, with its cells as the file has them."""

from collections.abc import Sequence

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column
from gridres_geo.io.tables.delimited import read_delimited
from gridres_geo.io.tables.records import JSON_SUFFIXES, holds_records, is_json, read_records
from gridres_geo.io.tables.workbooks import OLD_WORKBOOK, read_workbook
from gridres_geo.io.text import read_bytes, read_text

GIS_SUFFIXES = (".shp", ".gpkg", ".gdb", ".fgb", ".geojson", ".json", ".kml", ".kmz", ".zip")


def read_table(source: Source, notes: Notes, expect: Sequence[Column] = ()) -> pd.DataFrame:
    """Read delimited text, a workbook, JSON, Parquet, a GIS layer or a DataFrame. `expect` helps to find the table.

    The index is the row's number in the file. `attrs` carries what the file as a whole says of its columns (a row of
    units, the decimal mark) to `parse_numbers`.
    """
    if source.path is None:
        return _from_memory(source)
    path = source.file()
    if path.is_dir() or (path.suffix.lower() in GIS_SUFFIXES and not holds_records(source)):
        from gridres_geo.io.containers import read_layer, unpacked

        with unpacked(source) as inner:
            if inner.file().suffix.lower() not in GIS_SUFFIXES or holds_records(inner):
                return read_table(inner, notes, expect)
            return _numbered(read_layer(inner, source.name, notes))
    head = read_bytes(source, 4096)
    if head.startswith(b"PAR1") or path.suffix.lower() in (".parquet", ".geoparquet"):
        return _numbered(_read_parquet(source))
    if path.suffix.lower() == ".dbf":
        return _numbered(_read_dbf(head, source))
    if path.suffix.lower() == ".ods":
        raise InputError(f"{source.name} is an .ods workbook. Save it as .xlsx or CSV.")
    if head.startswith((b"PK\x03\x04", OLD_WORKBOOK)):
        return read_workbook(source, notes, expect)
    text = read_text(source, notes)
    if is_json(text) or path.suffix.lower() in JSON_SUFFIXES:
        return read_records(text, source, notes, expect)
    return read_delimited(text, source, notes, expect)


def _from_memory(source: Source) -> pd.DataFrame:
    frame = source.data
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a file name or a DataFrame, not {type(frame).__name__}.")
    frame = _index_as_columns(frame).rename(columns=str)
    if not frame.columns.is_unique:
        raise InputError(
            f"The table has two columns named '{frame.columns[frame.columns.duplicated()][0]}'. Rename one."
        )
    return frame if frame.index.is_unique else frame.reset_index(drop=True)


def _index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    if not any(frame.index.names):
        return frame
    return frame.reset_index(drop=any(name in frame.columns for name in frame.index.names))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    frame = _index_as_columns(frame).rename(columns=str)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    frame.attrs = {"numbered": True}
    return frame


def _read_parquet(source: Source) -> pd.DataFrame:
    import pyarrow as pa

    try:
        return pd.read_parquet(source.file())
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(f"{source.name} is damaged or is not a Parquet file. Export it again.") from None


def _read_dbf(head: bytes, source: Source) -> pd.DataFrame:
    import pyogrio

    from gridres_geo.io.gdal import gdal_path

    damaged = InputError(f"{source.name} is damaged or is not a dBASE table. Export it again.")
    # GDAL goes by content, and its formats that fetch or run things are text: a zero byte ends its search for them.
    if len(head) < 32 or head[0] not in (0x03, 0x04, 0x30, 0x31, 0x83, 0x8B, 0xF5) or 0 not in head[:14]:
        raise damaged
    try:
        with gdal_path(source.file()) as readable:
            return pyogrio.read_dataframe(readable, read_geometry=False, encoding=source.encoding)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, LookupError):
        raise damaged from None
