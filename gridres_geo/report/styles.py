"""Colour-blind-safe symbology, shared by the QGIS styles, the map and the plots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

RAMP = ("#8fb8d9", "#f2b134", "#e8692a", "#b5214f", "#3b0f70")
"""From mild to severe; the last four darken steadily, so their order survives any colour blindness."""
DISTINCT = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#000000",
    "#999933",
    "#882255",
    "#117733",
)
CHANGE = ("#08519c", "#6baed6", "#c9c9c9", "#f2a134", "#b5214f")
"""From a large fall to a large rise."""
UNKNOWN = "#9a9a9a"
PROBABILITY = (0.01, 0.05, 0.2, 0.5)


@dataclass(frozen=True)
class Class:
    """One legend entry: a value, or the range low <= x < high."""

    label: str
    colour: str
    size: float
    value: object = None
    low: float = -np.inf
    high: float = np.inf


@dataclass(frozen=True)
class Style:
    """Graduated if it has `breaks`, categorised if it has `categories`, else one colour. Other rows are `UNKNOWN`."""

    column: str | None = None
    breaks: Sequence[float] = ()
    """Up to four inner class limits, rising."""
    categories: Mapping[object, str] = field(default_factory=dict)
    """Value to legend label."""
    low_is_bad: bool = False
    percent: bool = False
    colour: str = DISTINCT[0]
    size: float = 1.0
    """Relative line width or marker size."""
    marker: str = "circle"
    """circle, square, triangle or diamond."""
    crowded: bool = False
    """Points that would hide the lines. From afar, QGIS draws only yards and the worst few."""
    colours: Sequence[str] = DISTINCT
    """Of the categories, in their order."""
    diverging: bool = False
    """For changes, with four breaks about 0."""

    @classmethod
    def of_change(cls, column: str, values: Sequence[float], percent: bool, size: float, marker: str) -> "Style":
        """Falls are blue and rises red. Changes that are small beside the largest are grey.

        >>> [entry.label for entry in Style.of_change("x", [-0.3, 0.01], True, 1, "circle").classes()]
        ['down over 10 points', 'down 2 to 10 points', 'about the same', 'up 2 to 10 points', 'up 10 points or more']
        """
        largest = float(np.nanmax(np.abs(np.asarray(values, dtype=float)), initial=0.0)) or 1.0
        small, large = (float(f"{largest * share:.1g}") for share in (0.06, 0.35))
        return cls(column, (-large, -small, small, large), percent=percent, size=size, marker=marker, diverging=True)

    def classes(self) -> list[Class]:
        """The legend.

        >>> [entry.label for entry in Style("p_fail", breaks=(0.01, 0.2), percent=True).classes()]
        ['under 1%', '1% to 20%', '20% or more']
        """
        if self.categories:
            return [
                Class(label, self.colours[i % len(self.colours)], self.size, value)
                for i, (value, label) in enumerate(self.categories.items())
            ]
        if not len(self.breaks):
            return [Class("", self.colour, self.size)]
        if self.diverging:
            return self._changes()
        names = [f"{limit * 100:g}%" if self.percent else f"{limit:,.10g}" for limit in self.breaks]
        labels = [f"under {names[0]}", *(f"{a} to {b}" for a, b in pairwise(names)), f"{names[-1]} or more"]
        grades = np.linspace(0, len(RAMP) - 1, len(labels)).round().astype(int)[:: -1 if self.low_is_bad else 1]
        ranges = pairwise([-np.inf, *self.breaks, np.inf])
        return [
            Class(label, RAMP[grade], self.size * (1 + 0.2 * int(grade)), low=low, high=high)
            for label, grade, (low, high) in zip(labels, grades, ranges, strict=True)
        ]

    def _changes(self) -> list[Class]:
        small, large = (f"{limit * (100 if self.percent else 1):,.10g}" for limit in self.breaks[2:])
        large += " point" + "s" * (large != "1") if self.percent else ""
        between = f"{small} to {large}"
        labels = f"down over {large}", f"down {between}", "about the same", f"up {between}", f"up {large} or more"
        ranges = pairwise([-np.inf, *self.breaks, np.inf])
        return [
            Class(label, colour, self.size * size, low=low, high=high)
            for label, colour, size, (low, high) in zip(labels, CHANGE, (1.8, 1.4, 0.8, 1.4, 1.8), ranges, strict=True)
        ]


def round_breaks(values: Sequence[float]) -> tuple[float, ...]:
    """Class limits at round numbers that single out the highest values.

    >>> round_breaks(range(1, 101))
    (40.0, 70.0, 90.0, 100.0)
    """
    array = np.asarray(values, dtype=float)
    positive = array[np.isfinite(array) & (array > 0)]
    if not len(positive):
        return (1.0,)
    return tuple(sorted({float(f"{limit:.1g}") for limit in np.quantile(positive, [0.4, 0.7, 0.9, 0.98])}))
