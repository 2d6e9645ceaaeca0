"""Small widgets that the panels share."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QLabel


def choice_box(labels: dict[str, str]) -> QComboBox:
    """Shows the labels; ``currentData()`` is the chosen one's key."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    for key, label in labels.items():
        box.addItem(label, key)
    return box


def result_label(text: str = "") -> QLabel:
    """Plain text that wraps and can be copied."""
    label = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label
