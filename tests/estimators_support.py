"""Scenes whose light is known from spectra."""

from functools import cache

import cv2
import numpy as np

from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities
from rebalance.studies.common.spectral_sets import colour_checker, fidelity_samples

LINEAR = SPACES["linear-srgb"]


@cache
def measured_camera(name="Nikon 5100 (NPL)"):
    measured = colour_science().MSDS_CAMERA_SENSITIVITIES[name]
    return camera_from_sensitivities(measured.wavelengths, measured.values)


def patchwork(light, sensors, seed=0):
    """64×64 pixels of real surfaces and a few greys, and the colour of white among them."""
    random = np.random.default_rng(seed)
    weights = cie_light(light).power[:, None] * sensors
    white = weights.sum(axis=0)
    colours = np.vstack(
        [random.choice(fidelity_samples().values, 56) @ weights, np.geomspace(0.1, 0.8, 8)[:, None] * white]
    )
    pixels = random.permutation(colours).reshape(8, 8, 3).repeat(8, axis=0).repeat(8, axis=1)
    return pixels * (0.8 / pixels.max()), white


def chart_colours(light, sensors):
    """A ColorChecker's 24 patches, and the colour of white, whose largest channel is 0.9."""
    weights = cie_light(light).power[:, None] * sensors
    weights *= 0.9 / weights.sum(axis=0).max()
    return colour_checker().values @ weights, weights.sum(axis=0)


def chart_picture(colours, degrees=0.0, width=420, size=(600, 700), centre=(0.5, 0.5)):
    """Linear floats of a chart `width` pixels long, turned and lying on a brown table."""
    card = np.full((290, 430, 3), 0.3 * colours[23], np.float32)
    for i, colour in enumerate(colours):
        top, left = 10 + 70 * (i // 6), 10 + 70 * (i % 6)
        card[top : top + 60, left : left + 60] = colour
    placing = cv2.getRotationMatrix2D((215, 145), degrees, width / 430)
    placing[:, 2] += np.multiply(centre, size[::-1]) - (215, 145)
    return cv2.warpAffine(card, placing, size[::-1], borderValue=colours[0].tolist())
