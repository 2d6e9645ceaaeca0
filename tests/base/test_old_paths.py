"""Import paths of earlier releases."""

import importlib

import pytest

from qtectonics.core.moved import MOVED


@pytest.mark.parametrize("old", [path for path in MOVED if ":" in path])
def test_a_moved_name_is_the_same_object(old):
    module, name = old.split(":")
    home, _, new_name = MOVED[old].partition(":")
    found = getattr(importlib.import_module(f"qtectonics.core.{module}"), name)
    assert found is getattr(importlib.import_module(f"qtectonics.core.{home}"), new_name or name)


def test_every_form_of_import():
    names = {}
    script = """
import qtectonics.core.slip.layered.crust
from qtectonics.core import geodesy
from qtectonics.core.velocity.frames import *
from qtectonics.core.timeseries.network import Network
"""
    exec(script, names)
    assert names["qtectonics"].core.slip.layered.crust.LayeredCrust.__module__.endswith("elastic.layered.crust")
    assert names["geodesy"].wrap_longitude(190) == -170
    assert {"Geometry", "build_frame"} <= set(names)
    assert names["Network"].__name__ == "PairNetwork"
    with pytest.raises(ImportError):
        exec("from qtectonics.core.geodesy import never_there", names)
