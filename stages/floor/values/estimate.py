"""What an estimator found."""

from dataclasses import dataclass, field

from .. import Array
from ..colour.light import Light


@dataclass(frozen=True)
class Rendering:
    """How a camera developed the picture, as far as `auto` needs to undo it."""

    level: float = 0.18  # the luminance of the greys that show exactly the light's colour
    parameters: tuple[float, ...] = ()  # for the `developed` method; none means a typical camera


@dataclass(frozen=True, eq=False)
class Estimate:
    """The light that a picture is under. It can be given wherever a light is taken."""

    light: Light
    rgb: Array  # the light in the picture's own linear RGB, with G = 1
    confidence: float  # 0–1
    method: str
    notes: tuple[str, ...] = ()  # warnings for the user
    rendering: Rendering | None = field(default=None, repr=False)  # None: the cast is linear
    # From a chart: an XYZ → XYZ matrix, for after adapting to D65, that fits its colours and keeps white.
    chart_fit: Array | None = field(default=None, repr=False)
    greys: Array | None = field(default=None, repr=False)  # from a chart: XYZ of its unclipped mid greys
    # True: the scene's own light, from camera RGB. False: the cast that a camera left in a picture.
    from_camera: bool | None = field(default=None, repr=False)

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
    def multipliers(self) -> list[float]:
        """The R, G, B, G gains that rawpy takes as `user_wb`, for an estimate made on camera RGB."""
        return [float(self.rgb[1] / self.rgb[channel]) for channel in (0, 1, 2, 1)]
