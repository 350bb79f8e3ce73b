"""The light at each pixel as a picture: what a grey card would look like there, before any correction."""

from pathlib import Path

import numpy as np

from ..stages.adapt import adapt
from ..stages.adapt.mixed import light_map
from ..stages.encode import encode
from ..stages.floor.colour.camera import Camera
from ..stages.floor.colour.spaces import SPACES, SRGB
from ..stages.floor.values.estimate import Estimate
from ..stages.floor.values.picture import Picture

_GREY = 0.3  # leaves room for the red of a candle


def save_map(picture: Picture, estimate: Estimate, path: Path, *, overwrite: bool) -> None:
    colour, lights = picture.colour, light_map(picture, estimate)
    assert not isinstance(colour, bytes)
    to_xyz = np.linalg.inv(colour.matrix(estimate.light)) if isinstance(colour, Camera) else colour.to_xyz
    for row in lights:
        row[:] = _GREY * (row @ (SRGB.from_xyz @ to_xyz).T) / (row @ to_xyz[1])[:, None]
    card = Picture(lights, SPACES["linear-srgb"], files=picture.files)
    encode(adapt(card, "D65"), path, space=SRGB, depth=8, overwrite=overwrite, reuse=True)
