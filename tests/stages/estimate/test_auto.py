from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from skimage.color import deltaE_ciede2000, rgb2lab

import rebalance
from estimators_support import LINEAR, measured_camera, patchwork
from rebalance.samples import PHOTOS
from rebalance.stages import estimate
from rebalance.stages.estimate.auto.developed.features import describe
from rebalance.stages.estimate.auto.estimator import auto
from rebalance.stages.estimate.series.pooling import lock
from rebalance.stages.floor.colour.colorimetry import D65, angle, xyz_to_lab
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.text_files.saved_estimate import estimate_document, parse_estimate
from rebalance.stages.floor.values.capture import Capture
from rebalance.stages.floor.values.estimate import UNSURE
from rebalance.stages.floor.values.scene import Scene
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from support import shared

LIGHTS = ["A", "D50", "D65", "FL2", "FL11", "LED-B3"]
CAMERA = measured_camera()
PHOTO = skimage.data.astronaut()[::2, ::2]
WARM = np.array([1.35, 0.95, 0.5])


def with_cast(photo, gains):
    return (255 * SRGB.encode((SRGB.decode(photo) * gains).clip(0, 1))).round().astype(np.uint8)


def difference(a, b):
    return deltaE_ciede2000(rgb2lab(a), rgb2lab(b)).mean()


def raw_photo(light="A"):
    white = CAMERA.neutral(cie_light(light))
    to_camera = CAMERA.matrices[-1] @ SRGB.to_xyz
    return 0.8 * SRGB.decode(PHOTO) @ (to_camera.T / to_camera.sum(axis=1)) * white / white.max(), white


@pytest.mark.parametrize(
    "colour", [CAMERA, replace(CAMERA, calibrated=False), LINEAR], ids=["matrix", "none", "mislabelled"]
)
def test_finds_lights_known_from_spectra(colour):
    scenes = [patchwork(light, CAMERA.sensitivities, seed) for seed, light in enumerate(2 * LIGHTS)]
    assert np.mean([angle(auto(Scene(pixels, colour)).rgb, white) for pixels, white in scenes]) < 2.5


@pytest.mark.parametrize(
    "path", [path for path in PHOTOS if "right" in PHOTOS[path]], ids=lambda path: path.stem
)
def test_a_good_photo_stays_exactly_as_it_is(path):
    photo = np.array(Image.open(path))
    np.testing.assert_array_equal(rebalance.balance(photo), photo)


@pytest.mark.parametrize("gains", [WARM, (0.7, 1.02, 1.6), (0.8, 1.1, 0.75)])
def test_a_cast_goes(gains):
    cast = with_cast(PHOTO, gains)
    assert difference(rebalance.balance(cast), PHOTO) < 0.5 * difference(cast, PHOTO)


def test_a_linear_picture_loses_a_cast_and_gains_none():
    linear = SRGB.decode(PHOTO)
    assert angle(auto(Scene(linear, LINEAR)).rgb, np.ones(3)) < 2
    found = auto(Scene(linear * WARM, LINEAR))
    assert angle(found.rgb, WARM) < 4
    assert found.rendering is None


@pytest.mark.parametrize("name", ["display-p3", "adobe-rgb", "romm", "rec2020"])
def test_colour_spaces_agree(name):
    cast, space = with_cast(PHOTO, WARM), SPACES[name]
    converted = space.encode(SRGB.decode(cast) @ (space.from_xyz @ SRGB.to_xyz).T)
    np.testing.assert_allclose(auto(Scene(converted, space)).xy, auto(Scene(cast, SRGB)).xy, atol=1.5e-3)


@pytest.mark.parametrize("name", ["rec2100-pq", "rec2100-hlg"])
def test_hdr_is_corrected_without_a_shoulder(name):
    space = SPACES[name]
    found = auto(Scene(space.encode(2 * SRGB.decode(PHOTO) * WARM @ (space.from_xyz @ SRGB.to_xyz).T), space))
    assert angle(SRGB.from_xyz @ found.light.xyz, WARM) < 5
    assert found.rendering.parameters[:2] == (1, 0)


@pytest.mark.parametrize("exposure", [1e-12, 0.01, 1e9])
def test_exposure_does_not_matter(exposure):
    pixels, _ = raw_photo()
    assert angle(auto(Scene(pixels * exposure, CAMERA)).rgb, auto(Scene(pixels, CAMERA)).rgb) < 0.01


def test_a_sun_in_floats_does_not_drown_the_rest():
    pixels, _ = raw_photo()
    sunny = pixels.copy()
    sunny[:12, :12] = np.geomspace(1e3, 1e5, 12)[:, None] * (1, 0.5, 0.1)
    assert angle(auto(Scene(sunny, CAMERA)).rgb, auto(Scene(pixels, CAMERA)).rgb) < 2


@pytest.mark.parametrize("turn", [np.rot90, np.fliplr, np.flipud])
def test_a_raw_s_orientation_does_not_matter(turn):
    pixels = raw_photo()[0][::2, ::2]
    np.testing.assert_allclose(
        auto(Scene(turn(pixels), CAMERA)).xy, auto(Scene(pixels, CAMERA)).xy, atol=1e-5
    )


