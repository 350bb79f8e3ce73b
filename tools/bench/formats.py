"""The figures in docs/internals/files.md: what coding a picture again changes, and what each format costs.

    python -m tools.bench.formats

Needs the `vips` command, with HEIF, JPEG XL and OpenEXR support, and Linux for the memory figures.
"""

import argparse
import multiprocessing
import re
import subprocess
import tempfile
import time
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile

from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.encode.output import choose_output
from rebalance.stages.encode.writers import write
from rebalance.stages.floor import Array
from rebalance.stages.floor.support.threads import thread_limit
from rebalance.stages.linearize import linearize
from rebalance.stages.load.files import load_picture, peek
from tools.datasets import DATA

LARGE = "charts/sony_a6400_warm_24mp.JPG"


def seen(path: Path, scratch: Path) -> Array:
    """Every fourth pixel in sRGB, by libvips. It is told the spaces that it does not find itself."""

    def vips(operation: str, source: Path, name: str, *options: str) -> Path:
        subprocess.run(["vips", operation, source, scratch / name, *options], check=True, capture_output=True)
        return scratch / name

    assumed = "p3" if "cicp_display_p3" in path.name else "srgb"
    if "adobergb_exif_only" in path.name:
        assumed = str(scratch / "adobe.icc")
        Path(assumed).write_bytes(imagecodecs.cms_profile("adobergb"))
    image = vips("subsample", vips("autorot", path, "upright.v"), "small.v", "4", "4")
    header = subprocess.run(["vipsheader", image], check=True, capture_output=True, text=True).stdout
    if re.search(r"\b(srgb|rgb16|cmyk)\b", header.rpartition(":")[2]) and "float" not in header:
        image = vips("icc_transform", image, "managed.v", "srgb", "--embedded", "--input-profile", assumed)
    return tifffile.imread(vips("colourspace", image, "seen.tif", "srgb"))[..., :3]


def fidelity(photos: Path, scratch: Path) -> None:
    from skimage.color import deltaE_ciede2000, rgb2lab

    print("| file | mean CIEDE2000 | size |\n|---|---|---|")
    for path in sorted(photos.glob("*/*")):
        if (header := peek(path)) and header.format != "raw":
            copy = scratch / path.name
            encode(adapt(linearize(load_picture(path)), "D65"), copy)
            error = deltaE_ciede2000(rgb2lab(seen(path, scratch)), rgb2lab(seen(copy, scratch))).mean()
            growth = copy.stat().st_size / path.stat().st_size
            print(f"| {path.relative_to(photos)} | {error:.2f} | {growth:.2f}× |", flush=True)


def round_trip(source: Path, target: Path) -> tuple[float, float, float]:
    """CPU seconds to load and to write on one thread, and the peak memory in decoded pictures."""

    def peak() -> int:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    thread_limit.set(1)
    before, start = peak(), time.process_time()
    picture = linearize(load_picture(source))
    loaded = time.process_time()
    write(target, picture.pixels, picture, choose_output(picture, format=target.suffix))
    return loaded - start, time.process_time() - loaded, (peak() - before) / picture.pixels.nbytes


def cost(photo: Path, scratch: Path) -> None:
    print("\n| format | load, s | write, s | peak memory |\n|---|---|---|---|")
    for suffix in (".jpg", ".png", ".tif", ".webp", ".heic", ".avif", ".jxl"):
        round_trip(photo, scratch / f"in{suffix}")
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            figures = pool.apply(round_trip, (scratch / f"in{suffix}", scratch / f"out{suffix}"))
        print("| {} | {:.2f} | {:.2f} | {:.1f}× |".format(suffix, *figures), flush=True)

    ours, bare = [], []
    for _ in range(7):
        ours.append(sum(round_trip(photo, scratch / "out.jpg")[:2]))
        start = time.process_time()
        encoded = imagecodecs.jpeg_encode(imagecodecs.jpeg_decode(photo.read_bytes()), 90, subsampling="422")
        (scratch / "bare.jpg").write_bytes(encoded)
        bare.append(time.process_time() - start)
    print(f"\nJPEG load and write: {np.median(ours) / np.median(bare):.2f}× bare decode and encode")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs="?", default=DATA / "photos")
    folder = parser.parse_args().photos
    with tempfile.TemporaryDirectory() as temporary:
        fidelity(folder, Path(temporary))
        cost(folder / LARGE, Path(temporary))
