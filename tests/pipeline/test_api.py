from concurrent.futures import ThreadPoolExecutor

import colour
import dask.array
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rebalance
from command_support import delta_e, photo
from rebalance import InputError, UsageError, balance
from rebalance.stages.adapt.registry import METHODS
from rebalance.stages.floor.colour.colorimetry import D65, xyz_to_lab
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.text_files.lights import get_light
from support import shared

TRANSFORMS = {
    "sharp": "Sharp",
    "cat02": "CAT02",
    "cat16": "CAT16",
    "bradford": "Bradford",
    "fairchild": "Fairchild",
    "von-kries": "Von Kries",
    "xyz": "XYZ Scaling",
}
CANON = np.array([[0.6941, -0.1164, -0.0857], [-0.3825, 1.1597, 0.2534], [-0.0416, 0.154, 0.6039]])
CODES = np.random.default_rng(1).integers(0, 230, (100, 100, 3), np.uint8)
ANY_METHOD = [name for name in METHODS if name != "chart"]


@pytest.mark.parametrize(("method", "transform"), TRANSFORMS.items())
@pytest.mark.parametrize(("source", "target"), [("A", "D65"), ("FL11", "D50")])
def test_matrix_methods_are_within_a_code_of_colour_science(method, transform, source, target):
    whites = (colour.xy_to_XYZ(colour.CCS_ILLUMINANTS["cie_2_1931"][name]) for name in (source, target))
    xyz = colour.adaptation.chromatic_adaptation_VonKries(colour.sRGB_to_XYZ(CODES / 255), *whites, transform)
    linear = colour.XYZ_to_sRGB(xyz, apply_cctf_encoding=False)
    inside = (linear.min(axis=-1) > 0.01) & (linear.max(axis=-1) < 1)
    result = balance(CODES, source, target, method=method)
    assert np.abs(result[inside] - 255 * colour.cctf_encoding(linear[inside])).max() < 1


@pytest.mark.parametrize("method", ANY_METHOD)
@pytest.mark.parametrize(("source", "target"), [("A", "D65"), ("D65", "FL11")])
def test_tables_match_their_exact_methods_on_real_surfaces(method, source, target):
    table = np.loadtxt(shared("reflectances/munsell_glossy_1600_5nm.csv"), delimiter=",", skiprows=1)
    xyz = rebalance.render(table[:, 1:].T, table[:, 0], source)[None]
    fast = balance(xyz @ SRGB.from_xyz.T, source, target, method=method, space="linear-srgb") @ SRGB.to_xyz.T
    exact = rebalance.adapt(xyz, source, target, method)
    errors = colour.delta_E(*(xyz_to_lab(colours, get_light(target).xyz) for colours in (fast, exact)))
    # A rectangle's edges jump from line to line of a spiky lamp, faster than any table can follow.
    assert (errors.mean() if method == "adl" else np.percentile(errors, 99)) < 0.3


@pytest.mark.parametrize("method", ANY_METHOD)
def test_no_change_gives_the_very_pixels_and_clipped_white_stays_white(method):
    assert np.array_equal(balance(CODES, "D65", method=method, space="romm"), CODES)
    assert np.array_equal(balance(CODES, "A", method=method, strength=0), CODES)
    for source, target in (("A", None), ("D65", "2700K"), ("12000K", "FL11")):
        assert balance(np.full((1, 1, 3), 255, np.uint8), source, target, method=method).min() == 255


@pytest.mark.parametrize("strength", [0.25, 0.5, 1])
def test_strength_goes_evenly_in_mired_and_keeps_brightness(strength):
    grey = 0.2 * SRGB.from_xyz @ get_light("2500K").xyz
    xyz = SRGB.to_xyz @ balance([[grey]], "2500K", "5000K", space="linear-srgb", strength=strength)[0, 0]
    assert 1e6 / rebalance.Light.from_xyz(xyz).kelvin == pytest.approx(400 - 200 * strength, abs=4)
    assert xyz[1] == pytest.approx(0.2, abs=1e-4)


def test_a_slight_strength_leaves_highlights_alone_too():
    bright = 255 - CODES // 4
    assert np.abs(balance(bright, "A", "D50", strength=0.002).astype(int) - bright).max() <= 3


