"""Small photos, and the command run on them."""

import contextlib
import io
import json
import os
import sys
from dataclasses import dataclass

import numpy as np
from PIL import Image
from skimage import color

from rebalance.cli import main
from rebalance.samples import PHOTOS

COMMAND = [sys.executable, "-m", "rebalance"]


def photo(index=0):
    return np.array(Image.open(list(PHOTOS)[index]).reduce(3))


def save(path, pixels=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(photo() if pixels is None else pixels).save(path, **options)
    return path


def pixels_of(path):
    return np.array(Image.open(path))


def tree(folder):
    """Every file below a folder, hidden ones too, with its content."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def delta_e(a, b):
    """CIEDE2000 between sRGB pictures."""
    return color.deltaE_ciede2000(color.rgb2lab(a), color.rgb2lab(b))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            return Outcome(end.code, out.getvalue(), err.getvalue())


def crashing_load(path):
    """A decoder that takes its process down on files named crash."""
    if "crash" in path.name:
        os._exit(139)
    return pixels_of(path)
