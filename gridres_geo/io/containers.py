"""Find the one dataset and layer that an input means, and read it through GDAL."""

import codecs
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyogrio

from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.core.wording import verbatim
from gridres_geo.io.columns import plain
from gridres_geo.io.gdal import gdal_path
from gridres_geo.io.kml import tidy_kml
from gridres_geo.io.shapefiles import dbf_encoding, whole_shapefile
from gridres_geo.io.text import read_text

MAX_UNZIPPED_BYTES = 50 * 2**30
MAX_FEATURES = 30_000_000
_ARROW_FROM = 20_000

# GDAL picks its driver by content, and some of its formats fetch or run things. So content must match the name.
_OPENINGS = {
    ".shp": (b"\x00\x00\x27\x0a",),
    ".gpkg": (b"SQLite format 3\x00",),
    ".fgb": (b"fgb",),
    ".geojson": (b"{",),
    ".json": (b"{",),
    ".kml": (b"<",),
    ".osm": (b"<",),
}
_ROOT_TAGS = {".kml": b"<kml", ".osm": b"<osm"}
_JSON = (".json", ".geojson")
_JSON_DRIVERS = {"ESRIJSON": rb'"geometryType"\s*:\s*"esri', "TopoJSON": rb'"type"\s*:\s*"Topology"'}
_NUMBERED = (".gpkg", ".gdb")
_FORMATS = "shapefile, GeoPackage, GeoJSON, GeoParquet, File Geodatabase, FlatGeobuf, KML, OSM, CSV or Excel"


@contextmanager
def unpacked(source: Source) -> Iterator[Source]:
    """The input itself or, for a zip or a folder, the dataset inside it."""
    with _opened(source.file()) as path:
        yield _inside(path, source) if _is_folder(path) else source.model_copy(update={"path": path})


def layers_of(source: Source) -> list[str | None]:
    """The name of each layer in a container; None alone if there is nothing to choose."""
    with _opened(source.file()) as path:
        found = _datasets(path, tables=True) if _is_folder(path) else [path]
        holders = [dataset for dataset in found if dataset.suffix.lower() in (*_NUMBERED, ".kml")]
        if len(holders) == 1 and (len(found) == 1 or _datasets(path, tables=False) == holders):
            found = holders
        elif len(found) > 1:
            return [dataset.stem for dataset in found]
        else:
            return [None]
        _check_content(found[0], source.name)
        try:
            with gdal_path(found[0]) as readable:
                names: list[str | None] = [name for name, _ in pyogrio.list_layers(readable) if name != "layer_styles"]
            return [None] if len(names) < 2 and found[0].suffix.lower() == ".kml" else names
        except pyogrio.errors.DataSourceError:
            return [None]  # Reading it says what is wrong.


def _is_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"


@contextmanager
def _opened(path: Path) -> Iterator[Path]:
    if path.suffix.lower() not in (".zip", ".kmz"):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="gridres-") as scratch:
        folder = Path(scratch) / "unzipped"
        try:
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
                if size > MAX_UNZIPPED_BYTES:
                    raise InputError(f"{path.name} unzips to {size / 2**30:,.0f} GB; the limit is 50 GB. Split it.")
                archive.extractall(folder)
        except (zipfile.BadZipFile, OSError, RuntimeError, EOFError) as error:
            raise InputError(f"{path.name} cannot be unzipped ({error}). Unzip it yourself, or zip it again.") from None
        is_bare_geodatabase = (folder / "gdb").is_file()
        yield folder.rename(folder.with_suffix(".gdb")) if is_bare_geodatabase else folder


