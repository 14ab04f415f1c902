"""Batches of storms on a Dask cluster: the only code that uses the network, and only to the address it is given."""

import pickle
import time
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from threading import Lock
from typing import Any

from threadpoolctl import threadpool_limits

from gridres_geo.core.errors import GridresError, InputError
from gridres_geo.core.version import __version__
from gridres_geo.storm.catalogue.model import CatalogueModel, RatedTrack
from gridres_geo.storm.catalogue.totals import Totals

CONNECT_SECONDS, NO_WORKERS_SECONDS = 15.0, 300.0
PIECE_BYTES = 2**28  # Dask cannot carry a plugin of over 2 GB, so a large model travels in pieces.
_POLL_SECONDS = 1.0
_UNPACKING = Lock()
_AGAIN = "then run the same command again"


def on_cluster(
    model: CatalogueModel, batches: Sequence[Sequence[RatedTrack]], address: str
) -> Generator[Totals, None, None]:
    """Results in order. Those that are early wait on their workers, and Dask redoes what a lost worker held."""
    import distributed

    class Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
        """The scheduler hands a plugin to each worker once, also to those that join later."""

        def __init__(self, piece: bytes) -> None:
            self.piece, self.model = piece, None

    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f"No Dask scheduler answers at {address}. Check the address, and that it runs.") from None
    run, names, running = uuid.uuid4().hex, list[str](), deque[Any]()
    try:
        packed = pickle.dumps(model)
        for start in range(0, len(packed), PIECE_BYTES):
            names.append(f"gridres-{run}-{start}")
            client.register_plugin(Delivery(packed[start : start + PIECE_BYTES]), name=names[-1])
        del packed
        for batch in batches:
            running.append(client.submit(_storms, names, __version__, batch, pure=False))
            while len(running) >= (model.options.workers or 2 * max(sum(client.nthreads().values()), 1)):
                yield _result(client, running.popleft())
        while running:
            yield _result(client, running.popleft())
    except distributed.KilledWorker:
        raise GridresError(f"Workers at {address} keep dying on one batch. Give them more memory, {_AGAIN}.") from None
    except (ImportError, AttributeError) as error:
        raise GridresError(f"Install gridres_geo {__version__} on every machine at {address}: {error}.") from None
    except (OSError, CancelledError):
        raise GridresError(f"The scheduler at {address} was lost. Restart it, {_AGAIN}.") from None
    finally:
        with suppress(Exception):
            client.cancel(list(running))
            for name in names:
                client.unregister_worker_plugin(name)
        client.close()


def _result(client: Any, future: Any) -> Totals:
    seen = time.monotonic()
    while True:
        with suppress(TimeoutError):
            future.exception(timeout=_POLL_SECONDS)  # Only the wait is timed: a large result takes long to fetch.
            return dict(future.result())
        if client.nthreads():
            seen = time.monotonic()
        elif time.monotonic() - seen > NO_WORKERS_SECONDS:
            raise GridresError(f"The scheduler at {client.scheduler.address} has no workers. Start some, {_AGAIN}.")


def _storms(names: list[str], version: str, batch: Sequence[RatedTrack]) -> Totals:
    """Runs on a worker."""
    from distributed import get_worker

    if version != __version__:
        raise InputError(f"A worker has gridres_geo {__version__}. Install {version} on every worker, {_AGAIN}.")
    threadpool_limits(1)  # As on local cores. It stays so, because other threads may be at work.
    plugins = [get_worker().plugins[name] for name in names]
    with _UNPACKING:
        if plugins[0].model is None:
            plugins[0].model = pickle.loads(b"".join(plugin.piece for plugin in plugins))
            for plugin in plugins:
                plugin.piece = b""
    model: CatalogueModel = plugins[0].model
    return model.total(batch)
