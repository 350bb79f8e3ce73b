"""Changing a few properties of an XMP packet, and no other byte.

An XML library would write the whole file anew, in its own quotes, order and line ends.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat
from xml.sax.saxutils import escape

from ...floor.containers.binary import FormatError

COMMENT = "<!-- {} -->"
BLANK = b"""\
<?xml version="1.0" encoding="UTF-8"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
 <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
  <rdf:Description rdf:about=""/>
 </rdf:RDF>
</x:xmpmeta>
"""
_NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "crs": "http://ns.adobe.com/camera-raw-settings/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "darktable": "http://darktable.sf.net/",
    "xml": "http://www.w3.org/XML/1998/namespace",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "xmpMM": "http://ns.adobe.com/xap/1.0/mm/",
    "xmpRights": "http://ns.adobe.com/xap/1.0/rights/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "lr": "http://ns.adobe.com/lightroom/1.0/",
    "Iptc4xmpCore": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "acdsee": "http://ns.acdsee.com/iptc/1.0/",
}
_PREFIXES = {uri: prefix for prefix, uri in _NAMESPACES.items()}
_ATTRIBUTE = re.compile(rb"""\s+([^\s=/>]+)\s*=\s*("[^"]*"|'[^']*')""")


class Property(NamedTuple):
    """A simple value, written as an attribute or as an element."""

    name: str
    value: str
    whole: slice
    text: slice | None  # None for an element that closes itself


