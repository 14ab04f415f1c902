"""The geometry of spans, and of the feeders and zones that they make up, in as few objects as will do."""

from dataclasses import dataclass

import numpy as np
import shapely

from gridres_geo.core.arrays import Array, Bools, Floats, Ints, expand, run_starts, take
from gridres_geo.network.tree import Tree


@dataclass(frozen=True)
class Drawing:
    xy: Floats
    size: Ints
    """By span, its number of vertices."""

    def spans(self, lines: Array) -> Array:
        """`lines` has each span's line. A span that is the very same shape shares that object."""
        shapes, first = lines.copy(), np.cumsum(self.size) - self.size
        same = (self.size == 2) & (shapely.get_num_points(lines) == 2) & ~shapely.has_z(lines)
        ends = self.xy.view(complex).take(first[same, None] + [0, 1])
        same[same] = np.logical_and(*(shapely.get_coordinates(lines[same]).view(complex).reshape(-1, 2) == ends).T)
        if not same.all():
            xy = self.xy.compress(np.repeat(~same, self.size), 0)
            shapes[~same] = shapely.linestrings(xy, indices=expand(self.size[~same])[0])
        return shapes

    def gathered(self, group: Ints, count: int, tree: Tree, span_nodes: Ints) -> Array:
        """One multi-line for each group of spans, leaving out group -1. Spans that follow on down the tree are one
        part."""
        shapes, child = (
            np.full(count, None, dtype=object),
            tree.children(max(tree.parent_edge.max() + 1, len(group)))[: len(group)],
        )
        span = np.flatnonzero(group >= 0)
        if not len(span):
            return shapes
        nodes = len(tree.parent)
        span = span[np.argsort((group * (nodes + 1) + take(tree.intervals[0], child, nodes))[span], kind="stable")]
        upward: Bools = (child == span_nodes[:, 0])[span]
        size, first = self.size[span], (np.cumsum(self.size) - self.size)[span]
        row, within = expand(size)
        vertex = np.where(upward, first + size - 1, first)[row] + np.where(upward[row], -within, within)
        points, head = self.xy.view(complex).take(vertex), np.cumsum(size) - size
        starts = run_starts(group[span]) | (points[head] != points[head - 1])
        kept = np.ones(len(points), dtype=bool)
        kept[head] = starts
        parts = shapely.linestrings(points[kept].view(float).reshape(-1, 2), indices=(np.cumsum(starts) - 1)[row[kept]])
        shapely.multilinestrings(parts, indices=group[span[starts]], out=shapes)
        return shapes
