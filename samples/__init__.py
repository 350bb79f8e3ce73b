"""Small inputs for the demo and the tests, made by tools/docs/samples.py.

Chelsea the cat is by Stefan van der Walt (CC0), the coffee cup by Rachel Michetti (CC0), and the
portrait of Eileen Collins by NASA (public domain). Their casts are simulated.
The lake is by danielbuechele on Flickr (CC BY 2.0, https://creativecommons.org/licenses/by/2.0/), and was
only cropped and reduced.
"""

from pathlib import Path

_FOLDER = Path(__file__).parent

PHOTOS = {
    _FOLDER / "astronaut.jpg": "warm light, camera set to daylight",
    _FOLDER / "coffee.jpg": "daylight, camera set to tungsten",
    _FOLDER / "chelsea.jpg": "green tubes, camera set to daylight",
    _FOLDER / "portrait.jpg": "a portrait that is right already",
    _FOLDER / "lake.jpg": "a landscape that is right already",
}
