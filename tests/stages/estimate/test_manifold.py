import shutil

import numpy as np
import pytest

from estimators_support import LINEAR, measured_camera, patchwork
from rebalance.stages.estimate.manifold import thesis as manifold_thesis
from rebalance.stages.estimate.manifold import voting as manifold
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.values.scene import Scene
from support import shared

LIGHTS = ("A", "FL2", "FL11", "LED-B3", "D50", "D65", "D75")


def mean_error(sensors, colour):
    scenes = [patchwork(light, sensors, seed) for seed, light in enumerate(LIGHTS)]
    return np.mean([angle(manifold.manifold(Scene(pixels, colour)).rgb, white) for pixels, white in scenes])


def test_a_camera_known_by_its_matrix():
    camera = measured_camera()
    assert mean_error(camera.sensitivities, Camera.from_matrix(camera.matrices[0])) < 3


def test_an_unusual_sensor_votes_in_its_own_space():
    foveon = measured_camera("Sigma SDMerill (NPL)")
    own = mean_error(foveon.sensitivities, foveon)
    assert own < 2
    # With sensitivities, the matrix plays no part.
    assert mean_error(foveon.sensitivities, Camera((np.eye(3),), sensitivities=foveon.sensitivities)) == own


def test_the_light_does_not_depend_on_the_colour_space():
    xyz, _ = patchwork("A", spectra.observer())
    romm = SPACES["romm"]
    linear = manifold.manifold(Scene(0.5 * xyz @ LINEAR.from_xyz.T, LINEAR))
    encoded = manifold.manifold(Scene(romm.encode(0.5 * xyz @ romm.from_xyz.T), romm))
    assert linear.xy == pytest.approx(encoded.xy, abs=1e-3)
    assert linear.xy == pytest.approx(cie_light("A").xy, abs=0.015)


def test_size_does_not_matter():
    pixels, _ = patchwork("FL2", measured_camera().sensitivities)
    large = (pixels * 65535).astype(np.uint16).repeat(20, axis=0).repeat(30, axis=1)
    found = [manifold.manifold(Scene(each, measured_camera())).rgb for each in (pixels, large)]
    assert angle(*found) < 1  # cells now straddle the patches' edges


def test_the_thesis_counts_each_chromaticity_once_and_takes_the_fullest_cell():
    pixels, _ = patchwork("A", measured_camera().sensitivities)
    few = pixels[::8, :24:8]
    lopsided = Scene(np.vstack([few, few[:1].repeat(30, axis=0)]), measured_camera())
    votes = manifold_thesis.votes(Scene(few, measured_camera()))
    assert len(votes.shares) == 400
    assert manifold_thesis.votes(lopsided).shares == pytest.approx(votes.shares)
    assert angle(manifold_thesis.manifold_thesis(lopsided).rgb, votes.lights[votes.shares.argmax()]) < 1e-6


def test_the_thesis_tells_tungsten_from_daylight():
    camera = measured_camera()
    warm, cool = (
        manifold_thesis.manifold_thesis(Scene(patchwork(light, camera.sensitivities)[0], camera)).kelvin
        for light in ("A", "D75")
    )
    assert warm < 4000 < cool


def test_real_photos_from_cameras_left_out_of_the_fit(monkeypatch, tmp_path):
    folder = shared("measured-lights")
    from tools.datasets.measured_lights import read_photos
    from tools.tables.manifold import fit

    sheets = [
        "nus-00.jxl",
        "nus-04.jxl",
        "cubeplus-02.jxl",
        "inteltau-03.jxl",
        "inteltau-11.jxl",
        "inteltau-20.jxl",
    ]
    header, *rows = (folder / "labels.csv").read_text().splitlines()
    rows = [row for row in rows[::3] if row.split(",")[1] in sheets]
    (tmp_path / "labels.csv").write_text("\n".join([header, *rows]))
    for name in (*sheets, "cameras.json"):
        shutil.copyfile(folder / name, tmp_path / name)
    photos = read_photos(tmp_path)
    atlas, unseen = (
        fit(photos[photos.sets != "inteltau"]),
        photos[(photos.sets == "inteltau") & photos.calibrated],
    )
    found = [
        manifold.manifold(Scene(pixels, Camera.from_matrix(matrix)), atlas)
        for pixels, matrix in zip(unseen.pixels, unseen.matrices, strict=True)
    ]
    errors = angle([each.rgb for each in found], unseen.lights)
    unsure, sure = np.array_split(errors[np.argsort([each.confidence for each in found])], 2)
    assert errors.mean() < 3.2
    assert sure.mean() < 0.8 * unsure.mean()
