"""Which geometries each layer can use, and which features lie too far off to belong."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.units import EARTH_RADIUS_M
from gridres_geo.io.vector.read import fits_degrees, swap_axes
from gridres_geo.network.read.problems import Problems

WANTED = {
    "lines": ("LineString",),
    "supports": ("Point",),
    "sources": ("Point", "Polygon"),
    "substations": ("Point", "Polygon"),
    "transformers": ("Point", "Polygon"),
    "switches": ("Point",),
    "areas": ("Polygon",),
    "customers": ("Point", "Polygon"),
}
_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}
_WORDS = ("points", "lines", "polygons")
_KEYS = {
    "sources": ["node"],
    "substations": ["node"],
    "transformers": ["node"],
    "switches": ["from_node"],
    "customers": ["node", "key"],
}


def keep_usable(table: pd.DataFrame, role: str, source: Source, problems: Problems, notes: Notes) -> pd.DataFrame:
    """Mend what can be mended, and leave out features that can be placed neither by shape nor by key."""
    shapes = table["geometry"].to_numpy(object).copy()
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    wanted = [_DIMENSIONS[name] for name in WANTED[role]]
    if role in ("sources", "substations"):  # OpenStreetMap exports draw a yard as its closed fence.
        fences = (shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes)
        shapes[fences] = shapely.convex_hull(shapes[fences])
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        members = shapely.get_parts(shapely.get_parts(shapes[row]))
        members = members[np.isin(shapely.get_dimensions(members), wanted)]
        if len(members):
            shapes[row] = shapely.multilinestrings(members) if role == "lines" else shapely.union_all(members)
    dimension = shapely.get_dimensions(shapes)
    areas = np.flatnonzero(dimension == 2)
    invalid = areas[~shapely.is_valid(shapes[areas])] if 2 in wanted else areas[:0]
    shapes[invalid] = shapely.convex_hull(shapes[invalid])
    ids = table["id"].to_numpy()
    problems.add(
        "invalid_geometry", ids[invalid], "The outline crosses itself; its convex hull is used.", shapes[invalid]
    )
    keyed = table[_KEYS.get(role, [])].notna().any(axis=1).to_numpy()
    if role in ("sources", "substations") and (dimension < 0).all():
        keyed = keyed | table["named"].to_numpy()  # Their ids may be node ids.
    fits = np.isin(dimension, wanted)
    if not (fits | keyed).any():
        found = some(_WORDS[d] for d in np.unique(dimension) if d >= 0) or "no geometry"
        remedy = (
            "Check which file goes with which option"
            if dimension.max() >= 0
            else "Give coordinate, WKT or node columns"
        )
        raise InputError(
            f"{source.name} holds {found}, but {role} must be {' or '.join(_WORDS[d] for d in wanted)}. {remedy}."
        )
    table["geometry"] = np.where(fits, shapes, None)
    if role == "customers":  # They are counted even where they cannot be placed.
        return table
    lost = ~fits & ~keyed
    for kind, rows, what in (
        ("no_geometry", dimension < 0, "no"),
        ("wrong_geometry", dimension >= 0, "the wrong kind of"),
    ):
        message = f"This feature of {source.name} has {what} geometry; left out."
        problems.add(kind, ids[lost & rows], message, shapes[lost & rows], "routine" if role == "supports" else None)
    if lost.any():
        served = table["customers"][lost].sum() if "customers" in table else 0
        features = f"{lost.sum():,} features" + (f" with {served:,.0f} customers" if served else "")
        (notes.warn if served or (role != "supports" and (lost & (dimension < 0)).any()) else notes.repair)(
            f"{source.name}: {features} have no usable geometry and are left out ({some(ids[lost], 3)})."
        )
    return table[~lost].copy() if lost.any() else table


def true_lines(frame: gpd.GeoDataFrame, source: Source, notes: Notes) -> gpd.GeoDataFrame:
    """Lines whose projected CRS cannot be right as it stands, in longitude and latitude."""
    if frame.crs.is_geographic:
        return frame
    bounds = shapely.bounds(frame.geometry.to_numpy())
    size = np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)
    size = size[size > 0]
    if len(size) and np.median(size) < 1 and fits_degrees(frame):
        notes.warn(
            f"{source.name}: as {frame.crs.name} its lines would be about {100 * np.median(size):.2g} cm long, so its "
            "coordinates are degrees, and are read as WGS 84 longitude and latitude."
        )
        return frame.set_crs(4326, allow_override=True)
    if size.max(initial=0) * frame.crs.axis_info[0].unit_conversion_factor > np.pi * EARTH_RADIUS_M:
        notes.warn(
            f"{source.name}: lines cross the edge of {frame.crs.name}, so they are read in WGS 84, the short way."
        )
        return frame.to_crs(4326)
    return frame


@dataclass(frozen=True)
class Area:
    """Where the bulk of the lines lie."""

    centre: Floats
    """A unit vector from the centre of the Earth."""
    radius_km: float

    def holds(self, frame: gpd.GeoDataFrame) -> Array:
        return _distance_km(_directions(frame), self.centre) <= self.radius_km

    def unswap(self, frame: gpd.GeoDataFrame, source: Source, notes: Notes) -> gpd.GeoDataFrame:
        """Swap x and y of a layer that meets the lines only that way round; refuse one that meets them neither way."""
        drawn = frame[frame.geometry.notna()]
        sample = drawn.iloc[:: len(drawn) // 1000 + 1]
        if sample.empty or self.holds(sample).any():
            return frame
        if fits_degrees(frame) and self.holds(sample.set_crs(4326, allow_override=True)).mean() > 0.5:
            notes.warn(
                f"{source.name} meets the lines only as longitude and latitude, not as {frame.crs.name}; read so."
            )
            return frame.set_crs(4326, allow_override=True)
        if self.holds(swap_axes(sample)).mean() > 0.5:
            notes.warn(
                f"{source.name} meets the lines only with x and y (longitude and latitude) swapped, so they were."
            )
            return swap_axes(frame)
        raise InputError(
            f"{source.name} lies over {self.radius_km:,.0f} km from the lines. Check the CRS of both "
            f"(it is read as {frame.crs.name}), and the order of longitude and latitude."
        )


def drop_strays(
    lines: gpd.GeoDataFrame, stray_km: float, problems: Problems, notes: Notes
) -> tuple[Area, gpd.GeoDataFrame]:
    """The area of the network, and the lines within it."""
    vectors = _directions(lines)
    if np.isnan(vectors).all():
        raise InputError(f"The lines lie off the globe in their CRS ({lines.crs.name}). Give the true one as 'crs'.")
    centre = np.nanmedian(vectors, axis=0)
    centre /= np.linalg.norm(centre)
    distance_km = _distance_km(vectors, centre)
    bulk_km = np.nanquantile(distance_km, 0.9, method="lower")
    area = Area(centre, float(max(bulk_km + stray_km, 5 * bulk_km)))
    strays = lines[~(distance_km <= area.radius_km)]
    if strays.empty:
        return area, lines
    message = f"lie over {area.radius_km:,.0f} km from the middle of the network"
    problems.add("stray", strays["id"], f"Left out, as its coordinates {message}.", strays.geometry)
    beyond_km = np.nanmax(distance_km) - bulk_km
    keep = f" Setting --stray-km {100 * np.ceil(beyond_km / 100):.0f} would keep them." if beyond_km > stray_km else ""
    notes.warn(f"{len(strays):,} lines {message} and are left out: {some(strays['id'], 3)}.{keep}")
    return area, lines.drop(strays.index)


def _directions(frame: gpd.GeoDataFrame) -> Floats:
    corner = shapely.bounds(frame.geometry.to_numpy())[:, :2]
    lon, lat = np.radians(pyproj.Transformer.from_crs(frame.crs, 4326, always_xy=True).transform(*corner.T))
    with np.errstate(invalid="ignore"):
        lat = np.where(np.abs(lat) <= np.pi / 2, lat, np.nan)
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _distance_km(vectors: Floats, centre: Floats) -> Floats:
    return np.asarray(EARTH_RADIUS_M / 1000 * np.arccos(np.clip(vectors @ centre, -1, 1)))
