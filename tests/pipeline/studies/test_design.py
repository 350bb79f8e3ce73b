from itertools import product

import numpy as np
import pytest

import rebalance
from rebalance import InputError, UsageError, studies
from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor.colour.colorimetry import BRADFORD, SHARP
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spectra import WAVELENGTHS, observer
from rebalance.studies.appearance.corresponding import load_pairs
from rebalance.studies.common.spectral_sets import colour_checker
from rebalance.studies.design.sharpening import BANDS, space_errors
from rebalance.studies.design.sphere import Sphere, spiral
from rebalance.studies.space.hue import hue_error, load_hues
from studies_support import (
    LAM_WHITES,
    colour,
    figures,
    luo_rhodes,
    nikon_file,
    pairs_text,
    spectra_file,
    write,
)

SEEDS = [SENSORS[name] for name in ("bradford", "sharp", "cat02")]


def facts(design):
    return dict(design.tables[-1].rows)


def means(design):
    return {row["method"]: row["mean"] for row in design.tables[-1].records()}


def test_every_exported_name_exists():
    assert all(callable(getattr(studies, name)) for name in studies.__all__)


def test_lams_pairs_give_back_sharp():
    np.testing.assert_allclose(
        studies.design_from_pairs(luo_rhodes(), sets="lam.da").method, SHARP, atol=3e-4
    )


@pytest.mark.parametrize(("lights", "tolerance"), [(("A",), 3e-4), (("A", "FL2", "D50"), 0.01)])
def test_sharpening_finds_the_space_that_made_the_pairs(tmp_path, lights, tolerance):
    design = studies.design_from_pairs(write(tmp_path / "p.csv", pairs_text(BRADFORD, lights)))
    np.testing.assert_allclose(design.method, BRADFORD, atol=tolerance)


def test_pairs_under_one_light_are_refused(tmp_path):
    file = write(tmp_path / "p.csv", pairs_text(BRADFORD, ("D65",)))
    for design in (studies.design_from_pairs, studies.design_by_search):
        with pytest.raises(InputError, match="does not change"):
            design(pairs=file)


def test_no_sensor_is_sharper_in_its_band():
    sensors = observer() @ np.vstack([studies.design_from_sensors().method, spiral(3000)]).T
    for i, (low, high) in enumerate(BANDS):
        shares = (sensors[(low <= WAVELENGTHS) & (high >= WAVELENGTHS)] ** 2).sum(0) / (sensors**2).sum(0)
        assert shares.argmax() == i


def test_sensor_sharpening_unmixes_a_camera_with_crosstalk(tmp_path):
    pure = np.array([(low <= WAVELENGTHS) & (high >= WAVELENGTHS) for low, high in BANDS], dtype=float)
    mixing = np.array([[1, 0.3, 0.1], [0.2, 1, 0.2], [0.05, 0.3, 1]])
    file = spectra_file(tmp_path / "camera.csv", WAVELENGTHS, dict(zip("RGB", mixing @ pure, strict=True)))
    unmixed = figures(studies.design_from_sensors(file).tables[1]) @ mixing
    np.testing.assert_allclose(unmixed / np.diag(unmixed)[:, None], np.eye(3), atol=1e-6)


def test_a_cameras_space_beats_its_gains_through_the_whole_pipeline(tmp_path):
    """The photo is simulated here from colour-science's data, under a lamp that the design never saw."""
    from rebalance.stages.floor.text_files.cameras import read_camera

    file = nikon_file(tmp_path / "nikon.csv")
    design = studies.design_from_spectra(file)
    assert means(design)["this design"] < min(means(design)["sharp"], 0.8 * means(design)["channel gains"])
    design.save(tmp_path / "nikon.json")
    camera, chart = read_camera(file), np.vstack([colour_checker().values, np.ones(81)])
    matrix = camera.matrices[0]
    shot, truth = ((chart * cie_light(name).power) @ camera.sensitivities for name in ("FL3.3", "D65"))
    light = np.linalg.solve(matrix, shot[-1])
    truth = truth @ np.linalg.inv(matrix).T
    wanted = colour.XYZ_to_Lab(0.5 * truth / truth[-1, 1])

    def error(method):
        options = {"camera": matrix, "method": method, "output_space": "linear-rec2020"}
        rgb = rebalance.balance(0.5 * shot[None] / light[1], rebalance.Light.from_xyz(light), **options)[0]
        xyz = rgb @ colour.RGB_COLOURSPACES["ITU-R BT.2020"].matrix_RGB_to_XYZ.T
        return colour.delta_E(wanted, colour.XYZ_to_Lab(xyz * 0.5 / xyz[-1, 1])).mean()

    assert error(tmp_path / "nikon.json") < 0.85 * error(matrix)


