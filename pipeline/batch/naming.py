"""Where each result goes. Names depend on the inputs alone, so that a run can be resumed."""

import hashlib
import os
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from ..stages.encode.formats import output_suffix
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import MARK
from .walk import Found

SAME = "same"  # the format of a copy, which keeps its suffix
_LONGEST_NAME = 255  # bytes, on common file systems


def names_one_file(inputs: Sequence[Path], output: str | None, *, cubes: bool) -> bool:
    """Whether `-o` is the name of a file, rather than of a folder."""
    if output is None or output.endswith(("/", os.sep)) or os.path.isdir(output):
        return False
    return len(inputs) == 1 and (cubes or not os.path.isdir(inputs[0])) and bool(Path(output).suffix)


def output_folder(root: Path, output: Path | None, *, alone: bool) -> Path:
    """The folder that mirrors the input folder `root`."""
    named = root if root.name not in ("", "..") else Path(os.path.abspath(root))
    if output is not None:
        return output if alone else output / named.name
    if not named.name:
        raise UsageError(f"{root} has no name to make an output folder from; give -o")
    return named.with_name(named.name + MARK)


def output_paths(
    found: Sequence[Found],
    output: Path | None,
    format: str | None,
    *,
    alone: bool,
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
        wanted[i], number = _named(path.parent, stem, path.suffix), 2
        while name_key(wanted[i]) in taken:
            wanted[i], number = _named(path.parent, stem, f"_{number}{path.suffix}"), number + 1
        taken.add(name_key(wanted[i]))
    return wanted


def in_own_formats(
    found: Sequence[Found], outputs: list[Path], format_of: Callable[[Found], str | None]
) -> list[Path]:
    """The outputs, renamed for the photos that ask for a format of their own. No other photo's name moves."""
    renamed, taken = list(outputs), set[str]()
    for i, item in enumerate(found):
        format, path = format_of(item), outputs[i]
        if format and (suffix := output_suffix(item.format, path.suffix, format)) != path.suffix:
            taken = taken or set(map(name_key, outputs))
            endings = (suffix, *(f"_{number}{suffix}" for number in range(2, len(found) + 2)))
            names = (_named(path.parent, path.stem, ending) for ending in endings)
            renamed[i] = next(name for name in names if name_key(name) not in taken)
            taken.add(name_key(renamed[i]))
    return renamed


def sidecar_paths(found: Sequence[Found], output: Path | None, editor: str, *, alone: bool) -> list[Path]:
    """Beside each RAW, or in the tree under `output`. Editors know a sidecar by its name."""
    from ..stages.encode.sidecars import sidecar_name

    def folder(item: Found) -> Path:
        if output is None or item.root is None:
            return output or item.path.parent
        return output_folder(item.root, output, alone=alone) / item.path.parent.relative_to(item.root)

    return [folder(item) / sidecar_name(item.path, editor) for item in found]


def _wanted(item: Found, output: Path | None, format: str | None, alone: bool) -> Path:
    path = item.path if item.path.name not in ("", "..") else Path(os.path.abspath(item.path))
    suffix = (
        output_suffix(item.format, path.suffix, format) if item.format and format != SAME else path.suffix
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
