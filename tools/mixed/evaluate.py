"""Print the figures of docs/internals/mixed-light.md, on photos and simulators that the fit never saw."""

import argparse
from collections.abc import Iterable
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from skimage.color import deltaE_ciede2000, rgb2lab

from rebalance.stages.adapt import adapt
from rebalance.stages.adapt.mixed import light_map
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.values.picture import Picture

from ..datasets.measured_lights import read_photos
from . import photos
from .trials import Simulator, Trial, by_depth, developed_trial, facets, sensor_trial, waves

LARGE = ("stereo_motorcycle", "rocket", "astronaut", "coffee", "chelsea")  # in scikit-image


def balanced(pixels: Array, source: Any) -> Array:
    picture = Picture(pixels)
    return encode(adapt(picture, estimate(picture, source)))


def sensor_map(pixels: Array, source: str) -> Array:
    picture = Picture(pixels, SPACES["linear-srgb"])
    found = estimate(picture, source)
    assert found is not None
    return light_map(picture, found)


def difference(one: Array, other: Array) -> float:
    """Mean CIEDE2000, over about 4,000 pixels."""
    step = max(1, round(np.sqrt(one[..., 0].size / 4000)))
    labs = (rgb2lab(each[::step, ::step]) for each in (one, other))
    return float(deltaE_ciede2000(*labs).mean())  # type: ignore[no-untyped-call]


def print_row(name: str, scores: Iterable[list[float]]) -> None:
    table = np.array(list(scores))
    print(f"| {name} | {len(table)} |", *(f"{mean:.2f} |" for mean in table.mean(axis=0)), flush=True)


def developed_scores(trial: Trial) -> list[float]:
    results = [balanced(trial.lit, source) for source in ("auto", trial.median, "mixed", trial.lights)]
    return [difference(trial.right, result) for result in (trial.lit, *results)]


def right_scores(photo: Array) -> list[float]:
    by_auto, by_mixed = balanced(photo, "auto"), balanced(photo, "mixed")
    return [difference(photo, by_auto), difference(photo, by_mixed), difference(by_auto, by_mixed)]


def sensor_scores(pixels: Array, truth: Array) -> list[float]:
    seen = pixels.max(axis=-1) > 0
    by_auto, by_mixed = (sensor_map(pixels, source)[seen] for source in ("auto", "mixed"))
    truth = np.broadcast_to(truth, pixels.shape)[seen]
    median = np.median(truth, axis=0)
    variation = by_mixed / np.median(by_mixed, axis=0) * median
    return [float(angle(each, truth).mean()) for each in (by_auto, median, by_mixed, variation)]


def score_developed(count: int, rng: Generator) -> None:
    from skimage import data

    everyday = photos.read_everyday()
    pixels, sets = everyday.pixels, everyday.sets
    flickr = rng.permutation(pixels[sets == "score-flickr"])[: 2 * count]
    rooms = photos.rooms()[photos.FITTED_ROOMS :]
    large = [
        np.asarray(getattr(data, name)()[0] if "stereo" in name else getattr(data, name)()) for name in LARGE
    ]
    large = [cv2.resize(photo, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC) for photo in large]
    cases: dict[str, list[tuple[Array, Simulator]]] = {
        "Flickr, waves": [(photo, waves) for photo in flickr[:count]],
        "Flickr, facets": [(photo, facets) for photo in flickr[count:]],
        "rooms, lit from their depth": [(room.photo, by_depth(room.depth)) for room in rooms],
        "larger photos, both": [(photo, simulator) for photo in large for simulator in (waves, facets) * 2],
    }
    print("| scenes | number | untouched | auto | best one light | lights found | lights given |")
    for name, each in cases.items():
        print_row(name, (developed_scores(developed_trial(*case, rng)) for case in each))
    print("| photos | number | auto moves | mixed moves | between the two |")
    print_row("Flickr, as they are", map(right_scores, flickr))


def score_sensors(count: int, rng: Generator) -> None:
    measured = read_photos()
    nus = measured[rng.permutation(np.flatnonzero(measured.sets == "nus"))[:count]]
    pairs = list(zip(nus.pixels, nus.lights, strict=True))
    print("| scenes | number | auto | best one light | mixed | its variation alone |")
    for simulator in (waves, facets):
        trials = (sensor_trial(pixels, light, simulator, rng) for pixels, light in pairs)
        print_row(f"NUS, {simulator.__name__}", (sensor_scores(*trial) for trial in trials))
    print_row("NUS, as they are", (sensor_scores(*pair) for pair in pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=150, help="photos for each simulator")
    count, rng = parser.parse_args().count, np.random.default_rng(0)
    score_developed(count, rng)
    score_sensors(count, rng)


if __name__ == "__main__":
    main()
