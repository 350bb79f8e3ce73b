import cv2
import numpy as np
import pytest

from command_support import run, save
from estimators_support import LINEAR, chart_colours, chart_picture, measured_camera, patchwork
from rebalance.stages.estimate.chart.corners import as_corners
from rebalance.stages.estimate.chart.estimator import chart
from rebalance.stages.estimate.chart.finder import find_chart
from rebalance.stages.estimate.chart.references import CHARTS
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, angle, von_kries, xyz_to_lab
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.values.scene import Scene
from rebalance.studies.common.spectral_sets import colour_checker, fidelity_samples
from tools.datasets.synthetic_dng import patches

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SRGB_SENSORS = spectra.observer() @ SRGB.from_xyz.T


def test_the_reference_is_colour_sciences_chart_under_d65():
    expected = colour_checker().values @ (cie_light("D65").power[:, None] * spectra.observer())
    assert np.abs(CHARTS["classic"].xyz - expected).max() < 1e-3


@pytest.mark.parametrize("degrees", [0, 33, 90, 135, 180, 291])
def test_any_rotation_of_a_dim_raw(degrees):
    colours, white = chart_colours("A", measured_camera().sensitivities)
    found = chart(Scene(chart_picture(0.02 * colours, degrees), measured_camera()))
    assert angle(found.rgb, white) < 0.5
    assert found.confidence > 0.9
    assert (found.rendering, found.notes) == (None, ())


def test_a_mirrored_chart_in_a_developed_picture():
    colours, white = chart_colours("A", SRGB_SENSORS)
    codes = np.rint(255 * SRGB.encode(chart_picture(colours, 10).clip(0))).astype(np.uint8)
    found = chart(Scene(codes[:, ::-1], SRGB))
    assert angle(found.rgb, white) < 0.7
    assert found.greys[:, 1].min() < found.rendering.level < found.greys[:, 1].max()


def test_a_small_chart_in_a_large_frame():
    colours, white = chart_colours("FL2", SRGB_SENSORS)
    pixels = chart_picture(colours, 200, width=130, size=(2000, 3000), centre=(0.9, 0.15))
    assert angle(chart(Scene(pixels, LINEAR)).rgb, white) < 0.5


def test_a_noisy_chart_in_perspective_is_found_alike_every_time():
    colours, white = chart_colours("A", SRGB_SENSORS)
    leaning = np.array([(0.7, 0.15, 40), (0.05, 0.6, 60), (4e-4, -3e-4, 1)])
    pixels = cv2.warpPerspective(chart_picture(colours, 20), leaning, (700, 600))
    pixels *= np.random.default_rng(0).normal(1, 0.08, pixels.shape)
    first, second = (chart(Scene(pixels, LINEAR)).rgb for _ in range(2))
    assert angle(first, white) < 0.5
    assert (first == second).all()


@pytest.mark.parametrize("size", [8, 32, 300])
def test_bare_patches_that_fill_the_frame(size):
    colours, white = chart_colours("D50", SRGB_SENSORS)
    assert angle(chart(Scene(patches(colours, size), LINEAR)).rgb, white) < 0.7


def test_a_mask_chooses_between_two_charts():
    (warm, _), (cool, white) = (chart_colours(light, SRGB_SENSORS) for light in ("A", "D75"))
    pixels = np.hstack([chart_picture(warm), chart_picture(cool)])
    assert angle(chart(Scene(pixels, LINEAR, np.array([[False, True]]))).rgb, white) < 0.5


def test_clipped_greys_are_left_out():
    colours, white = chart_colours("A", measured_camera().sensitivities)
    found = chart(Scene(chart_picture(2.2 * colours).clip(0, 1), measured_camera()))
    assert len(found.greys) == 3
    assert angle(found.rgb, white) < 0.7


def test_a_thumb_on_two_patches_changes_little():
    colours, _ = chart_colours("D50", SRGB_SENSORS)
    clear = chart(Scene(chart_picture(colours), LINEAR))
    colours[[14, 20]] = colours[1]
    covered = chart(Scene(chart_picture(colours), LINEAR))
    assert "left out" in covered.notes[0]
    assert angle(covered.rgb, clear.rgb) < 0.2
    assert covered.chart_fit == pytest.approx(clear.chart_fit, abs=0.02)


