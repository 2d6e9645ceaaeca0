"""Attribute values and fields, between Python and both Qt 5 and Qt 6."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

# Python type: its names in QVariant and in QMetaType.Type
_TYPES = {
    bool: ("Bool", "Bool"),
    int: ("LongLong", "LongLong"),
    float: ("Double", "Double"),
    datetime.datetime: ("DateTime", "QDateTime"),
    datetime.date: ("Date", "QDate"),
    str: ("String", "QString"),
}


def make_field(name: str, kind: type) -> QgsField:
    """A field for values of type bool, int, float, str, date or datetime."""
    variant, meta = _TYPES[kind]
    return QgsField(name, getattr(QMetaType.Type, meta) if Qgis.versionInt() >= 33800 else getattr(QVariant, variant))


def column_kind(values: Iterable[Any]) -> type:
    """The field type that holds all of a column. An empty one is taken for numbers."""
    dtype_kind = values.dtype.kind if isinstance(values, np.ndarray) else "O"
    if dtype_kind in "biufU":
        return {"b": bool, "i": int, "u": int, "f": float, "U": str}[dtype_kind]
    kinds = {type(value) for value in map(from_qgis, values) if value is not None}
    if kinds <= {int, float} and kinds != {int}:
        return float
    return kinds.pop() if len(kinds) == 1 and kinds <= set(_TYPES) else str


def from_qgis(value: Any) -> Any:
    """A plain Python value; None for NULL and NaN. Numpy scalars are unwrapped, since QGIS drops their feature."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, (QVariant, QDate, QDateTime, QTime)) and value.isNull():
        return None
    if isinstance(value, QDateTime) and 1 <= value.date().year() <= 9999:
        return value.toPyDateTime()
    if isinstance(value, QDate) and 1 <= value.year() <= 9999:
        return value.toPyDate()
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString("HH:mm:ss.zzz" if isinstance(value, QTime) else "yyyy-MM-dd")
    return value


def to_qgis(value: Any, kind: type) -> Any:
    """The attribute value for a field of type ``kind``. Times are UTC."""
    value = from_qgis(value)
    if value is None:
        return None
    if kind is datetime.datetime:
        time = QTime(value.hour, value.minute, value.second, value.microsecond // 1000)
        return QDateTime(QDate(value.year, value.month, value.day), time, Qt.TimeSpec.UTC)
    return QDate(value.year, value.month, value.day) if kind is datetime.date else kind(value)
