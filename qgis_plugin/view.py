"""Move the map: to a network without its strays, or to chosen features."""

from __future__ import annotations

from math import hypot
from statistics import median
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsFeatureRequest, QgsProject, QgsRectangle

_CLOSEST_SCALE = 2000
_SAMPLE = 5000
_STRAY_SHARE, _STRAY_GAP = 0.1, 4
"""Strays are at most this share of a layer, and lie this many times farther from its middle than all the rest."""


def _union(boxes: list[Any]) -> Any:
    whole = QgsRectangle(boxes[0])
    for box in boxes[1:]:
        whole.combineExtentWith(box)
    return whole


def core_extent(layer: Any) -> Any:
    """A vector layer's extent without its strays, judged from a sample of its features. None if it has no places."""
    request, count = QgsFeatureRequest().setNoAttributes(), layer.featureCount()
    if count > _SAMPLE and layer.providerType() == "ogr" and not layer.subsetString():
        request.setFilterFids(list(range(1, count, count // _SAMPLE + 1)))
    else:
        request.setLimit(20 * _SAMPLE)
    boxes = [x.geometry().boundingBox() for x in layer.getFeatures(request) if not x.geometry().isEmpty()]
    if not boxes:
        return None if layer.extent().isNull() or not count else layer.extent()
    x, y = median(box.center().x() for box in boxes), median(box.center().y() for box in boxes)

    def reach(box: Any) -> float:
        return hypot(abs(box.center().x() - x) + box.width() / 2, abs(box.center().y() - y) + box.height() / 2)

    boxes.sort(key=reach)
    gaps = range(max(1, round(len(boxes) * (1 - _STRAY_SHARE))), len(boxes))
    core = _union(boxes[: next((i for i in gaps if reach(boxes[i]) > _STRAY_GAP * reach(boxes[i - 1]) > 0), None)])
    # The sample misses the very edges.
    return layer.extent() if core.buffered(max(core.width(), core.height()) / 2).contains(layer.extent()) else core


def _on_canvas(canvas: Any, layer: Any, box: Any) -> Any:
    settings = canvas.mapSettings()
    box = box.buffered(max(box.width(), box.height()) / 1000)  # QGIS would turn a flat box into a point.
    try:
        return QgsCoordinateTransform(
            layer.crs(), settings.destinationCrs(), settings.transformContext()
        ).transformBoundingBox(box)
    except QgsCsException:
        return None


def _show(canvas: Any, box: Any, margin: float) -> None:
    side = max(box.width(), box.height())
    if side:
        canvas.setExtent(box.buffered(margin * side))
    else:
        canvas.setCenter(box.center())
    if not side or canvas.scale() < _CLOSEST_SCALE:
        canvas.zoomScale(_CLOSEST_SCALE)
    canvas.refresh()


def zoom_to_layers(iface: Any, layers: list[Any]) -> None:
    """To vector layers, without their strays."""
    iface.layerTreeCanvasBridge().setCanvasLayers()  # Or QGIS would zoom to all of a project's first layers afterwards.
    canvas = iface.mapCanvas()
    cores = [(layer, core_extent(layer)) for layer in layers if layer.isSpatial()]
    boxes = [_on_canvas(canvas, layer, box) for layer, box in cores if box is not None]
    boxes = [box for box in boxes if box is not None]
    if boxes:
        _show(canvas, _union(boxes), 0.03)


def part_in_view(canvas: Any, layer: Any) -> Any:
    """The map's extent, less the empty space around a layer if one is given."""
    core = core_extent(layer) if layer is not None else None
    box = None if core is None else _on_canvas(canvas, layer, core)
    if box is None or not box.intersects(canvas.extent()):
        return canvas.extent()
    return canvas.extent().intersect(box.buffered(0.03 * max(box.width(), box.height())))


def reveal(layer: Any) -> None:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    if node is not None:
        node.setItemVisibilityCheckedParentRecursive(True)


def zoom_to_features(canvas: Any, layer: Any, ids: list[int]) -> bool:
    """Show their layer, then select them, zoom to them and flash them. False if they have no place."""
    layer.selectByIds(ids)
    shapes = [x.geometry() for x in layer.getSelectedFeatures() if not x.geometry().isEmpty()]
    box = _on_canvas(canvas, layer, _union([shape.boundingBox() for shape in shapes])) if shapes else None
    if box is None:
        return False
    reveal(layer)
    _show(canvas, box, 0.16)
    canvas.flashGeometries(shapes, layer.crs())
    return True
