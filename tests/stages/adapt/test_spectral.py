"""`spectral`, its matrix, the other fitted methods, and what `auto` makes of them."""

from dataclasses import replace

import numpy as np
import pytest

from methods_support import change, delta_e, mean_error, relit, surfaces
from rebalance.stages.adapt.methods.prior import tables
from rebalance.stages.adapt.registry import adaptation
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, von_kries
from rebalance.stages.floor.colour.light import Light, between, warmed
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.stages.floor.values.estimate import Estimate, Rendering
from rebalance.stages.floor.values.operations import Matrix, Toned
from rebalance.studies.common.spectral_sets import measured_lamps

WARM, DAYLIGHT = get_light("3200K"), get_light("D65")


@pytest.fixture(scope="module")
def nikon():
    """Measured at NPL, apart from the cameras that the typical sensor is the mean of."""
    found = colour_science().MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    return camera_from_sensitivities(found.wavelengths, found.values)


def test_spectral_beats_ksm_under_lamps_that_it_was_not_fitted_to():
    lamps = [
        change(Light.from_spectrum(spectra.WAVELENGTHS, power)) for power in measured_lamps().values[::4]
    ]
    ours, rival = (np.mean([mean_error(method, lamp) for lamp in lamps]) for method in ("spectral", "ksm"))
    assert ours < 0.7 * rival


@pytest.mark.parametrize("scale", [1e-200, 0.01, 20, 1e200, -1])
def test_spectral_is_scale_invariant(scale):
    xyz = surfaces() @ change("FL11").source_weights
    np.testing.assert_allclose(
        relit("spectral", scale * xyz, change("FL11")) / scale, relit("spectral", xyz, change("FL11"))
    )


def test_spectral_nears_no_change_as_the_lights_near_each_other():
    lights = change("3200K", "3201K")
    xyz = surfaces() @ lights.source_weights
    assert 0 < np.abs(relit("spectral", xyz, lights) - xyz).max() < 3e-4


@pytest.mark.parametrize("source", ["A", "FL11", "LED-RGB1"])
def test_spectral_folds_no_gradient(source):
    lights, step = change(source), 1e-5
    xyz = (surfaces() @ lights.source_weights)[:, None]
    slopes = (relit("spectral", xyz + step * np.eye(3), lights) - relit("spectral", xyz, lights)) / step
    stretch = np.linalg.det(slopes) / np.linalg.det(von_kries(lights.source_white, D65))
    assert stretch.min() > 0.3 and stretch.max() < 4


@pytest.mark.parametrize("method", ["spectral-matrix", "pca", "tsukada"])
@pytest.mark.parametrize("source", ["2500K", "4000K", "12000K"])
def test_the_fitted_matrices_beat_cone_gains(method, source):
    assert mean_error(method, change(source)) < 0.85 * mean_error("von-kries", change(source))


def test_the_matrix_goes_there_and_back():
    there, back = (
        adaptation("auto", change(*ends))[1].matrix for ends in (("2700K", "8000K"), ("8000K", "2700K"))
    )
    np.testing.assert_allclose(back @ there, np.eye(3), atol=1e-9)


def test_tsukada_is_exact_for_its_own_surfaces_under_daylight():
    reflectances = np.array([[0.5, 0.2, -0.1], [0.3, -0.1, 0.1]]) @ tables()["principal_basis"].T
    assert mean_error("tsukada", change("D50", "D75"), reflectances) < 0.02


def test_tsukadas_mixing_leaves_white_part_of_the_way():
    lights = change("9000K", "D50", degree=0.6)
    wanted = 0.6 * lights.target_white + 0.4 * lights.source_white
    np.testing.assert_allclose(relit("tsukada", lights.source_white, lights), wanted, atol=1e-6)


@pytest.mark.parametrize(
    ("source", "target", "chosen"),
    [
        (WARM, DAYLIGHT, "spectral-matrix"),
        (WARM, "5000K", "spectral-matrix"),
        (WARM, warmed(DAYLIGHT, 30), "spectral-matrix"),
        (WARM, between(WARM, DAYLIGHT, 0.5), "spectral-matrix"),
        (WARM, "FL11", "spectral"),
        (WARM, "D50", "spectral"),
        ("A", DAYLIGHT, "spectral"),
    ],
)
def test_auto_is_a_matrix_unless_a_spectrum_is_known(source, target, chosen):
    name, operation = adaptation("auto", change(source, target))
    assert name == chosen
    assert isinstance(operation, Matrix) == (chosen == "spectral-matrix")


