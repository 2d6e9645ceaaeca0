"""The science: arrays in, arrays out. Nothing here imports QGIS or Qt."""

from . import old_paths

old_paths.install()
