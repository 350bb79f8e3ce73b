"""Which of the things that a file holds beside its picture can go into the output."""

from dataclasses import replace

from ...floor.containers import jpeg
from ...floor.containers.gain_map import GainMap, find_gain_map
from ...floor.values.picture import GAIN_MAP, Appendix, Picture


def carried(picture: Picture, format: str, *, gain_map_fits: bool) -> Appendix | None:
    appendix = picture.storage.appendix
    if appendix is None or format != picture.format:
        return None
    if gain_map_fits or GAIN_MAP not in appendix.holds:
        return appendix
    appendix = replace(appendix, holds=tuple(name for name in appendix.holds if name != GAIN_MAP))
    if format == "jpeg" and appendix.index:  # a video follows the pictures of the index
        rest = jpeg.after_pictures(appendix.content, appendix.index, appendix.offset)
        appendix = Appendix(rest, appendix.holds)
    return appendix if appendix.holds else None


def converted_gain_map(picture: Picture, format: str) -> GainMap | None:
    appendix = picture.storage.appendix
    if format == "jpeg" and picture.format in ("heif", "avif") and appendix and appendix.index:
        return find_gain_map(appendix.index, picture.metadata.exif)
    return None