def test_an_estimate_is_a_source_and_gives_the_same_pixels():
    assert np.array_equal(balance(photo(), rebalance.estimate(photo())), balance(photo()))


@pytest.mark.parametrize("space", ["romm", "display-p3", "adobe-rgb"])
def test_the_look_does_not_depend_on_the_space(space):
    deep = photo() * np.uint16(200)
    wide, light = balance(deep, "D65", output_space=space), rebalance.estimate(deep)
    assert delta_e(balance(wide, light, space=space, output_space="srgb"), balance(deep)).mean() < 0.1
    assert delta_e(balance(wide, space=space, output_space="srgb"), balance(deep)).mean() < 1


def test_camera_rgb_comes_out_neutral_and_blown_highlights_white():
    white = CANON @ get_light("A").xyz
    raw = np.array([[0.18 * white, np.minimum(1.6 * white, 1), np.ones(3)]])
    for pixels in (raw, (raw * 65535).astype(np.uint16)):
        result = balance(pixels, "A", camera=CANON, output_space="linear-srgb") / pixels.max()
        assert result[0, 0] == pytest.approx(0.18, abs=1e-3)
        assert result[0, 1:].min() > 0.999
        assert np.ptp(result, axis=-1).max() < 0.01
    assert rebalance.estimate(raw[:, :1], "grey-world", camera=CANON).kelvin == pytest.approx(2856, abs=2)


def _read_only(pixels):
    pixels.flags.writeable = False
    return pixels


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        _read_only,
        lambda pixels: pixels[::-1, :, ::-1].copy()[::-1, :, ::-1],
        lambda pixels: pixels.repeat(2, axis=1)[:, ::2],
        lambda pixels: (pixels * np.uint16(257)).astype(">u2"),
        lambda pixels: (pixels / 255).astype(np.float16),
        lambda pixels: (pixels / 255).astype(">f4"),
        lambda pixels: pixels / 255,
        lambda pixels: np.dstack([pixels, 255 - pixels[..., 0] // 4]),
    ],
)
def test_every_form_of_array_gives_the_same_picture(form):
    image = form(photo())
    before = image.copy()
    result = balance(image, "4000K")
    full = 1 if image.dtype.kind == "f" else np.iinfo(image.dtype).max
    expected = balance(photo(), "4000K")
    inside = (expected.min(axis=-1) > 0) & (expected.max(axis=-1) < 255)
    assert (result.dtype, result.shape) == (image.dtype, image.shape)
    assert np.abs(result[..., :3].astype(float) / full * 255 - expected)[inside].max() < 1.5
    assert np.array_equal(result[..., 3:], image[..., 3:])
    assert np.array_equal(image, before)
    assert not np.shares_memory(balance(image, "D65"), image)
    assert rebalance.estimate(image).kelvin == pytest.approx(rebalance.estimate(photo()).kelvin, rel=0.02)


@pytest.mark.parametrize("method", ["auto", "ksm", "adl"])
def test_nan_and_infinity_pass_through_and_spoil_nothing(method):
    image = photo() / np.float32(255)
    spoiled = image.copy()
    spoiled[0, :3] = [(np.nan, 0.5, 0.5), (0.5, np.inf, 0.5), (-np.inf, 0, 0)]
    result = balance(spoiled, method=method)
    assert np.array_equal(result[0, :3], spoiled[0, :3], equal_nan=True)
    assert result[1:] == pytest.approx(balance(image, method=method)[1:], abs=0.02)


@pytest.mark.parametrize("shape", [(1, 1, 3), (9, 9, 4)])
@pytest.mark.parametrize("value", [0, 255])
def test_all_black_and_all_white_stay_so(shape, value):
    assert (balance(np.full(shape, value, np.uint8)) == value).all()


@pytest.mark.parametrize(
    "image",
    [np.zeros((4, 4)), np.zeros((4, 4, 2)), np.zeros((4, 4, 3), int), np.zeros((4, 4, 3), bool), None],
)
def test_arrays_of_unknown_meaning_are_refused(image):
    with pytest.raises(InputError, match="an image must be"):
        balance(image)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "bradfrod"}, "'bradford'"),
        ({"source": "gray-wrld"}, "'grey-world'"),
        ({"space": "srbg"}, "'srgb'"),
        ({"strength": 2}, "0 to 1"),
        ({"camera": np.zeros((4, 3))}, "invertible"),
    ],
)
def test_wrong_arguments_are_explained(options, message):
    with pytest.raises(UsageError, match=message):
        balance(CODES, **options)


