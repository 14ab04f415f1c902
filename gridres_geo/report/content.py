"""What an analysis hands to the writers: layers, figures and report blocks, as plain data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Options, Source
from gridres_geo.report.columns import ResultTable
from gridres_geo.report.styles import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def number(value: Any) -> str:
    """A figure for people: three significant digits, whole from 100.

    >>> [number(value) for value in (27392.4, 0.81684, 12, 2.5e-7, None)]
    ['27,392', '0.817', '12', '2.5e-07', 'n/a']
    """
    if value is None or pd.isna(value):
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 99.95 and math.isfinite(value) else f"{value:.3g}"


def duration(hours: float) -> str:
    """
    >>> [duration(hours) for hours in (1.02, 7.26, 30.4, 100.0)]
    ['1 hour', '7.3 hours', '30 hours', '4.2 days']
    """
    value, unit = (hours, "hour") if hours < 72 else (hours / 24, "day")
    text = f"{value:,.0f}" if value >= 9.95 else f"{round(value, 1):g}"
    return f"{text} {unit}{'s' * (text != '1')}"


@dataclass(frozen=True)
class Layer:
    """A layer of `results.gpkg`, or a plain table if it has no geometry. A later one of that name replaces it."""

    name: str
    title: str
    frame: pd.DataFrame
    columns: ResultTable
    style: Style = field(default_factory=Style)
    shown: Sequence[str] = ()
    """The few columns that a tap on the map and the QGIS panel's table show, in this order."""
    rank: str | None = None
    """The column whose highest values are the worst, for sortable tables."""
    visible: bool = True
    on_map: bool = True

    @cached_property
    def labels(self) -> dict[str, str]:
        """The headings of the `shown` columns that hold something."""
        return self.columns.headings(self.frame, self.shown)

    @property
    def aliases(self) -> dict[str, str]:
        """The headings of all our columns, for QGIS."""
        return {name: self.columns.heading(name) for name in self.columns.among(self.frame)}


@dataclass(frozen=True)
class Detail:
    """Further columns that the map shows for another analysis's layer, matched by `id`."""

    layer: str
    frame: pd.DataFrame
    labels: Mapping[str, str]
    style: Style | None = None
    """Another way to colour that layer."""
    blank: str = "no value"
    """What the legend calls rows without a value."""


@dataclass(frozen=True)
class Figure:
    """A headline figure, for the terminal, the report and the QGIS panel."""

    label: str
    value: float | None
    unit: str = ""
    low: float | None = None
    high: float | None = None
    """The range that holds eight cases in ten, if there is one."""
    technical: bool = False
    """For specialists: the report keeps it off its first page."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Table:
    """Rows for the report; `labels` picks the columns and names them. Rows past `most` are counted, not shown."""

    frame: pd.DataFrame
    labels: Mapping[str, str]
    caption: str = ""
    most: int = 10

    @classmethod
    def of(
        cls, frame: pd.DataFrame, columns: ResultTable, shown: Sequence[str], caption: str = "", most: int = 10
    ) -> Table:
        """Some columns of a result table, under their own headings."""
        return cls(frame, columns.headings(frame, shown), caption, most)

    def in_percent(self, *names: str) -> Table:
        """With these shares as percentages."""
        held = [name for name in names if name in self.labels]
        frame = self.frame.assign(**{name: 100 * self.frame[name] for name in held})
        return replace(self, frame=frame, labels={**self.labels, **{name: f"{self.labels[name]} (%)" for name in held}})


@dataclass(frozen=True)
class Plot:
    """`draw` gets matplotlib axes whose colour cycle is colour-blind safe. Plots in a row sit side by side."""

    caption: str
    draw: Callable[[Axes], object]


Block = str | Heading | Table | Plot
"""A string is a paragraph. All text is escaped."""


@dataclass(frozen=True)
class Content:
    """One analysis's share of the outputs."""

    name: str
    """Its key in `summary.json`."""
    title: str
    answer: str
    """The result in plain words, for the head of the report."""
    summary: Mapping[str, Any]
    figures: Sequence[Figure] = ()
    blocks: Sequence[Block] = ()
    layers: Sequence[Layer] = ()
    files: Mapping[str, str | bytes] = field(default_factory=dict)
    """Further files by relative path. Fitted models are named `*_model.json`, and later runs never remove those."""
    terrain: Sequence[Source] = ()
    """DEM tiles for the map's background."""
    context: Sequence[Source] = ()
    """Roads, places and buildings for the field map; `context_crs` serves those that state no CRS."""
    context_crs: str | int | None = None
    details: Sequence[Detail] = ()
    maps_by: Literal["feeder", "crew"] | None = None
    """Asks for a map of each feeder or crew, beside the whole."""
    work_list: Layer | None = None
    """What the map gives the crews to do, in place of the layer of that name."""
    question: str = ""
    """What it answers, and from what, so that its figures are not taken for another analysis's."""
    limits: Sequence[str] = ()
    """For the report's first page, beside the run's warnings: up to three sentences on how far the answer holds."""
    actions: Sequence[str] = ()
    """For the same page: up to three short sentences on what to do, which name the feeders, assets or files."""
    pictured: Sequence[str] = ()
    """The layers of that page's map and of `plot`, lowest first; by default the visible ones. They may be the
    network's, and a `Detail` with a style colours its layer."""


class Part(NamedTuple):
    """An analysis in a run."""

    content: Content
    options: Options
    notes: Notes
