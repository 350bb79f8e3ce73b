"""Write the demo's samples, and the README's picture of them before and after.

Each cast is what a wrong preset does: gains in a real camera's RGB, beneath its matrix and a tone curve.
The photos come with scikit-image and scikit-learn, which must be installed.
"""

from importlib.metadata import distribution
from pathlib import Path

import colour
import numpy as np
from PIL import Image
from skimage import data

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.views.demo import demo_sheet
from rebalance.views.previews import save_sheet

ROOT = Path(__file__).parents[2]
CONTRAST = 1.2
# The light in the scene, and the light that the camera was set to.
CASTS = {"astronaut": ("3300K", "5500K"), "coffee": ("5500K", "3300K"), "chelsea": ("5200K+45", "5500K")}
LAKE = "sklearn/datasets/images/china.jpg"


def with_cast(pixels: Array, light: str, preset: str) -> Array:
    sensor = colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    camera = camera_from_sensitivities(sensor.wavelengths, sensor.values)
    to_camera = camera.matrices[0] @ SRGB.to_xyz
    gains = camera.neutral(get_light(light)) / camera.neutral(get_light(preset))
    cast = np.linalg.solve(to_camera, (gains / gains[1])[:, None] * to_camera)
    scene = SRGB.decode(pixels) ** (1 / CONTRAST) @ cast.T
    return (SRGB.encode((0.85 * scene).clip(0, 1) ** CONTRAST) * 255).round().astype(np.uint8)


def save_sample(name: str, photo: Array) -> None:
    image = Image.fromarray(photo[: photo.shape[1] * 2 // 3]).resize((420, 280), Image.Resampling.LANCZOS)
    image.save(ROOT / "samples" / f"{name}.jpg", quality=90)


def main() -> None:
    for name, (light, preset) in CASTS.items():
        save_sample(name, with_cast(getattr(data, name)(), light, preset))
    save_sample("portrait", data.astronaut())
    save_sample("lake", np.array(Image.open(str(distribution("scikit-learn").locate_file(LAKE)))))
    save_sheet(demo_sheet(), ROOT / "docs/images/before-after.jpg", overwrite=True)


if __name__ == "__main__":
    main()
