"""Any vector layer or table to a (Geo)DataFrame with a CRS that fits its coordinates."""

import json
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, find_column, match_columns
from gridres_geo.io.containers import json_driver, read_layer, unpacked
from gridres_geo.io.tables.read import read_table
from gridres_geo.io.tables.records import holds_records
from gridres_geo.io.values import parse_numbers
from gridres_geo.io.vector.geometry_text import notation, parse_shapes

PLACE_COLUMNS = (
    Column("x", ["lon", "longitude", "long", "lng", "easting", "x_coord", "point_x", "coord_x", "longitud"], "raw"),
    Column("y", ["lat", "latitude", "northing", "y_coord", "point_y", "coord_y", "latitud"], "raw"),
    Column("wkt", ["geom", "the_geom", "shape", "wkt_geom", "geometry_wkt", "geo_shape", "geojson"], "raw"),
)
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".dbf", ".gz", ".jsonl", ".ndjson")
_OSM_KEYS = (
    *("power", "voltage", "voltage:primary", "location", "cables", "material", "height", "start_date", "switch"),
    *("substation", "transformer", "disused", "abandoned", "construction", "proposed"),
)


def read_vector(
    source: Source,
    notes: Notes,
    crs: str | int | None = None,
    *,
    shapes: tuple[str, ...] = (),
    expect: tuple[Column, ...] = (),
) -> pd.DataFrame:
    """A GeoDataFrame if the input has places, else a DataFrame. `crs` serves if the input states none.

    `shapes` choose among the layers of a container; `expect` helps to find a table's header.
    """
    return with_places(_read(source, notes, shapes, expect), source, notes, crs)


def with_places(table: pd.DataFrame, source: Source, notes: Notes, crs: str | int | None) -> pd.DataFrame:
    """The same for a table that is already read."""
    frame = _placed(table if table.columns.inferred_type == "string" else table.rename(columns=str), source, notes, crs)
    frame.attrs = table.attrs  # A table's row of units and its decimal mark.
    return frame


def _placed(frame: pd.DataFrame, source: Source, notes: Notes, crs: str | int | None) -> pd.DataFrame:
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name not in (None, "geometry"):
        frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    frame = _spread_osm_tags(frame)
    in_degrees = False
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None or frame.geometry.isna().all():
        frame, in_degrees = _from_columns(plain_table(frame), source, notes)
    if not isinstance(frame, gpd.GeoDataFrame):
        return frame
    stated = frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected)
    stated = stated and not frame.crs.name.startswith("Undefined")  # A GeoPackage's way of saying none.
    if stated and source.crs is None and _is_json(source) and crs is not None and not fits_degrees(frame):
        stated = frame.crs.is_projected  # GeoJSON without a CRS reads as WGS 84 whatever its numbers.
    if source.crs is not None or (not stated and crs is not None and not in_degrees):
        frame = frame.set_crs(parse_crs(source.crs or crs), allow_override=True)
        notes.match(f"{source.name}: CRS taken as {frame.crs.name}, as given.")
    elif in_degrees:
        given = parse_crs(crs or 4326)
        frame = frame.set_crs(given if given.is_geographic else 4326)
        notes.default(f"{source.name}: longitude and latitude taken as {frame.crs.name}.")
    elif not stated:
        raise InputError(
            f"{source.name} has no coordinate reference system. Give it with --crs (such as --crs EPSG:4326), "
            "or with 'crs' in the study file."
        )
    return _checked_degrees(frame, source, notes) if frame.crs.is_geographic else frame


def plain_table(frame: pd.DataFrame) -> pd.DataFrame:
    """The same columns and `attrs`, without the ways of a GeoDataFrame."""
    table = pd.DataFrame(frame)
    table.attrs = frame.attrs
    return table


