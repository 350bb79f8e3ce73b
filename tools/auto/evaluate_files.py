"""Print what the shipped `auto` does to the real photo files, and how its estimate holds across sizes."""

import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from skimage.color import deltaE_ciede2000

import rebalance
from rebalance.stages.estimate.auto.estimator import auto
from rebalance.stages.estimate.chart.estimator import chart
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D65, angle, xyz_to_lab
from rebalance.stages.floor.colour.spaces import Space
from rebalance.stages.floor.values.picture import upright
from rebalance.stages.floor.values.scene import Scene
from rebalance.stages.linearize import linearize
from rebalance.stages.load.files import load_picture
from tools.datasets import DATA

PATTERNS = (
    "dominant/*",
    "modern/shore*",
    "modern/sony*",
    "jpeg/pixel*",
    "jpeg/canon*",
    "cast/*",
    "charts/*",
    "exr/rec*",
    "raw/canon*",
    "raw/lg*",
    "raw/nikon_d1*",
)
SIZES = (2048, 512, 128, 64)


def shrunk(scene: Scene, longest: int) -> Scene:
    scale = min(longest / max(scene.pixels.shape), 1)
    pixels = scene.pixels.astype(np.float32) if scene.pixels.dtype == np.float16 else scene.pixels
    return replace(scene, pixels=cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))


def describe(path: Path, scene: Scene, space: Space) -> str:
    """The mean CIEDE2000 that the picture moves by, and the C* of a chart's mid greys."""
    small = shrunk(scene, 1500)
    result = shrunk(replace(scene, pixels=rebalance.Pipeline().run(path)), 1500)

    def lab(each: Scene) -> Array:
        return xyz_to_lab(each.thumbnail().rgb @ space.to_xyz.T, D65)

    text = f"{deltaE_ciede2000(lab(small), lab(result)).mean():.1f}"
    for each in (small, result) if path.parent.name == "charts" else ():
        if (greys := chart(each).greys) is not None:
            text += f" | C* {np.hypot(*xyz_to_lab(greys, D65)[:, 1:].T).round(1)}"
    return text


def main() -> None:
    drifts, times = [], []
    for path in (path for pattern in PATTERNS for path in sorted((DATA / "photos").glob(pattern))):
        picture = linearize(load_picture(path))
        assert not isinstance(picture.colour, bytes)
        scene = Scene(upright(picture.pixels, picture.orientation), picture.colour, as_shot=picture.as_shot)
        found = auto(scene)
        drifts.append([angle(auto(shrunk(scene, size)).rgb, found.rgb) for size in SIZES])
        start = time.process_time()
        auto(scene)
        times.append(1000 * (time.process_time() - start))
        change = describe(path, scene, scene.colour) if isinstance(scene.colour, Space) else "RAW"
        print(f"| {path.name} | {found.light} | {found.confidence:.2f} | {change} |", *found.notes)
    print(f"Degrees from the full size's estimate, at {SIZES} pixels, over {len(drifts)} files")
    print("median", np.median(drifts, axis=0).round(2), "worst", np.max(drifts, axis=0).round(2))
    print(f"CPU time: median {np.median(times):.1f} ms, worst {max(times):.1f} ms")


if __name__ == "__main__":
    main()
