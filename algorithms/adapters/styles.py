"""Layer styles. Each function returns a ``Style``, which takes its limits from the layer that it is applied to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSimpleMarkerSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.arrays import Array
from ...core.io.rasters import open_raster
from .colours import DIVERGING, SEQUENTIAL, colour_limits, round_up
from .fields import from_qgis
from .rasters import read_block

Style = Callable[[Any], None]
_SAMPLE_PIXELS = 300
_ARROW_MM = 9  # the length on screen of a long arrow


def diverging(unit: str = "", band: int = 0, limit: float | None = None) -> Style:
    """A raster band (from 0) in blue to red, centred on zero. The unit defaults to that in its metadata."""
    return ramp(unit, band, DIVERGING, None if limit is None else (-limit, limit))


def ramp(
    unit: str, band: int = 0, colours: Sequence[str] = SEQUENTIAL, limits: tuple[float, float] | None = None
) -> Style:
    """A raster band (from 0) in a continuous ramp, from zero unless ``limits`` are given."""

    def apply(layer: Any) -> None:
        provider = layer.dataProvider()
        suffix = unit or open_raster(layer.source()).metadata.get("unit", "")
        size = min(layer.width(), _SAMPLE_PIXELS), min(layer.height(), _SAMPLE_PIXELS)
        low, high = limits or colour_limits(read_block(provider, band + 1, layer.extent(), *size), colours is DIVERGING)
        stops = zip(np.linspace(low, high, len(colours)).tolist(), colours)
        function = QgsColorRampShader(low, high, _gradient(colours))
        function.setColorRampItemList([function.ColorRampItem(v, QColor(c), f"{v:.3g} {suffix}") for v, c in stops])
        legend = QgsColorRampLegendNodeSettings()
        legend.setMinimumLabel(f"{low:.3g} {suffix}")
        legend.setMaximumLabel(f"{high:.3g} {suffix}")
        function.setLegendSettings(legend)
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(provider, band + 1, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return apply


def _gradient(colours: Sequence[str]) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(colours[i])) for i in range(1, len(colours) - 1)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def symbol_for(layer: Any, colour: str | QColor, size: float | None = None) -> QgsSymbol:
    """A plain symbol of the layer's geometry type. ``size`` is in mm: a marker's diameter or a line's width."""
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol.setWidth(size or 0.6)
        return symbol
    symbol.symbolLayer(0).setStrokeColor(QColor(60, 60, 60, 160))
    symbol.symbolLayer(0).setStrokeWidth(0.1)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        symbol.setSize(size or 2.4)
    return symbol


def single(colour: str, size: float | None = None) -> Style:
    """Every feature alike."""
    return lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(symbol_for(layer, colour, size)))


def field_values(layer: Any, field: str) -> Array:
    """A numeric field, with NaN for NULL."""
    index = field_index(layer, field)
    return np.array([from_qgis(feature[index]) for feature in layer.getFeatures()], dtype=float)


def field_index(layer: Any, field: str) -> int:
    """The position of a field that was just written, whose name a shapefile may have shortened."""
    return max(layer.fields().lookupField(field), layer.fields().lookupField(field[:10]))


def field_reference(layer: Any, field: str) -> str:
    """A field, quoted for an expression."""
    return QgsExpression.quotedColumnRef(layer.fields()[field_index(layer, field)].name())


def graduated(
    field: str, unit: str, centred: bool = False, limit: float | None = None, size: float | None = None
) -> Style:
    """Features in classes of a numeric field: blue to red about zero if ``centred``, else yellow to red from zero."""

    def apply(layer: Any) -> None:
        values = field_values(layer, field)
        high = limit or colour_limits(values, centred)[1]
        step = round_up(high / (3.5 if centred else 6))
        edges = (step * (np.arange(-2.5, 3) if centred else np.arange(1, max(math.ceil(high / step), 2)))).tolist()
        labels = [f"{low:.3g} to {high:.3g} {unit}" for low, high in zip(edges, edges[1:])]
        labels = [f"under {edges[0]:.3g} {unit}", *labels, f"over {edges[-1]:.3g} {unit}"]
        gradient = _gradient(DIVERGING if centred else SEQUENTIAL)
        classes = [
            QgsRendererRange(low, high, symbol_for(layer, gradient.color(i / len(edges)), size), label)
            for i, (low, high, label) in enumerate(zip([-1e30, *edges], [*edges, 1e30], labels))
        ]
        expression = field_reference(layer, field)
        if np.isnan(values).any():  # a feature without a value must not vanish from the map
            expression = f"coalesce({expression}, -2e30)"
            classes.append(QgsRendererRange(-3e30, -1.5e30, symbol_for(layer, "#bbbbbb", size), "no value"))
        layer.setRenderer(QgsGraduatedSymbolRenderer(expression, classes))

    return apply


def categorised(field: str, classes: Mapping[Any, tuple[str, str]], size: float | None = None) -> Style:
    """Features by a field's value; ``classes`` maps each to its label and colour. Any others are grey."""

    def apply(layer: Any) -> None:
        entries = {**classes, "": ("other", "#bbbbbb")}.items()
        categories = [QgsRendererCategory(key, symbol_for(layer, rgb, size), label) for key, (label, rgb) in entries]
        layer.setRenderer(QgsCategorizedSymbolRenderer(field_reference(layer, field), categories))

    return apply


def arrows(east: str, north: str, unit: str, colour: str = "#111111", reference: float | None = None) -> Style:
    """Points as arrows, whose scale the legend states. ``reference`` fixes it, so that two layers can share one."""

    def apply(layer: Any) -> None:
        speed = np.hypot(field_values(layer, east), field_values(layer, north))
        long = reference or colour_limits(speed, False, 90)[1]
        symbol = _arrow(field_reference(layer, east), field_reference(layer, north), _ARROW_MM / long, colour)
        root = QgsRuleBasedRenderer.Rule(None)  # unlike a single symbol, a rule has a legend label
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, "", f"{long:g} {unit} ({_ARROW_MM} mm long)"))
        layer.setRenderer(QgsRuleBasedRenderer(root))

    return apply


def _arrow(east: str, north: str, mm_per_unit: float, colour: str) -> QgsMarkerSymbol:
    """A shaft and a head, sized and turned by the data. In the legend, where there are none, it is the scale."""
    length, angle = f"{mm_per_unit!r} * sqrt({east}^2 + {north}^2)", f"degrees(atan2({east}, {north}))"
    shaft = {"name": "line", "outline_color": colour, "outline_width": "0.25", "size": str(_ARROW_MM), "angle": "90"}
    head = {"name": "filled_arrowhead", "color": colour, "outline_style": "no", "size": "2.4", "angle": "0"}
    parts = [QgsSimpleMarkerSymbolLayer.create(part) for part in (shaft, {**head, "offset": f"{_ARROW_MM / 2},0"})]
    size, turn, offset = (getattr(QgsSymbolLayer.Property, f"Property{key}") for key in ("Size", "Angle", "Offset"))
    settings = [
        {size: length, turn: angle, offset: f"array(0, -{length} / 2)"},
        {turn: f"{angle} - 90", offset: f"array({length}, 0)"},
    ]
    for part, properties in zip(parts, settings):
        for key, expression in properties.items():
            part.setDataDefinedProperty(key, QgsProperty.fromExpression(f"if({east} IS NULL, NULL, {expression})"))
    symbol = QgsMarkerSymbol()  # the constructor that takes layers leaves Python owning them too, and crashes
    symbol.changeSymbolLayer(0, parts[0])
    symbol.appendSymbolLayer(parts[1])
    return symbol