def parse_crs(text: Any) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(f"'{text!s:.80}' is not a known CRS. Give a code such as EPSG:4326.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"'{text!s:.80}' is not a CRS of map coordinates. Give a code such as EPSG:4326.")
    return crs


def swap_axes(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return frame.set_geometry(shapely.transform(frame.geometry.to_numpy(), lambda xy: xy[:, ::-1]), crs=frame.crs)


def _is_json(source: Source) -> bool:
    return source.path is not None and source.path.suffix.lower() in (".json", ".geojson")


def _read(source: Source, notes: Notes, shapes: tuple[str, ...], expect: tuple[Column, ...]) -> pd.DataFrame:
    if source.data is not None:
        if isinstance(source.data, gpd.GeoSeries):
            return gpd.GeoDataFrame(geometry=source.data.reset_index(drop=True))
        if not isinstance(source.data, pd.DataFrame):
            raise InputError(f"Expected a path or a GeoDataFrame, not a {type(source.data).__name__}.")
        named_index = source.data.index.name is not None and source.data.index.name not in source.data
        return source.data.reset_index(drop=not named_index)
    with unpacked(source) as inner:
        suffix = inner.file().suffix.lower()
        if suffix in _TABLES or (holds_records(inner) and not json_driver(inner.file())):
            return read_table(inner, notes, (*PLACE_COLUMNS, *expect))
        if suffix in (".parquet", ".geoparquet"):
            return _read_parquet(inner, notes)
        return read_layer(inner, source.name, notes, shapes, own_ids=True)


def _read_parquet(source: Source, notes: Notes) -> pd.DataFrame:
    try:
        frame = gpd.read_parquet(source.file())
    except (ValueError, OSError):  # A plain table, or a damaged file, which the table reader names.
        return read_table(source, notes)
    return frame.reset_index(drop=frame.index.name is None or frame.index.name in frame)


def _spread_osm_tags(frame: pd.DataFrame) -> pd.DataFrame:
    """GDAL packs most OpenStreetMap tags into one column, as `"key"=>"value"` pairs; other tools do so as JSON."""
    for packed in (name for name in ("other_tags", "tags") if name in frame and frame[name].dtype.kind == "O"):
        tags = frame[packed].map(lambda held: json.dumps(held) if isinstance(held, dict) else str(held))
        for key in _OSM_KEYS if tags.str.contains('power"').any() else ():
            found = tags.str.extract(f'"{key}"\\s*(?:=>|:)\\s*"([^"]*)"', expand=False)
            if found.notna().any():
                frame = frame.assign(**{key: frame[key].where(frame[key].notna(), found) if key in frame else found})
    return frame


def _from_columns(table: pd.DataFrame, source: Source, notes: Notes) -> tuple[pd.DataFrame, bool]:
    """Geometry from text or coordinate columns, if there are any, and whether they are known to be degrees."""
    if "geometry" in table:
        table = (
            table.rename(columns={"geometry": "wkt"})
            if table["geometry"].notna().any()
            else table.drop(columns="geometry")
        )
    found = match_columns(table.columns, PLACE_COLUMNS)
    found |= {
        key: find_column(table.columns, name, source)
        for key, name in source.columns.items()
        if key in ("x", "y", "wkt") and name
    }
    # A table of lines often gives each one's middle as well, so text that holds more than a point comes first.
    names = [found["wkt"]] if "wkt" in found else []
    names += [name for name in table if name not in names and "wkt" not in source.columns]
    name, written = next(((name, kind) for name in names if (kind := notation(table[name]))), (None, None))
    has_xy = "x" in found and "y" in found
    if written and not (has_xy and "x" in source.columns):
        shapes, codes = parse_shapes(table[name], written)
        if len(codes) > 1:
            raise InputError(f"{source.name} mixes the CRSs {some(codes)}. Export it in one.")
        if (shapely.get_dimensions(shapes) >= (1 if has_xy else 0)).any():
            notes.match(f"{source.name}: geometry from the {written} in '{name}'.")
            crs = parse_crs(codes[0]) if codes else None
            frame = gpd.GeoDataFrame(table.drop(columns=name), geometry=shapes, crs=crs)
            return frame, written == "GeoJSON" and fits_degrees(frame)
    if has_xy:
        x, y = (parse_numbers(table[found[axis]], source, notes).to_numpy() for axis in "xy")
        points = np.where(np.isfinite(x) & np.isfinite(y), shapely.points(np.nan_to_num(x), np.nan_to_num(y)), None)
        notes.match(f"{source.name}: places from '{found['x']}' and '{found['y']}'.")
        return gpd.GeoDataFrame(table, geometry=points), found["y"].strip().lower().startswith("lat")
    return table, False


def fits_degrees(frame: gpd.GeoDataFrame, lon: int = 0) -> bool:
    """Whether nine features in ten lie on the globe; the odd one that does not is left out later as a stray."""
    bounds = np.abs(shapely.bounds(frame.geometry.to_numpy()))
    return bool(((bounds[:, lon] > 360) | (bounds[:, 1 - lon] > 90)).mean() <= 0.1)


def _checked_degrees(frame: gpd.GeoDataFrame, source: Source, notes: Notes) -> gpd.GeoDataFrame:
    if frame.empty or fits_degrees(frame):
        return frame
    if fits_degrees(frame, lon=1):
        notes.warn(f"{source.name}: latitudes pass 90 degrees, so latitude and longitude were swapped back.")
        return swap_axes(frame)
    raise InputError(
        f"{source.name}: its coordinates are not degrees, though its CRS ({frame.crs.name}) says so. "
        "Give the true CRS with --crs, or with 'crs' on this input in the study file."
    )
