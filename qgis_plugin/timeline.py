"""A crew schedule on QGIS's time slider: spans show until their supply is back, and jobs until they are done."""

from __future__ import annotations

from math import ceil
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsInterval,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtWidgets import QDockWidget

from .interface import Json
from .layers import ANALYSIS, add_backdrop, groups_in, result_layers, runs
from .process import Failure
from .view import reveal

OUT = "restoration_spans"
_UNTIL = {OUT: "restored_hours", "restoration": "restored_hours", "jobs": "finish_hours", "tasks": "finish_hours"}
_MODES = QgsTemporalNavigationObject.NavigationMode
_FRAME_HOURS, _MOST_FRAMES = (0.25, 0.5, 1, 2, 3, 6, 12, 24), 80


def stated_start(summary: Json) -> str:
    return str(summary["parameters"].get("restore", {}).get("start") or "")


def _start(summary: Json) -> Any:
    """The start on the user's own clock, or else midnight today. The slider knows no zones, and calls its times UTC."""
    stated = QDateTime.fromString(f"{stated_start(summary)[:16].replace(' ', 'T')}:00Z", Qt.DateFormat.ISODate)
    return stated if stated.isValid() else QDateTime(QDate.currentDate(), QTime(0, 0), Qt.TimeSpec.UTC)


def put_on_clock(layers: dict[str, Any], summary: Json) -> None:
    """While the slider is off, this changes nothing."""
    start = f"make_datetime({_start(summary).toString('yyyy, M, d, H, m, 0')})"
    for name, column in _UNTIL.items():
        if name in layers and column in layers[name].fields().names():
            clock = layers[name].temporalProperties()
            clock.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
            clock.setStartExpression(start)
            clock.setEndExpression(f'{start} + make_interval(hours:="{column}")')
            clock.setIsActive(True)


def play(iface: Any, project: Any, folder: Path, summary: Json) -> None:
    """Show the schedule alone over the grid, and start the slider."""
    layers, run = result_layers(project, folder), runs(project).get(folder.resolve())
    if OUT not in layers or run is None:
        raise Failure("The layers of this schedule are no longer in the project. Run it again.")
    put_on_clock(layers, summary)
    for group in (group for group in groups_in(run) if group.customProperty(ANALYSIS)):
        group.setItemVisibilityChecked(group.customProperty(ANALYSIS) == "restore")
        if group.itemVisibilityChecked():
            add_backdrop(project, group, folder)
    reveal(layers[OUT])
    hours = max(summary["restore"]["restored_hours"] or 0, summary["restore"]["finish_hours"] or 0)
    step = next((step for step in _FRAME_HOURS if hours <= step * _MOST_FRAMES), 24 * ceil(hours / 24 / _MOST_FRAMES))
    start = _start(summary)
    period = QgsDateTimeRange(start, start.addSecs(round((hours // step + 2) * step * 3600)))
    project.timeSettings().setTemporalRange(period)
    dock = iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
    if dock is not None:
        dock.show()
    slider = iface.mapCanvas().temporalController()
    slider.setNavigationMode(_MODES.Animated)
    slider.setTemporalExtents(period)
    slider.setFrameDuration(QgsInterval(step, QgsUnitTypes.TemporalUnit.TemporalHours))
    slider.setFramesPerSecond(4)
    slider.rewindToStart()
    slider.playForward()


def stop(iface: Any) -> None:
    slider = iface.mapCanvas().temporalController()
    slider.pause()
    slider.setNavigationMode(_MODES.NavigationOff)
    dock = iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
    if dock is not None:
        dock.hide()
