import warnings

import colour
import numpy as np
import OpenEXR
import pytest
from spectral.io import envi

from rebalance import Pipeline
from rebalance.api import render
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, angle, xyz_to_lab
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.kernels.bands import project
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.stages.floor.values import cube as cube_module
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from rebalance.views.previews import before_and_after
from support import shared
from tools.datasets import synthetic_dng as dng

NM = np.arange(400.0, 701, 10)
CHECKER = list(colour.SDS_COLOURCHECKERS["BabelColor Average"].values())
CHART = dng.patches(np.array([patch[NM] for patch in CHECKER], np.float32), 5)  # 20×30 pixels
TRUE = render(CHART, NM)
WHITE_PATCH = (0, 15, 5, 5)


@pytest.fixture(autouse=True)
def several_strips(monkeypatch):
    monkeypatch.setattr(cube_module, "_STRIP_VALUES", 7000)


def delta_e(a, b, white=D65):
    return colour.delta_E(xyz_to_lab(a, white), xyz_to_lab(b, white))


def save(path, values, nm=NM, **metadata):
    metadata = {key.replace("_", " "): value for key, value in metadata.items()}
    envi.save_image(str(path), values, metadata={"wavelength": list(nm), **metadata}, interleave="bil")
    return path


def chain(path, target=None, *, source=None, wavelengths=None, observer=None, camera=None, **calibration):
    reflectance = linearize(load(path, wavelengths=wavelengths), **calibration)
    return adapt(reflectance, source or estimate(reflectance), target, observer=observer, camera=camera)


def picture(adapted):
    return encode(adapted, space=SPACES["linear-srgb"]) @ SRGB.to_xyz.T


def power(light, nm=NM):
    return np.interp(nm, spectra.WAVELENGTHS, get_light(light).power).astype(np.float32)


@pytest.mark.parametrize("light", ["D65", "A", "FL11", "LED-RGB1"])
@pytest.mark.parametrize(("step", "observer"), [(10, 2), (5, 2), (1, 2), (10, 10)])
def test_render_agrees_with_colour_science(light, step, observer):
    shape, nm = colour.SpectralShape(380, 780, 5), np.arange(380, 731, step)
    cmfs = colour.MSDS_CMFS[
        "CIE 1931 2 Degree Standard Observer" if observer == 2 else "CIE 1964 10 Degree Standard Observer"
    ]
    with warnings.catch_warnings(action="ignore"):
        cmfs, lamp = cmfs.copy().align(shape), colour.SDS_ILLUMINANTS[light].copy().align(shape)
        expected = [colour.sd_to_XYZ(patch, cmfs, lamp, method="Integration") / 100 for patch in CHECKER]
    found = render([patch[nm] for patch in CHECKER], nm, light, observer=observer)
    assert delta_e(found, expected, get_light(light).xyz).max() < 0.1


@pytest.mark.parametrize("nm", [NM, NM[::-1] / 1000, [475, 560, 668, 717, 842], np.arange(350, 1000, 1.3)])
def test_a_perfect_reflector_is_the_light(nm):
    for light in ("FL11", "3200K+10", "D65"):
        np.testing.assert_allclose(render(np.ones(len(nm)), nm, light), get_light(light).xyz, atol=1e-12)


def test_a_line_between_two_bands_is_not_missed():
    nm = np.arange(380.0, 781)
    power_at_1nm = 0.01 + 10.0 * (nm == 546) + 10.0 * (nm == 613) + 5.0 * (nm == 436)
    lamp = Light.from_spectrum(nm, power_at_1nm)
    lit = power_at_1nm[:, None] * spectra.observer(fine=True)
    expected = np.array([patch[nm.clip(400, 700)] for patch in CHECKER]) @ lit / lit[:, 1].sum()
    assert delta_e(render(CHART[::5, ::5].reshape(24, -1), NM, lamp), expected, lamp.xyz).max() < 0.35


