"""A print layout of the map as it is shown: title, answer, legend, scale bar and date, on one landscape A4 page."""

from __future__ import annotations

from itertools import count
from textwrap import fill
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsScaleBarSettings,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtGui import QFont

from .interface import Json, reading_order, warnings_of
from .layers import MARKS, result_of

_MARGIN, _WIDTH, _HEIGHT, _SIDE = 10, 277, 190, 62
_HEAD, _FOOT = 29, 14
"""Millimetres: the margin, the page inside it, the legend's width, and the heights above and below the map."""
_SCALE = "[% format_number(map_get(item_variables('map'), 'map_scale'), 0) %]"


def make_layout(project: Any, canvas: Any, extent: Any, summary: Json, run_name: str) -> Any:
    """Add a new layout to the project, and return it. Its map has the layers of the `canvas`, and holds `extent`."""
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    names = (f"{run_name}{f' {i}' if i > 1 else ''}" for i in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    lead = summary["headlines"][reading_order(summary)[0]]
    title = ": ".join(dict.fromkeys([summary["title"], lead["title"]]))
    _label(layout, "title", title, 15, (0, 0, _WIDTH, 9), bold=True)
    _label(layout, "answer", lead["answer"], 9 if len(lead["answer"]) < 600 else 7.5, (0, 9, _WIDTH, _HEAD - 10))
    chart = _map(layout, project, canvas, extent)
    _legend(layout, chart)
    _scale_bar(layout, chart)
    warnings = len(warnings_of(summary))
    facts = [
        f"Printed {QDate.currentDate().toString(Qt.DateFormat.ISODate)}. Run: {run_name}.",
        f"Scale 1:{_SCALE} on A4. {_plain(chart.crs().description())}.",
        f"Read the {warnings} warning{'s' * (warnings > 1)} in this run's report." if warnings else "",
    ]
    if canvas.mapSettings().isTemporal():
        chart.setIsTemporal(True)
        chart.setTemporalRange(canvas.temporalRange())
        facts[0] += f" Shown as at {canvas.temporalRange().begin().toString('yyyy-MM-dd HH:mm')}."
    foot = _label(layout, "date", "", 7.5, (90, _HEIGHT - _FOOT + 2, _WIDTH - 90, _FOOT - 2))
    foot.setText("\n".join([_plain(facts[0]), *filter(None, facts[1:])]))
    foot.setHAlign(Qt.AlignmentFlag.AlignRight)
    manager.addLayout(layout)
    return layout


def _plain(text: str) -> str:
    """A label would run what stands in [% %]."""
    return text.replace("[%", "[\u2060%")


def _place(item: Any, name: str, box: tuple[float, float, float, float]) -> Any:
    item.layout().addLayoutItem(item)
    item.setId(name)
    item.attemptMove(QgsLayoutPoint(_MARGIN + box[0], _MARGIN + box[1]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _set_font(owner: Any, size: float, bold: bool = False) -> None:
    font = QFont()
    font.setPointSizeF(size)
    font.setBold(bold)
    if hasattr(owner, "setTextFormat"):  # Labels from QGIS 3.24, and legends from 3.30.
        owner.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        owner.setFont(font)


def _label(
    layout: Any, name: str, text: str, size: float, box: tuple[float, float, float, float], bold: bool = False
) -> Any:
    item = QgsLayoutItemLabel(layout)
    item.setText(_plain(text))
    item.setHAlign(Qt.AlignmentFlag.AlignLeft)
    _set_font(item, size, bold)
    return _place(item, name, box)


def _map(layout: Any, project: Any, canvas: Any, extent: Any) -> Any:
    """A map in degrees is printed in its UTM zone, where shapes and the scale bar are true."""
    crs = canvas.mapSettings().destinationCrs()
    if crs.isGeographic() and extent.width() < 20:
        zone, north = int((extent.center().x() + 180) % 360 // 6) + 1, extent.center().y() >= 0
        plane = QgsCoordinateReferenceSystem(f"EPSG:{(32600 if north else 32700) + zone}")
        crs, extent = plane, QgsCoordinateTransform(crs, plane, project).transformBoundingBox(extent)
    chart, size = QgsLayoutItemMap(layout), (_WIDTH - _SIDE, _HEIGHT - _HEAD - _FOOT)
    chart.setRect(0, 0, *size)  # Without a size and an extent, resizing would leave it with neither.
    chart.setCrs(crs)
    chart.setExtent(extent)
    _place(chart, "map", (0, _HEAD, *size))
    chart.setLayers(canvas.layers())
    chart.setKeepLayerSet(True)  # Later runs must not appear under this one's title.
    chart.zoomToExtent(extent)
    chart.setFrameEnabled(True)
    layout.setReferenceMap(chart)
    return chart


def _legend(layout: Any, chart: Any) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(chart)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    # Layers of one symbol have no heading, so they go first. Then lines before points.
    upward = chart.layers()[::-1]
    for layer in sorted(upward, key=_has_classes):
        if result_of(layer) or layer.customProperty(MARKS):
            root.addLayer(layer).setCustomProperty("legend/title-label", fill(layer.name(), 32))
    legend.setLegendFilterByMapEnabled(True)
    legend.setWrapString("\n")
    legend.setSymbolHeight(2.5)
    styles = QgsLegendStyle.Style
    for style, top in ((styles.Subgroup, 3.5), (styles.SymbolLabel, 1), (styles.Symbol, 1)):
        _set_font(legend.rstyle(style), 7.5, bold=style == styles.Subgroup)
        legend.rstyle(style).setMargin(QgsLegendStyle.Side.Top, top)
    _place(legend, "legend", (_WIDTH - _SIDE + 1, _HEAD, _SIDE - 1, _HEIGHT - _HEAD - _FOOT))


def _has_classes(layer: Any) -> bool:
    return hasattr(layer.renderer(), "classAttribute")


def _scale_bar(layout: Any, chart: Any) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(chart)
    bar.applyDefaultSettings()
    bar.applyDefaultSize(bar.guessUnits())
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setMinimumBarWidth(30)
    bar.setMaximumBarWidth(75)
    bar.setHeight(1.5)
    _set_font(bar, 7.5)
    _place(bar, "scale", (0, _HEIGHT - _FOOT + 1, 85, 10))
