"""The roads, places and buildings that crews find their way by, cut down to what a page can carry."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Array, Floats, Ints
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.report.content import Content
from gridres_geo.report.fieldmap.context_files import read_features
from gridres_geo.report.fieldmap.features import MapLayer, Shapes, Theme, shapes_of
from gridres_geo.report.styles import Class

PAGE_VERTICES = 300_000
"""About a megabyte."""
OUTLINE, WATER, PATH, ROAD, MAIN = range(5)
LANDMARK, VILLAGE, TOWN = range(3)
_TOLERANCE_DEG = 1e-5
_BUILDING_DEG = 0.003  # An area of no stated class that is wider than this is not a building.
_NOT_DRAWN = "no proposed construction platform elevator corridor rail light_rail subway tram abandoned razed drain"
_LINES = {
    WATER: "river stream canal water",
    PATH: "track path footway cycleway bridleway steps pedestrian trail unpaved s1500 s1710",
    MAIN: "motorway trunk primary secondary main major highway freeway interstate arterial s1100 s1200",
    -1: _NOT_DRAWN,
}
_SETTLEMENTS = "village hamlet suburb quarter neighbourhood locality island"
_LOOKS = {
    "buildings": [Class("building", "#cfc9c0", 1)],
    "roads": [
        *(Class("outline", "#a9a39a", 0.8), Class("water", "#8fc1e3", 1.6), Class("track", "#8d7f6c", 1)),
        *(Class("road", "#ffffff", 2.6), Class("main road", "#fff2b8", 4)),
    ],
    "places": [Class(label, "#44535f", 1) for label in ("landmark", "village", "town")],
}
_DISPENSABLE: dict[str, list[float]] = {"buildings": [8], "roads": [4, 4, 4, 1, 0.02], "places": [1, 0.02, 0]}
"""By grade. On a full page, features go in the order of this times their distance from the network."""


@dataclass(frozen=True)
class Context:
    layers: Sequence[MapLayer] = ()
    """Of `buildings`, `roads` and `places`, those that there are, lowest first."""
    osm: bool = False
    """Whether OpenStreetMap must be credited."""

    def around(self, view: Floats, assets: Floats, notes: Notes) -> "Context":
        """The part for one page: what lies about its view, and of too much, what is nearest its assets."""
        low, high = surround(view)
        layers = [layer.take(_reaching(layer.shapes, low, high)) for layer in self.layers]
        layers = [layer for layer in layers if len(layer)]
        if sum(len(layer.shapes.lonlat) for layer in layers) > PAGE_VERTICES:
            layers = [layer for layer in _nearest(layers, assets) if len(layer)]
            notes.repair(
                "To keep the field map small, buildings and lesser roads far from the lines are left out. A map of one "
                "crew or feeder holds more of its own."
            )
        return Context(layers, self.osm)


def surround(view: Floats) -> Floats:
    margin = max(0.15 * np.ptp(view, axis=0).max(), 0.02)
    return np.asarray(view + np.array([[-margin], [margin]]))


def read_context(contents: Sequence[Content], view: Floats, notes: Notes) -> Context:
    """A file that cannot be read is a warning: no result depends on it, and the results are already computed."""
    box, frames = surround(view), list[pd.DataFrame]()
    for source, crs in ((source, content.context_crs) for content in contents for source in content.context):
        try:
            near = [_within(frame, box) for frame in read_features(source, box, crs, notes)]
        except InputError as error:
            notes.warn(f"The field map is drawn without {source.name}. {error.with_flags}")
            continue
        if not any(map(len, near)):
            notes.warn(f"{source.name} has no road, place or building near the network. Check its area and its CRS.")
        frames += filter(len, near)
    if not frames:
        return Context()
    features = pd.concat(frames, ignore_index=True)
    return Context([layer for layer in _layers(features, view[0, 0]) if len(layer)], bool(features["osm"].any()))


def _within(frame: gpd.GeoDataFrame, box: Floats) -> pd.DataFrame:
    """Single parts, on the network's side of 180 degrees. Lines are cut at the box."""
    shapes, row = shapely.get_parts(frame.geometry.to_numpy(), return_index=True)
    if np.abs(box[:, 0]).max() > 180:
        shapes = shapely.transform(shapes, lambda xy: xy - np.round((xy - box[0]) / 360) * [360, 0])
    bounds = shapely.bounds(shapes)
    near = (bounds[:, :2] <= box[1]).all(axis=1) & (bounds[:, 2:] >= box[0]).all(axis=1)
    shapes, row = shapes[near], row[near]
    lines = shapely.get_dimensions(shapes) == 1
    shapes[lines] = shapely.clip_by_rect(shapes[lines], *box.ravel())
    return pd.DataFrame(frame.drop(columns="geometry")).iloc[row].assign(shape=shapes)[~shapely.is_empty(shapes)]


