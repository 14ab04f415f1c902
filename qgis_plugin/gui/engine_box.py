"""Which engine is in use, and the buttons to install or choose one."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from .. import settings
from ..engine import Engine
from ..install import install_engine
from ..interface import version
from ..tasks import Tasks
from .activity import LEVEL, Activity
from .widgets import WARNING_STYLE, button, label, row, stack

_INSTALL = (
    "Make a private Python environment and install the engine into it. This downloads the engine's dependencies from "
    "the Python Package Index, and takes about 1 GB. QGIS's own packages are not touched."
)
_CHOOSE = "Point to a gridres command, or to a Python to use or install from."


class EngineBox(QWidget):
    usable = pyqtSignal(bool)

    def __init__(self, activity: Activity, tasks: Tasks) -> None:
        super().__init__()
        self._activity, self._tasks = activity, tasks
        self.looked = self._installing = False
        self._known = "", ""
        """The note and its style, for when no install is under way."""
        self.note = label()
        self.buttons = {
            "Install engine": button("Install engine", _INSTALL, self.install),
            "Choose…": button("Choose…", _CHOOSE, self._ask),
        }
        stack(self, self.note, row(*self.buttons.values(), stretch=None))
        activity.lost.connect(self._lost)
        activity.busy.connect(self._busy)
        self.hide()

    def look(self) -> None:
        self.looked = True
        self._tasks.start("Looking for the engine", settings.chosen_engine, self._found, self._lost)

    def install(self) -> None:
        def done(engine: Engine) -> None:
            self._found(engine)
            self._activity.say("The engine is installed.", LEVEL.Success)

        chosen = settings.chosen_program()
        self._installing = True
        self.usable.emit(False)
        self._activity.start("Installing the engine", lambda watch: install_engine(chosen, watch), done, False)

    def _busy(self, busy: bool) -> None:
        if self._installing and not busy:
            self._installing = False
            self.usable.emit(self._known[1] != WARNING_STYLE)
        self._draw()

    def _ask(self) -> None:
        keep_links = QFileDialog.Option.DontResolveSymlinks  # An environment's Python is a link out of it.
        path, _ = QFileDialog.getOpenFileName(
            self, "Choose gridres or Python", settings.chosen_program(), options=keep_links
        )
        if path:
            settings.choose_program(path)
            self._activity.unsay()
            self.look()

    def _found(self, engine: Engine) -> None:
        self._known = f"Engine {version()}: {engine.program}", ""
        self._draw()
        self.hide()
        self.usable.emit(True)

    def _lost(self, error: Exception) -> None:
        self._known = f"{error} That downloads its dependencies, and takes about 1 GB of disk.", WARNING_STYLE
        self._draw()
        self.show()
        self.usable.emit(False)

    def _draw(self) -> None:
        installing = "The engine is being installed. That takes some minutes; QGIS can be used meanwhile.", ""
        text, style = installing if self._installing else self._known
        self.note.setText(text)
        self.note.setStyleSheet(style)
