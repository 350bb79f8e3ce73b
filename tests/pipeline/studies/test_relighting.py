import json

import numpy as np
import pytest
from click.testing import CliRunner

from methods_support import surfaces
from rebalance.cli.commands.evaluate.relighting import command
from rebalance.stages.floor.colour.spectra import WAVELENGTHS
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.studies.common.spectral_sets import everyday_lights
from rebalance.studies.relighting.evaluate import evaluate_relighting
from rebalance.studies.relighting.funt_jiang import evaluate_funt_jiang, fit_basis
from rebalance.studies.relighting.mirzaei import evaluate_mirzaei
from support import shared


def run(*arguments):
    return CliRunner().invoke(command, [str(argument) for argument in arguments], catch_exceptions=False)


def column(table, name):
    return {row["method"]: row[name] for row in table.records()}


@pytest.fixture
def cube(tmp_path):
    np.save(tmp_path / "cube.npy", surfaces().reshape(9, 11, -1))
    return tmp_path / "cube.npy"


def test_an_error_agrees_with_colour_science():
    colour = colour_science()
    cmfs = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][WAVELENGTHS]
    lit = [colour.SDS_ILLUMINANTS[name][WAVELENGTHS][:, None] * cmfs for name in ("A", "D50")]
    source, target = (weights / weights[:, 1].sum() for weights in lit)
    relit = colour.chromatic_adaptation(surfaces() @ source, source.sum(0), target.sum(0), transform="CAT02")
    labs = [colour.XYZ_to_Lab(xyz, colour.XYZ_to_xy(target.sum(0))) for xyz in (relit, surfaces() @ target)]
    (table,) = evaluate_relighting(sources="A", target="D50", methods="cat02")
    assert column(table, "mean")["cat02"] == pytest.approx(colour.delta_E(*labs).mean(), abs=1e-3)


def test_the_command_scores_every_method_and_owns_up_to_fitted_data():
    tables = json.loads(run("--json").output)["tables"]
    assert [table["rows"][0]["method"] for table in tables] == ["spectral", "spectral"]
    assert len(tables[0]["rows"]) > 20 and "fitted" in tables[0]["note"]


def test_hiding_a_lamps_spectrum_costs_accuracy():
    known, hidden = (
        evaluate_relighting(sources="FL11", methods="spectral", colour_only=only)[0].rows[0][1]
        for only in (False, True)
    )
    assert hidden > 1.5 * known


def test_a_method_that_refuses_a_light_gets_a_dash():
    (table,) = evaluate_relighting(sources="xy:0.1,0.3", methods="sharp,cat16")
    assert column(table, "mean")["sharp"] is None and column(table, "mean")["cat16"] > 0


def test_a_cube_scores_as_its_pixels_do_and_gives_maps(cube, tmp_path):
    pytest.importorskip("matplotlib")
    result = run(
        cube, "--wavelengths", "380:780:5", "--method", "sharp", "--json", "--plot", tmp_path / "maps.png"
    )
    found = json.loads(result.output)["tables"][0]["rows"][0]["mean"]
    assert found == pytest.approx(evaluate_relighting(methods="sharp")[0].rows[0][1], abs=1e-4)
    assert (tmp_path / "maps.png").read_bytes().startswith(b"\x89PNG")


def test_raw_counts_and_infrared_are_no_ground_truth(cube):
    with pytest.raises(InputError, match="450 nm"):
        evaluate_relighting(cube, wavelengths="600:1000:5")
    np.save(cube, 4000 * np.load(cube))
    with pytest.raises(InputError, match="needs reflectance"):
        evaluate_relighting(cube, wavelengths="380:780:5")


def test_a_paper_refuses_options_that_it_would_ignore():
    with pytest.raises(UsageError, match="--paper"):
        run("--paper", "mirzaei", "--method", "sharp")


def test_a_paper_plots_without_any_file(tmp_path):
    pytest.importorskip("matplotlib")
    assert "experiment 3" in run("--paper", "funt-jiang", "--plot", tmp_path / "bars.svg").output
    assert "sharpened diagonal" in (tmp_path / "bars.svg").read_text()


def test_mirzaeis_tables_come_back():
    angles, differences, stability = evaluate_mirzaei(shared("reflectances/munsell_glossy_1600_5nm.csv"))
    for table, tolerance in ((angles, 0.18), (differences, 0.07)):
        for row in table.records():
            assert row["mean"] == pytest.approx(row["published mean"], rel=tolerance)
    assert column(stability, "mean")["ksm"] < 0.6 * column(stability, "mean")["adl"]


def test_funt_and_jiangs_claims_hold_on_their_lights():
    components, *experiments = evaluate_funt_jiang(
        f"{shared('reflectances/sfu_1995.csv')}#objects*",
        lights=shared("lights/sfu_measured_with_sources_102.csv"),
    )
    assert components.records()[2]["energy"] > 99
    for table in experiments:
        errors = column(table, "mean ΔE76")
        assert errors["full 3×3"] < errors["pca"] < errors["sharpened diagonal"] < errors["diagonal"]


def test_seven_lights_are_enough_for_the_experiments_and_three_too_few_for_a_basis():
    *_, last = evaluate_funt_jiang(lights="A,D65,FL2,FL11,LED-B3,3500K,9000K")
    assert (
        last.note.startswith("2 of 2 pairs") and np.isfinite(list(column(last, "mean ΔE76").values())).all()
    )
    with pytest.raises(InputError, match="at least four"):
        fit_basis(everyday_lights().values[::12], surfaces())


def test_a_basis_keeps_white_and_needs_different_lights():
    basis, shares = fit_basis(everyday_lights().values, surfaces())
    source, target = np.array([1.1, 1, 0.36]), np.array([0.95, 1, 1.09])
    np.testing.assert_allclose(basis.matrix(source, target) @ source, target)
    assert shares[:3].sum() > 0.95
    with pytest.raises(InputError, match="too much alike"):
        fit_basis(np.ones((5, len(WAVELENGTHS))), surfaces())
