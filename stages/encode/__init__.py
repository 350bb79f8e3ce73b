"""The encode stage: the adapted pixels, made in one pass, as an array or as a file with its tags."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

from ..floor import Array
from ..floor.colour.spaces import Space, get_space
from ..floor.support.errors import InputError, UsageError, refuse_unused
from ..floor.support.files import FilePath, refuse_input, whole_file
from ..floor.values.adapted import Adapted, AdaptedCube
from ..floor.values.picture import Picture
from .formats import CUBE_SUFFIXES, format_for
from .output import Output, choose_output
from .pixels import as_array, own_space, result_picture, source_picture
from .unchanged import copy, is_unchanged
from .writers import write

__all__ = ["encode"]

Writer = Callable[[Path, Picture], object]


@overload
def encode(adapted: Adapted | AdaptedCube, path: None = None, **options: Any) -> Array: ...
@overload
def encode(adapted: Adapted | AdaptedCube, path: FilePath, **options: Any) -> tuple[str, ...]: ...
def encode(  # type: ignore[misc]
    adapted: Adapted | AdaptedCube,
    path: FilePath | None = None,
    *,
    space: str | Space | None = None,
    format: str | None = None,
    depth: int | None = None,
    quality: int | None = None,
    overwrite: bool = False,
    writer: Writer | None = None,
    stamp: str | None = None,
    reuse: bool = False,
    copy_unchanged: bool = False,
) -> Array | tuple[str, ...]:
    """Write what `adapt` described, whole or not at all, and return the warnings of all five stages.

    Without a `path`, return it as a new array the right way up. What is not asked for follows the input,
    which is never replaced. `writer(path, picture)` writes in our place, `stamp` is a line of text to keep
    in the file, and `reuse` saves memory by writing over the loaded pixels.

    With `copy_unchanged`, a file in which nothing is to change is copied instead of compressed again.
    Do not pass it if you have edited the picture's pixels in place.
    """
    if not isinstance(adapted, Adapted | AdaptedCube):
        raise UsageError(f"encode takes what adapt returns, not a {type(adapted).__name__}")
    asked = None if space is None else get_space(space)
    if path is None:
        refuse_unused("an array", format=format, depth=depth, quality=quality, writer=writer, stamp=stamp)
        return as_array(adapted, asked or own_space(adapted), reuse=reuse)
    path = Path(path)
    refuse_input(path, adapted.files)
    output = output_for(adapted, path, asked, format, depth, quality, writer, copy_unchanged=copy_unchanged)
    if isinstance(adapted, AdaptedCube) and output is None and writer is None:
        from .writers.cube import write_cube

        write_cube(path, adapted.reflectance, overwrite=overwrite)
        return adapted.notes + _lost_map(adapted, path)
    with whole_file(path, overwrite=overwrite, keep_suffix=writer is not None) as partial:
        if output and output.copied:
            return adapted.notes + copy(source_picture(adapted), partial, stamp)
        space, dtype = (output.space, output.dtype) if output else (asked or own_space(adapted), None)
        result = result_picture(adapted, space, dtype, reuse=reuse, folder=path.parent)
        notes = (*adapted.notes, *(output.notes if output else ()), *_lost_map(adapted, path))
        if writer is not None:
            writer(partial, result)
        elif output is not None:
            if stamp is None and source_picture(adapted).metadata.exif:
                stamp = ""  # the camera's EXIF alone would pass it off as the camera's own file
            notes += write(partial, result.pixels, source_picture(adapted), output, stamp=stamp)
    return tuple(dict.fromkeys(notes))


def _lost_map(adapted: Adapted | AdaptedCube, path: Path) -> tuple[str, ...]:
    has_map = isinstance(adapted, AdaptedCube) and "map info" in adapted.reflectance.cube.header
    return ("left out: the map info, which only ENVI holds",) * (has_map and path.suffix.lower() != ".hdr")


def output_for(
    adapted: Adapted | AdaptedCube,
    path: Path,
    space: Space | None,
    format: str | None,
    depth: int | None,
    quality: int | None,
    writer: Writer | None,
    *,
    copy_unchanged: bool = False,
) -> Output | None:
    """None for a cube of reflectance, and where a user's writer gets the input's own dtype."""
    if writer is not None:
        if not (format or depth):
            return None
    elif path.suffix.lower() in CUBE_SUFFIXES:
        if isinstance(adapted, Adapted):
            raise InputError(f"only a spectral cube can be written as {path.suffix}")
        return None
    elif path.suffix:
        format = format_for(path.suffix, format)
    output = choose_output(source_picture(adapted), format=format, depth=depth, quality=quality, space=space)
    if copy_unchanged and writer is None and is_unchanged(adapted, output, quality):
        return replace(output, copied=True, notes=())  # a copy leaves nothing out
    return output
