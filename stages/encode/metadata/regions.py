"""Turning whatever points into the pixels, when the pixels are turned: faces, the subject, and paths."""

import contextlib
import struct
from dataclasses import dataclass
from typing import Any

from ...floor.containers import tiff
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import SHORT
from ...floor.containers.jpeg import Resource

_ACROSS_AND_DOWN = (
    ("main", tiff.X_RESOLUTION, tiff.Y_RESOLUTION),
    ("exif", tiff.FOCAL_PLANE_X_RESOLUTION, tiff.FOCAL_PLANE_Y_RESOLUTION),
)
_AREA, _DIMENSIONS = "http://ns.adobe.com/xmp/sType/Area#", "http://ns.adobe.com/xap/1.0/sType/Dimensions#"
_MWG, _MICROSOFT = (
    "http://www.metadataworkinggroup.com/schemas/regions/",
    "http://ns.microsoft.com/photo/1.2/t/Region#",
)
_IPTC, _EXIF = "http://iptc.org/std/Iptc4xmpExt/2008-02-29/", "http://ns.adobe.com/exif/1.0/"
XMP_SPACES = (_MWG, _MICROSOFT, _IPTC, _EXIF)
_OUTLINES, _KNOTS, _KNOT_SIZE = range(2000, 2998), (1, 2, 4, 5), 26


@dataclass(frozen=True)
class Turn:
    """From stored pixels to upright ones."""

    orientation: int  # EXIF's code
    width: int  # of the stored pixels
    height: int

    @property
    def swaps(self) -> bool:
        return self.orientation >= 5

    def point(self, x: float, y: float, right: float = 1, bottom: float = 1) -> tuple[float, float]:
        """`right` and `bottom` are the highest x and y before the turn."""
        if self.swaps:
            x, y, right, bottom = y, x, bottom, right
        mirrors, flips = self.orientation in (2, 3, 6, 7), self.orientation in (3, 4, 7, 8)
        return right - x if mirrors else x, bottom - y if flips else y

    def sides(self, width: Any, height: Any) -> tuple[Any, Any]:
        return (height, width) if self.swaps else (width, height)

    def subject(self, numbers: list[float]) -> list[int]:
        """EXIF's centre in pixels, which a diameter or two sides may follow."""
        x, y, *size = numbers
        centre = self.point(x, y, self.width - 1, self.height - 1)
        return [
            min(max(round(n), 0), 65535) for n in (*centre, *(self.sides(*size) if len(size) == 2 else size))
        ]


def turn_exif(exif: Exif, turn: Turn) -> None:
    for code in (tiff.SUBJECT_AREA, tiff.SUBJECT_LOCATION):
        if len(numbers := exif.numbers("exif", code)) >= 2:
            with contextlib.suppress(ValueError, OverflowError):
                exif.set("exif", code, SHORT, turn.subject(numbers))
    for directory, across, down in _ACROSS_AND_DOWN:
        tags = exif.tags[directory]
        if across in tags and down in tags:
            tags[across], tags[down] = turn.sides(tags[across], tags[down])


def turn_paths(resources: tuple[Resource, ...], turn: Turn) -> tuple[Resource, ...]:
    """Each knot of a Photoshop path has three points: y and then x, in which 2²⁴ is the picture's side."""
    turned = []
    for code, name, content in resources:
        path = bytearray(content)
        for start in range(0, len(path) - _KNOT_SIZE + 1, _KNOT_SIZE) if code in _OUTLINES else ():
            for place in range(start + 2, start + _KNOT_SIZE, 8) if path[start + 1] in _KNOTS else ():
                y, x = struct.unpack_from(">ii", path, place)
                with contextlib.suppress(struct.error):
                    struct.pack_into(">ii", path, place, *turn.point(x, y, 2**24, 2**24)[::-1])
        turned.append((code, name, bytes(path)))
    return tuple(turned)


def turn_xmp(document: Any, turn: Turn) -> bool:
    """Returns whether there was anything to turn. A region whose numbers make no sense is left alone."""
    turned = False
    for element in document.getElementsByTagName("*"):
        for change in (_mwg, _microsoft, _iptc, _subject):
            with contextlib.suppress(ValueError, OverflowError):
                turned |= change(element, turn)
    return turned


