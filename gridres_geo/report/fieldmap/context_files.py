"""Read roads, places and buildings from any vector file or an OpenStreetMap extract."""

import warnings
from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical, plain
from gridres_geo.io.containers import layers_of
from gridres_geo.io.gdal import gdal_path
from gridres_geo.io.vector.read import PLACE_COLUMNS, read_vector

_NAMES = (
    "road_name street_name street st_name full_name fullname road place_name label nombre nome nom logradouro strasse "
    "address name1 name_en"
)
_CLASSES = "highway fclass place road_class road_type type kind category tipo mtfcc waterway railway"
COLUMNS = (Column("name", _NAMES.split()), Column("ref", ["route", "road_number"]), Column("class", _CLASSES.split()))
_LANDMARKS = "hospital|clinic|fuel|school|police|fire_station|place_of_worship|townhall"
_OSM_LAYERS = {
    "lines": "highway IS NOT NULL OR waterway IN ('river', 'stream', 'canal')",
    "points": "name IS NOT NULL",
    "multipolygons": "building IS NOT NULL OR (name IS NOT NULL AND (place IS NOT NULL OR amenity IS NOT NULL))",
}
_OSM_OPENINGS = {".osm": b"<osm", ".pbf": b"OSMHeader"}


def read_features(source: Source, box: Floats, crs: str | int | None, notes: Notes) -> Iterator[gpd.GeoDataFrame]:
    """Each layer's `name`, plain `class` and whether it is from `osm`, in WGS 84. An extract is read only in `box`."""
    if source.path and source.path.suffix.lower() in _OSM_OPENINGS:
        yield from _read_osm(source, box)
        return
    layers = [source.layer] if source.layer or source.path is None else layers_of(source)
    for layer in layers:
        one = source.model_copy(update={"layer": layer})
        frame = read_vector(one, notes, crs, expect=COLUMNS)
        if isinstance(frame, gpd.GeoDataFrame):
            yield _described(frame, one, notes)
        elif len(layers) == 1:
            raise InputError(f"{source.name} has no geometry. Give a GIS layer, or columns of longitude and latitude.")


def _described(frame: gpd.GeoDataFrame, source: Source, notes: Notes) -> gpd.GeoDataFrame:
    places = {column.name for column in PLACE_COLUMNS}
    mapping = {key: name for key, name in source.columns.items() if key not in places}
    table = canonical(frame, COLUMNS, source.model_copy(update={"columns": mapping}), notes)
    names, kinds = table["name"].where(table["name"].notna(), table["ref"]), table["class"]
    if names.isna().all() and (shapely.get_dimensions(frame.geometry.to_numpy()) < 2).any():
        notes.warn(
            f"{source.name} has no column of names that we know, so its roads are unnamed and its points are not "
            'drawn. Name it in the study file: columns = { name = "..." }.'
        )
    if unplaced := frame.geometry.loc[table.index].isna().sum():
        notes.repair(f"{source.name}: {unplaced:,} features have no place, and are not drawn.")
    if "highway" in frame:  # OpenStreetMap's lines are also fences, power lines and borders.
        lines = shapely.get_dimensions(frame.geometry.loc[table.index].to_numpy()) == 1
        other = frame["waterway"].loc[table.index].fillna("no") if "waterway" in frame else "no"
        kinds = kinds.where(kinds.notna() | ~lines, other)
    return _features(frame.geometry.loc[table.index].to_crs(4326), names, kinds, "osm_id" in frame)


def _features(shapes: gpd.GeoSeries, names: pd.Series, kinds: Any, osm: bool) -> gpd.GeoDataFrame:
    codes, words = pd.factorize(pd.Series(kinds, index=shapes.index, dtype=object))
    classes = np.array([*map(plain, words), ""], dtype=object)[codes]
    columns = {"name": names.to_numpy(object, na_value=None), "class": classes, "osm": osm}
    return gpd.GeoDataFrame(columns, geometry=shapes.to_numpy(), crs=4326)


def _read_osm(source: Source, box: Floats) -> Iterator[gpd.GeoDataFrame]:
    path = source.file()
    damaged = InputError(f"{source.name} is damaged, or is not an OpenStreetMap extract. Download it again.")
    with path.open("rb") as file:
        head = file.read(4096)
    # GDAL picks its driver by content, and some of its formats fetch or run things.
    if _OSM_OPENINGS[path.suffix.lower()] not in head or b"<OGRVRT" in head:
        raise damaged
    bbox = tuple(box.ravel()) if np.abs(box[:, 0]).max() <= 180 else None
    for layer, where in _OSM_LAYERS.items():
        try:  # The warnings are of rings that the extract cuts.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning), gdal_path(path) as readable:
                frame = pyogrio.read_dataframe(
                    readable, layer=layer, where=where, bbox=bbox, on_invalid="ignore", use_arrow=True
                )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, OSError, ValueError):
            raise damaged from None
        tags, names = frame["other_tags"].fillna("").astype(str), frame["name"]
        if layer == "lines":
            names = names.where(names.notna(), tags.str.extract('"ref"=>"([^"]*)"', expand=False))
            kinds = frame["highway"].where(frame["highway"].notna(), frame["waterway"])
        elif layer == "points":
            landmark = tags.str.extract(f'"amenity"=>"({_LANDMARKS})"', expand=False)
            kinds = frame["place"].where(frame["place"].notna(), landmark)
            names = names.where(kinds.notna())
        else:
            kinds = np.where(frame["building"].notna(), "building", frame["place"].fillna("landmark"))
        yield _features(frame.geometry, names, kinds, True)
