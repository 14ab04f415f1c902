"""The map axes of a NetCDF file. GDAL takes a variable's last dimension for x, whatever that dimension is."""

import re
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from rasterio.errors import RasterioError

from gridres_geo.core.arrays import Floats
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source

_EAST = re.compile(r"(?i)degrees?_?e(?:ast)?|x|longitude|projection_x_coordinate")
_USUAL = ("lon", "longitude", "Longitude", "Lon", "LON", "LONGITUDE", "long", "x", "X", "easting")


class EastAxis(NamedTuple):
    name: str
    values: Floats

    @property
    def in_degrees(self) -> bool:
        return self.name.lower().startswith("lon")


def east_axis(dataset: Any, path: str, opener: Any) -> EastAxis | None:
    """The coordinates that run east, known by their attributes or their name."""
    marks = ("#units", "#axis", "#standard_name")
    marked = [
        key.partition("#")[0] for key, text in dataset.tags().items() if key.endswith(marks) and _EAST.fullmatch(text)
    ]
    for name in dict.fromkeys([*marked, *_USUAL]):
        try:
            with opener(f'NETCDF:"{path}":{name}', "netCDF") as axis:
                if axis.height == 1 and axis.count == 1:
                    return EastAxis(name, axis.read(1)[0].astype(np.float64))
        except RasterioError:
            continue
    return None


def placement(dataset: Any, east: EastAxis | None, source: Source, notes: Notes) -> Affine:
    """From cells to the map, with the axes exchanged if it is the rows that run east."""
    t = dataset.transform
    if east is None:
        return t
    extra = dataset.tags().get("NETCDF_DIM_EXTRA", "").strip("{}").split(",")
    if any(name == east.name or name.lower() in ("lat", "latitude", "y", "northing") for name in extra):
        raise InputError(
            f"{source.name} has another dimension, such as time, after its map axes. Put that one first, or export "
            "one step of it as a GeoTIFF."
        )

    def fits(first: float, step: float, count: int) -> bool:
        if count != len(east.values):
            return False
        apart = np.sort(first + step * (np.arange(count) + 0.5)) - np.sort(east.values)
        return bool(np.abs((apart + 180) % 360 - 180).max() < abs(step) / 10)  # GDAL may take 360 off longitudes.

    if not fits(t.f, t.e, dataset.height) or fits(t.c, t.a, dataset.width):
        return t
    notes.match(f"{source.name}: its values are ordered with '{east.name}' first.")
    return Affine(t.d, t.e, t.f, t.a, t.b, t.c)
