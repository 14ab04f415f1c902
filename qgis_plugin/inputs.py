"""Between layers in QGIS and inputs in a study file.

A layer that is simply a file goes to the engine as that file. Any other is copied as QGIS shows it.
"""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsProviderRegistry,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from .interface import Json
from .process import Failure, Watch

_MAPS = (".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".parquet")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dbf")
_RASTERS = (".tif", ".tiff", ".asc", ".nc", ".img", ".hgt", ".bil", ".flt", ".dem")
_ABOUT_THE_FILE = ("path", "layer", "encoding")


@dataclass(frozen=True)
class Input:
    """`source` is its table in a study file. If there is a `copy`, it writes the file that `source` lacks."""

    source: Json
    name: str = ""
    suffix: str = ""
    copy: Callable[[Path, Watch], None] | None = None


def take(layer: Any, settings: Json, request: Any = None) -> Input:
    """A layer as it is now. Call this on the layer's own thread; the copy may then be made on any.

    `settings` are the study's for this input, and `request` picks the features, if not all are wanted.
    """
    if not layer.isValid():
        raise Failure(f"The layer '{layer.name()}' cannot be read. Repair its data source, or choose another.")
    file = plain_file(layer) if request is None else None
    if file is not None and not _uses_feature_ids(layer, settings):
        rest = {key: value for key, value in settings.items() if key not in ("path", "layer")}
        return Input({**file, **_encoding(layer), **rest, **_crs(layer, settings)})
    left = (*_ABOUT_THE_FILE, "crs") if layer.crs().isValid() else _ABOUT_THE_FILE
    source = {key: value for key, value in settings.items() if key not in left}
    if isinstance(layer, QgsVectorLayer):
        facts = layer.name(), layer.fields(), layer.wkbType(), layer.crs()
        features = partial(read_features, QgsVectorLayerFeatureSource(layer), request or QgsFeatureRequest())
        return Input(source, layer.name(), ".gpkg", partial(_copy_vector, *facts, features))
    provider = layer.dataProvider()
    if not isinstance(layer, QgsRasterLayer) or not provider.xSize():
        raise Failure(f"The layer '{layer.name()}' has no cell values to read. Choose a layer of data.")
    pipe = QgsRasterPipe()
    pipe.set(provider.clone())
    grid = provider.xSize(), provider.ySize(), provider.extent(), layer.crs()
    return Input(source, layer.name(), ".tif", partial(_copy_raster, layer.name(), pipe, grid))


def has_data(layer: Any) -> bool:
    """False for a web map and the like."""
    is_grid = isinstance(layer, QgsRasterLayer) and layer.isValid() and layer.dataProvider().xSize() > 0
    return is_grid or isinstance(layer, QgsVectorLayer)


def chosen_file(path: str) -> str:
    """A File Geodatabase is a folder, which a file dialog can only enter: any file in it stands for it."""
    return str(Path(path).parent) if Path(path).parent.suffix.lower() == ".gdb" else path


def selection(layer: Any) -> Any:
    """A request for the selected features."""
    if not layer.selectedFeatureCount():
        raise Failure(f"No features of '{layer.name()}' are selected. Select some, or turn off 'selected only'.")
    return QgsFeatureRequest().setFilterFids(layer.selectedFeatureIds())


def read_features(source: Any, request: Any, watch: Watch) -> Iterator[Any]:
    for i, feature in enumerate(source.getFeatures(request)):
        if i % 500 == 0:
            watch.check()
        yield feature


def plain_file(layer: Any) -> Json | None:
    """`path` and `layer`, if reading that file gives just what QGIS shows."""
    if layer.providerType() not in ("ogr", "gdal") or not layer.isValid():
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, name = Path(parts.pop("path", "") or ""), parts.pop("layerName", None)
    if any(parts.values()) or not path.exists():  # A filter, an archive, or options for opening.
        return None
    suffix = path.suffix.lower()
    if isinstance(layer, QgsVectorLayer):
        altered = layer.isModified() or layer.subsetString() or layer.fields() != layer.dataProvider().fields()
        if altered or suffix not in (*_MAPS, *_TABLES) or (not name and _has_several_layers(path)):
            return None
        name = name if suffix in (".gpkg", ".gdb", ".xlsx") else None
    elif suffix not in _RASTERS or len(layer.dataProvider().userNoDataValues(1)):
        return None
    return {"path": str(path.absolute()), **({"layer": name} if name else {})}


