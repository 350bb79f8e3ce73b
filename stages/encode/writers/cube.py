"""Writing a reflectance cube, a strip at a time: ENVI, .npy or .npz."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from ...floor import Array
from ...floor.support.errors import InputError
from ...floor.support.files import is_among, whole_file
from ...floor.values.reflectance import Reflectance


def write_cube(path: Path, reflectance: Reflectance, *, overwrite: bool) -> None:
    """float32 rows × columns × bands. A band in which the reflectance is unknown is NaN."""
    values = path.with_suffix(".img")
    if path.suffix.lower() == ".hdr" and is_among(values, reflectance.files):
        raise InputError(f"{values}: is an input, which is never overwritten")
    shape, nm = reflectance.cube.shape, reflectance.wavelengths
    strips = (reflectance.rows(start, stop) for start, stop in reflectance.cube.spans())
    with whole_file(path, overwrite=overwrite) as partial:
        if path.suffix.lower() == ".hdr":
            partial.write_bytes(_envi_header(reflectance).encode())
            # The data takes its name first, so that a new header never describes a missing file.
            with whole_file(values, overwrite=overwrite) as data, open(data, "wb") as file:
                _values(file, strips)
        elif path.suffix.lower() == ".npy":
            with open(partial, "wb") as file:
                _array(file, strips, shape)
        else:
            with zipfile.ZipFile(partial, "w") as archive:
                with archive.open("wavelengths.npy", "w") as member:
                    npy.write_array(member, nm)
                with archive.open("reflectance.npy", "w", force_zip64=True) as member:
                    _array(member, strips, shape)


def _values(file: IO[bytes], strips: Iterable[Array]) -> None:
    for strip in strips:
        file.write(strip.astype("<f4", copy=False).tobytes())


def _array(file: IO[bytes], strips: Iterable[Array], shape: tuple[int, int, int]) -> None:
    npy.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": shape})
    _values(file, strips)


def _envi_header(reflectance: Reflectance) -> str:
    def listed(values: Array) -> str:
        return "{" + ", ".join(map(str, values.tolist())) + "}"

    fields = {
        "description": "{Reflectance}",
        **dict(zip(("lines", "samples", "bands"), reflectance.cube.shape, strict=True)),
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bip",
        "byte order": 0,
        "reflectance scale factor": 1,
        "wavelength units": "Nanometers",
        "wavelength": listed(reflectance.wavelengths),
        "bbl": listed(reflectance.usable.astype(int)),
        **reflectance.cube.header,
    }
    return "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in fields.items())
