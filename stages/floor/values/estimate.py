"""What an estimator found."""

from dataclasses import dataclass

from .. import Array
from ..colour.light import Light, in_words
from .mixture import Mixture

GIVEN = "given"  # the method of an estimate that is simply the light that the user named
UNSURE = 0.35  # the confidence below which a result is worth a look


@dataclass(frozen=True)
class Rendering:
    """How a camera developed the picture, as far as `auto` needs to undo it."""

    level: float = 0.18  # the luminance of the greys that show exactly the light's colour
    parameters: tuple[float, ...] = ()  # for the `developed` method; none means a typical camera
    restoring: float = 0.0  # the share to give back of the brightness that a wrong preset took


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The light that a picture is under. It can be given wherever a light is taken."""

    light: Light
    rgb: Array  # the light in the picture's own linear RGB, with G = 1
    confidence: float  # 0–1
    method: str
    notes: tuple[str, ...] = ()  # warnings for the user
    rendering: Rendering | None = None  # None: the cast is linear
    # From a chart: an XYZ → XYZ matrix, for after adapting to D65, that fits its colours and keeps white.
    chart_fit: Array | None = None
    greys: Array | None = None  # from a chart: XYZ of its unclipped mid greys
    # True: the scene's own light, from camera RGB. False: the cast that a camera left in a picture.
    from_camera: bool | None = None
    mixture: Mixture | None = None  # where there are several lights; `light` is then their overall blend
    # From `auto` on a camera's JPEG: the whole cast that was read, and the probability that there is one.
    reading: tuple[Light, float] | None = None

    @property
    def xy(self) -> Array:
        return self.light.xy

    @property
    def kelvin(self) -> float:
        return self.light.kelvin

    @property
    def tint(self) -> float:
        return self.light.tint

    @property
    def unsure(self) -> bool:
        return self.confidence < UNSURE

    @property
    def multipliers(self) -> list[float]:
        """The R, G, B, G gains that rawpy takes as `user_wb`, for an estimate made on camera RGB."""
        return [float(self.rgb[1] / self.rgb[channel]) for channel in (0, 1, 2, 1)]

    def __str__(self) -> str:
        x, y = self.xy
        light = f"{in_words(self.light)}, xy {x:.4f},{y:.4f}"
        return light if self.method == GIVEN else f"{light} ({self.method}, confidence {self.confidence:.2f})"

    def __repr__(self) -> str:
        notes = f", notes={self.notes!r}" if self.notes else ""
        return (
            f"Estimate(kelvin={self.kelvin:.0f}, tint={self.tint:+.1f}, confidence={self.confidence:.2f}, "
            f"method={self.method!r}{notes})"
        )
