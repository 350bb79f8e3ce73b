"""What is fitted must be what is shipped."""

import importlib

import numpy as np
import pytest
import skimage.data

from rebalance.stages.adapt.methods.developed import developed
from rebalance.stages.estimate.auto.developed import features as developed_features
from rebalance.stages.estimate.auto.developed import network as developed_network
from rebalance.stages.estimate.auto.developed.light import as_light
from rebalance.stages.estimate.auto.developed.reading import shipped_networks as developed_networks
from rebalance.stages.estimate.auto.linear import network as linear_network
from rebalance.stages.estimate.auto.linear.ensemble import shipped_networks
from rebalance.stages.estimate.auto.linear.features import REFERENCE, SIDE, Features, Kind, describe
from rebalance.stages.estimate.layers import Layers
from rebalance.stages.floor.colour.camera import TYPICAL_SENSOR
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.change import Change
from rebalance.stages.floor.values.estimate import Estimate
from tools.auto.developed.cleaning import SHARES, relabelled
from tools.auto.developed.styles import PLAIN, Style, as_pixels
from tools.datasets.everyday import Everyday

PHOTO = skimage.data.astronaut()[:448:4, :448:4]
VIEWS = np.random.default_rng(0).uniform(0.05, 0.7, (2, 3, SIDE**2)).astype(np.float32)


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def assert_alike(torch, network, weights, features, tensors):
    assert {name: weights[name].shape for name in network.SHAPES} == network.SHAPES
    layers = importlib.import_module("tools.trainer").TorchLayers
    fitted = network.run(layers({name: torch.tensor(weight) for name, weight in weights.items()}), tensors)
    for ours, theirs in zip(network.run(Layers(weights), features), fitted, strict=True):
        np.testing.assert_allclose(ours, theirs.numpy(), atol=1e-4)


def test_numpy_and_pytorch_run_the_same_linear_network(torch):
    features = describe(VIEWS, REFERENCE, Kind.CAMERA)
    assert_alike(
        torch, linear_network, shipped_networks()[0], features, Features(*map(torch.tensor, features))
    )


def test_numpy_and_pytorch_run_the_same_developed_network(torch):
    features = developed_features.describe(np.moveaxis(PHOTO[:64, :64], 2, 0)[None] / np.float32(255))
    assert_alike(torch, developed_network, developed_networks()[0], features, torch.tensor(features))


@pytest.mark.parametrize("cast", [(0.3, -0.4), (-0.6, 0.7)])
def test_the_loss_corrects_as_the_developed_method_does(torch, cast):
    cast, look = np.array(cast), np.array([1.3, 1.8, 0.9, 0.7])
    light, rendering = as_light(cast, look)
    estimate = Estimate(light, D65, 1, "test", rendering=rendering)
    shipped = developed(Change(light, Light(D65), estimate=estimate))(VIEWS[0].T @ SRGB.to_xyz.T)
    tensors = (torch.tensor(each[None]).float() for each in (VIEWS[0], cast, look))
    fitted = importlib.import_module("tools.auto.developed.loss").corrected(*tensors)[0].numpy().T
    np.testing.assert_allclose(fitted, (shipped @ SRGB.from_xyz.T).clip(0, 1), atol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_developing_again_with_no_cast_gives_the_photo_back(seed):
    style = Style.random(np.linalg.inv(TYPICAL_SENSOR), np.random.default_rng(seed))
    again = as_pixels(style.develop(style.undo(PHOTO), np.ones(3)))
    assert np.abs(again - PHOTO.astype(int)).max() <= 1


def test_cleaning_drops_the_warmest_and_the_same_share_of_each_group():
    warmths = np.linspace(0.2, 0.8, 40)
    pixels = np.array([as_pixels(PLAIN.develop(PLAIN.undo(PHOTO), np.exp([w, 0, -w]))) for w in warmths])
    groups = np.repeat(["cooler", "warmer"], 20)
    right, casts = relabelled(
        Everyday(pixels, np.full(40, "fairface"), groups, groups, np.full(40, "")), developed_networks()[0]
    )
    (doubtful, lamplit), ranks = SHARES["fairface"], np.tile(np.linspace(1, 0, 20), 2)
    np.testing.assert_array_equal(right, ranks > doubtful)
    np.testing.assert_array_equal(casts[:, 0] > casts[:, 1], ranks < lamplit)


def test_a_label_outranks_the_network():
    warm = as_pixels(PLAIN.develop(PLAIN.undo(PHOTO), np.exp([0.6, 0, -0.6])))
    pixels, labels = np.array([warm, warm, PHOTO, PHOTO]), np.array(["right", "warm", "doubtful", ""])
    photos = Everyday(pixels, np.full(4, "pets"), np.full(4, ""), np.full(4, "train"), labels)
    right, casts = relabelled(photos, developed_networks()[0])
    assert right.tolist() == [True, False, False, True]
    assert (casts[:, 0] > casts[:, 1]).tolist() == [False, True, False, False]
