"""A first look at each layer of the files, and the guess that is built on it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.history.read.names import HEADER
from gridres_geo.history.read.outages import looks_like_log
from gridres_geo.io.containers import json_driver, layers_of
from gridres_geo.io.tables.records import holds_records, list_names
from gridres_geo.io.tables.workbooks import sheet_names
from gridres_geo.io.values import parse_text
from gridres_geo.network.read.features import read_features
from gridres_geo.network.read.pandapower import is_pandapower
from gridres_geo.network.read.schema import COLUMNS

RASTERS = (".tif", ".tiff", ".nc", ".asc", ".hgt", ".img", ".bil", ".flt", ".dem")
NONE, POINTS, LINES, POLYGONS = -1, 0, 1, 2
_PARTS = (
    ".dbf",
    ".shx",
    ".prj",
    ".cpg",
    ".cst",
    ".sbn",
    ".sbx",
    ".qix",
    ".qmd",
    ".qml",
    ".xml",
    ".hdr",
    ".ovr",
    ".tfw",
)
_NOT_DATA = (".toml", ".md", ".pdf", ".qgz", ".qgs", ".html", ".png", ".jpg", ".py", ".docx", ".lock")
_STAND_IN_CRS = 8857  # Any will do for a look, and no utility uses this one.


@dataclass
class Look:
    source: Source
    frame: pd.DataFrame
    error: str = ""
    """Why it cannot be read."""

    @property
    def name(self) -> str:
        return self.source.layer or self.source.file().name.partition(".")[0]

    @cached_property
    def shape(self) -> int:
        """Lines, if a tenth are; or else the commonest kind of geometry."""
        if not isinstance(self.frame, gpd.GeoDataFrame):
            return NONE
        found = np.bincount(shapely.get_dimensions(self.frame.geometry.to_numpy()) + 1, minlength=4)[1:]
        return NONE if not found.any() else LINES if found[LINES] >= found.sum() / 10 else int(found.argmax())

    @property
    def lacks_crs(self) -> bool:
        return isinstance(self.frame, gpd.GeoDataFrame) and self.frame.crs.to_epsg() == _STAND_IN_CRS

    @cached_property
    def texts(self) -> dict[str, pd.Series]:
        """The columns that could hold ids or codes, as text."""
        frame = self.frame.drop(columns="geometry", errors="ignore")
        whole = [name for name in frame if frame[name].dtype.kind != "f" or (frame[name].dropna() % 1 == 0).all()]
        return {name: parse_text(frame[name]) for name in whole if frame[name].notna().any()}

    @cached_property
    def unique(self) -> dict[str, pd.Index]:
        """The values of those that could be its ids."""
        return {name: pd.Index(cells.dropna()) for name, cells in self.texts.items() if cells.dropna().is_unique}


@dataclass(eq=False)
class Guess:
    look: Look
    role: str
    """An input's name in a study, or "" if it is not used."""
    remarks: list[str]
    keys: dict[str, Any] = field(default_factory=dict)
    """How to read it, as in a study file, with a `Guess` for `via`."""
    likely: str = ""
    """The role that it would have if it were used."""
    missing: dict[str, str] = field(default_factory=dict)
    """Settings that only the user can give: a line of TOML to complete, and why."""

    unread: list[str] = field(default_factory=list)
    """Our columns whose codes are among those settings."""

    def set(self, table: str, **values: Any) -> None:
        self.keys[table] = self.keys.get(table, {}) | values

    def set_aside(self, reason: str) -> None:
        self.role, self.likely, self.remarks = "", self.role or self.likely, [reason]

    @property
    def source(self) -> Source:
        keys = self.keys | ({"via": self.keys["via"].source} if "via" in self.keys else {})
        return self.look.source.model_copy(update=keys)

    @property
    def trial_source(self) -> Source:
        """Without the columns that cannot be read yet."""
        return self.source.model_copy(update={"columns": self.source.columns | dict.fromkeys(self.unread, "")})


def look_at(given: Path | str) -> Iterator[Look]:
    """Each layer of a file or a folder. A raster's frame is empty."""
    source = Source.check(str(given))
    path = source.file()
    suffix = path.suffix.lower()
    if path.is_dir() and suffix != ".gdb" and not source.layer:
        for inner in sorted(path.iterdir()):
            if not inner.name.startswith((".", "~$", "__MACOSX")) and inner.suffix.lower() not in _NOT_DATA:
                yield from look_at(inner)
    elif suffix in RASTERS:
        yield Look(source, pd.DataFrame())
    elif suffix == ".dbf" and not path.with_suffix(".shp").exists():
        yield _read(source)
    elif suffix not in _PARTS:
        try:
            layers: list[str | None] = [source.layer] if source.layer else layers_of(source)
            if layers == [None] and suffix in (".xlsx", ".xlsm", ".xls"):
                layers = _parts(source, sheet_names(source))
            elif layers == [None] and suffix == ".json" and not is_pandapower(path) and holds_records(source):
                layers = [None] if json_driver(path) else _parts(source, list_names(source))
        except InputError as error:
            yield Look(source, pd.DataFrame(), str(error))
            return
        for layer in layers:
            yield _read(source.model_copy(update={"layer": layer}))


def _parts(source: Source, names: list[str]) -> list[str | None]:
    """A log may have a sheet or a list for each year; a model has one for each table."""
    return [None] if len(names) < 2 or looks_like_log(_read(source).frame) else [*names]


def _read(source: Source) -> Look:
    expect = (*COLUMNS["lines"], *COLUMNS["supports"], *COLUMNS["customers"], *HEADER)
    try:
        return Look(source, read_features(source, QuietNotes(), _STAND_IN_CRS, role="lines", expect=expect))
    except InputError as error:
        return Look(source, pd.DataFrame(), str(error))
