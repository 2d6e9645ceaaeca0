"""The controls that choose which terms are fitted."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from ...algorithms.timeseries.time_series import DECAYS, SEASONS
from ...core.timeseries.model import TimeModel


class ModelForm(QWidget):
    """A decay time of 0, shown as "Estimate", asks for the best one."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.seasons, self.decay = QComboBox(), QComboBox()
        self.seasons.addItems(SEASONS.values())
        self.decay.addItems(DECAYS.values())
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
        decay = list(DECAYS)[self.decay.currentIndex()].replace("none", "")
        start, days = self.decay_start.text() if decay else "", self.decay_days.value()
        return TimeModel.parse(self.seasons.currentIndex(), self.steps.text(), decay, start, days)

    def set_model(self, model: TimeModel) -> None:
        self.steps.setText(" ".join(map(str, model.steps)))
        self.decay_start.setText(str(model.decay_start or ""))
        self.decay_days.setValue(model.decay_days if model.decay else 0)
        self.seasons.setCurrentIndex(model.harmonics)
        self.decay.setCurrentIndex(list(DECAYS).index(model.decay or "none"))
