"""Previews of the photo that is being worked on, made by the pipeline itself."""

import threading
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np
import simplejpeg

from ..batch.job import Job
from ..paths import FileState, state_of
from ..plan import Plan
from ..planning import make_plan
from ..presets import Options
from ..stages.floor import Array
from ..stages.floor.support.errors import InputError
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.adapted import Adapted
from ..stages.floor.values.estimate import Estimate
from ..stages.floor.values.look import Look
from ..stages.floor.values.picture import Picture
from ..stages.load import load
from ..views.previews import before_and_after, flattened, shown
from .edits import finding

_OPEN_AT_ONCE = 4  # the photo on show, at two sizes if it is a RAW, the next photo and the next scene's
_REMEMBERED = 16  # lights, and sizes, of each


@dataclass
class _Opened:
    lock: threading.Lock = field(default_factory=threading.Lock)
    picture: Picture | None = None
    sizes: dict[int, Array] = field(default_factory=dict)
    lights: dict[str, tuple[Estimate, Look | None]] = field(default_factory=dict)


class Darkroom:
    """It keeps the last few photos decoded, so that moving a slider costs one pass over a small copy."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._opened: dict[tuple[Path, FileState, bool], _Opened] = {}

    def plan(self, job: Job, options: Options, *, whole: bool) -> Plan:
        """`options` are the photo's own, which `job` holds already.

        Unless the `whole` is needed, a RAW is read at half its size, which needs no demosaicing.
        """
        path, settings = job.input, job.settings
        if settings.is_spectral(path):
            return make_plan(path, settings)
        opened = self._open(job, whole)
        with opened.lock:
            if opened.picture is None:
                loaded = load(path, max_pixels=settings.max_pixels, reduced=job.is_raw and not whole)
                assert isinstance(loaded, Picture)
                opened.picture = loaded
        source = settings.source  # which may come from its scene
        key = finding(options), estimate_document(source) if isinstance(source, Estimate) else str(source)
        if known := opened.lights.get(repr(key)):
            look = known[1] if known[1] and isinstance(settings.look, str) else settings.look
            settings = replace(settings.with_light(known[0]), look=look)
            settings = settings.without_chart() if known[0].chart_fit is None else settings
        plan = make_plan(opened.picture, settings)
        if plan.estimate and isinstance(plan.adapted, Adapted) and plan.adapted.correction:
            _remember(opened.lights, repr(key), (plan.estimate, plan.adapted.correction.look))
        return plan

    def preview(self, job: Job, plan: Plan, longest: int, *, before: bool, whole: bool) -> bytes:
        if isinstance(plan.adapted, Adapted):
            opened = self._open(job, whole)
            with opened.lock:
                if (pixels := opened.sizes.get(longest)) is None:
                    pixels = _shrunk(plan.adapted.picture.pixels, longest)
                _remember(opened.sizes, longest, pixels)
            result = shown(plan.adapted, pixels, before=before)
        else:
            result = before_and_after(plan, min(longest, 1024))[1]
        sampling = "444" if whole else "420"
        return simplejpeg.encode_jpeg(flattened(result), 90, colorsubsampling=sampling, fastdct=True)

    def _open(self, job: Job, whole: bool) -> _Opened:
        if not (state := state_of(job.input)):
            raise InputError(f"{job.input}: is no longer in the folder")
        key = job.input, state, whole and job.is_raw
        with self._lock:
            opened = self._opened.get(key, _Opened())
            _remember(self._opened, key, opened, _OPEN_AT_ONCE)
        return opened


def _remember(cache: dict, key: object, value: object, most: int = _REMEMBERED) -> None:
    cache.pop(key, None)
    cache[key] = value
    for oldest in list(cache)[:-most]:
        cache.pop(oldest, None)


def _shrunk(pixels: Array, longest: int) -> Array:
    scale = longest / max(pixels.shape[:2])
    if scale >= 1:
        return pixels
    height, width = (max(1, round(side * scale)) for side in pixels.shape[:2])
    step = max(1, int(1 / scale / 3))  # nine samples for each pixel are as good as all
    source = np.ascontiguousarray(pixels[::step, ::step], np.float32 if pixels.dtype.kind == "f" else None)
    return np.atleast_3d(cv2.resize(source, (width, height), interpolation=cv2.INTER_AREA))
