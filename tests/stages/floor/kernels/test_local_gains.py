"""Gains that vary over the picture, in the fused pass and in plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from rebalance.stages.floor.colour.camera import TYPICAL_SENSOR
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.curves import Parametric
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.kernels.fused import fused_pass
from rebalance.stages.floor.values.mixture import LocalGains, ShareMap
from rebalance.stages.floor.values.operations import Matrix, Toned

LINEAR = SPACES["linear-srgb"]
WHITES = np.array([[1.3, 1, 0.6], [0.8, 1, 1.4], [0.9, 1.1, 0.9]])
RANDOM = np.random.default_rng(0)
UNCHANGED = Matrix(np.eye(3))


def random_local_gains(lights):
    cells = np.random.default_rng(1).normal(0, 0.5, (5, 7, lights, 4))
    cells -= cells.mean(axis=2, keepdims=True)
    cells[..., 0] += 1 / lights
    return LocalGains(
        ShareMap(cells.astype(np.float32), np.array([3.0, 4, 5])), TYPICAL_SENSOR, WHITES[:lights]
    )


def fused(local_gains, space=LINEAR, operation=UNCHANGED):
    return fused_pass.FusedPass(space, operation, space, D65, D65, local_gains=local_gains)


@pytest.mark.parametrize("lights", [2, 3])
@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (5, 7), (90, 70), (9, 2500), (1100, 1)])
def test_the_kernel_agrees_with_numpy_at_any_size_and_across_strips(monkeypatch, lights, shape):
    monkeypatch.setattr(fused_pass, "STRIP_PIXELS", 3000)
    local_gains, rgb = random_local_gains(lights), RANDOM.uniform(-0.1, 2, (*shape, 3)).astype(np.float32)
    assert fused(local_gains)(rgb) == pytest.approx(local_gains(rgb), abs=2e-4)


def test_a_known_map_is_divided_out():
    cells = np.zeros((1, 2, 2, 4), np.float32)
    cells[0, :, :, 0] = np.eye(2)
    second = np.clip((np.arange(40) + 0.5) / 20 - 0.5, 0, 1)[:, None]
    surfaces = RANDOM.random((6, 40, 3))
    lit = (surfaces * ((1 - second) * WHITES[0] + second * WHITES[1])).astype(np.float32)
    local_gains = LocalGains(ShareMap(cells, np.ones(3)), np.eye(3), WHITES[:2])
    assert fused(local_gains)(lit) == pytest.approx(surfaces, abs=1e-5)


@pytest.mark.parametrize("operation", [UNCHANGED, Toned(Parametric(0.8), np.diag([0.9, 1, 1.1]))])
def test_the_local_gains_come_before_the_operation(operation):
    local_gains, codes = random_local_gains(3), RANDOM.integers(70, 170, (30, 50, 4), np.uint8)
    linear = operation(local_gains(SRGB.decode(codes[..., :3])) @ SRGB.to_xyz.T) @ SRGB.from_xyz.T
    result, inside = fused(local_gains, SRGB, operation)(codes), linear.min(axis=-1) > 0.002
    assert np.abs(result[..., :3] - 255 * SRGB.encode(linear))[inside].max() < 1
    assert (result[..., 3] == codes[..., 3]).all()


def test_blown_white_stays_white_under_every_light():
    whites = WHITES / (WHITES @ np.linalg.solve(TYPICAL_SENSOR.T, SRGB.to_xyz[1]))[:, None]
    blown = np.full((20, 30, 4), 255, np.uint8)
    assert (fused(replace(random_local_gains(3), whites=whites), SRGB)(blown) == 255).all()


def test_odd_floats_pass_through_and_spoil_no_neighbour():
    rgb = np.array(
        [[[np.nan, 1, 1], [np.inf, 0, 0], [1e29, 1e29, 0], [0, 0, 0], [0.2, 0.3, 0.4]]], np.float32
    )
    result = fused(random_local_gains(2))(rgb)
    assert np.array_equal(result[0, :2], rgb[0, :2], equal_nan=True)
    assert np.isfinite(result[0, 2:]).all()
