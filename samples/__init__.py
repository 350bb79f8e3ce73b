"""Small inputs for the demo and the tests, made by tools/docs/samples.py from scikit-image's photos.

Chelsea the cat is by Stefan van der Walt (CC0), the coffee cup by Rachel Michetti (CC0), and the
portrait of Eileen Collins by NASA (public domain). Each was given its cast by simulation.
"""

from pathlib import Path

_FOLDER = Path(__file__).parent

PHOTOS = {
    _FOLDER / "astronaut.jpg": "warm light, camera set to daylight",
    _FOLDER / "coffee.jpg": "daylight, camera set to tungsten",
    _FOLDER / "chelsea.jpg": "green tubes, camera set to daylight",
}
