"""Small widgets that the panel's parts share."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

WARNING_STYLE = "background: #fff1cc; color: #4a3400; border-left: 4px solid #e69f00; padding: 5px;"


class Combo(QComboBox):
    """It stays narrow whatever its items, and scrolling past it changes nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 700))
        super().showPopup()


def tip(text: str) -> str:
    """A tooltip that wraps, and in which text stays text."""
    return f"<p>{escape(text)}</p>".replace("\n", "<br>")


def label(text: str = "", style: str = "") -> Any:
    found = QLabel()
    found.setTextFormat(Qt.TextFormat.PlainText)
    found.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    found.setWordWrap(True)
    found.setStyleSheet(style)
    found.setText(text)
    found.setMinimumWidth(40)
    return found


def aside(text: str = "") -> Any:
    return label(text, "font-size: 8pt;")


def button(text: str, help: str, clicked: Callable[[], object]) -> Any:
    found = QPushButton(text)
    found.setToolTip(tip(help))
    found.clicked.connect(lambda: clicked())
    return found


def tool(icon: str, help: str, clicked: Callable[[], object], checkable: bool = False) -> Any:
    found = QToolButton()
    found.setIcon(QgsApplication.getThemeIcon(icon))
    found.setToolTip(tip(help))
    found.setAccessibleName(help)
    found.setAutoRaise(True)
    found.setCheckable(checkable)
    found.clicked.connect(lambda: clicked())
    return found


def row(*parts: Any, stretch: int | None = 0) -> Any:
    """Widgets side by side; the one at `stretch` takes the spare width."""
    found = QWidget()
    layout = QHBoxLayout(found)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for i, part in enumerate(parts):
        layout.addWidget(part, int(i == stretch))
    return found


def stack(parent: Any, *parts: Any, margin: int = 0) -> Any:
    """Lay widgets out in `parent` from the top down, and return the layout."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for part in parts:
        layout.addWidget(part)
    return layout


def form_layout(parent: Any) -> Any:
    layout = QFormLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def scrolling(*parts: Any) -> Any:
    area, inside = QScrollArea(), QWidget()
    stack(inside, *parts, margin=6).addStretch(1)
    area.setWidget(inside)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    return area


def empty(layout: Any) -> None:
    while layout.count():
        widget = layout.takeAt(0).widget()
        if widget is not None:
            widget.hide()
            widget.deleteLater()
