"""ICC profiles of the matrix kind (ICC.1:2022): reading one as a Space, and writing one for a Space."""

import hashlib
import struct
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from ..colour import cicp, curves
from ..colour.colorimetry import D65, von_kries
from ..colour.curves import Curve, Parametric, Sampled
from ..colour.spaces import SPACES, SRGB, Space
from .binary import FormatError, take, unpack

CONNECTION_WHITE = np.array([63190, 65536, 54061]) / 65536  # D50, as every profile's header has it
_STANDARD_CURVES = (curves.SRGB, curves.LINEAR, curves.ADOBE_RGB, curves.ROMM, curves.REC709)
_CODES = np.linspace(0, 1, 256)
_TITLES = {
    "srgb": "sRGB",
    "romm": "ROMM RGB (ProPhoto)",
    "display-p3": "Display P3",
    "adobe-rgb": "Compatible with Adobe RGB (1998)",
    "rec2020": "Rec. 2020",
}


@lru_cache(maxsize=16)
def read_profile(profile: bytes) -> Space | None:
    """The space of an RGB or grey profile; None where tables define it. Raises FormatError if damaged."""
    tags = _tags(profile)
    title = f"profile '{_description(tags)}'"  # quoted, so never taken for a standard name
    model, connection = profile[16:20], profile[20:24]
    codes = tags.get(b"cicp", b"")[8:10]
    if codes[1:] in (b"\x10", b"\x12") and (hdr := cicp.space_of(*codes)):
        return hdr  # the rest of such a profile only stands in for readers without HDR
    if model == b"GRAY":
        curve = _read_curve(tags[b"kTRC"]) if b"kTRC" in tags and connection == b"XYZ " else curves.SRGB
        return replace(_named(SRGB.with_curve(title, _standard_curve(curve))), icc=profile)
    if model != b"RGB " or tags.keys() & {b"A2B0", b"A2B1", b"D2B0"}:
        return None

    columns = np.array([unpack(">3i", tags.get(c + b"XYZ", b""), 8) for c in (b"r", b"g", b"b")]).T / 65536
    white = columns.sum(axis=1)
    if np.linalg.cond(columns) > 1e3 or np.abs(white - CONNECTION_WHITE).max() > 0.5:
        raise FormatError("its primaries describe no colour space")
    red, green, blue = (_standard_curve(_read_curve(tags.get(c + b"TRC", b""))) for c in (b"r", b"g", b"b"))
    return replace(_named(Space(title, von_kries(white, D65) @ columns, (red, green, blue))), icc=profile)


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = unpack(">I", profile, 128)
    entries = struct.iter_unpack(">4sII", take(profile, 132, 12 * min(count, 256)))
    return {name: profile[start : start + size] for name, start, size in entries}


def _named(space: Space) -> Space:
    """With a standard space's name and exact matrix, where it is one. ProPhoto profiles lack ROMM's toe."""
    for standard in SPACES.values():
        if cicp.same_primaries(space, standard):
            wanted = standard.curves[0].decode(_CODES)
            if all(np.abs(curve.decode(_CODES) - wanted).max() < 1e-3 for curve in space.curves):
                return replace(standard, curves=space.curves)
            space = replace(space, to_xyz=standard.to_xyz)
    return space


def _description(tags: dict[bytes, bytes]) -> str:
    tag = tags.get(b"desc", b"")
    if tag[:4] == b"mluc":
        size, start = int.from_bytes(tag[20:24]), int.from_bytes(tag[24:28])
        text = tag[start : start + size].decode("utf-16-be", errors="replace")
    else:
        text = tag[12:].decode("latin-1")
    return "".join(filter(str.isprintable, text.partition("\0")[0][:64]))


def _read_curve(tag: bytes) -> Curve:
    curve: Curve
    if tag[:4] == b"para":
        (kind,) = unpack(">H", tag, 8)
        values = [v / 65536 for v in unpack(f">{(1, 3, 4, 5, 7)[min(kind, 4)]}i", tag, 12)]
        if min(values[:2]) <= 0 or values[0] > 10:
            raise FormatError("a tone curve does not rise")
        if kind in (1, 2):
            g, a, b, c = (*values, 0.0)[:4]
            values = [g, a, b, 0, max(-b / a, 0), c, c]
        curve = Parametric(*values)
    elif tag[:4] == b"curv":
        samples = np.frombuffer(take(tag, 12, 2 * unpack(">I", tag, 8)[0]), ">u2")
        if len(samples) < 2:
            curve = Parametric(int(samples[0]) / 256 if len(samples) else 1.0)
        else:
            curve = Sampled(tuple((np.maximum.accumulate(samples) / 65535).tolist()))
    else:
        raise FormatError("a tone curve is missing")
    with np.errstate(all="ignore"):
        black, white = curve.decode([0, 1])
    if not black + 0.1 < white < 2:
        raise FormatError("a tone curve does not rise")
    return curve


