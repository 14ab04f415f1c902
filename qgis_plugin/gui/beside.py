"""Two runs side by side, in maps that move together and follow the main one."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsWkbTypes
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtWidgets import QWidget

from ..layers import result_of, shown_layers
from .widgets import label, row, stack


class Beside(QgsDockWidget):
    def __init__(self, main: Any) -> None:
        super().__init__("Side by side")
        self.setObjectName("GridresBeside")
        self._main, self._moving = main, False
        self.maps, self.titles = [QgsMapCanvas(), QgsMapCanvas()], [label(), label()]
        self._tools = [QgsMapToolPan(canvas) for canvas in self.maps]
        halves = [QWidget(), QWidget()]
        for half, title, canvas, tool in zip(halves, self.titles, self.maps, self._tools):
            stack(half, title, canvas, margin=2).setStretch(1, 1)
            title.setWordWrap(False)
            canvas.setMapTool(tool)
            canvas.enableAntiAliasing(True)
            canvas.setMinimumHeight(150)
            canvas.extentsChanged.connect(partial(self._follow, canvas))
        both = row(*halves)
        both.layout().setStretch(1, 1)
        self.setWidget(both)
        main.extentsChanged.connect(self._follow_main)

    def show_runs(self, groups: list[Any]) -> None:
        """Each as its group in the Layers panel has it, but with the first one's classes, so that colours compare."""
        sides = [_uncluttered(shown_layers(group)) for group in groups]
        first = {place[1]: x.layer() for x in groups[0].findLayers() if (place := result_of(x.layer()))}
        for layer in sides[1]:
            other = first.get((result_of(layer) or ("", ""))[1])
            if other is not None and _graded_by(other) and _graded_by(other) == _graded_by(layer):
                layer.setRenderer(other.renderer().clone())
        for letter, canvas, title, group, layers in zip("AB", self.maps, self.titles, groups, sides):
            title.setText(f"{letter}. {group.name()}")
            canvas.setCanvasColor(self._main.canvasColor())
            canvas.setLayers(layers)
        self.setUserVisible(True)
        self._follow_main()

    def clear(self) -> None:
        for canvas in self.maps:
            canvas.stopRendering()
            canvas.setLayers([])
        self.hide()

    def _follow_main(self) -> None:
        if self.isVisible():
            for canvas in self.maps:
                canvas.setDestinationCrs(self._main.mapSettings().destinationCrs())
            self.maps[0].setExtent(self._main.extent())
            self.maps[0].refresh()

    def _follow(self, moved: Any) -> None:
        if not self._moving:
            self._moving = True
            for canvas in (canvas for canvas in self.maps if canvas is not moved):
                canvas.setExtent(moved.extent())
                canvas.refresh()
            self._moving = False


def _uncluttered(layers: list[Any]) -> list[Any]:
    """In a small map, graded poles would hide the graded lines."""
    shapes = QgsWkbTypes.GeometryType
    graded = {layer.id(): layer.geometryType() for layer in layers if _graded_by(layer)}
    has_lines = shapes.LineGeometry in graded.values()
    return [layer for layer in layers if not (has_lines and graded.get(layer.id()) == shapes.PointGeometry)]


def _graded_by(layer: Any) -> str:
    renderer = layer.renderer()
    return str(renderer.classAttribute()) if renderer and renderer.type() == "graduatedSymbol" else ""
