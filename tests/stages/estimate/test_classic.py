import numpy as np
import pytest

from estimators_support import LINEAR
from rebalance.stages.estimate import classic
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.scene import Scene

PIXELS = np.random.default_rng(0).uniform(0.01, 1, (30, 40, 3)) ** (1, 2, 3) * (0.9, 0.6, 0.3)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        (classic.grey_world, PIXELS.mean(axis=(0, 1))),
        (classic.max_rgb, PIXELS.max(axis=(0, 1))),
        (classic.shades_of_grey, np.linalg.norm(PIXELS.reshape(-1, 3), 6, axis=0)),
    ],
)
def test_statistics_are_taken_in_linear_light(estimator, expected):
    found = estimator(Scene(SRGB.encode(PIXELS), SRGB))
    assert found.rgb == pytest.approx(expected / expected[1], rel=1e-5)
    assert found.rendering is None


def test_grey_edge_sees_the_step_and_not_the_colours_on_either_side():
    pixels = np.full((20, 20, 3), (0.1, 0.5, 0.1))
    pixels[:, 10:] += (0.3, 0.2, 0.1)
    assert angle(classic.grey_edge(Scene(pixels, LINEAR)).rgb, (3, 2, 1)) < 1e-3


def test_grey_edge_has_nothing_to_say_of_a_flat_picture():
    found = classic.grey_edge(Scene(np.full((500, 500, 3), (0.3, 0.2, 0.1)), LINEAR))
    assert (found.confidence, found.light.name) == (0, "D65")