@dataclass(eq=False)
class Element:
    name: str  # with the usual prefix of its namespace, whichever the file uses
    tag: str  # as the file spells it
    scope: dict[str, str]  # the namespace of each prefix
    start: int
    attributes_stop: int
    attributes: list[Property]
    inside: slice | None = None
    stop: int = 0
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def named(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    @property
    def properties(self) -> list[Property]:
        """Its own, without those of the structures in it."""
        found = list(self.attributes)
        for child in self.children:
            if child.name == "rdf:Description":
                found += child.properties
            else:
                whole = slice(child.start, child.stop)
                found.append(Property(child.name, child.text.strip(), whole, child.inside))
        return found

    def get(self, name: str) -> str | None:
        return next((one.value for one in self.properties if one.name == name), None)


class Packet:
    """Changes are noted, and made by `to_bytes`. Names are as in `crs:Tint`."""

    def __init__(self, content: bytes) -> None:
        self.encoding = _encoding(content)
        try:
            self._data = content.decode(self.encoding).encode()
            self._newline = "\r\n" if b"\r\n" in self._data else "\n"
            roots = [one for one in _elements(self._data.rstrip(b"\0")) if one.name == "rdf:RDF"]
        except (expat.ExpatError, UnicodeError, LookupError) as error:
            raise FormatError(f"it is not well-formed XML: {error}") from None
        if len(roots) != 1:
            raise FormatError("it is not XMP")
        self.root = roots[0]
        self._changes: list[tuple[slice, str]] = []

    def get(self, name: str) -> str | None:
        return self.root.get(name)

    def set(self, name: str, value: str | None, within: Element | None = None) -> None:
        """Give a property one value, in the place where it is. None removes it."""
        found = [one for one in (within or self.root).properties if one.name == name]
        if found and value is not None and (text := found[0].text):
            if found.pop(0).value != value:
                self._changes.append((text, escaped(value)))
        elif value is not None:
            home = within or self.description(name)
            attribute = f'\n   {self._spelt(name, home)}="{escaped(value)}"'
            self._changes.append((slice(home.attributes_stop, home.attributes_stop), attribute))
        self._changes += [(one.whole, "") for one in found]

    def description(self, name: str) -> Element:
        """Where a new property belongs: with the others of its namespace."""
        uri = _NAMESPACES[name.partition(":")[0]]
        descriptions = self.root.named("rdf:Description")
        return next((one for one in descriptions if uri in one.scope.values()), descriptions[0])

    def insert(self, xml: str, parent: Element, before: Element | None = None) -> None:
        """Add a child. Each {name} in `xml` stands for that namespace's prefix and a colon."""
        usual = [prefix for prefix in _NAMESPACES if f"{{{prefix}}}" in xml]
        xml = xml.format(**{prefix: self._spelt(f"{prefix}:", parent) for prefix in usual})
        if parent.inside is None:
            self._changes.append((slice(parent.stop - 2, parent.stop), f">{xml}</{parent.tag}>"))
        else:
            place = len(self._data[: before.start if before else parent.inside.stop].rstrip())
            self._changes.append((slice(place, place), xml))

    def to_bytes(self) -> bytes:
        parts, position = [], 0
        for span, text in sorted(self._changes, key=lambda change: (change[0].start, change[0].stop)):
            parts += [self._data[position : span.start], text.replace("\n", self._newline).encode()]
            position = span.stop
        text = b"".join([*parts, self._data[position:]]).decode()
        return text.encode(self.encoding, "xmlcharrefreplace")

    def _spelt(self, name: str, element: Element) -> str:
        """`name` with the prefix that its namespace has in `element`, where it is declared if need be."""
        prefix, _, local = name.partition(":")
        uri = _NAMESPACES[prefix]
        if known := [key for key in element.scope if key and element.scope[key] == uri]:
            return f"{known[0]}:{local}"
        while prefix in element.scope:
            prefix += "_"
        element.scope = element.scope | {prefix: uri}
        place = slice(element.attributes_stop, element.attributes_stop)
        self._changes.append((place, f'\n    xmlns:{prefix}="{uri}"'))
        return f"{prefix}:{local}"


def described(content: bytes) -> Packet:
    """The packet, with a Description for properties to go into."""
    packet = Packet(content)
    if packet.root.named("rdf:Description"):
        return packet
    packet.insert('\n  <{rdf}Description {rdf}about=""/>', packet.root)
    return Packet(packet.to_bytes())


def as_utf8(content: bytes) -> bytes:
    """The packet from its first tag on, without the declaration of its old encoding."""
    text = content.decode(Packet(content).encoding)
    return re.sub(r"\A\ufeff?\s*(<\?xml\s[^>]*>\s*)?", "", text).encode()


def escaped(value: str) -> str:
    """Braces too, which `insert` would take for its own."""
    return escape(value, {character: f"&#{ord(character)};" for character in "\"'{}\r\n\t"})


def _encoding(content: bytes) -> str:
    """A codec that takes a byte-order mark for a character, and so writes it back."""
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if content.startswith(("\ufeff".encode(codec), "<".encode(codec))):
            return codec
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", content)
    return declared[1].decode() if declared else "utf-8"


def _elements(data: bytes) -> Sequence[Element]:
    """Every element, with its place in `data`."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    found: list[Element] = []
    path = [Element("", "", {"xml": _NAMESPACES["xml"]}, 0, 0, [])]

    def start(tag: str, values: dict[str, str]) -> None:
        if len(path) > 100:
            raise FormatError("it is nested too deeply for XMP")
        declared = {key[6:]: uri for key, uri in values.items() if key.partition(":")[0] == "xmlns"}
        scope = path[-1].scope | declared
        position, attributes = parser.CurrentByteIndex + 1 + len(tag.encode()), []
        while match := _ATTRIBUTE.match(data, position):
            key, position = match[1].decode(), match.end()
            name, text = _usual(key, scope) if ":" in key else key, slice(match.start(2) + 1, position - 1)
            attributes.append(Property(name, values[key], slice(*match.span()), text))
        element = Element(_usual(tag, scope), tag, scope, parser.CurrentByteIndex, position, attributes)
        for holder in (found, path[-1].children, path):
            holder.append(element)

    def end(_: str) -> None:
        element = path.pop()
        element.stop = data.index(b">", element.attributes_stop) + 1
        if data[element.stop - 2 : element.stop] != b"/>":
            element.inside = slice(element.stop, parser.CurrentByteIndex)
            element.stop = data.index(b">", parser.CurrentByteIndex) + 1

    def text(characters: str) -> None:
        path[-1].text += characters

    def refuse(*_: object) -> None:
        raise FormatError("it has a DOCTYPE, which XMP does not allow")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, refuse
    parser.Parse(data, True)
    return found


def _usual(name: str, scope: dict[str, str]) -> str:
    prefix, _, local = name.rpartition(":")
    if prefix not in (*scope, "", "xmlns"):
        raise FormatError(f"it is not well-formed XML: the prefix of {name} is not declared")
    return f"{_PREFIXES.get(scope.get(prefix, ''), '?')}:{local}"
