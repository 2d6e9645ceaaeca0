"""The controls that choose which terms are fitted."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from ...algorithms.timeseries.time_series import DECAYS, SEASONS
from ...core.timeseries.model import TimeModel
from ..widgets import choice_box


class ModelForm(QWidget):
    """A decay time of 0, shown as "Estimate", asks for the best one."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.seasons, self.decay = choice_box(SEASONS), choice_box(DECAYS)
        self.steps = QLineEdit(placeholderText="YYYY-MM-DD")
        self.decay_start = QLineEdit(placeholderText="YYYY-MM-DD; by default the first step")
        self.decay_days = QDoubleSpinBox(maximum=1e5, decimals=1, suffix=" days", specialValueText="Estimate")
        self.decay_days.setKeyboardTracking(False)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        labels = ("Seasonal", "Steps", "Decay", "Decay starts", "Decay time τ")
        for label, widget in zip(labels, (self.seasons, self.steps, self.decay, self.decay_start, self.decay_days)):
            form.addRow(label, widget)
        edits = (self.steps.editingFinished, self.decay_start.editingFinished, self.decay_days.valueChanged)
        for signal in (self.seasons.currentIndexChanged, self.decay.currentIndexChanged, *edits):
            signal.connect(self._edited)
        self._edited()

    def _edited(self, *_: object) -> None:
        for widget in (self.decay_start, self.decay_days):
            widget.setEnabled(self.decay.currentIndex() > 0)
        self.changed.emit()

    def model(self) -> TimeModel:
        start = self.decay_start.text() if self.decay.currentIndex() > 0 else ""
        decay = self.decay.currentData(), start, self.decay_days.value()
        return TimeModel.of(self.seasons.currentData(), self.steps.text(), *decay)

    def set_model(self, model: TimeModel) -> None:
        self.steps.setText(" ".join(map(str, model.steps)))
        self.decay_start.setText(str(model.decay_start or ""))
        self.decay_days.setValue(model.decay_days if model.decay else 0)
        self.seasons.setCurrentIndex(model.harmonics)
        self.decay.setCurrentIndex(self.decay.findData(model.decay or "none"))
