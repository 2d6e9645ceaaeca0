"""Drives the profile dock with the mouse. It runs inside the QGIS application, beside a velocity.tif."""

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface, plugins

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
project, canvas, menu = QgsProject.instance(), iface.mapCanvas(), plugins["qtectonics"].menu
layer = iface.addRasterLayer("velocity.tif", "velocity")
QTest.qWait(300)
project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
to_map = QgsCoordinateTransform(layer.crs(), project.crs(), project)
menu.open_dock("Velocity Profile")
dock = menu.docks["Velocity Profile"]
QTest.qWait(300)
canvas.setExtent(to_map.transformBoundingBox(QgsRectangle(98.4, 35.8, 101.6, 38.2)))
canvas.refresh()


def pixel(lon, lat):
    point = canvas.getCoordinateTransform().transform(to_map.transform(QgsPointXY(lon, lat)))
    return QPoint(round(point.x()), round(point.y()))


def move(position):
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(position), Qt.MouseButton.NoButton, LEFT, NONE)
    QApplication.sendEvent(canvas.viewport(), event)
    QTest.qWait(400)


assert dock.velocity.currentLayer() is layer
QTest.mouseClick(dock.draw, LEFT)
assert canvas.mapTool() is dock.tool

QTest.mousePress(canvas.viewport(), LEFT, NONE, pixel(99.8, 36.1))
move(pixel(99.9, 36.6))
assert len(dock.profile.pixels) > 100 and dock.profile.fit is None, "the profile follows the mouse"
QTest.mouseRelease(canvas.viewport(), LEFT, NONE, pixel(100.2, 37.9))
QTest.qWait(1000)
assert abs(dock.profile.fit.slip_rate.value - 15) < 0.5
assert "right-lateral" in dock.result.text()
iface.mainWindow().grab().save("profile.png")

sigma = dock.profile.fit.slip_rate.sigma
dock.fixed_frame.setChecked(True)
QTest.qWait(1000)
assert dock.profile.fit.slip_rate.sigma < sigma, "a fixed frame has no rotation to be unsure of"

QTest.mouseClick(dock.keep, LEFT)
assert project.mapLayersByName("Profile line")[0].featureCount() == 1

for place in ((100.2, 37.9), (100.1, 37.4)):  # a click at each end, both north of the fault
    QTest.mouseClick(canvas.viewport(), LEFT, NONE, pixel(*place))
QTest.qWait(1000)
assert dock.profile.fit is None and "both sides" in dock.result.text(), dock.result.text()

project.removeMapLayer(layer.id())
QTest.qWait(300)
assert "Choose a velocity raster" in dock.result.text()
QTest.mouseClick(canvas.viewport(), Qt.MouseButton.RightButton, NONE, pixel(100, 37))
QTest.qWait(300)
assert dock.profile is None
dock.close()
assert canvas.mapTool() is not dock.tool and not dock.draw.isChecked()
menu.unload()
