"""Cubes made of grey images: the pages or samples of a TIFF, or the files of a folder."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.containers import tiff
from ...floor.containers.binary import FormatError
from ...floor.text_files.tables import in_nanometres
from ...floor.values.cube import Cube
from ..files import load_picture, peek
from ..pictures.signatures import PICTURE_SUFFIXES
from .storage import CubeRequest, array_cube, scratch, wavelengths_in

_FEWEST_UNNAMED = 5


def read(path: Path, request: CubeRequest) -> Cube:
    return _folder(path, request) if path.is_dir() else _tiff(path, request)


def has_bands(folder: Path) -> bool:
    """Grey pictures of one size, named alike but for a number. At most one is decoded."""
    pictures = sorted(_pictures(folder))
    patterns = [re.sub(r"[0-9]+(?:[.,][0-9]+)?", "0", path.name.lower()) for path in pictures]
    commonest = max(Counter(patterns).items(), key=lambda item: item[1], default=("", 0))[0]
    bands = [path for path, pattern in zip(pictures, patterns, strict=True) if pattern == commonest]
    if len(bands) < max(3, len(pictures) - 3):
        return False
    named = wavelengths_in(path.stem for path in bands) is not None
    headers = {peek(path) for path in bands[:: 1 + len(bands) // 8]}
    if len(headers) > 1 or (header := headers.pop()) is None or header.format == "raw":
        return False
    # A few scans, or a card of monochrome JPEGs, are likelier to be photos.
    if not named and (len(bands) < _FEWEST_UNNAMED or header.format == "jpeg"):
        return False
    return _is_grey(load_picture(bands[0], reduced=True).pixels)


def _pictures(folder: Path) -> list[Path]:
    visible = (path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file())
    return [path for path in visible if path.suffix.lower() in PICTURE_SUFFIXES]


def _is_grey(pixels: Array) -> bool:
    return pixels.shape[2] < 3 or bool((pixels[..., 1:3] == pixels[..., :1]).all())


def _stacked(planes: Iterable[tuple[str, Array]], most: int, request: CubeRequest) -> Array:
    """Rows × columns × bands, from named planes that are decoded one at a time."""
    planes = iter(planes)
    if (first := next(planes, None)) is None:
        raise FormatError("holds no grey images to take as bands")
    shape, dtype = first[1].shape, first[1].dtype
    request.check(shape[0], shape[1], most)
    values = scratch((most, *shape), dtype)
    for band, (name, plane) in enumerate(chain([first], planes)):
        if (plane.shape, plane.dtype) != (shape, dtype):
            raise FormatError(
                f"{name} differs from {first[0]} in size or depth, so they are not bands of one cube"
            )
        values[band] = plane
    return values[: band + 1].transpose(1, 2, 0)


def _folder(folder: Path, request: CubeRequest) -> Cube:
    def in_counting_order(path: Path) -> list[str | float]:
        parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", path.stem.lower())
        return [float(part) if i % 2 else part for i, part in enumerate(parts)]

    files = sorted(_pictures(folder), key=in_counting_order)
    bands: list[Path] = []

    def planes() -> Iterable[tuple[str, Array]]:
        for file in files:
            if _is_grey(pixels := load_picture(file, max_pixels=request.max_pixels).pixels):
                bands.append(file)
                yield file.name, pixels[..., 0]

    cube = array_cube(_stacked(planes(), len(files), request), "a folder of band images")
    others = [file.name for file in files if file not in bands]
    listed = ", ".join(others[:4]) + ", …" * (len(others) > 4)
    notes = (f"left out as colour pictures: {listed}",) if others else ()
    return replace(
        cube, wavelengths=wavelengths_in(file.stem for file in bands), files=tuple(files), notes=notes
    )


def _tiff(path: Path, request: CubeRequest) -> Cube:
    import tifffile

    with tifffile.TiffFile(path) as file:
        series = max(file.series, key=lambda one: one.size)
        notes: tuple[str, ...] = ()
        if series.ndim == 2:  # pages that were written one by one
            pages = [one for one in file.series if one.shape == series.shape]
            planes = ((f"page {n}", page.asarray()) for n, page in enumerate(pages, 1))
            values = _stacked(planes, len(pages), request)
            labelled = [one.keyframe for one in pages]
            left_out = len(file.series) - len(pages)
        else:
            axes = request.axes(series.shape, usual=0 if series.axes.endswith("YX") else 2)
            if series.dataoffset is None:
                stored = scratch(series.shape, series.dtype)
                series.asarray(out=stored, maxworkers=1, buffersize=2**24)
            else:
                stored = np.memmap(
                    path, series.dtype.newbyteorder(file.byteorder), "r", series.dataoffset, series.shape
                )
            values = stored.transpose(axes)
            labelled = [page.aspage() for page in series.pages if page is not None]
            left_out = len(file.series) - 1
        if left_out:
            notes = (f"left out {left_out} of its images, which are not of the bands' size",)
        no_data = series.keyframe.tags.valueof(tiff.GDAL_NO_DATA)
        return replace(
            array_cube(values, f"TIFF, {values.dtype.name}"),
            wavelengths=_tiff_wavelengths(file, labelled, values.shape[2]),
            no_data=None if no_data is None else float(no_data),
            notes=notes,
        )


def _tiff_wavelengths(file: Any, pages: list[Any], bands: int) -> Array | None:
    """As tifffile, GDAL or ImageJ record them, or in the pages' names."""
    shaped = (file.shaped_metadata or [{}])[0]
    xml = pages[0].tags.valueof(tiff.GDAL_METADATA, "")
    gdal = re.findall(r'(?i)name="wavelength"[^>]*>\s*([\d.]+)', xml)
    for listed in (shaped.get("wavelengths", shaped.get("wavelength")), gdal):
        if isinstance(listed, list) and len(listed) == bands:
            return in_nanometres(np.array(listed, dtype=float))
    for labels in (
        (file.imagej_metadata or {}).get("Labels", []),
        [page.tags.valueof(tiff.PAGE_NAME, "") for page in pages],
        [page.description for page in pages],
    ):
        if len(labels) == bands and (nm := wavelengths_in(map(str, labels))) is not None:
            return nm
    return None
