"""Between QGIS and the core: layers to arrays and back, styles and reports."""
