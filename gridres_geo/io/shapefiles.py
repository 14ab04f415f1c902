"""What a shapefile needs before GDAL reads it: its index, and the encoding of its text."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridres_geo.core.notes import Notes
from gridres_geo.io.gdal import gdal_option, gdal_path


def _sidecar(path: Path, suffix: str) -> Path | None:
    return next((p for p in (path.with_suffix(suffix), path.with_suffix(suffix.upper())) if p.exists()), None)


@contextmanager
def whole_shapefile(path: Path, name: str, notes: Notes) -> Iterator[Path]:
    """One without its index is rebuilt in a temporary folder, as the user's own is never written to."""
    if not _sidecar(path, ".dbf"):
        notes.warn(f"{name} has no .dbf beside it, so it has no ids or attributes. Copy all of the shapefile's files.")
    if _sidecar(path, ".shx"):
        with gdal_path(path) as readable:
            yield readable
        return
    notes.repair(f"{name} has no .shx beside it; the index was rebuilt in memory.")
    with tempfile.TemporaryDirectory(prefix="gridres-") as scratch:
        copy = Path(scratch) / path.name.replace("!", "_")
        for part in filter(None, (_sidecar(path, suffix) for suffix in (".shp", ".dbf", ".prj", ".cpg"))):
            shutil.copyfile(part, copy.with_suffix(part.suffix))
        with gdal_option("SHAPE_RESTORE_SHX", "YES"):
            yield copy


def dbf_encoding(path: Path, name: str, notes: Notes) -> str | None:
    """From the .cpg, or else from the text itself. None leaves it to the code page in the table's header."""
    dbf, cpg = _sidecar(path, ".dbf"), _sidecar(path, ".cpg")
    if dbf is None:
        return None
    if cpg and (stated := code_page(cpg.read_text("utf-8-sig", errors="replace"))):
        return stated
    content, lack = dbf.read_bytes(), "a .cpg that names no known code page" if cpg else "no .cpg"
    records = content[int.from_bytes(content[8:10], "little") :]
    if records.isascii():
        return None
    try:
        records.decode("utf-8")
    except UnicodeDecodeError:
        if content[29] not in (0, 0x57):  # The header names a code page.
            return None
        notes.default(f"{name} has {lack}; its text was read as Windows-1252. Set 'encoding' if accents look wrong.")
        return "cp1252"
    notes.match(f"{name} has {lack}; its text is valid UTF-8 and was read so.")
    return "utf-8"


def code_page(text: str) -> str | None:
    """The encoding that a .cpg means. ArcGIS writes bare Windows numbers.

    >>> [code_page(text) for text in ("65001", "ANSI 1251", "88592", "28591", "utf8\\n", "System")]
    ['utf-8', 'cp1251', 'iso8859-2', 'iso8859-1', 'utf-8', None]
    """
    text = re.sub(r"^(ansi|oem|cp|windows)[ _-]*(?=\d)", "", text.strip().lower())
    if part := re.fullmatch(r"(?:8859-?|2859(?=[1-9]))(\d+)", text):
        text = f"iso8859-{part[1]}"
    with suppress(LookupError, ValueError):
        return codecs.lookup("utf-8" if text == "65001" else f"cp{text}" if text.isdigit() else text).name
    return None
