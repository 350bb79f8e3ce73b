import numpy as np
import pytest

from rebalance import studies
from rebalance.stages.adapt.registry import adaptation
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, von_kries
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.values.change import Change
from studies_support import nikon_file


@pytest.mark.parametrize("saved", [True, False])
def test_a_design_does_the_same_to_camera_rgb_whatever_the_files_matrices(tmp_path, saved):
    design = studies.design_from_sensors(nikon_file(tmp_path / "nikon.csv"))
    design.save(tmp_path / "nikon.json")
    fitted, scales = design.method.camera, np.array([0.5, 1, 0.8])
    rgb = np.array([(0.9, 0.8, 0.4), (0.2, 0.5, 0.3), (0.6, 0.2, 0.1)])  # the first is white
    xyz = rgb @ np.linalg.inv(fitted).T
    wanted = xyz @ von_kries(xyz[0], D65, design.method.sensors).T @ fitted.T / (fitted @ D65)

    errors = np.random.default_rng(0).normal(np.eye(3), 0.03, (2, 3, 3))
    errors *= (D65 / (errors @ D65))[..., None]  # the file's matrices differ, but agree about D65
    camera = Camera(tuple(scales[:, None] * fitted @ errors), (2856.0, 6504.0))
    source, target = camera.light(scales * rgb[0]), cie_light("D65")
    change = Change(source, target, camera)
    _, operation = adaptation(tmp_path / "nikon.json" if saved else design.method, change)
    relit = operation(scales * rgb @ np.linalg.inv(camera.matrix(source)).T) @ camera.matrix(target).T
    np.testing.assert_allclose(relit / relit[0], wanted, rtol=1e-4)
