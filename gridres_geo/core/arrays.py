"""Array types and the few array idioms that several stages share."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]

BOTH_ENDS: Ints = np.array([0, 1])
"""Added to a column of first indices, it gives (rows, 2) pairs."""

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
_COMPILER = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a loop with numba on its first call, and keep the machine code for later runs."""
    import numba

    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_COMPILER)(function))
    except RuntimeError:  # No writable folder for the cache.
        return cast(F, numba.njit(nogil=True, **_COMPILER)(function))


def inner(function: F) -> F:
    """A part of kernels. It compiles in less time than one, and from Python it runs as plain Python."""
    from numba.extending import register_jitable

    return cast(F, register_jitable(forceinline=True, **_COMPILER)(function))


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
    """Results in order, from a few threads; only a few are held at once. For work that releases the GIL."""
    workers = min(cores(), 4, len(items))
    if workers <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(workers) as pool:
        running = deque[Future[T]]()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def beside(work: Callable[[], T]) -> Future[T]:
    """Start work on another thread. It must give no notes, whose order would then be a matter of chance."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    return future


def components(count: int, a: Array, b: Array) -> Ints:
    """Label the connected parts of the graph of `count` nodes with edges a-b.

    >>> components(4, np.array([0]), np.array([2])).tolist()
    [0, 1, 0, 2]
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(a), dtype=bool), (a, b)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def sum_by(group: Array, values: Array, count: int) -> Floats:
    """Sum values by group, leaving out group -1.

    >>> sum_by(np.array([1, -1, 1]), np.array([2.0, 5.0, 3.0]), 2).tolist()
    [0.0, 5.0]
    """
    return np.bincount(group + 1, values, minlength=count + 1)[1:].astype(np.float64)


def run_starts(keys: Array) -> Bools:
    """Mark the first of each run of equal keys."""
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return first


def best_by(group: Array, *costs: Array) -> Ints:
    """The index of the cheapest row of each group, in group order; later costs break ties.

    >>> best_by(np.array([7, 3, 7]), np.array([2.0, 9.0, 1.0])).tolist()
    [1, 2]
    """
    order = np.argsort(group, kind="stable")
    # Narrow down cost by cost, which is much quicker than sorting by them. NaN costs most.
    for cost in costs:
        first = run_starts(group[order])
        if first.all():
            break
        values = cost[order] if cost.dtype.kind in "biuf" else np.unique(cost[order], return_inverse=True)[1]
        least = np.fmin.reduceat(values, np.flatnonzero(first))[np.cumsum(first) - 1]
        order = order[(values == least) | (least != least)]
    return order[run_starts(group[order])]


def expand(counts: Array) -> tuple[Ints, Ints]:
    """Repeat each row `counts` times: the row, and the position among its repeats.

    >>> [part.tolist() for part in expand(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]


def take(values: Array, index: Array, missing: Any) -> Array:
    """`values[index]`, with `missing` where the index is -1."""
    return np.asarray(np.append(values, np.array([missing], dtype=values.dtype)).take(index))


def either(pairs: Bools) -> Bools:
    """`pairs.any(axis=1)` for (rows, 2), many times as quick."""
    return np.asarray(pairs[:, 0] | pairs[:, 1])
