"""The whole form: the network, and a tab for each other analysis. It holds a study, and lives with the project."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QListView, QListWidget, QListWidgetItem, QStackedWidget, QTextBrowser, QWidget

from ..inputs import open_layer
from ..interface import NETWORK, Json, Parameter, analyses, as_text, listed
from ..layers import group_inputs
from ..process import Failure
from .picker import Picker
from .pickers import Pickers
from .section import Section
from .widgets import button, label, row, scrolling, stack, tip, tool


class Form(QWidget):
    """This widget shows the analyses other than the network, whose page is `network_page`."""

    changed = pyqtSignal()

    def __init__(self, fill: Any) -> None:
        """`fill` is the button that heads the network's page."""
        super().__init__()
        self.sections = {name: Section(analysis) for name, analysis in analyses().items()}
        self.remarks = QTextBrowser()
        self.remarks.setFixedHeight(self.fontMetrics().height() * 9)
        close = tool("/mIconClose.svg", "Close these remarks", lambda: self._remarks_row.hide())
        self._remarks_row = row(self.remarks, close)
        self._remarks_row.layout().setAlignment(close, Qt.AlignmentFlag.AlignTop)
        self._remarks_row.hide()
        self.network_page = scrolling(fill, self._remarks_row, self.sections[NETWORK])
        self.only: dict[str, Any] = {}
        self._top: Json = {}
        """The study's title, and any other key that is not an analysis."""
        self._order: list[str] = []
        """Of the tables in the study file: the first one heads the report."""
        self.tabs, pages = QListWidget(), QStackedWidget()
        self.tabs.setFlow(QListView.Flow.TopToBottom)
        self.tabs.setWrapping(True)
        self.tabs.setResizeMode(QListView.ResizeMode.Adjust)
        self.items: dict[str, Any] = {}
        line = self.fontMetrics().height() + 6
        for name in sorted(analyses(), key=lambda name: name == "storms" or not analyses()[name].needs):  # Fits last.
            analysis = analyses()[name]
            self.sections[name].changed.connect(lambda name=name: self._edited(name))
            if name != NETWORK:
                self.items[name] = item = QListWidgetItem(analysis.title, self.tabs)
                item.setCheckState(Qt.CheckState.Unchecked)
                item.setToolTip(tip(f"{analysis.help} Tick it to include it in the run."))
                item.setSizeHint(QSize(self.fontMetrics().averageCharWidth() * 26, line))
                help = "Tick this analysis and those that it builds on, and untick the others."
                self.only[name] = button("Only this", help, partial(self._tick_only, name))
                head = row(label(analysis.help, "font-weight: bold;"), self.only[name])
                pages.addWidget(scrolling(head, self.sections[name]))
        self.tabs.setFixedHeight(line * ((len(self.items) + 1) // 2) + 8)
        self.tabs.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tabs.currentRowChanged.connect(pages.setCurrentIndex)
        self.tabs.itemChanged.connect(self._ticked)
        self.tabs.setCurrentRow(0)
        stack(self, self.tabs, pages, margin=4)

    def pickers(self) -> Iterator[tuple[str, Picker]]:
        return ((name, picker) for name, section in self.sections.items() for picker in section.pickers())

    def ticked(self) -> list[str]:
        order = [name for name in dict.fromkeys([*self._order, *self.items]) if name in self.items]
        return [name for name in order if self.items[name].checkState() == Qt.CheckState.Checked]

    def leading(self, names: list[str]) -> list[str]:
        """With the analysis whose page is open first: that is the answer which the user is after."""
        return sorted(names, key=lambda name: self.items[name] is not self.tabs.currentItem())

    def study(self, names: list[str], complete: bool = True) -> Json:
        """A study of these analyses, in this order, with the network if they need it or it is filled in."""
        has_network = any(picker.entry for picker in self.sections[NETWORK].pickers())
        wanted = {*names, *(needed for name in names for needed in analyses()[name].needs)}
        wanted |= {NETWORK} if has_network or not names else set()
        order = [name for name in dict.fromkeys([NETWORK, *names, *self.items]) if name in wanted]
        return {**self._top, **{name: self.sections[name].table(complete) for name in order}}

    def state(self) -> Json:
        tables = {name: section.state() for name, section in self.sections.items()}
        return {"top": self._top, "ticked": self.ticked(), "tables": {name: t for name, t in tables.items() if t}}

    def restore(self, state: Json) -> None:
        self._remarks_row.hide()
        self._top, self._order = state.get("top", {}), state.get("ticked", [])
        for name, section in self.sections.items():
            section.restore(state.get("tables", {}).get(name, {}))
        self.tabs.blockSignals(True)
        for name, item in self.items.items():
            item.setCheckState(Qt.CheckState.Checked if name in state.get("ticked", []) else Qt.CheckState.Unchecked)
        self.tabs.blockSignals(False)
        self.tabs.setCurrentItem(self.items[next(iter(self.ticked() or self.items))])

    def load(self, study: Json, title: str) -> list[Any]:
        """Fill the form from a study. Its maps are opened in a group of this title; those of its lines are returned."""
        tables = self._opened(study, title, {})
        top = {key: value for key, value in study.items() if key not in self.sections}
        return self._fill({"top": top, "ticked": list(tables), "tables": tables})

    def fill_in(self, study: Json, layers: dict[tuple[Path, str | None], str], remarks: list[str]) -> list[Any]:
        """The same from a guessed study, whose files may stand for `layers` of the project.

        An analysis that the user has filled in keeps its settings, and takes only the inputs that were found.
        The title of an earlier study goes.
        """
        state, found = self.state(), self._opened(study, "Inputs", layers)
        for name, table in found.items():
            editors, own = self.sections[name].editors, state["tables"].get(name, {})
            inputs = {key: value for key, value in table.items() if isinstance(editors.get(key), Pickers)}
            if name == NETWORK:
                own = {key: value for key, value in own.items() if not isinstance(editors.get(key), Pickers)}
            state["tables"][name] = {**table, **own} if name == NETWORK or not own else {**own, **inputs}
        lines = self._fill({**state, "top": {}, "ticked": [*state["ticked"], *found]})
        self.remarks.setHtml(
            "<b>These are guesses. Check each one.</b>" + "".join(f"<p>{escape(x)}</p>" for x in remarks)
        )
        self._remarks_row.show()
        return lines

    def _fill(self, state: Json) -> list[Any]:
        self.restore(state)
        self.changed.emit()
        return list(filter(None, (picker.layer() for picker in self.sections[NETWORK].editors["lines"].rows)))

    def _opened(self, study: Json, title: str, known: dict[tuple[Path, str | None], str]) -> Json:
        """The study's tables, with each input as the entries of its pickers."""
        tables = {name: table for name, table in study.items() if name in self.sections}
        for name, table in tables.items():
            if not isinstance(table, dict):
                raise Failure(f"In the study file, '{name}' must be a table, as in [{name}].")
        project, new = QgsProject.instance(), []

        def entry_of(given: Any, parameter: Parameter) -> Json:
            source = given if isinstance(given, dict) else {"path": given}
            entry: Json = {"source": source}
            if parameter.via and "via" in source:
                entry["via"] = entry_of(source.pop("via"), parameter)
            path = Path(str(source.get("path", ""))).resolve()
            layer = project.mapLayer(known.get((path, source.get("layer"))) or known.get((path, None), ""))
            if layer is not None:
                entry["source"] = {key: value for key, value in source.items() if key not in ("path", "layer")}
            elif parameter.takes != "file":
                layer = open_layer(source, parameter.takes == "raster", project)
            if layer is not None:
                if project.mapLayer(layer.id()) is None:
                    new.append(project.addMapLayer(layer, False))
                entry.update(layer=layer.id(), name=layer.name())
            return entry

        for name, table in tables.items():
            for key, editor in self.sections[name].editors.items():
                if isinstance(editor, Pickers) and key in table:
                    table[key] = [entry_of(given, editor.parameter) for given in listed(table[key])]
        if new:
            roads = [entry.get("layer", "") for entry in tables.get(NETWORK, {}).get("context", [])]
            group_inputs(project, new, title, hidden=roads)  # In grey they would pass for lines.
        return tables

    def respell_paths(self, state: Json, change: Callable[[str], str]) -> None:
        """Change the path of each input in a state, as QGIS does so that a project can be moved with its files."""
        for name, table in state.get("tables", {}).items():
            for key, editor in self.sections[name].editors.items() if name in self.sections else ():
                for entry in table.get(key, []) if isinstance(editor, Pickers) else ():
                    _respell(entry, change)

    def _tick_only(self, name: str) -> None:
        wanted = [name]
        for each in wanted:
            wanted += [x for x in _builds_on(each, self.sections[each].state()) if self.sections[x].state()]
        for other, item in self.items.items():
            item.setCheckState(Qt.CheckState.Checked if other in wanted else Qt.CheckState.Unchecked)
        self.tabs.setCurrentItem(self.items[name])

    def _ticked(self, item: Any) -> None:
        if item.checkState() == Qt.CheckState.Checked:
            self.tabs.setCurrentItem(item)
        self.changed.emit()

    def _edited(self, name: str) -> None:
        """To fill in an analysis is to want it."""
        if name in self.items and self.sections[name].state():
            self.items[name].setCheckState(Qt.CheckState.Checked)
        self.changed.emit()


def _builds_on(name: str, table: Json) -> list[str]:
    """The analyses whose results this one takes, with these settings, if they run with it."""
    found = {
        "plan": [x for x in ("storm", "heat") if x in as_text(table.get("against") or "storm, heat")],
        "restore": ["storm"] * ("scenario" in table),
        "storm": ["storms"] * ("damage_model" not in table),
        "heat": ["heatwaves", *["rates"] * ("rates_model" not in table)],
        "rates": ["heatwaves"] * ("heatwaves" not in table),
    }
    return found.get(name, [])


def _respell(entry: Any, change: Callable[[str], str]) -> None:
    """An entry, or the table of an input."""
    if isinstance(entry, dict):
        if isinstance(entry.get("path"), str):
            entry["path"] = change(entry["path"])
        for key in ("source", "via"):
            _respell(entry.get(key), change)
