"""Settings for a process that runs one command and ends. The library leaves its caller's process as it is."""

import atexit
import gc
import os
import sys

_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # From glibc's malloc.h.


def tune() -> None:
    gc.set_threshold(50_000)  # Searching the libraries' objects for garbage takes a sixth of a small run.
    atexit.register(gc.freeze)
    # Our own threads fill the cores, and those of the linear algebra would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        _reuse_memory()


def _reuse_memory() -> None:
    """Keep what is freed in one heap, for all threads and for Arrow. Fresh pages are slow, in virtual machines most."""
    import ctypes

    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for setting, value in ((_ARENA_MAX, 1), (_MMAP_MAX, 0), (_TRIM_THRESHOLD, 2**30)):
            mallopt(setting, value)