def _fields(element: Any, space: str) -> dict[str, Any]:
    """The text nodes of a structure's fields, whether those are written as attributes or as elements."""
    nodes = (
        node for node in (*element.attributes.values(), *element.childNodes) if node.namespaceURI == space
    )
    return {
        node.localName: node if node.nodeType == node.ATTRIBUTE_NODE else node.firstChild
        for node in nodes
        if node.firstChild is not None and node.firstChild.nodeValue
    }


def _numbers(fields: dict[str, Any], *names: str) -> list[float]:
    return [float(fields[name].nodeValue) for name in names if name in fields]


def _set(fields: dict[str, Any], **values: float) -> bool:
    for name, value in values.items():
        fields[name].nodeValue = _text(value)
    return True


def _text(value: float) -> str:
    return f"{value:.8f}".rstrip("0").rstrip(".")


def _mwg(element: Any, turn: Turn) -> bool:
    """The Metadata Working Group's areas are given by their centres."""
    if not _within(element, _MWG):
        return False
    area = _fields(element, _AREA) or _fields(element, _DIMENSIONS)
    values = {}
    if len(centre := _numbers(area, "x", "y")) == 2:
        in_pixels = "unit" in area and area["unit"].nodeValue == "pixel"
        values["x"], values["y"] = turn.point(*centre, *((turn.width, turn.height) if in_pixels else ()))
    if len(sides := _numbers(area, "w", "h")) == 2:
        values["w"], values["h"] = turn.sides(*sides)
    return bool(values) and _set(area, **values)


def _within(node: Any, space: str) -> bool:
    while node is not None and node.namespaceURI != space:
        node = node.parentNode
    return node is not None


def _microsoft(element: Any, turn: Turn) -> bool:
    if node := _fields(element, _MICROSOFT).get("Rectangle"):
        left, top, width, height = map(float, node.nodeValue.split(","))
        node.nodeValue = ", ".join(map(_text, _rectangle(turn, left, top, width, height, 1, 1)))
    return bool(node)


def _rectangle(
    turn: Turn, left: float, top: float, width: float, height: float, right: float, bottom: float
) -> tuple[float, ...]:
    x, y = turn.point(left + width / 2, top + height / 2, right, bottom)
    width, height = turn.sides(width, height)
    return x - width / 2, y - height / 2, width, height


def _iptc(element: Any, turn: Turn) -> bool:
    """A rectangle by its corner, a circle by its centre, or one vertex of a polygon."""
    fields = _fields(element, _IPTC)
    if len(place := _numbers(fields, "rbX", "rbY")) < 2:
        return False
    boundary = element
    while "rbUnit" not in _fields(boundary, _IPTC) and boundary.parentNode.attributes is not None:
        boundary = boundary.parentNode
    unit = _fields(boundary, _IPTC).get("rbUnit")
    right, bottom = (turn.width, turn.height) if unit and unit.nodeValue == "pixel" else (1, 1)
    width, height = _numbers(fields, "rbW", "rbH") or (0, 0)
    turned = _rectangle(turn, place[0], place[1], width, height, right, bottom)
    values = dict(zip(("rbX", "rbY", "rbW", "rbH"), turned, strict=True))
    if "rbRx" in fields and turn.swaps and right == 1:  # the radius is a share of the width
        values["rbRx"] = _numbers(fields, "rbRx")[0] * turn.width / turn.height
    return _set(fields, **{name: value for name, value in values.items() if name in fields})


def _subject(element: Any, turn: Turn) -> bool:
    if element.namespaceURI != _EXIF or element.localName not in ("SubjectArea", "SubjectLocation"):
        return False
    nodes = [item.firstChild for item in element.getElementsByTagNameNS("*", "li") if item.firstChild]
    for node, number in zip(
        nodes, turn.subject([float(node.nodeValue or "") for node in nodes]), strict=True
    ):
        node.nodeValue = str(number)
    return True
