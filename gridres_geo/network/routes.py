"""The lines laid end to end on one tape measure, so that any place on any line is a single number: its station."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from gridres_geo.core.arrays import BOTH_ENDS, Array, Bools, Floats, Ints, best_by, expand, run_starts
from gridres_geo.network.grid_index import GridIndex
from gridres_geo.network.ground import Ground, offsets_m

TINY_M = 1e-3
_LONGEST_SEGMENT_M = 1000.0  # Over this length a straight line in one CRS is straight in any other, to centimetres.


@dataclass(frozen=True)
class Hits:
    """Pairs of a point and the nearest place to it on a route."""

    point: Ints
    route: Ints
    station: Floats
    distance_m: Floats

    def __getitem__(self, rows: Array) -> "Hits":
        return Hits(self.point[rows], self.route[rows], self.station[rows], self.distance_m[rows])

    @staticmethod
    def join(parts: list["Hits"]) -> "Hits":
        return Hits(*(np.concatenate(column) for column in zip(*(vars(part).values() for part in parts), strict=True)))

    def nearest(self) -> "Hits":
        return self[best_by(self.point, self.distance_m.round(4), self.station)]


@dataclass(frozen=True)
class Routes:
    """A route is one unbroken part of a line, running from its south-western end whichever way it was drawn."""

    line: Ints
    reversed: Bools
    first: Ints
    """Index of each route's first vertex, and one past the last route's last."""
    station: Floats
    xy: Floats
    lonlat: Floats
    plane: Floats
    drawn: Bools
    """False at the vertices added along long segments."""

    @cached_property
    def end_vertex(self) -> Ints:
        """End 2r is the start of route r, and end 2r + 1 its finish."""
        return np.column_stack([self.first[:-1], self.first[1:] - 1]).ravel()

    @cached_property
    def end_station(self) -> Floats:
        return self.station[self.end_vertex]

    @cached_property
    def length_m(self) -> Floats:
        return self.end_station[1::2] - self.end_station[::2]

    def stretched(self, factor: Floats) -> "Routes":
        """With each line's share of the tape multiplied by its factor, unless that is NaN."""
        if np.isnan(factor).all():
            return self
        scale = np.maximum(np.nan_to_num(factor, nan=1.0)[self.line], TINY_M / self.length_m)
        step = np.diff(self.station, prepend=0) * np.repeat(scale, np.diff(self.first))
        step[self.first[:-1]] = 1.0
        return replace(self, station=np.cumsum(step))

    def route_at(self, station: Floats) -> Ints:
        return np.searchsorted(self.end_station[::2], station + 0.5) - 1

    def is_end(self, station: Floats) -> Bools:
        return np.asarray(self.end_station.take(np.searchsorted(self.end_station, station), mode="clip") == station)

    def at(self, station: Floats, coordinates: Floats) -> Floats:
        """Interpolate `xy`, `lonlat` or `plane`."""
        return (
            np.asarray(np.interp(station, self.station, coordinates.view(complex).ravel())).view(float).reshape(-1, 2)
        )

    @cached_property
    def segments(self) -> Ints:
        """The vertex at which each segment starts."""
        return np.delete(np.arange(len(self.station)), self.first[1:] - 1)

    @cached_property
    def index(self) -> GridIndex:
        return GridIndex(self.plane.take(self.segments, 0), self.plane.take(self.segments + 1, 0))

    def segment_route(self, segment: Ints) -> Ints:
        return self.segments[segment] - segment

    def segment_shapes(self, segment: Ints) -> Array:
        """In the plane."""
        return np.asarray(shapely.linestrings(self.plane.take(self.segments[segment, None] + BOTH_ENDS, 0)))

    def project(self, points: Floats, point: Ints, segment: Ints, within_m: float = np.inf) -> Hits:
        """The foot of each listed point on each listed segment, where it is close enough."""
        vertex, plane = self.segments[segment], self.plane.view(complex).ravel()
        start = plane[vertex]
        run, offset = plane[vertex + 1] - start, np.ascontiguousarray(points).view(complex).ravel()[point] - start
        share = np.clip((offset * run.conj()).real / np.maximum(run.real**2 + run.imag**2, 1e-18), 0, 1)
        offset -= share * run
        distance_m = np.sqrt(offset.real**2 + offset.imag**2)
        close = np.flatnonzero(distance_m <= within_m)
        vertex = vertex[close]
        station = self.station[vertex] + share[close] * (self.station[vertex + 1] - self.station[vertex])
        return Hits(point[close], vertex - segment[close], station, distance_m[close])

    def near(self, points: Floats, radius_m: float, keep: Callable[[Hits], Bools] | None = None) -> Hits:
        """For each point of the plane, the nearest place on each route within the radius that `keep` accepts."""
        radius_m, points = max(radius_m, TINY_M), np.ascontiguousarray(points)

        def nearest(point: Ints, segment: Ints) -> Hits:
            hits = self.project(points, point, segment, radius_m)
            return self.once_per_route(hits[keep(hits)] if keep else hits)

        return Hits.join(self.index.query(points - radius_m, points + radius_m, nearest))

    def near_shapes(self, shapes: Array, radius_m: float) -> tuple[Ints, Ints, Floats]:
        """Each shape of the plane, each route within the radius of it, and the distance between them."""
        is_point, bounds = shapely.get_type_id(shapes) == 0, shapely.bounds(shapes)
        wide = np.where(is_point[:, None], np.nan, bounds)

        def nearest(shape: Ints, segment: Ints) -> Hits:
            distance_m = shapely.distance(shapes[shape], self.segment_shapes(segment))
            hits = Hits(shape, self.segment_route(segment), np.full(len(shape), np.nan), distance_m)
            return self.once_per_route(hits[distance_m <= radius_m])

        of_points = self.near(np.where(is_point[:, None], bounds[:, :2], np.nan), radius_m)
        hits = Hits.join([of_points, *self.index.query(wide[:, :2] - radius_m, wide[:, 2:] + radius_m, nearest)])
        return hits.point, hits.route, hits.distance_m

    def once_per_route(self, hits: Hits) -> Hits:
        return hits[best_by(hits.point * len(self.line) + hits.route, hits.distance_m)]

    def to_ends(self, hits: Hits, within_m: float) -> Floats:
        """The hits' stations, moved to the nearer end of the route if that is close."""
        start, finish = self.end_station[2 * hits.route], self.end_station[2 * hits.route + 1]
        end = np.where(hits.station - start <= finish - hits.station, start, finish)
        return np.where(np.abs(end - hits.station) <= max(within_m, TINY_M), end, hits.station)

    def cut_out(self, start: Floats, finish: Floats) -> tuple[Floats, Ints]:
        """The vertices between pairs of stations, and how many each pair has."""
        drawn = np.flatnonzero(self.drawn)
        low = np.searchsorted(self.station[drawn], start + TINY_M)
        inner = np.maximum(np.searchsorted(self.station[drawn], finish - TINY_M) - low, 0)
        piece, position = expand(inner + 2)
        xy = self.xy.take(drawn.take(low[piece] + position - 1, mode="clip"), 0)
        last = np.cumsum(inner + 2) - 1
        xy[last - inner - 1], xy[last] = self.at(start, self.xy), self.at(finish, self.xy)
        return xy, inner + 2


