"""Recipes: the command's options in TOML. The named ones, beside this file, are written like a user's own."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.names import choose, find, suggest
from rebalance.stages.floor.text_files.text import read_text

VERSION = 1
_FOLDER = Path(__file__).parent

# A recipe says how pictures should look. It never says where to write, or that files may be replaced.
KEYS: dict[str, type] = {
    **dict.fromkeys(("from", "to", "method", "lamp", "camera", "reference", "pick", "mask"), str),
    **dict.fromkeys(("strength", "warmer", "exposure", "luminance", "target-luminance", "degree"), float),
    **dict.fromkeys(("surround", "space", "input-space", "format"), str),
    **dict.fromkeys(("depth", "quality", "observer"), int),
    **dict.fromkeys(("lock", "smooth", "cube"), bool),
    **dict.fromkeys(("wavelengths", "kind", "white", "dark", "variable"), str),
}
_NAME_KEYS = ("from", "to", "method", "lamp")
FILE_KEYS = (*_NAME_KEYS, "camera", "reference", "mask", "wavelengths", "white", "dark")
_KINDS = {str: "text in quotes", float: "a number", int: "a whole number", bool: "true or false"}

Options = dict[str, Any]


def named_presets() -> dict[str, str]:
    """Each shipped recipe's name and description."""
    return {
        path.stem: tomllib.loads(read_text(path))["description"] for path in sorted(_FOLDER.glob("*.toml"))
    }


def read_preset(preset: str | os.PathLike[str]) -> Options:
    """The options in a shipped or a user's recipe. Files that it names are looked for beside it."""
    path = Path(preset)
    names = [file.stem for file in _FOLDER.glob("*.toml")]
    if isinstance(preset, str) and (find(preset, names) or not (path.suffix or os.path.exists(path))):
        path = _FOLDER / f"{choose(preset, names, 'preset')}.toml"
    try:
        options = parse_recipe(read_text(path))
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    except InputError as error:
        raise UsageError(str(error)) from None
    for key, value in options.items():
        if named_file(key, value, path.parent):
            options[key] = os.path.join(path.parent, value)
    return options


def named_file(key: str, value: object, folder: Path = Path()) -> Path | None:
    """The file that an option's value names, less any `#choice`. A bare word may be a name instead."""
    if key not in FILE_KEYS or not isinstance(value, str | os.PathLike):
        return None
    text = os.fspath(value)
    if key in _NAME_KEYS and isinstance(value, str) and not re.search(r"[./\\]", text):
        return None
    candidates = (folder / name for name in (text, text.rpartition("#")[0]) if name)
    return next(filter(os.path.exists, candidates), None)


def parse_recipe(text: str) -> Options:
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; write a path with backslashes in 'single quotes'" if "\\" in text else ""
        raise UsageError(f"not valid TOML: {error}{hint}") from None
    options: Options = {}
    known = [*KEYS, "version", "description"]
    for written, value in document.items():
        key = find(written, known)
        if key == "version" and value != VERSION:
            raise UsageError(f"this is a recipe of version {value!r}, and only version {VERSION} is known")
        if key is None:
            raise UsageError(f"unknown key {written!r}; {suggest(written, known)}")
        if key in options:
            raise UsageError(f"'{key}' is set twice")
        if key in KEYS:
            options[key] = _checked(key, value)
    return options


def _checked(key: str, value: Any) -> Any:
    if key in ("pick", "wavelengths") and isinstance(value, list):
        value = ",".join(map(str, value))
    if type(value) is not KEYS[key] and (type(value), KEYS[key]) != (int, float):
        raise UsageError(f"'{key}' must be {_KINDS[KEYS[key]]}, not {value!r}")
    return value


def format_recipe(options: Options) -> str:
    lines = [f"version = {VERSION}"]
    for key, value in options.items():
        # JSON's strings, numbers and booleans are TOML's too, once DEL is escaped.
        lines.append(f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f"))
    return "\n".join(lines) + "\n"
