"""Small catalogue files for tests."""

import pytest

from qtectonics.core.io.catalogue import read_catalogue_file


def read(tmp_path, text, **options):
    path = tmp_path / "events.csv"
    path.write_text(text, encoding="utf-8")
    return read_catalogue_file(path, **options)[0]


def event(catalogue, row=0):
    numbers = [getattr(catalogue, name)[row] for name in ("lon", "lat", "depth_km", "magnitude")]
    return catalogue.time[row], pytest.approx(numbers, abs=0.005, nan_ok=True), catalogue.magnitude_type[row]
