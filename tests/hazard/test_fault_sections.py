import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, table_of

PER_DEFICIT = 34e9 * 111e3 * 1e3 * 1e-3  # N m/yr for a degree of latitude, per km of width and mm/yr


def sections(**fields):
    count = len(next(iter(fields.values())))
    return memory_layer("LineString", [f"LineString({100 + row} 36,{100 + row} 37)" for row in range(count)], **fields)


def deficits(result, field="m0_rate"):
    return table_of(result["OUTPUT"]).numbers(field) / PER_DEFICIT


def test_sections_are_read_by_name_and_share_their_faults_errors(run):
    layer = sections(
        fault=[0, 0, 1],
        slip_rate=[20.0, 20.0, 4.0],
        slip_sigma=[1.0, 2.0, 1.0],
        dip=[90.0, 90.0, 30.0],
        locking_km=[10.0, 15.0, None],
        locking_sigma=[2.0, 0.0, None],
    )
    result = run("faultmomentrate", INPUT=layer)
    assert deficits(result) == pytest.approx([200, 300, 160], rel=0.002)
    assert deficits(result, "m0_sigma") == pytest.approx([10 + 40, 30, 40], rel=0.002)
    assert result["MOMENT_RATE_SIGMA"] / PER_DEFICIT == pytest.approx(np.hypot(50 + 30, 40), rel=0.002)
    assert "slip_rate, slip_sigma, dip, locking_km, locking_sigma, fault" in result.notes

    named = run("faultmomentrate", INPUT=layer, SLIP_RATE_FIELD="slip_rate", SIGMA_FIELD="slip_sigma")
    assert deficits(named) == pytest.approx([400, 400, 80], rel=0.002)
    assert named["MOMENT_RATE_SIGMA"] / PER_DEFICIT == pytest.approx(20 * np.sqrt(6), rel=0.002)
    assert "Only the chosen fields" in named.warnings


def test_a_stated_correlation_of_slip_rate_and_depth_is_used(run):
    errors = {"slip_sigma": [3.0] * 2, "locking_sigma": [2.0] * 2, "slip_lock": [0.0, 0.5]}
    result = run("faultmomentrate", INPUT=sections(slip_rate=[20.0] * 2, locking_km=[10.0] * 2, **errors))
    assert deficits(result, "m0_sigma") == pytest.approx([50, np.sqrt(30**2 + 40**2 + 30 * 40)], rel=0.002)


def test_creep_comes_off_the_top_five_km(run):
    rows = [  # slip rate, its right-lateral part, creep, locking depth, and the deficit summed over depth
        (20.0, 20.0, 8.0, 15.0, 20 * 10 + 12 * 5),
        (20.0, -20.0, -8.0, 15.0, 20 * 10 + 12 * 5),
        (20.0, None, -8.0, 15.0, 20 * 10 + 12 * 5),
        (20.0, 20.0, 8.0, 3.0, 12 * 3),
        (20.0, 20.0, 25.0, 15.0, 20 * 10),
        (20.0, -20.0, 1.0, 15.0, 20 * 10 + 21 * 5),
        (5.0, 4.0, 4.0, 15.0, 5 * 10 + 3 * 5),
        (5.0, 4.0, None, 15.0, 5 * 15),
    ]
    slip, along, creep, depth, expected = map(list, zip(*rows))
    result = run("faultmomentrate", INPUT=sections(slip_rate=slip, strike_slip=along, creep=creep, locking_km=depth))
    assert deficits(result) == pytest.approx(expected, rel=0.002)


def test_a_depth_field_replaces_the_thickness_and_one_rate_serves_all_faults(run):
    layer = sections(slip_rate=[9.0, 9.0], base=[12.0, None], wrong=[-999.0, 1.0])
    result = run("faultmomentrate", INPUT=layer, SLIP_RATE=2, DEPTH_FIELD="base")
    assert deficits(result) == pytest.approx([24, 40], rel=0.002)
    with pytest.raises(QgsProcessingException, match="the depth in 'wrong' is -999"):
        run("faultmomentrate", INPUT=layer, DEPTH_FIELD="wrong")


def test_units_in_the_fields_names_are_used(run):
    layer = sections(**{"rate (cm/yr)": [2.0], "error": [0.1], "base_m": [12000.0]})
    result = run(
        "faultmomentrate", INPUT=layer, SLIP_RATE_FIELD="rate (cm/yr)", SIGMA_FIELD="error", DEPTH_FIELD="base_m"
    )
    assert [*deficits(result), *deficits(result, "m0_sigma")] == pytest.approx([240, 12], rel=0.002)
