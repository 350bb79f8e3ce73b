"""The adapt stage: from a change of light to the operation that makes it. No pixel is touched yet.

`adapt`, below, takes a picture through these in turn, and hands a cube to cubes.py instead:

    registry.py      chooses one of the methods/, or a user's own from method_file.py
    camera_look.py   fits a RAW's tone to its camera's preview, where that is asked for
    correction.py    runs the method for the picture's light and the wanted one
    mixed.py         adds the local gains that first bring several lights to one

Two modules serve related photos: twin.py carries a light between a RAW and its JPEG, and
likeliest_rendering.py finds a camera's tone from several photos of one scene.
"""

from dataclasses import replace

from ..floor.colour.camera import Camera
from ..floor.colour.colorimetry import D65
from ..floor.colour.light import Light, warmed
from ..floor.support.errors import UsageError, in_range, refuse_unused
from ..floor.support.names import choose
from ..floor.text_files.cameras import CameraLike, as_camera
from ..floor.text_files.lights import LightLike, get_light, get_source
from ..floor.values.adapted import Adapted, AdaptedCube
from ..floor.values.change import as_viewing
from ..floor.values.look import Look
from ..floor.values.picture import Picture
from ..floor.values.reflectance import Reflectance
from ..floor.values.scene import Scene
from .correction import correct, saturation_gain, unused_viewing, viewable_stops
from .mixed import local_gains
from .registry import MethodLike, choose_method

__all__ = ["adapt"]

LOOKS = ("plain", "camera")
_GREY = "a grey picture has nothing to balance; passed through"


def adapt(
    picture: Picture | Reflectance,
    source: LightLike | None,
    target: LightLike | None = None,
    *,
    method: MethodLike = "auto",
    strength: float = 1.0,
    evenness: float = 1.0,
    warmer: float = 0.0,
    greener: float = 0.0,
    exposure: float = 0.0,
    raw_gain: float | None = None,
    look: str | Look = "plain",
    luminance: float | None = None,
    target_luminance: float | None = None,
    surround: str | None = None,
    degree: float | None = None,
    observer: int | None = None,
    camera: CameraLike | None = None,
) -> Adapted | AdaptedCube:
    """Describe a linearized picture, which is under `source`, as under `target` (by default, neutral).

    `source` is what `estimate` returned, or any light. Where it holds several lights, `evenness` is how far
    they are brought to their overall one. A RAW is brightened until it is viewable, or by `raw_gain` stops,
    and its `look` is plain or the camera's. The viewing conditions are for appearance models, and
    `observer` or `camera` sees a cube.
    """
    found = None if source is None else get_source(source)
    light, chosen = target_light(target, warmer, greener), choose_method(method)
    strength, gain = in_range(strength, "strength", 0, 1), 2 ** in_range(exposure, "exposure", -20, 20)
    evenness = in_range(evenness, "evenness", 0, 1)
    viewing = as_viewing(luminance, target_luminance, surround, degree)
    look = look if isinstance(look, Look) else choose(look, LOOKS, "look")
    if isinstance(picture, Reflectance):
        from .cubes import lit

        sensor = None if camera is None else as_camera(camera)
        cube = lit(picture.lit_by(found), light, 2 if observer is None else observer, sensor, gain)
        unused = {"--method": chosen.name != "auto", "--strength": strength != 1}
        notes = (f"{name} is not used for a cube" for name, given in unused.items() if given)
        return replace(cube, notes=(*cube.notes, *notes))
    if not isinstance(picture, Picture):
        raise UsageError(f"adapt takes what linearize returns, not a {type(picture).__name__}")
    refuse_unused("a picture", observer=observer, camera=camera)
    if picture.is_grey:
        return Adapted(picture, None, (*picture.notes, _GREY))
    if found is None:
        raise UsageError("adapt needs the light that the picture is under; estimate finds it")
    scene = Scene.of(picture)
    found = scene.restated(found)
    stops, tone = None, None
    if picture.format == "raw":
        stops = (
            viewable_stops(scene, found.light)
            if raw_gain is None
            else in_range(raw_gain, "raw gain", -20, 20)
        )
        tone = look if isinstance(look, Look) else _camera_look(picture, scene, found.light, look, stops)
        # A look has its own brightness.
        gain *= saturation_gain(scene, found.light) * (1 if tone else 2**stops)
    correction = correct(scene.colour, found, light, chosen, strength, viewing, gain)
    correction = replace(
        correction, local_gains=local_gains(scene, found, strength * evenness, picture.orientation)
    )
    if tone is not None:  # its shoulder takes blown highlights to white, whatever the target
        correction = replace(correction, look=tone, highlight_white=D65)
    notes = (
        f"{option} has no effect on the method {correction.method}"
        for option in unused_viewing(correction.change, chosen)
    )
    said = (*picture.notes, *found.notes, *(tone.notes if tone else ()), *notes)
    return Adapted(picture, correction, tuple(dict.fromkeys(said)), stops)


def target_light(target: LightLike | None, warmer: float, greener: float) -> Light:
    light = get_light("D65" if target is None else target)
    warmer, greener = in_range(warmer, "warmer", -1000, 1000), in_range(greener, "greener", -150, 150)
    # Warming neutral asks for a colour, not for one lamp's spectrum.
    return warmed(Light(light.xyz) if (warmer or greener) and target is None else light, warmer, greener)


def _camera_look(picture: Picture, scene: Scene, light: Light, look: str, stops: float) -> Look | None:
    if look == "plain" or not isinstance(picture.colour, Camera):
        return None
    from .camera_look import camera_look

    return camera_look(scene, light, picture.preview, stops)
