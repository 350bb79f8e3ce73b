import numpy as np
import pytest

from estimators_support import LINEAR
from rebalance.stages.estimate.pick import pick
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.values.scene import Scene

GREY = np.array([160, 140, 110], np.uint8)


def with_card(colour=GREY):
    """A green picture, 300 wide and 200 high, with a card from 200,20 to 260,60."""
    pixels = np.full((200, 300, 3), (40, 150, 60), np.uint8)
    pixels[20:60, 200:260] = colour
    return pixels


@pytest.mark.parametrize("place", [(230, 40), (204, 24), (200, 20, 60, 40), (259, 59, 1, 1)])
def test_a_point_is_a_centre_and_a_rectangle_starts_at_its_corner(place):
    found = pick(Scene(with_card(), SRGB, mask=np.zeros((2, 3), bool)), *place)
    linear = SRGB.decode(GREY)
    assert found.rgb == pytest.approx(linear / linear[1], rel=1e-5)
    assert found.rendering.level == pytest.approx(linear @ (0.2126, 0.7152, 0.0722), rel=1e-3)
    assert found.confidence > 0.9
    assert not found.notes


def test_a_linear_picture_has_no_rendering_to_undo():
    assert pick(Scene(with_card(), LINEAR), 0, 199).rendering is None


@pytest.mark.parametrize("place", [(300, 0), (0, 200), (-1, 5), (290, 0, 11, 5), (10**30, 0, 1, 1)])
def test_outside_the_picture(place):
    with pytest.raises(InputError, match="outside the picture, which is 300×200"):
        pick(Scene(with_card(), SRGB), *place)


def test_an_empty_or_transparent_patch():
    with pytest.raises(UsageError, match="width and a height"):
        pick(Scene(with_card(), SRGB), 5, 5, 0, 3)
    with pytest.raises(InputError, match="transparent"):
        pick(Scene(np.zeros((9, 9, 4), np.uint8), SRGB), 5, 5)


@pytest.mark.parametrize(
    ("colour", "place", "fault"),
    [
        ((255, 250, 220), (230, 40), "clipped"),
        ((14, 12, 9), (230, 40), "dark"),
        ((0, 0, 0), (230, 40), "dark"),
        (GREY, (180, 20, 40, 40), "uneven"),
        (GREY, (200, 40), "uneven"),
    ],
)
def test_a_poor_patch_gets_a_warning_and_little_confidence(colour, place, fault):
    found = pick(Scene(with_card(colour), SRGB), *place)
    assert [fault in note for note in found.notes] == [True]
    assert found.confidence < 0.5


def test_noise_is_averaged_and_not_called_uneven():
    noisy = (with_card() + np.random.default_rng(0).normal(0, 6, (200, 300, 3))).astype(np.uint8)
    found = pick(Scene(noisy, SRGB), 230, 40)
    assert angle(found.rgb, SRGB.decode(GREY)) < 1
    assert not found.notes


def test_floats_with_headroom_do_not_clip_at_one():
    pixels = np.full((50, 50, 3), (0.99, 0.8, 0.6))
    pixels[:5] = 4
    assert not pick(Scene(pixels, LINEAR), 25, 25).notes
