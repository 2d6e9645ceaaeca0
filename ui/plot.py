"""A matplotlib figure as a widget."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget  # isort: skip (first, so that matplotlib picks the Qt that QGIS runs on)

from matplotlib.figure import Figure

try:
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
except ModuleNotFoundError:  # before matplotlib 3.5, which is also the first that knows Qt 6
    from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg


class Plot(FigureCanvasQTAgg):
    """``axes`` holds one set of axes per row."""

    def __init__(self, rows: int = 1, parent: QWidget | None = None) -> None:
        super().__init__(Figure(figsize=(4, 2 * rows), dpi=80, constrained_layout=True))
        self.setParent(parent)
        self.setMinimumSize(280, 130 * rows)
        self.axes = self.figure.subplots(rows, 1, squeeze=False)[:, 0]

    def clear(self) -> None:
        for axes in self.axes:
            axes.clear()
        self.draw_idle()