def test_the_fit_keeps_white_and_mends_colours_that_are_not_on_the_chart():
    sensors = measured_camera().sensitivities
    camera = Camera(measured_camera().matrices)
    found = chart(Scene(chart_picture(chart_colours("FL2", sensors)[0]), camera))
    assert found.chart_fit @ D65 == pytest.approx(D65)

    seen = cie_light("FL2").power[:, None] * sensors @ np.linalg.inv(camera.matrices[0]).T
    adapted = fidelity_samples().values @ seen @ von_kries(seen.sum(axis=0), D65).T
    truth = xyz_to_lab(
        fidelity_samples().values @ (cie_light("D65").power[:, None] * spectra.observer()), D65
    )
    before, after = (
        np.linalg.norm(xyz_to_lab(xyz, D65) - truth, axis=1).mean()
        for xyz in (adapted, adapted @ found.chart_fit.T)
    )
    assert after < 0.6 * before


@pytest.mark.parametrize("shape", [(1, 1), (40, 40), (13, 5000)])
def test_a_blank_picture_has_no_chart(shape):
    with pytest.raises(InputError, match="no 24-patch ColorChecker"):
        chart(Scene(np.zeros((*shape, 3), np.uint8), SRGB))


def test_a_grid_of_other_colours_is_not_a_chart():
    colours = patchwork("D65", SRGB_SENSORS)[0][::8, ::8].reshape(-1, 3)[:24]
    colours[23] = 0.03
    with pytest.raises(InputError, match="no 24-patch ColorChecker"):
        chart(Scene(chart_picture(colours), LINEAR))


WARM = np.array([0.9, 0.7, 0.4])
SPYDER_ORDER = [5, 4, 3, 2, 1, 0, *range(6, 12), 17, 16, 15, 14, 13, 12, *range(18, 24)]


def card(kind):
    """Linear sRGB under a warm light, in rows of six."""
    colours = CHARTS[kind].xyz @ SRGB.from_xyz.T
    colours[19:23] = colours[19:23, 1:2]  # so that the light is known exactly
    return colours.clip(0).reshape(-1, 6, 3) * WARM


def photographed(colours, degrees=0, hinge=0, margin=0.43):
    """The picture, and the points `margin` patches beyond the middles of its corner patches."""
    tops = 50 * np.arange(len(colours)) + hinge * (np.arange(len(colours)) >= 4)
    board = np.full((tops[-1] + 70, 50 * colours.shape[1] + 20, 3), 0.01, np.float32)
    for row, column in np.ndindex(colours.shape[:2]):
        board[tops[row] + 14 : tops[row] + 56, 50 * column + 14 : 50 * column + 56] = colours[row, column]
    size = np.array(board.shape[1::-1])
    placing = cv2.getRotationMatrix2D((size / 2).tolist(), degrees, 300 / size.max())
    placing[:, 2] += 220 - size / 2
    corners = size / 2 + np.array([(-1, -1), (1, 1), (1, -1), (-1, 1)]) * (size / 2 - 35 + 50 * margin)
    pixels = cv2.warpAffine(board, placing, (440, 440), borderValue=(0.1, 0.08, 0.05))
    return Scene(pixels, LINEAR), (corners @ placing[:, :2].T + placing[:, 2]).ravel().tolist()


@pytest.mark.parametrize("kind", CHARTS)
def test_every_listed_chart_is_found_by_search_and_between_its_corners(kind):
    scene, corners = photographed(card(kind))
    for found in (chart(scene), chart(scene, kind), chart(scene, kind, corners)):
        assert angle(found.rgb, WARM) < 0.2 and not found.notes


def test_the_spydercheckr_fits_the_srgb_values_that_datacolor_also_gives():
    codes = bytes.fromhex(
        "62bba6 7e7dae 526a3c 57789b c5917d 704c3c de7620 3a589f c34f5f 533a6a 9dbc36 ee9e19"
        "007f9f c04b91 f5cd00 ba1a33 399240 193787 f9f2ee cac6c3 a19d9a 7a7674 50504e 2b292b"
    )
    colours = SRGB.curves[0].decode(np.frombuffer(codes, np.uint8).reshape(4, 6, 3) / 255)
    assert chart(photographed(colours)[0]).chart_fit == pytest.approx(np.eye(3), abs=0.015)


def test_a_spydercheckrs_order_gives_the_same_light_as_the_classics():
    colours, _ = chart_colours("D50", SRGB_SENSORS)
    classic, spyder = (chart(Scene(chart_picture(one), LINEAR)) for one in (colours, colours[SPYDER_ORDER]))
    assert angle(classic.rgb, spyder.rgb) < 0.01 and spyder.notes == ()


@pytest.mark.parametrize(
    ("kind", "degrees", "hinge"),
    [("spydercheckr-24", 200, 0), ("spydercheckr-48", 80, 62), ("spydercheckr-48", 0, 0)],
)
def test_a_spydercheckr_is_found_and_fitted_to_its_own_colours(kind, degrees, hinge):
    scene, _ = photographed(card(kind), degrees, hinge)
    assert find_chart(scene, None).kind == kind
    found = chart(scene, kind.upper())
    assert angle(found.rgb, WARM) < 0.1 and found.notes == ()
    neutral, corners = photographed(card(kind) / WARM, degrees, hinge)
    assert chart(neutral, kind, corners).chart_fit == pytest.approx(np.eye(3), abs=0.01)


