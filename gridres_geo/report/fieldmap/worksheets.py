"""`worksheets.html`: for each crew a sheet to print, with its jobs in order and a sketch of where they are."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.report.fieldmap.compass import way
from gridres_geo.report.fieldmap.context import MAIN, PATH, VILLAGE
from gridres_geo.report.fieldmap.features import MapLayer, Shapes, extent
from gridres_geo.report.fieldmap.page import Page, template, work_lists

_M_PER_DEGREE = 111_195.0
_ROAD_M, _PLACE_M = 300, 10_000
_SIZE = np.array([700, 300])
_MOST_SKETCHES = 100
_SEGMENTS = 120_000  # Of each kind of line, shared among the sketches.
_MOST_NUMBERS, _MOST_NAMES = 40, 14


def render_worksheets(page: Page, jobs: MapLayer) -> str:
    scale = _M_PER_DEGREE * np.array([np.cos(np.radians(jobs.shapes.anchors[:, 1].mean())), 1])
    by_name = {layer.name: layer for layer in (*page.layers[:1], *page.context.layers)}
    roads, places = _from_grade(by_name.get("roads"), PATH), _from_grade(by_name.get("places"), VILLAGE)
    lists = work_lists(jobs, where=_whereabouts(jobs.shapes.anchors * scale, roads, places, scale))
    drawn = {"road": roads, "main": _from_grade(roads, MAIN), "span": by_name.get("spans")}
    lines = {kind: _segments(layer.shapes) * scale for kind, layer in drawn.items() if layer}
    sketches = {
        crew: _sketch(jobs.take(rows), lines, places, scale, min(8000, _SEGMENTS // len(lists)))
        for crew, rows in (jobs.table.groupby("crew").indices.items() if len(lists) <= _MOST_SKETCHES else ())
    }
    taken: dict[str, list[list[str]]] = {}
    for crew, *task in page.taken:
        taken.setdefault(crew, []).append(task)
    lists |= {crew: [] for crew in taken if crew not in lists}
    return template("worksheets.html.j2").render(page=page, lists=lists, sketches=sketches, taken=taken)


def _from_grade(layer: MapLayer | None, least: int) -> MapLayer | None:
    return layer.take(np.flatnonzero(layer.themes[0].grade >= least)) if layer else None


def _whereabouts(jobs_m: Floats, roads: MapLayer | None, places: MapLayer | None, scale: Floats) -> list[str]:
    """Each job's nearest named road, and where it lies from the nearest village or town."""
    points, said = shapely.points(jobs_m), [list[str]() for _ in jobs_m]
    for layer, reach_m in ((roads, _ROAD_M), (places, _PLACE_M)):
        named = layer.take(np.flatnonzero(layer.table["name"].notna())) if layer else None
        if not named:
            continue
        shapes, xy = named.shapes, named.shapes.lonlat * scale
        part = np.repeat(np.arange(len(shapes.part_size)), shapes.part_size)
        parts = shapely.linestrings(xy, indices=part) if layer is roads else shapely.points(xy)
        job, hit = shapely.STRtree(parts).query_nearest(points, max_distance=reach_m, all_matches=False)
        offsets = jobs_m[job] - shapely.get_coordinates(shapely.shortest_line(parts[hit], points[job]))[::2]
        names = np.repeat(named.table["name"].to_numpy(), shapes.row_size)[hit]
        for at, offset, name in zip(job, offsets, names, strict=True):
            said[at].append(f"by {name}" if np.hypot(*offset) < 30 else f"{way(*offset)} of {name}")
    return ["; ".join(each) for each in said]


def _segments(shapes: Shapes) -> Floats:
    """(segments, 2 ends, 2)."""
    starts = np.delete(np.arange(len(shapes.lonlat)), shapes.part_start + shapes.part_size - 1)
    return np.stack([shapes.lonlat[starts], shapes.lonlat[starts + 1]], axis=1)


def _sketch(
    jobs: MapLayer, lines: dict[str, Floats], places: MapLayer | None, scale: Floats, most: int
) -> dict[str, Any]:
    corners = extent(jobs.shapes.anchors * scale)
    pixel_m = max((np.ptp(corners, axis=0) / (_SIZE - 70)).max(), 1.5)
    middle, reach = corners.mean(axis=0), _SIZE / 2 * pixel_m

    def pixels(xy: Floats) -> Array:
        return np.asarray((xy - middle) / pixel_m * [1, -1] + _SIZE / 2)

    paths = {}
    for kind, ends in lines.items():
        a, b = ends[:, 0], ends[:, 1]
        seen = ((np.minimum(a, b) < middle + reach) & (np.maximum(a, b) > middle - reach)).all(axis=1)
        paths[kind] = _path(pixels(ends[seen]), most)
    stops: list[tuple[float, float, list[int]]] = []
    for (x, y), order in zip(pixels(jobs.shapes.anchors * scale), jobs.table["order"][:_MOST_NUMBERS], strict=False):
        shared = next((stop for stop in stops if abs(stop[0] - x) < 26 and abs(stop[1] - y) < 16), None)
        shared[2].append(order) if shared else stops.append((x, y, [order]))
    names: list[tuple[float, float, str]] = []
    if places:
        at = pixels(places.shapes.anchors * scale)
        rows = np.flatnonzero((np.abs(at - _SIZE / 2) < _SIZE / 2 - [45, 22]).all(axis=1))
        for row in rows[np.argsort(-places.themes[0].grade[rows], kind="stable")][:300]:
            x, y = at[row]
            if len(names) < _MOST_NAMES and all(abs(x - a) > 70 or abs(y - b) > 18 for a, b, _ in (*names, *stops)):
                names.append((x, y, places.table["name"].iat[row]))
    bar_m = float(f"{100 * pixel_m:.1g}")
    bar = bar_m / pixel_m, f"{bar_m:g} m" if bar_m < 1000 else f"{bar_m / 1000:g} km"
    return {"paths": paths, "stops": stops, "names": names, "bar": bar}


def _path(ends: Floats, most: int) -> str:
    """SVG path data, on a grid coarse enough to leave no more than `most` segments."""
    cell = 1
    while True:
        snapped = np.round(ends / cell).astype(np.int64).reshape(-1, 4) * cell
        snapped = pd.DataFrame(snapped[(snapped[:, :2] != snapped[:, 2:]).any(axis=1)]).drop_duplicates().to_numpy()
        if len(snapped) <= most:
            break
        cell *= 2
    joined = np.append(False, (snapped[1:, :2] == snapped[:-1, 2:]).all(axis=1))[: len(snapped)]
    steps = zip(snapped.tolist(), joined.tolist(), strict=True)
    return "".join(("" if on else f"M{x} {y}") + f"l{u - x} {v - y}" for (x, y, u, v), on in steps)
