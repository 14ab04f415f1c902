"""What-if marks: changes and damage picked on the map. They are saved in the project, and drawn as two layers."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .inputs import Input, take
from .interface import Json
from .layers import MARKS, groups_in

DAMAGED, TIE = "damaged", "tie"
COLOURS = {DAMAGED: "#000000", "buried": "#009e73", "renewed": "#00b8d9", "trimmed": "#8fd400", TIE: "#ff2fd2"}
"""None of them is on the ramp of the results."""
_SHAPES = {"MultiPoint": "Marked points", "MultiLineString": "Marked lines"}


class Mark(NamedTuple):
    change: str
    asset: str
    """span, line, support or substation; empty for a tie."""
    asset_id: str
    """Empty if only its place says which it is."""
    wkt: str

    @property
    def shape(self) -> str:
        return "MultiPoint" if "point" in self.wkt[:12].lower() else "MultiLineString"


class Marks(QObject):
    changed = pyqtSignal()

    def __init__(self, project: Any) -> None:
        super().__init__()
        self._project = project
        self.all: list[Mark] = []
        self._earlier: list[list[Mark]] = []
        self._crs = QgsCoordinateReferenceSystem()

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def add(self, change: str, assets: list[tuple[str, str, Any]], crs: Any) -> int:
        """Each asset is its kind, id and geometry in `crs`. Returns how many were not marked so already."""
        if not self.all and not self._earlier:
            self._crs = crs
        transform, new = QgsCoordinateTransform(crs, self._crs, self._project), []
        for asset, asset_id, geometry in assets:
            shape = QgsGeometry(geometry)
            if shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
                shape = shape.pointOnSurface()
            shape.convertToStraightSegment()
            shape.transform(transform)
            shape.get().dropZValue()
            shape.get().dropMValue()
            shape.convertToMultiType()
            new.append(Mark(change, asset, asset_id, shape.asWkt(9 if self._crs.isGeographic() else 4)))
        marks = list(dict.fromkeys([*self.all, *new]))
        added = len(marks) - len(self.all)
        self._set(marks)
        return added

    def remove(self, unwanted: list[Mark]) -> None:
        gone = set(unwanted)
        self._set([mark for mark in self.all if mark not in gone])

    def undo(self) -> None:
        self.all = self._earlier.pop()
        self._draw()
        self.changed.emit()

    def _set(self, marks: list[Mark]) -> None:
        if marks != self.all:
            self._earlier.append(self.all)
            self.all = marks
            self._draw()
            self.changed.emit()

    def state(self) -> Json:
        wkt = self._crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        return {"crs": wkt, "rows": [mark._asdict() for mark in self.all]} if self.all else {}

    def restore(self, state: Json) -> None:
        self.all, self._earlier = [Mark(**row) for row in state.get("rows", [])], []
        self._crs = QgsCoordinateReferenceSystem.fromWkt(state["crs"]) if state else QgsCoordinateReferenceSystem()
        self._draw()

    def changes(self) -> list[Input]:
        """For the network's `changes`."""
        parts = {shape: [x for x in self.all if x.change != DAMAGED and x.shape == shape] for shape in _SHAPES}
        return [take(self._layer(shape, _SHAPES[shape], marks), {}) for shape, marks in parts.items() if marks]

    def damage(self, marked: bool = True) -> Input:
        """For a schedule's `damage`; unless `marked`, a list with nothing on it."""
        marks = [mark for mark in self.all if mark.change == DAMAGED and marked]
        return take(self._layer("None", "Marked damage" if marked else "No damage", marks), {})

    def _layer(self, shape: str, name: str, marks: list[Mark]) -> Any:
        options = QgsVectorLayer.LayerOptions()
        options.skipCrsValidation = True
        fields = "&".join(f"field={name}:string" for name in Mark._fields[:3])
        layer = QgsVectorLayer(f"{shape}?{fields}", name, "memory", options)
        self._fill(layer, marks)
        return layer

    def _fill(self, layer: Any, marks: list[Mark]) -> None:
        features = []
        for mark in marks:
            features.append(feature := QgsFeature(layer.fields()))
            feature.setAttributes([text or None for text in mark[:3]])
            if layer.isSpatial():
                feature.setGeometry(QgsGeometry.fromWkt(mark.wkt))
        layer.setCrs(self._crs)
        layer.dataProvider().truncate()
        layer.dataProvider().addFeatures(features)
        layer.updateExtents()

    def _draw(self) -> None:
        """The layers only show the marks: to remove one loses nothing."""
        project, root = self._project, self._project.layerTreeRoot()
        drawn = {x.customProperty(MARKS): x for x in project.mapLayers().values() if x.customProperty(MARKS)}
        group = next((group for group in groups_in(root) if group.customProperty(MARKS)), None)
        for shape, name in _SHAPES.items():
            marks, layer = [mark for mark in self.all if mark.shape == shape], drawn.get(shape)
            if marks and layer is None:
                if group is None:
                    group = root.insertGroup(0, "What-if marks")
                    group.setCustomProperty(MARKS, True)
                layer = self._layer(shape, name, [])
                layer.setCrs(self._crs)
                layer.setCustomProperty(MARKS, shape)
                layer.setCustomProperty("skipMemoryLayersCheck", 1)  # Or QGIS would warn that they will be lost.
                layer.setReadOnly(True)
                group.insertLayer(
                    0 if shape == "MultiPoint" else len(group.children()), project.addMapLayer(layer, False)
                )
            if marks and layer is not None:
                self._fill(layer, marks)
                layer.setRenderer(_renderer(shape, {mark.change for mark in marks}))
                layer.triggerRepaint()
            elif layer is not None:
                project.removeMapLayer(layer.id())
        if group is not None and not group.children():
            group.parent().removeChildNode(group)


def _renderer(shape: str, changes: set[str]) -> Any:
    categories = []
    for change, colour in ((change, colour) for change, colour in COLOURS.items() if change in changes):
        if shape == "MultiPoint":
            look = {"name": "circle", "size": "3", "color": "0,0,0,0", "outline_color": colour, "outline_width": "0.7"}
            symbol = QgsMarkerSymbol.createSimple(look)
        else:
            symbol = QgsLineSymbol.createSimple({"color": colour, "width": "1.1", "capstyle": "round"})
        categories.append(QgsRendererCategory(change, symbol, change))
    return QgsCategorizedSymbolRenderer("change", categories)
