"""The Problems tab: counts by severity and kind, each of which filters the list and the map."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QSplitter, QTreeWidget, QTreeWidgetItem, QWidget

from ..tasks import Tasks
from .table import FeatureTable
from .widgets import stack

_ROUTINE = "routine"
_SEVERITIES = {"serious": "Serious", "doubt": "Doubts", _ROUTINE: "Routine repairs", "": "Problems"}
"""Results of the first releases state none."""
_FILTER = Qt.ItemDataRole.UserRole
"""A row holds its condition there in its first column, and its count in the second."""
_NOT_ROUTINE = f"\"severity\" <> '{_ROUTINE}'"


def _equals(column: str, value: str) -> str:
    return f"{QgsExpression.quotedColumnRef(column)} = {QgsExpression.quotedString(value)}"


def hide_routine(layer: Any) -> None:
    if "severity" in layer.fields().names():
        layer.setSubsetString(_NOT_ROUTINE)


class Problems(QWidget):
    counted = pyqtSignal(int)
    """How many need a look."""

    def __init__(self, iface: Any, tasks: Tasks) -> None:
        super().__init__()
        self._layer_id = ""
        self.kinds, self.table = QTreeWidget(), FeatureTable(iface, tasks, wrap_last=True)
        self.kinds.setColumnCount(2)
        self.kinds.setHeaderHidden(True)
        self.kinds.header().setStretchLastSection(False)
        self.kinds.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.kinds.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.kinds.setToolTip("Click a row to list and map only those problems.")
        self.kinds.currentItemChanged.connect(self._filter)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(self.kinds)
        halves.addWidget(self.table)
        halves.setSizes([1000, 2000])
        stack(self, halves, margin=4)

    def clear(self, caption: str) -> None:
        self._layer_id = ""
        self.kinds.clear()
        self.kinds.hide()
        self.table.clear(caption)
        self.counted.emit(0)

    def show_layer(self, layer: Any) -> None:
        self.clear("No problems were found in the network.")
        whole = QgsVectorLayer(layer.source().partition("|subset=")[0], "", "ogr")
        graded = "severity" in whole.fields().names()
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        request.setSubsetOfAttributes(["kind", "severity"][: 1 + graded], whole.fields())
        counts = Counter((x["severity"] if graded else "", x["kind"]) for x in whole.getFeatures(request))
        if not counts:
            return
        pressing = sum(count for (severity, _), count in counts.items() if severity != _ROUTINE)
        rows = [self._add(self.kinds, "All that need a look", pressing, _NOT_ROUTINE)] if graded else []
        for severity, title in _SEVERITIES.items():
            own = {kind: count for (grade, kind), count in counts.most_common() if grade == severity}
            if own:
                where = [_equals("severity", severity)] * graded
                rows.append(parent := self._add(self.kinds, title, sum(own.values()), "".join(where)))
                for kind, count in own.items():
                    condition = " AND ".join([*where, _equals("kind", kind)])
                    rows.append(self._add(parent, kind.replace("_", " "), count, condition))
                parent.setExpanded(severity != _ROUTINE)
        self._layer_id = layer.id()
        self.kinds.show()
        self.kinds.setCurrentItem(next((x for x in rows if x.data(0, _FILTER) == layer.subsetString()), rows[0]))
        self.counted.emit(pressing)

    def _add(self, parent: Any, title: str, count: int, condition: str) -> Any:
        item = QTreeWidgetItem(parent, [title, f"{count:,}"])
        item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight)
        item.setData(0, _FILTER, condition)
        item.setData(1, _FILTER, count)
        return item

    def _filter(self, item: Any, _: Any) -> None:
        layer = QgsProject.instance().mapLayer(self._layer_id)
        if item is None or layer is None:
            return
        if layer.subsetString() != item.data(0, _FILTER):
            layer.setSubsetString(item.data(0, _FILTER))
        if count := item.data(1, _FILTER):
            self.table.show_layer(layer, ["kind", "feature_id", "message"], "kind", False, count)
        else:
            self.table.clear("Nothing needs a look: there were only routine repairs.")