def test_render_for_a_camera():
    camera = camera_from_sensitivities(spectra.WAVELENGTHS, dng.SENSITIVITIES)
    surfaces = dng.chart_reflectances()
    found = render(surfaces, spectra.WAVELENGTHS, "A", camera=camera)
    assert angle(found, dng.camera_rgb(surfaces, "A")).max() < 1e-6
    with pytest.raises(UsageError, match="sensitivities"):
        render(surfaces, spectra.WAVELENGTHS, camera=Camera.from_matrix(np.eye(3)))


@pytest.mark.parametrize("bands", [5, 31])
@pytest.mark.parametrize("arrange", [np.array, np.asfortranarray, lambda a: a.astype(">f4")[::-1, ::2]])
def test_the_kernel_is_a_matrix_product_that_keeps_nan_in_its_pixel(bands, arrange):
    random = np.random.default_rng(0)
    values, weights = random.random((7, 601, bands), np.float32), random.random((bands, 3))
    weights[[0, 3]] = 0
    values[2, 2, 1] = np.nan
    expected = arrange(values) @ weights
    values[..., [0, 3]] = np.nan
    np.testing.assert_allclose(project(arrange(values), weights), expected, rtol=1e-5)


def test_render_takes_integers_and_refuses_what_it_cannot_use():
    np.testing.assert_allclose(render((CHART * 65535).astype(np.uint16), NM), TRUE, atol=1e-4)
    assert render(np.zeros((0, 31)), NM).shape == (0, 3)
    with pytest.raises(InputError, match="31 bands"):
        render(CHART[..., 1:], NM)
    with pytest.raises(InputError, match="380–780"):
        render(CHART, NM + 600)


def test_reflectance_is_lit_by_the_target(tmp_path):
    adapted = chain(save(tmp_path / "a.hdr", CHART), "A")
    np.testing.assert_allclose(picture(adapted), render(CHART, NM, "A"), atol=1e-6)
    preview, _ = before_and_after(Pipeline(target="A").plan(tmp_path / "a.hdr"), 6)
    assert np.abs(preview[3] - 255 * encode(adapted)[17, 2::5])[2:].max() < 1
    assert adapted.reflectance.estimate is None
    assert "taken as reflectance" in adapted.notes[0]


def test_bad_empty_and_unmeasured_values(tmp_path):
    values = CHART.copy()
    values[..., 9], values[..., 20], values[0, 0], values[1, 1, 5] = 50, np.nan, -9999, np.nan
    path = save(tmp_path / "a.hdr", values, bbl=[int(i != 9) for i in range(31)], data_ignore_value=-9999)
    found = picture(chain(path))
    assert not found[[0, 1], [0, 1]].any()
    assert delta_e(found[2:], TRUE[2:]).max() < 0.5


def test_percent_reflectance_and_missing_range_are_named(tmp_path):
    adapted = chain(save(tmp_path / "a.hdr", CHART[..., 8:] * 100, NM[8:]), kind="Reflectance")
    np.testing.assert_allclose(picture(adapted), render(CHART[..., 8:], NM[8:]), atol=1e-6)
    assert "100 was taken as white" in adapted.notes[0]
    assert "480–700 nm" in adapted.notes[1]


@pytest.mark.parametrize("shape", [(20, 30), (3, 30), (4, 4), None])
def test_counts_through_white_and_dark_references(tmp_path, shape):
    def recorded(reflectance, rows, columns):
        shading = np.linspace(0.5, 1, columns)[:, None] if columns == 30 and shape and shape[1] == 30 else 1
        lit = reflectance * shading * power("A") / power("A").max() * np.ones((rows, columns, 1))
        return np.rint(300 + 60000 * lit).astype(np.uint16)

    scene = save(tmp_path / "scene.hdr", recorded(np.clip(CHART, 0, 1), 20, 30))
    references = {}
    for name, level in (("white", 1), ("dark", 0)):
        if shape:
            references[name] = save(tmp_path / f"{name}.hdr", recorded(level, *shape))
        else:
            references[name] = tmp_path / f"{name}.csv"
            np.savetxt(references[name], np.column_stack([NM, recorded(level, 1, 1)[0, 0]]))
    adapted = chain(scene, **references)
    assert delta_e(picture(adapted), TRUE).max() < 0.05
    assert adapted.reflectance.estimate.kelvin == pytest.approx(2856, abs=15)
    assert set(references.values()) < set(adapted.files)
    averaged = [note.split()[1] for note in adapted.notes if "is 4 pixels wide and the cube 30" in note]
    assert averaged == (["dark", "white"] if shape == (4, 4) else []) and len(adapted.notes) == len(averaged)


