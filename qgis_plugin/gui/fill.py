"""Fill in from these layers: choose layers and files, for the engine to guess what each is for."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMapLayerModel, QgsProviderRegistry
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QListWidget, QListWidgetItem

from ..engine import Engine
from ..inputs import Input, chosen_file, has_data, take
from ..interface import Json
from ..job import file_stem, unused
from ..layers import MARKS, result_of
from ..process import Watch
from .widgets import button, label, row, stack, tip

_ITEM = Qt.ItemDataRole.UserRole


class FillDialog(QDialog):
    def __init__(self, parent: Any, project: Any, selected: list[Any]) -> None:
        """The `selected` layers start ticked if there are several, and else all."""
        super().__init__(parent)
        self.setWindowTitle("Fill in from these layers")
        self._project, self.list = project, QListWidget()
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        for layer in (node.layer() for node in project.layerTreeRoot().findLayers()):
            if has_data(layer) and not result_of(layer) and not layer.customProperty(MARKS):
                wanted = layer in selected or len(selected) < 2
                self._add(QgsMapLayerModel.iconForLayer(layer), layer.name(), {"layer": layer.id()}, wanted)
        self.add_files = button(
            "Add files…", "A zip, a geodatabase or a GeoPackage gives all its layers.", self._browse
        )
        kinds = QDialogButtonBox.StandardButton
        self.answers = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.answers.accepted.connect(self.accept)
        self.answers.rejected.connect(self.reject)
        words = "Tick your grid's layers, or add its files. The engine guesses what each is for, and its columns."
        stack(self, label(words), self.list, row(self.add_files, self.answers, stretch=1), margin=8)
        self.resize(480, 380)

    def _add(self, icon: Any, name: str, what: Json, ticked: bool) -> Any:
        item = QListWidgetItem(icon, name, self.list)
        item.setData(_ITEM, what)
        item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        return item

    def _browse(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self, "Add files", self._project.homePath())
        for path in dict.fromkeys(map(chosen_file, paths)):
            item = self._add(QgsApplication.getThemeIcon("/mIconFile.svg"), Path(path).name, {"path": path}, True)
            item.setToolTip(tip(path))

    def chosen(self) -> list[tuple[Input, str]]:
        """Each ticked input, with its layer's id if it is one."""
        items = (self.list.item(i) for i in range(self.list.count()))
        found = []
        for what in (item.data(_ITEM) for item in items if item.checkState() == Qt.CheckState.Checked):
            layer = self._project.mapLayer(what.get("layer", ""))
            if layer is None:
                found.append((Input(what), ""))
            else:  # A layer's name in its container says more than one made up by QGIS.
                parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
                taken = take(layer, {})
                found.append(
                    (Input(taken.source, parts.get("layerName") or taken.name, taken.suffix, taken.copy), layer.id())
                )
        return found


def guess_study(engine: Engine, inputs: list[tuple[Input, str]], watch: Watch) -> Json:
    """What `gridres init` makes of the inputs. `layers` adds the id of the project's layer behind each file."""
    files, layers = [], {}
    with tempfile.TemporaryDirectory(prefix="gridres-") as scratch:
        for given, layer_id in inputs:
            path, name = Path(given.source.get("path", "")), given.source.get("layer")
            if given.copy is not None:
                watch.step(f"Copying {given.name}", 0)
                path = unused(Path(scratch), file_stem(given.name), given.suffix)
                given.copy(path, watch)
            files.append(f"{path}|layername={name}" if name else str(path))
            if layer_id:
                layers[path.resolve(), name] = layer_id
        watch.step("Looking at the layers", 0)
        return {**engine.ask("init", watch, files=files), "layers": layers}
