import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance.stages.adapt.methods.developed import HIGHEST, LOWEST, developed
from rebalance.stages.floor.colour.colorimetry import D65, von_kries, xy_to_xyz, xyz_to_lab
from rebalance.stages.floor.colour.development import Tone, to_sensor
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.values.change import Change
from rebalance.stages.floor.values.estimate import Estimate, Rendering

looks = st.tuples(*(st.floats(low, high) for low, high in zip(LOWEST, HIGHEST, strict=True)))
chromaticities = st.tuples(st.floats(0.1, 0.65), st.floats(0.1, 0.6)).filter(lambda xy: sum(xy) < 0.99)
lights = chromaticities.map(lambda xy: Light(xy_to_xyz(xy)))
COLOURS = np.random.default_rng(0).uniform(0.02, 0.6, (200, 3))
WARM = Light.from_kelvin(3500)


def operation(source, target, rendering):
    return developed(Change(source, target, estimate=Estimate(source, D65, 1, "test", rendering=rendering)))


@given(lights, lights, st.floats(0.005, 3), looks | st.just(()))
def test_a_grey_of_the_level_goes_from_source_to_target(source, target, level, look):
    result = operation(source, target, Rendering(level, look))(level * source.xyz)
    np.testing.assert_allclose(result, level * target.xyz, rtol=1e-3, atol=1e-4)


@given(lights, looks)
def test_equal_lights_change_nothing(light, look):
    xyz = (4 * COLOURS - 0.5) @ SRGB.to_xyz.T
    np.testing.assert_allclose(operation(light, light, Rendering(0.18, look))(xyz), xyz, atol=1e-6)


@given(lights, lights, looks)
def test_no_light_turns_the_colours_inside_out(source, target, look):
    gains = np.linalg.eigvals(operation(source, target, Rendering(0.18, look)).matrix)
    assert (gains.real > 0).all()


@given(looks)
def test_the_tone_curve_rises_and_inverts_above_white_too(look):
    tone, codes = Tone(*look[:2]), np.geomspace(1e-6, 1e6, 500)
    assert (np.diff(tone.decode(codes)) > 0).all()
    np.testing.assert_allclose(tone.encode(tone.decode(codes)), codes, rtol=1e-9)


def test_a_plain_look_is_gains_in_linear_srgb():
    matrix = operation(WARM, Light(D65), Rendering(0.18, (1, 0, 0))).matrix
    np.testing.assert_allclose(matrix, np.diag(1 / (SRGB.from_xyz @ WARM.xyz)), atol=1e-9)


def test_the_typical_look_beats_a_linear_correction_on_a_camera_s_picture():
    matrix = np.array([[1.8, -0.7, -0.1], [-0.2, 1.6, -0.4], [0.0, -0.5, 1.5]])

    def develop(raw):
        codes = SRGB.encode((raw @ matrix.T).clip(0, 1))
        return SRGB.decode(codes + 0.6 * (3 * codes**2 - 2 * codes**3 - codes)) @ SRGB.to_xyz.T

    greys, cast = np.geomspace(0.02, 0.6, 30)[:, None], np.array([1.25, 1, 0.7])
    shown, middle = develop(greys * cast), develop(0.18 * cast)
    results = (
        operation(Light(middle), Light(D65), Rendering(middle[1]))(shown),
        shown @ von_kries(middle / middle[1], D65).T,
    )
    toned, linear = (np.hypot(*xyz_to_lab(xyz, D65)[:, 1:].T).mean() for xyz in results)
    assert toned < 0.9 * linear


def test_restoring_undoes_a_wrong_preset_whole():
    tone, sensor = Tone(1.2, 1.5), to_sensor(1)
    preset = np.linalg.solve(sensor, np.diag([0.65, 1, 1.7]) @ sensor)

    def shot(rgb):
        return tone.encode(tone.decode(rgb) @ preset.T) @ SRGB.to_xyz.T

    grey, right = shot(np.full(3, 0.18)), COLOURS @ SRGB.to_xyz.T
    kept, restored = (
        operation(Light(grey), Light(D65), Rendering(grey[1], (1.2, 1.5, 1), share))(shot(COLOURS))
        for share in (0, 1)
    )
    np.testing.assert_allclose(restored, right, atol=1e-6)
    assert kept[:, 1].mean() < 0.95 * right[:, 1].mean()


@pytest.mark.parametrize(("source", "target"), [(WARM, WARM), (Light(D65), Light.from_kelvin(12000))])
def test_only_a_cast_that_is_removed_gives_brightness_back(source, target):
    result = operation(source, target, Rendering(restoring=1))(0.18 * source.xyz)
    np.testing.assert_allclose(result, 0.18 * target.xyz, rtol=1e-6)


def test_without_an_estimate_a_typical_camera_is_assumed():
    np.testing.assert_allclose(developed(Change(WARM, Light(D65)))(0.18 * WARM.xyz), 0.18 * D65)


@pytest.mark.parametrize("parameters", [(0, 1, 1), (1, 900, 1), (1, 1, 1.9), (np.nan,), (1, 1, 1, 1)])
def test_impossible_saved_parameters_are_refused(parameters):
    with pytest.raises(InputError, match="contrast, a shoulder and a saturation"):
        operation(WARM, Light(D65), Rendering(0.18, parameters))
