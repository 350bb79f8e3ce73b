"""The light at each pixel as a picture: what a grey card would look like there, before any correction."""

from pathlib import Path

import numpy as np

from ..plan import Plan
from ..stages.adapt import adapt
from ..stages.adapt.mixed import light_map
from ..stages.encode import encode
from ..stages.floor.colour.camera import Camera
from ..stages.floor.colour.spaces import SPACES, SRGB
from ..stages.floor.support.errors import InputError
from ..stages.floor.values.adapted import Adapted
from ..stages.floor.values.picture import Picture

_GREY = 0.3  # leaves room for the red of a candle


def save_map(plan: Plan, path: Path, *, overwrite: bool) -> None:
    if not isinstance(plan.adapted, Adapted) or plan.estimate is None:
        raise InputError(f"{plan.adapted.files[0]}: only a colour picture has a light map")
    colour, lights = plan.picture.colour, light_map(plan.picture, plan.estimate)
    assert not isinstance(colour, bytes)
    to_xyz = (
        np.linalg.inv(colour.matrix(plan.estimate.light)) if isinstance(colour, Camera) else colour.to_xyz
    )
    for row in lights:
        row[:] = _GREY * (row @ (SRGB.from_xyz @ to_xyz).T) / (row @ to_xyz[1])[:, None]
    picture = Picture(lights, SPACES["linear-srgb"], files=plan.picture.files)
    encode(adapt(picture, "D65"), path, space=SRGB, depth=8, overwrite=overwrite, reuse=True)
