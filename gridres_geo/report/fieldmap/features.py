"""Layers as the map needs them: flat arrays of vertices, legend classes and the columns that a tap shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from gridres_geo.core.arrays import Array, Floats, Ints, expand
from gridres_geo.report.content import Content, Detail, Layer
from gridres_geo.report.styles import UNKNOWN, Class, Style

_KEYS = ("id", "feeder", "asset", "crew", "order", "source")
"""Columns that the page and the cutting need, labelled or not."""
_OWN_KEYS = {"spans": ("line_id",), "substations": ("mounting", "kind"), "jobs": ("origin", "since_previous", "kind")}
_MAX_LATITUDE = 85.05  # Where Web Mercator ends.


@dataclass(frozen=True)
class Shapes:
    """Each row has parts and each part has vertices. A part of one vertex is a point."""

    lonlat: Floats
    part_size: Ints
    row_size: Ints

    @cached_property
    def part_start(self) -> Ints:
        return np.cumsum(self.part_size) - self.part_size

    @cached_property
    def row_start(self) -> Ints:
        return np.cumsum(self.row_size) - self.row_size

    @cached_property
    def anchors(self) -> Floats:
        """The first vertex of each row."""
        return self.lonlat.take(self.part_start[self.row_start], 0)

    def take(self, rows: Ints) -> Shapes:
        row, within = expand(self.row_size[rows])
        parts = self.row_start[rows][row] + within
        part, within = expand(self.part_size[parts])
        return Shapes(
            self.lonlat.take(self.part_start[parts][part] + within, 0), self.part_size[parts], self.row_size[rows]
        )


@dataclass(frozen=True)
class Theme:
    """One way to colour a layer. `grade` is each row's place in `classes`, and higher grades are drawn on top."""

    title: str
    classes: Sequence[Class]
    grade: Array


@dataclass(frozen=True)
class MapLayer:
    name: str
    title: str
    shapes: Shapes
    table: pd.DataFrame
    labels: Mapping[str, str]
    themes: Sequence[Theme]
    marker: str
    visible: bool

    def __len__(self) -> int:
        return len(self.shapes.row_size)

    @cached_property
    def feeder_rows(self) -> dict[str | None, Ints]:
        """The rows of each feeder, and under None those on no feeder."""
        if "feeder" not in self.table:
            return {None: np.arange(len(self))}
        codes, names = pd.factorize(self.table["feeder"])
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes + 1))[:-1])
        return dict(zip([None, *map(str, names)], groups, strict=False))

    def take(self, rows: Ints) -> MapLayer:
        themes = [replace(theme, grade=theme.grade[rows]) for theme in self.themes]
        return replace(self, shapes=self.shapes.take(rows), table=self.table.iloc[rows], themes=themes)


def extent(points: Floats) -> Floats:
    """The lowest and the highest corner. Column by column, which is many times quicker than along an axis."""
    return np.array([[axis.min(), axis.max()] for axis in points.T]).T


def map_layers(contents: Sequence[Content]) -> list[MapLayer]:
    """The layers that have something to draw, with longitudes that run on across 180 degrees."""
    layers = {layer.name: layer for content in contents for layer in content.layers}
    layers |= {content.work_list.name: content.work_list for content in contents if content.work_list}
    details = [detail for content in contents for detail in content.details]
    found: list[MapLayer] = []
    for layer in sorted(layers.values(), key=lambda layer: layer.name != "spans"):
        if layer.on_map and isinstance(layer.frame, gpd.GeoDataFrame) and layer.frame.crs is not None:
            meridian = found[0].shapes.lonlat[0, 0] if found else None
            shapes, rows = shapes_of(layer.frame.geometry, meridian, areas_as_points=layer.name == "substations")
            if len(rows):
                found.append(_map_layer(layer, shapes, rows, [d for d in details if d.layer == layer.name]))
    return found


