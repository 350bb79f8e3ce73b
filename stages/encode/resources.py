"""Photoshop's image resources, in which JPEG and PNG hold IPTC."""

from ..floor.containers.jpeg import IPTC_RESOURCE, write_resources
from ..floor.values.picture import Metadata


def photoshop_resources(metadata: Metadata) -> bytes:
    iptc = [(IPTC_RESOURCE, b"", metadata.iptc)] if metadata.iptc else []
    return write_resources([*iptc, *metadata.photoshop])