def _datasets(folder: Path, tables: bool) -> list[Path]:
    """The layers in a folder, and with `tables`, or if there is none, its tables."""
    kinds = (*_OPENINGS, ".gdb", ".parquet", ".geoparquet")
    files = [p for p in sorted(folder.rglob("*")) if "__MACOSX" not in p.parts and not p.name.startswith(".")]
    layers = [p for p in files if p.suffix.lower() in kinds]
    if layers and not tables:
        return layers
    stems = {p.stem for p in layers}
    return layers + [p for p in files if p.suffix.lower() in (".csv", ".xlsx") and p.stem not in stems]


def _inside(folder: Path, source: Source) -> Source:
    found, every = _datasets(folder, tables=False), _datasets(folder, tables=True)
    named = [p for p in every if source.layer and plain(source.layer) in (plain(p.stem), plain(p.name))]
    if len(named) == 1 and (len(found) > 1 or named[0].suffix.lower() not in (*_NUMBERED, ".kml")):
        return source.model_copy(update={"path": named[0], "layer": None})
    if len(found) == 1:
        return source.model_copy(update={"path": found[0]})
    if not found:
        raise InputError(f"{source.name} holds no {_FORMATS}.")
    raise InputError(_several(source.name, source.file().name, [p.stem for p in found]))


def _several(name: str, file: str, layers: list[str]) -> str:
    return f"{name} holds several layers: {some(layers, 50)}. Choose one, as in '{file}|layername={layers[0]}'."


def read_layer(
    source: Source, name: str, notes: Notes, shapes: tuple[str, ...] = (), own_ids: bool = False
) -> pd.DataFrame:
    """Read one layer. Where several are present and none is named, the only one of these `shapes` is taken.

    With `own_ids`, numbers that the format keeps outside the columns become one: `OBJECTID`, or `fid`.
    """
    path = source.file()
    suffix = path.suffix.lower()
    try:
        with warnings.catch_warnings(record=True) as caught, _readable(source, name, notes) as readable:
            warnings.simplefilter("always")
            if suffix in _JSON:
                frames = [_read_json(readable, own_ids)]
            else:
                encoding = source.encoding or (dbf_encoding(path, name, notes) if suffix == ".shp" else None)
                chosen = _choose_layers(source, name, readable, notes, shapes)
                key = {info["fid_column"] if own_ids and suffix in _NUMBERED else "" for info in chosen.values()}.pop()
                frames = [_read(readable, layer, encoding, info["features"], key) for layer, info in chosen.items()]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, LookupError) as error:
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"{name} cannot be read ({reason}). Export it again from your GIS.") from None
    if suffix == ".kml":
        frames = [tidy_kml(frame) for frame in frames]
        if len(frames) > 1:  # A folder's name may be all that says what its features are.
            frames = [f if "folder" in f else f.assign(folder=of) for f, of in zip(frames, chosen, strict=True)]
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning):
            notes.repair(f"{name}: {' '.join(str(warning.message).split())[:200]}")
    return (
        frames[0] if len(frames) == 1 else pd.concat([f.dropna(axis=1, how="all") for f in frames], ignore_index=True)
    )


@contextmanager
def _readable(source: Source, name: str, notes: Notes) -> Iterator[Path]:
    """The file, or a copy, as GDAL can read it."""
    path = source.file()
    if path.suffix.lower() in _JSON and (source.encoding or not _is_utf8(path)):
        with tempfile.TemporaryDirectory(prefix="gridres-") as scratch:
            copy = Path(scratch) / "recoded.json"
            copy.write_text(read_text(source, notes), encoding="utf-8")
            _check_content(copy, name)
            yield copy
        return
    _check_content(path, name)
    with whole_shapefile(path, name, notes) if path.suffix.lower() == ".shp" else gdal_path(path) as readable:
        yield readable


def _is_utf8(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with suppress(OSError), path.open("rb") as file:
        try:
            while part := file.read(2**24):
                decoder.decode(part)
        except UnicodeDecodeError:
            return False
    return True


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2**20)


def json_driver(path: Path) -> str | None:
    """GDAL's driver for a kind of JSON with geometry, other than GeoJSON."""
    head = _head(path) if path.suffix.lower() in _JSON else b""
    return next((name for name, mark in _JSON_DRIVERS.items() if re.search(mark, head)), None)


