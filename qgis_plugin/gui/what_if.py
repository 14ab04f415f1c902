"""The What if tab: select assets on the map and mark them, or draw a tie."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QTreeWidget, QTreeWidgetItem, QWidget

from ..interface import NETWORK, as_text
from ..layers import SPANS, result_layers, result_of, show_marks
from ..marks import COLOURS, DAMAGED, TIE, Mark, Marks
from ..process import Failure
from ..timeline import OUT
from ..view import reveal
from .activity import LEVEL, Activity
from .form import Form
from .tie_tool import TieTool
from .widgets import Combo, aside, button, label, row, stack

_LINES, _WORDS = ("span", "line"), {"support": "pole", "substation": "substation", "span": "span", "line": "line"}
_MARKS = {
    DAMAGED: ("It is down now. The crew schedule repairs it.", tuple(_WORDS)),
    "buried": ("The line is put underground.", _LINES),
    "renewed": ("The poles, or the cable, are replaced with new ones.", (*_LINES, "support")),
    "trimmed": ("The trees beside the line are cut back.", _LINES),
}
_SELECTABLE = {SPANS: "Spans", "lines": "Whole lines", "feeders": "Feeders", "supports": "Poles and towers"}
_SELECTABLE["substations"] = "Substations"
_ASSETS = {SPANS: "span", OUT: "span", "lines": "line", "supports": "support"}
_ASSETS |= dict.fromkeys(("substations", "sources", "transformers"), "substation")
"""By the name of a result layer or of an input."""
_OF_SPANS = {"feeders": "feeder", "protection_zones": "protection_zone"}
_MOST_LISTED = 200
_ROW = Qt.ItemDataRole.UserRole


class WhatIf(QWidget):
    def __init__(
        self, iface: Any, activity: Activity, form: Form, shown: Callable[[], dict[str, Any]], run: Any
    ) -> None:
        """`shown` gives the layers of the run on show, and `run` is the button that runs the what-if."""
        super().__init__()
        self._iface, self._activity, self._form, self._shown = iface, activity, form, shown
        self.marks = Marks(QgsProject.instance())
        self.tool = TieTool(iface.mapCanvas(), self._grid)
        self.tool.drawn.connect(self._add_tie)
        self.tool.refused.connect(lambda text: activity.say(text, LEVEL.Info))
        self.what, self.list = Combo(), QTreeWidget()
        self.what.addItems(list(_SELECTABLE.values()))
        self.list.setHeaderHidden(True)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.itemSelectionChanged.connect(self._enable)
        actions: list[tuple[str, str, Callable[[], object]]] = [
            ("Select on the map", "Click, or drag a box. Shift adds to the selection.", self._select),
            *((change.capitalize(), help, partial(self._mark, change)) for change, (help, _) in _MARKS.items()),
            ("Draw a tie", "A new line between two points of the grid, closed only to restore supply.", self._draw_tie),
            ("Undo", "Take back the last change to the marks.", self.marks.undo),
            ("Remove", "Remove the marks that are chosen in the list.", lambda: self.marks.remove(self._chosen())),
            ("Remove all", "Undo brings them back.", lambda: self.marks.remove(self.marks.all)),
        ]
        self.buttons = pick = {
            text: button(text, help, partial(activity.attempt, action)) for text, help, action in actions
        }
        marking = [pick[change.capitalize()] for change in _MARKS]
        for widget in marking:
            widget.setMinimumWidth(1)
        stack(
            self,
            label("1. Select assets, here or in a table of the Results tab."),
            row(self.what, pick["Select on the map"]),
            label("2. Mark them, or draw a tie."),
            row(*marking, stretch=None),
            pick["Draw a tie"],
            self.list,
            row(pick["Undo"], pick["Remove"], pick["Remove all"], stretch=None),
            label("3. Run the ticked analyses without the marks and with them."),
            run,
            aside("The marks are saved with the project. Your own layers are never changed."),
            margin=6,
        )
        self.marks.changed.connect(self.refresh)
        self.refresh()

    def showEvent(self, event: Any) -> None:
        show_marks(QgsProject.instance(), True)
        super().showEvent(event)

    def shut_down(self) -> None:
        self._iface.mapCanvas().unsetMapTool(self.tool)

    def refresh(self) -> None:
        self.list.clear()
        groups = defaultdict(list)
        for number, mark in enumerate(self.marks.all):
            groups[mark.change, mark.asset].append(number)
        for (change, asset), numbers in sorted(groups.items(), key=lambda pair: list(COLOURS).index(pair[0][0])):
            word = _WORDS.get(asset, TIE)
            title = f"{len(numbers):,} {word}{'s' * (len(numbers) > 1)} {'drawn' if change == TIE else change}"
            parent = QTreeWidgetItem(self.list, [title])
            parent.setData(0, _ROW, numbers)
            for i, number in enumerate(numbers[:_MOST_LISTED], 1):
                QTreeWidgetItem(parent, [self.marks.all[number].asset_id or f"{word} {i}"]).setData(0, _ROW, [number])
        self._enable()

    def _enable(self) -> None:
        self.buttons["Undo"].setEnabled(self.marks.can_undo)
        self.buttons["Remove"].setEnabled(bool(self.list.selectedItems()))
        self.buttons["Remove all"].setEnabled(bool(self.marks.all))

    def _chosen(self) -> list[Mark]:
        return [self.marks.all[number] for item in self.list.selectedItems() for number in item.data(0, _ROW)]

    def _select(self) -> None:
        layer = self._shown().get(list(_SELECTABLE)[self.what.currentIndex()])
        if layer is None:
            raise Failure("Press Check network first: that puts the grid's assets on the map.")
        reveal(layer)
        self._iface.setActiveLayer(layer)
        self._iface.actionSelectRectangle().trigger()

    def _mark(self, change: str) -> None:
        layer = self._iface.activeLayer()
        if not isinstance(layer, QgsVectorLayer) or not layer.selectedFeatureCount():
            raise Failure("Nothing is selected in the current layer. Press Select on the map, and click on assets.")
        asset, holder, found = self._selected(layer)
        if asset not in _MARKS[change][1]:
            others = " or ".join(f"{_WORDS[asset]}s" for asset in _MARKS[change][1])
            raise Failure(f"A {_WORDS[asset]} cannot be {change}. Select {others}.")
        if any(shape.isEmpty() or (change == DAMAGED and not name) for name, shape in found):
            raise Failure(
                f"Some of the selected features of '{layer.name()}' have no id or no place. Press Check network, and "
                "then Select on the map: there, every asset has both."
            )
        added = self.marks.add(change, [(asset, *each) for each in found], holder.crs())
        layer.removeSelection()
        self._activity.say(
            f"Marked {added:,} more as {change}." if added else "Those are marked so already.", LEVEL.Info
        )

    def _selected(self, layer: Any) -> tuple[str, Any, list[tuple[str, Any]]]:
        """The kind of asset, the layer that holds them, and each one's id and geometry. A feeder is its spans."""
        features, column = list(layer.getSelectedFeatures()), "id"
        folder, name = result_of(layer) or (None, "")
        if folder is None:
            picker = next((x for role, x in self._form.pickers() if role == NETWORK and x.layer() is layer), None)
            name = picker.parameter.name if picker else ""
            column = picker.match["matched"].get("id", "") if picker and picker.match else ""
        elif name in _OF_SPANS and SPANS in (layers := result_layers(QgsProject.instance(), folder)):
            ids = ", ".join(QgsExpression.quotedString(str(feature["id"])) for feature in features)
            request = QgsFeatureRequest().setFilterExpression(f'"{_OF_SPANS[name]}" IN ({ids})')
            layer, name = layers[SPANS], SPANS
            features = list(layer.getFeatures(request))
        if name not in _ASSETS:
            raise Failure(f"'{layer.name()}' holds no assets of the grid. Press Select on the map, and click on some.")
        cells = [feature[column] if column in layer.fields().names() else None for feature in features]
        ids_found = [as_text(cell).strip() if isinstance(cell, (str, int, float)) else "" for cell in cells]
        return _ASSETS[name], layer, list(zip(ids_found, (feature.geometry() for feature in features)))

    def _grid(self) -> Any:
        return self._shown().get(SPANS)

    def _draw_tie(self) -> None:
        if self._grid() is None:
            raise Failure("Press Check network first: a tie is drawn between two points of the checked grid.")
        self._iface.mapCanvas().setMapTool(self.tool)
        self._activity.say("Click on the grid, on any bends, and on the grid again. Then right-click.", LEVEL.Info)

    def _add_tie(self, line: Any, crs: Any) -> None:
        self.marks.add(TIE, [("", "", line)], crs)
        self._activity.unsay()
        self._iface.actionPan().trigger()
