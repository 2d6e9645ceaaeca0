from pathlib import Path

import pytest
from qgis_support import run_in_application


@pytest.mark.slow
def test_clicking_dragging_and_exporting(tmp_path):
    run_in_application(Path(__file__).with_name("in_application.py"), tmp_path, timeout=120)
    assert (tmp_path / "area.csv").exists()
