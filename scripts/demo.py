"""The work of scripts/demo: the model "InSAR and GNSS to hazard" through qgis_process, then a project and a map."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from headless import qgis_process, start_qgis
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QRectF, QSize
from qgis.PyQt.QtGui import QFont

from qtectonics.algorithms.adapters.example import MAIN_MODEL, add_results, result_files
from qtectonics.algorithms.adapters.layers import qgis_crs
from qtectonics.core.example.velocity import write_velocity_example
from qtectonics.core.geo.geodesy import WGS84, LocalPlane
from qtectonics.core.io.rasters import open_raster
from qtectonics.core.io.vectors import read_vectors, write_geojson

MAP_WIDTH = 225  # mm


def run_model(frames, gnss, faults, folder):
    arguments = {"FRAMES": frames.resolve(), "GNSS": gnss.resolve(), **result_files(folder)}
    if faults:
        arguments["FAULTS"] = faults.resolve()
    if faults and faults.suffix.lower() == ".xy":  # QGIS does not open GMT's plain lists of points
        arguments["FAULTS"] = folder / "faults.geojson"
        write_geojson(arguments["FAULTS"], "LineString", sum(read_vectors(faults).lines(), []))
    print(f'Running the model "{MAIN_MODEL}" through qgis_process', flush=True)
    done = qgis_process("run", MAIN_MODEL, "--", *(f"{name}={value}" for name, value in arguments.items()))
    if done.returncode:
        sys.exit(next(iter(re.findall(r"ERROR:\t(.*)", done.stderr)), done.stdout + done.stderr))
    log = re.sub(r"(?m)^[\d.]*\.[\d.]*(?= - done|[A-Z][a-z]|RMS)", "", done.stdout)  # progress dots run into the lines
    print(
        *re.findall(
            r"(?m)^(?:RMS miss|The same from|Share of those|Moment rate \(|Sigma of the corr|Recurrence|.*WARNING).*",
            log,
        ),
        sep="\n",
    )


def add_map(layout, strain, crs):
    item = QgsLayoutItemMap(layout)
    layout.addLayoutItem(item)
    item.setCrs(crs)
    item.attemptSetSceneRect(QRectF(14, 18, MAP_WIDTH, 100))
    extent = item.mapSettings(strain.extent(), item.rect().size(), 96, False).layerExtentToOutputExtent(
        strain, strain.extent()
    )
    item.attemptSetSceneRect(
        QRectF(14, 18, MAP_WIDTH, min(max(MAP_WIDTH * extent.height() / extent.width(), 110), 190))
    )
    item.zoomToExtent(extent.scaled(1.08))
    item.setFrameEnabled(True)
    grid = QgsLayoutItemMapGrid("degrees", item)
    west, _, east, _ = open_raster(strain.source()).grid.lonlat_bounds()
    grid.setCrs(QgsCoordinateReferenceSystem(WGS84))
    grid.setIntervalX(next(step for step in (0.1, 0.2, 0.5, 1, 2, 5, 10, 60) if step > (east - west) / 9))
    grid.setIntervalY(grid.intervalX())
    grid.setStyle(QgsLayoutItemMapGrid.GridStyle.FrameAnnotationsOnly)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(1)
    side, mode = QgsLayoutItemMapGrid.BorderSide, QgsLayoutItemMapGrid.DisplayMode
    shown = {
        side.Top: mode.HideAll,
        side.Right: mode.HideAll,
        side.Left: mode.LatitudeOnly,
        side.Bottom: mode.LongitudeOnly,
    }
    for border, labels in shown.items():
        grid.setAnnotationDisplay(labels, border)
    item.grids().addGrid(grid)
    return item


def map_layout(project, strain, title):
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Strain rate")
    map_item = add_map(layout, strain, project.crs())
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(MAP_WIDTH + 125, map_item.rect().height() + 28))
    label, legend = QgsLayoutItemLabel(layout), QgsLayoutItemLegend(layout)
    label.setText(title.replace("[%", "[ %"))  # a label would evaluate [% ... %]
    label.setFont(QFont("DejaVu Sans", 14))
    legend.setLinkedMap(map_item)
    legend.setLegendFilterByMapEnabled(True)
    for item, place in ((label, QRectF(14, 6, MAP_WIDTH + 100, 10)), (legend, QRectF(MAP_WIDTH + 17, 16, 100, 90))):
        layout.addLayoutItem(item)
        item.attemptSetSceneRect(place)
    return layout


def write_project(folder, title):
    project = QgsProject.instance()
    project.setTitle(title)
    project.setFileName(str(folder / "qtectonics.qgz"))
    strain = add_results(project.layerTreeRoot(), folder)
    project.setCrs(qgis_crs(LocalPlane(*open_raster(strain.source()).grid.centre).crs))
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(strain.extent(), strain.crs()))
    layout = map_layout(project, strain, title)
    project.layoutManager().addLayout(layout)
    image = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 110)
    if not (image.save(str(folder / "map.png")) and project.write()):
        sys.exit(f"The project and map could not be written to {folder}. Check that the disk is not full.")
    project.clear()


def main(folder, frames=None, gnss=None, faults=None):
    title = f"Strain rate from {frames.resolve().name} and {gnss.name}" if frames else "SYNTHETIC example: strain rate"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        prefix=".qtectonics-", dir=folder.parent
    ) as scratch:  # a failed run leaves nothing
        if frames is None:
            print("Generating a synthetic example", flush=True)
            paths = write_velocity_example(Path(scratch))
            frames, gnss, faults = paths["frames"], paths["gnss"], paths["fault"]
        run_model(frames, gnss, faults, Path(scratch))
        write_project(Path(scratch), title)
        shutil.copytree(scratch, folder, copy_function=shutil.move, dirs_exist_ok=True)
    folder.chmod(0o755)
    print(f"Map:     {folder / 'map.png'}\nProject: {folder / 'qtectonics.qgz'}\nReports: {folder}/*.html")


if __name__ == "__main__":
    start_qgis()
    main(Path(sys.argv[1]).resolve(), *map(Path, sys.argv[2:]))
