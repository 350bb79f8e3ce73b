"""RAW files whose as-shot white is wrong, and their corrections."""

import os
import shutil
import subprocess

import numpy as np
import pytest

from rebalance.stages.adapt import adapt
from rebalance.stages.floor.colour import spectra
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from tools.datasets import synthetic_dng as dng

WHITE = np.ones(len(spectra.WAVELENGTHS))


def neutral_of(light):
    rgb = dng.camera_rgb(WHITE, light)
    return rgb / rgb[1]


def wrongly_shot(path, light="A", as_shot="8000K", tags=None):
    """An as-shot white of D65 would hide a second balancing by darktable. RawTherapee opens nothing tiny."""
    chart = dng.patches(0.4 * dng.camera_rgb(dng.chart_reflectances(), light), 48)
    return dng.write_dng(path, chart, {50728: ("2I", neutral_of(as_shot))} | (tags or {}))


def darktable_exports(folder, home):
    """Import and export a whole folder. The exports and library.db are then in `home`."""
    if not shutil.which("darktable-cli"):
        pytest.skip("needs darktable-cli")
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], str(home))
    command = ["darktable-cli", folder, home / "$(FILE_NAME).tif", "--core", "--disable-opencl"]
    command += ["--library", home / "library.db", "--conf", "plugins/darkroom/chromatic-adaptation=modern"]
    subprocess.run(command, env=environment, check=True, capture_output=True)


def adapted(path, light="A", target=None, **options):
    """With the light as the sensor truly saw it."""
    picture = linearize(load(path, reduced=True))
    return adapt(picture, picture.colour.light(neutral_of(light)), target, **options)
