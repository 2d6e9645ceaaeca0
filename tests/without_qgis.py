"""Lets test modules be imported where QGIS is missing, so that their tests of the core still run.

Nothing of QGIS is imitated: its names and GDAL's can be imported, and calling one skips the test.
"""

import sys
from importlib.machinery import ModuleSpec

import pytest


class Missing(type):
    """A class, so that it can be a base class and be given to ``isinstance``."""

    def __getattr__(cls, name):
        return missing(name)

    def __or__(cls, other):  # flags are combined in constants
        return cls

    def __call__(cls, *arguments, **keywords):
        needs_qgis()


def missing(name):
    if name.startswith("_"):
        raise AttributeError(name)
    return Missing(name, (), {})


def needs_qgis():
    pytest.skip("needs QGIS", allow_module_level=True)


class Importer:
    def find_spec(self, name, path=None, target=None):
        return ModuleSpec(name, self, is_package=True) if name.split(".")[0] in ("qgis", "osgeo") else None

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        module.__getattr__ = missing


def install():
    sys.meta_path.append(Importer())
    import headless

    headless.qgis_environment = needs_qgis  # every QGIS program is started with it, and would use its own Python
