"""What darktable would import for a RAW with no sidecar: rating, label, credits, keywords and place.

It reads the RAW's EXIF, IPTC and XMP, and then Lightroom's sidecar, each overruling the last. A sidecar of
its own makes it forget all that, so a new one must repeat it.
"""

import contextlib
import re
from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from ...floor.containers import tiff
from ...floor.containers.binary import FormatError
from ...floor.containers.exif import Exif
from . import xmp
from .white import White

_KEYWORDS, _HIERARCHY, _RATING, _LABEL = "dc:subject", "lr:hierarchicalSubject", "xmp:Rating", "xmp:Label"
_LISTS = {"dc:creator": "Seq", "dc:description": "Alt", "dc:rights": "Alt", _KEYWORDS: "Bag"}
# More than it keeps by default, since its newer versions can be set to keep any field.
_DESCRIPTIVE = ("dc:", "lr:", "xmp:", "xmpRights:", "photoshop:", "Iptc4xmpCore:", "acdsee:")
_ALSO = ("xmpMM:PreservedFileName", "darktable:version_name", "darktable:image_id", "darktable:colorlabels")
_FROM_LIGHTROOM = ("dc:title", "dc:description", "dc:creator", "dc:rights", _RATING, "exif:GPSLatitude",
                   "exif:GPSLongitude")  # fmt: skip
_COLOURS = ("red", "yellow", "green", "blue", "purple")
_DATA_SET = re.compile(rb"\x1c(?P<record>.)(?P<number>.)(?P<size>..)", re.DOTALL)
_LONG_SET = 0x8000  # from here up, a size only tells how many bytes the real size takes
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Value(NamedTuple):
    kind: str  # Seq, Bag or Alt; nothing for a single text
    texts: list[str]
    languages: tuple[str | None, ...] = ()


def with_inherited(content: bytes, white: White) -> bytes:
    """The sidecar, with whatever it does not say itself."""
    values, embedded = _legacy(white), {}
    with contextlib.suppress(FormatError):  # darktable could not read it either
        embedded = _values(white.metadata.xmp or xmp.BLANK)
    lightroom = _lightroom(white)
    keywords = _texts(values, _KEYWORDS) + (_texts(embedded, _HIERARCHY) or _texts(embedded, _KEYWORDS))
    keywords += _texts(lightroom, _KEYWORDS) + _texts(lightroom, _HIERARCHY)
    values |= {name: one for name, one in embedded.items() if name.startswith(_DESCRIPTIVE) or name in _ALSO}
    if _texts(lightroom, _RATING) == ["0"]:  # which overrules nothing
        del lightroom[_RATING]
    values |= {name: lightroom[name] for name in _FROM_LIGHTROOM if name in lightroom}
    levels = (level for keyword in keywords for level in keyword.split("|"))
    values[_KEYWORDS] = _Value("Bag", list(dict.fromkeys(levels)))
    values[_HIERARCHY] = _Value("Bag", list(dict.fromkeys(one.replace(",", ";") for one in keywords)))
    if cut := next((one for one in keywords if "," in one), None):
        white.notes.append(
            f"darktable would cut keywords such as {cut!r} at the comma, so it gets a semicolon"
        )
    if _LABEL in lightroom:  # it joins the RAW's own label, and a name that is no colour counts as purple
        names = [name for name in map(str.lower, _texts(embedded, _LABEL)) if name in _COLOURS]
        names += map(str.lower, _texts(lightroom, _LABEL))
        numbers = {str(_COLOURS.index(name if name in _COLOURS else "purple")) for name in names}
        values["darktable:colorlabels"] = _Value("Seq", sorted(numbers))
        values.pop(_LABEL, None)  # which would overrule them

    packet = xmp.described(content)
    for name, value in values.items():
        if value.texts and packet.get(name) is None:
            packet.insert(_element(name, value), packet.description(name))
            packet = xmp.Packet(packet.to_bytes())
    return packet.to_bytes()


