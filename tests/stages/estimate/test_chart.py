import cv2
import numpy as np
import pytest

from estimators_support import LINEAR, chart_colours, chart_picture, measured_camera, patchwork
from rebalance.stages.estimate.chart.estimator import chart
from rebalance.stages.estimate.chart.finder import REFERENCE
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, angle, von_kries, xyz_to_lab
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.values.scene import Scene
from rebalance.studies.common.spectral_sets import colour_checker, fidelity_samples
from tools.datasets.synthetic_dng import patches

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SRGB_SENSORS = spectra.observer() @ SRGB.from_xyz.T


def test_the_reference_is_colour_sciences_chart_under_d65():
    expected = colour_checker().values @ (cie_light("D65").power[:, None] * spectra.observer())
    assert np.abs(REFERENCE - expected).max() < 1e-3


@pytest.mark.parametrize("degrees", [0, 33, 90, 135, 180, 291])
def test_any_rotation_of_a_dim_raw(degrees):
    colours, white = chart_colours("A", measured_camera().sensitivities)
    found = chart(Scene(chart_picture(0.02 * colours, degrees), measured_camera()))
    assert angle(found.rgb, white) < 0.5
    assert found.confidence > 0.9
    assert (found.rendering, found.notes) == (None, ())


def test_a_mirrored_chart_in_a_developed_picture():
    colours, white = chart_colours("A", SRGB_SENSORS)
    codes = np.rint(255 * SRGB.encode(chart_picture(colours, 10).clip(0))).astype(np.uint8)
    found = chart(Scene(codes[:, ::-1], SRGB))
    assert angle(found.rgb, white) < 0.7
    assert found.greys[:, 1].min() < found.rendering.level < found.greys[:, 1].max()


def test_a_small_chart_in_a_large_frame():
    colours, white = chart_colours("FL2", SRGB_SENSORS)
    pixels = chart_picture(colours, 200, width=130, size=(2000, 3000), centre=(0.9, 0.15))
    assert angle(chart(Scene(pixels, LINEAR)).rgb, white) < 0.5


def test_a_noisy_chart_in_perspective_is_found_alike_every_time():
    colours, white = chart_colours("A", SRGB_SENSORS)
    leaning = np.array([(0.7, 0.15, 40), (0.05, 0.6, 60), (4e-4, -3e-4, 1)])
    pixels = cv2.warpPerspective(chart_picture(colours, 20), leaning, (700, 600))
    pixels *= np.random.default_rng(0).normal(1, 0.08, pixels.shape)
    first, second = (chart(Scene(pixels, LINEAR)).rgb for _ in range(2))
    assert angle(first, white) < 0.5
    assert (first == second).all()


@pytest.mark.parametrize("size", [8, 32, 300])
def test_bare_patches_that_fill_the_frame(size):
    colours, white = chart_colours("D50", SRGB_SENSORS)
    assert angle(chart(Scene(patches(colours, size), LINEAR)).rgb, white) < 0.7


def test_a_mask_chooses_between_two_charts():
    (warm, _), (cool, white) = (chart_colours(light, SRGB_SENSORS) for light in ("A", "D75"))
    pixels = np.hstack([chart_picture(warm), chart_picture(cool)])
    assert angle(chart(Scene(pixels, LINEAR, np.array([[False, True]]))).rgb, white) < 0.5


def test_clipped_greys_are_left_out():
    colours, white = chart_colours("A", measured_camera().sensitivities)
    found = chart(Scene(chart_picture(2.2 * colours).clip(0, 1), measured_camera()))
    assert len(found.greys) == 3
    assert angle(found.rgb, white) < 0.7


def test_a_thumb_on_two_patches_changes_little():
    colours, _ = chart_colours("D50", SRGB_SENSORS)
    clear = chart(Scene(chart_picture(colours), LINEAR))
    colours[[14, 20]] = colours[1]
    covered = chart(Scene(chart_picture(colours), LINEAR))
    assert angle(covered.rgb, clear.rgb) < 0.2
    assert covered.chart_fit == pytest.approx(clear.chart_fit, abs=0.02)


def test_the_fit_keeps_white_and_mends_colours_that_are_not_on_the_chart():
    sensors = measured_camera().sensitivities
    camera = Camera(measured_camera().matrices)
    found = chart(Scene(chart_picture(chart_colours("FL2", sensors)[0]), camera))
    assert found.chart_fit @ D65 == pytest.approx(D65)

    seen = cie_light("FL2").power[:, None] * sensors @ np.linalg.inv(camera.matrices[0]).T
    adapted = fidelity_samples().values @ seen @ von_kries(seen.sum(axis=0), D65).T
    truth = xyz_to_lab(
        fidelity_samples().values @ (cie_light("D65").power[:, None] * spectra.observer()), D65
    )
    before, after = (
        np.linalg.norm(xyz_to_lab(xyz, D65) - truth, axis=1).mean()
        for xyz in (adapted, adapted @ found.chart_fit.T)
    )
    assert after < 0.6 * before


@pytest.mark.parametrize("shape", [(1, 1), (40, 40), (13, 5000)])
def test_a_blank_picture_has_no_chart(shape):
    with pytest.raises(InputError, match="no 24-patch ColorChecker"):
        chart(Scene(np.zeros((*shape, 3), np.uint8), SRGB))


def test_a_grid_of_other_colours_is_not_a_chart():
    colours = patchwork("D65", SRGB_SENSORS)[0][::8, ::8].reshape(-1, 3)[:24]
    colours[23] = 0.03
    with pytest.raises(InputError, match="no 24-patch ColorChecker"):
        chart(Scene(chart_picture(colours), LINEAR))
