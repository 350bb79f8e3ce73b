"""Writing binary PPM, or PGM for grey."""

from typing import BinaryIO

from ..parcel import Parcel


def write(file: BinaryIO, parcel: Parcel) -> None:
    height, width = parcel.pixels.shape[:2]
    file.write(b"P5\n" if parcel.is_grey else b"P6\n")
    parcel.stamp.place(file, lambda record: b"# " + record)
    file.write(f"{width} {height}\n{2**parcel.output.bits - 1}\n".encode())
    for row in parcel.pixels:
        file.write(row.astype(row.dtype.newbyteorder(">")).tobytes())