def _legacy(white: White) -> dict[str, _Value]:
    """From EXIF and IPTC."""
    exif = Exif.parse(white.metadata.exif) if white.metadata.exif else Exif()
    iptc, tags = _iptc(white.metadata.iptc or b""), exif.tags["main"]
    artist, description, rights = (
        _parts(tags[code].data) if code in tags else []
        for code in (tiff.ARTIST, tiff.DESCRIPTION, tiff.COPYRIGHT)
    )
    # A by-line, which darktable 4.2 does not read, outranks the caption's writer and the contact.
    creator = (artist or iptc[80]) if iptc[80] else (iptc[122] or iptc[118] or artist)
    percents = exif.numbers("main", tiff.RATING_PERCENT)
    stars = exif.numbers("main", tiff.RATING) or [percent // 20 for percent in percents]
    found = {
        "dc:creator": creator,
        "dc:description": (iptc[120] or _comment(exif) or description)[:1],
        "dc:rights": iptc[116][:1] or [b", ".join(rights)],  # the photographer's, and the editor's
        _KEYWORDS: iptc[25],
        _RATING: [b"%.0f" % number for number in stars[:1]],
    }
    texts = {name: [_decoded(part) for one in raw for part in _parts(one)[:1]] for name, raw in found.items()}
    return {name: _Value(_LISTS.get(name, ""), texts[name]) for name in found}


def _comment(exif: Exif) -> list[bytes]:
    """EXIF's UserComment, whose first eight bytes name its encoding."""
    data = tag.data if (tag := exif.tags["exif"].get(tiff.USER_COMMENT)) else b""
    if data.startswith(b"UNICODE"):
        order = (
            "" if data[8:10] in (b"\xff\xfe", b"\xfe\xff") else "-le" if exif.layout.order == "<" else "-be"
        )
        return _parts(data[8:].decode(f"utf-16{order}", "replace").encode())
    return _parts(data[8:])


def _iptc(data: bytes) -> dict[int, list[bytes]]:
    """The data sets of IIM's application record."""
    found, position = defaultdict(list), 0
    while head := _DATA_SET.search(data, position):  # as Exiv2 does, past any padding
        start, size = head.end(), int.from_bytes(head["size"])
        if size >= _LONG_SET:
            start += size - _LONG_SET
            size = int.from_bytes(data[head.end() : start])
        position = min(start + size, len(data))
        if head["record"] == b"\2":
            found[ord(head["number"])].append(data[start:position])
    return found


def _parts(text: bytes) -> list[bytes]:
    """Cameras fill an unused field with spaces or zeros."""
    return [part.strip() for part in text.split(b"\0") if part.strip()]


def _decoded(text: bytes) -> str:
    try:
        return _NOT_IN_XML.sub("", text.decode())
    except UnicodeDecodeError:
        return _NOT_IN_XML.sub("", text.decode("cp1252", "replace"))


def _lightroom(white: White) -> dict[str, _Value]:
    paths = (white.raw.with_suffix(suffix) for suffix in (".xmp", ".XMP"))
    if path := next((path for path in paths if path.is_file()), None):
        try:
            content = path.read_bytes()
            maker = re.search(rb"""stEvt:softwareAgent=["']([^"']*)""", content)
            if maker is None or re.search(b"Lightroom|Camera Raw", maker[1]):
                return _values(content)
        except (OSError, FormatError):
            white.notes.append(
                f"{path.name} cannot be read, so darktable will not get its rating or keywords"
            )
    return {}


def _values(content: bytes) -> dict[str, _Value]:
    """The properties that are a text, or a list of texts."""
    root = xmp.Packet(content).root
    values = {one.name: _Value("", [one.value]) for one in root.properties if one.value}
    for holder in (child for description in root.named("rdf:Description") for child in description.children):
        for kind in ("Seq", "Bag", "Alt"):
            lists = holder.named(f"rdf:{kind}")
            if items := [item for one in lists for item in one.named("rdf:li") if item.text.strip()]:
                languages = tuple(item.get("xml:lang") for item in items)
                values[holder.name] = _Value(kind, [item.text for item in items], languages)
    return values


def _texts(values: dict[str, _Value], name: str) -> list[str]:
    return values[name].texts if name in values else []


def _element(name: str, value: _Value) -> str:
    tag, inside = "{" + name.replace(":", "}"), xmp.escaped(value.texts[0])
    if value.kind:
        items = ""
        for text, language in zip_longest(value.texts, value.languages):
            mark = f' xml:lang="{xmp.escaped(language or "x-default")}"' if value.kind == "Alt" else ""
            items += f"\n     <{{rdf}}li{mark}>{xmp.escaped(text)}</{{rdf}}li>"
        inside = f"\n    <{{rdf}}{value.kind}>{items}\n    </{{rdf}}{value.kind}>\n   "
    return f"\n   <{tag}>{inside}</{tag}>"
