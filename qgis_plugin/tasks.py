"""Work in the background, so that QGIS never freezes."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from .process import Cancelled, Failure, Watch


class Task(QgsTask):
    """`work` runs on another thread. Then, on the main one, `done` gets its result or `failed` its exception."""

    stepped = pyqtSignal(str, float)

    def __init__(self, title: str, work: Callable[[Watch], Any], minor: bool) -> None:
        flags = QgsTask.Flag.CanCancel
        if minor:  # Tasks can be hidden from QGIS 3.26.
            flags = flags | QgsTask.Flag.CancelWithoutPrompt | getattr(QgsTask.Flag, "Hidden", flags)
        super().__init__(title, flags)
        self._work: Callable[[Watch], Any] | None = work
        self.report: Callable[[Any, Exception | None], None] | None = None
        self.busy = threading.Lock()
        self._result: Any = None
        self._error: Exception | None = Cancelled()

    def run(self) -> bool:
        with self.busy:
            try:
                if self._work is not None and not self.isCanceled():
                    self._result, self._error = self._work(Watch(self.isCanceled, self._step)), None
            except Cancelled:
                pass
            except Failure as failure:
                self._error = failure
            except OSError as error:
                self._error = Failure(f"{error.filename} cannot be written: {error.strerror}.")
            except Exception as error:
                self._error = Failure(f"The plugin failed unexpectedly: {error!r}", traceback.format_exc())
        return self._error is None

    def _step(self, label: str, done: float) -> None:
        self.setProgress(100 * done)
        self.stepped.emit(label, float(done))

    def finished(self, _: bool) -> None:
        report, self.report, self._work = self.report, None, None
        if report is not None:
            report(self._result, Cancelled() if self.isCanceled() else self._error)


class Tasks:
    """Keeps tasks alive while they run, and ends them all when the plugin is unloaded."""

    def __init__(self) -> None:
        self._running: set[Task] = set()

    def __len__(self) -> int:
        return len(self._running)

    def start(
        self,
        title: str,
        work: Callable[[Watch], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
        stepped: Callable[[str, float], None] | None = None,
    ) -> Task:
        """A task without `stepped` is a minor one, which does not hold QGIS back from closing."""
        task = Task(title, work, minor=stepped is None)

        def report(result: Any, error: Exception | None) -> None:
            self._running.discard(task)
            if error is None:
                done(result)
            else:
                failed(error)

        task.report = report
        if stepped is not None:
            task.stepped.connect(stepped)
        self._running.add(task)
        QgsApplication.taskManager().addTask(task)
        return task

    def abandon(self) -> None:
        """Cancel all, without a word from any, and wait until their processes have ended."""
        tasks, self._running = self._running, set()
        for task in tasks:
            task.report = None
            task.cancel()
        for task in tasks:
            if task.busy.acquire(timeout=5):
                task.busy.release()
