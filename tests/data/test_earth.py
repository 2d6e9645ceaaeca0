import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, table_of

from qtectonics.algorithms.adapters.features import read_features
from qtectonics.core.base.errors import InputError
from qtectonics.core.data.earth import Earth, earth_from_fields
from qtectonics.core.io.earth import parse_earth, read_earth

TYPED = "4 4.75 2.74 2.29\n11 6.02 3.47 2.69\n0 5.85 3.38 2.75 1e18"
DAMXUNG = Earth.of([(4, 4.75, 2.74, 2.29), (11, 6.02, 3.47, 2.69), (0, 5.85, 3.38, 2.75, 1e18)])


def same(first, second):
    return np.array(first.layers) == pytest.approx(np.array(second.layers))


@pytest.mark.parametrize(
    "text",
    [
        TYPED,
        "4,4.75,2.74,2.29\n11,6.02,3.47,2.69\n,5.85,3.38,2.75,1e18",
        "4,4.75,2.74,2.29,\n11,6.02,3.47,2.69,\n,5.85,3.38,2.75,1e18",
        "4;4,75;2,74;2,29;\n11;6,02;3,47;2,69;\n;5,85;3,38;2,75;1E+18",
        "4 4.75 2.74 2.29 inf\n11 6.02 3.47 2.69 inf\ninf 5.85 3.38 2.75 1e18",
        "Layer\tThickness (km)\tVp (km s-1)\tVs (km s⁻¹)\tDensity (g cm⁻³)\tViscosity (Pa s)\n"
        "1\t4\t4.75\t2.74\t2.29\tN/A\n2\t11\t6.02\t3.47\t2.69\tN/A\n3\tInfinite\t5.85\t3.38\t2.75\t1e18",
        "vs,vp,rho_kg_m3,depth_m,eta\n2.74,4.75,2290,0,\n3.47,6.02,2690,4000,\n3.38,5.85,2750,15000,1e18",
        "# no depth[km] vp[km/s] vs[km/s] rho[kg/m^3] eta1[Pa*s] eta2[Pa*s] alpha\n1 0 4.75 2.74 2290 0 0 1\n"
        "2 4 4.75 2.74 2290 0 0 1\n3 4 6.02 3.47 2690 0 0 1\n4 15 6.02 3.47 2690 0 0 1\n5 15 5.85 3.38 2750 0 1d18 1",
    ],
)
def test_ways_to_write_one_model(text):
    assert same(parse_earth(text.splitlines()), DAMXUNG)


def test_density_from_vp_gives_the_papers_table():
    earth = parse_earth(["4 4.75 2.74", "0 6.02 3.47"])
    assert [layer.density for layer in earth.layers] == pytest.approx([2.29, 2.69], abs=0.007)
    assert earth.poisson == pytest.approx(0.25, abs=0.002)


@pytest.mark.parametrize("seed", range(20))
def test_random_models_survive_being_typed(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 12)
    vs, viscous = rng.uniform(0.5, 4.5, count), rng.random(count) < 0.4
    rows = np.column_stack([rng.uniform(0.1, 40, count), 1.8 * vs, vs, rng.uniform(2, 3.3, count)]).round(3).tolist()
    rows = [[*row, 10.0 ** rng.integers(16, 22)] if flows else row for row, flows in zip(rows, viscous)]
    separator = rng.choice([" ", ",", ", ", "\t", ";"])
    assert same(parse_earth([separator.join(map(str, row)) for row in rows]), Earth.of(rows))


@pytest.mark.parametrize(
    "row, cause",
    [
        ("11 3.47 6.02 2.69 0", "not below its Vp"),
        ("11 6.02 6.02 2.69 0", "not below its Vp"),
        ("11 6.02 5.9 2.69 0", "bulk modulus"),
        ("-11 6.02 3.47 2.69 0", "thickness is -11"),
        ("0 6.02 3.47 2.69 0", "thickness is 0"),
        ("11 6.02 3.47 2.69 -1e18", "viscosity is -1e"),
        ("11 6.02 3.47 2.69 18", "such as 1e18"),
        ("11 6020 3470 2.69 0", "not in m/s"),
        ("11 6.02 3.47 2690 0", "not in kg/m"),
        ("11 1.5 0 1 0", "Fluids"),
    ],
)
def test_impossible_layers_are_refused_by_row(row, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}"):
        parse_earth(["4 4.75 2.74 2.29 0", row, "0 5.85 3.38 2.75 1e18"])


@pytest.mark.parametrize(
    "text, cause",
    [
        ("depth vp vs\n0 5 3\n4 6 3.4\n4 7 4", "gradient"),
        ("depth vp vs\n2 5 3\n4 6 3.4", "first depth must be 0"),
        ("depth vp vs\n0 5 3\n9 6 3.4\n4 7 4", "row 3.*less than"),
        ("thickness vp(knots) vs\n1 5 3\n0 6 3.4", "unit"),
        ("thickness vp vs eta1\n1 5 3 0\n0 6 3.4 1e17", "Only Maxwell"),
        ("1 4 4.75 2.74 2.29 0\n2 0 6 3.4 2.7 0", "6 columns and no header"),
    ],
)
def test_unclear_tables_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_earth(text.splitlines())


@pytest.mark.parametrize("suffix", ["gpkg", "csv"])
def test_typed_rows_make_a_table_that_reads_back(run, tmp_path, suffix):
    result = run("earthmodel", ROWS=TYPED, OUTPUT=tmp_path / f"earth.{suffix}", REPORT=tmp_path / "report.html")
    table = table_of(result["OUTPUT"])
    assert table.names[-5:] == ["thickness_km", "vp", "vs", "density", "viscosity"]
    assert same(earth_from_fields(table), DAMXUNG)
    assert "Maxwell time" in (tmp_path / "report.html").read_text()
    if suffix == "csv":
        assert same(read_earth(result["OUTPUT"]), DAMXUNG)
        assert same(earth_from_fields(table_of(run("earthmodel", INPUT=result["OUTPUT"])["OUTPUT"])), DAMXUNG)


def test_a_table_with_text_numbers_and_shortened_names(qgis_app):
    columns = {"thickness_": ["4", "inf"], "VP": ["4,75", "6,02"], "vs": [2.74, 3.47], "density": [2.29, 2.69]}
    earth = earth_from_fields(read_features(memory_layer("None", [None] * 2, **columns)).table)
    assert earth.layers == ((4, 4.75, 2.74, 2.29, math.inf), (math.inf, 6.02, 3.47, 2.69, math.inf))


def test_rows_or_a_file_are_needed(run):
    with pytest.raises(QgsProcessingException, match="Either type the layers"):
        run("earthmodel")
