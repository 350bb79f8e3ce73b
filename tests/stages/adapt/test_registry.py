"""What every method promises, and how one is chosen."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from methods_support import change, relit, surfaces
from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.adapt.registry import METHODS, adaptation, choose_method
from rebalance.stages.floor.colour.colorimetry import D65, von_kries
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.colour.spectra import WAVELENGTHS
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.values.operations import Matrix

EVERY = [name for name in METHODS if name != "chart"]
INCOMPLETE = {"nayatani", "fairchild-incomplete", "ciecam97s", "cam16"}
ROMM = SPACES["romm"].to_xyz
SODIUM = Light.from_spectrum(WAVELENGTHS, np.where(WAVELENGTHS == 590, 1.0, 0.0))


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize("lights", [("A", "D65"), ("FL11", "2700K"), ("9000K+20", "LED-B3")])
def test_black_and_white_are_kept(method, lights):
    lights = change(*lights)
    black, nearly_black, white = relit(method, np.outer([0, 1e-7, 1], lights.source_white), lights)
    assert not black.any()
    assert np.abs(nearly_black).max() < 1e-4
    if method not in INCOMPLETE:
        np.testing.assert_allclose(white, lights.target_white, atol=1e-6)


@pytest.mark.parametrize("method", EVERY)
def test_equal_lights_change_nothing(method):
    xyz = np.random.default_rng(0).random((20, 3))
    assert np.array_equal(relit(method, xyz, change("FL2", "FL2")), xyz)


@pytest.mark.parametrize("method", EVERY)
def test_nan_stays_in_its_own_colour(method):
    xyz = np.full((2, 2, 3), 0.3)
    xyz[0, 1, 2] = np.nan
    result = relit(method, xyz, change("A"))
    assert np.isnan(result).any(axis=-1).tolist() == [[False, True], [False, False]]
    assert relit(method, np.empty((0, 3)), change("A")).shape == (0, 3)


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize("lights", [("A", "D65"), ("D65", "candle"), ("LED-RGB1", "D65")])
def test_impossible_colours_are_tame_and_have_no_seams(method, lights):
    lights, rng = change(*lights), np.random.default_rng(0)
    corners = rng.dirichlet([0.4] * 3, 12) * rng.choice([0.1, 1, 20], (12, 1)) - 0.01
    paths = np.linspace(corners[:6], corners[6:], 3000) @ ROMM.T @ von_kries(D65, lights.source_white).T
    result = relit(method, paths, lights)
    plain = paths @ von_kries(lights.source_white, lights.target_white).T
    assert (np.linalg.norm(result, axis=-1) < 4 * np.linalg.norm(plain, axis=-1) + 0.05).all()
    steps, plain_steps = (np.linalg.norm(np.diff(each, axis=0), axis=-1) for each in (result, plain))
    assert (steps < (400 if method == "adl" else 25) * plain_steps).all()  # ADL is steep by nature


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize(
    "light", ["1000K", "xy:0.1,0.3", "xy:0.2,0.7", "xy:0.16,0.03", "xy:0.02,0.02", SODIUM]
)
@pytest.mark.filterwarnings("error")
def test_extreme_lights_give_a_sane_result_or_an_error(method, light):
    for lights in (change(light), change("D65", light)):
        try:
            result = relit(method, surfaces() @ lights.source_weights, lights)
        except UsageError as error:
            assert "too strongly coloured" in str(error)
            assert method != "auto" or light == "xy:0.02,0.02"
        else:
            assert np.abs(result).max() < 20 * lights.target_white.max()


def test_a_sensor_that_does_not_see_the_light_is_refused():
    with pytest.raises(UsageError, match=r"cannot go from xy:0\.100,0\.300 to D65"):
        adaptation("sharp", change("xy:0.1,0.3"))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("sharp", "Sharp"),
        ("cat02", "CAT02"),
        ("cat16", "CAT16"),
        ("bradford", "Bradford"),
        ("fairchild", "Fairchild"),
        ("von-kries", "Von Kries"),
        ("xyz", "XYZ Scaling"),
    ],
)
def test_von_kries_agrees_with_colour_science(ours, theirs):
    lights = change("A")
    wanted = colour_science().adaptation.matrix_chromatic_adaptation_VonKries(
        lights.source_white, D65, theirs
    )
    # Its cone matrix is scaled to D65 and rounded anew.
    np.testing.assert_allclose(
        adaptation(ours, lights)[1].matrix, wanted, atol=1e-4 if ours == "von-kries" else 1e-9
    )


@pytest.mark.parametrize("name", ["spherical", "macbeth", "munsell", "white-point-independent"])
def test_susstrunks_rows_sum_to_one_as_printed(name):
    np.testing.assert_allclose(SENSORS[name].sum(axis=1), 1, atol=1.5e-4)


@pytest.mark.parametrize("method", ["cat02", "ksm", "auto"])
def test_a_degree_mixes_with_no_change(method):
    xyz = surfaces() @ change("A").source_weights
    wanted = 0.7 * relit(method, xyz, change("A")) + 0.3 * xyz
    np.testing.assert_allclose(relit(method, xyz, change("A", degree=0.7)), wanted, atol=1e-12)


def test_names_are_forgiving_and_mistakes_get_a_suggestion():
    assert choose_method("Von_Kries") is choose_method("HPE") is METHODS["von-kries"]
    with pytest.raises(UsageError, match="did you mean 'bradford'"):
        choose_method("bradfrod")


def halved(xyz, change):
    return xyz / 2


@pytest.mark.parametrize("method", ["ksm", np.eye(3), halved])
def test_a_choice_can_be_made_again_and_sent_to_a_worker(method):
    chosen = choose_method(method)
    assert choose_method(chosen) is chosen
    copy = pickle.loads(pickle.dumps(chosen))
    assert np.array_equal(relit(copy, D65, change("A")), relit(method, D65, change("A")))


def test_a_users_matrix_and_function():
    name, operation = adaptation(np.eye(3).tolist(), change("A"))
    assert name == "custom" and isinstance(operation, Matrix)
    np.testing.assert_allclose(np.diag(operation.matrix), D65 / change("A").source_white)
    assert adaptation(halved, change("A"))[0] == "halved"
    with pytest.raises(UsageError, match="shape"):
        relit(lambda xyz, change: xyz[..., :2], D65, change("A"))


@pytest.mark.parametrize(
    "matrix", [np.ones((3, 3)), np.eye(4), np.full((3, 3), np.nan), None, 3, [[1], [1, 2]]]
)
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(UsageError, match="matrix"):
        choose_method(matrix)


def test_auto_imports_nothing_heavy():
    code = (
        "import sys, numpy; from rebalance.stages.adapt.registry import adaptation;"
        "from rebalance.stages.floor.values.change import Change;"
        "from rebalance.stages.floor.text_files.lights import get_light;"
        "adaptation('auto', Change(get_light('FL11'), get_light('D65')))[1](numpy.ones(3));"
        "print({'numba', 'scipy', 'colour'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
