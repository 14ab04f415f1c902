"""A second Python process, for work that would hold the interpreter's lock."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridres_geo.core.arrays import cores


def can_work_apart() -> bool:
    """Inside another program, such as QGIS, `sys.executable` may be that program."""
    return cores() > 1 and Path(sys.executable or "").name.lower().startswith("python")


@contextmanager
def python_process(*words: str | Path, **streams: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """It finds the same packages as we do, and is gone when the block ends, however that does."""
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONHOME" or not sys.flags.isolated}
    settings |= {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    command = [sys.executable, "-P", *["-s"] * sys.flags.no_user_site, *words]
    process = subprocess.Popen(command, env=settings, creationflags=no_window, **streams)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
