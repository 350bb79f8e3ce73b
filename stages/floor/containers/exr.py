"""What the reader and the writer of OpenEXR agree on."""

import numpy as np

from ..colour.colorimetry import D65
from ..colour.curves import LINEAR
from ..colour.spaces import Space

# These say that R, G and B hold X, Y and Z, which are not adapted to the equal-energy white.
XYZ_CHROMATICITIES = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)
# In a Picture each is divided by D65's, so that R = G = B is D65 as in any other space.
SCALED_XYZ = Space("xyz", np.diag(D65), (LINEAR, LINEAR, LINEAR))
