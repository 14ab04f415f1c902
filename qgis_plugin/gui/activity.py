"""The panel's one job at a time, its progress, and all that the panel says."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QWidget

from ..engine import NoEngine
from ..process import Cancelled, Failure, Watch
from ..tasks import Task, Tasks
from .widgets import aside, stack

TITLE = "Grid Resilience"
LEVEL = Qgis.MessageLevel


class Activity(QWidget):
    busy = pyqtSignal(bool)
    lost = pyqtSignal(object)
    """No engine was found."""

    def __init__(self, iface: Any, tasks: Tasks) -> None:
        super().__init__()
        self._iface, self._tasks = iface, tasks
        self.job: Task | None = None
        self._of_project = self._forgotten = False
        self.status, self.bar = aside(), QProgressBar()
        self.bar.setTextVisible(False)
        stack(self, self.status, self.bar)
        self._idle()

    def start(
        self, doing: str, work: Callable[[Watch], Any], done: Callable[[Any], None], of_project: bool = True
    ) -> None:
        """A job `of_project` ends when its project is closed."""

        def finish(result: Any) -> None:
            self._idle()
            self.attempt(lambda: done(result))

        def fail(error: Exception) -> None:
            self._idle("Cancelled." if isinstance(error, Cancelled) and not self._forgotten else "")
            self.failed(error)

        self.unsay()
        self._of_project, self._forgotten = of_project, False
        self.job = self._tasks.start(TITLE, work, finish, fail, self._stepped)
        self.bar.show()
        self._stepped(doing, 0)
        self.busy.emit(True)

    def attempt(self, action: Callable[[], object]) -> None:
        """Do something at once, and say so if it fails."""
        try:
            action()
        except Failure as failure:
            self.failed(failure)

    def cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def forget(self) -> None:
        """The project is closing: nothing more is to be said of it."""
        self.unsay()
        if self._of_project:
            self._forgotten = True
            self.cancel()

    def failed(self, error: Exception) -> None:
        if isinstance(error, Failure):
            self.say(str(error), LEVEL.Critical, error.details)
            if isinstance(error, NoEngine):
                self.lost.emit(error)
            elif self.job is None:
                self._show(str(error))  # The message bar shows only a line at a time.

    def say(self, text: str, level: Any, details: str = "") -> None:
        """In place of what was said before."""
        self.unsay()
        bar, seconds = self._iface.messageBar(), 10 if level in (LEVEL.Success, LEVEL.Info) else 0
        if details:
            QgsMessageLog.logMessage(escape(details), TITLE, level, False)
            bar.pushMessage(TITLE, escape(text, False), f"<pre>{escape(details[-20_000:])}</pre>", level, seconds)
        else:
            bar.pushMessage(TITLE, escape(text, False), level, seconds)

    def unsay(self) -> None:
        """Errors and warnings stay until they are closed, or are out of date."""
        for item in self._iface.messageBar().items():
            if item.title() == TITLE:
                self._iface.messageBar().popWidget(item)
        if self.job is None:
            self._show("")

    def _stepped(self, step: str, done: float) -> None:
        if self.job is not None:
            self._show(f"{step}…")
            self.bar.setRange(0, 100 if 0 < done < 1 else 0)
            self.bar.setValue(round(100 * done))

    def _show(self, status: str) -> None:
        self.status.setText(status)
        self.setVisible(bool(status))

    def _idle(self, status: str = "") -> None:
        self.job = None
        self.bar.hide()
        self._show(status)
        self.busy.emit(False)