def test_auto_undoes_a_rendering_and_still_uses_a_spectrum():
    found = Estimate(WARM, np.ones(3), 1.0, "auto", rendering=Rendering())
    name, plain = adaptation("auto", change(WARM, estimate=found))
    assert name == "developed" and isinstance(plain, Toned)
    xyz, lamp = surfaces() @ change(WARM).source_weights, get_light("FL2").spectrum
    name, both = adaptation("auto", change(Light(WARM.xyz, lamp), estimate=found))
    assert name == "developed + spectral"
    np.testing.assert_allclose(both(xyz), relit("spectral", plain(xyz), change(Light(D65, lamp))))
    np.testing.assert_allclose(
        relit("auto", xyz, change(WARM, "FL2", estimate=found)),
        relit("spectral", plain(xyz), change("D65", "FL2")),
        atol=2e-3,
    )


@pytest.mark.parametrize("lamp", ["FL4", "LED-B1"])
def test_a_lamp_restores_a_photo_that_was_already_balanced(lamp):
    lights = change(lamp)
    balanced = surfaces() @ lights.source_weights @ von_kries(lights.source_white, D65).T
    restored = mean_error("auto", change(Light(D65, lights.source.spectrum)), xyz=balanced)
    assert restored < 0.55 * mean_error("bradford", lights)
    assert restored == pytest.approx(mean_error("spectral", lights), abs=0.02)


def through(camera, sensitivities, lamp, method, spectrum=None):
    raw = get_light(lamp).power[:, None] * sensitivities
    source = camera.light(raw.sum(axis=0), spectrum)
    raw *= camera.neutral(source)[1] / raw[:, 1].sum()
    xyz = surfaces() @ raw @ np.linalg.inv(camera.matrix(source)).T
    return mean_error(method, change(source, camera=camera), xyz=xyz)


@pytest.mark.parametrize("lamp", ["A", "LED-B2"])
def test_the_more_is_known_of_a_camera_the_better(nikon, lamp):
    bare, sensors, power = Camera(nikon.matrices), nikon.sensitivities, get_light(lamp).power
    gains = through(bare, sensors, lamp, nikon.matrices[0])
    matrix = through(bare, sensors, lamp, "auto")
    with_lamp = through(bare, sensors, lamp, "auto", power)
    assert gains > matrix > with_lamp > through(nikon, sensors, lamp, "auto", power)


def test_a_cameras_matrix_is_trusted_under_its_own_light(nikon):
    lights = change(Light(D65), camera=Camera(nikon.matrices))
    xyz = surfaces() @ lights.source_weights
    assert delta_e(relit("auto", xyz, lights), xyz, D65).max() < 0.1


def test_a_raw_under_a_light_beyond_the_matrix_gets_channel_gains(nikon):
    camera = Camera(nikon.matrices)
    lights = change(camera.light([0.02, 0.3, 1.0]), camera=camera)
    np.testing.assert_allclose(
        adaptation("auto", lights)[1].matrix, adaptation(camera.matrices[0], lights)[1].matrix
    )


def test_chart_applies_its_fit_after_the_adaptation_that_it_was_measured_with():
    fit = np.eye(3) + np.outer([0.1, 0, -0.05], [1, -D65[0], 0])
    found = Estimate(WARM, np.ones(3), 1.0, "chart", chart_fit=fit)
    name, operation = adaptation("chart", change(WARM, estimate=found))
    assert name == "chart"
    np.testing.assert_allclose(operation.matrix, fit @ von_kries(WARM.xyz, D65))
    np.testing.assert_allclose(
        relit("chart", WARM.xyz, change(WARM, "FL2", estimate=found)), get_light("FL2").xyz, atol=1e-6
    )
    with pytest.raises(UsageError, match="--from chart"):
        adaptation("chart", change(WARM, estimate=replace(found, chart_fit=None)))