def _standard_curve(curve: Curve) -> Curve:
    """The formula that a curve was sampled or rounded from, if it is within half an 8-bit code of one."""
    linear = curve.decode(_CODES)
    # A 16-bit table cannot follow a power law into the deepest shadows.
    close = (
        standard
        for standard in _STANDARD_CURVES
        if np.all(
            (np.abs(standard.encode(linear) - _CODES) < 0.5 / 255)
            | (np.abs(standard.decode(_CODES) - linear) < 1 / 65535)
        )
    )
    return next(close, curve)


def write_profile(space: Space, *, grey: bool = False) -> bytes:
    """The profile that `space` was read from, or else a version 4 one, the same bytes every time."""
    model = b"GRAY" if grey else b"RGB "
    if space.icc and space.icc[16:20] == model:
        return space.icc
    adaptation = von_kries(D65, CONNECTION_WHITE)
    tags = {
        b"desc": _text(_TITLES.get(space.name, space.name) + " grey" * grey),
        b"cprt": _text("No copyright"),
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(CONNECTION_WHITE),
        b"chad": b"sf32\0\0\0\0" + _fixed(adaptation),
    }
    if grey:
        tags[b"kTRC"] = _curve_tag(space.curves[1])
    else:
        columns = np.rint(adaptation @ space.to_xyz * 65536) / 65536
        columns[range(3), columns.argmax(axis=1)] += CONNECTION_WHITE - columns.sum(axis=1)  # exact white
        for channel, column, curve in zip((b"r", b"g", b"b"), columns.T, space.curves, strict=True):
            tags[channel + b"XYZ"] = b"XYZ \0\0\0\0" + _fixed(column)
            tags[channel + b"TRC"] = _curve_tag(curve)
        if space.peak > 2 and (codes := cicp.codes_of(space)):
            tags[b"cicp"] = b"cicp\0\0\0\0" + bytes([*codes, 0, 1])
    return _assemble(model, tags)


def title_of(space: Space) -> str:
    """What the profile of `space` calls itself."""
    return _description(_tags(space.icc)) if space.icc else _TITLES.get(space.name, space.name)


def _assemble(model: bytes, tags: dict[bytes, bytes]) -> bytes:
    start = 132 + 12 * len(tags)
    table, body = struct.pack(">I", len(tags)), b""
    offsets: dict[bytes, int] = {}
    for name, content in tags.items():
        if content not in offsets:
            offsets[content] = start + len(body)
            body += content + bytes(-len(content) % 4)
        table += struct.pack(">4sII", name, offsets[content], len(content))
    header = struct.pack(
        ">I4xI4s4s4s6H4s28x12s48x",
        *(start + len(body), 0x04400000, b"mntr", model, b"XYZ "),
        *(2026, 1, 1, 0, 0, 0),
        *(b"acsp", _fixed(CONNECTION_WHITE)),
    )
    identity = hashlib.md5(header + table + body, usedforsecurity=False).digest()
    return header[:84] + identity + header[100:] + table + body


def _fixed(values: ArrayLike) -> bytes:
    numbers: Array = np.rint(np.asarray(values, dtype=float) * 65536)
    return numbers.astype(">i4").tobytes()


def _text(text: str) -> bytes:
    encoded = text.encode("utf-16-be")
    return struct.pack(">4s4xII4sII", b"mluc", 1, 12, b"enUS", len(encoded), 28) + encoded


def _curve_tag(curve: Curve) -> bytes:
    curve = Parametric(1.0) if curve == curves.LINEAR else curve
    if isinstance(curve, Parametric):
        values = [curve.g, curve.a, curve.b, curve.c, curve.d, curve.e, curve.f]
        kind, count = (0, 1) if curve == Parametric(curve.g) else (4, 7) if any(values[5:]) else (3, 5)
        return struct.pack(">4s4xH2x", b"para", kind) + _fixed(values[:count])
    # HDR is cut off at diffuse white, for readers that do not know the cicp tag.
    samples = np.rint(np.clip(curve.decode(np.linspace(0, 1, 4096)), 0, 1) * 65535)
    return struct.pack(">4s4xI", b"curv", len(samples)) + samples.astype(">u2").tobytes()