def test_floats_that_were_never_divided_are_refused():
    with pytest.raises(InputError, match="divide by 255"):
        rebalance.estimate(photo().astype(np.float32))


def test_a_bare_triple_is_no_source():
    with pytest.raises(UsageError, match="RGB or XYZ"):
        balance(CODES, rebalance.estimate(CODES).rgb)


def test_bright_greys_fade_to_white_only_near_the_last_code():
    greys = np.arange(228, 256, dtype=np.uint8)[None, :, None].repeat(3, axis=2)
    reds = balance(greys, "A")[0, :, 0].astype(int)
    assert (np.diff(reds) >= 0).all()
    assert reds[240 - 228] < 200
    assert reds[-3] == 255


def test_a_mask_must_fit():
    with pytest.raises(InputError, match="mask is 5×5"):
        rebalance.estimate(CODES, mask=np.ones((5, 5)))


def test_threads_get_their_own_results():
    def one(kelvin):
        return balance(CODES, f"{kelvin}K", method="ksm")

    kelvins = range(3000, 7000, 500)
    with threadpool_limits(2), ThreadPoolExecutor(8) as pool:
        before = threadpool_info()
        assert all(map(np.array_equal, pool.map(one, kelvins), map(one, kelvins)))
        assert all(library in threadpool_info() for library in before)


def test_a_remembered_table_is_not_taken_for_another_change():
    changes = [
        {},
        {"strength": 0.5},
        {"target": "D50"},
        {"method": "adl"},
        {"output_space": "romm"},
        {"source": rebalance.Light.from_xyz(get_light("FL11").xyz)},
    ]
    results = {balance(CODES, **{"source": "FL11", "method": "ksm", **one}).tobytes() for one in changes * 2}
    assert len(results) == len(changes)


def test_dask_blocks_give_the_whole_picture():
    blocks = dask.array.from_array(CODES, chunks=(37, 41, 3)).map_blocks(balance, "FL11")
    assert np.array_equal(blocks.compute(), balance(CODES, "FL11"))


def test_adapt_takes_white_to_white_in_any_shape():
    whites = np.broadcast_to(get_light("A").xyz, (2, 1, 4, 3))
    assert rebalance.adapt(whites, "A", "D65") == pytest.approx(np.broadcast_to(D65, whites.shape))


def test_atlas_coordinates_of_an_image():
    xyz = SPACES["srgb"].decode(photo()[:4, :5]) @ SRGB.to_xyz.T
    for coordinates in (rebalance.ksm_coordinates(xyz), rebalance.adl_coordinates(xyz, "D65")):
        assert coordinates.shape == xyz.shape
        assert ((coordinates[..., 2] >= 380) & (coordinates[..., 2] <= 780)).all()


def test_balance_adjusts_and_picks_as_a_pipeline_does():
    image, options = (
        np.full((8, 8, 3), (150, 120, 90), np.uint8),
        {"warmer": 10, "greener": -4, "pick": (4, 4)},
    )
    assert np.array_equal(rebalance.balance(image, **options), rebalance.Pipeline(**options).run(image))
    assert np.ptp(rebalance.balance(image, pick=(4, 4))) <= 1


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        (lambda image: rebalance.balance(image, "A", pick=(1, 1)), "source="),
        (lambda image: rebalance.balance(image, "A", method="chart"), "source='chart'"),
        (lambda image: rebalance.estimate(image, "chart"), "pick="),
        (lambda image: rebalance.Pipeline("A", reference=image), "source="),
        (
            lambda image: rebalance.Pipeline().convert_many("a.jpg", lock=True, smooth=True),
            "lock=True and smooth=True",
        ),
    ],
)
def test_errors_name_keywords_and_no_flags(call, keyword):
    with pytest.raises(ValueError, match=keyword) as caught:
        call(np.full((64, 64, 3), 99, np.uint8))
    assert "--" not in str(caught.value)
