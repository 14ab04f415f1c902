"""The clock takes longest to compile. On a first run another process does that, while the inputs are read."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gridres_geo.core.processes import can_work_apart, python_process
from gridres_geo.core.progress import step
from gridres_geo.outage import clock
from gridres_geo.outage.crews import Crews
from gridres_geo.outage.islands import Layout

_running: list["subprocess.Popen[bytes]"] = []


@contextmanager
def compiling_ahead() -> Iterator[None]:
    if not (_is_missing() and can_work_apart()):
        yield
        return
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with python_process("-m", __name__, **quiet) as process:
        _running.append(process)
        try:
            yield
        finally:
            _running.remove(process)


def wait_for_clock() -> None:
    """Should that process have failed, the clock compiles here as usual."""
    for process in [each for each in _running if each.poll() is None]:
        with step("Compiling, on this first run only"):
            process.wait()


def _is_missing() -> bool:
    """From a cache that could hold it."""
    compiled: Any = clock.work_through
    if not hasattr(compiled, "stats") or compiled.signatures or not compiled.stats.cache_path:
        return False
    indexes = Path(compiled.stats.cache_path).glob("clock.work_through-*.nbi")
    return all(index.stat().st_mtime < Path(clock.__file__).stat().st_mtime for index in indexes)


def compile_clock() -> None:
    """Run it in no scenarios, with the types that `OutageModel.timeline` gives it."""
    ints, floats = np.zeros(1, dtype=np.int64), np.zeros(1)
    layout = Layout(ints, np.zeros((1, 2), dtype=np.int64), ints, ints, floats, ints, ints, ints, ints)
    failures = clock.Failures(ints.astype(np.uint64), ints, ints, floats, ints.astype(np.int8), floats)
    clock.work_through(layout, failures, 0, Crews.alike(1, 12), 0.0, 0.0, ints, floats, np.zeros((0, 1)), floats)


if __name__ == "__main__":
    compile_clock()
