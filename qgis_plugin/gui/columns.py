"""Field pickers: which of an input's columns the engine reads as what, in which unit, and what their codes mean."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QWidget

from ..interface import Json, as_text
from .widgets import Combo, aside, empty, form_layout, row, tip

_GIVE = object()


def choice_box(items: list[tuple[str, Any]], chosen: Any, choose: Callable[[Any], None]) -> Any:
    """Items are pairs of text and value. One that a study has chosen is added if need be."""
    if chosen not in (value for _, value in items):
        items = [*items, (as_text(chosen), chosen)]
    box = Combo()
    box.addItems([text for text, _ in items])
    box.setCurrentIndex([value for _, value in items].index(chosen))
    box.activated.connect(lambda i: choose(items[i][1]))
    return box


def title_label(parent: Any, text: str) -> Any:
    title = aside(text)
    title.setFixedWidth(parent.fontMetrics().averageCharWidth() * 12)
    return title


def put(table: Json, keys: tuple[str, ...], value: Any) -> None:
    """Set a nested value. None removes it, with the tables that this leaves empty."""
    if len(keys) > 1:
        put(table.setdefault(keys[0], {}), keys[1:], value)
        value = table[keys[0]] or None
    if value is None:
        table.pop(keys[0], None)
    else:
        table[keys[0]] = value


class ColumnPickers(QWidget):
    """Edits the `columns`, `units`, `values` and `constants` of an input's table in the study."""

    changed = pyqtSignal(bool)
    """Whether the columns must be matched again."""

    def __init__(self, columns: list[Json]) -> None:
        super().__init__()
        self._columns = columns
        self._source: Json = {}
        self._match: Json = {}
        self._giving: set[str] = set()
        """Columns whose box for a value is open, though still empty."""
        self._form = form_layout(self)
        self.boxes: dict[str | tuple[str, str], Any] = {}
        """By canonical name, and by that name with a code."""
        self.constants: dict[str, Any] = {}
        self.units: dict[str, Any] = {}

    def fill(self, source: Json, match: Json) -> None:
        """`match` is the engine's answer; see `gridres_geo.cli.bridge`."""
        self._source, self._match, self.boxes, self.constants = source, match, {}, {}
        empty(self._form)
        for column in (column for column in self._columns if not (column["is_place"] and match["has_geometry"])):
            name = column["name"]
            chosen, found = source.get("columns", {}).get(name), match["matched"].get(name)
            automatic = f"{found} (matched)" if found else "(none found)"
            automatic = "(automatic)" if chosen is not None or match["standard"] else automatic
            items: list[tuple[str, Any]] = [(automatic, None), ("(do not use)", "")]
            items += [("(give a value…)", _GIVE)] * (not column["is_place"]) + [(x, x) for x in match["names"]]
            self.boxes[name] = box = choice_box(items, chosen, partial(self._choose, name))
            self._form.addRow(
                title_label(self, column["label"]), row(box, self._unit(column)) if column["unit"] and found else box
            )
            choices = [(as_text(choice), choice) for choice in column["choices"]]
            if name in self._giving or name in source.get("constants", {}):
                self.constants[name] = box = self._value_box(("constants", name), "(none)", choices)
                self._form.addRow("", row(aside("if empty:" if found else "for all:"), box, stretch=1))
            meanings = source.get("values", {}).get(name, {})
            for code in dict.fromkeys([*meanings, *match["codes"].get(name, [])]):
                self.boxes[name, code] = box = self._value_box(("values", name, code), "(meaning?)", choices)
                self._form.addRow("", row(aside(f"{code} ="), box, stretch=1))

    def _value_box(self, keys: tuple[str, ...], unset: str, choices: list[tuple[str, Any]]) -> Any:
        value: Any = self._source
        for key in keys:
            value = (value or {}).get(key)
        if choices:
            return choice_box([(unset, None), *choices], value, partial(self._set, keys))
        box = QLineEdit(as_text(value))
        box.textEdited.connect(lambda text: self._set(keys, text.strip() or None))
        return box

    def _unit(self, column: Json) -> Any:
        self.units[column["name"]] = box = self._value_box(("units", column["name"]), "", [])
        box.setPlaceholderText("unit")
        box.setToolTip(
            tip(f"The unit of this column's values. If empty, the one its name ends in, or else {column['unit']}.")
        )
        box.setFixedWidth(self.fontMetrics().averageCharWidth() * 6)
        return box

    def _choose(self, name: str, value: Any) -> None:
        if value is _GIVE:
            self._giving.add(name)
            self.fill(self._source, self._match)
        elif value != self._source.get("columns", {}).get(name):
            put(self._source, ("columns", name), value)
            for table in ("units", "values"):  # They were those of the column before.
                put(self._source, (table, name), None)
            self.changed.emit(True)

    def _set(self, keys: tuple[str, ...], value: Any) -> None:
        put(self._source, keys, value)
        self.changed.emit(False)
