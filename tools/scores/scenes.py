"""Print how even and how right the scenes of a made-up shoot come out.

Each scene is eight framings of one photo, with one cast. In every other scene the camera's balance wanders.
"""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import click
import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image
from skimage.color import deltaE_ciede2000, rgb2lab

import rebalance
from rebalance.stages.floor import Array
from tools.auto.cameras import LUMINANCE
from tools.auto.developed.casts import DAYLIGHT, Sensor, lamplight, scatter, wrong_preset
from tools.auto.developed.styles import Style
from tools.datasets import DATA
from tools.datasets.everyday import read_everyday
from tools.datasets.synthetic_dng import colour_matrix

FRAMINGS, SIZE = 8, (384, 288)
WANDER = 10  # mired


@dataclass(frozen=True)
class Framing:
    path: Path
    scene: int
    right: Array
    surface: tuple[slice, slice]  # the part that every framing of its scene shows


def write_shoot(folder: Path, photos: Sequence[Array], rng: Generator) -> list[Framing]:
    """A third of the scenes follow the last within 20 seconds, and all have much the same exposure."""
    sensor, moment, framings = Sensor.of(colour_matrix("D65")), datetime(2024, 6, 1, 12), list[Framing]()
    for scene, photo in enumerate(photos):
        moment += timedelta(seconds=int(rng.integers(5, 20) if scene % 3 == 0 else rng.integers(90, 1800)))
        style = Style.random(sensor.to_srgb, rng)
        cast = [scatter(rng, 0.1, 0.03), lamplight(sensor, rng), 0.6 * wrong_preset(sensor, rng)][
            rng.integers(3)
        ]
        for right, surface in _framed(photo, rng):
            moment += timedelta(seconds=int(rng.integers(1, 12)))
            wander = sensor.light(DAYLIGHT + scene % 2 * rng.normal(0, WANDER)) - sensor.light(DAYLIGHT)
            gains = np.exp(cast + wander)
            codes = style.develop(style.undo(right), gains / (LUMINANCE @ style.matrix @ gains))
            path = folder / f"IMG_{len(framings):05}.jpg"
            write_jpeg(path, (255 * codes.T + 0.5).astype(np.uint8).reshape(right.shape), moment)
            framings.append(Framing(path, scene, right, surface))
    return framings


def write_jpeg(
    path: Path, pixels: Array, moment: datetime, *, flash: bool = False, seconds: float = 1 / 100
) -> None:
    """With a camera's EXIF: f/2.8 at ISO 400."""
    exif = Image.Exif()
    exif.update({271: "Made-up", 272: "Made-up One"})
    shot = {
        0x829A: seconds,
        0x829D: 2.8,
        0x8827: 400,
        0x9209: int(flash),
        0x9003: f"{moment:%Y:%m:%d %H:%M:%S}",
    }
    exif.get_ifd(0x8769).update(shot)
    Image.fromarray(pixels).save(path, quality=95, exif=exif)


def _framed(photo: Array, rng: Generator) -> Iterator[tuple[Array, tuple[slice, slice]]]:
    whole, centre = (
        cv2.resize(photo, (2 * SIZE[0], 2 * SIZE[1]), interpolation=cv2.INTER_CUBIC),
        rng.uniform(0.35, 0.65, 2),
    )
    for _ in range(FRAMINGS):
        share = rng.uniform(0.45, 0.95)
        corner = rng.uniform(np.maximum(centre + 0.06 - share, 0), np.minimum(centre - 0.06, 1 - share))
        (left, top), (right, bottom) = (
            np.rint(2 * np.array(SIZE) * at).astype(int) for at in (corner, corner + share)
        )
        start, stop = (np.rint((centre + side - corner) / share * SIZE).astype(int) for side in (-0.06, 0.06))
        framed = cv2.resize(whole[top:bottom, left:right], SIZE, interpolation=cv2.INTER_AREA)
        yield framed, (slice(start[1], stop[1]), slice(start[0], stop[0]))


def scores(framings: Sequence[Framing], pictures: Sequence[Array]) -> tuple[float, float]:
    """The shared surface's distance in a*b* from its scene's mean, and CIEDE2000 from the right picture."""
    pairs = list(zip(framings, pictures, strict=True))
    colours = np.array([rgb2lab(picture[one.surface]).mean(axis=(0, 1))[1:] for one, picture in pairs])
    colours = colours.reshape(-1, FRAMINGS, 2)
    errors = [
        deltaE_ciede2000(rgb2lab(one.right[::8, ::8]), rgb2lab(picture[::8, ::8])) for one, picture in pairs
    ]
    return np.linalg.norm(colours - colours.mean(axis=1, keepdims=True), axis=2).mean(), np.mean(errors)


def strays(truth: Array, found: Array) -> tuple[float, float]:
    """For a fix to any photo: the photos of other scenes that it moves, and those of its own that it misses.

    Both are shares of a scene's size.
    """
    same, together = truth[:, None] == truth, found[:, None] == found
    return (together & ~same).sum() / same.sum(), (same & ~together).sum() / same.sum()


def sources(split: str) -> dict[str, Sequence[Array]]:
    """Thresholds are chosen on the "validation" split."""
    everyday = read_everyday()
    everyday = everyday[(everyday.splits == split) & np.isin(everyday.labels, ["", "right"])]
    chosen = (
        everyday.sets == "score-flickr"
        if split == "test"
        else ~np.isin(everyday.sets, ["fairface", "portraits"])
    )
    rooms = sorted((DATA / "mixed-light" / "depth").glob("*.jpg"))[5 * (split == "test") :: 10]
    return {
        "everyday": list(np.random.default_rng(0).permutation(everyday.pixels[chosen])[:40]),
        "rooms": [np.array(Image.open(rooms[17 * i % 40])) for i in range(40)],  # neighbours show one room
    }


@click.command()
@click.option("--split", type=click.Choice(["test", "validation"]), default="test")
def main(split: str) -> None:
    print("| photos | way | shared surface | CIEDE2000 | others moved by a fix | own missed by it |")
    for name, photos in sources(split).items():
        with tempfile.TemporaryDirectory() as folder:
            (shoot := Path(folder, "shoot")).mkdir()
            framings = write_shoot(shoot, photos, np.random.default_rng(0))
            shot = scores(framings, [np.array(Image.open(one.path)) for one in framings])
            print(f"| {name} | as shot | {shot[0]:.2f} | {shot[1]:.2f} | | |")
            for way in ("alone", "by scene"):
                pipeline = rebalance.Pipeline(format="tiff")
                results = pipeline.convert_many(shoot, Path(folder, way), alone=way == "alone")
                even, right = scores(framings, [np.array(Image.open(str(one.output))) for one in results])
                shares = strays(
                    np.array([one.scene for one in framings]), np.array([one.scene for one in results])
                )
                print(
                    f"| {name} | {way} | {even:.2f} | {right:.2f} | {shares[0]:.1%} | {shares[1]:.1%} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