def test_fitted_lights_are_never_tested_on():
    note = studies.design_from_spectra(lights="A,FL2", test_lights="FL2,FL11,tungsten").tables[-1].note
    assert "less those fitted (1)" in note
    with pytest.raises(UsageError, match="every test light"):
        studies.design_from_spectra(lights="A,FL2", test_lights="A")


def test_a_basis_is_saved_as_a_method_that_keeps_white(tmp_path):
    design = studies.design_basis()
    design.save(tmp_path / "basis.json")
    colours = np.array([cie_light("A").xyz, (0.3, 0.2, 0.05)])
    adapted = rebalance.adapt(colours, "A", "D50", tmp_path / "basis.json")
    np.testing.assert_allclose(adapted, rebalance.adapt(colours, "A", "D50", design.method))
    np.testing.assert_allclose(adapted[0], cie_light("D50").xyz, atol=1e-6)
    with pytest.raises(InputError, match="exists already"):
        design.save(tmp_path / "basis.json")


def test_the_sphere_holds_the_thesiss_sensors():
    channels = Sphere.of(observer(), 5000, 20).around(SEEDS)
    assert list(map(len, channels)) == [240, 167, 163]
    for channel, published in zip(channels, SENSORS["spherical"], strict=True):
        assert np.abs(channel / channel.sum(axis=1, keepdims=True) - published).max(axis=1).min() < 2e-4


def test_the_search_finds_the_thesiss_best_sensors():
    design = studies.design_by_search(pairs=luo_rhodes(), sets="lam.da", radius=10, **LAM_WHITES)
    np.testing.assert_allclose(design.method, SENSORS["spherical"], atol=2e-4)
    assert facts(design)["lowest RMS ΔE94"] == pytest.approx(3.37, abs=0.005)


@pytest.mark.parametrize("limit", [0.1, 7])
def test_the_search_agrees_with_trying_every_triple_in_full(limit):
    triples = np.array(list(product(*Sphere.of(observer(), 300, 20).around(SEEDS))))
    errors = np.sqrt((space_errors(triples, load_pairs()) ** 2).mean(axis=1))
    found = facts(studies.design_by_search(points=300, limit=limit))
    assert found["lowest RMS ΔE94"] == pytest.approx(errors.min())
    assert found[f"with RMS ΔE94 up to {limit}"] == (errors <= limit).sum()


def test_the_gamut_search_wastes_less_than_the_appearance_search(tmp_path):
    options = {"pairs": write(tmp_path / "p.csv", pairs_text(SENSORS["macbeth"])), "points": 1500}
    spaces = [studies.design_by_search(aim, **options).method for aim in ("gamut", "appearance")]
    tight, loose = figures(studies.evaluate_space(spaces)[0])
    assert tight[0] > 95 and tight[1] > loose[1] + 2


def test_the_hue_search_beats_the_cones():
    design, hues = studies.design_by_search("hue", points=400), load_hues(None)
    assert hue_error(design.method, hues) == pytest.approx(facts(design)["hue residual"])
    assert facts(design)["hue residual"] < hue_error(SENSORS["von-kries"], hues)


def test_the_ratio_search_finds_the_thesiss_macbeth_sensors():
    np.testing.assert_allclose(studies.design_by_search("ratios").method, SENSORS["macbeth"], atol=0.025)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": 100_000}, "too many"),
        ({"points": 5}, "100 to"),
        ({"radius": 0.01}, "none of 5000"),
        ({"limit": -1}, "above 0"),
        ({"objective": "hue", "camera": "camera.csv"}, "no use for camera"),
        ({"objective": "gamut", "points": 300, "limit": 0.1}, "raise --limit"),
        ({"objective": "ratios", "lights": "D65"}, "do not change"),
    ],
)
def test_a_hopeless_search_is_refused(options, message):
    with pytest.raises(UsageError, match=message):
        studies.design_by_search(**options)
