"""Time mixed light on 24 MP, beside a plain matrix. Each time is one thread's, and the best of five."""

import time
import timeit
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from skimage.data import stereo_motorcycle

from rebalance.stages.adapt import adapt
from rebalance.stages.adapt.mixed import light_map
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.support.threads import thread_limit
from rebalance.stages.floor.values.picture import Picture

from .trials import developed_trial, waves


def report(name: str, work: Callable[[], Any]) -> None:
    print(f"{name}: {1000 * min(timeit.repeat(work, timer=time.process_time, number=1)):.0f} ms", flush=True)


def time_picture(name: str, picture: Picture) -> None:
    one, several = estimate(picture, "4000K"), estimate(picture, "mixed")
    assert several is not None and several.mixture is not None
    report(f"{name}, estimate", lambda: estimate(picture, "mixed"))
    report(f"{name}, pass with a matrix", lambda: encode(adapt(picture, one, method="bradford")))
    report(f"{name}, pass with mixed light", lambda: encode(adapt(picture, several, method="bradford")))
    report(f"{name}, light map", lambda: light_map(picture, several))


def main() -> None:
    thread_limit.set(1)
    photo = stereo_motorcycle()[0]  # type: ignore[no-untyped-call]
    lit, size = developed_trial(photo, waves, np.random.default_rng(0)).lit, (6000, 4000)
    time_picture("8-bit sRGB", Picture(cv2.resize(lit, size)))
    linear = (50_000 * SRGB.decode(lit)).astype(np.uint16)
    time_picture("16-bit camera RGB", Picture(cv2.resize(linear, size), Camera((SRGB.from_xyz,))))


if __name__ == "__main__":
    main()
