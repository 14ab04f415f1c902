"""Handing paths and settings to GDAL."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio


@contextmanager
def gdal_option(name: str, value: str) -> Iterator[None]:
    before = pyogrio.get_gdal_config_option(name)
    pyogrio.set_gdal_config_options({name: value})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({name: before})


@contextmanager
def gdal_path(path: Path) -> Iterator[Path]:
    """A name for the file without `!`, which pyogrio takes for the end of an archive's name, except after a drive."""
    if "!" not in str(path) or sys.platform == "win32":
        yield path.absolute() if "!" in str(path) else path
        return
    with tempfile.TemporaryDirectory(prefix="gridres-") as scratch:
        folder = Path(scratch) / "folder"
        if "!" in path.name:
            folder.mkdir()
            for part in (part for part in path.absolute().parent.iterdir() if part.stem == path.stem):
                (folder / part.name.replace("!", "_")).symlink_to(part)
        else:
            folder.symlink_to(path.absolute().parent)
        yield folder / path.name.replace("!", "_")
