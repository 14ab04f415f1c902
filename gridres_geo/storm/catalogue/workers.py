"""Run batches of storms and add them up in order, so that the number of workers cannot change a bit."""

import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec
from itertools import takewhile
from threading import Event

from threadpoolctl import threadpool_limits

from gridres_geo.core.arrays import cores
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.storm.catalogue.checkpoint import Checkpoint
from gridres_geo.storm.catalogue.model import CatalogueModel, RatedTrack
from gridres_geo.storm.catalogue.totals import Totals, combined

SAVE_EVERY_SECONDS = 10.0
_BATCHES, _LARGEST_BATCH = 256, 32
_WORKING_BYTES = 8e9


def require_dask() -> None:
    """The engine that the QGIS plugin installs has no `cluster` module."""
    if find_spec("distributed") is None or find_spec(f"{__package__}.cluster") is None:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'gridres_geo[cluster]'")


def run_storms(
    model: CatalogueModel, storms: Sequence[RatedTrack], checkpoint: Checkpoint | None, notes: Notes
) -> Totals:
    totals = checkpoint.load(model.nothing(), notes) if checkpoint else model.nothing()
    if done := len(totals["storms"]):
        notes.match(f"Resumed from a checkpoint, with {done:,} of {len(storms):,} nearby storms done.")
    # A batch comes back as arrays the size of the network, so long catalogues take several storms in each.
    size = min(max(len(storms) // _BATCHES, 1), _LARGEST_BATCH)
    batches = [storms[start : start + size] for start in range(done, len(storms), size)]
    if not batches:
        return totals
    address, saver = model.options.scheduler, _Saver(checkpoint, done, notes)
    if address:
        from gridres_geo.storm.catalogue.cluster import on_cluster

        parts = on_cluster(model, batches, address)
    else:
        parts = _on_cores(model, batches)
    with step("Running the storms", len(batches)) as advance, closing(parts):
        try:
            for part in parts:
                totals = combined(totals, part)
                if time.monotonic() >= saver.due:
                    saver.save(totals)
                advance()
        except BaseException:
            saver.save(totals)
            raise
    if saver.done:  # A long run is kept whole, should writing the results fail.
        saver.save(totals)
    return totals


class _Saver:
    """Saves so rarely that it takes under a twentieth of the time. A full disk does not end the run."""

    def __init__(self, checkpoint: Checkpoint | None, done: int, notes: Notes) -> None:
        self._checkpoint, self.done, self._notes = checkpoint, done, notes
        self.due = time.monotonic() + SAVE_EVERY_SECONDS

    def save(self, totals: Totals) -> None:
        start = time.monotonic()
        if self._checkpoint and len(totals["storms"]) > self.done:
            try:
                self._checkpoint.save(totals)
                self.done = len(totals["storms"])
            except OSError as error:
                self._notes.warn(f"A checkpoint could not be written to {self._checkpoint.folder}: {error.strerror}.")
        now = time.monotonic()
        self.due = now + max(SAVE_EVERY_SECONDS, 20 * (now - start))


def _on_cores(model: CatalogueModel, batches: Sequence[Sequence[RatedTrack]]) -> Generator[Totals, None, None]:
    """Threads share one copy of the network, and the heavy loops release the interpreter's lock."""
    storm_bytes = max(len(model.pool), 1) * (300 + 8 * len(model.levels.factors))
    workers = model.options.workers or min(cores(), max(int(_WORKING_BYTES / storm_bytes), 1))
    stop, running = Event(), deque[Future[Totals]]()
    # A linear-algebra library sums in another order when it has more threads.
    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        if workers == 1:  # Then the next storm does not start beside the last one's totals.
            yield from map(model.total, batches)
            return
        try:
            for batch in batches:
                running.append(pool.submit(model.total, takewhile(lambda _: not stop.is_set(), batch)))
                if len(running) >= 2 * workers:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            stop.set()
