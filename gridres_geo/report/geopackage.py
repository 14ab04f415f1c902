"""`results.gpkg`, with each layer's QGIS style inside it."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from gridres_geo.core.progress import step
from gridres_geo.io.columns import free_name
from gridres_geo.io.gdal import gdal_option, gdal_path
from gridres_geo.report.content import Layer
from gridres_geo.report.qml import qml

_KINDS = ("point", "line", "polygon")


def geometry_kind(frame: pd.DataFrame) -> str | None:
    """point, line or polygon; None for a plain table. Mixed layers are written as points."""
    if not isinstance(frame, gpd.GeoDataFrame):
        return None
    found = np.flatnonzero(np.bincount(shapely.get_dimensions(frame.geometry.to_numpy()) + 1, minlength=4)[1:])
    return _KINDS[found[0]] if len(found) == 1 else "point"


def write_geopackage(layers: Sequence[Layer], path: Path) -> None:
    styles = []
    # The whole file is flushed to disk once, before it replaces the earlier one.
    with step("Writing layers", len(layers)) as advance, gdal_option("OGR_SQLITE_SYNCHRONOUS", "OFF"):
        for layer in layers:
            kind = geometry_kind(layer.frame)
            _write(_writable(layer.frame, kind), path, layer.name, kind, layer.title)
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
            advance()
        _write(
            pd.DataFrame(styles, columns=None if styles else ["f_table_name"]),
            path,
            "layer_styles",
            None,
            "QGIS styles",
        )


def _write(frame: pd.DataFrame, path: Path, name: str, kind: str | None, title: str) -> None:
    drawn = kind is not None and frame.geometry.notna().any()
    try:
        with warnings.catch_warnings(), gdal_path(path) as target:
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on the user's own date columns.
            pyogrio.write_dataframe(
                frame,
                target,
                layer=name,
                driver="GPKG",
                geometry_type="Point" if kind and not drawn else None,
                dataset_options={"VERSION": "1.3"},  # QGIS 3.22 warns about 1.4.
                layer_options={"DESCRIPTION": title},
                use_arrow=len(frame) > 20_000,
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(" ".join(str(error).split())[:160]) from None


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
                frame[name] = column.astype("string")
            elif held != "string":
                frame[name] = column.astype(object).map(str, na_action="ignore").astype("string")
    if kind == "point" and (shapely.get_dimensions(frame.geometry.to_numpy()) > 0).any():
        frame = frame.set_geometry(shapely.point_on_surface(frame.geometry.to_numpy()), crs=frame.crs)
    return frame.reset_index(drop=True) if not isinstance(frame.index, pd.RangeIndex) else frame