@pytest.mark.parametrize(("turn", "degrees"), [(np.fliplr, 0.01), (np.rot90, 2), (np.flipud, 2)])
def test_a_developed_picture_s_orientation_matters_little(turn, degrees):
    cast = with_cast(PHOTO[::2, ::2], WARM)
    assert angle(auto(Scene(turn(cast), SRGB)).rgb, auto(Scene(cast, SRGB)).rgb) < degrees


def test_a_large_jpeg_agrees_with_its_reduced_decoding():
    large = cv2.resize(with_cast(PHOTO, WARM), (2304, 1536))
    grain = np.random.default_rng(0).integers(-25, 26, large.shape, np.int16)
    _, file = cv2.imencode(".jpg", (large + grain).clip(0, 255).astype(np.uint8)[..., ::-1])
    full, eighth = (
        auto(Scene(cv2.imdecode(file, mode)[..., ::-1], SRGB))
        for mode in (cv2.IMREAD_COLOR, cv2.IMREAD_REDUCED_COLOR_8)
    )
    assert angle(full.rgb, np.ones(3)) > 10
    assert angle(full.rgb, eighth.rgb) < 0.5


def test_the_network_is_not_shown_fine_colour():
    """Compression takes it away, so it would tell the training photos from simulated casts."""
    grey = np.full((1, 3, 64, 64), 0.5, np.float32)
    stripes = 0.1 * np.resize(np.float32([1, -1]), 64)
    coloured, bright = (
        grey + np.float32(colour)[:, None, None] * stripes for colour in ([1, -0.5, 0], [1, 1, 1])
    )
    assert np.abs(describe(coloured) - describe(grey))[..., 4:-4].max() < 0.01
    assert np.abs(describe(bright) - describe(grey)).max() > 0.2


@pytest.mark.parametrize("hidden_by", ["mask", "alpha", "nan"])
def test_only_what_is_visible_counts_in_a_developed_picture(hidden_by):
    inside = with_cast(PHOTO, WARM) / 255
    pixels, mask = np.tile(with_cast(PHOTO, 1 / WARM) / 255, (2, 2, 1)), np.zeros((512, 512), bool)
    pixels[:256, :256], mask[:256, :256] = inside, True
    if hidden_by == "alpha":
        pixels = np.dstack([pixels, mask])
    elif hidden_by == "nan":
        pixels[~mask] = np.nan
    found = auto(Scene(pixels, SRGB, mask[::4, ::4] if hidden_by == "mask" else None))
    assert angle(found.rgb, auto(Scene(inside, SRGB)).rgb) < (0.01 if hidden_by == "mask" else 3)


@pytest.mark.parametrize("colour", [SRGB, LINEAR, CAMERA], ids=["developed", "linear", "raw"])
def test_there_is_a_warning_exactly_when_unsure(colour):
    tints = np.random.default_rng(0).uniform(0.05, 1, (12, 3))
    photo = raw_photo("D50")[0] if colour is CAMERA else PHOTO / 255
    pictures = [photo, *(one_surface(tint) for tint in tints)]
    as_shot = CAMERA.neutral(cie_light("D50")) if colour is CAMERA else None
    found = [auto(Scene(pixels, colour, as_shot=as_shot)) for pixels in pictures]
    warned = [any("unsure" in note for note in each.notes) for each in found]
    assert warned == [each.confidence < UNSURE for each in found]
    assert any(warned) and not all(warned)


def test_restored_brightness_survives_saving_and_locking():
    found = auto(Scene(with_cast(PHOTO, 1 / WARM), SRGB))
    assert found.rendering.restoring > 0
    assert parse_estimate(estimate_document(found)).rendering == found.rendering
    assert lock([found, found]).rendering.restoring == pytest.approx(found.rendering.restoring)


@pytest.mark.parametrize("size", [(64, 64), (300, 200), (1500, 2000)])
def test_size_hardly_matters(size):
    pixels = raw_photo()[0].astype(np.float32)
    assert angle(auto(Scene(cv2.resize(pixels, size), CAMERA)).rgb, auto(Scene(pixels, CAMERA)).rgb) < 1


@pytest.mark.parametrize("hidden_by", ["mask", "alpha", "nan", "zero"])
def test_only_what_is_visible_counts(hidden_by):
    inside, _ = raw_photo()
    pixels = np.tile(raw_photo("D75")[0], (2, 2, 1))
    pixels[:256, :256] = inside
    mask = np.zeros((512, 512), bool)
    mask[:256, :256] = True
    if hidden_by == "alpha":
        pixels = np.dstack([pixels, mask])
    elif hidden_by != "mask":
        pixels[~mask] = np.nan if hidden_by == "nan" else 0
    found = auto(Scene(pixels, CAMERA, mask if hidden_by == "mask" else None))
    assert angle(found.rgb, auto(Scene(inside, CAMERA)).rgb) < 1


