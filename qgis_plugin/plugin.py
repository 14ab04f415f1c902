"""What QGIS loads: the Processing provider and, on the desktop, the panel."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

from .provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .gui.panel import Panel  # qgis_process has no use for widgets.

        self.initProcessing()
        self.panel = Panel(self.iface)
        self.provider.results_ready.connect(self.panel.add_results)
        self.panel.blockSignals(True)  # Docking shows it, which is not the user's opening it.
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.panel.blockSignals(False)
        action = self.panel.toggleViewAction()
        action.setIcon(self.provider.icon())
        self.iface.addToolBarIcon(action)
        self.iface.addPluginToMenu(self.provider.name(), action)

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.shut_down()
            self.iface.removePluginMenu(self.provider.name(), self.panel.toggleViewAction())
            self.iface.removeToolBarIcon(self.panel.toggleViewAction())
            self.iface.removeDockWidget(self.panel)
            sip.delete(self.panel)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.panel = self.provider = None
