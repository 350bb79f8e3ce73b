"""Each family of RAW that LibRaw treats in its own way."""

from functools import partial

import numpy as np
import pytest
import rawpy

import raw_support as raws
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.containers.exif import Exif
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.load import load
from tools.datasets import synthetic_dng as dng

pytestmark = pytest.mark.skipif(rawpy.libraw_version < (0, 22), reason="needs LibRaw 0.22")

WHITE = dng.camera_rgb(np.ones(len(spectra.WAVELENGTHS)), "4500K")
WHITE /= WHITE[1]
PALE = 0.5 * dng.camera_rgb(dng.chart_reflectances(), "4500K") + 0.15 * WHITE  # within every gamut
CHART, LARGE_CHART = dng.patches(PALE), dng.patches(PALE, 132)
RAMP = np.linspace(0, 1.2, 192)[:, None] * WHITE * np.ones((64, 1, 1))
BALANCED = {
    "small.ARW": raws.write_small_arw,
    "unit_multipliers.ARW": partial(raws.write_small_arw, unit=1.04),
    "multiple.NEF": partial(raws.write_nef, multiple=True),
}
POWERSHOT = {50721: None, 271: ("s", "Canon"), **dict.fromkeys((272, 50708), ("s", "Canon PowerShot G1"))}
FAMILIES = {
    "turned.ARW": partial(raws.write_arw, rgb=CHART, crop=(4, 6, 120, 180), orientation=6),
    "small.ARW": partial(raws.write_small_arw, rgb=CHART, crop=(4, 6, 120, 180)),
    "plain.NEF": partial(raws.write_nef, rgb=CHART),
    "multiple.NEF": partial(raws.write_nef, rgb=CHART, multiple=True),
    "x_trans.RAF": partial(raws.write_raf, rgb=LARGE_CHART, crop=(6, 12, 516, 768)),
    "x_trans.dng": partial(raws.write_x_trans_dng, rgb=LARGE_CHART),
    "cmyg.dng": partial(raws.write_cmyg_dng, rgb=CHART),
    "cmyg_by_libraws_table.dng": partial(raws.write_cmyg_dng, rgb=CHART, order=(0, 1, 2, 3), extra=POWERSHOT),
}


@pytest.fixture(scope="module", params=FAMILIES)
def family(request, tmp_path_factory):
    path = FAMILIES[request.param](tmp_path_factory.mktemp("raw") / request.param, white=WHITE)
    return path, load(path)


def as_shot(picture):
    return encode(adapt(picture, estimate(picture, "as-shot"))) / 65535