def lay_routes(shapes: Array, ground: Ground) -> Routes:
    """Multi-part lines that are really one chain become one route."""
    several = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    line = np.arange(len(shapes))
    if len(several):
        shapes = shapes.copy()
        merged = shapely.line_merge(shapes[several], directed=True)
        broken = shapely.get_num_geometries(merged) > 1
        merged[broken] = shapely.line_merge(merged[broken])
        shapes[several] = np.where(shapely.is_empty(merged), shapes[several], merged)
        shapes, line = shapely.get_parts(shapes, return_index=True)
        shapes, line = shapes[~shapely.is_empty(shapes)], line[~shapely.is_empty(shapes)]
    xy, route = shapely.get_coordinates(shapes, return_index=True)
    xy = ground.unwrap(xy)
    lonlat = ground.lonlat(xy)
    first = np.append(np.flatnonzero(run_starts(route)), len(route))
    backward = _backward(lonlat, first)
    order = np.arange(len(route))
    order = np.where(backward[route], first[route] + first[route + 1] - 1 - order, order)
    xy, lonlat = xy.take(order, 0), lonlat.take(order, 0)

    step = _steps_m(lonlat, route)
    drawn = np.ones(len(route), dtype=bool)
    if step.max() > _LONGEST_SEGMENT_M:
        pieces = np.ceil(np.append(step[1:], 0) / _LONGEST_SEGMENT_M).astype(np.int64).clip(1)
        vertex, position = expand(pieces)
        added = np.flatnonzero(position)
        after, share = vertex[added], position[added] / pieces[vertex[added]]
        between = xy[after] + share[:, None] * (xy[after + 1] - xy[after])
        route, drawn, xy, lonlat = route[vertex], position == 0, xy.take(vertex, 0), lonlat.take(vertex, 0)
        xy[added], lonlat[added] = between, ground.lonlat(between)
        first = np.append(np.flatnonzero(run_starts(route)), len(route))
        step = _steps_m(lonlat, route)
    step[first[1:][np.add.reduceat(step, first[:-1]) < TINY_M] - 1] = TINY_M  # Even a point has two ends.
    step[first[:-1]] = 1.0  # A gap between routes keeps their stations apart.
    return Routes(line, backward, first, np.cumsum(step), xy, lonlat, ground.plane(lonlat), drawn)


def _steps_m(lonlat: Floats, route: Ints) -> Floats:
    """Distance to each vertex from the one before it on its route."""
    return np.where(run_starts(route), 0.0, np.append(0.0, np.hypot(*offsets_m(lonlat[:-1], lonlat[1:]))))


def sweep_key(lonlat: Floats) -> Floats:
    """Orders places along a skew axis, on which tidy grids and rounding from another CRS make no ties."""
    return np.asarray(lonlat @ np.array([0.8191520443, 0.5735764364]))


def _backward(lonlat: Floats, first: Ints) -> Bools:
    key, head, tail = sweep_key(lonlat), first[:-1], first[1:] - 1
    closed = key[head] == key[tail]
    return np.asarray(np.where(closed, key[head + 1] > key[tail - 1], key[head] > key[tail]))
