"""What is fitted must be what is shipped."""

import importlib

import numpy as np
import pytest

from rebalance.stages.adapt.developed import developed
from rebalance.stages.estimate.auto.features import REFERENCE, SIDE, Features, Kind, chroma, describe
from rebalance.stages.estimate.auto.network import run
from rebalance.stages.estimate.auto.reading import shipped_networks
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.change import Change
from rebalance.stages.floor.values.estimate import Estimate, Rendering

torch = pytest.importorskip("torch")
VIEWS = np.random.default_rng(0).uniform(0.05, 0.7, (2, 3, SIDE**2)).astype(np.float32)


def test_numpy_and_pytorch_run_the_same_network():
    weights, features = shipped_networks()[0], describe(VIEWS, REFERENCE, Kind.DEVELOPED)
    tensors = {name: torch.tensor(weight) for name, weight in weights.items()}
    fitted = run(tensors, Features(*map(torch.tensor, features)), torch)
    for ours, theirs in zip(run(weights, features), fitted, strict=True):
        np.testing.assert_allclose(ours, theirs.numpy(), atol=1e-4)


def test_the_loss_corrects_as_the_developed_method_does(monkeypatch):
    light, level, look = Light.from_kelvin(4000, 15), 0.25, (1.3, 1.8, 0.6)
    estimate = Estimate(light, D65, 1, "test", rendering=Rendering(level, look))
    shipped = developed(Change(light, Light(D65), estimate=estimate))(VIEWS[0].T @ SRGB.to_xyz.T)
    arguments = VIEWS[0], chroma(REFERENCE @ SRGB.from_xyz @ light.xyz), level, look
    tensors = (torch.tensor(np.array([each]), dtype=torch.float32) for each in arguments)
    fitted = importlib.import_module("tools.auto.train").corrected(*tensors)[0].numpy().T
    np.testing.assert_allclose(fitted, (shipped @ SRGB.from_xyz.T).clip(0, 1), atol=1e-3)
