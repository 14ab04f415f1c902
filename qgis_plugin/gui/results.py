"""The Results tab: the runs in the project, and the answer of the one on show."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QLabel, QMenu, QPushButton, QSplitter, QTextBrowser, QWidget

from ..interface import Json, number, reading_order, warnings_of
from ..layers import ranked, result_layers, runs
from ..tasks import Tasks
from .table import FeatureTable
from .widgets import Combo, button, row, stack, tip

_WARNING = "<table width='100%' cellpadding='4' bgcolor='#fff1cc'><tr><td style='color: #4a3400'>⚠ {}</td></tr></table>"
_FIGURE = '<tr><td><span title="{}">{}</span></td><td align="right">&nbsp;&nbsp;<b>{}</b></td><td>&nbsp;{}</td></tr>'
_ACRONYM = r" \([A-Z]{3,4}\)$"


def _figure(figure: Json) -> str:
    """A paper's name for it is left to the tooltip."""
    name = escape(figure["label"])
    low, high = figure.get("low"), figure.get("high")
    after = escape(figure["unit"]) + (f" ({number(low)} to {number(high)})" if low != high else "")
    return _FIGURE.format(name, re.sub(_ACRONYM, "", name), number(figure["value"]), after)


def _advice(part: Json) -> str:
    """The first release's results have none. A limit that the answer already states is not repeated."""
    lists = {
        "What to do": part.get("actions", []),
        "Limits": [x for x in part.get("limits", []) if x not in part["answer"]],
    }
    return "".join(f"<p><b>{title}.</b> {escape(' '.join(texts))}</p>" for title, texts in lists.items() if texts)


def _headlines(summary: Json) -> str:
    """The answer first, then the warnings and its advice, then the other analyses."""
    parts = []
    for name in reading_order(summary):
        part = summary["headlines"][name]
        rows = "".join(map(_figure, part["figures"]))
        parts.append(f"<p><b>{escape(part['title'])}.</b> {escape(part['answer'])}</p><table>{rows}</table>")
    lead = summary["headlines"][reading_order(summary)[0]]
    parts[1:1] = [*(_WARNING.format(escape(text)) for text in warnings_of(summary)), _advice(lead)]
    defaults = sum(note["kind"] == "default" for note in summary["notes"])
    if defaults:
        parts.append(f"<p>The report lists the defaults that stood in for missing data ({defaults}).</p>")
    return "".join(parts)


class Results(QWidget):
    chosen = pyqtSignal(object)
    """The folder of a run to show."""
    to_compare = pyqtSignal(object)
    """That of a run with which to compare the one on show."""
    to_remove = pyqtSignal(list)

    def __init__(self, iface: Any, tasks: Tasks, actions: dict[str, tuple[str, Callable[[], object]]]) -> None:
        """`actions` are further buttons by their text: the print layout's, and then those that only some runs have."""
        super().__init__()
        self.folder: Path | None = None
        self._entries: list[Json] = []
        self.headlines, self.which, self.runs = QTextBrowser(), Combo(), Combo()
        self.table = FeatureTable(iface, tasks)
        self.which.activated.connect(self._rank)
        self.runs.activated.connect(lambda i: self.chosen.emit(Path(self.runs.itemData(i))))
        self.runs.setToolTip(tip("The runs in this project. Choose one to show it."))
        self.compare = self._menu("Compare", "Show how this run differs from another.", self._offer_others)
        self.remove = self._menu("Remove", "Take runs out of the project. Their files stay.", self._offer_removal)
        self.buttons = {
            "report.html": button("Report", "Open the report in your browser.", lambda: self._open("report.html")),
            "map.html": button("Field map", "Open the offline map for crews.", lambda: self._open("map.html")),
            "": button("Folder", "Open the folder that holds these results.", lambda: self._open("")),
        }
        self.extras = {text: button(text, *rest) for text, rest in actions.items()}
        always, *sometimes = self.extras.values()
        lower, halves = QWidget(), QSplitter(Qt.Orientation.Vertical)
        stack(lower, row(QLabel("Worst of"), self.which, stretch=1), self.table)
        halves.addWidget(self.headlines)
        halves.addWidget(lower)
        halves.setSizes([1100, 1000])
        self._lower = lower
        top, bottom = row(self.runs, self.compare, self.remove), row(*self.buttons.values(), always, stretch=None)
        stack(self, top, halves, *sometimes, bottom, margin=4).setStretch(1, 1)
        self.clear()

    def clear(self) -> None:
        self.folder = None
        self.headlines.setPlainText("Results appear here after a run.")
        self.which.clear()
        self.table.clear()
        self._lower.hide()
        always, *sometimes = self.extras.values()
        for opener in (*self.buttons.values(), always):
            opener.setEnabled(False)
        for action in sometimes:
            action.hide()
        self.list_runs()

    def show_run(self, folder: Path, summary: Json) -> None:
        self.clear()
        self.folder = folder
        self.headlines.setHtml(_headlines(summary))
        for name, opener in self.buttons.items():
            opener.setEnabled((folder / name).exists())
        next(iter(self.extras.values())).setEnabled(True)
        self._entries = ranked(summary)
        self.which.addItems([entry["title"] for entry in self._entries])
        self._lower.setVisible(bool(self._entries))
        if self._entries:
            self._rank(0)
        self.list_runs()

    def list_runs(self) -> None:
        self.runs.clear()
        for folder, group in runs(QgsProject.instance()).items():
            self.runs.addItem(group.name(), str(folder))
        self.runs.setCurrentIndex(self.runs.findData(str(self.folder.resolve())) if self.folder else -1)
        self.compare.setEnabled(self.runs.currentIndex() >= 0 and self.runs.count() > 1)
        self.remove.setEnabled(self.runs.currentIndex() >= 0)

    def _menu(self, text: str, help: str, fill: Callable[[Any], None]) -> Any:
        opener = QPushButton(text)
        opener.setToolTip(tip(help))
        opener.setMenu(menu := QMenu(opener))
        menu.aboutToShow.connect(menu.clear)
        menu.aboutToShow.connect(partial(fill, menu))
        return opener

    def _others(self) -> dict[Path, str]:
        numbers = (i for i in range(self.runs.count()) if i != self.runs.currentIndex())
        return {Path(self.runs.itemData(i)): self.runs.itemText(i) for i in numbers}

    def _offer_others(self, menu: Any) -> None:
        for folder, name in self._others().items():
            menu.addAction(f"With {name.replace('&', '&&')}", partial(self.to_compare.emit, folder))

    def _offer_removal(self, menu: Any) -> None:
        menu.addAction("This run", partial(self.to_remove.emit, [self.folder]))
        menu.addAction("All other runs", partial(self.to_remove.emit, list(self._others())))

    def _rank(self, index: int) -> None:
        entry = self._entries[index]
        layer = result_layers(QgsProject.instance(), self.folder or Path()).get(entry["name"])
        if layer is None:
            self.table.clear("This layer is no longer in the project.")
            return
        labelled = list(entry["labels"]) or layer.fields().names()[1:]
        self.table.show_layer(layer, [*labelled[:1], entry["rank"], *labelled], entry["rank"], descending=True)

    def _open(self, name: str) -> None:
        if self.folder is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.folder / name)))
