"""The five stages on their own, and the first guesses of a newcomer."""

import numpy as np
import pytest
from PIL import Image

import rebalance
from command_support import photo, pixels_of, run, save
from rebalance import InputError, UsageError
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.containers.icc import write_profile
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load

P3 = write_profile(SPACES["display-p3"])


def test_adapt_only_describes_and_the_picture_serves_again(here):
    picture = linearize(load(save(here / "a.png")))
    warm, cool = adapt(picture, "D65", "3000K"), adapt(picture, "3000K")
    assert warm.picture.pixels is picture.pixels
    encode(warm, "warm.png")
    assert np.array_equal(encode(cool), rebalance.balance(photo(), "3000K"))
    assert np.array_equal(pixels_of("warm.png"), rebalance.balance(photo(), "D65", "3000K"))


def test_encode_replaces_neither_the_input_nor_an_unasked_file(here):
    adapted = adapt(linearize(load(save(here / "a.png"))), "A")
    with pytest.raises(UsageError, match="is an input"):
        encode(adapted, "a.png", overwrite=True)
    with pytest.raises(InputError, match="exists already"):
        encode(adapted, save(here / "b.png"))


def test_a_grey_picture_passes_through_the_chain_with_a_warning(here):
    picture = linearize(load(save(here / "a.png", photo()[..., 0])))
    (warning,) = encode(adapt(picture, estimate(picture)), "b.png")
    assert "grey" in warning and np.array_equal(pixels_of("b.png"), photo()[..., 0])


def test_a_cubes_light_may_be_named_at_any_stage(here):
    np.savez("c", data=9 * np.random.default_rng(0).random((8, 9, 7)), wavelengths=np.arange(400, 701, 50))
    expected, cube = rebalance.Pipeline("FL11", "A").run("c.npz"), linearize(load("c.npz"))
    assert not np.allclose(encode(adapt(cube, estimate(cube), "A")), expected, atol=0.01)
    for source in ("FL11", estimate(cube, "FL11")):
        assert np.array_equal(encode(adapt(cube, source, "A")), expected)


def test_a_stage_out_of_turn_says_which_is_missing(here):
    picture = load(save(here / "a.png", icc_profile=P3))
    for call, missing in (
        (lambda: linearize("a.png"), "load"),
        (lambda: estimate(picture), "linearize"),
        (lambda: adapt(linearize(picture), None), "estimate"),
        (lambda: encode(picture, "b.png"), "adapt"),
        (lambda: linearize(picture, white="white.hdr"), "white"),
    ):
        with pytest.raises(UsageError, match=missing):
            call()


def test_a_path_and_a_pil_image_are_read_with_their_profile(here):
    path = save(here / "a.png", icc_profile=P3)
    run(path, "--from", "A", "-o", "b.png")
    for image in (path, str(path), Image.open(path)):
        assert np.array_equal(rebalance.balance(image, "A"), pixels_of("b.png"))
        assert np.allclose(rebalance.estimate(image).xy, rebalance.estimate(photo(), space="display-p3").xy)
        assert np.array_equal(rebalance.balance(image, "A", space="srgb"), rebalance.balance(photo(), "A"))
    assert not np.array_equal(pixels_of("b.png"), rebalance.balance(photo(), "A"))
    with pytest.raises(InputError, match=r"^missing\.jpg"):
        rebalance.estimate("missing.jpg")


@pytest.mark.parametrize("channels", [[2, 1, 0], [2, 1, 0, 3]])
def test_opencvs_order_goes_in_and_comes_out(channels):
    rgb = np.dstack([photo(), photo()[..., 0]])[..., : len(channels)]
    result = rebalance.balance(rgb[..., channels], order="bgr")
    assert result.flags.c_contiguous and np.array_equal(result[..., channels], rebalance.balance(rgb))
    assert np.array_equal(
        rebalance.estimate(rgb[..., channels], order="BGR").rgb, rebalance.estimate(rgb).rgb
    )
    with pytest.raises(UsageError, match="channel order"):
        rebalance.balance(rgb, order="cmy")


def test_an_estimate_prints_its_kelvin():
    light = estimate(linearize(load(photo())), "3200K+10")
    assert "3200 K, tint +10" in str(light) and "kelvin=3200, tint=+10.0" in repr(light)
