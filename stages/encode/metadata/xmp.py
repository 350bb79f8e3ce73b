"""Bringing XMP up to date. A packet with nothing stale in it is carried byte for byte."""

import hashlib
import re
from collections import Counter
from typing import Any

from ...floor.containers.binary import FormatError
from ...floor.containers.icc import title_of
from ...floor.values.picture import GAIN_MAP, VIDEO
from ..output import Output
from .regions import XMP_SPACES, Turn, turn_xmp

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_XMLNS = "http://www.w3.org/2000/xmlns/"
_BLANK = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF}"/></x:xmpmeta>'.encode()
_ROOM = 64_000  # bytes of a JPEG segment, less the pointer to an extension
_ADOBE, _GOOGLE = "http://ns.adobe.com/", "http://ns.google.com/photos/1.0/"
_EXTENSION = (_ADOBE + "xmp/note/", "HasExtendedXMP")
_THUMBNAILS = [(_ADOBE + "xap/1.0/", "Thumbnails")]
# What announces a gain map or a video after the picture.
_DIRECTORY = (_GOOGLE + "container/", "Directory")
_OF_GAIN_MAP = [(_ADOBE + "hdr-gain-map/1.0/", "Version")]
_OF_VIDEO = [
    *((_GOOGLE + "camera/", kind + part) for kind in ("MotionPhoto", "MicroVideo")
      for part in ("", "Version", "Offset", "PresentationTimestampUs")),
]  # fmt: skip

Changes = dict[tuple[str, str], str | None]  # by namespace and name; None removes


def updated(
    packet: bytes,
    extension: bytes | None,
    output: Output,
    shape: tuple[int, ...],
    turn: Turn | None,
    notes: list[str],
) -> tuple[bytes, bytes | None]:
    """The packet, and its extension if the output is a JPEG; in other formats they are merged."""
    gain_map, video = output.carries(GAIN_MAP), output.carries(VIDEO)
    gone = _THUMBNAILS + _OF_GAIN_MAP * (not gain_map) + _OF_VIDEO * (not video)
    changes: Changes = dict.fromkeys(gone + [_DIRECTORY] * (output.appendix is None))
    if not output.keeps_orientation_tags:
        changes[_ADOBE + "tiff/1.0/", "Orientation"] = str(output.orientation)
    changes[_ADOBE + "exif/1.0/", "ColorSpace"] = "1" if output.space.name == "srgb" else "65535"
    changes[_ADOBE + "photoshop/1.0/", "ICCProfile"] = title_of(output.space)
    changes[_ADOBE + "photoshop/1.0/", "ColorMode"] = "3" if shape[2] > 2 else "1"
    height, width = map(str, shape[:2])
    changes[_ADOBE + "exif/1.0/", "PixelYDimension"] = changes[_ADOBE + "tiff/1.0/", "ImageLength"] = height
    changes[_ADOBE + "exif/1.0/", "PixelXDimension"] = changes[_ADOBE + "tiff/1.0/", "ImageWidth"] = width
    merge = extension is not None and output.format != "jpeg"
    if merge:
        changes[_EXTENSION] = None
    names = [*changes, _DIRECTORY, *((space, "") for space in (XMP_SPACES if turn else ()))]
    if not any(f":{name}".encode() in packet and space.encode() in packet for space, name in names):
        return packet, extension
    try:
        document = _parse(packet)
        changed = _apply(document, changes) | (not gain_map and _unlist_gain_map(document))
        if extension and merge:
            _merge(document, _parse(extension))
        changed |= turn is not None and turn_xmp(document, turn)
        if not (changed or merge):
            return packet, extension
    except FormatError as error:
        notes.append(f"its XMP is carried over unchanged, as {error}")
        if merge:
            notes.append("left out: the extended XMP")
        return packet, extension
    return _serialise(document), None if merge else extension


def wrapped(packet: bytes) -> bytes:
    """With the wrapper by which scanners find it, which some formats leave out and others require."""
    if not packet.lstrip().startswith(b"<") or b"<?x" in packet or b"\0" in packet:
        return packet
    return (
        b'<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'
        + packet
        + b'\n<?xpacket end="w"?>'
    )


def packet_of(attributes: str, elements: str = "") -> bytes:
    description = f'<rdf:Description rdf:about="" {attributes}>{elements}</rdf:Description>'
    return _BLANK.replace(b"/>", f">{description}</rdf:RDF>".encode())


def joined(packet: bytes, addition: bytes) -> bytes:
    document = _parse(packet)
    _merge(document, _parse(addition))
    return _serialise(document)


