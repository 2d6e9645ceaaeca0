import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from stack_support import CYCLE, GRID, VELOCITY, phase, solve, steady_pairs, write_licsar, write_tif

from qtectonics.core.base.dates import find_dates, parse_date_groups
from qtectonics.core.base.errors import InputError
from qtectonics.core.geo.grid import Grid, Window
from qtectonics.core.io.interferogram import Convention
from qtectonics.core.io.stack_geometry import find_geometry, frame_name_of
from qtectonics.core.io.stacks import Selection, read_stack
from qtectonics.core.timeseries.preparation import Preparation, prepare

VALUES = steady_pairs(4)
COHERENCE = np.full(GRID.shape, 0.8)
L_BAND = 0.2360571
DEM_PAR = "DEM_projection: EQA\nwidth: 24\nnlines: 20\ncorner_lat: 39.995 decimal degrees\ncorner_lon: 30.005\n"
DEM_PAR += "post_lat: -0.01\npost_lon: 0.01\n"
IMAGE_PAR = "heading: -168.0 degrees\nincidence_angle: 34.0 degrees\nradar_frequency:  1.2700000e+09  Hz\n"


def licsar(folder, first, second, millimetres):
    name = f"{first:%Y%m%d}_{second:%Y%m%d}"
    write_tif(folder / name / f"{name}.geo.unw.tif", phase(millimetres))
    write_tif(folder / name / f"{name}.geo.cc.tif", COHERENCE * 255)
    write_tif(folder / name / f"{name}.geo.diff_pha.tif", COHERENCE)
    (folder / name / f"{name}.geo.unw.png").touch()


def licsbas(folder, first, second, millimetres):
    name = f"{first:%Y%m%d}_{second:%Y%m%d}"
    (folder / name).mkdir()
    phase(millimetres, L_BAND).astype("<f4").tofile(folder / name / f"{name}.unw")
    (COHERENCE * 255).astype("u1").tofile(folder / name / f"{name}.cc")
    (folder / "EQA.dem_par").write_text(DEM_PAR)
    (folder / "slc.mli.par").write_text(IMAGE_PAR)


def hyp3(folder, first, second, millimetres):
    name = f"S1AA_{first:%Y%m%d}T135156_{second:%Y%m%d}T135157_VVP012_INT80_G_ueF_CC1F"
    layers = {"unw_phase": phase(millimetres), "corr": COHERENCE, "los_disp": millimetres / 1000, "conncomp": 1}
    for kind, values in layers.items():
        write_tif(folder / name / f"{name}_{kind}.tif", values)


def gamma(folder, first, second, millimetres):
    phase(millimetres, L_BAND).astype(">f4").tofile(folder / f"{first:%Y%m%d}-{second:%Y%m%d}_4rlks_eqa.unw")
    COHERENCE.astype(">f4").tofile(folder / f"{first:%Y%m%d}-{second:%Y%m%d}_4rlks_eqa.cc")
    (folder / "20200103_eqa_dem.par").write_text(DEM_PAR)
    (folder / "20200103_slc.par").write_text(IMAGE_PAR)


def pyrate_in_mm(folder, first, second, millimetres):
    tags = {"FIRST_DATE": str(first), "SECOND_DATE": str(second), "WAVELENGTH_METRES": "0.0562"}
    number = len(list(folder.iterdir()))
    write_tif(folder / f"ifg{number}.tif", -millimetres, DATA_UNITS="MILLIMETRES", **tags)
    write_tif(folder / f"ifg{number}_coh.tif", COHERENCE, **tags)


def roipac(folder, first, second, millimetres):
    pair = f"{first:%y%m%d}-{second:%y%m%d}"
    header = f"WIDTH 24\nFILE_LENGTH 20\nWAVELENGTH {L_BAND}\nDATE12 {pair}\n"
    place = "X_FIRST 30\nY_FIRST 40\nX_STEP 0.01\nY_STEP -0.01\n"
    files = {f"geo_{pair}.unw": phase(millimetres, L_BAND), f"geo_{pair}.cor": COHERENCE, f"filt_{pair}.unw": COHERENCE}
    for name, values in files.items():
        np.stack([np.full(GRID.shape, 900), values], axis=1).astype("<f4").tofile(folder / name)
        (folder / f"{name}.rsc").write_text(header + place * name.startswith("geo"))