def open_layer(source: Json, raster: bool, project: Any) -> Any:
    """The project's layer for an input, a new one, or None if QGIS would not read the file as the engine does."""
    path, name = Path(source.get("path", "")), source.get("layer")
    if path.suffix.lower() not in (_RASTERS if raster else _MAPS) or not path.exists() or (raster and name):
        return None
    if raster:
        layer = QgsRasterLayer(str(path), path.stem, "gdal", _quietly(QgsRasterLayer.LayerOptions()))
    else:
        uri = f"{path}|layername={name}" if name else str(path)
        layer = QgsVectorLayer(uri, name or path.stem, "ogr", _quietly(QgsVectorLayer.LayerOptions()))
    file = plain_file(layer)
    if file is None or not layer.isSpatial() or file.get("layer") != name:
        return None
    if "crs" in source:
        layer.setCrs(_parse_crs(source["crs"]))
    if "encoding" in source and not raster:
        layer.setProviderEncoding(str(source["encoding"]))
    same = (old for old in project.mapLayers().values() if plain_file(old) == file and old.crs() == layer.crs())
    return next(same, layer)


def _quietly(options: Any) -> Any:
    options.skipCrsValidation = True
    return options


def _has_several_layers(path: Path) -> bool:
    if path.suffix.lower() not in (".gpkg", ".gdb", ".xlsx"):
        return False
    return len(QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))) > 1


def _uses_feature_ids(layer: Any, settings: Json) -> bool:
    """QGIS shows a GeoPackage's `fid` as a column, though in the file it is none."""
    if not isinstance(layer, QgsVectorLayer):
        return False
    named = [*settings.get("columns", {}).values(), *settings.get("where", {})]
    return any(layer.fields().at(i).name() in named for i in layer.primaryKeyAttributes())


def _parse_crs(text: str | int) -> Any:
    crs = QgsCoordinateReferenceSystem()
    crs.createFromUserInput(f"EPSG:{text}" if str(text).isdigit() else text)
    return crs


def _crs(layer: Any, settings: Json) -> Json:
    """The layer's CRS, where the user has set it against the file's or the study's."""
    crs, stated = layer.crs(), _parse_crs(settings["crs"]) if "crs" in settings else layer.dataProvider().crs()
    if not crs.isValid() or crs == stated:
        return {}
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    return {"crs": crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else wkt}


def _encoding(layer: Any) -> Json:
    """The encoding that the user has set for a shapefile which declares none."""
    path = Path(layer.source().split("|")[0])
    if path.suffix.lower() != ".shp" or path.with_suffix(".cpg").exists():
        return {}
    try:
        encoding = codecs.lookup(layer.dataProvider().encoding()).name
    except LookupError:  # QGIS's "System".
        return {}
    return {} if encoding in ("utf-8", "iso8859-1") else {"encoding": encoding}  # Those two are QGIS's own guesses.


def _copy_vector(
    name: str, fields: Any, shape: Any, crs: Any, features: Callable[[Watch], Iterator[Any]], path: Path, watch: Watch
) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = (
        "GPKG",
        "UTF-8",
        path.stem.removeprefix("gpkg") or "features",
    )
    # Names of our own, as a user's column called fid or geom may hold anything.
    options.layerOptions = ["FID=gridres_fid", "GEOMETRY_NAME=gridres_geom", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, QgsCoordinateTransformContext(), options)
    try:
        if writer.hasError() or not all(writer.addFeature(feature) for feature in features(watch)):
            raise Failure(f"The layer '{name}' could not be copied for the engine: {writer.errorMessage()}")
    finally:
        del writer  # Closes the file.


def _copy_raster(name: str, pipe: Any, grid: tuple[Any, ...], path: Path, watch: Watch) -> None:
    writer = QgsRasterFileWriter(str(path))
    writer.setOutputFormat("GTiff")
    if writer.writeRaster(pipe, *grid, QgsCoordinateTransformContext()):
        raise Failure(f"The layer '{name}' could not be copied for the engine. Export it as a GeoTIFF, and use that.")
