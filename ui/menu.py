"""The QTectonics menu. A dock's module is imported when the dock is first opened."""

from __future__ import annotations

import importlib
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..algorithms.provider import ICON
from ..core.errors import missing_library

# Menu text: the module whose ``create_dock(iface)`` returns a dock widget with an ``unload`` method.
DOCKS = {
    "Map Offsets": ".offsets.dock",
    "Velocity Profile": ".profile.dock",
    "Time Series": ".timeseries.dock",
}


class Menu:
    """Lives under Plugins."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.docks: dict[str, Any] = {}
        self.menu = QMenu("QTectonics", iface.mainWindow())
        self.menu.setIcon(QIcon(str(ICON)))
        for title in DOCKS:
            self.menu.addAction(title).triggered.connect(partial(self.open_dock, title))
        iface.pluginMenu().addMenu(self.menu)

    def open_dock(self, title: str, _checked: bool = False) -> None:
        if title not in self.docks:
            try:
                self.docks[title] = importlib.import_module(DOCKS[title], __package__).create_dock(self._iface)
            except ModuleNotFoundError as error:
                self._iface.messageBar().pushCritical("QTectonics", str(missing_library(error.name or "", title)))
                return
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.docks[title])
        self.docks[title].show()
        self.docks[title].raise_()

    def unload(self) -> None:
        for dock in self.docks.values():
            dock.unload()
            self._iface.removeDockWidget(dock)
            dock.deleteLater()
        self.docks.clear()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()
