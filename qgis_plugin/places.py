"""Where engines and Pythons are to be found on Linux, macOS and Windows. No Qt here."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .process import clean_environment

# The newest Python comes last, as wheels for it may not exist yet.
_VERSIONS = ("3.13", "3.12", "3.11", "3.14")


@dataclass(frozen=True)
class Places:
    platform: str = sys.platform
    variables: Mapping[str, str] = field(default_factory=lambda: os.environ)
    home: Path = field(default_factory=Path.home)

    def private(self) -> Path:
        """The plugin's own environment. It is outside the QGIS profile, which on Windows roams and lies deep."""
        if self.platform == "darwin":
            return self.home / "Library" / "Application Support" / "gridres" / "engine"
        if self.platform == "win32":
            return self._local() / "gridres" / "engine"
        return Path(self.variables.get("XDG_DATA_HOME") or self.home / ".local" / "share") / "gridres" / "engine"

    def private_python(self) -> Path:
        return self.private() / ("Scripts/python.exe" if self.platform == "win32" else "bin/python")

    def engines(self) -> list[Path]:
        """The private environment's Python, then each `gridres` command."""
        private = [self.private_python()] if self.private_python().exists() else []
        return private + self._programs(["gridres"])

    def pythons(self) -> list[Path]:
        found = self._programs([*(f"python{version}" for version in _VERSIONS), "python3", "python"])
        # On macOS this one is too old, and may only offer to install the developer tools.
        return [path for path in found if self.platform != "darwin" or path != Path("/usr/bin/python3")]

    def _local(self) -> Path:
        return Path(self.variables.get("LOCALAPPDATA") or self.home / "AppData" / "Local")

    def _folders(self) -> list[Path]:
        """PATH, and the usual places: QGIS starts with a PATH of its own on Windows and macOS."""
        path = clean_environment(self.variables, self.platform).get("PATH", "")
        folders = [Path(text) for text in path.split(";" if self.platform == "win32" else ":")]
        folders.append(self.home / ".local" / "bin")
        if self.platform == "win32":
            roots = [self._local() / "Programs" / "Python", Path(self.variables.get("PROGRAMFILES", ""))]
            homes = [root / f"Python{version.replace('.', '')}" for version in _VERSIONS for root in roots]
            homes += [self._local() / "Python" / "bin", Path(sys.base_prefix)]
            homes += [self.home / name for name in ("miniforge3", "miniconda3", "anaconda3")]
            folders += [folder for home in homes for folder in (home, home / "Scripts")]
        elif self.platform == "darwin":
            folders += [Path(f"/Library/Frameworks/Python.framework/Versions/{version}/bin") for version in _VERSIONS]
            folders += [Path("/opt/homebrew/bin"), Path("/usr/local/bin")]
        return [folder for folder in folders if folder.is_absolute()]

    def _programs(self, names: list[str]) -> list[Path]:
        suffix = ".exe" if self.platform == "win32" else ""
        folders = self._folders()
        paths = (folder / f"{name}{suffix}" for name in names for folder in folders)
        return [path for path in dict.fromkeys(paths) if os.access(path, os.X_OK) and not path.is_dir()]
