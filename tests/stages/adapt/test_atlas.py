"""KSM, ADL and inverse Gaussians: a member of each family must be relit as its own spectrum is."""

import numpy as np
import pytest

from methods_support import change, delta_e, mean_error, relit, surfaces
from rebalance import ksm_coordinates
from rebalance.stages.adapt.methods import adl, inverse_gaussian, ksm
from rebalance.stages.floor.colour.spectra import WAVELENGTHS
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.studies.common.spectral_sets import read_surfaces
from support import shared

LIGHTS = [("D65", "A"), ("FL11", "D65"), ("LED-B3", "2700K")]


def away(centres):
    straight = np.abs(WAVELENGTHS - centres[:, None])
    return np.minimum(straight, 400 - straight)


def gaussians(coordinates):
    height, width, peak = coordinates.T
    return height[:, None] * np.exp(-0.5 * (away(peak) / width[:, None]) ** 2)


def rectangles(coordinates):
    purity, width, centre = coordinates.T
    return 0.5 + purity[:, None] * np.clip((width[:, None] / 2 - away(centre)) / 5, -0.5, 0.5)


def drawn(low, high):
    return np.random.default_rng(0).uniform(low, high, (400, 3))


def worst(method, reflectances, lights, percentile=100):
    result = relit(method, reflectances @ lights.source_weights, lights)
    return np.percentile(
        delta_e(result, reflectances @ lights.target_weights, lights.target_white), percentile
    )


@pytest.mark.parametrize("lights", LIGHTS)
def test_gaussians_are_relit_exactly_across_the_wraparound(lights):
    assert worst("ksm", gaussians(drawn([0.05, 50, 380], [1, 300, 780])), change(*lights)) < 0.15


@pytest.mark.parametrize("lights", LIGHTS)
def test_parabolas_are_relit_exactly(lights):
    powers = ((WAVELENGTHS - 550) / 100) ** np.arange(3)[:, None]
    assert (
        worst("inverse-gaussian", np.exp(drawn([-3, -1, -2], [-1, 1, 0.5]) @ powers), change(*lights)) < 0.1
    )


def test_rectangles_are_relit_exactly():
    assert worst("adl", rectangles(drawn([0.1, 30, 380], [1, 370, 780])), change("D65", "A"), 95) < 0.2


def test_ksm_coordinates_come_back():
    wanted = drawn([0.05, 40, 400], [1, 300, 760])
    found = ksm.coordinates((gaussians(wanted) @ change("A").source_weights).reshape(20, 20, 3), "A")
    np.testing.assert_allclose(found.reshape(-1, 3), wanted, rtol=0.01)


def test_adl_coordinates_come_back():
    wanted = drawn([0.1, 30, 520], [1, 150, 570])
    found = adl.coordinates(rectangles(wanted) @ change("A").source_weights, "A")
    np.testing.assert_allclose(found, wanted, rtol=0.01)


@pytest.mark.parametrize("light", ["D65", "LED-B3"])  # this one has no power at all below 390 nm
@pytest.mark.parametrize(("module", "spectra"), [(ksm, gaussians), (adl, rectangles)])
def test_coordinates_describe_a_metamer_of_a_real_surface(light, module, spectra):
    lights = change(light)
    xyz = surfaces() @ lights.source_weights
    metamers = spectra(module.coordinates(xyz, light)) @ lights.source_weights
    assert np.percentile(delta_e(metamers, xyz, lights.source_white), 95) < 0.3


def test_coordinates_of_greys_and_of_what_is_no_colour():
    xyz = np.outer([0, 0.25, np.nan, np.inf], change("A").source_white)
    np.testing.assert_allclose(ksm.coordinates(xyz, "A")[:2, 0], [0, 0.25], atol=1e-9)
    np.testing.assert_allclose(adl.coordinates(xyz, "A")[:2, :2], [[1, 0], [0.5, 0]], atol=1e-6)
    assert np.isnan(ksm.coordinates(xyz, "A")[2:]).all()
    with pytest.raises(InputError, match="shape"):
        ksm_coordinates(np.ones((3, 4)), "A")
    with pytest.raises(UsageError, match="too strongly coloured"):
        adl.coordinates(xyz, "xy:0.02,0.02")


def test_inverse_gaussians_centres():
    reflectances = np.exp(np.array([[-1], [0.5]]) * ((WAVELENGTHS - [[600], [500]]) / 100) ** 2)
    np.testing.assert_allclose(
        inverse_gaussian.centres(reflectances @ change("A").source_weights, "A"), [600, 500], atol=0.5
    )


@pytest.fixture(scope="module")
def chips():
    return read_surfaces(shared("reflectances/munsell_glossy_1600_5nm.csv")).values


@pytest.mark.parametrize(
    ("method", "to_a", "to_f11"), [("ksm", 1.17, 1.71), ("von-kries", 3.70, 2.63), ("sharp", 1.56, 1.69)]
)
def test_the_glossy_munsell_chips(chips, method, to_a, to_f11):
    found = [mean_error(method, change("D65", target), chips) for target in ("A", "F11")]
    np.testing.assert_allclose(found, [to_a, to_f11], atol=0.02)
