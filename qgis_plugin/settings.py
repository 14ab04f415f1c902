"""What is remembered: the engine in the QGIS profile, and the form in the project."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QStandardPaths

from .engine import Engine, find_engine
from .interface import Json
from .process import Failure, Watch

FORMAT = 2
"""Format 1 had no marks, and kept a linked layer inside its input's `source`. It is read as it is."""
_ENGINE = "gridres/engine"


def chosen_program() -> str:
    return str(QgsSettings().value(_ENGINE, ""))


def choose_program(path: str) -> None:
    QgsSettings().setValue(_ENGINE, path)


def chosen_engine(watch: Watch) -> Engine:
    return find_engine(chosen_program(), watch)


def default_folder(project: Any) -> Path:
    """Beside the project or, until that is saved, among the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(project.homePath() or documents or Path.home()) / "gridres_results"


def read_state(project: Any) -> Json:
    state = dict(json.loads(project.readEntry("gridres", "panel", "{}")[0]))
    if state.get("format", FORMAT) not in range(1, FORMAT + 1):
        raise Failure("This project's settings were saved by a newer release of the plugin. Upgrade it to use them.")
    return state


def write_state(project: Any, state: Json) -> None:
    project.writeEntry("gridres", "panel", json.dumps({"format": FORMAT, **state}))
