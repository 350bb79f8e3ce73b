import numpy as np
import pytest

from methods_support import change, relit, surfaces
from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor.colour.colorimetry import BRADFORD, D65
from rebalance.stages.floor.support.extras import colour_science

A = change("A").source_white


@pytest.fixture(scope="module")
def xyz():
    colours = surfaces() @ change("A").source_weights
    return colours[colours[:, 1] > 0.06]


def test_nonlinear_bradford_follows_the_printed_steps(xyz):
    rgb, source, target = xyz / xyz[:, 1:2] @ BRADFORD.T, BRADFORD @ A, BRADFORD @ D65
    powers = np.array([1, 1, (source[2] / target[2]) ** 0.0834])
    wanted = xyz[:, 1:2] * target * np.sign(rgb) * np.abs(rgb / source) ** powers @ np.linalg.inv(BRADFORD).T
    np.testing.assert_allclose(relit("bradford-nonlinear", xyz, change("A")), wanted, atol=1e-9)


def test_nayatani_gives_the_worked_example_of_cie_109():
    lights = change("xy:0.4476,0.4074", "xy:0.3127,0.3290", luminance=1000 / np.pi)
    np.testing.assert_allclose(
        relit("nayatani", [0.28, 0.2126, 0.0527], lights), [0.2403, 0.2116, 0.1764], atol=1e-4
    )


@pytest.mark.parametrize("luminance", [10, 318.31])
def test_fairchild_keeps_rlabs_coordinates(xyz, luminance):
    rlab = colour_science().XYZ_to_RLAB
    matched = relit("fairchild-incomplete", xyz, change("A", luminance=luminance, target_luminance=1000))
    before, after = rlab(100 * xyz, 100 * A, luminance, D=0), rlab(100 * matched, 100 * D65, 1000, D=0)
    np.testing.assert_allclose([after.J, after.a, after.b], [before.J, before.a, before.b], atol=0.05)


@pytest.mark.parametrize("surround", ["average", "dark"])
def test_cam16_keeps_lightness_chroma_and_hue(xyz, surround):
    colour = colour_science()
    matched = relit("cam16", xyz, change("A", luminance=50, target_luminance=2000, surround=surround))
    conditions = colour.VIEWING_CONDITIONS_CAM16[surround]
    before = colour.XYZ_to_CAM16(100 * xyz, 100 * A, 10, 20, conditions)
    after = colour.XYZ_to_CAM16(100 * matched, 100 * D65, 400, 20, conditions)
    np.testing.assert_allclose([after.J, after.C, after.h], [before.J, before.C, before.h], atol=1e-4)


def ciecam97s(xyz, white, field, factor=1.0):
    """The forward model: J, s without its hue-dependent factor, and h. The background is 20 %."""
    degree = factor - factor / (1 + 2 * field**0.25 + field**2 / 300)
    k = 1 / (5 * field + 1)
    level = 0.2 * k**4 * 5 * field + 0.1 * (1 - k**4) ** 2 * (5 * field) ** (1 / 3)
    colours = 100 * np.vstack([white, xyz])
    rgb = colours / colours[:, 1:2] @ BRADFORD.T
    rgb[:, 2] = np.sign(rgb[:, 2]) * np.abs(rgb[:, 2]) ** rgb[0, 2] ** 0.0834
    adapted = (degree / rgb[0] + 1 - degree) * rgb * colours[:, 1:2]
    drive = (level * adapted @ np.linalg.inv(BRADFORD).T @ SENSORS["von-kries"].T / 100) ** 0.73
    r, g, b = (40 * drive / (drive + 2) + 1).T
    opponents, achromatic = r - 12 * g / 11 + b / 11 + 1j * (r + g - 2 * b) / 9, 2 * r + g + b / 20 - 2.05
    lightness = 100 * (achromatic / achromatic[0]) ** (0.69 * (1 + 0.2**0.5))
    return np.array(
        [lightness, 100 * abs(opponents) / (r + g + 1.05 * b), np.angle(opponents, deg=True) % 360]
    )[:, 1:]


@pytest.mark.parametrize(("surround", "factor"), [("average", 1.0), ("dim", 0.9)])
def test_ciecam97s_keeps_lightness_saturation_and_hue(xyz, surround, factor):
    matched = relit("ciecam97s", xyz, change("A", luminance=100, target_luminance=1500, surround=surround))
    np.testing.assert_allclose(ciecam97s(matched, D65, 300, factor), ciecam97s(xyz, A, 20, factor), atol=0.01)


@pytest.mark.parametrize("method", ["fairchild-incomplete", "ciecam97s", "cam16"])
def test_white_adapts_more_in_brighter_light_and_wholly_at_degree_one(method):
    dim, bright, whole = (
        np.abs(relit(method, A, change("A", **viewing)) - D65).max()
        for viewing in ({"luminance": 10}, {"luminance": 1000}, {"degree": 1})
    )
    assert dim > bright > 1e-3 > whole


@pytest.mark.parametrize("method", ["nayatani", "ciecam97s", "cam16"])
@pytest.mark.parametrize("luminances", [(0.01, 1e6), (1e6, 0.01)])
@pytest.mark.filterwarnings("error")
def test_any_luminances_give_finite_colours(method, luminances):
    colours = np.random.default_rng(0).normal(0.3, 1, (500, 3)) ** 3
    assert np.isfinite(
        relit(method, colours, change("A", luminance=luminances[0], target_luminance=luminances[1]))
    ).all()
