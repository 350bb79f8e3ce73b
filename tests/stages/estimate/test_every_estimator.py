"""What holds for every estimator that reads the whole picture."""

import subprocess
import sys

import numpy as np
import pytest

from estimators_support import LINEAR, measured_camera, patchwork
from rebalance.stages.estimate.registry import ESTIMATORS, get_estimator
from rebalance.stages.estimate.survey import survey
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, angle
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.values.scene import Scene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(
    params=["grey-world", "max-rgb", "shades-of-grey", "grey-edge", "manifold", "manifold-thesis"]
)
def estimator(request):
    return get_estimator(request.param)


@pytest.fixture(scope="module")
def camera():
    return Camera(measured_camera().matrices)


@pytest.fixture(scope="module")
def pixels():
    return patchwork("A", measured_camera().sensitivities)[0]


def test_names_are_forgiving_and_mistakes_get_a_suggestion():
    assert get_estimator("Gray_World") is get_estimator("grey-world")
    assert len({get_estimator(name) for name in ESTIMATORS}) == len(ESTIMATORS)
    with pytest.raises(UsageError, match="did you mean 'manifold'"):
        get_estimator("manifld")


def test_the_registry_imports_nothing_heavy():
    code = "import sys, rebalance.stages.estimate; print(*sys.modules)"
    assert {"cv2", "numba", "scipy", "colour"}.isdisjoint(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )


@pytest.mark.parametrize("exposure", [1e-20, 1e-3, 50, 1e20])
def test_exposure_does_not_matter(estimator, camera, pixels, exposure):
    plain, scaled = (estimator(Scene(pixels * gain, camera)) for gain in (1, exposure))
    assert angle(plain.rgb, scaled.rgb) < 0.01
    assert scaled.confidence == pytest.approx(plain.confidence, abs=0.01)


@pytest.mark.parametrize("hidden_by", ["clipping", "black", "nan", "alpha", "mask"])
def test_unusable_pixels_have_no_say(estimator, camera, pixels, hidden_by):
    pixels = pixels[:32]
    extra = {"clipping": (0.1, 0.2, 1.0), "black": (0, 0, 0), "nan": (np.nan, 0.2, np.inf)}
    both = np.vstack([pixels, np.full_like(pixels, extra.get(hidden_by, (0.1, 0.2, 0.9)))])
    top_half = np.arange(64)[:, None].repeat(64, axis=1) < 32
    if hidden_by == "alpha":
        both = np.dstack([both, top_half])
    found = estimator(Scene(both, camera, top_half if hidden_by == "mask" else None))
    assert angle(found.rgb, estimator(Scene(pixels, camera)).rgb) < 0.01


@pytest.mark.parametrize("code", [0, 255])
def test_nothing_usable_changes_nothing(estimator, camera, code):
    blank = np.full((5, 7, 3), code, np.uint8)
    developed = estimator(Scene(blank, SRGB))
    assert (developed.light.xyz == D65).all()
    assert developed.confidence == 0
    assert "assumed D65" in developed.notes[0]
    raw = estimator(Scene(blank, camera, as_shot=np.array([1.0, 2.0, 1.5])))
    assert raw.rgb == pytest.approx([0.5, 1, 0.75])
    assert raw.confidence == 0


@pytest.mark.parametrize("shape", [(1, 1), (1, 300_000), (300_000, 2)])
@pytest.mark.parametrize("colour", [(0.5, 0.4, 0.3), (0.5, 0, 0), (0, 0, 0.5), (-0.2, 0.01, -0.3)])
def test_one_colour_gives_a_finite_light_and_little_confidence(estimator, shape, colour):
    found = estimator(Scene(np.broadcast_to(np.array(colour), (*shape, 3)), LINEAR))
    assert np.isfinite([*found.rgb, *found.light.xyz, found.kelvin]).all()
    assert 0 <= found.confidence < 0.2


def test_240_megapixels_are_read_without_a_copy_or_aliasing():
    stripes = np.tile(np.array([[200, 20, 100], [20, 200, 100]], np.uint8), (10_000, 1))
    found = get_estimator("grey-world")(Scene(np.broadcast_to(stripes, (12_000, 20_000, 3)), LINEAR))
    assert angle(found.rgb, (110, 110, 100)) < 0.3


def test_a_tiny_opening_in_a_mask_is_found():
    pixels, mask = np.full((3000, 4000, 3), 200, np.uint8), np.zeros((3000, 4000), bool)
    pixels[1001:1003, 7:9], mask[1001:1003, 7:9] = (90, 60, 30), True
    samples = survey(Scene(pixels, LINEAR, mask))
    assert samples.rgb[samples.usable] * 255 == pytest.approx(np.tile((90, 60, 30), (4, 1)))
