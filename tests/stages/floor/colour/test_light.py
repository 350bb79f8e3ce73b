import colour
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance import InputError, Light, UsageError
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.illuminants import written_light
from rebalance.stages.floor.colour.light import in_words, warmed
from rebalance.stages.floor.text_files.lights import get_light

WHITES = colour.CCS_ILLUMINANTS["CIE 1931 2 Degree Standard Observer"]


@pytest.mark.parametrize("name", ["A", "C", "D50", "D65", "E", "FL2", "FL11", "HP1", "LED-B3", "LED-RGB1"])
def test_cie_lights_have_their_published_chromaticity(name):
    assert get_light(name).xy == pytest.approx(WHITES[name], abs=2e-4)


@pytest.mark.parametrize("name", ["A", "D50", "D65", "D75", "FL4", "FL10"])
def test_kelvin_and_tint_agree_with_robertsons_table(name):
    kelvin, duv = colour.temperature.uv_to_CCT_Robertson1968(colour.xy_to_UCS_uv(get_light(name).xy))
    assert get_light(name).kelvin == pytest.approx(kelvin, rel=1e-3)
    assert get_light(name).tint == pytest.approx(3000 * duv, abs=0.5)


@given(st.floats(2500, 50000), st.floats(-150, 50))
def test_kelvin_and_tint_round_trip(kelvin, tint):
    light = Light.from_kelvin(kelvin, tint)
    assert (light.kelvin, light.tint) == pytest.approx((kelvin, tint), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("text", ["1500K", "3200K+10", "25000K-50", "xy:0.15,0.33", "xy:0.2,0.7", "FL11"])
def test_the_plausible_spectrum_is_positive_and_has_exactly_the_colour(text):
    light = get_light(text)
    cmfs = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][spectra.WAVELENGTHS]
    assert light.power @ cmfs == pytest.approx(light.xyz, abs=1e-9)
    assert light.power.min() > 0


def test_a_line_between_grid_points_keeps_its_power():
    nm = np.arange(380, 781.0)
    power = 0.01 + (nm == 547) + 0.5 * (nm == 612)
    xyz = power @ colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][nm]
    assert Light.from_spectrum(nm[::-1], power[::-1]).xyz == pytest.approx(xyz / xyz[1], abs=2e-3)


def test_a_light_off_the_kelvin_scale_says_so():
    assert in_words(get_light("xy:0.2,0.2")) == "bluer than the Kelvin scale"
    assert in_words(get_light("xy:0.7,0.29")) == "redder than the Kelvin scale"
    assert in_words(get_light("9000K+200")) == "9000 K, tint +200"


def test_warming_moves_in_mired_and_keeps_the_tint():
    light = warmed(Light.from_kelvin(5000, 12), 50)
    assert (light.kelvin, light.tint) == pytest.approx((4000, 12))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("f11", "FL11"), ("led_b3", "LED-B3"), ("Tungsten", "A"), ("3200 k + 10", "3200K+10")],
)
def test_spellings(typed, meant):
    assert np.array_equal(get_light(typed).xyz, get_light(meant).xyz)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tungstn", "'tungsten'"),
        ("3200", "'3200K'"),
        ("500K", "range"),
        ("2000K+300", "no real light"),
        ("xy:0.7,0.7", "chromaticity"),
        ("lamp.csv", "no such"),
    ],
)
def test_wrong_lights_are_refused_not_clamped(text, message):
    with pytest.raises(UsageError, match=message):
        get_light(text)


@pytest.mark.parametrize(
    ("nm", "power"), [([400, 700], [0, 0]), ([500, 510], [1, 1]), ([400, 700], [1, np.nan])]
)
def test_useless_spectra_are_refused(nm, power):
    with pytest.raises(InputError):
        Light.from_spectrum(nm, power)


@given(st.text() | st.from_regex(r"(xy:)?[0-9.]{1,6}[Kk,][+-]?[0-9.]{0,4}", fullmatch=True))
def test_any_text_is_a_real_light_or_is_refused(text):
    try:
        light = written_light(text)
    except UsageError:
        return
    assert light is None or (light.xyz > 0).all()
