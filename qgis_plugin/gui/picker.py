"""The picker of one input: a layer of the project, or a file that is not open in QGIS."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsMapLayerModel,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QFrame, QWidget

from ..inputs import Input, chosen_file, has_data, plain_file, read_features, selection, take
from ..interface import Json, Parameter, as_text, input_label
from ..layers import BACKDROP, MARKS, result_of
from ..process import Failure, Watch
from .columns import ColumnPickers, put, title_label
from .details import Reading, RowFilter
from .widgets import Combo, aside, row, stack, tip, tool

_SHAPE = QgsWkbTypes.GeometryType
_OFFERED = {
    "lines": (_SHAPE.LineGeometry,),
    "points": (_SHAPE.PointGeometry,),
    "places": (_SHAPE.PointGeometry, _SHAPE.PolygonGeometry, _SHAPE.LineGeometry, _SHAPE.NullGeometry),
    "file": (_SHAPE.PointGeometry, _SHAPE.NullGeometry),
}
_ROWS_TO_MATCH = 5000


def _fits(layer: Any, takes: str | None) -> bool:
    if layer.customProperty(MARKS) or layer.customProperty(BACKDROP):
        return False
    if takes == "raster" or not isinstance(layer, QgsVectorLayer):
        return takes == "raster" and has_data(layer) and not isinstance(layer, QgsVectorLayer)
    return takes not in _OFFERED or layer.geometryType() in (*_OFFERED[takes], _SHAPE.UnknownGeometry)


def _title(layer: Any) -> str:
    """Every run has layers of the same names."""
    result = result_of(layer)
    return f"{layer.name()} ({result[0].name})" if result else str(layer.name())


class Picker(QWidget):
    """One input. Its `entry` has `source`, the study's table, and for a layer `layer` (its id), `name` and `selected`.
    `via` is the entry of its linked layer.

    QGIS's own layer box is not used, as it moves on to another layer when the chosen one is removed.
    """

    changed = pyqtSignal()
    matched = pyqtSignal()

    def __init__(self, parameter: Parameter, entry: Json, last_button: Any = None) -> None:
        super().__init__()
        self.parameter, self.entry = parameter, entry
        self.match: Json | None = None
        self.edition = 0
        """Counts the changes after which a match is out of date."""
        self._ids: list[str | None] = []
        self._is_raster = parameter.takes == "raster"
        self.box, self.sublayer, self.note = Combo(), Combo(), aside()
        self.box.activated.connect(self._chosen)
        self.sublayer.activated.connect(self._choose_sublayer)
        self._sublayer_row = row(aside(input_label("layer")), self.sublayer, stretch=1)
        self.browse = tool("/mActionFileOpen.svg", "Choose a file that is not open in QGIS", self._browse)
        self.selected = tool("/mActionSelectRectangle.svg", "Selected features only", self._select, checkable=True)
        self.opener = tool("", "Choose columns, units, codes and rows", self._open_details, checkable=True)
        self.opener.setText("Details")
        self.opener.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.opener.setStyleSheet("font-size: 8pt;")
        self.opener.setAutoRaise(False)
        self._make_details()
        buttons = [self.selected] * (not self._is_raster) + [self.browse, *filter(None, [last_button])]
        below = row(self.note, self.opener)
        below.layout().setAlignment(self.opener, Qt.AlignmentFlag.AlignTop)
        self._below = below
        stack(self, row(self.box, *buttons), self._sublayer_row, below, self.details).setSpacing(1)
        self.refresh()
        self._draw_details()

    def _make_details(self) -> None:
        self.columns, self.filter = ColumnPickers(self.parameter.columns), RowFilter()
        self.reading = Reading(self._is_raster)
        self.columns.changed.connect(self._edited)
        for part in (self.filter, self.reading):
            part.changed.connect(lambda: self._edited(True))
        self.link: Picker | None = None
        parts = [self.columns, self.filter, self.reading]
        if self.parameter.via:
            if "via" in self.entry.get("source", {}):
                self.entry["via"] = {"source": self.entry["source"].pop("via")}
            help = "A layer with the places that this one's keys or node ids point to, if it is no other input."
            own = {"name": "via", "label": input_label("via"), "help": help, "takes": "places", "many": False}
            parameter = replace(self.parameter, **own, columns=self.parameter.via, via=[])  # type: ignore[arg-type]
            self.link = Picker(parameter, self.entry.get("via", {}))
            self.link.changed.connect(self._linked)
            parts += [title_label(self, parameter.label), self.link]
        self.details = QFrame()
        self.details.setFrameShape(QFrame.Shape.StyledPanel)
        stack(self.details, *parts, margin=3)

    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self.entry.get("layer", ""))

    def set_entry(self, entry: Json) -> None:
        self.entry, self.match = entry, None
        if self.link is not None and self.link.entry:
            self.link.set_entry({})
        self._edited(True)
        self._draw_details()

    def refresh(self) -> None:
        """List the project's layers anew."""
        chosen, source = self.layer(), self.entry.get("source", {})
        layers = [
            x for x in QgsProject.instance().mapLayers().values() if x is chosen or _fits(x, self.parameter.takes)
        ]
        layers.sort(key=lambda layer: (bool(result_of(layer)), layer.name().casefold()))
        self._ids = [None, *(layer.id() for layer in layers)]
        self.box.clear()
        self.box.addItem("")
        for layer in layers:
            self.box.addItem(QgsMapLayerModel.iconForLayer(layer), _title(layer))
        if chosen is None and self.entry:
            file = Path(str(source.get("path", ""))).name
            icon = QgsApplication.getThemeIcon("/mIconWarning.svg" if "layer" in self.entry else "/mIconFile.svg")
            self.box.addItem(icon, f"{self.entry['name']} (removed)" if "layer" in self.entry else file)
        self.box.setCurrentIndex(self._ids.index(chosen.id()) if chosen else len(self._ids) if self.entry else 0)
        self.box.setToolTip(tip(f"{self.parameter.explanation}\n{source.get('path', '')}".strip()))
        self.selected.setEnabled(isinstance(chosen, QgsVectorLayer))
        self.selected.setChecked(bool(self.entry.get("selected")))
        self.opener.setVisible(bool(self.parameter.columns) or self._is_raster)
        self._below.setVisible(bool(self.entry))
        self._draw_sublayers()
        self._draw_note()

    def take(self) -> Input | None:
        """The input as it is now."""
        layer, source = self.layer(), deepcopy(self.entry.get("source", {}))
        if self.link is not None and self.link.entry:
            source["via"] = self.link.take()
        if "layer" not in self.entry:
            return Input(source) if self.entry else None
        if layer is None:
            raise Failure(
                f"{self.parameter.label}: the layer '{self.entry['name']}' is no longer in the project. Choose another."
            )
        return take(layer, source, selection(layer) if self.entry.get("selected") else None)

    def question(self) -> Callable[[Watch], Json] | None:
        """If the columns are yet to be matched, a function for any thread that says what to ask the engine."""
        layer, source = self.layer(), deepcopy(self.entry.get("source", {}))
        if self.match is not None or self._is_raster or not self.entry or ("layer" in self.entry and not layer):
            return None
        if layer is not None and not self.parameter.columns:
            return None
        is_map = layer is not None and layer.isSpatial()
        file = {} if layer is None else None if is_map else plain_file(layer)
        if file is not None:
            return lambda watch: {"source": {**source, **file}}
        names, features, title = layer.fields().names(), QgsVectorLayerFeatureSource(layer), layer.name()
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(_ROWS_TO_MATCH)

        def ask(watch: Watch) -> Json:
            rows = [feature.attributes() for feature in read_features(features, request, watch)]
            cells = {
                name: [x[i] if isinstance(x[i], (str, int, float)) else None for x in rows]
                for i, name in enumerate(names)
            }
            chosen = {key: source[key] for key in ("columns", "where", "values") if key in source}
            return {"source": {"path": title.replace("/", " "), **chosen}, "cells": cells, "has_geometry": is_map}

        return ask

    def set_match(self, match: Json) -> None:
        self.match = match
        self.refresh()
        self._draw_details()
        self.matched.emit()

    def _chosen(self, index: int) -> None:
        if index == 0:
            self.set_entry({})
        elif index < len(self._ids) and self._ids[index] != self.entry.get("layer"):
            self.set_entry({"source": {}, "layer": self._ids[index], "name": self.box.itemText(index)})

    def _browse(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, self.parameter.label, QgsProject.instance().homePath())
        if path:
            self.set_entry({"source": {"path": chosen_file(path)}})

    def _choose_sublayer(self, index: int) -> None:
        source, name = self.entry["source"], self.sublayer.itemData(index)
        if name != source.get("layer"):
            self.set_entry({"source": {"path": source["path"], **({"layer": name} if name else {})}})

    def _linked(self) -> None:
        put(self.entry, ("via",), (self.link and self.link.entry) or None)
        self._edited(False)

    def _select(self) -> None:
        self.entry["selected"] = self.selected.isChecked()
        self._edited(False)

    def _edited(self, rematch: bool) -> None:
        if rematch and not self._is_raster:
            self.match, self.edition = None, self.edition + 1
            self.columns.setEnabled(False)
        self.refresh()
        self.changed.emit()

    def _open_details(self) -> None:
        layer = self.layer()
        if layer is not None and self.match is not None and layer.fields().names() != self.match["names"]:
            self._edited(True)  # The user has added or renamed fields since.
        self._draw_details()

    def _draw_details(self) -> None:
        """A box that is being used is left as it is."""
        is_open = self.opener.isChecked() and bool(self.entry) and (self.match is not None or self._is_raster)
        source = self.entry.get("source", {})
        if is_open and self.match is not None:
            self.columns.fill(source, self.match)
            self.columns.setEnabled(True)
            if not any(ticks.view().isVisible() for _, ticks in self.filter.rows):
                self.filter.fill(source, self.match["values"])
        if is_open and not (self.details.isVisible() and self.reading.isAncestorOf(QApplication.focusWidget())):
            self.reading.fill(source)
        self.details.setVisible(is_open)

    def _draw_sublayers(self) -> None:
        """The layers or sheets of a file that has several."""
        chosen = None if "layer" in self.entry or self._is_raster else self.entry.get("source", {}).get("layer")
        names = self.match["layers"] if self.match and "layer" not in self.entry else []
        self.sublayer.clear()
        for name in dict.fromkeys([None, *names, chosen]):
            self.sublayer.addItem(name or "(choose)", name)
        self.sublayer.setCurrentIndex(max(0, self.sublayer.findData(chosen)))
        self._sublayer_row.setVisible(len(names) > 1 or (chosen is not None and not names))

    def _draw_note(self) -> None:
        """Say all that bears on this input, so that its Details may stay closed."""
        source, match = self.entry.get("source", {}), self.match or {}
        matched, meanings = match.get("matched", {}), source.get("values", {})
        pairs = [name if key == name else f"{key.replace('_', ' ')} ← {name}" for key, name in matched.items()]
        unknown = [key for key, codes in match.get("codes", {}).items() if set(codes) - set(meanings.get(key, {}))]
        given = [f"{key.replace('_', ' ')} {as_text(value)}" for key, value in source.get("constants", {}).items()]
        given += [
            f"{input_label(key)} {as_text(source[key])}"
            for key in self.reading.keys
            if key in source and (key != "layer" or self._is_raster)
        ]
        is_adrift = self.parameter.name == "customers" and match.get("names") and not match["has_geometry"]
        is_adrift = is_adrift and "error" not in match and not matched.keys() & {"key", "node", "x", "wkt"}
        parts = [
            "Selected features only." if self.entry.get("selected") else "",
            match.get("error", ""),
            "A standard format." if match.get("standard") else "",
            f"Reads {', '.join(pairs)}." if pairs else "",
            "These rows have no place: under Details, choose the key that names their transformer."
            if is_adrift
            else "",
            f"Codes without a meaning in {', '.join(unknown).replace('_', ' ')}." if unknown else "",
            f"Keeps rows by {', '.join(source['where'])}." if source.get("where") else "",
            f"Given: {', '.join(given)}." if given else "",
            "Linked to another layer." if self.entry.get("via") else "",
        ]
        self.note.setText(" ".join(filter(None, parts)))
