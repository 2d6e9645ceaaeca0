"""The dock's widgets, without their behaviour."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QRadioButton,
    QSizePolicy,
    QSlider,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.data.offsets import QUALITIES
from ..plot import Plot
from .layers import MARKERS

SLIDER_STEPS = 300  # each way
TOOLS = {
    "propose": ("Propose", "Click a marker where it meets the fault. Enter saves, and Esc clears."),
    "draw": ("Draw", "Click along the marker on one side, right-click, then do the other side. Enter saves."),
    "slide": ("Back-slip", "Click the site. Slide, or use \u2190 and \u2192; keys 1, 2 and 3 take the value."),
    "reopen": ("Reopen", "Click a saved offset to revise it."),
}
_BANKS = {"min": "Inner bank (1)", "best": "Thalweg (2)", "max": "Outer bank (3)"}
_VALUES = {"min": "Minimum (1)", "best": "Best (2)", "max": "Maximum (3)"}


def _row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def _page(*rows: QHBoxLayout) -> QWidget:
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 0)
    for row in rows:
        layout.addLayout(row)
    layout.addStretch()
    return page


def _button(text: str, tip: str = "", checkable: bool = False) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.setCheckable(checkable)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves the keys with the map
    return button


def _text(lines: int) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setMinimumHeight(lines * label.fontMetrics().lineSpacing())
    return label


def _layer_box(kind: Any) -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(kind)
    return box


class Panel(QWidget):
    """From the top: layers, tools, the present measurement, and plots."""

    def __init__(self) -> None:
        super().__init__()
        layout = QVBoxLayout(self)
        for section in (self._layer_section(), self._tool_section(), self._site_section()):
            layout.addLayout(section)
        self.site_plot, self.layer_plot, self.plots = Plot(2), Plot(2), QTabWidget()
        self.plots.addTab(self.layer_plot, "All offsets")
        self.plots.addTab(self.site_plot, "Proposal")
        # A figure asks for whatever size it last had, which in a scroll area makes the layout loop for ever.
        self.plots.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.plots.setMinimumHeight(300)
        layout.addWidget(self.plots, 1)
        layout.addStretch()  # for when the plots are hidden

    def _layer_section(self) -> QFormLayout:
        kinds = QgsMapLayerProxyModel.Filter
        self.traces, self.offsets = _layer_box(kinds.LineLayer), _layer_box(kinds.PointLayer)
        self.raster = _layer_box(kinds.RasterLayer)
        self.offsets.setAllowEmptyLayer(True)
        self.offsets.setLayer(None)  # the layer that gets edited is always the user's own choice
        self.new_layers = _button("New layers\u2026", "Create trace and offset layers in a GeoPackage")
        self.draw_trace = _button("Add trace", "Digitise a trace with QGIS's own tool")
        form = QFormLayout()
        for label, widgets in (
            ("Traces", (self.traces, self.draw_trace)),
            ("Offsets", (self.offsets, self.new_layers)),
            ("DEM or image", (self.raster,)),
        ):
            row = _row(*widgets)
            row.setStretch(0, 1)
            form.addRow(label, row)
        return form

    def _tool_section(self) -> QVBoxLayout:
        self.tools = {name: _button(text, hint, checkable=True) for name, (text, hint) in TOOLS.items()}
        self.max_offset = QDoubleSpinBox()
        self.max_offset.setRange(0.1, 100_000)
        self.max_offset.setDecimals(1)
        self.max_offset.setValue(30)
        self.max_offset.setSuffix(" m")
        self.max_offset.setToolTip("How far proposals search, and how far the back-slip slider goes")
        self.banks = {role: QRadioButton(text) for role, text in _BANKS.items()}
        self.banks["best"].setChecked(True)
        self.slider, self.slip = QSlider(Qt.Orientation.Horizontal), QLabel()
        self.slider.setRange(-SLIDER_STEPS, SLIDER_STEPS)
        self.slip.setMinimumWidth(self.slip.fontMetrics().horizontalAdvance("000.00 m right"))
        self.takes = {role: _button(text) for role, text in _VALUES.items()}
        self.hint, self._options = _text(2), QStackedWidget()
        self._pages = {
            "draw": _page(_row(*self.banks.values())),
            "slide": _page(_row(self.slider, self.slip), _row(*self.takes.values())),
        }
        for page in self._pages.values():
            self._options.addWidget(page)
        self.blind = QCheckBox("Blind mode")
        self.blind.setToolTip("Hide all numbers and earlier offsets, for repeat measurements")
        section = QVBoxLayout()
        section.addLayout(_row(QLabel("Largest offset"), self.max_offset, self.blind))
        section.addLayout(_row(*self.tools.values()))
        section.addWidget(self.hint)
        section.addWidget(self._options)
        self.show_tool("")
        return section

    def _site_section(self) -> QVBoxLayout:
        self.readout, self.site, self.marker, self.quality = _text(3), QLineEdit(), QComboBox(), QComboBox()
        self.readout.setStyleSheet("font-weight: bold")
        self.site.setPlaceholderText("Site name")
        self.marker.addItems(MARKERS)
        self.quality.addItem("suggested quality", "")
        for quality in QUALITIES:
            self.quality.addItem(f"{quality} quality", quality)
        self.save, self.clear = _button("Save", "Write the offset to the layer (Enter)"), _button("Clear", "(Esc)")
        self.add_up = _button(
            "Add up selected", "Replace the selected offsets, of one marker on several strands, by their sum"
        )
        section = QVBoxLayout()
        section.addWidget(self.readout)
        section.addLayout(_row(self.site, self.marker, self.quality))
        section.addLayout(_row(self.save, self.clear, self.add_up))
        return section

    def show_tool(self, name: str) -> None:
        """Show which tool is active ("" for none), with its hint and options."""
        for other, button in self.tools.items():
            button.setChecked(other == name)
        self.hint.setText(TOOLS[name][1] if name else "Choose the layers, and then a tool.")
        self._options.setVisible(name in self._pages)
        if name in self._pages:
            self._options.setCurrentWidget(self._pages[name])

    @property
    def role(self) -> str:
        """Which part of the marker is being drawn."""
        return next(role for role, button in self.banks.items() if button.isChecked())

    @property
    def slider_slip(self) -> float:
        """Metres, right-lateral positive."""
        return self.slider.value() * self.max_offset.value() / SLIDER_STEPS

    def set_slider_slip(self, slip: float) -> None:
        if abs(slip) > self.max_offset.value():
            self.max_offset.setValue(1.5 * abs(slip))
        self.slider.setValue(round(slip * SLIDER_STEPS / self.max_offset.value()))

    def set_site(self, name: str, marker: str, quality: str) -> None:
        """Fill in the site's details. Without a ``marker``, the last one stays."""
        self.site.setText(name)
        self.marker.setCurrentText(marker)
        self.quality.setCurrentIndex(max(self.quality.findData(quality), 0))

    def show_numbers(self, shown: bool) -> None:
        self.plots.setVisible(shown)
        self.slip.setVisible(shown)