def test_half_of_a_48_is_named():
    (note,) = chart(photographed(card("spydercheckr-24"))[0], "spydercheckr-48").notes
    assert "page of strong colours" in note


@pytest.mark.parametrize(
    ("kind", "named", "degrees", "margin"),
    [
        ("classic", False, 100, 0.7),
        ("classic", True, 225, 0),
        ("spydercheckr-24", True, 180, 0.43),
        ("spydercheckr-48", False, 300, 0.55),
    ],
)
def test_corners_in_any_order_replace_the_search(kind, named, degrees, margin):
    scene, corners = photographed(card(kind), degrees, 62, margin)
    corners += np.random.default_rng(0).uniform(-3, 3, 8)
    found = chart(scene, kind if named else None, corners)
    assert angle(found.rgb, WARM) < 0.1 and found.notes == ()


def test_a_named_chart_between_corners_may_be_much_covered():
    colours = card("classic")
    colours[:2, :3] = 0.3 * WARM * (1, 0.6, 0.5)
    scene, corners = photographed(colours)
    with pytest.raises(InputError, match="--corners says where"):
        chart(scene)
    found = chart(scene, "classic", corners)
    assert angle(found.rgb, WARM) < 0.1 and "left out" in found.notes[0]


def unknown_charts():
    classic = card("classic")
    exchanged = classic.copy()
    exchanged[2, [0, 2]] = classic[2, [2, 0]]
    yield exchanged
    yield classic[[1, 0, 2, 3]]
    yield np.vstack([classic[:1, ::-1], classic[1:]])
    yield np.vstack([classic[:3], classic[3:, ::-1]])
    yield card("spydercheckr-48")[4:]


@pytest.mark.parametrize("colours", list(unknown_charts()), ids=range(5))
def test_an_unknown_chart_is_never_read_as_a_known_one(colours):
    scene, corners = photographed(colours)
    for options in ((), ("classic", corners), ("spydercheckr-24", corners)):
        with pytest.raises(InputError, match=r"^no .*Check"):
            chart(scene, *options)


def test_the_middle_of_a_colorchecker_sg_is_not_a_classic():
    patches = colour_science().CCS_COLOURCHECKERS["ColorCheckerSG - After November 2014"].data
    xyy = [[patches[f"{column}{row}"] for column in "DEFGHIJK"] for row in range(1, 7)]
    colours = (colour_science().xyY_to_XYZ(xyy) @ SRGB.from_xyz.T).clip(0, 0.9)
    with pytest.raises(InputError, match="no 24-patch"):
        chart(photographed(colours)[0])


def test_a_chart_of_another_kind_than_was_named_is_refused():
    scene, corners = photographed(card("spydercheckr-24"))
    for place in (None, corners):
        with pytest.raises(InputError, match="no ColorChecker Classic"):
            chart(scene, "classic", place)
    with pytest.raises(UsageError, match="did you mean 'spydercheckr-24'"):
        chart(scene, "spiderchecker24")
    with pytest.raises(InputError, match="outside the picture"):
        chart(scene, None, np.multiply(corners, 10))


def test_corners_are_put_in_order_and_scaled_for_a_reduced_picture():
    assert as_corners("90,61, 10,60,10,20,90,20", 2) == (5, 10, 45, 10, 45, 30.5, 5, 30)


@pytest.mark.parametrize(
    "text", ["", "1,2,3,4", "0,0,9,0,9,9,0,x", "0,0,9,0,9,9,0,nan", "0,0,1,1,2,2,3,3", "0,0,9,0,0,9,2,2"]
)
def test_bad_corners_are_refused(text):
    with pytest.raises(UsageError, match="corners"):
        as_corners(text)


def test_the_command_takes_a_chart_s_name_and_corners(here):
    colours = card("classic")
    colours[:2, :3] = 0.3 * WARM * (1, 0.6, 0.5)
    scene, corners = photographed(colours)
    save(here / "a.png", (255 * SRGB.encode(scene.pixels.clip(0, 1))).round().astype(np.uint8))
    assert run("estimate", "a.png", "--from", "chart").status == 1
    (line,) = run(
        "estimate", "a.png", "--chart", "Classic", "--corners", ",".join(map(str, corners)), "--json"
    ).lines
    assert line["method"] == "chart" and angle(line["rgb"], WARM) < 0.5
    assert (
        run("a.png", "--from", "A", "--chart", "classic").status
        == run("a.png", "--chart", "clasic").status
        == 2
    )