def _read_json(path: Path, own_ids: bool) -> pd.DataFrame:
    driver, head = json_driver(path) or "GeoJSON", _head(path)
    # GDAL makes a whole-number id the feature's number, and counts from 0 where there is none.
    numbered = own_ids and driver == "GeoJSON" and re.search(rb'"id"\s*:\s*\d', head)
    frame = _read(f"{driver}:{path}", None, None, 0, "fid" if numbered else "")
    if numbered and "id" in frame and (frame["fid"] == frame["id"]).all():
        del frame["fid"]
    return frame


def _read(target: Path | str, layer: str | None, encoding: str | None, count: int, key: str) -> pd.DataFrame:
    """The features' own numbers become the column `key`, unless it is empty or they only count the rows."""
    settings = {"layer": layer, "force_2d": True, "encoding": encoding, "on_invalid": "fix", "fid_as_index": bool(key)}
    frame = None
    if count > _ARROW_FROM:
        # Arrow is twice as quick but less forgiving: of curves, for one. The plain reader then says what is wrong.
        with suppress(NotImplementedError, ValueError, OSError):
            frame = pyogrio.read_dataframe(target, use_arrow=True, **settings)
        pa.default_memory_pool().release_unused()
    frame = pyogrio.read_dataframe(target, **settings) if frame is None else frame
    numbers, frame.index = frame.index.to_numpy(), pd.RangeIndex(len(frame))
    if key and key not in frame and (key != "fid" or layer is None or (numbers != frame.index + 1).any()):
        frame.insert(0, key, numbers)
    return frame


def _check_content(path: Path, name: str) -> None:
    suffix = path.suffix.lower()
    if suffix == ".gdb" and path.is_dir():
        return
    if suffix not in _OPENINGS:
        raise InputError(f"{name} is not a kind of file we read. Save it as a {_FORMATS}.")
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from None
    fits = head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(_OPENINGS[suffix])
    if not fits or _ROOT_TAGS.get(suffix, b"") not in head or b"<OGRVRT" in head:
        raise InputError(f"{name} is empty, damaged, or not the {suffix} file its name says. Export it again.")


def _choose_layers(
    source: Source, given: str, path: Path, notes: Notes, shapes: tuple[str, ...]
) -> dict[str, dict[str, Any]]:
    """Each layer to read, and what GDAL says of it.

    `given` names the input as the user gave it, which may be a zip or a folder that holds `source`.
    """
    kinds = {name: kind or "" for name, kind in pyogrio.list_layers(path) if name != "layer_styles"}
    names = list(kinds)
    if source.layer:
        names = [n for n in names if n == source.layer] or [n for n in names if plain(n) == plain(source.layer)]
        if not names:
            raise InputError(f"{source.file().name} has no layer '{source.layer}'. {suggest(source.layer, kinds)}")
    elif len(names) > 1 and path.suffix.lower() not in _ROOT_TAGS:  # Folders of a KML are read together.
        names = [n for n in names if any(shape in kinds[n] for shape in shapes)]
        if len(names) != 1:
            # Where the input's layer has already picked a file out of a zip, that file must be given by itself.
            file = source.file().name if "|layername=" in given else given.strip("'")
            raise InputError(_several(verbatim(file), file, names or list(kinds)))
        notes.match(f"{source.name}: read layer '{names[0]}', the only one of the right geometry.")
    if not names:
        raise InputError(f"{source.name} has no layers. Export it again.")
    chosen = {name: pyogrio.read_info(path, layer=name) for name in names}
    if (count := sum(info["features"] for info in chosen.values())) > MAX_FEATURES:
        raise InputError(f"{source.name} has {count:,} features; the limit is {MAX_FEATURES:,}. Split it by region.")
    return chosen