def snap(folder, first, second, millimetres):
    product, pair = folder / f"{first:%Y%m%d}_{second:%Y%m%d}_unw_TC.data", f"{first:%d%b%Y}_{second:%d%b%Y}"
    product.mkdir()
    product.with_suffix(".dim").write_text('<MDATTR name="radar_frequency" unit="MHz" type="float64">1270.0</MDATTR>')
    bands = {"Unw_Phase_ifg": phase(millimetres, L_BAND), "coh_IW1_VV": COHERENCE, "Phase_ifg_VV": COHERENCE}
    for band, values in bands.items():
        values.astype(">f4").tofile(product / f"{band}_{pair}.img")
        (product / f"{band}_{pair}.hdr").write_text(
            "ENVI\nsamples = 24\nlines = 20\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 1\n"
            "map info = {Geographic Lat/Lon,1,1,30,40,0.01,0.01,WGS-84,units=Degrees}\n"
        )


@pytest.mark.parametrize("layout", [licsar, licsbas, hyp3, gamma, pyrate_in_mm, roipac, snap])
def test_each_layout_gives_the_true_velocity(tmp_path, layout, caplog):
    folder = tmp_path / "干涉图 a"
    folder.mkdir()
    for pair, millimetres in VALUES.items():
        layout(folder, *pair, millimetres)
    stack = read_stack(folder)
    assert stack.grid.matches(GRID) and stack.network.pairs == list(VALUES)
    assert solve(stack).velocity().band() == pytest.approx(VELOCITY, abs=1e-3)
    assert all(item.read_coherence(GRID) == pytest.approx(COHERENCE) for item in stack.interferograms)
    assert "assumed" not in caplog.text


def test_real_snap_file(data):
    stack = read_stack(data / "stacks/gacos")
    stored = np.fromfile(data / "stacks/gacos/Unw_Phase_ifg_17Mar2017_10Apr2017_VV.img", ">f4").reshape(470, 769)
    assert stack.network.pairs == [(date(2017, 3, 17), date(2017, 4, 10))]
    np.testing.assert_allclose(np.nan_to_num(stack.read(stack.grid)[0]), -stored * 55.46576 / (4 * np.pi), rtol=1e-5)


def test_hyp3_products_with_their_own_extents_and_look_vectors(tmp_path):
    grid = Grid(500_000, 4_400_000, 80, 80, 24, 20, "EPSG:32636")
    for index, ((first, second), millimetres) in enumerate(VALUES.items()):
        window, name = Window(0, 0, 20 - index % 3, 24), f"S1_136231_IW2_{first:%Y%m%d}_{second:%Y%m%d}_VV_INT80_12E3"
        window = Window(0, 2, 20, 22) if index == 1 else window
        write_tif(tmp_path / f"{name}_unw_phase.tif", phase(millimetres)[window.slices()], grid.subgrid(window))
    write_tif(tmp_path / f"{name}_lv_theta.tif", np.radians(50), grid)
    write_tif(tmp_path / f"{name}_lv_phi.tif", np.radians(-168), grid)
    stack = read_stack(tmp_path)
    assert stack.grid.matches(grid)
    assert solve(stack).velocity().band()[:18] == pytest.approx(VELOCITY[:18], abs=1e-3)
    assert [part[0, 0] for part in find_geometry(tmp_path).look(grid)] == pytest.approx(
        [-0.629, -0.134, 0.766], abs=1e-3
    )


def test_licsar_metadata_beside_the_interferograms(tmp_path):
    folder = tmp_path / "087D_04904_121313" / "interferograms"
    write_licsar(folder, VALUES)
    assert find_geometry(folder) is None and frame_name_of(folder) == "087D_04904_121313"
    (folder.parent / "metadata").mkdir()
    (folder.parent / "metadata/metadata.txt").write_text("master=20200103\nheading=-168\navg_incidence_angle=30\n")
    assert [part[0, 0] for part in find_geometry(folder).look(GRID)] == pytest.approx([0.489, -0.104, 0.866], abs=1e-3)


def test_conventions_are_parameters_where_files_do_not_fix_them(tmp_path, caplog):
    for (first, second), millimetres in VALUES.items():
        write_tif(tmp_path / f"{first}_{second}.tif", millimetres / 10)
    stack = read_stack(tmp_path, Convention("cm", "toward"))
    assert solve(stack).velocity().band() == pytest.approx(VELOCITY, abs=1e-3)
    assert "Sentinel-1's is assumed" in caplog.text
    with pytest.raises(InputError, match="must be in m"):
        read_stack(tmp_path, Convention(wavelength=5.5))


