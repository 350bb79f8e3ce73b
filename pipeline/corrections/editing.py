"""Changing a corrections file without losing anything that a person wrote in it."""

import contextlib
import os
import re
import shutil
import threading
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.container import OutOfOrderTableProxy
from tomlkit.items import AbstractTable, Comment, Item, Table, Whitespace

from ..presets import TOML_STRING, with_plain_spaces
from ..stages.floor.support.errors import InputError
from ..stages.floor.support.files import whole_file
from ..stages.floor.support.names import find
from ..stages.floor.text_files.text import read_text
from .entries import SINCE_2, CorrectionsFile

# For each table, its keys' new values. None removes one.
Changes = Mapping[tuple[str, ...], Mapping[str, Any]]

_NEW = "# Corrections to single photos, which every run of rebalance obeys.\nversion = 1\n"
_STRING_OR_COMMENT = re.compile(rf"{TOML_STRING}|#[ \t]*(.*)")
_lock = threading.Lock()


def change(path: Path, changes: Changes, only_from: Changes | None = None) -> Changes:
    """Make the changes in the file as it is now, whole or not at all. Returns the changes that undo them.

    With `only_from`, a key is changed only if it still has the value that it has there.
    """
    real = Path(os.path.realpath(path))
    with _lock:
        for _ in range(5):
            before = _content(real)
            if problem := CorrectionsFile.read(path).problem:
                raise InputError(f"{problem}; mend it first, so that nothing in it is lost")
            old_text = _NEW if before is None else read_text(real)
            document = tomlkit.parse(with_plain_spaces(old_text))
            undoing = {
                table: _change_table(document, table, values, only_from[table] if only_from else None)
                for table, values in changes.items()
            }
            # Release 1.1 goes on reading the file until it holds something that is new to it.
            version, written = 1 + _needs_2(document.unwrap()), find("version", list(document))
            if written and version > float(document.unwrap()[written]):
                document[written] = version
            text = _with_comments_of(old_text, document.as_string())
            text = text if written else f"version = {version}\n{text}"
            with contextlib.suppress(_EditedMeanwhile):
                _replace(real, text, before)
                return undoing
    raise InputError(f"{path}: another program keeps changing it")


def _needs_2(table: Mapping[str, Any]) -> bool:
    return any(
        _needs_2(value) if isinstance(value, dict) else bool(find(key, (*SINCE_2, "alone")))
        for key, value in table.items()
    )


class _EditedMeanwhile(Exception):
    pass


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _replace(path: Path, text: str, before: bytes | None) -> None:
    if before is not None and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is read-only")
    try:
        content = text.replace("\n", "\r\n" if before and b"\r" in before else "\n").encode()
    except UnicodeEncodeError:
        raise InputError(f"{path}: cannot hold a name that is not valid Unicode; rename the photo") from None
    with whole_file(path, overwrite=True) as partial:
        partial.write_bytes(content)
        if before is not None:
            with contextlib.suppress(OSError):  # memory cards have no modes
                shutil.copymode(path, partial)
        if _content(path) != before:
            raise _EditedMeanwhile


def _change_table(
    document: tomlkit.TOMLDocument,
    name: tuple[str, ...],
    values: Mapping[str, Any],
    only_from: Mapping[str, Any] | None,
) -> dict[str, Any]:
    parent: Any = document
    for part in name[:-1]:
        parent = _in_one_place(parent, part, tomlkit.table(is_super_table=True))
    table = _in_one_place(parent, name[-1], tomlkit.table())
    # The comments that end a table are about the next one, so they stay last.
    body, ending = table.value.body if isinstance(table, Table) else [], []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        ending.append(body.pop())
    old = {}
    for key, value in values.items():
        written = find(key, list(table))
        old[key] = written and table.unwrap()[written]
        if only_from and old[key] != only_from[key]:
            continue
        if value is not None:
            # A saved estimate's own quotes need no escapes inside single ones.
            is_json = isinstance(value, str) and re.fullmatch(r"\{[ -&(-~]*", value)
            table[written or key] = tomlkit.string(value, literal=True) if is_json else value
        elif written:
            _remove(table, written)
    body += reversed(ending)
    if not table and isinstance(table, AbstractTable) and not _has_comments(table):
        del parent[name[-1]]
    return old


def _in_one_place(parent: Any, key: str, new: Table) -> Any:
    """tomlkit loses track of a table whose keys are scattered over the file, so that one is written anew."""
    table = parent.setdefault(key, new)
    if isinstance(table, OutOfOrderTableProxy):
        new.update(table.unwrap())
        del parent[key]
        parent[key] = new
    return parent[key]


def _with_comments_of(old: str, new: str) -> str:
    """A comment that lost its place, such as one inside a list that was replaced, goes to the end."""
    before, after = (
        Counter(filter(None, map(str.strip, _STRING_OR_COMMENT.findall(text)))) for text in (old, new)
    )
    return (
        new.removesuffix("\n") + "\n" + "".join(f"# {comment}\n" for comment in (before - after).elements())
    )


def _remove(table: Any, key: str) -> None:
    """A comment at the end of the key's line stays, on a line of its own."""
    item = table.item(key) if isinstance(table, Table) else None
    del table[key]
    if isinstance(item, Item) and item.trivia.comment:
        table.add(tomlkit.comment(item.trivia.comment.removeprefix("#").strip()))


def _has_comments(table: AbstractTable) -> bool:
    return bool(table.trivia.comment) or any(isinstance(item, Comment) for _, item in table.value.body)
