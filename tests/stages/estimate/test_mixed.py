"""Finding several lights and their shares."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import rebalance
from command_support import delta_e
from mixed_support import COOL, LINEAR_LIT, LIT, PHOTO, TRUE_MAP, WARM, WARM_SHARE
from rebalance.stages.adapt import adapt
from rebalance.stages.adapt.mixed import light_map
from rebalance.stages.encode import encode
from rebalance.stages.estimate import as_source, estimate
from rebalance.stages.estimate.auto.estimator import auto
from rebalance.stages.estimate.mixed.guided import share_map
from rebalance.stages.estimate.mixed.lights import lights_of
from rebalance.stages.estimate.mixed.view import GRID, View, read_field
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.values.mixture import pooled
from rebalance.stages.floor.values.picture import Picture
from rebalance.stages.floor.values.scene import Scene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LINEAR = SPACES["linear-srgb"]
PICTURE = Picture(LIT)
ONE_LIGHT_ERROR = angle(TRUE_MAP, np.median(TRUE_MAP, axis=(0, 1))).mean()


@pytest.mark.parametrize("picture", [PICTURE, Picture(LINEAR_LIT, LINEAR)], ids=["developed", "linear"])
@pytest.mark.parametrize(("source", "left"), [("mixed", 0.7), ([WARM, COOL], 0.5)])
def test_the_map_is_nearer_the_truth_than_any_one_light(picture, source, left):
    found = estimate(picture, source)
    assert angle(light_map(picture, found), TRUE_MAP).mean() < left * ONE_LIGHT_ERROR
    assert found.mixture.lights[0].kelvin < found.kelvin < found.mixture.lights[-1].kelvin
    assert sum(found.mixture.shares) == pytest.approx(1)
    assert len(pickle.dumps(found)) < 60_000


@pytest.mark.parametrize("lights", [(WARM, COOL, "FL11"), (COOL, "FL11", WARM), ("FL11", WARM, COOL)])
def test_given_lights_keep_their_order(lights):
    mixture = estimate(PICTURE, lights).mixture
    shares = mixture.map(SRGB.decode(LIT))
    assert np.corrcoef(shares[..., lights.index(WARM)].ravel(), WARM_SHARE.ravel())[0, 1] > 0.7
    assert mixture.lights[lights.index(COOL)] is COOL


def test_under_one_light_it_gives_what_auto_gives():
    picture = Picture(PHOTO)
    assert angle(light_map(picture, estimate(picture, "mixed")), estimate(picture).rgb).mean() < 1


@pytest.mark.parametrize(("origin", "asked"), [("camera", True), ("finished", False)])
def test_auto_has_the_last_word_on_a_cameras_file(origin, asked, monkeypatch):
    def warmer_once_evened(scene):
        found = auto(scene)
        return found if scene.pixels.shape == LIT.shape else replace(found, rgb=found.rgb * (1.2, 1, 0.8))

    plain = estimate(PICTURE, "mixed", origin=origin)
    monkeypatch.setattr("rebalance.stages.estimate.mixed.estimator.auto", warmer_once_evened)
    change = estimate(PICTURE, "mixed", origin=origin).rgb / plain.rgb
    assert change == pytest.approx((1.2, 1, 0.8) if asked else (1, 1, 1), abs=0.02)


@pytest.mark.parametrize("space", ["srgb", "display-p3"])
def test_auto_finds_little_left_in_a_cameras_file(space):
    picture = Picture(rebalance.balance(LIT, "D65", output_space=space), SPACES[space])
    mixed = encode(adapt(picture, estimate(picture, "mixed", origin="camera")), space="srgb")
    assert delta_e(mixed, rebalance.balance(mixed, origin="camera")).mean() < 1.5
    right = SRGB.encode(0.6 * SRGB.decode(PHOTO))  # as dark as LIT
    assert delta_e(mixed, right).mean() < 0.7 * delta_e(LIT, right).mean()


def test_the_gains_of_a_sensor_do_not_matter():
    def field(gains):
        scene = Scene(LINEAR_LIT * np.float32(gains), LINEAR)
        return read_field(View.of(scene, scene.sample(GRID, GRID)))[0] / gains

    assert angle(field((0.9, 0.9, 0.9)), field((0.003, 0.01, 0.007))).max() < 0.05


def test_picked_greys_are_wholly_under_their_own_lights_also_in_a_reduced_picture():
    pixels = LIT.copy()
    for columns in (slice(4, 16), slice(144, 156)):
        pixels[20:32, columns] = 255 * SRGB.encode(0.3 * TRUE_MAP[20:32, columns])
    picture = Picture(pixels, reduction=2)
    lights = light_map(picture, estimate(picture, ["pick:20,52", "PICK:292,44,16,16"]))
    assert angle(lights[26, [10, 150]], TRUE_MAP[26, [10, 150]]).max() < 0.7


def test_what_a_mask_hides_has_no_say():
    mask, painted = np.ones(LIT.shape[:2], bool), LIT.copy()
    mask[:32], painted[:32] = False, (30, 200, 30)
    plain, masked = (estimate(Picture(pixels), "mixed", mask=mask) for pixels in (LIT, painted))
    assert masked.mixture.lights[0].xy == pytest.approx(plain.mixture.lights[0].xy)


@pytest.mark.parametrize("kind", ["masked", "blown"])
def test_auto_is_not_shown_hidden_parts_as_black_nor_blown_ones_as_tinted(kind, monkeypatch):
    shown, mask, pixels = [], np.ones(LIT.shape[:2], bool), LIT.copy()
    monkeypatch.setattr(
        "rebalance.stages.estimate.mixed.estimator.auto", lambda scene: shown.append(scene) or auto(scene)
    )
    mask[:48], pixels[:48] = kind != "masked", 255
    estimate(Picture(pixels), "mixed", mask=mask, origin="camera")
    samples = shown[1].sample(8, 8)
    assert samples.visible[3:].all()
    assert (
        not samples.visible[:3].any() if kind == "masked" else samples.rgb[:3] == pytest.approx(1, abs=1e-3)
    )


def test_a_list_of_one_is_that_light_or_pick():
    assert estimate(PICTURE, ["2900K"]).kelvin == pytest.approx(2900)
    assert (estimate(PICTURE, ["pick:9,9"]).rgb == estimate(PICTURE, pick="9,9").rgb).all()
    source = pickle.loads(pickle.dumps(as_source(("A", "pick:9,9"))))
    assert len(estimate(PICTURE, source).mixture.lights) == 2


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([0.9, 1, 1.1], "RGB or XYZ"),
        ([], "not 0"),
        (["A"] * 4, "not 4"),
        (["A", "auto"], "is an estimator"),
        (["A", "pick:3"], "X,Y"),
    ],
)
def test_wrong_lists_say_why(source, message):
    with pytest.raises(UsageError, match=message):
        as_source(source)


@pytest.mark.parametrize("source", ["mixed", ["1700K", "20000K"], ["A", "A", "A"]])
@pytest.mark.parametrize(
    "pixels",
    [
        np.zeros((4, 5, 3)),
        np.ones((1, 1, 3)),
        np.full((4, 5, 3), np.nan),
        LINEAR_LIT * (1, 0, 0),
        LINEAR_LIT * 1e20,
        LINEAR_LIT * 1e-20,
        LINEAR_LIT[:1] - 0.1,
    ],
)
def test_odd_pictures_give_a_finite_map(source, pixels):
    picture = Picture(pixels, LINEAR)
    assert np.isfinite(light_map(picture, estimate(picture, source))).all()


@pytest.mark.parametrize("count", [2, 3])
def test_the_lights_of_a_field_are_its_corners(count):
    lights = np.array([[1.5, 1, 0.4], [0.8, 1, 1.5], [0.7, 1, 0.6]])[:count]
    field = np.random.default_rng(0).dirichlet([0.3] * count, 1000) @ lights
    found, shares = lights_of(field, np.full(1000, 1e-3))
    assert len(found) == count
    assert angle(found[:, None], lights).min(axis=0).max() < 0.5
    assert angle(shares @ found, field).max() < 0.5


def test_the_map_changes_at_an_edge_with_no_halo():
    window = np.zeros((256, 256, 1))
    window[45:150, 77:203] = 1
    rgb = np.where(window, (0.6, 0.7, 0.9), (0.3, 0.2, 0.1))
    truth = np.dstack([window, 1 - window])
    # Interpolating between the cells would be wrong by a half all along the edge.
    assert np.abs(share_map(pooled(truth, 32), rgb)(rgb) - truth).max() < 0.1
