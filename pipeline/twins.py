"""RAW+JPEG pairs: a light that was measured on one kind of file does not suit the other as it is."""

import contextlib
from dataclasses import replace
from pathlib import Path

from .settings import Settings
from .shots import raw_twin_of
from .stages.estimate.series.pooling import unless_invisible
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.colorimetry import D65
from .stages.floor.colour.light import Light
from .stages.floor.support.errors import InputError
from .stages.floor.support.files import is_among
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import Picture
from .stages.floor.values.scene import Scene
from .stages.load.files import load_picture

_ALONE = (
    "left as it is: the light was measured on a RAW, and without its own RAW there is no telling "
    "what the camera has already taken out of this picture; balance it by itself, with --from auto"
)


def suited(settings: Settings, picture: Picture) -> Settings:
    """The settings with a light from elsewhere as it holds for this file."""
    source = settings.source
    if not isinstance(source, Estimate) or not picture.files or picture.is_grey:
        return settings
    if source.greys is not None and not is_among(picture.files[0], settings.files):
        # The chart is in the reference, and tells nothing of this picture.
        source = replace(source, greys=None)
    scene = Scene.of(picture)
    if source.from_camera and scene.is_developed:
        other_kind = _cast_in(scene, picture.files[0], source, settings)
    elif source.from_camera is False and isinstance(scene.colour, Camera) and scene.as_shot is not None:
        from .stages.adapt.twin import as_light

        other_kind = as_light(source, scene)
    else:
        return replace(settings, source=source)
    return replace(settings, source=other_kind).without_chart()


def _cast_in(scene: Scene, path: Path, measured: Estimate, settings: Settings) -> Estimate:
    from .stages.adapt.twin import as_cast

    if twin := settings.twin or raw_twin_of(path):
        with contextlib.suppress(InputError):  # its own job says why
            raw = load_picture(twin, max_pixels=settings.max_pixels, reduced=True)
            if isinstance(raw.colour, Camera) and raw.as_shot is not None:
                return unless_invisible(as_cast(measured, Scene.of(raw), scene))
    return Estimate(Light(D65), D65, 0.0, "as-shot", (_ALONE,), from_camera=False)
