from dataclasses import replace

import numpy as np
import pytest

from rebalance.stages.estimate.series.pooling import lock, smooth
from rebalance.stages.estimate.series.tracks import track_of
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.values.estimate import Estimate, Rendering

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def frames(mireds, confidence=0.7):
    pairs = zip(mireds, np.broadcast_to(confidence, len(mireds)), strict=True)
    return [Estimate(Light.from_kelvin(1e6 / mired), np.ones(3), sure, "auto") for mired, sure in pairs]


def smoothed(mireds, confidence=0.7):
    return np.array([1e6 / estimate.kelvin for estimate in smooth(frames(mireds, confidence))])


def noise(count, size=5, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def test_lock_ignores_a_distant_minority():
    locked = lock(frames([*(300 + noise(12)), 150, 160, 140]))
    assert 1e6 / locked.kelvin == pytest.approx(300, abs=3)
    assert not locked.notes


def test_lock_believes_the_sure_frames():
    assert lock(frames([200, 200, 200, 300, 300], [0, 0.1, 0.1, 0.9, 0.9])).kelvin == pytest.approx(
        3333, abs=10
    )


def test_lock_warns_of_two_lights():
    locked = lock(frames([180] * 5 + [350] * 4))
    assert "4 of 9 frames" in locked.notes[0]
    assert locked.confidence < 0.5


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_frames_that_change_nothing_still_change_nothing(count):
    same = [Estimate(Light(D65), np.ones(3), 0, "auto")] * count
    assert all((estimate.light.xyz == D65).all() for estimate in [lock(same), *smooth(same)])


def test_renderings_are_averaged():
    renderings = [Rendering(0.1, (1.0, 2.0)), Rendering(0.3, (2.0, 4.0)), Rendering(0.2), None]
    shoot = [replace(frame, rendering=r) for frame, r in zip(frames([200] * 4), renderings, strict=True)]
    assert lock(shoot).rendering.level == pytest.approx(0.2)
    assert lock(shoot).rendering.parameters == pytest.approx((1.5, 3))
    assert smooth(shoot)[0].rendering.parameters == pytest.approx((1.5, 3), abs=0.02)


@pytest.mark.parametrize("size", [2, 8, 25])
@pytest.mark.parametrize("seed", range(4))
def test_flicker_goes(size, seed):
    shaky = 250 + noise(80, size, seed)
    assert np.diff(smoothed(shaky)).std() < 0.1 * np.diff(shaky).std()


@pytest.mark.parametrize("count", [2, 3, 4, 5, 8, 30])
def test_alternating_frames_are_flicker_too(count):
    assert np.abs(np.diff(smoothed(250 + 8 * (-1) ** np.arange(count)))).max() < 5


@pytest.mark.parametrize("wrong", [[0], [1], [15], [15, 16], [29]])
def test_a_brief_outlier_is_ignored(wrong):
    mireds = 200 + noise(30, 3)
    mireds[wrong] = 380
    assert np.abs(smoothed(mireds) - 200).max() < 4


@pytest.mark.parametrize("lengths", [(20, 20), (3, 3), (4, 30)])
@pytest.mark.parametrize(("jump", "size"), [(170, 5), (30, 2), (170, 0), (10, 0)])
def test_a_step_is_followed_at_once(lengths, jump, size):
    truth = np.repeat([180, 180 + jump], lengths)
    assert np.abs(smoothed(truth + noise(len(truth), size)) - truth).max() < 6


@pytest.mark.parametrize("count", [6, 12, 100])
def test_a_ramp_is_followed_to_its_ends(count):
    truth = np.linspace(160, 340, count)
    assert np.abs(smoothed(truth + noise(count, 3)) - truth).max() < 7


def test_a_quick_fade_between_steady_lights_is_followed():
    truth = np.interp(np.arange(60), [25, 33], [180, 330])
    assert np.abs(smoothed(truth + noise(60, 3)) - truth).max() < 12


def test_frames_with_nothing_to_go_on_take_their_neighbours_light():
    blind = (np.arange(30) >= 10) & (np.arange(30) < 18)
    assert np.abs(smoothed(np.where(blind, 154, 320), np.where(blind, 0, 0.7)) - 320).max() < 1


@pytest.mark.parametrize("seed", range(5))
def test_an_outlier_does_not_hide_a_step_in_a_short_sequence(seed):
    truth = np.repeat([158.0, 222.0], (7, 5))
    mireds = truth + noise(12, 3, seed)
    mireds[3] = 84
    assert np.abs(smoothed(mireds) - truth).max() < 8


def test_a_track_is_the_least_squares_fit_to_its_steps():
    random = np.random.default_rng(0)
    pairs = [(one, one + gap) for one in range(12) for gap in (1, 2, 5) if one + gap < 12]
    changes, weights = random.normal(size=(len(pairs), 2)), random.uniform(0.02, 2, len(pairs))
    steps = [(*pair, change, weight) for pair, change, weight in zip(pairs, changes, weights, strict=True)]
    design = np.array([np.eye(12)[other] - np.eye(12)[one] for one, other in pairs])[:, 1:]
    expected = np.linalg.lstsq(design * weights[:, None] ** 0.5, changes * weights[:, None] ** 0.5)[0]
    np.testing.assert_allclose(track_of(12, steps), [(0, 0), *expected], atol=1e-9)
