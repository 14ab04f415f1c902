"""The map tool that draws a tie. Its two ends snap to the grid."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..marks import COLOURS, TIE

_REACH_PIXELS = 14


class TieTool(QgsMapTool):
    """A click adds a point, a right click ends the tie, Backspace takes a point back, and Escape gives up."""

    drawn = pyqtSignal(object, object)
    """The line and its CRS."""
    refused = pyqtSignal(str)

    def __init__(self, canvas: Any, grid: Callable[[], Any]) -> None:
        super().__init__(canvas)
        self._grid = grid
        self._clicks: list[Any] = []
        self._band: Any = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasMoveEvent(self, event: Any) -> None:
        self._trace([*self._clicks, event.mapPoint()] if self._clicks else [])

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif self._clicks or self._on_grid(event.mapPoint()) is not None:
            self._clicks.append(event.mapPoint())
            self._trace(self._clicks)
        else:
            self.refused.emit("A tie must start on the grid. Click on a line.")

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Backspace):
            self._clicks = self._clicks[:-1] if event.key() == Qt.Key.Key_Backspace else []
            self._trace(self._clicks)
            event.ignore()  # Which tells the canvas not to act on it too.

    def deactivate(self) -> None:
        self._clicks = []
        self._trace([])
        super().deactivate()

    def _finish(self) -> None:
        ends = [self._on_grid(click) for click in self._clicks[:1] + self._clicks[-1:]]
        if len(ends) < 2 or ends[0] is None or ends[1] is None or ends[0] == ends[1]:
            self.refused.emit("A tie must end elsewhere on the grid. Click on a line, and then right-click.")
            return
        grid = self._grid()
        bends = [self.toLayerCoordinates(grid, click) for click in self._clicks[1:-1]]
        self._clicks = []
        self._trace([])
        self.drawn.emit(QgsGeometry.fromPolylineXY([ends[0], *bends, ends[1]]), grid.crs())

    def _on_grid(self, click: Any) -> Any:
        """The nearer end of the nearest piece of line within reach, in the grid's CRS."""
        grid, side = self._grid(), 2 * _REACH_PIXELS * self.canvas().mapUnitsPerPixel()
        if grid is None:
            return None
        box = self.toLayerCoordinates(grid, QgsRectangle.fromCenterAndSize(click, side, side))
        request = QgsFeatureRequest(box).setNoAttributes().setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        at = self.toLayerCoordinates(grid, click)
        shapes = [feature.geometry() for feature in grid.getFeatures(request)]
        if not shapes:
            return None
        return min(shapes, key=QgsGeometry.fromPointXY(at).distance).closestVertex(at)[0]

    def _trace(self, points: list[Any]) -> None:
        if self._band is not None:
            self.canvas().scene().removeItem(self._band)
            self._band = None
        if len(points) > 1:
            self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.LineGeometry)
            self._band.setColor(QColor(COLOURS[TIE]))
            self._band.setWidth(3)
            self._band.setToGeometry(QgsGeometry.fromPolylineXY(points), None)
