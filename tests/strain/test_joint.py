from dataclasses import replace

import numpy as np
import pytest
from gnss_support import independent_sites
from scenes import Scene, random_scene

from qtectonics.core.base.arrays import rms
from qtectonics.core.base.errors import InputError
from qtectonics.core.io.frames import read_frames
from qtectonics.core.io.gnss import read_gnss
from qtectonics.core.strain.joint import joint_solve
from qtectonics.core.velocity.decompose import compare_with_gnss, decompose
from qtectonics.core.velocity.stitch import stitch_frames


def test_other_tracks_tie_a_frame_without_stations_and_gnss_carries_the_field_on():
    scene = Scene(lon=180, depth=25)
    frames = [scene.frame("001A", 0, -1.3, 1.3, -1.3, 0.6), scene.frame("002D", 0, -1.3, 1.3, -1.3, 0.6)]
    frames.append(scene.frame("003A", 0, -0.6, 0.6, -0.9, 0.2))
    stations = scene.stations(140)
    x, y = scene.km(stations.lon, stations.lat)
    solution = joint_solve(frames, stations[(np.abs(y) > 75) | (x > 30)], spacing_km=18, margin_km=70)
    assert solution.ramps["held_by"][2] == "the field"
    found = [solution.ramps[name][2] for name in ("offset", "tilt_east", "tilt_north")]
    assert found == pytest.approx(scene.ramps["003A_00000_000000"], abs=0.4)
    assert rms(solution.velocity.read()[:3] - scene.velocity(*solution.velocity.grid.lonlat())) < 0.3
    lon, lat = solution.strain.grid.lonlat()
    miss = solution.strain.band("exy") - scene.true_strain(lon, lat)[1]
    edge = (np.abs(lon % 360 - 180.6) < 0.2) & (np.abs(lat - 36) < 1.2)
    assert np.isfinite(miss[edge]).all()
    assert rms(miss[edge]) < 0.1 * np.nanmax(solution.strain.band("exy"))


def test_too_few_stations_or_too_many_nodes():
    scene = Scene()
    frames, stations = scene.frames(), scene.stations()
    with pytest.raises(InputError, match="not on one line"):
        joint_solve(frames, replace(stations, lat=np.full(len(stations), 36.5)))
    with pytest.raises(InputError, match="Use at least"):
        joint_solve(frames, stations, spacing_km=1)


@pytest.mark.slow
def test_one_sigma_holds_the_truth():
    inside = []
    for seed in range(100, 120):
        scene = random_scene(seed)
        solution = joint_solve(scene.frames(), scene.stations(vertical=seed % 2 == 0), spacing_km=16)
        east = (
            solution.velocity.band("ve") - scene.velocity(*solution.velocity.grid.lonlat())[0]
        ) / solution.velocity.band("se")
        shear = (
            solution.strain.band("exy") - scene.true_strain(*solution.strain.grid.lonlat())[1]
        ) / solution.strain.band("sigma_exy")
        inside.append([np.mean(np.abs(score[np.isfinite(score)]) < 1) for score in (east, shear)])
    print("joint coverage of ve, exy:", np.mean(inside, axis=0))
    east_share, shear_share = np.mean(inside, axis=0)
    assert 0.60 <= east_share <= 0.76
    assert 0.60 <= shear_share <= 0.76


@pytest.mark.slow
def test_anatolia_beats_the_per_track_chain_at_independent_sites(data):
    frames, tie = read_frames(data / "frames/anatolia"), read_gnss(data / "gnss/england_2016.raw")
    check = independent_sites(read_gnss(data / "gnss/kurt_2023.raw"), tie)
    chain = compare_with_gnss(decompose(stitch_frames(frames, tie).tracks, tie), check)
    joint = compare_with_gnss(joint_solve(frames, tie).velocity, check[np.isin(check.site, chain["site"])])
    print(
        "east rms, chain and joint:",
        rms(chain["diff_ve"]),
        rms(joint["diff_ve"]),
        len(chain["site"]),
        len(joint["site"]),
    )
    assert rms(joint["diff_ve"]) < rms(chain["diff_ve"]) <= 3.4
