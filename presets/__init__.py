"""Recipes: the command's options in TOML. The shipped ones, beside this file, are the presets."""

import json
import logging
import math
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rebalance.stages.floor.support.errors import InputError, UsageError, check_version
from rebalance.stages.floor.support.names import choose, find, suggest
from rebalance.stages.floor.text_files.text import read_text

VERSION = 1
_KEYS = "the keys are named as the long options in `rebalance --help`"
_FOLDER = Path(__file__).parent

# A recipe says how pictures should look. It never says where to write, or that files may be replaced.
KEYS: dict[str, type] = {
    **dict.fromkeys(("from", "to", "method", "lamp", "camera", "reference", "pick", "mask"), str),
    **dict.fromkeys(("strength", "warmer", "exposure", "luminance", "target-luminance", "degree"), float),
    **dict.fromkeys(("greener", "raw-gain", "evenness"), float),
    "light": list,
    **dict.fromkeys(
        ("origin", "chart", "corners", "look", "surround", "space", "input-space", "format"), str
    ),
    **dict.fromkeys(("depth", "quality", "observer"), int),
    **dict.fromkeys(("lock", "smooth", "alone", "cube"), bool),
    **dict.fromkeys(("wavelengths", "kind", "white", "dark", "variable"), str),
}
_NAME_KEYS = ("from", "light", "to", "method", "lamp")
FILE_KEYS = (*_NAME_KEYS, "camera", "reference", "mask", "wavelengths", "white", "dark")
_KINDS = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: 'a list of lights, as in ["2900K", "7000K"]',
}

# What users of other programs try first. Each could mean either of two things here.
NOT_OPTIONS = {
    **dict.fromkeys(
        ("temperature", "temp", "kelvin"),
        "to name the light, write --from 3200K; to warm the result, --warmer 20",
    ),
    "tint": "to name the light's tint, write --from 3200K+10; to shift the result, --greener 5",
}

TOML_STRING = r"""(?s:'{3}.*?'{3}|"{3}.*?"{3})|"(?:\\.|[^"\\\n])*+"|'[^'\n]*'"""
_STRING_OR_ODD_SPACE = re.compile(rf"({TOML_STRING}|#.*)|[^\S\x00-\x7f]|[\u200b\u2060\ufeff]")

Options = dict[str, Any]


def named_presets() -> dict[str, str]:
    """Each preset's name and description."""
    return {
        path.stem: tomllib.loads(read_text(path))["description"] for path in sorted(_FOLDER.glob("*.toml"))
    }


def read_preset(preset: str | os.PathLike[str]) -> Options:
    """The options in a preset or in a user's recipe. Files that it names are looked for beside it."""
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
    if not options:
        logging.getLogger("rebalance").warning(f"warning: {path}: the recipe sets no option")
    return beside(options, path.parent)


def beside(options: Options, folder: Path) -> Options:
    """The options with the files that they name looked for in `folder`."""
    return with_files(options, lambda file: os.path.join(folder, file), folder)


def with_files(options: Options, renamed: Callable[[str], str], folder: Path = Path()) -> Options:
    """The options with each file that they name, from `folder`, under another name."""

    def moved(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [moved(key, one) for one in value]
        return renamed(value) if named_file(key, value, folder) else value

    return {key: moved(key, value) for key, value in options.items()}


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
    document = parse_toml(text)
    if not document:
        raise UsageError('the recipe is empty; it needs a line such as from = "auto"')
    return checked_options(document, KEYS)


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(with_plain_spaces(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; write a path with backslashes in 'single quotes'" if "\\" in text else ""
        if (place := re.search(r"at line (\d+)", str(error))) and not hint:
            line = text.split("\n")[int(place[1]) - 1].strip()[:80]
            hint = f"; in {line!r}, names and lights need quotes" if '"' not in line else f"; see {line!r}"
        raise UsageError(f"not valid TOML: {error}{hint}") from None


def with_plain_spaces(text: str) -> str:
    """A line that is pasted from a web page may hold no-break spaces, which TOML allows only in strings."""
    return _STRING_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)


def checked_options(table: dict[str, Any], keys: dict[str, type]) -> Options:
    options: Options = {}
    known = [*keys, "version", "description"]
    for written, value in table.items():
        key = find(written, known)
        if key is None:
            advice = _as_keys(NOT_OPTIONS.get(written.lower(), "")) or suggest(written, known, many=_KEYS)
            raise UsageError(f"unknown key {written!r}; {advice}")
        if key in options:
            raise UsageError(f"'{key}' is set twice")
        if key == "version":
            check_version(value, VERSION, UsageError)
        elif key in keys:
            options[key] = _checked(key, value, keys[key])
    return options


def _as_keys(advice: str) -> str:
    return re.sub(
        r"--(\w+) ([\w+]+)",
        lambda option: f"{option[1]} = {option[2] if option[2].isdigit() else json.dumps(option[2])}",
        advice,
    )


def _checked(key: str, value: Any, kind: type) -> Any:
    if key in ("pick", "corners", "wavelengths") and isinstance(value, list):
        value = ",".join(map(str, value))
    if kind is list and isinstance(value, str):
        value = [value]
    if isinstance(value, float) and not math.isfinite(value):
        raise UsageError(f"'{key}' must be an ordinary number, not {value}")
    is_bad_list = isinstance(value, list) and not (value and all(isinstance(one, str) for one in value))
    if is_bad_list or (type(value) is not kind and (type(value), kind) != (int, float)):
        raise UsageError(f"'{key}' must be {_KINDS[kind]}, not {value!r}")
    return value


def format_recipe(options: Options) -> str:
    lines = [f"version = {VERSION}"]
    for key, value in options.items():
        # JSON's strings, numbers and booleans are TOML's too, once DEL is escaped.
        lines.append(f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f"))
    return "\n".join(lines) + "\n"
