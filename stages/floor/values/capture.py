"""What a picture's metadata tells of how it was made."""

from dataclasses import dataclass

CAMERA, FINISHED = ORIGINS = "camera", "finished"


@dataclass(frozen=True)
class Capture:
    # A camera's balance is nearly always a little off. A finished picture's colours were chosen by someone.
    origin: str | None = None
    reason: str = ""  # for the origin
    model: str = ""  # of the camera
    serial: str = ""
    time: float | None = None  # in seconds, by the camera's clock
    exposure_value: float | None = None  # at ISO 100: 15 in sunlight, 5 in a living room
    flash: bool = False
