"""One self-contained page that shows every photo of a batch before and after.

Photos are held as JSON, and the page's script puts them in as text, so no name is ever read as markup.
"""

import base64
import json
import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from ..batch.job import Result
from ..plan import light_in_words
from ..stages.floor.colour.colorimetry import D65, xyz_to_uv
from ..stages.floor.colour.temperature import kelvin_to_xyz
from ..stages.floor.support.files import whole_file
from ..stages.floor.values.estimate import Estimate

_DATA = Path(__file__).parent / "data"
_SIGNATURE = b'<meta name="generator" content="rebalance">'
_MARKED_KELVINS = (2000, 2500, 3000, 4000, 5000, 6500, 10000, 25000)


def preview_size(photos: int) -> int:
    """Smaller previews for a longer batch keep the page to some tens of megabytes."""
    return 720 if photos <= 100 else 480 if photos <= 400 else 320 if photos <= 1000 else 240


def is_report(path: Path) -> bool:
    """Whether the file is an earlier report, which a new one may replace."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _SIGNATURE in file.read(400)


class Report(AbstractContextManager["Report"]):
    """Entries go to a temporary file as they come, so a long batch does not fill the memory."""

    def __init__(self) -> None:
        self._entries = tempfile.SpooledTemporaryFile(2**20)  # noqa: SIM115 (closed on exit)

    def __exit__(self, *_: object) -> None:
        self._entries.close()

    def add(self, result: Result, command: str) -> None:
        entry: dict[str, object] = {
            "name": str(result.input),
            "status": result.status,
            "error": result.error,
            "warnings": result.warnings,
            "corrected": result.corrected,
            "moved": round(result.moved, 2),
            "light": result.estimate and light_facts(result.estimate),
            "command": command,
            "previews": [base64.b64encode(file).decode() for file in result.previews],
        }
        self._entries.write(_json_block("photo", entry))

    def save(self, path: Path, *, overwrite: bool) -> None:
        head, tail = assembled(_DATA, "report", ["report"])[0].encode().split(b"<!-- photos -->")
        locus = {
            "line": [_uv(1e6 / mired) for mired in np.linspace(10, 1000, 100)],
            "marks": [[kelvin, _uv(kelvin, -15), _uv(kelvin, 15)] for kelvin in _MARKED_KELVINS],
        }
        with whole_file(path, overwrite=overwrite) as partial, open(partial, "wb") as page:
            page.write(head)
            page.write(_json_block("locus", locus))
            self._entries.seek(0)
            shutil.copyfileobj(self._entries, page)
            page.write(tail)


def assembled(folder: Path, name: str, scripts: Iterable[str]) -> tuple[str, str, str]:
    """A page with its style and script inside, and those two. Each starts with what the pages share."""
    style = _text_of(_DATA / "common.css", folder / f"{name}.css")
    script = _text_of(_DATA / "common.js", *(folder / f"{one}.js" for one in scripts))
    page = _text_of(folder / f"{name}.html")
    return page.replace("/* style */", style).replace("/* script */", script), style, script


def _text_of(*files: Path) -> str:
    return "".join(file.read_text(encoding="utf-8") for file in files)


def light_facts(estimate: Estimate) -> dict[str, object]:
    """An estimate as this page and the review page show it."""
    is_neutral = np.allclose(estimate.light.xyz, D65)
    return {
        "kelvin": round(estimate.kelvin),
        "tint": round(estimate.tint),
        "words": light_in_words(estimate),
        "uv": xyz_to_uv(estimate.light.xyz).round(5).tolist(),
        "confidence": round(estimate.confidence, 2),
        "elaborate": estimate.mixture is not None or (estimate.rendering is not None and not is_neutral),
        "mixed": estimate.mixture is not None,
        "unsure": estimate.unsure,
        "method": estimate.method,
    }


def _uv(kelvin: float, tint: float = 0) -> list[float]:
    return xyz_to_uv(kelvin_to_xyz(kelvin, tint)).round(5).tolist()


def _json_block(kind: str, content: object) -> bytes:
    text = json.dumps(content).replace("<", "\\u003c")  # so that nothing can close the element
    return f'<script type="application/json" class="{kind}">{text}</script>\n'.encode()
