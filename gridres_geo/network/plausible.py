"""The lines, held against how long lines are and against the lengths that they state."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.io.units import convert
from gridres_geo.network.ground import geodesic_m
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read.problems import Problems
from gridres_geo.network.voltages import MEDIUM_KV

_LONG_KM = {True: 50.0, False: 1000.0}
"""The longest straight stretch that passes without a word, for a distribution line and for any other."""
_IMPOSSIBLE_KM = 3000.0
_SMALLEST_M = 5.0


def drop_impossible(lines: gpd.GeoDataFrame, problems: Problems, notes: Notes) -> gpd.GeoDataFrame:
    """Leave out lines that leap across the globe, as one does with a vertex at 0, 0 or with a lost minus sign."""
    shapes = lines.geometry.to_numpy()
    unit_km = 111.0 if lines.crs.is_geographic else lines.crs.axis_info[0].unit_conversion_factor / 1000
    rows = np.flatnonzero(shapely.length(shapes) * unit_km > _LONG_KM[True])
    parts, row = shapely.get_parts(shapes[rows], return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    if not len(xy):
        return lines
    lonlat = np.column_stack(pyproj.Transformer.from_crs(lines.crs, 4326, always_xy=True).transform(*xy.T))
    step_km = np.nan_to_num(geodesic_m(lonlat[:-1], lonlat[1:]) / 1000, nan=np.inf) if len(xy) > 1 else np.zeros(0)
    leap_km = np.zeros(len(lines))
    np.maximum.at(leap_km, rows[row[part[1:]]], np.where(part[1:] == part[:-1], step_km, 0))
    impossible = leap_km > _IMPOSSIBLE_KM
    long = ~impossible & (leap_km > np.where(lines["voltage_kv"] <= MEDIUM_KV, _LONG_KM[True], _LONG_KM[False]))
    if impossible.all():
        raise InputError(
            f"Lines {some(lines['id'], 3)} run straight for thousands of km, which no power line does. Check their "
            f"CRS (it is read as {lines.crs.name}), and the signs of their coordinates."
        )
    for kind, chosen, fate in (("impossible_length", impossible, "left out"), ("long_line", long, "kept")):
        if chosen.any():
            first = shapely.points(
                shapely.get_coordinates(shapely.get_point(shapely.get_geometry(shapes[chosen], 0), 0))
            )
            text = [f"It runs straight for {km:,.0f} km, which such a line does not; {fate}." for km in leap_km[chosen]]
            problems.add(kind, lines["id"][chosen], text, first)
            notes.warn(
                f"{chosen.sum():,} lines ({some(lines['id'][chosen], 3)}) run straight for up to "
                f"{leap_km[chosen].max():,.0f} km, which such lines do not, and are {fate}. Check for a vertex at 0, 0 "
                "or a lost minus sign, and that the coordinates are places and not a diagram's."
            )
    return lines[~impossible].reset_index(drop=True) if impossible.any() else lines


def check_size(lines: gpd.GeoDataFrame, lonlat: Floats, drawn_m: Floats, given_kv: bool, notes: Notes) -> None:
    """`lonlat` are the lines' vertices. `given_kv` says whether a voltage is known for lines that state none."""
    low, high = np.array([(axis.min(), axis.max()) for axis in lonlat.T]).T
    across_m = float(geodesic_m(low[None], high[None])[0])
    if across_m < _SMALLEST_M:
        notes.warn(
            f"The whole network is {across_m:.2g} m across, so its coordinates are not in the unit of its CRS "
            f"({lines.crs.name}). Check the CRS."
        )
    area = lines.crs.area_of_use if lines.crs.is_projected else None
    lon, lat = (low + high) / 2
    if area and area.west < area.east:
        off_lon = max(abs((lon - (area.west + area.east) / 2 + 180) % 360 - 180) - (area.east - area.west) / 2, 0)
        if max(off_lon * np.cos(np.radians(lat)), area.south - lat, lat - area.north) > 5:
            notes.warn(
                f"The lines lie at longitude {lon:.1f}, latitude {lat:.1f}, far outside the area of their CRS "
                f"({lines.crs.name}). Check the CRS, its unit, and the order of x and y."
            )
    if lines["voltage_kv"].isna().all() and across_m > 30_000 and np.median(drawn_m) > 3000 and not given_kv:
        notes.warn(
            "No line states a voltage, so all are taken as distribution lines on poles, yet they are as long as "
            "transmission lines. Name their column of voltages, or set --default-voltage-kv."
        )
    bare = lines["voltage_kv"][lines["bare_kv"]]
    if bare.between(200, 700).any() and not bare.between(1, 199).any() and across_m < 5000:
        notes.warn(
            f"The voltage {bare.max():g} is read as kV, yet the network is only {across_m / 1000:.1f} km across. If it "
            'is volts, say so in a study file: units = { voltage_kv = "V" }.'
        )


def stated_lengths_m(
    lines: gpd.GeoDataFrame, drawn_m: Floats, options: NetworkOptions, problems: Problems, notes: Notes
) -> Floats:
    """The stated length of each line for which it counts, else NaN. Warns where the drawing disagrees."""
    counted_m = np.full(len(lines), np.nan)
    stated = lines["stated_length_m"].where(lines["stated_length_m"] > 0)
    for layer, rows in lines.index[stated.notna()].groupby(lines["layer"][stated.notna()]).items():
        name, given, drawn = options.lines[layer].name, stated[rows].to_numpy(), drawn_m[rows]
        column, unit, counts = lines.loc[rows[0], ["length_column", "length_unit", "length_counts"]]
        ratio = float(np.median(given / np.maximum(drawn, 1e-3)))
        if pd.isna(unit):
            if 4e-6 < ratio < 4e-5 and options.lengths != "stated":
                continue  # Degrees, as a GIS measures them.
            # Feet and miles are too near to metres and kilometres to be chosen on less than a good fit.
            units = ["m", "km", *(unit for unit in ("ft", "mi") if 0.85 < convert(ratio, unit, "m") < 1.5)]
            unit = min(units, key=lambda unit: abs(np.log(convert(ratio, unit, "m"))))
            given, counts = convert(given, unit, "m"), False
            notes.match(f"{name}: '{column}' states no unit; it agrees best with the drawing as {unit}.")
        counts = options.lengths == "stated" or (counts and options.lengths == "auto")
        odd = (np.maximum(given, drawn) > 2 * np.minimum(given, drawn)) & (np.abs(given - drawn) > 50)
        text = [
            f"It states {a:,.0f} m and is drawn {b:,.0f} m long." for a, b in zip(given[odd], drawn[odd], strict=True)
        ]
        problems.add("length_mismatch", lines["id"][rows[odd]], text, lines.geometry[rows[odd]])
        stated_km, drawn_km = given.sum() / 1000, drawn.sum() / 1000
        both = f"{name}: '{column}' states {stated_km:,.2f} km, and the drawing measures {drawn_km:,.2f} km"
        differ = not 2 / 3 < stated_km / max(drawn_km, 1e-6) < 3 / 2
        if counts:
            counted_m[rows] = given
            (notes.warn if differ else notes.match)(f"{both}. The stated lengths count; else set --lengths drawn.")
        elif differ and options.lengths == "auto":
            notes.warn(f"{both}. The drawing counts. If it is only a diagram, set --lengths stated.")
    return counted_m
