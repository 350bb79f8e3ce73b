"""Make the before and after of docs/mixed-light.md."""

from pathlib import Path

import numpy as np
from skimage.data import stereo_motorcycle

from rebalance import Light
from rebalance.stages.adapt.mixed import light_map
from rebalance.stages.estimate import estimate
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.picture import Picture
from rebalance.views.previews import sheet

from .evaluate import balanced

PATH = Path(__file__).parents[2] / "docs" / "images" / "mixed-light.jpg"
LAMP, WINDOW = "3800K", "11000K"


def _codes(linear: Array) -> Array:
    return (255 * SRGB.encode(linear.clip(0, 1)) + 0.5).astype(np.uint8)


def main() -> None:
    photo = stereo_motorcycle()[0]  # type: ignore[no-untyped-call]
    y, x = np.indices(photo.shape[:2])[..., None] / photo.shape[1]
    share = 1 / (1 + np.exp(9 * (np.hypot(x, y - 0.1) - 0.55)))  # of a lamp at the upper left
    lamp, window = (SRGB.from_xyz @ Light.from_kelvin(float(name[:-1])).xyz for name in (LAMP, WINDOW))
    lit = _codes(SRGB.decode(photo) * (share * lamp + (1 - share) * window))
    found = estimate(Picture(lit), "mixed")
    assert found is not None
    lights = light_map(Picture(lit), found)
    tiles = [
        (lit, "Under a simulated lamp and window"),
        (balanced(lit, "auto"), "--from auto"),
        (balanced(lit, "mixed"), "--from mixed"),
        (photo, "The original"),
        (balanced(lit, [LAMP, WINDOW]), f"--light {LAMP} --light {WINDOW}"),
        (_codes(0.4 * lights / (lights @ SRGB.to_xyz[1])[..., None]), "The light map that mixed found"),
    ]
    sheet(tiles, 480, 3).save(PATH, quality=85)


if __name__ == "__main__":
    main()
