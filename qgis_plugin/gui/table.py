"""The first rows of a result layer in any order, each a click from its place on the map."""

from __future__ import annotations

from textwrap import fill
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QDate, QDateTime, Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ..inputs import read_features
from ..interface import as_text, number
from ..process import Watch
from ..tasks import Tasks
from ..view import zoom_to_features
from .widgets import aside, stack, tip

MOST_ROWS = 500
_WIDEST = 130
_WORDS = ("kind", "measure")
"""Columns of the engine's own terms."""


def _text(value: Any) -> str:
    if isinstance(value, (QDate, QDateTime)):
        return str(value.toString(Qt.DateFormat.ISODate)).replace("T", " ")
    if isinstance(value, float):
        return number(value)
    return as_text(value) if isinstance(value, (str, int)) else ""


class FeatureTable(QWidget):
    """A click on a heading sorts the whole layer, not only the rows shown."""

    def __init__(self, iface: Any, tasks: Tasks, wrap_last: bool = False) -> None:
        super().__init__()
        self._iface, self._tasks, self._wrap_last = iface, tasks, wrap_last
        self._layer_id, self._edition = "", 0
        self._columns: list[str] = []
        self._total: int | None = None
        self.ids: list[int] = []
        self.view, self.caption = QTableWidget(), aside()
        self.view.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.view.setWordWrap(wrap_last)
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        if wrap_last:
            self.view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header = self.view.horizontalHeader()
        header.setStretchLastSection(True)
        header.setSortIndicatorShown(True)
        header.setHighlightSections(False)
        header.sortIndicatorChanged.connect(self._query)
        self.view.cellClicked.connect(self._zoom)
        self.view.cellActivated.connect(self._zoom)
        stack(self, self.view, self.caption)

    def clear(self, caption: str = "") -> None:
        self._layer_id, self._edition, self.ids = "", self._edition + 1, []
        self.view.setRowCount(0)
        self.view.setColumnCount(0)
        self.caption.setText(caption)

    def show_layer(self, layer: Any, columns: list[str], by: str, descending: bool, total: int | None = None) -> None:
        """`total` is the number of features, which QGIS does not always know of a filtered layer."""
        self.clear()
        self._total = total
        self._columns = [name for name in dict.fromkeys(columns) if name in layer.fields().names()]
        self.view.setColumnCount(len(self._columns))
        for i, name in enumerate(self._columns):
            title = layer.attributeDisplayName(layer.fields().indexOf(name))
            heading = QTableWidgetItem(fill(title, max(12, len(title) // 2 + 4)))
            self.view.setHorizontalHeaderItem(i, heading)
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        self.view.horizontalHeader().setSortIndicator(self._columns.index(by), order)
        self._layer_id = layer.id()
        self._query()

    def _query(self, *_: Any) -> None:
        layer, header = QgsProject.instance().mapLayer(self._layer_id), self.view.horizontalHeader()
        if layer is None:
            return
        self._edition += 1
        edition, columns, source, total = (
            self._edition,
            self._columns,
            QgsVectorLayerFeatureSource(layer),
            layer.featureCount() if self._total is None else self._total,
        )
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(MOST_ROWS)
        request.setSubsetOfAttributes(columns, layer.fields())
        if "severity" in layer.fields().names():  # Serious problems come before doubts.
            request.addOrderBy('"severity"', False)
        by = QgsExpression.quotedColumnRef(columns[header.sortIndicatorSection()])
        request.addOrderBy(by, header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder, False)

        def work(watch: Watch) -> list[tuple[int, list[Any]]]:
            return [(found.id(), [found[name] for name in columns]) for found in read_features(source, request, watch)]

        def done(rows: list[tuple[int, list[Any]]]) -> None:
            if edition == self._edition:
                self._fill(rows)
                count = (
                    f"The first {len(rows):,}{f' of {total:,}' * (total > 0)} in this order."
                    if len(rows) == MOST_ROWS != total
                    else f"{len(rows):,} in all."
                )
                self.caption.setText(f"{count} Click a row to go to it.")

        self._tasks.start("Sorting results", work, done, lambda error: self.caption.setText(str(error)))

    def _fill(self, rows: list[tuple[int, list[Any]]]) -> None:
        self.ids = [key for key, _ in rows]
        self.view.setRowCount(0)
        self.view.setRowCount(len(rows))
        for i, (_, values) in enumerate(rows):
            for j, value in enumerate(values):
                cell = QTableWidgetItem(_text(value).replace("_", " ") if self._columns[j] in _WORDS else _text(value))
                if isinstance(value, (int, float)):
                    cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                elif len(cell.text()) > 15:
                    cell.setToolTip(tip(cell.text()))
                self.view.setItem(i, j, cell)
        for j in range(len(self._columns) - self._wrap_last):
            heading = self.view.horizontalHeader().sectionSizeHint(j)
            self.view.setColumnWidth(j, max(heading, min(self.view.sizeHintForColumn(j) + 4, _WIDEST)))

    def _zoom(self, index: int, _: int) -> None:
        layer = QgsProject.instance().mapLayer(self._layer_id)
        if layer is None:
            self.clear("This layer is no longer in the project.")
            return
        rows = {x.row() for x in self.view.selectionModel().selectedRows()} or {index}
        if zoom_to_features(self._iface.mapCanvas(), layer, [self.ids[row] for row in sorted(rows)]):
            self._iface.setActiveLayer(layer)
        else:
            self.caption.setText("That row has no place on the map.")
