from dataclasses import replace

import numpy as np
import pytest

import rebalance
from command_support import delta_e, photo
from rebalance import Estimate, Light, Pipeline
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.values.estimate import Rendering

RENDERING = Rendering(0.2, (1.2, 1.3, 0.5), restoring=0.8)
FOUND = Estimate(Light.from_kelvin(3900, 12), np.ones(3), 1, "auto", rendering=RENDERING)


@pytest.mark.parametrize("space", ["display-p3", "adobe-rgb"])
def test_a_wider_space_gives_nearly_the_same_picture_and_the_same_grey(space):
    picture = (photo() / 255).astype(np.float32)
    picture[0, 0] = SRGB.encode(SRGB.from_xyz @ (RENDERING.level * FOUND.light.xyz))
    wider = rebalance.balance(picture, "D65", output_space=space)
    assert Pipeline(FOUND, space=space).plan(wider).adapted.correction.operation.space is SPACES[space]
    results = (
        rebalance.balance(picture, FOUND),
        rebalance.balance(wider, FOUND, space=space, output_space="srgb"),
    )
    difference = delta_e(*(result.clip(0, 1) for result in results))
    assert difference.mean() < 0.7 and difference[0, 0] < 0.02


def test_an_estimate_of_release_1_keeps_srgbs_primaries():
    old = replace(FOUND, rendering=replace(RENDERING, restoring=0))
    assert Pipeline(old, space="display-p3").plan(photo()).adapted.correction.operation.space is SRGB
