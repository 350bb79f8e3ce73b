import numpy as np
import pytest
from scipy.spatial import Delaunay

from rebalance import UsageError
from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor.colour.colorimetry import D50, D65, SHARP, xyz_to_lab
from rebalance.studies import evaluate_space
from rebalance.studies.space.evaluate import primaries_matrix, read_spaces
from rebalance.studies.space.gamut import coverage, load_gamut, outline
from rebalance.studies.space.hue import hue_error, load_hues
from rebalance.studies.space.ratios import load_ratios, ratio_error
from studies_support import colour, figures, write
from support import shared

SRGB = primaries_matrix("srgb")


@pytest.mark.parametrize("matrix", [SRGB, SHARP])
def test_coverage_agrees_with_counting_points(matrix):
    gamut = load_gamut(None)
    grid = np.mgrid[-330:200:3.0, -160:200:3.0].reshape(2, -1).T
    shares = []
    for level, surface in gamut.outlines.items():
        xyz = colour.Lab_to_XYZ(np.insert(grid, 0, level, axis=1), colour.XYZ_to_xy(D50))
        rgb = xyz @ matrix.T / (matrix @ D50)
        encoded = grid[((rgb >= 0) & (rgb <= 1)).all(axis=1)]
        in_space, in_surface = (Delaunay(points).find_simplex(grid) >= 0 for points in (encoded, surface))
        shares.append((in_space & in_surface).sum() / np.array([in_surface.sum(), in_space.sum()]))
    np.testing.assert_allclose(coverage(matrix, gamut), np.mean(shares, axis=0), atol=0.03)


def test_a_space_covers_its_own_gamut_and_wastes_nothing(tmp_path):
    rows = [f"{level},{a},{b}" for level in (30, 50, 70) for a, b in outline(SRGB, level)]
    file = write(tmp_path / "printer.csv", "\n".join(["L*,a*,b*", *rows]))
    own, wide = figures(evaluate_space("srgb,romm", gamut=file)[0])
    np.testing.assert_allclose([*own, wide[0]], 100, atol=0.1)
    assert wide[1] < 50


def test_an_outline_passes_through_a_primary():
    red = xyz_to_lab(np.linalg.inv(SRGB)[:, 0] * (SRGB @ D50)[0], D50)
    assert np.linalg.norm(outline(SRGB, red[0]) - red[1:], axis=1).min() < 0.01


@pytest.mark.parametrize("matrix", [SRGB, SENSORS["von-kries"]])
def test_the_hue_error_follows_the_equations_step_by_step(matrix):
    hues = load_hues(None)
    rgb = hues.xyz @ matrix.T / (matrix @ D65)
    points = np.log(rgb - min(rgb.min(), 0) + 0.01) @ np.array([[1, -1, 0], [1, 1, -2]]).T
    variances, axes = np.linalg.eigh(np.cov(np.vstack([points, -points]).T))
    white = (points @ axes / np.sqrt(variances)).reshape(10, 4, 2)
    expected = np.linalg.svd(np.hstack([white, -white]), compute_uv=False)[:, 1].mean()
    assert hue_error(matrix, hues) == pytest.approx(expected)


def test_table_5_2_keeps_its_cones_then_adaptation_spaces_then_encodings():
    file = shared("appearance/hung_berns_1995_table3_constant_lightness.csv")
    errors = figures(evaluate_space("von-kries,bradford,sharp,cat02,srgb,romm", hues=file)[1])[:, 0]
    assert errors[0] < errors[1] < errors[2:4].min() <= errors[2:4].max() < errors[4:].min()


def test_the_ratio_error_is_that_of_all_the_pairs():
    ratios = load_ratios(None, None)
    seen, (first, second) = ratios.colours @ SHARP[0], np.triu_indices(24, 1)
    pairs = seen[:, first] / seen[:, second]
    expected = np.linalg.norm(pairs[1:] - pairs[0], axis=1).mean() / np.linalg.norm(pairs[0])
    assert ratio_error(SHARP[0], ratios) == pytest.approx(expected)


def test_table_6_1_comes_back_on_another_colorchecker():
    published = [(411, 398, 222), (358, 180, 117), (305, 265, 320), (502, 236, 278)]
    ours = figures(evaluate_space("von-kries,bradford,cat02,sharp")[2])
    np.testing.assert_allclose(ours, np.array(published) / 1e4, atol=0.003)


def test_every_way_of_giving_a_space_agrees(tmp_path):
    matrix = colour.RGB_COLOURSPACES["ROMM RGB"].matrix_XYZ_to_RGB
    np.savetxt(tmp_path / "romm.txt", matrix)
    ways = ["prophoto", "ROMM RGB", "xy:.7347,.2653,.1596,.8404,.0366,.0001", matrix, tmp_path / "romm.txt"]
    found = np.array(list(read_spaces(ways).values()))
    np.testing.assert_allclose(found / (found @ D50)[..., None], [matrix] * 5, atol=1e-3)


@pytest.mark.parametrize(
    ("space", "message"), [("sharpp", "did you mean"), ("xy:.1,.1,.2,.2,.3,.3", "no triangle")]
)
def test_a_wrong_space_is_explained(space, message):
    with pytest.raises(UsageError, match=message):
        evaluate_space(space)
