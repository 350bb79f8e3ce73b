"""Print the figures for linear pictures, each photo judged by a network that never saw its set."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from rebalance.stages.estimate.auto.estimator import auto
from rebalance.stages.estimate.layers import Weights, load_weights
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.values.scene import Scene
from tools.datasets.measured_lights import SETS, Photos, read_photos

Networks = dict[str, list[Weights]]


def summary(errors: Array) -> str:
    worst = np.sort(errors)[-max(len(errors) // 4, 1) :]
    return f"{len(errors)} | {errors.mean():.2f} | {np.median(errors):.2f} | {worst.mean():.2f}"


def report(title: str, sets: Array, errors: Array, confidences: Array) -> None:
    print(f"\n{title}: photos | mean | median | worst quarter")
    for name in np.unique(sets):
        print(f"| {name} | {summary(errors[sets == name])} |")
    print(f"| all | {summary(errors)} |")
    quarters = np.array_split(errors[np.argsort(confidences, kind="stable")], 4)
    print("Means by confidence, the least sure quarter first:", *(f"{one.mean():.2f}" for one in quarters))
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


@click.command()
@click.argument("folder", type=Path)
@click.option("--every", default=1, help="Take every n-th photo.")
def main(folder: Path, every: int) -> None:
    """FOLDER holds without-nus.npz, without-cubeplus.npz and without-inteltau.npz."""
    paths = {name: folder / f"without-{name}.npz" for name in SETS}
    networks = {name: [load_weights(path)] for name, path in paths.items() if path.exists()}
    photos = read_photos()
    photos = photos[np.isin(photos.sets, list(networks))]
    for given, step in (("matrix", 1), ("no matrix", 3), ("linear-srgb", 3)):
        some = photos[:: step * every]
        errors, confidences = linear_errors(some, networks, given)
        report(f"Camera RGB, given {given}, degrees", some.sets, errors, confidences)
        if given == "matrix":
            known = some.calibrated
            report("Only the cameras that have a matrix", some.sets[known], errors[known], confidences[known])


if __name__ == "__main__":
    main()
