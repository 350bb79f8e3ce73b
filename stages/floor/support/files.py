"""Writing a file so that it appears whole or not at all."""

import contextlib
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import ExistsError, InputError, UsageError

FilePath = str | os.PathLike[str]

PARTIAL = ".rebalance-partial"
MARK = "_balanced"  # ends the name of an output that lies beside its input


def refuse_existing(path: Path, *, origin: str = "", effect: str = "replace it") -> ExistsError:
    whence = f" ({origin})" if origin else ""
    return ExistsError(f"{path}: exists already{whence}; pass --overwrite to {effect}")


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """Whether `path` is one of the `files`, under any name or link."""
    return os.path.exists(path) and any(map(path.samefile, filter(os.path.exists, files)))


def refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    if is_among(path, inputs):
        raise UsageError(f"{path}: is an input, which is never overwritten")


def partial_prefix(path: Path) -> str:
    """How the temporary names of `path` start. A hash, since its own name may be as long as names get."""
    return f".{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}-"


@contextlib.contextmanager
def whole_file(path: Path, *, overwrite: bool, keep_suffix: bool = False) -> Iterator[Path]:
    """Yield a path to write to, which takes the name `path` once it is complete and on disk.

    It lies in a hidden folder, since on a Samba share a hidden file stays hidden under its new name.
    Its suffix keeps other programs from taking it for a picture, unless a writer needs the real one.
    """
    if not overwrite and os.path.lexists(path):
        raise refuse_existing(path)
    folder = path.with_name(partial_prefix(path) + secrets.token_hex(4) + PARTIAL)
    partial = folder / f"file{PARTIAL}{path.suffix * keep_suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        folder.mkdir()
        yield partial
        with open(partial, "r+b") as file:
            os.fsync(file.fileno())
        if overwrite:
            os.replace(partial, path)
        else:
            _rename_unless_taken(partial, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        remove_partial(folder)


def remove_partial(path: Path) -> None:
    """Release 1.0 left a file where there is now a folder."""
    shutil.rmtree(path, ignore_errors=True)
    with contextlib.suppress(OSError):
        path.unlink()


def _rename_unless_taken(partial: Path, path: Path) -> None:
    try:
        os.link(partial, path)  # unlike a rename, this fails if the name was taken meanwhile
    except OSError:  # or memory cards, which have no links
        if os.path.lexists(path):
            raise refuse_existing(path) from None
        os.replace(partial, path)
