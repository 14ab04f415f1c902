"""Run another program, clear of QGIS's own libraries, so that it can be watched and cancelled. No Qt here."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import IO, Any, NamedTuple

# While OSGEO4W_ROOT is set, the Python of a Windows QGIS looks for its SSL and SQLite on PATH alone.
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "QT_", "QGIS_", "OSGEO4W_", "LD_LIBRARY_PATH", "DYLD_")


class Failure(Exception):
    """A message for the user, and `details` for the log."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class Cancelled(Exception):
    """The user pressed Cancel."""


@dataclass(frozen=True)
class Watch:
    """How long work learns of Cancel, and announces a step with the fraction done."""

    cancelled: Callable[[], bool] = lambda: False
    step: Callable[[str, float], None] = lambda label, done: None

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str


def clean_environment(variables: Mapping[str, str], platform: str = sys.platform) -> dict[str, str]:
    """Without all that would lead the engine to QGIS's Python, GDAL, PROJ or Qt."""
    clean = {name: value for name, value in variables.items() if not name.upper().startswith(_QGIS_VARIABLES)}
    if platform == "win32":
        roots = {
            PureWindowsPath(variables[name]) for name in ("OSGEO4W_ROOT", "QGIS_PREFIX_PATH") if variables.get(name)
        }
        folders = [(text, PureWindowsPath(text)) for text in clean.get("PATH", "").split(";")]
        clean["PATH"] = ";".join(text for text, folder in folders if not roots & {folder, *folder.parents})
    return {**clean, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}


def run(command: Sequence[object], watch: Watch, text: str = "", heard: Callable[[str], None] | None = None) -> Outcome:
    """Run to the end, with `text` as standard input. `heard` gets each line of output, on another thread."""
    watch.check()
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    lines: list[str] = []

    def listen(stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                lines.append(line.decode("utf-8", "replace"))
                if heard is not None:
                    heard(lines[-1].strip())

    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        given.write(text.encode("utf-8"))
        given.seek(0)
        words, variables = [str(word) for word in command], clean_environment(os.environ)
        try:
            process = subprocess.Popen(
                words, stdin=given, stdout=subprocess.PIPE, stderr=errors, env=variables, **apart
            )
        except OSError as error:
            return Outcome(127, "", f"{words[0]} cannot be started: {error.strerror}")
        listener = threading.Thread(target=listen, args=(process.stdout,), daemon=True)
        listener.start()
        try:
            while process.poll() is None:
                watch.check()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.1)
        finally:
            _stop(process)
            listener.join(5)
        errors.seek(0)
        return Outcome(process.returncode, "".join(lines), errors.read().decode("utf-8", "replace"))


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the program and its children, after a moment in which it may remove its temporary files."""
    if process.poll() is not None:
        return
    if sys.platform == "win32":
        process.kill()  # The launchers of a virtual environment take their children with them.
    else:
        for kind in (signal.SIGINT, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(process.pid, kind)
                process.wait(1)
    process.wait()
