"""Pictures, and independent readers, for the tests of the load, linearize and encode stages."""

import io
import json
import re
import shutil
import struct
import subprocess

import imagecodecs
import numpy as np
import pytest
from hypothesis import strategies as st
from PIL import Image
from skimage.color import deltaE_ciede2000, rgb2lab

from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.encode.formats import output_suffix
from rebalance.stages.encode.output import choose_output
from rebalance.stages.encode.writers import write
from rebalance.stages.floor.containers import ifd
from rebalance.stages.floor.containers.exif import Exif
from rebalance.stages.floor.containers.tiff import MAKER_NOTE
from rebalance.stages.floor.values.picture import upright
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load


def scene(height=48, width=80, channels=3, dtype=np.uint8):
    """Smooth, and different under every turn, mirror and swap of channels."""
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    planes = [0.1 + 0.8 * x, 0.15 + 0.7 * y, 0.6 - 0.4 * x * y, 0.25 + 0.75 * y]
    unit = np.dstack(planes[:channels])
    return (
        unit.astype(dtype)
        if np.dtype(dtype).kind == "f"
        else np.rint(unit * np.iinfo(dtype).max).astype(dtype)
    )


def noise(height=96, width=128, channels=3, dtype=np.uint8):
    return np.random.default_rng(1).integers(0, np.iinfo(dtype).max + 1, (height, width, channels), dtype)


def unit(pixels):
    return pixels / np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else pixels.astype(float)


def saved(pixels, format, **options):
    """A file's bytes, as Pillow writes them."""
    file = io.BytesIO()
    Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels).save(file, format, **options)
    return file.getvalue()


def put(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def shown(path):
    picture = load(path)
    return upright(picture.pixels, picture.orientation)


def store(picture, path, pixels=None, stamp=None, **choices):
    """Write a picture as it is, in the format of the path's suffix, and return all the warnings."""
    output = choose_output(picture, format=path.suffix, **choices)
    pixels = picture.pixels if pixels is None else pixels
    if not picture.is_grey and pixels.dtype != output.dtype:
        full = np.iinfo(output.dtype).max if output.dtype.kind == "u" else None
        pixels = (np.rint(unit(pixels) * full) if full else unit(pixels)).astype(output.dtype)
    return output.notes + write(path, pixels, picture, output, stamp=stamp)


def copy(source, folder, format=None, **choices):
    """The path of `source` loaded and written again, and the warnings."""
    picture = linearize(load(source))
    path = folder / f"copy{output_suffix(picture.format, source.suffix, format)}"
    return path, picture.notes + store(picture, path, **choices)


def to_srgb(pixels, profile):
    """By Little CMS, as floats."""
    return imagecodecs.cms_transform(
        np.ascontiguousarray(unit(pixels), np.float32),
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace="rgb",
        outcolorspace="rgb",
        intent=1,
    ).clip(0, 1)


def difference(a, b):
    """Mean CIEDE2000 between two sRGB pictures."""
    return deltaE_ciede2000(rgb2lab(a), rgb2lab(b)).mean()


def exiftool(*arguments):
    if not shutil.which("exiftool"):
        pytest.skip("needs exiftool")
    return subprocess.run(["exiftool", *map(str, arguments)], capture_output=True, check=True).stdout


def tags(*paths):
    """For each file, what exiftool finds in it."""
    found = json.loads(exiftool("-j", "-G1", "-a", "-n", "-e", "--System:all", "--File:all", *paths))
    return [{name: value for name, value in one.items() if name != "SourceFile"} for one in found]


@st.composite
def damaged(draw, content):
    """`content` with a few bytes changed, most likely in its header, and perhaps cut short."""
    data = bytearray(content)
    positions = st.integers(0, min(len(data), 600) - 1) | st.integers(0, len(data) - 1)
    for position, value in draw(st.lists(st.tuples(positions, st.integers(0, 255)), max_size=4)):
        data[position] = value
    return bytes(data[: draw(st.none() | positions)])


def samsung_trailer(content, name=b"MotionPhoto_Data"):
    """One block, and the directory by which it is found from the file's end."""
    block = struct.pack("<2xHI", 0x0A30, len(name)) + name + content
    directory = struct.pack("<4sII2xHII", b"SEFH", 107, 1, 0x0A30, len(block), len(block))
    return block + directory + struct.pack("<I4s", len(directory), b"SEFT")


def convert(source, path, light="5000K", **options):
    """Through all five stages. Returns the warnings."""
    return encode(adapt(linearize(load(source)), light), path, **options)


def faults(*paths):
    """For each file, what `exiftool -validate` finds."""
    found = tags("-validate", "-warning", "-error", "-G4", *paths)
    messages = ({str(text) for name, text in one.items() if "Validate" not in name} for one in found)
    return [{re.sub(r" \[x\d+\]", "", text) for text in one} for one in messages]


def packet(attributes="", elements=""):
    spaces = {
        "tiff": "http://ns.adobe.com/tiff/1.0/",
        "xmp": "http://ns.adobe.com/xap/1.0/",
        "photoshop": "http://ns.adobe.com/photoshop/1.0/",
        "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
        "GCamera": "http://ns.google.com/photos/1.0/camera/",
    }
    declared = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in spaces.items())
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" {declared} {attributes}>{elements}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def with_note(make, entries, start=400):
    note = (
        struct.pack("<H", len(entries))
        + b"".join(struct.pack("<HHII", *entry) for entry in entries)
        + bytes(4)
    )
    exif = Exif(fixed={start: note})
    exif.set("main", 271, ifd.ASCII, make)
    exif.tags["exif"][MAKER_NOTE] = ifd.Tag(ifd.UNDEFINED, note, start)
    return exif
