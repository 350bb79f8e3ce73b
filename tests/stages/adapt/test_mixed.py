"""Correcting for a mixture of lights, and its map."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from estimators_support import measured_camera
from mixed_support import COOL, LINEAR_LIT, LIT, WARM
from rebalance.stages.adapt import adapt
from rebalance.stages.adapt.mixed import light_map
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.values.picture import Picture, upright

PICTURE = Picture(LIT)


@pytest.fixture(scope="module")
def found():
    return pickle.loads(pickle.dumps(estimate(PICTURE, [WARM, COOL])))


def corrected(picture, found, *target, **options):
    return encode(adapt(picture, found, *target, **options)).astype(float)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_turned_file_comes_out_as_an_upright_one(found, orientation):
    stored = np.ascontiguousarray(upright(LIT, {6: 8, 8: 6}.get(orientation, orientation)))
    turned = Picture(stored, orientation=orientation)
    assert np.abs(corrected(turned, found) - corrected(PICTURE, found)).max() <= 1
    assert np.array_equal(light_map(turned, found), light_map(PICTURE, found))


def test_evenness_goes_from_the_overall_light_to_the_full_correction(found):
    none, half, full = (corrected(PICTURE, found, evenness=amount) for amount in (0, 0.5, 1))
    assert np.array_equal(none, corrected(PICTURE, replace(found, mixture=None)))
    assert np.abs(half - (none + full) / 2).mean() < 0.15 * np.abs(full - none).mean()
    with pytest.raises(UsageError, match="evenness"):
        adapt(PICTURE, found, evenness=1.5)


def test_no_strength_changes_nothing(found):
    assert np.array_equal(corrected(PICTURE, found, strength=0), LIT)


@pytest.mark.parametrize("options", [{}, {"method": "ksm", "warmer": 30}, {"greener": 8, "exposure": -1}])
def test_options_act_as_on_a_picture_under_one_light(found, options):
    picture = Picture(LINEAR_LIT, SPACES["linear-srgb"])
    evened = replace(picture, pixels=encode(adapt(picture, found, found.light)))
    expected = corrected(evened, replace(found, mixture=None), "5000K", **options)
    assert np.abs(evened.pixels - LINEAR_LIT).mean() > 0.01
    assert corrected(picture, found, "5000K", **options) == pytest.approx(expected, abs=2e-3)


def test_the_map_is_what_the_pass_divides_a_raw_by():
    picture = Picture(0.3 * LINEAR_LIT, Camera(measured_camera().matrices))
    found = estimate(picture, ["3000K", "7000K", "FL11"])
    lights = light_map(picture, found)
    by_map = replace(picture, pixels=(picture.pixels / lights * found.rgb).astype(np.float32))
    expected = encode(adapt(by_map, replace(found, mixture=None)), space="linear-srgb")
    result = encode(adapt(picture, found), space="linear-srgb")
    assert (lights[..., 1] == 1).all()
    assert angle(lights, found.rgb).mean() > 2
    assert angle(result, expected)[LIT.min(axis=-1) > 20].max() < 0.05


def test_one_estimate_serves_at_another_size(found):
    larger = Picture(LIT.repeat(3, axis=0).repeat(3, axis=1))
    assert not adapt(larger, found).notes
    assert np.abs(corrected(larger, found)[1::3, 1::3] - corrected(PICTURE, found)).max() <= 1
    assert not adapt(Picture(LIT[::2, ::2]), found).notes


def test_another_picture_gets_the_overall_light_and_a_warning(found):
    other = Picture(LIT[::-1, ::-1])
    assert "another picture" in adapt(other, found).notes[0]
    assert np.array_equal(corrected(other, found), corrected(other, found, evenness=0))
    assert np.ptp(light_map(other, found), axis=(0, 1)).max() == 0
