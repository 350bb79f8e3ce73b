"""Photoshop's image resources, in which JPEG and PNG hold IPTC."""

import hashlib

from ...floor.containers.jpeg import IPTC_RESOURCE, write_resources
from ...floor.values.picture import Metadata

_IPTC_DIGEST = 0x0425


def photoshop_resources(metadata: Metadata) -> bytes:
    iptc = [(IPTC_RESOURCE, b"", metadata.iptc)] if metadata.iptc else []
    return write_resources([*iptc, *metadata.photoshop])


def padded_iptc(metadata: Metadata) -> tuple[bytes, bytes]:
    """IPTC in whole words as TIFF holds it, and the other resources. A digest that was true stays true."""
    iptc = metadata.iptc or b""
    padded = iptc + bytes(-len(iptc) % 4)
    old, new = (hashlib.md5(content, usedforsecurity=False).digest() for content in (iptc, padded))
    return padded, write_resources(
        (code, name, new if (code, content) == (_IPTC_DIGEST, old) else content)
        for code, name, content in metadata.photoshop
    )
