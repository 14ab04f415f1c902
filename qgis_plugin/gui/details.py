"""An input's Details beyond its columns: which rows to keep, and how to read its file."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QWidget

from ..interface import Json, as_text, input_label, listed
from .columns import choice_box, put, title_label
from .widgets import Combo, empty, form_layout, row, tip

_CRS = "The true CRS of the file, such as EPSG:4326."
_OF_TABLES = {
    "crs": _CRS,
    "encoding": "Such as utf-8 or cp1252, if letters look wrong.",
    "decimal": "What parts a whole number from its fraction.",
    "date_order": "The order of day, month and year.",
    "timezone": "Of times that state none, such as America/Vancouver or -04:00.",
}
_OF_RASTERS = {
    "crs": _CRS,
    "layer": "The variable of a NetCDF file.",
    "band": "By number or name.",
    "unit": "Of the cells, such as m or ft.",
    "nodata": "The value of cells that have none.",
}
_CHOICES = {"decimal": [".", ","], "date_order": ["dmy", "mdy", "ymd"]}
_NUMBERS = {"band": int, "nodata": float}


class RowFilter(QWidget):
    """Edits the `where` of an input's table in the study."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._form = form_layout(self)
        self.rows: list[tuple[Any, Any]] = []
        """The boxes of each condition's column and values; the last is for a new one."""

    def fill(self, source: Json, values: dict[str, list[str]]) -> None:
        """`values` are the commonest in each column."""
        empty(self._form)
        self.rows = []
        for name in [*source.get("where", {}), None]:
            others = [x for x in values if x == name or x not in source.get("where", {})]
            items = [("(no more)" if self.rows and not name else "(all)", None), *((x, x) for x in others)]
            ticks = QgsCheckableComboBox()
            ticks.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            ticks.setDefaultText("values")
            held = {"name": name}
            self._offer(ticks, source, name, values)
            box = choice_box(items, name, partial(self._choose, source, held, ticks, values))
            ticks.checkedItemsChanged.connect(partial(self._tick, source, held))
            title = title_label(self, "and" if self.rows else input_label("where"))
            self._form.addRow(title, row(box, ticks, stretch=None))
            self.rows.append((box, ticks))

    def _offer(self, ticks: Any, source: Json, name: str | None, values: dict[str, list[str]]) -> None:
        chosen = [as_text(value) for value in listed(source.get("where", {}).get(name))]
        ticks.blockSignals(True)
        ticks.clear()
        ticks.addItems(list(dict.fromkeys([*chosen, *values.get(name or "", [])])))
        ticks.setCheckedItems(chosen)
        ticks.setEnabled(name is not None)
        ticks.blockSignals(False)

    def _choose(self, source: Json, held: Json, ticks: Any, values: dict[str, list[str]], name: str | None) -> None:
        if name != held["name"]:
            self._tick(source, held, [])
            held["name"] = name
            self._offer(ticks, source, name, values)

    def _tick(self, source: Json, held: Json, items: list[str]) -> None:
        before = [as_text(value) for value in listed(source.get("where", {}).get(held["name"]))]
        if set(items) != set(before):
            put(source, ("where", held["name"]), items or None)
            self.changed.emit()


class Reading(QWidget):
    """Edits the keys that say how to read a file."""

    changed = pyqtSignal()

    def __init__(self, raster: bool) -> None:
        super().__init__()
        self.keys = _OF_RASTERS if raster else _OF_TABLES
        self._form = form_layout(self)
        self.boxes: dict[str, Any] = {}

    def fill(self, source: Json) -> None:
        empty(self._form)
        for key, help in self.keys.items():
            if key in _CHOICES:
                items = [("(automatic)", None), *((choice, choice) for choice in _CHOICES[key])]
                box = choice_box(items, source.get(key), partial(self._set, source, key))
            else:
                box = QLineEdit(as_text(source.get(key)))
                box.setPlaceholderText("automatic")
                box.editingFinished.connect(partial(self._typed, source, key, box))
            box.setToolTip(tip(help))
            self.boxes[key] = box
            self._form.addRow(title_label(self, input_label(key)), box)

    def _typed(self, source: Json, key: str, box: Any) -> None:
        text = box.text().strip()
        if text != as_text(source.get(key)):
            try:
                self._set(source, key, _NUMBERS.get(key, str)(text) if text else None)
            except ValueError:  # A band's name; anything else the engine refuses.
                self._set(source, key, text)

    def _set(self, source: Json, key: str, value: Any) -> None:
        put(source, (key,), value)
        self.changed.emit()
