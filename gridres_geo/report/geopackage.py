"""`results.gpkg`, with each layer's QGIS style inside it."""

import pickle
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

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
_KINDS = ("point", "line", "polygon")


def geometry_kind(frame: pd.DataFrame) -> str | None:
    """point, line or polygon; None for a plain table. Mixed layers are written as points."""
    if not isinstance(frame, gpd.GeoDataFrame):
        return None
    found = np.flatnonzero(np.bincount(shapely.get_dimensions(frame.geometry.to_numpy()) + 1, minlength=4)[1:])
    return _KINDS[found[0]] if len(found) == 1 else "point"


@contextmanager
def writing_geopackage(layers: Sequence[Layer], path: Path) -> Iterator[None]:
    """The file is whole when the block ends. A large one is written meanwhile, by another process."""
    messages = _messages(layers)
    with gdal_path(path) as target:
        if sum(len(layer.frame) for layer in layers) > APART_FROM_ROWS and can_work_apart():
            with _writer(messages, target):
                yield
            return
        yield
        # The whole file is flushed to disk once, before it replaces the earlier one.
        with step("Writing layers"), gdal_option("OGR_SQLITE_SYNCHRONOUS", "OFF"):
            layer_writer.write_layers(messages, str(target))


@contextmanager
def _writer(messages: Iterator[Any], path: Path) -> Iterator[None]:
    """A thread feeds the process, which the end of the block waits for."""

    def feed() -> None:
        assert process.stdin is not None
        with suppress(OSError), process.stdin as pipe:  # If the process has failed, it says why.
            for message in chain(messages, ["end"]):
                pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as feeder:
        streams = {"stdin": subprocess.PIPE, "stdout": errors, "stderr": errors, "pipesize": _PIPE_BYTES}
        with python_process(layer_writer.__file__, path, **streams) as process:
            fed = feeder.submit(feed)
            yield
            with step("Writing layers"):
                fed.result()
                failed = process.wait()
        if failed:
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip().splitlines()
            raise OSError(said[-1] if said else "the process that writes results.gpkg was stopped")


def _messages(layers: Sequence[Layer]) -> Iterator[Any]:
    """For `write_layers`."""
    styles = []
    for layer in layers:
        kind = geometry_kind(layer.frame)
        frame = _writable(layer.frame, kind)
        settings: dict[str, Any] = {"layer": layer.name, "layer_options": {"DESCRIPTION": layer.title}}
        if plain := schema_of(frame):
            yield plain[0], settings | plain[1]
            yield from batches_of(frame, plain[0])
            yield None
        else:
            undrawn = kind is not None and frame.geometry.isna().all()
            yield (
                frame,
                settings | {"geometry_type": "Point" if undrawn else None, "use_arrow": len(frame) > ARROW_FROM_ROWS},
            )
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
    yield table, {"layer": "layer_styles", "layer_options": {"DESCRIPTION": "QGIS styles"}}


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