def centres(pixels):
    rows, columns = (4, 6) if len(pixels) < pixels.shape[1] else (6, 4)
    down, across = len(pixels) // rows, pixels.shape[1] // columns
    return pixels[down // 2 :: down, across // 2 :: across].reshape(24, 3)


def test_the_colours_are_those_of_libraws_own_development(family):
    path, picture = family
    has_four = path.name.startswith("cmyg")  # which are mixed as for daylight, and balanced later
    with rawpy.imread(str(path)) as raw:
        options = {"gamma": (1, 1), "output_bps": 16, "no_auto_bright": True, "adjust_maximum_thr": 0}
        theirs = centres(raw.postprocess(use_camera_wb=not has_four, half_size=True, **options)) / 65535
    # LibRaw balances by gains on the channels, under the matrix for daylight.
    to_camera = picture.colour.matrices[-1] @ SRGB.to_xyz
    balanced = centres(picture.pixels) / 65535 * (1 if has_four else picture.as_shot.max() / picture.as_shot)
    ours = balanced @ np.linalg.inv(to_camera / to_camera.sum(axis=1, keepdims=True)).T
    # Nikon's sensors are taken to clip 7 % below the level that LibRaw scales by.
    np.testing.assert_allclose(ours.clip(0) / (1.07 if path.name == "plain.NEF" else 1), theirs, atol=2e-3)
    assert (
        np.ptp(centres(as_shot(picture))[19 if len(picture.pixels) < picture.pixels.shape[1] else 4]) < 0.003
    )


def test_four_colours_are_mixed_by_the_dngs_own_matrix_in_any_order(tmp_path):
    """With green first, as here, LibRaw does not use the matrix."""
    picture = load(raws.write_cmyg_dng(tmp_path / "a.dng", CHART, WHITE, order=(0, 1, 2, 3)))
    xyz = centres(picture.pixels) @ np.linalg.inv(picture.colour.matrices[0]).T
    assert angle(xyz @ dng.colour_matrix("D65").T, PALE).max() < 0.5


def test_a_file_gets_one_light_however_it_is_loaded(family):
    path, whole = family
    reduced = load(path, reduced=True)
    assert (whole.halved is None) == (reduced.reduction == 1) == (path.name == "small.ARW")
    assert whole.halved is None or whole.halved.stands_for(whole.pixels)
    np.testing.assert_array_equal((whole.halved or whole).pixels, reduced.pixels)
    np.testing.assert_array_equal(whole.as_shot, reduced.as_shot)
    np.testing.assert_allclose(centres(reduced.pixels), centres(whole.pixels), atol=60)
    assert whole.notes == reduced.notes


def test_the_facts_of_the_shot_reach_the_exif(family):
    exif = Exif.parse(family[1].metadata.exif)
    facts = [exif.numbers("exif", code) for code in (0x9209, 0x8827, 0x829D, 0x829A)]
    assert facts == [[9], [200], [4], [1 / 125]]
    assert exif.text("exif", 0x9003) == "2024:05:06 07:08:09"


@pytest.mark.parametrize("name", BALANCED)
def test_balanced_data_gives_a_full_grey_ramp_and_white_highlights(tmp_path, name):
    picture = load(BALANCED[name](tmp_path / name, RAMP, WHITE))
    ramp = np.minimum(RAMP / WHITE, 1)
    np.testing.assert_allclose(picture.pixels[32, 4:150] / 65535, ramp[32, 4:150], atol=2e-3)
    assert np.ptp(as_shot(picture)[32, 8:150], axis=1).max() < 0.004
    assert encode(adapt(picture, "3000K"))[32, -9].min() > 0.99 * 65535
    assert picture.notes == ()


def test_balanced_data_is_under_the_same_light_as_the_cameras_ordinary_raw(tmp_path):
    plain, balanced = (
        load(raws.write_nef(tmp_path / "a.NEF", CHART, WHITE, multiple=multiple))
        for multiple in (False, True)
    )
    for method in ("as-shot", "grey-world"):
        assert angle(estimate(plain, method).light.xyz, estimate(balanced, method).light.xyz) < 0.05
    relit = [
        centres(encode(adapt(one, "3200K", exposure=-1), space="linear-srgb")) for one in (plain, balanced)
    ]
    assert angle(*relit).max() < 0.2


def test_a_small_arw_is_known_by_its_content_and_missed_when_cut_short(tmp_path):
    path = raws.write_small_arw(tmp_path / "no suffix", CHART, WHITE)
    assert load(path).format == "raw"
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(InputError, match="truncated"):
        load(path)


@pytest.mark.parametrize("write", [raws.write_arw, raws.write_small_arw])
@pytest.mark.parametrize(("top", "left"), [(8, 12), (0, 0)])
def test_padding_is_cropped_away(tmp_path, write, top, left):
    padded = np.zeros((128, 256, 3))
    padded[top : top + 96, left : left + 160] = 0.5 * WHITE
    path = write(tmp_path / "a.ARW", padded, WHITE, (top, left, 96, 160))
    reduced = load(path, reduced=True)
    assert load(path).pixels.shape == (96, 160, 3)
    assert reduced.pixels.shape[:2] == (96 // reduced.reduction, 160 // reduced.reduction)
    np.testing.assert_allclose(reduced.pixels[..., 1] / 65535, 0.5, atol=1e-3)


def test_a_crop_beyond_the_sensor_is_passed_over(tmp_path):
    assert (
        load(raws.write_arw(tmp_path / "a.ARW", CHART, WHITE, (8, 8, 4000, 6000))).pixels.shape == CHART.shape
    )


def test_a_black_corner_does_not_turn_a_halved_x_trans_green(tmp_path):
    scene = np.full((48, 72, 3), 0.5 * WHITE)
    scene[:12, :12] = 0
    for shift in range(3):
        path = raws.write_x_trans_dng(tmp_path / "a.dng", scene, WHITE, np.roll(raws.X_TRANS, 2 * shift, 0))
        assert angle(load(path, reduced=True).pixels[8:-2, 8:-2], WHITE).max() < 0.1


@pytest.mark.parametrize("model", ["NIKON Z 8", "NIKON Z50_2"])
def test_a_high_efficiency_nef_gets_advice_from_any_body(tmp_path, model):
    strip = b"\xff\x10\xff\x50\0\x22CONTACT_INTOPIX" + np.random.default_rng(0).bytes(9000)
    with pytest.raises(
        InputError, match=rf"a\.NEF: LibRaw \S+ cannot decode .* {model}; Adobe DNG Converter"
    ):
        load(raws.write_nef(tmp_path / "a.NEF", CHART, WHITE, strip=strip, model=model))


SHOWN = SRGB.curves[0].encode(2 * CHART / WHITE).clip(0, 1)


@pytest.mark.parametrize(
    ("gain", "shown", "word"),
    [
        (1, SHOWN, None),
        (1 / 4, SHOWN, None),  # as in a mode that protects highlights
        (1, SHOWN.swapaxes(0, 1), None),
        (1, np.pad(SHOWN, ((8, 8), (0, 0), (0, 0))), None),
        (1, np.pad(SHOWN[8:-8], ((8, 8), (0, 0), (0, 0))), None),  # a night scene's edges
        (1, 0 * SHOWN, None),
        (1 / 32, SHOWN, "6 stops darker"),
        (0, SHOWN, "darker"),
        (1, SHOWN / 4, "stops brighter"),
        (1, SHOWN[:, :176], "its shape is 1.50:1, but the camera's preview is 1.38:1"),
        (1, SHOWN[:108], "1.78:1"),
    ],
    ids=range(11),
)
def test_a_development_far_from_the_preview_is_named(tmp_path, gain, shown, word):
    notes = load(raws.write_arw(tmp_path / "a.ARW", gain * CHART, WHITE, preview=raws.jpeg(shown))).notes
    assert [word in note for note in notes] == [True] if word else notes == ()
