"""Where each result goes. Names depend on the inputs alone, so that a run can be resumed."""

import hashlib
import os
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from ..corrections.entries import Entry
from ..paths import absolute, file_key, file_keys
from ..stages.encode.formats import format_named, output_suffix
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import MARK
from .request import Request, names_one_file
from .walk import Found, Walk, is_output

_SAME = "same"  # the format of a copy, which keeps its suffix
_LONGEST_NAME = 255  # bytes, on common file systems


def found_and_named(
    request: Request, find: Callable[[list[Path]], Walk], entry_of: Callable[[Path], Entry | None]
) -> tuple[Walk, list[Path] | list[None]]:
    """The request's photos, and an output for each. `find` walks the inputs, outside the folders given."""
    inputs, cubes, alone = request.inputs, request.settings.bands_as_cube, len(request.inputs) == 1
    if not request.writes:
        walked = find([])
        return walked, [None] * len(walked.found)
    if names_one_file(inputs, request.output, cubes=cubes):
        walked = find([])
        if len(walked.found) > 1:
            raise UsageError(f"{inputs[0]} holds {len(walked.found)} cubes, so -o must be a folder")
        return walked, [Path(str(request.output))] * len(walked.found)
    folder = None if request.output is None else Path(request.output)
    if folder is not None and os.path.lexists(folder) and not folder.is_dir():
        raise UsageError(f"{folder}: is a file, but the output for these inputs must be a folder")
    if request.sidecar and request.sidecar != "dng":
        walked = find([])
        return walked, _sidecar_paths(walked.found, folder, request.sidecar, alone)
    mirrors = {root: output_folder(root, folder, alone=alone) for root in inputs if os.path.isdir(root)}
    for root, mirror in mirrors.items():
        if not cubes and os.path.realpath(root) == os.path.realpath(mirror):
            raise UsageError(f"{mirror}: is the input folder, and originals are never overwritten")
    walked = find([*mirrors.values(), *([folder] if folder else [])])
    format = _SAME if request.sidecar else request.settings.format
    paths = output_paths(walked.found, folder, format, alone=alone)
    # `rebalance *.jpg`, run twice, names its own outputs the second time.
    planned = file_keys(paths)
    walked.pass_over(
        lambda item: "earlier output" if file_key(item.path) in planned and is_output(item.path) else None
    )
    if len(walked.found) != len(paths):
        paths = output_paths(walked.found, folder, format, alone=alone)
    return walked, paths if request.sidecar else _in_own_formats(walked.found, paths, entry_of)


def output_folder(root: Path, output: Path | None, *, alone: bool) -> Path:
    """The folder that mirrors the input folder `root`."""
    named = root if root.name not in ("", "..") else absolute(root)
    if output is not None:
        return output if alone else output / named.name
    if not named.name:
        raise UsageError(f"{root} has no name to make an output folder from; give -o")
    return named.with_name(named.name + MARK)


def output_paths(
    found: Sequence[Found], output: Path | None, format: str | None, *, alone: bool
) -> list[Path]:
    """An output for each input, distinct even on a file system that ignores case and Unicode form."""
    wanted = [_wanted(item, output, format, alone) for item in found]
    taken = {
        name_key(parent)
        for folder in {path.parent for path in wanted}
        for parent in (folder, *folder.parents)
    }
    # A file that keeps its type has first claim to its own name.
    order = sorted(range(len(found)), key=lambda i: (wanted[i].suffix != found[i].path.suffix, found[i].path))
    clashing = []
    for i in order:
        if name_key(wanted[i]) in taken:
            clashing.append(i)
        taken.add(name_key(wanted[i]))
    for i in clashing:
        path, kind = wanted[i], found[i].path.suffix.replace(".", "_")
        stem = path.stem if path.suffix == found[i].path.suffix else path.stem + kind
        wanted[i] = _claimed(path.parent, stem, path.suffix, taken)
    return wanted


def _in_own_formats(
    found: Sequence[Found], outputs: list[Path], entry_of: Callable[[Path], Entry | None]
) -> list[Path]:
    """The outputs, renamed for the photos that ask for a format of their own. No other photo's name moves."""
    renamed, taken = list(outputs), set[str]()
    for i, item in enumerate(found):
        format, path = _own_format(entry_of(item.path)), outputs[i]
        if format and (suffix := output_suffix(item.format, path.suffix, format)) != path.suffix:
            taken = taken or set(map(name_key, outputs))
            renamed[i] = _claimed(path.parent, path.stem, suffix, taken)
    return renamed


def _own_format(entry: Entry | None) -> str | None:
    try:
        return format_named(entry.options["format"]) if entry and "format" in entry.options else None
    except UsageError:  # its job will say so
        return None


def _claimed(folder: Path, stem: str, suffix: str, taken: set[str]) -> Path:
    """The first of stem, stem_2, stem_3 and so on that is free, which is then `taken` too."""
    path, number = _named(folder, stem, suffix), 2
    while name_key(path) in taken:
        path, number = _named(folder, stem, f"_{number}{suffix}"), number + 1
    taken.add(name_key(path))
    return path


def _sidecar_paths(found: Sequence[Found], output: Path | None, editor: str, alone: bool) -> list[Path]:
    """Beside each RAW, or in the tree under `output`. Editors know a sidecar by its name."""
    from ..stages.encode.sidecars import sidecar_name

    def folder(item: Found) -> Path:
        if output is None or item.root is None:
            return output or item.path.parent
        return output_folder(item.root, output, alone=alone) / item.path.parent.relative_to(item.root)

    return [folder(item) / sidecar_name(item.path, editor) for item in found]


def _wanted(item: Found, output: Path | None, format: str | None, alone: bool) -> Path:
    path = item.path if item.path.name not in ("", "..") else absolute(item.path)
    suffix = (
        output_suffix(item.format, path.suffix, format) if item.format and format != _SAME else path.suffix
    )
    if item.root is not None:
        folder = output_folder(item.root, output, alone=alone)
        return _named((folder / item.path.relative_to(item.root)).parent, path.stem, suffix)
    if output is None or os.path.realpath(output) == os.path.realpath(path.parent):
        return _named(path.parent if output is None else output, path.stem, MARK + suffix)
    return _named(output, path.stem, suffix)


def _named(folder: Path, stem: str, ending: str) -> Path:
    if len(os.fsencode(stem + ending)) > _LONGEST_NAME:
        ending = f"-{hashlib.sha256(os.fsencode(stem)).hexdigest()[:8]}{ending}"
        while stem and len(os.fsencode(stem + ending)) > _LONGEST_NAME:
            stem = stem[:-1]
    return folder / (stem + ending)


def name_key(path: Path) -> str:
    return unicodedata.normalize("NFC", os.path.abspath(path)).casefold()
