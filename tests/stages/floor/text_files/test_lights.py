import numpy as np
import pytest

from rebalance.stages.floor.colour.spectra import FINE_WAVELENGTHS, WAVELENGTHS, observer, planck
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.text_files.lights import get_light, read_light
from support import shared

A_XY = (0.44757, 0.40745)  # CIE 15
POWER = planck(2856)


def table(*columns, pattern="{:g}", separator="\t"):
    lines = zip(WAVELENGTHS, *columns, strict=True)
    return "".join(
        separator.join([pattern.format(w), *map("{:.6f}".format, rest)]) + "\n" for w, *rest in lines
    )


@pytest.mark.parametrize(
    ("name", "stated_xy"),
    [
        ("ESPD2021_0104_231446.xls", (0.339663, 0.345975)),
        ("RANDOM_001_02._3262K.csv", (0.4159, 0.3889)),
        ("licor-li180-irrad.txt", (0.333318, 0.351069)),
    ],
)
def test_an_export_has_the_colour_that_its_meter_states(name, stated_xy):
    light = read_light(shared(f"lamp-exports/{name}"))
    np.testing.assert_allclose(light.xy, stated_xy, atol=1.5e-4)
    assert light.name == name


def test_tm27_agrees_with_colour_science():
    import colour

    path = shared("lamp-exports/Fluorescent.spdx")
    spectrum = colour.SpectralDistribution_IESTM2714(str(path)).read()
    xyz = np.interp(FINE_WAVELENGTHS, spectrum.wavelengths, spectrum.values) @ observer(fine=True)
    np.testing.assert_allclose(read_light(path).xy, colour.XYZ_to_xy(xyz), atol=5e-4)


@pytest.mark.parametrize("name", ["Gepe-G-2001-LED.sp", "oo-spectrum.OVIrrad"])
def test_an_export_without_a_summary_agrees_with_plain_integration(name):
    path = shared(f"lamp-exports/{name}")
    text = path.read_text()
    if name.endswith(".sp"):
        nm, power = np.linspace(380, 730, 106), np.array(text.split()[-107:-1], dtype=float)
    else:
        nm, power = np.loadtxt(text.split("<<<<<")[1].replace(",", ".").splitlines()).T
    xyz = np.interp(FINE_WAVELENGTHS, nm, power) @ observer(fine=True)
    np.testing.assert_allclose(read_light(path).xy, xyz[:2] / xyz.sum(), atol=3e-4)


PHOTONS = POWER * WAVELENGTHS / 500
FIELDS = " ".join(f"SPECTRAL_NM{w:.0f}" for w in WAVELENGTHS)
FILES = {
    "photons by heading": "nm\tPFD (µmol m-2 s-1 nm-1)\n" + table(PHOTONS),
    "LI-1800": '"FILE:FL2"\n"REM: lamp (QNTM)"\n"LIMS: 380- 780NM"\n"INT:  5NM"\n'
    + table(PHOTONS, separator="  "),
    "photons by the stated xy": "Model Name\tPG200N\nx\t0.4476\ny\t0.4074\n"
    + table(PHOTONS, pattern="{:g}nm"),
    "energy under a PPFD summary": "PPFD [umol/m2/s]\t0.4\n" + table(POWER, pattern="Spectral Data {:g}[nm]"),
    "Jaz": ">>>>>Begin Processed Spectral Data<<<<<\nW\tD\tS\tP\n"
    + table(POWER**2, POWER**3, POWER)
    + ">>>>>End",
    "CGATS": f'CGATS.17\nBEGIN_DATA_FORMAT\nSAMPLE_NAME {FIELDS}\nEND_DATA_FORMAT\nBEGIN_DATA\n"a b" '
    + " ".join(map(str, POWER))
    + "\nEND_DATA\n",
}


@pytest.mark.parametrize("name", FILES)
def test_other_meters(tmp_path, name):
    (tmp_path / "lamp.txt").write_text(FILES[name], encoding="utf-8")
    np.testing.assert_allclose(read_light(tmp_path / "lamp.txt").xy, A_XY, atol=1e-4)


def test_several_spectra_need_a_choice(tmp_path):
    path = tmp_path / "room #2.csv"
    path.write_text("nm\tflat\tDesk lamp\n" + table(POWER * 0 + 1, POWER))
    with pytest.raises(InputError, match=r"2 spectra \(flat, Desk lamp\).*#flat"):
        get_light(str(path))
    with pytest.raises(InputError, match="did you mean 'Desk lamp'"):
        get_light(f"{path}#desk lump")
    for choice in ("desk lamp", "2"):
        np.testing.assert_allclose(get_light(f"{path}#{choice}").xy, A_XY, atol=1e-4)


def test_a_reflectance_is_no_light(tmp_path):
    (tmp_path / "paint.txt").write_text("nm\tReflectance\n" + table(POWER))
    with pytest.raises(InputError, match="holds reflectance"):
        read_light(tmp_path / "paint.txt")


def test_a_saved_estimate(tmp_path):
    (tmp_path / "light.json").write_text('{"version": 1, "xy": [0.4, 0.38]}', encoding="utf-16")
    np.testing.assert_allclose(read_light(tmp_path / "light.json").xy, (0.4, 0.38))
