"""Open the one raster, variable and band that an input means, in formats that neither fetch nor run anything."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.raster.axes import EastAxis, east_axis
from gridres_geo.io.text import read_bytes

_TIFF = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_BY_CONTENT = {"GTiff": _TIFF, "netCDF": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"), "HFA": (b"EHFA_HEADER",)}
_BY_SUFFIX = {".asc": "AAIGrid", ".hgt": "SRTMHGT", ".bil": "EHdr", ".flt": "EHdr", ".dem": "USGSDEM"}
# A small cache, as each window is read once; and no address is one that GDAL may fetch.
_SETTINGS = {"GDAL_CACHEMAX": 128 * 2**20, "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


@contextmanager
def open_raster(source: Source) -> Iterator[Any]:
    """The dataset, or the variable of a NetCDF file. Faults in reading it become `InputError`."""
    with open_with_axis(source) as (dataset, _):
        yield dataset


@contextmanager
def open_with_axis(source: Source) -> Iterator[tuple[Any, EastAxis | None]]:
    """The same, with the coordinates that run east if it is a NetCDF file that has them."""
    driver, path = _driver(source), source.file().absolute()
    try:
        with rasterio.Env(**_SETTINGS):
            _check_companions(path, driver, source)
            name, east = _variable(path, source) if driver == "netCDF" else path, None
            if driver == "netCDF":
                with _open(name, driver) as dataset:
                    east = east_axis(dataset, str(path), _open)
            # GDAL would not place a grid whose axes lack attributes.
            unchecked = {"GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES"} if east else {}
            with rasterio.Env(**unchecked), _open(name, driver) as dataset:
                yield dataset, east
    except RasterioError as error:
        reason = " ".join(str(error.__cause__ or error).split())[:160]
        raise InputError(f"{source.name} cannot be read ({reason}). Export it again as a GeoTIFF.") from None


def _open(name: Path | str, driver: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)  # Refused later, in our own words.
        return rasterio.open(name, driver=driver)


def _driver(source: Source) -> str:
    head = read_bytes(source, 16)
    driver = next((name for name, marks in _BY_CONTENT.items() if head.startswith(marks)), None)
    driver = driver or _BY_SUFFIX.get(source.file().suffix.lower())
    if driver is None:
        raise InputError(
            f"{source.name} is not a raster we read. Save it as GeoTIFF, NetCDF or an ASCII grid; for a mosaic, give "
            "the tiles themselves."
        )
    return driver


def _check_companions(path: Path, driver: str, source: Source) -> None:
    """GDAL opens a raster's overviews and masks in any format, and wherever its metadata says they are."""
    remedy = "Export the raster again as a plain GeoTIFF, under a new name."
    names = (path.name + suffix for suffix in (".ovr", ".msk"))
    pattern = ("".join(f"[{c.lower()}{c.upper()}]" if c.isalpha() else "?" for c in name) for name in names)
    for companion in (found for glob in pattern for found in path.parent.glob(glob)):
        if companion.name[:-4].lower() == path.name.lower():
            if not read_bytes(Source.check(companion), 4).startswith(_TIFF):
                raise InputError(f"{companion.name}, beside {source.name}, is not a TIFF. Remove it.")
            _check_companions(companion, "GTiff", source)
    with _open(path, driver) as dataset:
        if dataset.tags(ns="OVERVIEWS"):
            raise InputError(f"{source.name} points to overviews kept elsewhere. {remedy}")


def _variable(path: Path, source: Source) -> Path | str:
    with _open(path, "netCDF") as dataset:
        names = [name.rpartition(":")[2] for name in dataset.subdatasets]
        only = dataset.tags(1).get("NETCDF_VARNAME", "") if dataset.count else None
    if only is not None and source.layer in (None, only):
        return path
    names = [only] if only else [name for name in names if not re.search(r"_(bnds|bounds)$", name)]
    chosen = [name for name in names if source.layer is None or name.lower() == source.layer.lower()]
    if len(chosen) == 1:
        return f'NETCDF:"{path}":{chosen[0]}'
    if not names:
        raise InputError(f"{source.name} holds no grid. Export it again as a GeoTIFF.")
    if source.layer:
        raise InputError(f"{path.name} has no variable '{source.layer}'. {suggest(source.layer, names)}")
    raise InputError(
        f"{path.name} holds several variables: {some(names, 30)}. Choose one, as in '{path.name}|layername={names[0]}'."
    )


def choose_band(dataset: Any, source: Source, notes: Notes) -> int:
    """The band that the input names by number, description or value along a NetCDF dimension, or the only one."""
    bands = [band for band in dataset.indexes if dataset.colorinterp[band - 1] != ColorInterp.alpha]
    if ColorInterp.red in dataset.colorinterp and dataset.dtypes[0] == "uint8" and source.band is None:
        raise InputError(f"{source.name} is a colour picture, not values. Export the raw data, not a rendered image.")
    # A NetCDF variable is picked on opening; elsewhere a layer name can only mean a band.
    wanted = source.band if source.band is not None or dataset.driver == "netCDF" else source.layer
    if wanted is None and len(bands) == 1:
        return int(bands[0])
    labels = _labels(dataset)
    named = [band for band in bands if str(wanted).casefold() == labels[band - 1].casefold()]
    numbered = [band for band in bands if str(wanted) == str(band)]
    chosen = (numbered or named) if isinstance(wanted, int) else (named or numbered)
    if len(chosen) != 1:
        choices = some((f"{band} ({labels[band - 1]})" if labels[band - 1] else band for band in bands), 40)
        problem = f"has {len(bands)} bands" if wanted is None else f"has no single band '{wanted}'"
        raise InputError(f"{source.name} {problem}. Set 'band' on this input in the study file to one of: {choices}.")
    notes.match(f"{source.name}: read band {chosen[0]} {labels[chosen[0] - 1]}".strip() + ".")
    return int(chosen[0])


def _labels(dataset: Any) -> list[str]:
    tags = dataset.tags()
    dimensions = tags.get("NETCDF_DIM_EXTRA", "").strip("{}").split(",")
    listed = (tags.get(f"NETCDF_DIM_{name}_VALUES", "").strip("{}").split(",") for name in dimensions)
    fitting = [values for values in listed if len(values) == dataset.count and all(values)]
    return fitting[0] if fitting else [text or "" for text in dataset.descriptions]