def shapes_of(geometry: gpd.GeoSeries, meridian: float | None, areas_as_points: bool = False) -> tuple[Shapes, Ints]:
    """The shapes of the rows that have a place on the map, and those rows."""
    parts, row = np.asarray(geometry.array), np.arange(len(geometry))
    while (kinds := shapely.get_type_id(parts)).max(initial=0) >= shapely.GeometryType.POLYGON:
        parts, areas = parts.copy(), kinds == shapely.GeometryType.POLYGON
        parts[areas] = (shapely.point_on_surface if areas_as_points else shapely.boundary)(parts[areas])
        parts, whole = shapely.get_parts(parts, return_index=True)
        row = row[whole]
    xy, part = shapely.get_coordinates(parts, return_index=True)
    lon, lat = Transformer.from_crs(geometry.crs, 4326, always_xy=True).transform(*xy.T)
    if not (placed := np.isfinite(lon) & np.isfinite(lat)).all():
        lon, lat, part, xy = lon[placed], lat[placed], part[placed], xy[placed]
    if len(lon):
        lon -= 360 * np.round((lon - (meridian or lon[0])) / 360)
    xy[:, 0], xy[:, 1] = lon, lat.clip(-_MAX_LATITUDE, _MAX_LATITUDE)
    part_size = np.bincount(part, minlength=len(parts))
    row_size = np.bincount(row[part_size > 0], minlength=len(geometry))
    rows = np.flatnonzero(row_size)
    return Shapes(xy, part_size[part_size > 0], row_size[rows]), rows


def _map_layer(layer: Layer, shapes: Shapes, rows: Ints, details: Sequence[Detail]) -> MapLayer:
    frame = layer.frame if len(rows) == len(layer.frame) else layer.frame.iloc[rows]
    # Every card ends with the exact coordinates, so columns that repeat them are left out.
    labels = {k: v for k, v in layer.labels.items() if k in frame and k not in ("longitude", "latitude")}
    keys = (*_KEYS, *_OWN_KEYS.get(layer.name, ()))
    columns = {name: _renumbered(frame[name]) for name in (*labels, *keys) if name in frame}
    themes = [_theme(frame, layer.style, layer.labels)]
    for detail in details:
        more = detail.frame
        if not np.array_equal(more["id"].to_numpy(), frame["id"].to_numpy()):
            more = more.drop_duplicates("id").set_index("id").reindex(frame["id"])
        columns |= {name: _renumbered(more[name]) for name in detail.labels}
        labels |= detail.labels
        if detail.style:
            # Risk stays the first colouring; anything plainer gives way.
            at_risk = str(layer.style.column).startswith("p_")
            themes.insert(len(themes) if at_risk else 0, _theme(more, detail.style, detail.labels, detail.blank))
    table = pd.DataFrame(columns, index=pd.RangeIndex(len(rows)), copy=False)
    title = layer.title.partition(":")[0]  # The legend names the column.
    return MapLayer(layer.name, title, shapes, table, labels, themes, layer.style.marker, layer.visible)


def _renumbered(cells: pd.Series) -> pd.Series:
    return pd.Series(cells.array, dtype=cells.dtype, copy=False)


def _theme(frame: pd.DataFrame, style: Style, labels: Mapping[str, str], blank: str = "no value") -> Theme:
    """Grade 0 is for rows outside every class."""
    classes, column = style.classes(), style.column or ""
    if style.categories:
        grade = pd.Index(list(style.categories), dtype=object).get_indexer(frame[column].astype(object)) + 1
    elif len(style.breaks):
        values = frame[column].to_numpy(float, na_value=np.nan)
        grade = np.searchsorted(style.breaks, values, side="right") + 1
        if style.low_is_bad:
            classes, grade = classes[::-1], len(classes) + 1 - grade
        grade[np.isnan(values)] = 0
    else:
        grade = np.ones(len(frame))
    other = Class("other" if style.categories else blank, UNKNOWN, style.size * 0.8)
    return Theme(labels.get(column, column), [other, *classes], grade.astype(np.uint16))
