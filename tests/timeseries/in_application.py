"""Run by test_dock.py inside the full application, which defines ``iface`` and ``plugin``."""

import sys
from pathlib import Path

import numpy as np
import processing
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

from qtectonics.core.example.timeseries import GRID, write_stack_example
from qtectonics.core.geo import geodesy
from qtectonics.core.io.rasters import open_raster

iface, plugin = globals()["iface"], globals()["plugin"]
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
errors = []
sys.excepthook = lambda kind, error, trace: errors.append(error)  # QGIS would show a dialog, and wait
folder, canvas = Path.cwd(), iface.mapCanvas()


def on_screen(row, column):
    x, y = geodesy.transform(*GRID.to_lonlat(row, column), "EPSG:4326", canvas.mapSettings().destinationCrs().authid())
    point = canvas.getCoordinateTransform().transform(QgsPointXY(float(x), float(y)))
    return QPoint(round(point.x()), round(point.y()))


def click(row, column):
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, on_screen(row, column))


def export(name):
    def answer():
        box = QApplication.activeModalWidget().findChild(QLineEdit)
        box.setText(str(folder / name))
        QTest.keyClick(box, Qt.Key.Key_Return)

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(500, answer)
    QTest.mouseClick(dock.export_button, LEFT)


example = write_stack_example(folder)
outputs = {"OUTPUT": str(folder / "series.tif"), "VELOCITY": str(folder / "velocity.tif"), "REPORT": None}
inputs = {"INPUT": str(example["stack"]), "GACOS": str(example["gacos"]), "SEASONAL": 1}
processing.runAndLoadResults("qtectonics:timeseries", {**inputs, **outputs})
series, velocity = open_raster(outputs["OUTPUT"]).read(), open_raster(outputs["VELOCITY"]).band("los")

plugin.menu.open_dock("Time Series")
dock = plugin.menu.docks["Time Series"]
iface.mainWindow().resizeDocks([dock], [460], Qt.Orientation.Horizontal)
QTest.qWait(300)
QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
canvas.zoomToFullExtent()
QTest.qWait(300)
assert canvas.mapTool() is dock.tool and dock.pick_button.isChecked()
assert dock.layers.currentLayer().source() == outputs["OUTPUT"]

click(60, 65)
assert dock.series.pixels == 1 and np.allclose(dock.series.mean, series[:, 60, 65])
assert abs(dock.fit.terms["velocity"][0] - velocity[60, 65]) < 1e-3, "it starts with the model of the inversion"

QTest.mousePress(canvas.viewport(), LEFT, PLAIN, on_screen(55.5, 60.5))
QTest.mouseMove(canvas.viewport(), on_screen(60, 64))
QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, on_screen(63.5, 68.5))
assert dock.series.pixels == 64 and np.allclose(dock.series.mean, series[:, 56:64, 61:69].mean(axis=(1, 2)), atol=1e-4)
QTest.qWait(800)
iface.mainWindow().grab().save(str(folder / "panel.png"))

export("area")
table = np.genfromtxt(folder / "area.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
assert table["date"][0] == "2019-01-05" and np.allclose(table["fit_mm"], dock.fit.fitted, atol=1e-3)
export("area.png")
assert (folder / "area.png").read_bytes().startswith(b"\x89PNG")

for typed, expected in (("2031-01-01", "cannot be fitted"), ("soon", "not a date"), ("2020-06-01", "Step 2020-06-01")):
    dock.form.steps.clear()
    QTest.keyClicks(dock.form.steps, typed)
    QTest.keyClick(dock.form.steps, Qt.Key.Key_Return)
    assert expected in dock.status.text(), dock.status.text()
dock.form.decay.setCurrentIndex(1)
assert "Decay time" in dock.status.text()

click(65, 16)  # the forest
assert dock.series is None and "no values" in dock.status.text() and not dock.export_button.isEnabled()
click(-1.5, 10)
assert "outside" in dock.status.text()
iface.actionPan().trigger()
assert not dock.pick_button.isChecked()
QTest.mouseClick(dock.pick_button, LEFT)
assert canvas.mapTool() is dock.tool

QgsProject.instance().removeAllMapLayers()
click(10, 10)
assert "Add a time series" in dock.status.text()
tool = dock.tool
plugin.unload()
assert canvas.mapTool() is not tool
assert not errors, errors
