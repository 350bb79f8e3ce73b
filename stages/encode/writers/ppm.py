"""Writing binary PPM, or PGM for grey."""

from typing import BinaryIO

from ..job import Job


def write(file: BinaryIO, job: Job) -> None:
    height, width = job.pixels.shape[:2]
    file.write(b"P5\n" if job.is_grey else b"P6\n")
    job.stamp.place(file, lambda record: b"# " + record)
    file.write(f"{width} {height}\n{2**job.output.bits - 1}\n".encode())
    for row in job.pixels:
        file.write(row.astype(row.dtype.newbyteorder(">")).tobytes())
