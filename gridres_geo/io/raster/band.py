"""One band of a raster, read a window at a time so that its size does not matter."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from gridres_geo.core.arrays import Bools, Floats, Ints, run_starts
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.numbers import SENTINELS
from gridres_geo.io.raster.axes import placement
from gridres_geo.io.raster.files import choose_band, open_raster, open_with_axis
from gridres_geo.io.units import unit_name
from gridres_geo.io.vector.read import parse_crs

WINDOW_SIDE = 1024
_POINTS_AT_ONCE = 50_000
_WGS84 = pyproj.Geod(ellps="WGS84")


@lru_cache(maxsize=16)
def _from_degrees(crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(4326, crs, always_xy=True)


class Grid:
    """Places on a grid are in cells from its corner: the first cell spans 0 to 1."""

    def __init__(self, source: Source, notes: Notes) -> None:
        self.source, self.notes = source, notes
        with open_with_axis(source) as (dataset, east):
            self.transform = placement(dataset, east, source, notes)
            self.band = choose_band(dataset, source, notes)
            self.width, self.height = dataset.width, dataset.height
            if self.transform.is_identity or self.transform.is_degenerate:
                raise InputError(
                    f"{source.name} is not placed on a regular map grid. Export it as a GeoTIFF with a CRS."
                )
            index = self.band - 1
            self.scale, self.offset = dataset.scales[index], dataset.offsets[index]
            self.nodata = [value for value in (dataset.nodatavals[index], source.nodata) if value is not None]
            self.own_unit: str | None = dataset.units[index] or dataset.tags(self.band).get("units") or None
            self._striped = dataset.block_shapes[index][1] == self.width
            crs = self._crs(dataset, east is not None and east.in_degrees)
        if not self.own_unit and len(crs.axis_info) == 3:
            self.own_unit = crs.axis_info[2].unit_name
        self.crs = crs.to_2d()
        if (self.scale, self.offset) != (1, 0):
            notes.match(f"{source.name}: stored values are multiplied by {self.scale:g}, and {self.offset:g} added.")

    def _crs(self, dataset: Any, on_longitudes: bool) -> pyproj.CRS:
        name = self.source.name
        t, (_, edges) = self.transform, self.to_map(np.array([0, self.width]), np.array([0, self.height]))
        in_degrees = np.abs(edges).max() <= 90 + abs(t.d) + abs(t.e)
        on_longitudes |= any(re.match(r"(?i)lat(itude)?#", key) for key in dataset.tags())
        crs = pyproj.CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None
        if self.source.crs is not None:
            crs = parse_crs(self.source.crs)
            self.notes.match(f"{name}: CRS taken as {crs.name}, as given.")
        elif crs is None and in_degrees and on_longitudes:
            crs = pyproj.CRS(4326)
            self.notes.default(f"{name} states no CRS; its latitude and longitude were taken as WGS 84.")
        if crs is None or not (crs.is_geographic or crs.is_projected):
            raise InputError(
                f"{name} has no coordinate reference system. Set 'crs' on this input in the study file, or assign one "
                "in your GIS."
            )
        if crs.is_geographic and not in_degrees:
            raise InputError(f"{name}: its coordinates are not degrees, though its CRS says so. Set the true 'crs'.")
        try:
            _from_degrees(crs.to_2d())
        except pyproj.exceptions.ProjError:
            raise InputError(f"{name}: its CRS ({crs.name}) cannot be placed on Earth. Set the true 'crs'.") from None
        return crs

    def unit(self, like: str, given: str | None = None) -> str | None:
        """The cells' unit as the user or else the file states it, which must measure what `like` does."""
        given = given or self.source.unit
        stated = given or self.own_unit
        if stated is None:
            return None
        unit, own = unit_name(stated, like), unit_name(self.own_unit or "", like)
        if unit is None:
            raise InputError(
                f"{self.source.name}: its unit '{stated}' does not convert to {like}. Check that it is the right file, "
                "and set 'unit' on this input in the study file."
            )
        if own not in (None, unit):
            self.notes.warn(f"{self.source.name} says its values are in {own}, but they were read as {unit}, as given.")
        self.notes.match(f"{self.source.name}: values are in {unit}.")
        return unit

    def project(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        x, y = _from_degrees(self.crs).transform(
            lon.tolist() if len(lon) == 1 else lon, lat.tolist() if len(lat) == 1 else lat
        )
        return np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(y), y, np.nan)

    def to_map(self, column: Any, row: Any) -> tuple[Floats, Floats]:
        t = self.transform
        return t.a * column + t.b * row + t.c, t.d * column + t.e * row + t.f

    def to_cells(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.crs.is_geographic:  # Longitudes may run from 0 to 360, or across 180.
            x = x - 360 * np.round((x - self.to_map(self.width / 2, self.height / 2)[0]) / 360)
        t = ~self.transform
        return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f

    def covers(self, column: Floats, row: Floats) -> Bools:
        return np.asarray((column >= 0) & (column < self.width) & (row >= 0) & (row < self.height))

    def ground_m(self, column: Floats, row: Floats) -> Floats:
        """The metres east and north that a step of one column, and of one row, covers: [step, direction, place]."""
        steps = []
        for across, down in ((0.5, 0.0), (0.0, 0.5)):
            x, y = self.to_map(column + [[-across], [across]], row + [[-down], [down]])  # noqa: RUF005
            lon, lat = _from_degrees(self.crs).transform(x, y, direction="INVERSE")
            lon, lat = (np.radians(np.where(np.isfinite(part), part, np.nan)) for part in (lon, lat))
            middle = lat.mean(axis=0)
            bend = 1 - _WGS84.es * np.sin(middle) ** 2
            east = ((lon[1] - lon[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(middle) / np.sqrt(bend)
            steps.append([east, (lat[1] - lat[0]) * (1 - _WGS84.es) / bend**1.5])
        return np.asarray(_WGS84.a * np.array(steps))

    def sample(self, x: Floats, y: Floats) -> tuple[Floats, Bools]:
        """The value of the cell under each map position, and whether there is a cell there."""
        column, row = self.to_cells(x, y)
        inside = self.covers(column, row)
        values, rows = np.full(len(x), np.nan), np.flatnonzero(inside)
        for chosen, cells in self.around(column[rows].astype(np.int64), row[rows].astype(np.int64), 0):
            values[rows[chosen]] = cells[0, 0]
        return values, inside

    def around(self, column: Ints, row: Ints, reach: int) -> Iterator[tuple[Ints, Floats]]:
        """In batches: which of these cells, and the values within `reach` of each as [row, column, cell]."""
        if not len(column):
            return
        wide = self.width if self._striped else WINDOW_SIDE
        window = row // max(WINDOW_SIDE**2 // wide, 8) * (self.width // wide + 1) + column // wide
        order, offsets = np.argsort(window, kind="stable"), np.arange(2 * reach + 1)
        with open_raster(self.source) as dataset:
            for group in np.split(order, np.flatnonzero(run_starts(window[order]))[1:]):
                left, top = int(column[group].min()), int(row[group].min())
                right, bottom = int(column[group].max()) + 1, int(row[group].max()) + 1
                cells = self._read(dataset, left - reach, top - reach, right + reach, bottom + reach)
                shifts = (offsets[:, None] * cells.shape[1] + offsets)[..., None]
                for chosen in np.array_split(group, len(group) // _POINTS_AT_ONCE + 1):
                    corner = (row[chosen] - top) * cells.shape[1] + column[chosen] - left
                    yield chosen, self._values(cells.ravel()[shifts + corner], dataset.dtypes[self.band - 1])

    def _read(self, dataset: Any, left: int, top: int, right: int, bottom: int) -> Floats:
        """Stored values, NaN past the edges and under a mask."""
        rows, columns = (max(top, 0), min(bottom, self.height)), (max(left, 0), min(right, self.width))
        cells, window = np.full((bottom - top, right - left), np.nan), Window.from_slices(rows, columns)
        known = cells[rows[0] - top : rows[1] - top, columns[0] - left : columns[1] - left]
        known[:] = dataset.read(self.band, window=window).real
        if MaskFlags.per_dataset in dataset.mask_flag_enums[self.band - 1]:
            known[dataset.read_masks(self.band, window=window) == 0] = np.nan
        return cells

    def _values(self, stored: Floats, dtype: str) -> Floats:
        def as_stored(values: Any) -> Floats:
            with np.errstate(over="ignore"):
                return np.array(values, dtype=np.float32 if dtype == "float32" else np.float64).astype(np.float64)

        for value in as_stored(self.nodata):
            stored[stored == value] = np.nan
        stored[np.isinf(stored)] = np.nan
        if ((stored <= -999) | (stored >= 9999)).any():
            packed = (self.scale, self.offset) != (1, 0)  # Then any number may be a true value.
            fills = () if packed and self.nodata else (-32768, 65535) if packed else (*SENTINELS, 9999, 32767, 65535)
            filled = np.isin(stored, as_stored(fills)) | (np.abs(stored) > 1e19)
            for value in np.unique(stored[filled])[:3]:
                self.notes.repair(f"{self.source.name}: cells of {value:g} were taken as having no data.")
            stored[filled] = np.nan
        return np.asarray(stored * self.scale + self.offset)
