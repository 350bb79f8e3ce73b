"""The fit of `mixed`, on made-up photos."""

import numpy as np
import pytest

from rebalance.stages.estimate.layers import Layers
from rebalance.stages.estimate.mixed.features import Features
from rebalance.stages.estimate.mixed.network import SHAPES, run
from rebalance.stages.estimate.mixed.view import shipped_networks
from tools.mixed.batches import SHADINGS, Sources, batch
from tools.mixed.shading import shading


def grey_batch(size):
    rng = np.random.default_rng(0)
    greys = np.full((1, 96, 128, 3), 100, np.uint8)
    shadings = rng.uniform(0.5, 1.5, (1, SHADINGS, 1, 1)) * np.linspace(0.5, 1.5, 128) * np.ones((96, 1))
    return batch(Sources(greys, greys, greys, shadings.astype(np.float32)), size, rng)


def test_the_target_is_the_colour_that_a_grey_scene_takes():
    features, target, _ = grey_batch(24)
    squeezed = features.planes[:, ::2, ::2, :2] / 3
    shown = squeezed / np.sqrt(1 - (squeezed**2).sum(axis=-1, keepdims=True)) + features.origin[:, None, None]
    assert np.median(np.abs(shown - target)) < 0.15 * np.median(np.abs(target))


def test_numpy_and_pytorch_give_the_same_answer():
    torch = pytest.importorskip("torch", reason="fitting needs PyTorch")
    from tools.trainer import TorchLayers

    features, weights = grey_batch(6).features, shipped_networks()[0]
    assert {name: weights[name].shape for name in SHAPES} == SHAPES
    tensors = {name: torch.from_numpy(weight) for name, weight in weights.items()}
    fitted = run(TorchLayers(tensors), Features._make(map(torch.from_numpy, features)))
    for ours, theirs in zip(run(Layers(weights), features), fitted, strict=True):
        assert np.allclose(ours, theirs.numpy(), atol=1e-3)


def test_a_box_throws_a_shadow_on_the_wall_behind_it():
    wall = np.full((48, 64), 2.0)
    boxed = wall.copy()
    boxed[16:32, 24:40] = 1.6
    kept = [
        shading(boxed, np.random.default_rng(seed)) / shading(wall, np.random.default_rng(seed))
        for seed in range(5)
    ]
    clear_of_the_box = np.ones(wall.shape, bool)
    clear_of_the_box[13:35, 21:43] = False
    assert min(ratio[clear_of_the_box].min() / np.median(ratio) for ratio in kept) < 0.5
