"""The pickers of an option that takes one input, or several."""

from __future__ import annotations

from copy import deepcopy

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ..inputs import Input
from ..interface import Json, Parameter
from .picker import Picker
from .widgets import stack, tool


class Pickers(QWidget):
    """The one input of an option, or its several."""

    changed = pyqtSignal()
    matched = pyqtSignal()

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self.rows: list[Picker] = []
        self._layout = stack(self)
        self.set_value(None)

    @property
    def value(self) -> list[Json] | None:
        return [deepcopy(picker.entry) for picker in self.rows if picker.entry] or None

    def set_value(self, entries: list[Json] | None) -> None:
        for picker in self.rows[:]:
            self._remove(picker)
        for entry in entries or [{}]:
            self.add(entry)

    def add(self, entry: Json) -> None:
        def remove() -> None:
            self._remove(picker)
            self.changed.emit()

        last = None
        if self.rows:
            last = tool("/symbologyRemove.svg", "Remove this layer", remove)
        elif self.parameter.many:
            last = tool("/symbologyAdd.svg", "Add another layer", lambda: self.add({}))
        picker = Picker(self.parameter, entry, last)
        picker.changed.connect(self.changed)
        picker.matched.connect(self.matched)
        self.rows.append(picker)
        self._layout.addWidget(picker)

    def _remove(self, picker: Picker) -> None:
        self.rows.remove(picker)
        picker.hide()
        picker.deleteLater()

    def take(self) -> Input | list[Input] | None:
        inputs = [found for found in (picker.take() for picker in self.rows) if found is not None]
        return inputs[0] if len(inputs) == 1 else inputs or None

    def names(self) -> list[str]:
        """The columns of these inputs."""
        return list(dict.fromkeys(name for picker in self.rows if picker.match for name in picker.match["names"]))