def test_excluding_dates_and_pairs(tmp_path):
    write_licsar(tmp_path, VALUES)[0].write_text("damaged")
    stack = read_stack(tmp_path, selection=Selection(excluded=parse_date_groups("2020-04-20, 20200103_20200208")))
    assert stack.network.pairs == [list(VALUES)[1], list(VALUES)[3]]


def test_reversed_pairs_are_refused_or_negated(tmp_path):
    write_licsar(
        tmp_path, {pair[::-1] if n == 2 else pair: -v if n == 2 else v for n, (pair, v) in enumerate(VALUES.items())}
    )
    with pytest.raises(InputError, match="reversed, the later first, in 20200420_20200103.geo.unw.tif"):
        read_stack(tmp_path)
    stack = read_stack(tmp_path, Convention(allow_reversed=True))
    assert solve(stack).velocity().band() == pytest.approx(VELOCITY, abs=1e-3)


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda file: write_tif(file, 1, replace(GRID, west=30.02)), "is on another grid"),
        (lambda file: write_tif(file, 1, replace(GRID, width=23)), "is on another grid .23 x 20"),
        (lambda file: write_tif(file, 1, replace(GRID, crs="EPSG:4269")), "in a different CRS"),
        (lambda file: shutil.copy(file, file.with_name("copy.unw.tif")), "duplicates"),
        (lambda file: shutil.copy(file, file.with_name("20200208_20200103.unw.tif")), "the other reversed"),
        (lambda file: file.write_text("<html>404</html>"), "cannot be read"),
        (
            lambda file: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
            "damaged|cannot be read",
        ),  # amid its pixels
        (lambda file: write_tif(file, 1, FIRST_DATE="2020-01-03", SECOND_DATE="2020-02-09"), "dates differ"),
    ],
)
def test_faults_name_their_file_before_the_inversion(tmp_path, spoil, message):
    file = write_licsar(tmp_path, VALUES)[0]
    spoil(file)
    with pytest.raises(InputError, match=message) as caught:
        prepare(read_stack(tmp_path), Preparation())
    assert file.name in str(caught.value)


def test_wrapped_phase_is_refused(tmp_path):
    write_licsar(tmp_path, {pair: (37.1 * values + CYCLE / 2) % CYCLE - CYCLE / 2 for pair, values in VALUES.items()})
    with pytest.raises(InputError, match="is wrapped"):
        prepare(read_stack(tmp_path), Preparation())


def test_folders_without_usable_files(tmp_path):
    with pytest.raises(InputError, match="holds no geocoded, unwrapped interferograms"):
        read_stack(tmp_path)
    (tmp_path / "20200103_20200208.unw").write_bytes(bytes(400))
    with pytest.raises(InputError, match="20200103_20200208.unw has no header"):
        read_stack(tmp_path)
    (tmp_path / "EQA.dem_par").write_text(DEM_PAR)
    with pytest.raises(InputError, match="20200103_20200208.unw has 400 bytes"):
        read_stack(tmp_path)


@pytest.mark.parametrize(
    "form",
    [
        "{0:%Y%m%d}_{1:%Y%m%d}.geo.unw.tif",
        "cropA_{0:%Y%m%d}-{1:%Y%m%d}_VV_8rlks_eqa_unw.tif",
        "S1_064_000000s1n00-136231s2n02-000000s3n00_IW_{0:%Y%m%d}_{1:%Y%m%d}_VV_INT80_77F1_unw_phase.tif",
        "S1AA_{0:%Y%m%d}T200101_{1:%Y%m%d}T200102_VVP012_INT80_G_ueF_1999_unw_phase.tif",
        "087A_04904_121313_{0:%Y-%m-%d}_{1:%Y-%m-%d}.tif",
        "geo_{0:%y%m%d}-{1:%y%m%d}.unw",
        "Unw_Phase_ifg_{0:%d%b%Y}_{1:%d%b%Y}_VV.img",
    ],
)
def test_dates_are_found_in_names(form):
    for days in np.random.default_rng(0).integers(0, 14_000, (200, 2)).tolist():
        pair = [date(1992, 1, 1) + timedelta(day) for day in days]
        assert find_dates(form.format(*pair)) == pair
