import numpy as np
import pytest

from estimators_support import measured_camera, patchwork
from rebalance.stages.estimate.as_shot import as_shot
from rebalance.stages.estimate.registry import get_estimator
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.values.scene import Scene


def test_a_developed_picture_is_under_d65():
    found = as_shot(Scene(np.full((2, 2, 3), (0.5, 0.3, 0.1)), SPACES["romm"]))
    assert (found.light.xyz == D65).all()
    assert found.rgb == pytest.approx(1)


def test_a_raw_is_under_the_light_that_the_camera_chose():
    pixels, white = patchwork("A", measured_camera().sensitivities)
    found = as_shot(Scene(pixels, measured_camera(), as_shot=white))
    assert found.kelvin == pytest.approx(2856, abs=10)
    assert not found.notes


@pytest.mark.parametrize(
    "recorded", [None, np.array([0.0, 1, 0]), np.array([-1.0, 1, 1]), np.full(3, np.nan)]
)
def test_without_a_valid_balance_auto_stands_in_and_is_named(recorded):
    pixels, _ = patchwork("A", measured_camera().sensitivities)
    found, auto = as_shot(Scene(pixels, measured_camera(), as_shot=recorded)), get_estimator("auto")
    assert found.rgb == pytest.approx(auto(Scene(pixels, measured_camera())).rgb)
    assert "used auto" in found.notes[0]


def test_a_strange_balance_is_kept_with_a_warning():
    found = as_shot(Scene(np.ones((1, 1, 3)), measured_camera(), as_shot=np.array([0.15, 1, 0.25])))
    assert found.rgb == pytest.approx([0.15, 1, 0.25])
    assert "far from any usual light" in found.notes[0]
