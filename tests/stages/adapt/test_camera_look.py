import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from skimage import color, data

from raw_support import jpeg
from rebalance import Light
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.values.look import Look
from rebalance.stages.load import load
from support import shared
from tools.datasets import synthetic_dng as dng

GAMMA = SRGB.curves[0]
TO_SENSOR = (
    dng.colour_matrix("D65") @ SRGB.to_xyz / (dng.colour_matrix("D65") @ SRGB.to_xyz).sum(axis=1).max()
)
SCENE = 0.25 * GAMMA.decode(data.astronaut()[::3, ::3] / 255)
SCENE[:20, :20], SCENE[:20, -20:] = 0.05, 9  # a grey, and a blown highlight


def developed(scene):
    """A camera of another make than the standard curve's: more saturated, with an exponential shoulder."""
    luminance = (scene @ SRGB.to_xyz[1])[..., None]
    return GAMMA.encode(1 - np.exp(-9 * (luminance + 1.2 * (scene - luminance)).clip(0) ** 1.15))


@pytest.fixture
def raw(here):
    return load(
        dng.write_dng(
            here / "a.dng", SCENE @ TO_SENSOR.T, {50728: ("2I", TO_SENSOR.sum(axis=1))}, mosaic=False
        )
    )


def rendered(raw, preview, **options):
    return encode(adapt(replace(raw, preview=preview), "D65", **{"look": "camera", **options})) / 65535


def distance(one, other):
    return color.deltaE_ciede2000(color.rgb2lab(one), color.rgb2lab(other)).mean()


def test_the_look_is_the_previews_even_between_black_bars(raw):
    preview = jpeg(np.pad(developed(SCENE), ((12, 12), (0, 0), (0, 0))))
    assert distance(rendered(raw, preview), developed(SCENE)) < 1.2
    assert distance(rendered(raw, preview, look="plain"), developed(SCENE)) > 4


def test_the_previews_balance_is_not_taken_over_and_blown_white_stays_white(raw):
    result = rendered(raw, jpeg(developed(SCENE * [1.3, 1, 0.6])))
    assert np.ptp(result[10, 10]) < 0.004 and result[10, -10].min() > 0.99


@pytest.mark.parametrize("preview", [None, b"\xff\xd8 not a picture", jpeg(np.zeros((40, 40, 3)))])
def test_without_a_usable_preview_the_mid_tones_get_brighter_and_steeper(raw, preview):
    plain, standard = (
        color.rgb2lab(rendered(raw, preview, look=look))[..., 0] for look in ("plain", "camera")
    )
    shadows, middle = (np.abs(plain - level) < 2 for level in (12, 50))
    assert standard[middle].mean() > 57 and standard[middle].mean() - standard[shadows].mean() > 45


@pytest.mark.parametrize("method", ["bradford", "ksm"])
def test_the_fused_pass_gives_the_plain_result_in_any_space(raw, method):
    adapted = adapt(replace(raw, preview=jpeg(developed(SCENE))), "5000K", method=method, look="camera")
    made, romm = adapted.correction, SPACES["romm"]
    expected = made.look(made.gain * made.operation(raw.pixels[30:] / 65535 @ made.space.to_xyz.T))
    found = romm.curves[0].decode(encode(adapted, space=romm)[30:] / 65535) @ romm.to_xyz.T
    assert np.quantile(np.abs(found - expected), 0.99) < 3e-3


@pytest.mark.parametrize("name", ["canon_s40_chart.CRW", "lg_g4_phone_linear.dng"])
def test_real_raws_come_out_as_bright_as_their_previews(name):
    raw = load(shared(f"photos/raw/{name}"), reduced=True)
    result = encode(adapt(raw, Light(raw.colour.light(raw.as_shot).xyz), look="camera"))
    ours, theirs = (
        np.percentile(color.rgb2lab(pixels[::3, ::3])[..., 0], [10, 30, 50, 70, 90])
        for pixels in (result, np.array(Image.open(io.BytesIO(raw.preview))))
    )
    assert np.abs(ours - theirs).max() < 3


@pytest.mark.parametrize(
    "toning", [(1, 1, 1), (1.07, 0.95, 0.75), (0.7, 0.95, 1.1)], ids=["mono", "sepia", "blue"]
)
def test_a_toned_preview_lends_its_contrast_but_not_its_saturation(raw, toning):
    grey = GAMMA.encode(GAMMA.decode(developed(SCENE)) @ SRGB.to_xyz[1])[..., None]
    adapted = adapt(replace(raw, preview=jpeg((grey * toning).clip(0, 1))), "D65", look="camera")
    assert adapted.correction.look.saturation == 1
    assert ["monochrome or toned" in note for note in adapted.notes] == [True]
    assert adapt(raw, "D65", look=Look.median([adapted.correction.look])).notes == adapted.notes
    ours, theirs = color.rgb2lab(encode(adapted) / 65535), color.rgb2lab(grey * toning)
    assert np.median(ours[..., 0]) == pytest.approx(np.median(theirs[..., 0]), abs=2)


def test_a_colour_preview_or_a_grey_scene_is_not_called_toned(raw):
    assert adapt(replace(raw, preview=jpeg(developed(SCENE))), "D65", look="camera").notes == ()
    greys = SCENE[..., 1:2].clip(0, 1).repeat(3, axis=2)
    raw = replace(raw, pixels=(65535 * greys @ TO_SENSOR.T).astype(np.uint16), preview=jpeg(developed(greys)))
    assert adapt(raw, "D65", look="camera").notes == ()
