import numpy as np
import pytest
from PIL import Image

from estimators_support import measured_camera, patchwork
from rebalance.stages.estimate.registry import get_estimator
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.values.scene import Scene
from rebalance.views.light_plot import light_figure
from rebalance.views.plots import save_figure

pytest.importorskip("matplotlib")


@pytest.mark.parametrize("method", ["manifold", "manifold-thesis"])
def test_the_light_is_drawn_where_the_votes_are_thickest(method):
    scene = Scene(patchwork("A", measured_camera().sensitivities)[0], measured_camera())
    estimate = get_estimator(method)(scene)
    close = light_figure(scene, estimate).axes[1]
    marker = next(line for line in close.lines if line.get_label() == "Estimated light")
    votes = close.collections[0]
    assert marker.get_xydata()[0] == pytest.approx(estimate.xy)
    winners = votes.get_offsets()[votes.get_array() == votes.get_array().max()]
    assert np.hypot(*(winners.mean(axis=0) - estimate.xy)) < 0.02


def test_a_black_picture_is_plotted_and_the_file_is_not_overwritten(tmp_path):
    scene = Scene(np.zeros((4, 4, 3), np.uint8), SRGB)
    estimate, path = get_estimator("manifold")(scene), tmp_path / "light.png"
    save_figure(light_figure(scene, estimate), path, overwrite=False)
    with Image.open(path) as image:
        assert image.format == "PNG"
    with pytest.raises(InputError, match="exists already"):
        save_figure(light_figure(scene, estimate), path, overwrite=False)
