"""The library's keywords for the options that the command and recipes name by flags."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from .presets import KEYS, Options
from .recipes import DEFAULTS, SHARING, source_of
from .settings import CUBE_OPTIONS
from .stages.floor.support.errors import InputError, UsageError

_KEYWORDS = {
    "from": "source",
    "to": "target",
    "space": "output_space",
    "input-space": "space",
    "light": "source",
}
_KEYS = {keyword: key for key, keyword in _KEYWORDS.items() if key != "light"}
_VALUE = re.compile(r"\d.*|chart|auto|dng|linear-srgb")  # what follows a flag in a message, but is no prose


def as_recipe(given: dict[str, Any]) -> Options:
    """`Pipeline`'s keywords under the command's names. The values may be any that the library takes."""
    spectral = given.pop("spectral") or {}
    if unknown := set(spectral) - set(CUBE_OPTIONS):
        raise UsageError(f"unknown spectral option {unknown.pop()!r}; choose from {', '.join(CUBE_OPTIONS)}")
    for stage, keyword in (("estimate", "source"), ("adapt", "method")):
        given[keyword] = given.pop(stage) or given[keyword]
    recipe = {_KEYS.get(key, key.replace("_", "-")): value for key, value in (given | spectral).items()}
    if isinstance(recipe["from"], list | tuple):
        recipe["light"] = list(recipe.pop("from"))
    return {key: value for key, value in recipe.items() if value is not None or key in DEFAULTS}


def keywords(recipe: Options) -> dict[str, Any]:
    """The other way round."""
    spectral = {key: recipe[key] for key in CUBE_OPTIONS if recipe.get(key)}
    rest = {key: value for key, value in recipe.items() if key not in (*CUBE_OPTIONS, *SHARING, "light")}
    named = {_KEYWORDS.get(key, key.replace("-", "_")): value for key, value in rest.items()}
    return named | {"source": source_of(recipe), "spectral": spectral}


@contextlib.contextmanager
def in_keywords() -> Iterator[None]:
    """Makes errors name the library's keywords, where they are written with the command's flags."""
    try:
        yield
    except (InputError, UsageError) as error:
        error.args = (with_keywords(str(error)),)
        raise


def with_keywords(message: str) -> str:
    def keyword(found: re.Match[str]) -> str:
        key, value = found[1], found[2] if found[2] and _VALUE.fullmatch(found[2]) else None
        name = _KEYWORDS.get(key, key.replace("-", "_"))
        written = f"{name}={value if value.isdigit() else repr(value)}" if value else f"{name}="
        written += "True" if key in (*SHARING, "overwrite", "cube") and not value else ""
        written = f"spectral=dict({written}{'…' * written.endswith('=')})" if key in CUBE_OPTIONS else written
        return written + (f" {found[2]}" if found[2] and not value else "")

    flags = "|".join((*KEYS, "overwrite", "max-pixels", "jobs", "sidecar", "corrections"))
    return re.sub(rf"(?<![^\s(])--({flags})(?![\w./-])(?: (?!--)([\w:+-]+))?", keyword, message)
