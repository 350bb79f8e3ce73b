"""The rule for cameras' files, on professionals' photos from days that it was not calibrated on."""

import numpy as np
import pytest

from support import shared
from tools.auto.camera import cases
from tools.auto.camera.evaluate import developed_trial, raw_trial
from tools.datasets.edited import read_edited
from tools.datasets.synthetic_dng import colour_matrix


@pytest.mark.parametrize(("kind", "most"), [("jpeg", 2.95), ("raw", 2.9)])
def test_auto_lands_near_the_editor_s_white(kind, most):
    edited = read_edited(folder=shared("edited"))
    edited = edited[edited.left_out][::5]
    if kind == "jpeg":
        trial = developed_trial(cases.edited_jpegs(edited))
    else:
        trial = raw_trial(
            edited, cases.edited_raws(edited, colour_matrix("D65")[None], np.random.default_rng(0))
        )
    assert trial.after.mean() < min(most, 0.8 * trial.before.mean())
    assert (trial.after > trial.before + 2).mean() < 0.045
