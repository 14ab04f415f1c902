"""Find the segments near many boxes at once. On even networks this is several times quicker than an STRtree."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gridres_geo.core.arrays import Floats, Ints, either, expand, in_parallel, run_starts

_SMALLEST_CELL_M = 30.0
_CELLS_AT_ONCE = 30_000
_ROW = 2**31

T = TypeVar("T")


class GridIndex:
    """Each segment is listed under every square cell that it may pass through."""

    def __init__(self, start: Floats, finish: Floats) -> None:
        length_m = np.hypot(*(finish - start).T)
        self._cell_m = max(float(np.median(length_m)), _SMALLEST_CELL_M)

        def listing(first: int) -> tuple[Ints, Ints]:
            # Long segments are chopped first, so that a diagonal one does not claim its whole bounding box.
            rows = slice(first, first + _CELLS_AT_ONCE)
            pieces = np.ceil(length_m[rows] / (2 * self._cell_m)).astype(np.int64).clip(1)
            segment, position = expand(pieces)
            run = ((finish[rows] - start[rows]) / pieces[:, None]).take(segment, 0)
            a = start[rows].take(segment, 0) + position[:, None] * run
            piece, cell = _cells(*self._corners(np.minimum(a, a + run), np.maximum(a, a + run)))
            return cell, first + segment[piece]

        parts = in_parallel(listing, range(0, len(start), _CELLS_AT_ONCE))
        cell, segment = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(cell)
        cell, self._segment = cell[order], segment[order]
        self._first = np.append(np.flatnonzero(run_starts(cell)), len(cell))
        self._cell = cell[self._first[:-1]]

    def query(self, low: Floats, high: Floats, work: Callable[[Ints, Ints], T]) -> list[T]:
        """What `work` makes of each batch of (box, segment) pairs. Among them is every pair that meets, some more than
        once. NaN meets nothing."""
        boxes = np.flatnonzero(~either(~np.isfinite(low + high)))
        first, size = self._corners(low.take(boxes, 0), high.take(boxes, 0))
        order = np.argsort(first[:, 0] * _ROW + first[:, 1])  # Neighbours together, for the processor's cache.
        number = np.cumsum((size[:, 0] * size[:, 1])[order]) // _CELLS_AT_ONCE

        def pairs(batch: Ints) -> T:
            box, cell = _cells(first.take(batch, 0), size.take(batch, 0))
            at = np.searchsorted(self._cell, cell).clip(max=len(self._cell) - 1)
            start = self._first[at]
            row, position = expand((self._first[at + 1] - start) * (self._cell[at] == cell))
            return work(boxes[batch[box]][row], self._segment[start[row] + position])

        return list(in_parallel(pairs, np.split(order, np.flatnonzero(np.diff(number)) + 1)))

    def _corners(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        first = np.floor(low / self._cell_m).astype(np.int64)
        return first, np.floor(high / self._cell_m).astype(np.int64) - first + 1


def _cells(first: Ints, size: Ints) -> tuple[Ints, Ints]:
    box, position = expand(size[:, 0] * size[:, 1])
    column, row = np.divmod(position, size[:, 1][box])
    return box, (first[:, 0] * _ROW + first[:, 1])[box] + column * _ROW + row
