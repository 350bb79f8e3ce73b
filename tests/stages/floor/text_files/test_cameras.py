from pathlib import Path

import numpy as np
import pytest

from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.colorimetry import xyz_to_lab
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities, read_camera
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.stages.floor.text_files.spectra import read_spectra
from support import shared

MATRIX = np.array([[0.8, -0.2, -0.1], [-0.5, 1.3, 0.2], [-0.1, 0.2, 0.6]])
D65 = get_light("D65")


def test_a_mix_of_the_eye_gives_back_the_mix():
    camera = camera_from_sensitivities(spectra.WAVELENGTHS, 37 * spectra.observer() @ MATRIX.T)
    np.testing.assert_allclose(camera.matrices[0], MATRIX / (MATRIX @ D65.xyz).max(), atol=1e-6)


def test_a_real_camera_keeps_white_and_predicts_unseen_surfaces():
    camera = read_camera(Path(f"{shared('cameras/rawtoaces_52.csv')}#arri d21"))
    white = D65.power @ camera.sensitivities
    assert (camera.name, white.max()) == ("ARRI D21", pytest.approx(1))
    np.testing.assert_allclose(camera.matrices[0] @ D65.xyz, white)
    chips = read_spectra(shared("reflectances/munsell_glossy_1600_5nm.csv")).values * D65.power
    seen = chips @ camera.sensitivities @ np.linalg.inv(camera.matrices[0]).T
    errors = xyz_to_lab(seen, D65.xyz) - xyz_to_lab(chips @ spectra.observer(), D65.xyz)
    assert np.linalg.norm(errors, axis=1).mean() < 3


@pytest.mark.parametrize("heading", ["nm,Blue,Green,Red", ""])
def test_channels_come_out_as_rgb(tmp_path, heading):
    rgb = np.exp(-(((spectra.WAVELENGTHS[:, None] - (600, 530, 460)) / 50) ** 2))
    path = tmp_path / "sensor.csv"
    np.savetxt(path, np.column_stack([spectra.WAVELENGTHS, rgb[:, ::-1]]), delimiter=",", header=heading)
    assert spectra.WAVELENGTHS[read_camera(path).sensitivities.argmax(axis=0)].tolist() == [600, 530, 460]


@pytest.mark.parametrize(
    "text",
    [
        str(MATRIX),
        str(MATRIX.tolist()),
        "XYZ to camera\n0,8;-0,2;-0,1\n-0,5;1,3;0,2\n-0,1;0,2;0,6\n",
        " ".join(map(str, MATRIX.ravel())),
    ],
)
def test_a_matrix_file(tmp_path, text):
    (tmp_path / "matrix.txt").write_text(text)
    np.testing.assert_allclose(read_camera(tmp_path / "matrix.txt").matrices[0], MATRIX)


def test_several_cameras_need_a_choice():
    with pytest.raises(InputError, match="holds 52 cameras"):
        read_camera(shared("cameras/rawtoaces_52.csv"))
