"""Time rebalance beside its peers, interleaved in one run, on two threads and one 24 MP photo.

python -m tools.bench [--photo FILE.jpg] [pixels noisy tables folder scenes command raw heic cubes memory]

Kernels are compiled without AVX-512, which most processors lack, unless NUMBA_CPU_FEATURES is set.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VIPS_CONCURRENCY", "MAGICK_THREAD_LIMIT"):
    os.environ[_variable] = "2"  # read when the libraries load
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package starts from bytecode
if sys.platform == "linux":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

from llvmlite.binding import get_host_cpu_features

if "+avx512" in (_features := get_host_cpu_features().flatten()):
    os.environ.setdefault("NUMBA_CPU_FEATURES", _features.replace("+avx512", "-avx512"))

import imagecodecs
import numpy as np
import psutil
from PIL import Image
from skimage import data

import rebalance
from rebalance.samples import PHOTOS
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from tools.bench import peers
from tools.bench.peers import LIGHT, Call
from tools.datasets import DATA
from tools.datasets.synthetic_dng import colour_matrix, write_dng
from tools.scores.scenes import write_jpeg, write_shoot

PHOTO = DATA / "photos/charts/sony_a6400_warm_24mp.JPG"
REBALANCE = (sys.executable, "-m", "rebalance")
COMMAND = (*REBALANCE, "--quiet", "--overwrite")
NOISY = "jpeg/pixel6pro_ultrahdr.jpg", "jpeg/canon_s90_xmp_iptc_icc.jpg", "cast/galaxy_s4_warm_pub.jpg"
QUALITY, FOLDER_SIZE = 92, 48


def race(title: str, makers: Mapping[str, Callable[[], Any]], rounds: int) -> None:
    """Print each contender's median time, and its ratio to the first's."""
    calls = {}
    print(f"\n{title}")
    for name, make in makers.items():
        try:
            calls[name] = make()
        except (ImportError, AttributeError, OSError):
            print(f"  {name}: not installed, skipped")
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds + 1):  # the first round warms caches
        for name, call in calls.items():
            if len(times[name]) < 3 or times[name][-1] < 2 or rounds <= 3:
                start = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(seconds[1:]) for name, seconds in times.items()}
    for name, seconds in medians.items():
        print(
            f"  {name:<36}{1000 * seconds:8.0f} ms {seconds / next(iter(medians.values())):7.2f}×", flush=True
        )


def ours(
    image: Array, source: str = LIGHT, method: str = "bradford", space: str = "srgb"
) -> Callable[[], Call]:
    return lambda: partial(rebalance.balance, image, source, method=method, space=space)


def pixels(image: Array, photo: Path, scratch: Path) -> None:
    others = {
        "Little CMS": peers.little_cms,
        "OpenCV xphoto grey world": peers.opencv,
        "libvips": peers.libvips,
        "OpenColorIO": peers.opencolorio,
        "colour-science": peers.colour_science,
    }
    contenders = {
        "a fresh copy": lambda: image.copy,
        "rebalance, matrix": ours(image),
        "rebalance, all automatic": ours(image, "auto", "auto"),
        "rebalance, all automatic, P3": ours(image, "auto", "auto", "display-p3"),
    }
    race("8 bits", contenders | {name: partial(make, image) for name, make in others.items()}, 21)
    for title, deep in (("16 bits", image * np.uint16(257)), ("float32", image / np.float32(255))):
        makers: dict[str, Any] = {
            "rebalance, matrix": ours(deep),
            "Little CMS": partial(peers.little_cms, deep),
        }
        race(title, {"a fresh copy": partial(getattr, deep, "copy"), **makers}, 7)


def noisy(image: Array, photo: Path, scratch: Path) -> None:
    """Real photos of 10 to 12 MP have many more colours, and the estimate is a larger part of their time."""
    for name in NOISY:
        if not (path := DATA / "photos" / name).exists():
            print(f"\n{path} is absent, skipped")
            continue
        real = _with_a_cast(np.array(Image.open(path)))
        makers: dict[str, Any] = {
            "OpenCV xphoto grey world": partial(peers.opencv, real),
            "rebalance, matrix": ours(real),
            "rebalance, all automatic": ours(real, "auto", "auto"),
        }
        race(f"{path.name}, {real.size / 3e6:.1f} MP", makers, 41)


def tables(image: Array, photo: Path, scratch: Path) -> None:
    methods = ("bradford", "ksm", "spectral", "inverse-gaussian", "adl", "cam16", "ciecam97s", "nayatani")
    kelvins = iter(range(3000, 9000, 7))

    def new_light(pixels: Array, method: str) -> Call:
        return lambda: rebalance.balance(pixels, f"{next(kelvins)}K", method=method)

    race("Methods, with the table solved", {name: ours(image, method=name) for name in methods}, 7)
    race("Solving the table alone", {name: partial(new_light, image[:1, :1], name) for name in methods}, 7)


def folder(image: Array, photo: Path, scratch: Path) -> None:
    shoot, out = _copies(photo, scratch / "shoot", FOLDER_SIZE), scratch / "out"
    paths = sorted(shoot.iterdir())
    out.mkdir()
    recode = partial(peers.recode, folder=out, quality=QUALITY, subsampling="420")
    makers = {
        "bare decode and encode": lambda: partial(peers.on_threads, recode, paths),
        "rebalance": lambda: peers.program(*COMMAND, shoot, "-o", out),
        "libvips": lambda: peers.libvips_folder(paths, out, QUALITY),
    }
    race(f"A folder of {FOLDER_SIZE} JPEGs", makers, 3)
    makers = {
        "bare decode": lambda: partial(peers.on_threads, peers.decode, paths),
        "rebalance estimate": lambda: peers.program(*REBALANCE, "estimate", shoot),
    }
    race("Only their lights", makers, 3)


def scenes(image: Array, photo: Path, scratch: Path) -> None:
    (large := scratch / "large").mkdir()
    for number in range(FOLDER_SIZE):  # scenes of eight, in which the camera pans
        panned = np.roll(image[:: (-1) ** (number // 8)], 100 * (number % 8), axis=1)
        write_jpeg(large / f"{number}.jpg", panned, datetime(2024, 1, 1, number // 8, 0, number))
    shoots = {"without previews": large}
    if PHOTO.exists():
        shoots["with their previews"] = _copies(PHOTO, scratch / "own", FOLDER_SIZE)
    for title, shoot in shoots.items():
        makers = {
            name: partial(peers.program, *COMMAND, shoot, "-o", scratch / "scenes", *options)
            for name, options in (("--alone", ["--alone"]), ("by scene", []))
        }
        race(f"A folder of {FOLDER_SIZE} camera JPEGs, {title}", makers, 3)
    print("\nSmall camera JPEGs in scenes of eight: peak memory and time")
    worlds = [np.array(Image.open(path)) for path in PHOTOS]
    for count in (1000, 10_000):
        (shoot := scratch / f"shoot{count}").mkdir()
        write_shoot(shoot, [worlds[n % len(worlds)] for n in range(count // 8)], np.random.default_rng(0))
        _watch(f"{count} files", shoot, scratch / f"scenes{count}")


def command(image: Array, photo: Path, scratch: Path) -> None:
    (out := scratch / "one").mkdir()
    makers = {
        "bare decode and encode": lambda: partial(peers.recode, photo, out, QUALITY, "420"),
        "rebalance": lambda: peers.program(*COMMAND, photo, "-o", out / "ours.jpg"),
        "rebalance --help": lambda: peers.program(*COMMAND, "--help"),
        "ImageMagick": lambda: peers.imagemagick(photo, out / "magick.jpg"),
        "darktable-cli": lambda: peers.darktable(photo, out / "dt.jpg"),
        "rawtherapee-cli": lambda: peers.program("rawtherapee-cli", "-Y", "-o", out / "rt.jpg", "-c", photo),
    }
    race("One JPEG, as a whole command", makers, 5)


def raw(image: Array, photo: Path, scratch: Path) -> None:
    (out := scratch / "raw").mkdir()
    to_sensor = (colour_matrix("D65") @ SRGB.to_xyz).T.astype(np.float32)
    sensor = 0.7 * SRGB.curves[0].decode(np.arange(256) / 255).astype(np.float32)[image] @ to_sensor
    path = write_dng(out / "photo.dng", sensor, {50728: ("2I", to_sensor.sum(axis=0))})
    makers = {
        "darktable-cli": lambda: peers.darktable(path, out / "dt.jpg"),
        "rebalance": lambda: peers.program(*COMMAND, path, "--look", "camera", "-o", out / "ours.jpg"),
        "rebalance --sidecar": lambda: peers.program(*COMMAND, path, "--sidecar", "art"),
    }
    race("A 24 MP Bayer DNG to JPEG", makers, 3)


def heic(image: Array, photo: Path, scratch: Path) -> None:
    (out := scratch / "heic").mkdir()
    path = out / "photo.heic"
    rebalance.Pipeline("D65", output_space="display-p3").convert(image[500:3524, 1000:5032], path)
    makers = {
        "heif-convert": lambda: peers.program("heif-convert", path, out / "libheif.jpg"),
        "rebalance": lambda: peers.program(*COMMAND, path, "-o", out / "ours.jpg"),
    }
    race("A 12 MP HEIC to JPEG", makers, 3)
    makers = {
        "heif-convert and heif-enc": lambda: peers.libheif(path, out / "libheif.heic"),
        "rebalance": lambda: peers.program(*COMMAND, path, "-o", out / "ours.heic"),
    }
    race("And to HEIC", makers, 1)


def cubes(image: Array, photo: Path, scratch: Path) -> None:
    for bands in (31, 200):
        cube = np.random.default_rng(0).random((62_000 // bands * 2, 2000, bands), np.float32)
        weights, nm = np.ones((bands, 3), np.float32), np.linspace(400, 700, bands)
        calls = {
            "NumPy": partial(np.matmul, cube.reshape(-1, bands), weights),
            "rebalance": partial(rebalance.render, cube, nm),
        }
        race(
            f"A {cube.nbytes >> 20} MB cube of {bands} bands",
            {name: partial(partial, call) for name, call in calls.items()},
            7,
        )


def memory(image: Array, photo: Path, scratch: Path) -> None:
    print("\nPeak memory of the command, over all its processes")
    for copies in (0, 1, 4, 10):
        picture = np.tile(image, (copies, 1, 1)) if copies else image[::40, ::40]
        (path := scratch / f"{copies}.jpg").write_bytes(_jpeg(picture))
        _watch(f"{picture.size / 3e6:.0f} MP, {picture.nbytes >> 20} MB decoded", path, scratch / "large.jpg")
    for count in (100, 3000):
        _watch(
            f"{count} small files",
            _copies(scratch / "0.jpg", scratch / f"many{count}", count),
            scratch / f"out{count}",
        )


def _watch(title: str, source: Path, output: Path) -> None:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*COMMAND, str(source), "-o", str(output)])
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.005 if source.is_file() else 0.2)
    print(f"  {title:<36}{peak >> 20:8} MB {time.perf_counter() - start:7.1f} s", flush=True)


def _copies(photo: Path, folder: Path, count: int) -> Path:
    folder.mkdir()
    for number in range(count):
        shutil.copy(photo, folder / f"{number:05}.jpg")
    return folder


def _with_a_cast(image: Array) -> Array:
    """One that `auto` leaves as it is would only be copied."""
    is_left = np.array_equal(rebalance.balance(image), image)
    return rebalance.balance(image, "D65", "4000K") if is_left else image


def _jpeg(image: Array) -> bytes:
    return bytes(imagecodecs.jpeg_encode(np.ascontiguousarray(image), QUALITY, subsampling="420"))


def main() -> None:
    parts = {
        part.__name__: part
        for part in (pixels, noisy, tables, folder, scenes, command, raw, heic, cubes, memory)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photo", type=Path, default=PHOTO)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.photo.exists():
        image = np.array(Image.open(arguments.photo).convert("RGB").resize((6000, 4000)))
    else:
        print(f"{arguments.photo} is absent, so scikit-image's coffee cup is tiled to 24 MP")
        image = np.tile(data.coffee(), (10, 10, 1))
    image = _with_a_cast(image)
    with tempfile.TemporaryDirectory() as scratch:
        # Saved anew, so that every contender encodes at one known quality.
        (photo := Path(scratch, "photo.jpg")).write_bytes(_jpeg(image))
        for name in arguments.parts or parts:
            parts[name](image, photo, Path(scratch))


if __name__ == "__main__":
    main()
