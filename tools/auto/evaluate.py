"""Print the figures of docs/auto.md, each photo judged by a network that never saw its set."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from skimage.color import deltaE_ciede2000, rgb2lab

import rebalance
from rebalance.stages.estimate.auto.estimator import auto
from rebalance.stages.estimate.auto.reading import Network, load_network
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.values.scene import Scene
from tools.auto.darkroom import Styles, natural_lights, to_srgb
from tools.datasets.measured_lights import SETS, SIDE, Photos, read_photos

Networks = dict[str, list[Network]]
PRESETS = 1e6 / np.array([2850, 3800, 5500, 6500, 7500])
WRONG = 25  # mired between a preset and the light


def summary(errors: Array) -> str:
    worst = np.sort(errors)[-max(len(errors) // 4, 1) :]
    return f"{len(errors)} | {errors.mean():.2f} | {np.median(errors):.2f} | {worst.mean():.2f}"


def report(title: str, sets: Array, errors: Array, confidences: Array) -> None:
    print(f"\n{title}: photos | mean | median | worst quarter")
    for name in np.unique(sets):
        print(f"| {name} | {summary(errors[sets == name])} |")
    print(f"| all | {summary(errors)} |")
    for low in (0.8, 0.65, 0.5, 0.35, 0):
        if (band := confidences >= low).any():
            print(f"| confidence from {low} | {summary(errors[band])} |")
        confidences = np.where(band, -1, confidences)


def linear_errors(photos: Photos, networks: Networks, given: str) -> tuple[Array, Array]:
    """Angular errors and confidences."""
    estimates = []
    for i, pixels in enumerate(photos.pixels):
        camera = replace(
            Camera.from_matrix(photos.matrices[i]), calibrated=given == "matrix" and photos.calibrated[i]
        )
        scene = Scene(pixels, SPACES["linear-srgb"] if given == "linear-srgb" else camera)
        estimates.append(auto(scene, networks[photos.sets[i]]))
    return angle([e.rgb for e in estimates], photos.lights), np.array([e.confidence for e in estimates])


def developments(photos: Photos, rng: np.random.Generator) -> Iterator[tuple[str, Array, Array, str]]:
    """A title, pictures, what they should be, and their colour space."""
    lights = zip(photos.matrices, photos.lights, strict=True)
    mireds = [1e6 / Light(np.linalg.solve(matrix, light)).kelvin for matrix, light in lights]
    presets = np.array([rng.choice(PRESETS[np.abs(PRESETS - mired) > WRONG]) for mired in mireds])
    casts = (photos.lights / natural_lights(photos.matrices, presets))[..., None]
    balanced = photos.pixels.reshape(len(photos), -1, 3).swapaxes(1, 2) / photos.lights[..., None]
    styles = Styles.random(balanced, photos.matrices, rng)
    gains = np.exp(
        rng.choice([-1, 1], (len(photos), 1, 1)) * [[0.3], [0], [-0.4]]
        + rng.normal(0, 0.1, (len(photos), 3, 1))
    )
    gains /= (SRGB.to_xyz[1] @ gains)[:, None]

    def pictures(linear: Array) -> Array:
        return linear.swapaxes(1, 2).reshape(-1, SIDE, SIDE, 3).clip(0, 1)

    def codes(linear: Array) -> Array:
        return (255 * SRGB.encode(pictures(linear))).round().astype(np.uint8)

    right = styles.develop(balanced)
    yield "Right", codes(right), codes(right), "srgb"
    yield "Wrong preset", codes(styles.develop(balanced * casts)), codes(right), "srgb"
    yield "Gains in linear sRGB", codes(right * gains), codes(right), "srgb"
    linear = to_srgb(photos.matrices) @ np.minimum(balanced * styles.exposure, styles.ceiling)
    yield "Linear, right", pictures(linear), codes(linear), "linear-srgb"
    yield "Linear, with gains", pictures(linear.clip(0, 1) * gains / 2) * 2, codes(linear), "linear-srgb"


def difference(picture: Array, right: Array, space: str) -> float:
    """Mean CIEDE2000 outside the masked chart."""
    shown = picture if space == "srgb" else SRGB.encode(picture.clip(0, 1))
    seen = right.any(axis=-1)
    return float(deltaE_ciede2000(rgb2lab(shown[seen][::5]), rgb2lab(right[seen][::5])).mean())


def report_developed(photos: Photos, networks: Networks) -> None:
    for title, pictures, rights, space in developments(photos, np.random.default_rng(0)):
        rows = []
        for picture, right, name in zip(pictures, rights, photos.sets, strict=True):
            estimate = auto(Scene(picture, SPACES[space]), networks[name])
            result = rebalance.balance(picture, estimate, space=space)
            rows.append(
                [difference(picture, right, space), difference(result, right, space), estimate.confidence]
            )
        before, after, confidences = np.transpose(rows)
        report(f"{title}, CIEDE2000 from {before.mean():.1f}", photos.sets, after, confidences)


@click.command()
@click.argument("folder", type=Path)
@click.option("--linear-every", default=1, help="Take every n-th photo for the angular errors; 0 for none.")
@click.option("--developed-every", default=6, help="The same for the slower tests.")
def main(folder: Path, linear_every: int, developed_every: int) -> None:
    """FOLDER holds without-nus.npz, without-cubeplus.npz and without-inteltau.npz."""
    paths = {name: folder / f"without-{name}.npz" for name in SETS}
    networks = {name: [load_network(path)] for name, path in paths.items() if path.exists()}
    photos = read_photos()
    photos = photos[np.isin(photos.sets, list(networks))]
    if linear_every:
        for given, every in (("matrix", 1), ("no matrix", 3), ("linear-srgb", 3)):
            some = photos[:: every * linear_every]
            errors, confidences = linear_errors(some, networks, given)
            report(f"Camera RGB, given {given}, degrees", some.sets, errors, confidences)
            if given == "matrix":
                known = some.calibrated
                report(
                    "Only the cameras that have a matrix", some.sets[known], errors[known], confidences[known]
                )
    if developed_every:
        report_developed(photos[::developed_every], networks)


if __name__ == "__main__":
    main()
