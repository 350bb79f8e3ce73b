"""A RAW's white balance as a setting for an editor, in place of a picture. The RAW is never touched.

Each editor's module has `new(white)` and `updated(content, white)`, which give a file's content.
"""

import contextlib
import importlib
import os
import shutil
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...floor.containers import tiff
from ...floor.containers.binary import FileBytes, FormatError
from ...floor.containers.ifd import Directory
from ...floor.support.errors import InputError, UsageError, naming
from ...floor.support.files import refuse_existing, refuse_input, whole_file
from ...floor.support.names import choose
from ...floor.values.adapted import Adapted
from .checksum import split_stamp, stamped
from .white import White

EDITORS = {
    "lightroom": "IMG_1.xmp, for Lightroom Classic and Camera Raw",
    "darktable": "IMG_1.CR2.xmp, for darktable",
    "rawtherapee": "IMG_1.CR2.pp3, for RawTherapee",
    "art": "IMG_1.CR2.arp, for ART",
    "dng": "a copy of a DNG with a new as-shot white, for any editor",
}
BACKUP = ".rebalance-backup"
_APPENDED = {"darktable": ".xmp", "rawtherapee": ".pp3", "art": ".arp", "dng": ""}


@dataclass(frozen=True)
class Written:
    status: Literal["done", "skipped"]  # skipped: the file holds this white already, or the RAW is grey
    notes: tuple[str, ...] = ()  # the warnings of all five stages
    backup: Path | None = None  # where this call kept the file that it changed


def sidecar_name(raw: Path, editor: str) -> str:
    editor = choose(editor, EDITORS, "editor")
    return raw.stem + ".xmp" if editor == "lightroom" else raw.name + _APPENDED[editor]


def unsuited(path: Path, format: str | None, editor: str) -> str | None:
    """Why this file can get no sidecar for `editor`, if so."""
    editor = choose(editor, EDITORS, "editor")
    if format != "raw":
        return "not a RAW file"
    if editor == "lightroom" and _is_dng(path):
        return "Lightroom reads no sidecar for a DNG; use --sidecar dng"
    return "not a DNG" if editor == "dng" and not _is_dng(path) else None


def sidecar_stamp(path: Path) -> str | None:
    """The stamp of a file that we made and nobody has changed since. None for any other."""
    try:
        return split_stamp(_read(path))[1]
    except InputError:
        return None


def write_sidecar(
    adapted: Adapted,
    editor: str,
    path: Path,
    *,
    overwrite: bool = False,
    dry_run: bool = False,
    stamp: str | None = None,
) -> Written:
    """Put the white that `adapt` described into `path`, whole or not at all.

    An existing file needs `overwrite`. Unless it is ours and unchanged, only its white balance is changed,
    it gets no `stamp`, and its first version is kept beside it.
    """
    editor, path = choose(editor, EDITORS, "editor"), Path(path)
    if not isinstance(adapted, Adapted) or not adapted.files:
        raise UsageError("a sidecar is for a RAW file, as load, linearize and adapt describe it")
    raw = adapted.files[0]
    if reason := unsuited(raw, adapted.picture.format, editor):
        raise InputError(f"{raw}: {reason}")
    refuse_input(path, adapted.files)
    if adapted.correction is None:
        return Written("skipped", (*adapted.picture.notes, "a grey picture has no white balance to set"))
    module = importlib.import_module(f".{editor}", __package__)
    old = _read(path) if os.path.lexists(path) else None
    body, old_stamp = split_stamp(old or b"")
    theirs = old is not None and old_stamp is None
    with naming(raw):
        white = White.of(adapted.correction, raw, adapted.picture.metadata)
        fresh = module.new(white)
    if theirs:  # which stays, so the warnings about a new one do not apply
        white.notes.clear()
    content = stamped(fresh, stamp, module.COMMENT)
    if old is not None:
        try:
            changed = module.updated(body, white)
        except FormatError as error:
            raise InputError(f"{path}: left alone, as {error}") from None
        outdated = not theirs and body != fresh  # by another release, or by a new rating in Lightroom
        if changed == body and not (outdated and overwrite):
            if outdated:
                white.notes.append(f"{path.name} has this white, but --overwrite would renew the rest")
            return Written("skipped", _notes(adapted, white))
        if not overwrite:
            effect = "change only its white balance, and keep a backup" if theirs else "replace it"
            raise refuse_existing(path, effect=effect)
        if not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path}: left alone, as it is read-only")
        content = changed if theirs else content
    backup = path.with_name(path.name + BACKUP)
    backs_up = theirs and not os.path.lexists(backup)
    if not dry_run:
        if backs_up:
            with whole_file(backup, overwrite=False) as partial:
                shutil.copyfile(path, partial)
                with contextlib.suppress(OSError):  # memory cards keep no permissions
                    shutil.copystat(path, partial)
        _write(path, content, old)
    return Written("done", _notes(adapted, white), backup if backs_up else None)


def _notes(adapted: Adapted, white: White) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*adapted.notes, *white.notes)))


def _is_dng(path: Path) -> bool:
    try:
        with open(path, "rb") as file:
            return tiff.DNG_VERSION in Directory.at(FileBytes(file)).entries
    except (OSError, FormatError):
        return False


def _read(path: Path) -> bytes:
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):  # opening a pipe would wait for ever
            raise InputError(f"{path}: not a regular file")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error


def _write(path: Path, content: bytes, old: bytes | None) -> None:
    # A link stays a link.
    with whole_file(path.resolve() if path.is_symlink() else path, overwrite=old is not None) as partial:
        partial.write_bytes(content)
        if old is not None:
            with contextlib.suppress(OSError):
                shutil.copymode(path, partial)
            if _read(path) != old:
                raise InputError(f"{path}: left alone, as another program has just changed it")