def _layers(features: pd.DataFrame, meridian: float) -> list[MapLayer]:
    shapes, names, kinds = features["shape"].to_numpy(), features["name"].to_numpy(object), features["class"]
    dimension, bounds = shapely.get_dimensions(shapes), shapely.bounds(shapes)
    is_town, is_village = kinds.isin(["city", "town"]), kinds.isin(_SETTLEMENTS.split())
    small = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) < _BUILDING_DEG
    building = (dimension == 2) & (kinds.eq("building") | (small & kinds.ne("landmark") & ~is_village)).to_numpy()
    grades = {kind: _line_grade(kind) for kind in kinds.unique()}
    line_grade = np.where(dimension == 2, OUTLINE, kinds.map(grades))
    lines = (dimension > 0) & ~building & (line_grade >= 0)
    # Points of no stated class are villages if they are few, and otherwise addresses or shops.
    named = (dimension != 1) & pd.notna(names)
    unclassed = named & ~building & kinds.eq("").to_numpy()
    place_grade = np.select([is_town, is_village | (unclassed & (unclassed.sum() <= 2000))], [TOWN, VILLAGE], LANDMARK)
    drawn = shapes.copy()
    drawn[dimension == 2] = shapely.boundary(shapes[dimension == 2])
    drawn = shapely.simplify(drawn, _TOLERANCE_DEG, preserve_topology=False)
    return [
        _layer("buildings", drawn[building], None, np.zeros(building.sum(), dtype=np.int64), meridian),
        _layer("roads", drawn[lines], np.where(dimension == 1, names, None)[lines], line_grade[lines], meridian),
        _layer("places", shapely.point_on_surface(shapes[named]), names[named], place_grade[named], meridian),
    ]


def _line_grade(kind: str) -> int:
    """
    >>> [_line_grade(kind) for kind in ("primary_link", "track_grade2", "residential", "light_rail")]
    [4, 2, 3, -1]
    """
    return next((grade for grade, words in _LINES.items() if {kind, kind.partition("_")[0]} & {*words.split()}), ROAD)


def _layer(name: str, geometry: Array, names: Array | None, grade: Ints, meridian: float) -> MapLayer:
    shapes, rows = shapes_of(gpd.GeoSeries(geometry, crs=4326), meridian)
    shapes = Shapes(shapes.lonlat.round(5), shapes.part_size, shapes.row_size)  # A metre, which deflates better.
    table = pd.DataFrame({} if names is None else {"name": names[rows]}, index=pd.RangeIndex(len(rows)))
    return MapLayer(name, name.title(), shapes, table, {}, [Theme("", _LOOKS[name], grade[rows])], "circle", True)


def _reaching(shapes: Shapes, low: Floats, high: Floats) -> Ints:
    first = shapes.part_start[shapes.row_start]
    least, most = (each.reduceat(shapes.lonlat, first) for each in (np.minimum, np.maximum))
    return np.flatnonzero((least <= high).all(axis=1) & (most >= low).all(axis=1))


def _nearest(layers: Sequence[MapLayer], assets: Floats) -> list[MapLayer]:
    tree, ranks, sizes = KDTree(assets[:: 1 + len(assets) // 200_000]), [], []
    for layer in layers:
        first = layer.shapes.part_start[layer.shapes.row_start]
        size = np.diff(first, append=len(layer.shapes.lonlat))
        probes = [first] if layer.name != "roads" else [first, first + size // 2, first + size - 1]
        distance = np.min([tree.query(layer.shapes.lonlat[at])[0] for at in probes], axis=0)
        ranks.append((distance + 0.001) * np.take(_DISPENSABLE[layer.name], layer.themes[0].grade))
        sizes.append(size + 4 * (layer.name == "places"))  # A name weighs about as much as four vertices.
    order = np.argsort(np.concatenate(ranks), kind="stable")
    keep = np.zeros(len(order), dtype=bool)
    keep[order] = np.cumsum(np.concatenate(sizes)[order]) <= PAGE_VERTICES
    parts = np.split(keep, np.cumsum([len(layer) for layer in layers])[:-1])
    return [layer.take(np.flatnonzero(part)) for layer, part in zip(layers, parts, strict=True)]
