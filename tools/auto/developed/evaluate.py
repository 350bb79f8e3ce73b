"""Print the figures for developed pictures, on photos that the network was not fitted on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from numpy.random import Generator
from PIL import Image
from skimage.color import deltaE_ciede2000, rgb2lab

import rebalance
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.values.estimate import UNSURE
from tools.auto.cameras import LUMINANCE
from tools.auto.developed.batches import exposed
from tools.auto.developed.casts import PRESETS, Sensor, scatter, wrong_preset
from tools.auto.developed.styles import PLAIN, Style, as_pixels
from tools.datasets.everyday import Everyday, read_everyday
from tools.datasets.measured_lights import Photos, read_photos

BIG = 6  # CIEDE2000


@dataclass(frozen=True)
class Trial:
    """Pictures through `rebalance.balance`. Differences are mean CIEDE2000, one for each picture."""

    results: Array
    before: Array
    after: Array
    moved: Array
    lightened: Array  # mean L* of the result, less that of the right picture
    unsure: Array

    @classmethod
    def of(cls, pictures: Array, rights: Array) -> "Trial":
        rows = []
        for picture, right in zip(pictures, rights, strict=True):
            estimate = rebalance.estimate(picture)
            result = rebalance.balance(picture, estimate)
            seen = right[::3, ::3].any(axis=-1)  # charts are masked to black
            given, found, true = (rgb2lab(each[::3, ::3][seen]) for each in (picture, result, right))
            pairs = (given, true), (found, true), (found, given)
            differences = (deltaE_ciede2000(*pair).mean() for pair in pairs)
            rows.append((result, *differences, (found - true)[:, 0].mean(), estimate.confidence < UNSURE))
        return cls(*map(np.array, zip(*rows, strict=True)))

    @property
    def wrong(self) -> Array:
        """Big moves that did more harm than good."""
        return (self.moved > BIG) & (self.after > self.before)

    def row(self, title: str) -> str:
        shares = (self.moved > 3, self.moved > BIG, self.unsure)
        cells = [title, str(len(self.after)), f"{self.before.mean():.1f}", f"{self.after.mean():.2f}"]
        cells += [f"{100 * share.mean():.1f} %" for share in shares]
        return f"| {' | '.join(cells)} | {self.unsure[self.wrong].sum()} of {self.wrong.sum()} |"


def with_presets(pictures: Array, sensors: list[Sensor], rng: Generator) -> Array:
    def one(pixels: Array, sensor: Sensor) -> Array:
        style = Style.random(sensor.to_srgb, rng)
        rgb = style.undo(pixels, headroom=rng.choice((0, 3)))
        return as_pixels(style.develop(rgb, np.exp(wrong_preset(sensor, rng))))

    return np.array([one(pixels, sensors[rng.integers(len(sensors))]) for pixels in pictures])


def with_gains(pictures: Array, rng: Generator) -> Array:
    gains = (np.exp(scatter(rng, 0.45, 0.17)) for _ in pictures)
    pairs = zip(pictures, gains, strict=True)
    return np.array(
        [as_pixels(PLAIN.develop(PLAIN.undo(pixels), g / (g @ LUMINANCE))) for pixels, g in pairs]
    )


def developments(photos: Photos, rng: Generator) -> Iterator[tuple[Array, Array]]:
    """Each measured photo with a preset more than 25 mired from its light, and with the right balance."""
    for pixels, light, matrix in zip(photos.pixels, photos.lights, photos.matrices, strict=True):
        sensor, mired = Sensor.of(matrix), 1e6 / Light(np.linalg.solve(matrix, light)).kelvin
        cast = light / np.exp(sensor.light(rng.choice(PRESETS[np.abs(PRESETS - mired) > 25])))
        rgb, style = exposed(pixels, light, Style.random(sensor.to_srgb, rng), rng)
        yield as_pixels(style.develop(rgb, cast)), as_pixels(style.develop(rgb, np.ones(3)))


def cases(everyday: Everyday, nus: Photos, sensors: list[Sensor]) -> Iterator[tuple[str, Array, Array]]:
    """A title, pictures, and what they should be."""
    rng = np.random.default_rng(0)
    flickr, portraits, outdoors = (
        everyday.pixels[np.isin(everyday.sets, names)]
        for names in ("score-flickr", "portraits", ["landscapes", "scenes", "flowers"])
    )
    warm = everyday.pixels[(everyday.sets == "score-food") & (everyday.labels == "warm")]
    good = everyday.pixels[(everyday.sets == "score-flickr") & (everyday.labels == "")]
    wrong, right = map(np.array, zip(*developments(nus, rng), strict=True))
    yield "Flickr8k that look right, as they are", good, good
    yield "all of Flickr8k, as they are", flickr, flickr
    yield "portraits, as they are", portraits, portraits
    yield "landscapes and flowers, as they are", outdoors, outdoors
    yield "NUS, rightly developed", right, right
    yield "warm restaurant snapshots", warm, warm
    yield "Flickr8k, wrong preset", with_presets(flickr, sensors, rng), flickr
    yield "portraits, wrong preset", with_presets(portraits, sensors, rng), portraits
    yield "NUS, wrong preset", wrong, right
    yield "Flickr8k, gains in linear sRGB", with_gains(flickr, rng), flickr


def report_groups(faces: Everyday, sensors: list[Sensor]) -> None:
    print("\n| group | faces | moved | moved over 6 | lightened, L* | wrong preset | after | lightened, L* |")
    for group in np.unique(faces.groups):
        pixels = faces.pixels[faces.groups == group]
        thrice = np.concatenate([pixels] * 3)
        right, cast = (
            Trial.of(pixels, pixels),
            Trial.of(with_presets(thrice, sensors, np.random.default_rng(0)), thrice),
        )
        print(
            f"| {group} | {len(pixels)} | {right.moved.mean():.2f} | {100 * (right.moved > BIG).mean():.0f} %"
            f" | {right.lightened.mean():+.2f} | {cast.before.mean():.1f} | {cast.after.mean():.2f}"
            f" | {cast.lightened.mean():+.2f} |"
        )


def save_largest_moves(pictures: Array, path: Path) -> None:
    """Sixty pairs of before and after. A red corner marks the unsure ones."""
    trial = Trial.of(pictures, pictures)
    trial.results[trial.unsure, :10, -10:] = 255, 0, 0
    pairs = np.concatenate([pictures, trial.results], axis=2)[np.argsort(-trial.moved)[:60]]
    pairs = np.pad(pairs, ((0, 0), (0, 6), (0, 6), (0, 0)), constant_values=128)
    Image.fromarray(np.vstack([np.hstack(list(row)) for row in np.split(pairs, 10)])).save(path)


@click.command()
@click.option("--sheet", type=Path, help="Also save a picture of the largest moves in the two scoring sets.")
def main(sheet: Path | None) -> None:
    everyday, measured = read_everyday(), read_photos()
    everyday = everyday[everyday.splits == "test"]
    sensors = [Sensor.of(matrix) for matrix in np.unique(measured.matrices, axis=0)]
    print("| pictures | count | before | after | moved over 3 | over 6 | unsure | big wrong moves marked |")
    for title, pictures, rights in cases(everyday, measured[measured.sets == "nus"][::2], sensors):
        print(Trial.of(pictures, rights).row(title), flush=True)
    report_groups(everyday[everyday.sets == "fairface"], sensors)
    if sheet:
        save_largest_moves(everyday.pixels[np.char.startswith(everyday.sets, "score-")], sheet)


if __name__ == "__main__":
    main()
