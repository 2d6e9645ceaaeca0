"""The Time Series panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsRectangle
from qgis.gui import QgsDockWidget, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...algorithms.adapters.layers import crs_text
from ...algorithms.adapters.rasters import as_raster
from ...algorithms.timeseries.reports.series import draw_series
from ...core.base.dates import find_dates
from ...core.base.errors import InputError, QTectonicsError, require
from ...core.data.series import Series
from ...core.io.series_csv import write_series
from ...core.io.staging import Staging, cannot_write
from ...core.timeseries.model import TimeModel
from ...core.timeseries.probe import SeriesFit, fit_series, read_series
from ...core.timeseries.reference import box
from ..plot import Plot
from ..widgets import result_label
from .model_form import ModelForm
from .tool import PickTool

_HINT = "Click a pixel of a time series layer, or drag an area."
_FORMATS = {"Table (*.csv)": ".csv", "PNG image (*.png)": ".png", "PDF (*.pdf)": ".pdf", "SVG (*.svg)": ".svg"}


class TimeSeriesDock(QgsDockWidget):
    """Plots ``series``, of the pixel or area last picked, with its ``fit``."""

    def __init__(self, iface: Any) -> None:
        super().__init__("Time Series", iface.mainWindow())
        self.setObjectName("QTectonicsTimeSeries")
        self.series: Series | None = None
        self.fit: SeriesFit | None = None
        self.tool = PickTool(iface.mapCanvas())
        self.layers, self.plot, self.form = QgsMapLayerComboBox(), Plot(), ModelForm()
        self.pick_button, self.export_button = QPushButton("Pick on Map", checkable=True), QPushButton("Export…")
        self.status = result_label()
        self.layers.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self._arrange()
        self._connect()
        self._prefer_a_time_series()
        self._layer_changed()

    def _arrange(self) -> None:
        buttons = QHBoxLayout()
        buttons.addWidget(self.pick_button)
        buttons.addWidget(self.export_button)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.addWidget(self.layers)
        column.addLayout(buttons)
        for widget in (self.plot, self.status, self.form):
            column.addWidget(widget, int(widget is self.plot))

    def _connect(self) -> None:
        self.tool.setButton(self.pick_button)
        self.tool.picked.connect(self._pick)
        self.pick_button.clicked.connect(self._use_tool)
        self.openedStateChanged.connect(self._use_tool)
        self.export_button.clicked.connect(self._ask_export)
        self.layers.layerChanged.connect(self._layer_changed)
        self.form.changed.connect(self._refit)

    def _use_tool(self, active: bool) -> None:
        if active:
            self._prefer_a_time_series()
            self.tool.canvas().setMapTool(self.tool)
        else:
            self.tool.canvas().unsetMapTool(self.tool)
            self.tool.clear()

    def _prefer_a_time_series(self) -> None:
        """Leave the chosen layer if its bands are dates; otherwise choose the first whose bands are."""
        for layer in (self.layers.currentLayer(), *map(self.layers.layer, range(self.layers.count()))):
            if layer is not None and layer.bandCount() > 1 and find_dates(layer.bandName(1)):
                self.layers.setLayer(layer)
                return

    def _layer_changed(self, *_: object) -> None:
        self.series = None
        self.tool.clear()
        self._show(None, _HINT)
        if self.layers.currentLayer() is not None:
            try:
                self.form.set_model(TimeModel.from_metadata(as_raster(self.layers.currentLayer()).metadata))
            except QTectonicsError as error:
                self._show(None, str(error))

    def _pick(self, rectangle: QgsRectangle) -> None:
        bounds = rectangle.xMinimum(), rectangle.yMinimum(), rectangle.xMaximum(), rectangle.yMaximum()
        area = box(bounds, crs_text(self.tool.canvas().mapSettings().destinationCrs()))
        try:
            require(self.layers.currentLayer() is not None, "Add a time series to the map first.")
            self.series = read_series(as_raster(self.layers.currentLayer()), area)
        except QTectonicsError as error:
            self.series = None
            self._show(None, str(error))
        self._refit()

    def _refit(self) -> None:
        if self.series is not None:
            try:
                fit = fit_series(self.series, self.form.model())
            except InputError as error:
                self._show(None, str(error))
            else:
                self._show(fit, "\n".join(fit.summary()))

    def _show(self, fit: SeriesFit | None, message: str) -> None:
        self.fit = fit
        self.status.setText(message)
        self.export_button.setEnabled(self.series is not None)
        self.plot.clear()
        axes = self.plot.axes[0]
        axes.set_visible(self.series is not None)
        if self.series is not None:
            draw_series(axes, self.series, fit)
            pixels = self.series.pixels
            axes.set_title(f"Mean and spread of {pixels:,} pixels" if pixels > 1 else "One pixel", fontsize=10)

    def _ask_export(self) -> None:
        name, kind = QFileDialog.getSaveFileName(self, "Export the Series or Its Plot", "", ";;".join(_FORMATS))
        if name:
            known = Path(name).suffix.lower() in _FORMATS.values()
            try:
                self.export(Path(name if known else name + _FORMATS.get(kind, ".csv")))
            except QTectonicsError as error:
                self.status.setText(str(error))

    def export(self, path: Path) -> None:
        """Save the series and its fit as CSV, or the plot as a picture."""
        if self.series is not None and path.suffix.lower() == ".csv":
            write_series(path, self.series, self.fit)
            return
        with Staging() as staging:
            try:
                self.plot.figure.savefig(staging.path(path), dpi=200)
            except OSError as error:
                raise cannot_write(path, error.strerror) from error

    def unload(self) -> None:
        self.openedStateChanged.disconnect(self._use_tool)
        self.layers.layerChanged.disconnect(self._layer_changed)
        self.tool.unload()


def create_dock(iface: Any) -> TimeSeriesDock:
    return TimeSeriesDock(iface)
