"""`results.gpkg`, with each layer's QGIS style inside it."""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from gridres_geo.core.processes import can_work_apart, python_process
from gridres_geo.core.progress import step
from gridres_geo.io.columns import free_name
from gridres_geo.io.gdal import gdal_option, gdal_path
from gridres_geo.report import layer_writer
from gridres_geo.report.batches import ARROW_FROM_ROWS, batches_of, schema_of
from gridres_geo.report.content import Layer
from gridres_geo.report.qml import qml

APART_FROM_ROWS = 100_000
_PIPE_BYTES = 2**20  # The most that Linux allows by default.
_END_OF_STREAM = b"\xff" * 4 + bytes(4)  # In Arrow's format for streams.
_KINDS = ("point", "line", "polygon")


def geometry_kind(frame: pd.DataFrame) -> str | None:
    """point, line or polygon; None for a plain table. Mixed layers are written as points."""
    if not isinstance(frame, gpd.GeoDataFrame):
        return None
    found = np.flatnonzero(np.bincount(shapely.get_dimensions(frame.geometry.to_numpy()) + 1, minlength=4)[1:])
    return _KINDS[found[0]] if len(found) == 1 else "point"


class _Ready(NamedTuple):
    frame: pd.DataFrame
    settings: dict[str, Any]
    schema: pa.Schema | None = None
    """If it goes in batches."""


@contextmanager
def writing_geopackage(layers: Sequence[Layer], path: Path) -> Iterator[None]:
    """The file is whole when the block ends. Its largest layers are written meanwhile, by another process."""
    tables = list(_tables(layers))
    large = [table for table in tables if table.schema]
    with gdal_path(path) as target:
        if sum(len(table.frame) for table in large) > APART_FROM_ROWS and can_work_apart():
            with _writer(target) as send:
                _write([table for table in tables if not table.schema], target)  # While that process starts.
                send(large)
                yield
        else:
            yield
            _write(tables, target)


def _write(tables: Sequence[_Ready], path: Path) -> None:
    with step("Writing layers", len(tables)) as advance, gdal_option(*layer_writer.UNFLUSHED):
        for frame, settings, schema in tables:
            data = pa.RecordBatchReader.from_batches(schema, batches_of(frame, schema)) if schema else frame
            layer_writer.write_layer(data, str(path), settings)
            advance()


@contextmanager
def _writer(path: Path) -> Iterator[Callable[[Sequence[_Ready]], None]]:
    """Call what this yields once: a thread then feeds the process. The end of the block waits for both."""

    def feed(tables: Sequence[_Ready]) -> None:
        assert process.stdin is not None
        with suppress(OSError), process.stdin as pipe:  # If the process has failed, it says why.
            for frame, settings, schema in tables:
                assert schema is not None
                pipe.write(f"{json.dumps(settings)}\n".encode() + schema.serialize().to_pybytes())
                for batch in batches_of(frame, schema):
                    pipe.write(batch.serialize())  # In one piece, as each write waits for the interpreter.
                pipe.write(_END_OF_STREAM)

    fed: list[Future[None]] = []
    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as feeder:
        streams = {"stdin": subprocess.PIPE, "stdout": errors, "stderr": errors, "pipesize": _PIPE_BYTES}
        with python_process(layer_writer.__file__, path, **streams) as process:
            yield lambda tables: fed.append(feeder.submit(feed, tables))
            with step("Writing the largest layers"):
                fed[0].result()
                failed = process.wait()
        if failed:
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip().splitlines()
            raise OSError(said[-1] if said else "the process that writes results.gpkg was stopped")


def _tables(layers: Sequence[Layer]) -> Iterator[_Ready]:
    styles = []
    for layer in layers:
        kind = geometry_kind(layer.frame)
        frame = _writable(layer.frame, kind)
        settings: dict[str, Any] = {"layer": layer.name, "layer_options": {"DESCRIPTION": layer.title}}
        if plain := schema_of(frame):
            yield _Ready(frame, settings | plain[1], plain[0])
        else:
            settings["geometry_type"] = "Point" if kind and frame.geometry.isna().all() else None
            yield _Ready(frame, settings | {"use_arrow": len(frame) > ARROW_FROM_ROWS})
        styles.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": layer.name,
                "f_geometry_column": "geom" if kind else "",
                "styleName": layer.name,
                "styleQML": qml(layer, kind),
                "styleSLD": "",
                "useAsDefault": True,
                "description": layer.title,
                "owner": "",
                "ui": "",
                "update_time": "",
            }
        )
    table = pd.DataFrame(styles, columns=None if styles else ["f_table_name"])
    yield _Ready(table, {"layer": "layer_styles", "layer_options": {"DESCRIPTION": "QGIS styles"}})


def _writable(frame: pd.DataFrame, kind: str | None) -> pd.DataFrame:
    """One kind of geometry, column names that GeoPackage allows, and only types that it has."""
    names: list[str] = []
    for name in frame.columns:
        names.append(name if name == "geometry" else free_name(str(name), ["fid", "geom", *names]))
    frame = frame.copy(deep=False)
    frame.columns = names
    for name in frame.columns.drop("geometry", errors="ignore"):
        column = frame[name]
        if column.dtype.kind in "Om" and not isinstance(column.dtype, pd.StringDtype):
            held = pd.api.types.infer_dtype(column)
            if held in ("boolean", "integer", "floating"):
                frame[name] = column.convert_dtypes()
            elif held == "empty":
                frame[name] = pd.arrays.ArrowStringArray(pa.nulls(len(frame), pa.string()))
            elif held != "string":
                frame[name] = column.astype(object).map(str, na_action="ignore").astype("string")
    if kind == "point" and (shapely.get_dimensions(frame.geometry.to_numpy()) > 0).any():
        frame = frame.set_geometry(shapely.point_on_surface(frame.geometry.to_numpy()), crs=frame.crs)
    return frame.reset_index(drop=True) if not isinstance(frame.index, pd.RangeIndex) else frame
