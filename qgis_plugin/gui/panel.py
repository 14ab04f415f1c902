"""The dock panel: it wires the form, the marks, the engine and the results together."""

from __future__ import annotations

from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget, QgsFileWidget
from qgis.PyQt.QtWidgets import QFileDialog, QLabel, QTabWidget, QWidget

from .. import settings
from ..interface import NETWORK, Json, listed
from ..job import compare_runs, dated_folder, fingerprint, run_study, run_what_if, unused, write_study
from ..marks import DAMAGED
from ..process import Failure
from ..settings import chosen_engine
from ..tasks import Tasks
from ..view import zoom_to_layers
from .activity import LEVEL, TITLE, Activity
from .engine_box import EngineBox
from .fill import FillDialog, guess_study
from .form import Form
from .matcher import Matcher
from .viewer import Viewer
from .what_if import WhatIf
from .widgets import button, row, stack, tip, tool

_STUDIES = "Study files (*.toml)"
_FILL, _WHAT_IF, _RESTORE = "Fill in from these layers…", "Run what-if", "restore"


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(TITLE)
        self.setObjectName("GridresPanel")
        self._iface, self._project = iface, QgsProject.instance()
        self.tasks = Tasks()
        self._in_use = False
        self._done: dict[str, Path] = {}
        """The folders of this sitting's runs by their fingerprints: a what-if need not repeat one."""
        self.activity = Activity(iface, self.tasks)
        self.engine_box = EngineBox(self.activity, self.tasks)
        self.buttons, self.folder = self._make_buttons(), QgsFileWidget()
        self.form, self.viewer = Form(self.buttons[_FILL]), Viewer(iface, self.activity, self.tasks)
        self.results, self.problems = self.viewer.results, self.viewer.problems
        self.what_if = WhatIf(iface, self.activity, self.form, self.viewer.grid_layers, self.buttons[_WHAT_IF])
        self.marks = self.what_if.marks
        self.matcher = Matcher(self.form, self.tasks, self.activity.failed)
        self._lay_out()
        self.activity.busy.connect(self._enable)
        self.engine_box.usable.connect(self.matcher.enable)
        self.problems.counted.connect(self._count_problems)
        self.results.to_compare.connect(self._compare)
        self.results.to_remove.connect(self._remove)
        for signal in (self.form.changed, self.folder.fileChanged, self.marks.changed, self.results.chosen):
            signal.connect(self._changed)
        self.openedStateChanged.connect(self._opened)
        self._project.cleared.connect(self._forget)
        self._project.readProject.connect(self._recall)
        self._project.writeProject.connect(self._remember)
        self._enable(False)
        self._recall()

    def _make_buttons(self) -> dict[str, Any]:
        return self.engine_box.buttons | {
            text: button(text, help, partial(self.activity.attempt, action))
            for text, help, action in (
                ("Load sample", "Fill the project and the form with a synthetic island.", self.load_sample),
                ("Load study…", "Fill the form from a study file.", self._ask_load),
                ("Save study…", "Save the form as a study file, which the command line runs too.", self._ask_save),
                (_FILL, "Guess what each of your layers or files is for, and its columns.", self._ask_fill),
                ("Check network", "Build the network only, and list its problems.", lambda: self.run([])),
                ("Run", "Run the ticked analyses.", lambda: self.run(self.form.ticked())),
                (_WHAT_IF, "Show both runs side by side, and their differences.", self.run_what_if),
                ("Cancel", "Stop, and keep the earlier results.", self.activity.cancel),
            )
        }

    def _lay_out(self) -> None:
        pick = self.buttons
        for text in ("Run", _WHAT_IF):
            pick[text].setStyleSheet("font-weight: bold;")
        self.engine_toggle = tool(
            "/mActionOptions.svg", "Engine", lambda: self.engine_box.setHidden(not self.engine_box.isHidden())
        )
        self.tabs = QTabWidget()
        pages = self.form.network_page, self.form, self.what_if, self.results, self.problems
        for page, title in zip(pages, ("Network", "Analyses", "What if", "Results", "Problems (000)")):
            self.tabs.addTab(page, title)
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText("gridres_results, by the project or in Documents")
        self.folder.setToolTip(tip("Each run gets a dated folder of its own in here."))
        inside = QWidget()
        stack(
            inside,
            row(pick["Load sample"], pick["Load study…"], pick["Save study…"], self.engine_toggle, stretch=None),
            self.engine_box,
            self.tabs,
            row(QLabel("Results in"), self.folder, stretch=1),
            self.activity,
            row(pick["Check network"], pick["Run"], pick["Cancel"], stretch=1),
            margin=4,
        ).setStretch(2, 1)
        inside.setMinimumWidth(self.tabs.tabBar().sizeHint().width() + 10)
        self._count_problems(0)
        self.setWidget(inside)

    def shut_down(self) -> None:
        self.tasks.abandon()
        self._remember()
        self.activity.unsay()
        self.what_if.shut_down()
        self.viewer.shut_down()

    def _enable(self, busy: bool) -> None:
        for text, widget in self.buttons.items():
            widget.setEnabled((text == "Cancel") == busy)
        for menu in (self.results.compare.menu(), self.results.remove.menu()):
            menu.setEnabled(not busy)

    def _count_problems(self, count: int) -> None:
        self.tabs.setTabText(self.tabs.indexOf(self.problems), f"Problems ({count:,})" if count else "Problems")

    # Runs

    def run(self, names: list[str]) -> None:
        """Run these analyses; with none, check the network. Marked damage serves where no other is given."""
        study, folder = self.form.study(self.form.leading(names)), dated_folder(self._parent_folder())
        has_damage = any(mark.change == DAMAGED for mark in self.marks.all)
        if has_damage and _RESTORE in study and not study[_RESTORE].keys() & {"damage", "scenario"}:
            study[_RESTORE]["damage"] = self.marks.damage()
        known = fingerprint(study)

        def done(_: Json) -> None:
            self._done |= {known: folder} if known else {}
            self.add_results(str(folder))
            self.tabs.setCurrentWidget(self.results if names else self.problems)

        self.activity.start("Running", lambda watch: run_study(chosen_engine(watch), study, folder, watch), done)

    def run_what_if(self) -> None:
        """Damage brings in the crew schedule, whether or not it is ticked."""
        changes, has_damage = self.marks.changes(), any(mark.change == DAMAGED for mark in self.marks.all)
        names = self.form.leading(self.form.ticked())
        names = list(dict.fromkeys([*names, _RESTORE] if changes else [_RESTORE, *names])) if has_damage else names
        if not self.marks.all:
            raise Failure("There are no marks yet. Select assets and mark them, or draw a tie.")
        if not names:
            raise Failure("Tick an analysis, such as Storm, on the Analyses tab: the what-if shows how it changes.")
        before = self.form.study(names)
        after = {name: dict(table) if isinstance(table, dict) else table for name, table in before.items()}
        if changes:
            after[NETWORK]["changes"] = [*listed(before[NETWORK].get("changes")), *changes]
        if has_damage:
            after[_RESTORE]["damage"] = [*listed(before[_RESTORE].get("damage")), self.marks.damage()]
            if not before[_RESTORE].keys() & {"damage", "scenario"}:
                before[_RESTORE]["damage"] = self.marks.damage(marked=False)
        known, parent = fingerprint(before), self._parent_folder()
        earlier = self._done.get(known)

        def done(folders: tuple[Path, Path, Path]) -> None:
            self._done |= {known: folders[0]} if known else {}
            self.viewer.add(folders[0])
            self.viewer.add(folders[1], "What if: ")
            self._add_comparison(*folders)

        self.activity.start(
            "Running", lambda watch: run_what_if(chosen_engine(watch), before, after, parent, earlier, watch), done
        )

    def _compare(self, first: Path) -> None:
        second, folder = self.results.folder or first, dated_folder(self._parent_folder())
        self.activity.start(
            "Comparing",
            lambda watch: compare_runs(chosen_engine(watch), first, second, folder, watch),
            lambda _: self._add_comparison(first, second, folder),
        )

    def _add_comparison(self, first: Path, second: Path, folder: Path) -> None:
        self.viewer.add(folder, compared=(first, second))
        self.add_results(str(folder))
        self.viewer.show_beside()

    def add_results(self, path: str) -> None:
        self.viewer.add(Path(path))
        self.viewer.show(Path(path), zoom=True)
        self.tabs.setCurrentWidget(self.results)
        self._changed()

    def _remove(self, folders: list[Path]) -> None:
        in_use = [picker.entry.get("layer", "") for _, picker in self.form.pickers()]
        self.activity.attempt(lambda: self.viewer.remove(folders, in_use))

    def _parent_folder(self) -> Path:
        default = settings.default_folder(self._project)
        return default.parent / (Path(self.folder.filePath()).expanduser() if self.folder.filePath() else default)

    # Studies

    def load_sample(self) -> None:
        folder = str(unused(self._parent_folder(), "sample"))
        self._load("Making the sample", "sample", "Sample island (synthetic)", folder=folder)

    def load_study(self, path: Path) -> None:
        self._load("Reading the study", "read", path.stem, path=str(path))

    def _load(self, doing: str, verb: str, title: str, **request: str) -> None:
        self.activity.start(
            doing,
            lambda watch: chosen_engine(watch).ask(verb, watch, **request),
            lambda answer: self._loaded(self.form.load(answer["study"], title)),
        )

    def _loaded(self, lines: list[Any]) -> None:
        if lines and not self._project.crs().isValid():
            self._project.setCrs(lines[0].crs())
        zoom_to_layers(self._iface, lines)
        self.tabs.setCurrentIndex(0)

    def save_study(self, path: Path) -> None:
        study = self.form.study(self.form.ticked(), complete=False)

        def done(copied: list[str]) -> None:
            copies = f" Layers that are not plain files were copied beside it as they are now: {', '.join(copied)}."
            marks = " The what-if marks stay in the project." if self.marks.all else ""
            self.activity.say(f"Saved {path.name}.{copies if copied else ''}{marks}", LEVEL.Success)

        self.activity.start(
            "Saving the study", lambda watch: write_study(chosen_engine(watch), study, path, watch), done
        )

    def _ask_fill(self) -> None:
        dialog = FillDialog(self, self._project, self._iface.layerTreeView().selectedLayersRecursive())
        accepted = dialog.exec()
        dialog.deleteLater()
        inputs = dialog.chosen() if accepted else []
        if inputs:
            self.activity.start(
                "Looking at the layers",
                lambda watch: guess_study(chosen_engine(watch), inputs, watch),
                lambda answer: self._loaded(self.form.fill_in(answer["study"], answer["layers"], answer["remarks"])),
            )

    def _ask_load(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Load study", self._project.homePath(), _STUDIES)
        if path:
            self.load_study(Path(path))

    def _ask_save(self) -> None:
        path, _ = QFileDialog.getSaveFileName(
            self, "Save study", str(Path(self._project.homePath(), "study.toml")), _STUDIES
        )
        if path:
            self.save_study(Path(path))

    def _opened(self, is_open: bool) -> None:
        if is_open and not self.engine_box.looked:
            self.engine_box.look()

    # The project

    def _changed(self, *_: Any) -> None:
        self._in_use = True
        self._project.setDirty(True)

    def _remember(self, *_: Any) -> None:
        """A project in which the panel was never used is left alone."""
        if self._in_use:
            state, spell = deepcopy(self.form.state()), self._project.writePath
            self.form.respell_paths(state, spell)
            folders = {"folder": self.folder.filePath(), "shown": self.results.folder}
            state |= {key: spell(str(folder)) for key, folder in folders.items() if folder}
            settings.write_state(self._project, {**state, "marks": self.marks.state()})

    def _forget(self) -> None:
        self.activity.forget()
        self._done = {}
        self.what_if.shut_down()
        self._restore({})

    def _recall(self, *_: Any) -> None:
        self.activity.attempt(lambda: self._restore(settings.read_state(self._project)))

    def _restore(self, state: Json) -> None:
        if not state and not self._in_use:
            return
        self.form.respell_paths(state, self._project.readPath)
        self.form.restore(state)
        self.marks.restore(state.get("marks", {}))
        self.what_if.refresh()
        self.matcher.wake()
        folders = {key: self._project.readPath(state[key]) for key in ("folder", "shown") if key in state}
        self.folder.blockSignals(True)
        self.folder.setFilePath(folders.get("folder", ""))
        self.folder.blockSignals(False)
        self._in_use = bool(state)
        self.viewer.clear()
        self.tabs.setCurrentIndex(0)
        if "shown" in folders and Path(folders["shown"], "summary.json").exists():
            self.viewer.describe(Path(folders["shown"]))
