"""Which run is on show, in the Layers panel, on the map, and in the Results and Problems tabs."""

from __future__ import annotations

import json
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer

from .. import timeline
from ..engine import read_summary
from ..interface import NETWORK, Json, warnings_of
from ..layers import (
    PROBLEMS,
    SPANS,
    add_results,
    remove_results,
    result_layers,
    runs,
    show_marks,
    show_only,
    shown_layers,
)
from ..printing import make_layout
from ..process import Failure
from ..tasks import Tasks
from ..view import part_in_view, zoom_to_layers
from .activity import LEVEL, Activity
from .beside import Beside
from .problems import Problems, hide_routine
from .results import Results

_COMPARED = "gridres/compared"
"""On the group of a comparison: the names of its two runs' folders."""
_PRINT, _PLAY, _BESIDE = "Print layout", "Play restoration", "Side by side"


class Viewer(QObject):
    def __init__(self, iface: Any, activity: Activity, tasks: Tasks) -> None:
        super().__init__(activity)
        self._iface, self._activity, self._project = iface, activity, QgsProject.instance()
        self._summary: Json = {}
        self._playing = False
        self.beside: Any = None
        actions = {
            _PRINT: ("Lay out the map as it is now, with its legend, scale and date.", self._print),
            _PLAY: ("Watch the power come back, on QGIS's time slider.", self._play),
            _BESIDE: ("Show the two runs next to each other.", self.show_beside),
        }
        guarded = {text: (help, partial(activity.attempt, action)) for text, (help, action) in actions.items()}
        self.results, self.problems = Results(iface, tasks, dict(guarded)), Problems(iface, tasks)
        self.results.chosen.connect(lambda folder: activity.attempt(lambda: self.show(folder)))
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.results.list_runs)
        for signal in (self._project.layersRemoved, self._project.layerTreeRoot().nameChanged):
            signal.connect(self._tree_changed)
        self.clear()

    def _tree_changed(self, *_: Any) -> None:
        self._timer.start(0)

    def shut_down(self) -> None:
        if self.beside is not None:
            self.beside.clear()
            self._iface.removeDockWidget(self.beside)
            sip.delete(self.beside)

    def clear(self) -> None:
        self._summary = {}
        self.results.clear()
        self.problems.clear("Press Check network to list the problems.")
        if self.beside is not None:
            self.beside.clear()
        if self._playing:
            self._playing = False
            timeline.stop(self._iface)

    def add(self, folder: Path, prefix: str = "", compared: Collection[Path] = ()) -> None:
        """Put a run's layers in the project, unless they are there."""
        if folder.resolve() not in runs(self._project):
            summary = read_summary(folder)
            group = add_results(self._project, folder, summary, prefix)
            if compared:
                group.setCustomProperty(_COMPARED, json.dumps([run.resolve().name for run in compared]))
            layers = result_layers(self._project, folder)
            timeline.put_on_clock(layers, summary)
            if PROBLEMS in layers:
                hide_routine(layers[PROBLEMS])

    def show(self, folder: Path, zoom: bool = False) -> None:
        """Switch a run on, and the others off."""
        self.describe(folder)
        show_only(self._project, folder)
        show_marks(self._project, bool(self._compared()))  # Over another run they would pass for part of it.
        if zoom:  # To the grid itself, if there is one: a storm's track may span an ocean.
            grid, group = self.grid_layers().get(SPANS), runs(self._project).get(folder.resolve())
            zoom_to_layers(self._iface, [grid] if grid else shown_layers(group) if group else [])
        self._activity.unsay()
        first, *others = warnings_of(self._summary) or [""]
        if first:
            self._activity.say(first + (f" The Results tab has {len(others)} more." if others else ""), LEVEL.Warning)

    def describe(self, folder: Path) -> None:
        """Fill the tabs, and leave the map as it is."""
        summary = read_summary(folder)
        self.clear()
        self._summary = summary
        self.results.show_run(folder, summary)
        self.results.extras[_PLAY].setVisible(timeline.OUT in result_layers(self._project, folder))
        self.results.extras[_BESIDE].setVisible(bool(self._compared()))
        problems = self.grid_layers().get(PROBLEMS)
        if problems is not None:
            self.problems.show_layer(problems)
        elif NETWORK in summary:
            self.problems.clear("The layer of problems is no longer in the project.")

    def remove(self, folders: list[Path], in_use: Collection[str]) -> None:
        shown = self.results.folder
        if self.beside is not None:
            self.beside.clear()
        for folder in folders:
            remove_results(self._project, folder, in_use)
        left = runs(self._project)
        if left:
            self.show(shown if shown and shown.resolve() in left else next(iter(left)))
        else:
            self.clear()

    def grid_layers(self) -> dict[str, Any]:
        """The layers of the run on show; for a comparison, those of its first run."""
        folder = next(iter(self._compared()), self.results.folder)
        return result_layers(self._project, folder) if folder else {}

    def _compared(self) -> dict[Path, Any]:
        """The two runs that the one on show compares, if both are in the project."""
        found = runs(self._project)
        group = found.get(self.results.folder.resolve()) if self.results.folder else None
        names = json.loads(group.customProperty(_COMPARED, "[]")) if group else []
        pair = {folder: found[folder] for name in names for folder in found if folder.name == name}
        return pair if len(pair) == 2 else {}

    def show_beside(self) -> None:
        pair = self._compared()
        if not pair:
            raise Failure("The two runs are no longer both in the project.")
        window, canvas = self._iface.mainWindow(), self._iface.mapCanvas()
        if self.beside is None:
            self.beside = Beside(canvas)
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.beside)
        self.beside.show_runs(list(pair.values()))
        window.resizeDocks([self.beside], [window.height() * 2 // 5], Qt.Orientation.Vertical)
        self._keep_view()

    def _keep_view(self) -> None:
        """A new dock would crop the map."""
        canvas = self._iface.mapCanvas()
        extent = canvas.extent()
        self._iface.mainWindow().layout().activate()
        canvas.setExtent(extent)
        canvas.refresh()

    def _play(self) -> None:
        if self.results.folder is not None:
            self._playing = True
            timeline.play(self._iface, self._project, self.results.folder, self._summary)
            self._keep_view()
            if not timeline.stated_start(self._summary):
                self._activity.say("No start time was given, so the slider counts from midnight today.", LEVEL.Info)

    def _print(self) -> None:
        group = runs(self._project).get(self.results.folder.resolve()) if self.results.folder else None
        if group is None:
            raise Failure("The layers of this run are no longer in the project. Run it again.")
        if not group.isVisible():
            raise Failure("This run is switched off on the map. Choose it in the list of runs first.")
        canvas = self._iface.mapCanvas()
        extent = part_in_view(canvas, self.grid_layers().get(SPANS))
        self._iface.openLayoutDesigner(make_layout(self._project, canvas, extent, self._summary, group.name()))