def test_a_mask_smaller_than_the_sampling_grid_is_seen():
    pixels, white = patchwork("A", CAMERA.sensitivities)
    large, mask = np.full((3000, 3000, 3), 9000, np.uint16), np.zeros((3000, 3000), bool)
    large[12:28, 12:28], mask[12:28, 12:28] = 65535 * pixels[::4, ::4], True
    assert angle(auto(Scene(large, CAMERA, mask)).rgb, white) < 4


EMPTY = [np.zeros((40, 40, 3)), np.ones((40, 40, 3)), np.full((40, 40, 3), (0.6, 0.3, 0.1)), PHOTO[:1, :1]]


@pytest.mark.parametrize("pixels", EMPTY, ids=["black", "white", "flat", "1x1"])
def test_nothing_to_see_changes_nothing_and_says_so(pixels):
    found, as_shot = auto(Scene(pixels, SRGB)), np.array([0.5, 1, 0.6])
    np.testing.assert_allclose(found.light.xyz, D65)
    assert found.confidence == 0
    assert found.notes
    np.testing.assert_allclose(auto(Scene(pixels, CAMERA, as_shot=as_shot)).rgb, as_shot)


def test_black_and_white_stays_so():
    grey = PHOTO[..., 1:2].repeat(3, axis=2)
    np.testing.assert_array_equal(rebalance.balance(grey), grey)


def one_surface(colour):
    random = np.random.default_rng(0)
    return random.uniform(0.5, 0.7, (8, 8, 1)).repeat(8, axis=0).repeat(8, axis=1) * colour


def test_an_unsure_raw_leans_on_the_as_shot_balance():
    as_shot = CAMERA.neutral(cie_light("D50"))
    scene = Scene(one_surface(as_shot / as_shot.max() * (1, 0.8, 0.5)), CAMERA)
    alone, helped = auto(scene), auto(replace(scene, as_shot=as_shot / as_shot[1]))
    assert angle(helped.rgb, as_shot) < 0.6 * angle(alone.rgb, as_shot)
    assert "as-shot" in helped.notes[0]
    assert alone.confidence < auto(Scene(raw_photo()[0], CAMERA)).confidence


def test_a_finished_raw_keeps_its_white_unless_that_is_plainly_wrong():
    pixels, white = raw_photo("D65")
    near, far = (white / white[1] * np.exp([-warmth, 0, warmth]) for warmth in (0.02, 0.4))
    kept, mended = (auto(Scene(pixels, CAMERA, None, one, Capture("finished"))).rgb for one in (near, far))
    assert angle(kept, near) < 0.01 and angle(mended, white) < 0.3 * angle(far, white)


def test_a_sure_raw_ignores_a_wrong_as_shot_balance():
    pixels, white = raw_photo()
    assert angle(auto(Scene(pixels, CAMERA, as_shot=np.array([0.4, 1, 0.8]))).rgb, white) < 3


@settings(max_examples=40)
@given(
    arrays(np.float32, st.tuples(st.integers(1, 12), st.integers(1, 12), st.sampled_from([3, 4]))),
    st.sampled_from([SRGB, LINEAR, CAMERA, SPACES["rec2100-pq"]]),
)
@pytest.mark.filterwarnings("error")
def test_any_pixels_give_a_usable_estimate(pixels, colour):
    found = auto(Scene(pixels, colour))
    assert np.isfinite(found.light.xyz).all()
    assert (found.rgb > 0).all()
    assert 0 <= found.confidence <= 1


def test_the_weights_are_under_four_megabytes():
    files = (Path(estimate.__file__).parent / "auto").rglob("*.npz")
    assert 0 < sum(file.stat().st_size for file in files) < 4e6


def shared_photo(name):
    """A small copy of a real photo, its colour space, and the estimate made at full size."""
    picture = linearize(load(shared(f"photos/{name}")))
    small = cv2.resize(picture.pixels, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_NEAREST)
    return small, picture.colour, auto(Scene.of(picture))


@pytest.mark.parametrize(
    "name", ["dominant/sunset_canon_g11.jpg", "dominant/grass_moto_g.jpg", "modern/shore_8bit_srgb.avif"]
)
def test_a_scene_of_one_colour_keeps_it(name):
    pixels, space, found = shared_photo(name)
    pixels = pixels[::4, ::4, :3]
    assert difference(rebalance.balance(pixels, found, space=space), pixels) <= 3


@pytest.mark.parametrize(
    "name", ["sony_a6400_warm_24mp.JPG", "canon_rp_adobergb_exif_only.JPG", "iphone13pro_gainmap_warm.HEIC"]
)
def test_a_chart_s_mid_greys_end_neutral(name):
    pixels, space, found = shared_photo(f"charts/{name}")
    greys = rebalance.estimate(rebalance.balance(pixels, found, space=space), "chart", space=space).greys
    assert np.hypot(*xyz_to_lab(greys, D65)[:, 1:].T).mean() < 5
