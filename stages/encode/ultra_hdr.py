"""A gain map as Ultra HDR: a second JPEG after the picture, described in XMP and as in ISO 21496-1."""

from dataclasses import replace

from ..floor.colour import cicp
from ..floor.containers import jpeg
from ..floor.containers.binary import FormatError, unpack
from ..floor.containers.gain_map import GainMap
from ..floor.containers.heif import Item
from ..floor.containers.heif_pictures import UNDECODABLE
from ..floor.containers.icc import write_profile
from ..floor.values.picture import GAIN_MAP, Appendix
from .metadata import xmp
from .parcel import Parcel, contiguous

_QUALITY = 95
_ISO = jpeg.ISO_GAIN_MAP + b":-1\0"
_VERSION = 'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"'
_CHANNEL_FIELDS = ("GainMapMin", "GainMapMax", "Gamma", "OffsetSDR", "OffsetHDR")
_CONTAINER = (
    'xmlns:Container="http://ns.google.com/photos/1.0/container/"'
    ' xmlns:Item="http://ns.google.com/photos/1.0/container/item/"'
)
_DIRECTORY = "<Container:Directory><rdf:Seq>{}</rdf:Seq></Container:Directory>"
_ENTRY = '<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" {}/></rdf:li>'


def with_gain_map(parcel: Parcel, gain_map: GainMap) -> Parcel:
    """The parcel as if its source had been an Ultra HDR JPEG."""
    try:
        content = _second_picture(gain_map)
    except UNDECODABLE:
        parcel.notes.append(f"left out: {GAIN_MAP}, which cannot be decoded")
        return parcel
    entries = ('Item:Semantic="Primary"', f'Item:Semantic="GainMap" Item:Length="{len(content)}"')
    listing = _DIRECTORY.format("".join(map(_ENTRY.format, entries)))
    packet = xmp.wrapped(xmp.packet_of(f"{_VERSION} {_CONTAINER}", listing))
    if parcel.metadata.xmp:
        try:
            packet = xmp.joined(parcel.metadata.xmp, packet)
        except FormatError:  # the user's XMP matters more, and newer viewers need only the ISO segments
            packet = parcel.metadata.xmp
    metadata = replace(parcel.metadata, xmp=packet, native=((jpeg.APP2, _ISO + bytes(4)),))
    index = jpeg.index_of_two(len(content))
    appendix = Appendix(content, (GAIN_MAP,), len(index), index)
    return replace(parcel, metadata=metadata, output=replace(parcel.output, appendix=appendix))


def _second_picture(gain_map: GainMap) -> bytes:
    import imagecodecs

    pixels = gain_map.pixels()
    if len(gain_map.channels) > pixels.shape[2]:
        pixels = pixels.repeat(3, axis=2)
    sampling = "444" if pixels.shape[2] > 1 else None
    coded = bytes(imagecodecs.jpeg_encode(contiguous(pixels), _QUALITY, subsampling=sampling, optimize=True))
    segments = [jpeg.segment(jpeg.APP1, jpeg.XMP, _description(gain_map))]
    segments.append(jpeg.segment(jpeg.APP2, _ISO, gain_map.to_bytes()))
    if profile := gain_map.colours and _profile(gain_map.colours):
        segments += jpeg.profile_segments(profile)
    after_jfif = next(jpeg.segments(coded)).stop
    return b"".join([coded[:after_jfif], *segments, coded[after_jfif:]])


def _description(gain_map: GainMap) -> bytes:
    least, most = gain_map.headrooms
    attributes = f'{_VERSION} hdrgm:HDRCapacityMin="{least:f}" hdrgm:HDRCapacityMax="{most:f}"'
    elements = ""
    for name, values in zip(_CHANNEL_FIELDS, gain_map.channels.T, strict=True):
        if len(set(values)) == 1:
            attributes += f' hdrgm:{name}="{values[0]:f}"'
        else:
            items = "".join(f"<rdf:li>{value:f}</rdf:li>" for value in values)
            elements += f"<hdrgm:{name}><rdf:Seq>{items}</rdf:Seq></hdrgm:{name}>"
    return xmp.packet_of(f'{attributes} hdrgm:BaseRenditionIsHDR="False"', elements)


def _profile(item: Item) -> bytes | None:
    """It need only tell the primaries."""
    if profile := item.find(b"colr", b"prof"):
        return profile[4:]
    codes = item.find(b"colr", b"nclx")
    space = cicp.space_of(unpack(">H", codes, 4)[0], cicp.SRGB_CURVE) if codes else None
    return write_profile(space) if space else None
