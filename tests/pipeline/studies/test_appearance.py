import numpy as np
import pytest
from scipy import stats

from rebalance import UsageError
from rebalance.stages.floor.colour.colorimetry import BRADFORD
from rebalance.studies import evaluate_appearance
from rebalance.studies.common.differences import difference, p_value
from studies_support import (
    LAM_WHITES,
    THESIS_SETS,
    appendix_c,
    colour,
    figures,
    luo_rhodes,
    pairs_text,
    write,
)

THESIS_METRICS = "de76,de94,cmc"


def test_appendix_c_comes_back_on_all_sixteen_sets():
    tables = evaluate_appearance(luo_rhodes(), sets=THESIS_SETS, metrics=THESIS_METRICS)
    gaps = np.abs(np.reshape([figures(table) for table in tables[:3]], (3, 16, 5, 5)) - appendix_c())
    assert gaps[:, 1:, :, :4].max() < 0.01
    assert gaps[:, 0, :, :2].max() < 0.015  # Lam's RMS and mean
    assert gaps[:, 0, :, 2:4].max() < 0.05
    assert np.nanmax(gaps[:, 1:, :, 4]) < 0.002
    table_3_2 = [10, 9, 14, 11, 6, 12, 8, 11, 11, 6, 12, 9, 12, 9, 6]
    assert [row["best at 95%"] for row in tables[-1].records()] == table_3_2


def test_lam_comes_back_to_rounding_with_other_whites():
    tables = evaluate_appearance(luo_rhodes(), sets="lam.da", metrics=THESIS_METRICS, **LAM_WHITES)
    ours = np.array([figures(table) for table in tables[:3]])
    np.testing.assert_allclose(ours[..., :4], appendix_c()[:, 0, :, :4], atol=0.012)


def test_breneman_agrees_with_colour_science():
    data = colour.corresponding.prediction.convert_experiment_results_Breneman1987(4)
    adapted = colour.adaptation.chromatic_adaptation_VonKries(data.XYZ_ct, data.XYZ_t, data.XYZ_r, "CAT02")
    labs = [colour.XYZ_to_Lab(xyz / data.Y_r, colour.XYZ_to_xy(data.XYZ_r)) for xyz in (data.XYZ_cr, adapted)]
    expected = [
        colour.delta_E(*labs, method=method, **options).mean()
        for method, options in (("CIE 1976", {}), ("CIE 1994", {}), ("CMC", {"l": 1}), ("CIE 2000", {}))
    ]
    tables = evaluate_appearance(methods="cat02", sets="breneman-4")
    assert [table.records()[0]["mean"] for table in tables[:4]] == pytest.approx(expected, abs=1e-3)


def test_the_true_method_has_no_error_and_is_the_only_best(tmp_path):
    file = write(tmp_path / "pairs.csv", pairs_text(BRADFORD, ("A", "FL2")))
    errors, counts = evaluate_appearance(file, methods=["xyz", BRADFORD, np.eye(3)], metrics="de76")
    assert [row["method"] for row in errors.records()[:3]] == ["xyz", "custom (1)", "custom (2)"]
    assert errors.records()[1]["max"] < 1e-3
    assert [row["best at 95%"] for row in counts.records()] == [0, 2, 0]


def test_a_method_that_refuses_one_light_is_scored_on_the_rest(tmp_path):
    text = pairs_text(BRADFORD) + "blue,10,5,60,10,10,10,100,100,900,95,100,108\n"
    errors, counts = evaluate_appearance(write(tmp_path / "p.csv", text), methods="sharp,xyz", metrics="de76")
    assert [row["mean"] is None for row in errors.records()] == [False, False, True, False]
    assert counts.records()[0]["mean"] is None
    assert "cannot adapt" in errors.note


def test_the_t_test_is_scipys_and_cannot_tell_equals_apart():
    errors, rival = np.random.default_rng(1).random((2, 30))
    assert p_value(errors, rival) == pytest.approx(
        stats.ttest_rel(errors, rival, alternative="greater").pvalue
    )
    assert p_value(errors + 1e-13, errors) == pytest.approx(0.5, abs=1e-3)


def test_the_geometric_de94_weights_by_both_chromas():
    error = difference("de94-geometric", np.array([50.0, 10, 0]), np.array([[50.0, 40, 0]]))
    assert error == pytest.approx([30 / (1 + 0.045 * 20)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sets": "brenman-4"}, "did you mean 'breneman-4'"),
        ({"metrics": "de49"}, "unknown metric"),
        ({"methods": []}, "at least one"),
        ({"degree": 2}, "from 0 to 1"),
        ({"luminance": float("nan")}, "luminance must be a number"),
        ({"source": "A"}, "name the file"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(UsageError, match=message):
        evaluate_appearance(**options)
