"""The form of one analysis, built from the description of its options."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QToolButton, QWidget

from ..interface import Analysis, Json
from ..process import Failure
from .editors import editor_for
from .picker import Picker
from .pickers import Pickers
from .widgets import aside, form_layout, row, stack, tip, tool


class Section(QWidget):
    changed = pyqtSignal()

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis = analysis
        self.editors: dict[str, Any] = {}
        self._kept: Json = {}
        """What a study file set that has no widget."""
        everyday, self._advanced = QWidget(), QWidget()
        forms = {False: form_layout(everyday), True: form_layout(self._advanced)}
        for parameter in analysis.parameters:
            if parameter.type == "table":
                continue
            if parameter.type == "input":
                editor: Any = Pickers(parameter)
                editor.matched.connect(self._offer_columns)
            else:
                editor = editor_for(parameter)
            name = QLabel(parameter.label + (" *" if parameter.required else ""))
            name.setBuddy(editor)
            for widget in (name, editor):
                widget.setToolTip(tip(parameter.explanation))
            editor.changed.connect(self._edited)
            forms[parameter.advanced].addRow(name, editor)
            self.editors[parameter.name] = editor
        self.more = QToolButton()
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setAutoRaise(True)
        self.more.clicked.connect(self._toggle)
        self._kept_note = aside()
        self._kept_row = row(
            self._kept_note, tool("/mActionDeleteSelected.svg", "Drop these settings", self._drop_kept)
        )
        stack(self, everyday, self._kept_row, self.more, self._advanced)
        self.more.setVisible(forms[True].rowCount() > 0)
        self._advanced.hide()
        self._draw()

    def pickers(self) -> Iterator[Picker]:
        """With those of linked layers."""
        rows = (picker for editor in self.editors.values() if isinstance(editor, Pickers) for picker in editor.rows)
        return (each for picker in rows for each in (picker, picker.link) if each is not None)

    def state(self) -> Json:
        """The analysis's table, with each input as a list of the pickers' entries."""
        return {**{name: e.value for name, e in self.editors.items() if e.value is not None}, **self._kept}

    def restore(self, state: Json) -> None:
        for name, editor in self.editors.items():
            editor.set_value(state.get(name))
        self._kept = {name: value for name, value in state.items() if name not in self.editors}
        self._offer_columns()
        self._draw()

    def table(self, complete: bool) -> Json:
        """The table for a study file, with the inputs as they are now. It must be `complete` to be run."""
        table = self.state()
        for name, editor in self.editors.items():
            if name not in table:
                if complete and editor.parameter.required:
                    raise Failure(f"{self.analysis.title}: fill in {editor.parameter.label}. {editor.parameter.help}")
            elif isinstance(editor, Pickers):
                table[name] = editor.take()
        return table

    def _offer_columns(self) -> None:
        for editor in self.editors.values():
            if editor.parameter.column_of:
                editor.set_choices(self.editors[editor.parameter.column_of].names())

    def _edited(self) -> None:
        self._draw()
        self.changed.emit()

    def _drop_kept(self) -> None:
        self._kept = {}
        self._edited()

    def _toggle(self) -> None:
        self._advanced.setHidden(not self._advanced.isHidden())
        self._draw()

    def _draw(self) -> None:
        count = sum(editor.parameter.advanced and editor.value is not None for editor in self.editors.values())
        self.more.setText(f"Advanced ({count} set)" if count else "Advanced")
        self.more.setArrowType(Qt.ArrowType.RightArrow if self._advanced.isHidden() else Qt.ArrowType.DownArrow)
        self._kept_note.setText(f"Also set by the loaded study: {', '.join(self._kept).replace('_', ' ')}.")
        self._kept_row.setVisible(bool(self._kept))
