"""The linearize stage: what a picture's or a cube's values mean as light."""

from collections.abc import Sequence
from typing import Any, overload

from ..floor.colour.spaces import Space, get_space
from ..floor.support.errors import UsageError, refuse_unused
from ..floor.support.files import FilePath
from ..floor.text_files.cameras import CameraLike, as_camera
from ..floor.text_files.lights import LightLike
from ..floor.values.cube import Cube
from ..floor.values.picture import Picture
from ..floor.values.reflectance import Reflectance
from .pictures import as_declared, in_unit_range, with_profile_read

__all__ = ["linearize"]


@overload
def linearize(picture: Picture, **options: Any) -> Picture: ...
@overload
def linearize(picture: Cube, **options: Any) -> Reflectance: ...
def linearize(  # type: ignore[misc]
    picture: Picture | Cube,
    *,
    space: str | Space | None = None,
    camera: CameraLike | None = None,
    kind: str | None = None,
    white: FilePath | None = None,
    dark: FilePath | None = None,
    light: LightLike | None = None,
    pick: str | Sequence[int] | None = None,
) -> Picture | Reflectance:
    """A picture with the curves and the matrix of its colour space, or a cube calibrated to reflectance.

    `space` or `camera` says what a picture is in, whatever its tags say. Its pixels change only under a
    profile that is made of tables.

    A cube holds reflectance or radiance, which `kind` says where its file does not. Its white is the first
    there is of: a `white` recording, a patch to `pick`, the scene's `light`, and an estimate.
    """
    if isinstance(picture, Cube):
        from .cubes.calibration import calibrated

        refuse_unused("a cube", space=space, camera=camera)
        return calibrated(picture, kind, white, dark, pick, light)
    if not isinstance(picture, Picture):
        raise UsageError(f"linearize takes what load returns, not a {type(picture).__name__}")
    refuse_unused("a picture", kind=kind, white=white, dark=dark, light=light, pick=pick)
    declared = as_declared(
        picture, None if space is None else get_space(space), None if camera is None else as_camera(camera)
    )
    return in_unit_range(with_profile_read(declared))