@pytest.mark.parametrize("light", ["A", "FL11"])
@pytest.mark.parametrize("averaged", [False, True])
def test_radiance_through_a_known_light_a_picked_white_or_an_estimate(tmp_path, light, averaged):
    triangles = np.maximum(1 - np.abs(spectra.WAVELENGTHS - NM[:, None]) / 10, 0)
    in_bands = triangles @ get_light(light).power if averaged else power(light)
    path = save(tmp_path / "a.hdr", (CHART * in_bands * 5e3).astype(np.float32))
    known = picture(chain(path, source=get_light(light)))
    assert 0.7 < known[17, 2, 1] < 1
    assert delta_e(known * TRUE[17, 2, 1] / known[17, 2, 1], TRUE).max() < 0.05
    picked = picture(chain(path, pick=WHITE_PATCH))
    assert delta_e(picked, render(CHART / CHART[17, 2], NM)).max() < 0.05
    estimated = chain(path)
    assert angle(picture(estimated)[17, 12], TRUE[17, 12]) < 3
    assert "estimated" in estimated.notes[-1]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_black_radiance_is_black(tmp_path):
    assert not picture(chain(save(tmp_path / "a.hdr", CHART * 0), kind="radiance")).any()


def test_white_under_d65_stays_neutral_for_any_observer(tmp_path):
    path = save(tmp_path / "a.hdr", np.concatenate([np.ones_like(CHART[:1]), CHART]))
    camera = camera_from_sensitivities(spectra.WAVELENGTHS, dng.SENSITIVITIES)
    for adapted in (chain(path, observer=10), chain(path, camera=camera)):
        found = picture(adapted)
        np.testing.assert_allclose(found[0, 0], D65, atol=1e-5)
        assert 0.3 < delta_e(found[1:], TRUE).mean() < 3


@pytest.mark.parametrize("suffix", [".hdr", ".npy", ".npz"])
def test_a_reflectance_cube_is_written_for_other_programs(tmp_path, suffix):
    adapted = chain(save(tmp_path / "a.hdr", CHART * power("A")), pick=WHITE_PATCH)
    output = tmp_path / f"out{suffix}"
    encode(adapted, output)
    read = {
        ".hdr": lambda p: envi.open(str(p))[:, :, :],
        ".npy": np.load,
        ".npz": lambda p: np.load(p)["reflectance"],
    }
    np.testing.assert_allclose(read[suffix](output), CHART / CHART[17, 2], rtol=1e-5)
    again = chain(output, wavelengths=NM if suffix == ".npy" else None)
    np.testing.assert_allclose(picture(again), picture(adapted), atol=1e-5)
    with pytest.raises(InputError, match="exists already"):
        encode(adapted, output)


def test_an_input_is_never_overwritten(tmp_path):
    adapted = chain(save(tmp_path / "a.hdr", CHART))
    for name, error in (("a.hdr", UsageError), ("a.HDR", InputError)):  # the second would share a.img
        with pytest.raises(error, match="is an input"):
            encode(adapted, tmp_path / name, overwrite=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.hdr", "a.img"]


def test_the_macbeth_exr_matches_its_own_rgb_preview():
    path = shared("cubes/Macbeth.exr")
    preview = OpenEXR.File(str(path)).channels()["RGB"].pixels[50::100, 50::100] @ SRGB.to_xyz.T
    found = (picture(chain(path))[50::100, 50::100] @ SRGB.from_xyz.T).clip(0)  # as its cyan is
    assert delta_e(found @ SRGB.to_xyz.T, preview).max() < 0.3


def test_the_corn_kernel_is_yellow():
    rgb = picture(chain(shared("cubes/corn-kernel-hyperspectral.hdr"))) @ SRGB.from_xyz.T
    red, green, blue = rgb[15, 25]
    assert 1 > red > green > 2 * blue > 0
