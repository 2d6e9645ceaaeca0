"""Runs inside the QGIS application: opens every algorithm's dialog, and runs one through the batch dialog."""

from pathlib import Path

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import QgsApplication
from qgis.PyQt.QtTest import QTest

registry = QgsApplication.processingRegistry()
for algorithm in registry.providerById("qtectonics").algorithms():
    dialog = processing.createAlgorithmDialog(algorithm.id())
    dialog.resize(1000, 800)
    dialog.show()
    QTest.qWait(20)
    dialog.grab().save(f"dialog-{algorithm.name()}.png")
    dialog.close()

dialog = BatchAlgorithmDialog(registry.createAlgorithmById("qtectonics:importgnss"))
dialog.show()
panel = dialog.mainWidget()
panel.checkLoadLayersOnCompletion.setChecked(True)
for row, file in enumerate(sorted(Path.cwd().glob("gnss*.txt"))):
    if row >= panel.batchRowCount():
        panel.addRow()
    for wrapper in panel.wrappers[row]:
        if wrapper is not None and wrapper.parameterDefinition().name() == "INPUT":
            wrapper.setParameterValue(str(file), processing.tools.dataobjects.createContext())
    panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
        str(file.with_suffix(".gpkg"))
    )
dialog.runAlgorithm()
for _ in range(1200):  # later versions of QGIS run the rows as background tasks
    if len(list(Path.cwd().glob("gnss*.gpkg"))) == panel.batchRowCount():
        break
    QTest.qWait(100)
