"""Helpers for the tests of adaptation methods."""

from functools import cache

import numpy as np
from skimage.color import deltaE_ciede2000

from rebalance.stages.adapt.registry import adaptation
from rebalance.stages.floor.colour.colorimetry import xyz_to_lab
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.stages.floor.values.change import Change, Viewing
from rebalance.studies.common.spectral_sets import fidelity_samples


def change(source, target="D65", camera=None, estimate=None, **viewing):
    return Change(get_light(source), get_light(target), camera, estimate, Viewing(**viewing))


def relit(method, xyz, lights):
    return adaptation(method, lights)[1](np.asarray(xyz, dtype=float))


def delta_e(a, b, white):
    return deltaE_ciede2000(xyz_to_lab(a, white), xyz_to_lab(b, white))


@cache
def surfaces():
    """The CIE 2017 samples. They are part of what the prior was fitted to."""
    return fidelity_samples().values


def mean_error(method, lights, reflectances=None, xyz=None):
    """Against the spectral truth. `xyz` is what goes in, where that is not what the eye saw."""
    reflectances = surfaces() if reflectances is None else reflectances
    xyz = reflectances @ lights.source_weights if xyz is None else xyz
    return delta_e(
        relit(method, xyz, lights), reflectances @ lights.target_weights, lights.target_white
    ).mean()