def split(packet: bytes, extension: bytes | None) -> tuple[bytes, bytes]:
    """For a packet too long for a JPEG segment: one that points to an extension, and that extension."""
    if extension:
        document = _parse(packet)
        _apply(document, {_EXTENSION: None})
        _merge(document, _parse(extension))
        packet = _serialise(document)
    try:
        document, packet = _without_largest(packet)
    except FormatError:
        document = _parse(_BLANK)
    extension = re.sub(rb"<\?xpacket[^>]*>", b"", packet).strip()
    digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper()
    _merge(document, _parse(packet_of(f'xmlns:xmpNote="{_EXTENSION[0]}" xmpNote:{_EXTENSION[1]}="{digest}"')))
    return wrapped(_serialise(document)), extension


def _without_largest(packet: bytes) -> tuple[Any, bytes]:
    """What fits a segment, and a packet of the rest. Many readers never look at the latter."""
    document, rest = _parse(packet), _parse(packet)
    sizes: Counter[tuple[str, str]] = Counter()
    for _, node in _properties(document):
        if node.namespaceURI not in (None, _RDF, _XMLNS):
            text = node.value if node.nodeType == node.ATTRIBUTE_NODE else node.toxml()
            sizes[node.namespaceURI, node.localName] += len(text.encode())
    excess = len(_serialise(document)) - _ROOM
    moved: Changes = {}
    for key, size in sizes.most_common():
        if excess > 0:
            moved[key], excess = None, excess - size
    _apply(document, moved)
    _apply(rest, dict.fromkeys(sizes.keys() - moved.keys()))
    if not sizes or len(_serialise(document)) > _ROOM:
        raise FormatError("it cannot be divided")
    return document, _serialise(rest)


def extension_name(packet: bytes) -> bytes:
    """The 32 digits by which a packet points to its extension."""
    match = re.search(rb"HasExtendedXMP\W+(\w{32})", packet)
    return match[1] if match else bytes(32)


def _parse(packet: bytes) -> Any:
    from xml.dom import minidom
    from xml.parsers.expat import ExpatError

    # XMP has no DOCTYPE, which is where entities would be declared. A zero would make expat read UTF-16.
    packet = packet.strip(b"\0 \t\r\n")
    if b"<!DOCTYPE" in packet or b"\0" in packet:
        raise FormatError("it is not plain XMP")
    try:
        document = minidom.parseString(packet)
        document.getElementsByTagName("*")  # a walk that finds any nesting too deep for the later ones
    except (ExpatError, LookupError, ValueError, RecursionError) as error:
        raise FormatError("it is not well-formed XML") from error
    return document


def _apply(document: Any, changes: Changes) -> bool:
    """Change the top-level properties that are there, whether written as attributes or as elements."""
    changed = False
    for description, node in _properties(document):
        key = (node.namespaceURI, node.localName)
        if key not in changes:
            continue
        value = changes[key]
        if value is None:
            is_attribute = node.nodeType == node.ATTRIBUTE_NODE
            (description.removeAttributeNode if is_attribute else description.removeChild)(node)
        elif node.firstChild is None or node.firstChild.nodeValue == value:
            continue
        elif node.nodeType == node.ATTRIBUTE_NODE:
            node.value = value
        else:
            node.replaceChild(document.createTextNode(value), node.firstChild)
        changed = True
    return changed


def _properties(document: Any) -> list[tuple[Any, Any]]:
    """Each description, with each of its attributes and children."""
    return [
        (description, node)
        for root in document.getElementsByTagNameNS(_RDF, "RDF")
        for description in root.childNodes
        if description.attributes is not None
        for node in (*description.attributes.values(), *description.childNodes)
    ]


def _unlist_gain_map(document: Any) -> bool:
    """Take it out of the directory of what follows the picture, where a video stays."""
    directories = document.getElementsByTagNameNS(*_DIRECTORY)
    entries = [entry for node in directories for entry in node.getElementsByTagNameNS(_RDF, "li")]
    stale = [entry for entry in entries if re.search(r'Semantic(="|>)GainMap', entry.toxml())]
    for entry in stale:
        entry.parentNode.removeChild(entry)
    return bool(stale)


def _merge(document: Any, extension: Any) -> None:
    for target in document.getElementsByTagNameNS(_RDF, "RDF")[:1]:
        for root in extension.getElementsByTagNameNS(_RDF, "RDF"):
            for description in (node for node in root.childNodes if node.attributes is not None):
                copy = target.appendChild(document.importNode(description, True))
                for name, value in [*root.attributes.items(), *extension.documentElement.attributes.items()]:
                    if name.startswith("xmlns:") and not copy.hasAttribute(name):
                        copy.setAttribute(name, value)


def _serialise(document: Any) -> bytes:
    """An older minidom writes an attribute's line breaks bare, and readers take those for spaces."""
    for element in document.getElementsByTagName("*"):
        for attribute in element.attributes.values():  # no XML holds a zero, so it can stand for "&"
            attribute.value = re.sub("[\t\n\r]", lambda match: f"\0#{ord(match[0])};", attribute.value)
    return "\n".join(node.toxml() for node in document.childNodes).replace("\0", "&").encode()
