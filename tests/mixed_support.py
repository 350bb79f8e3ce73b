"""A photo under two lights, with the true map."""

import numpy as np
from PIL import Image
from skimage.data import stereo_motorcycle

from rebalance import Light
from rebalance.stages.floor.colour.spaces import SRGB

WARM, COOL = Light.from_kelvin(3800), Light.from_kelvin(11000)
PHOTO = np.array(Image.fromarray(stereo_motorcycle()[0]).resize((160, 128), Image.Resampling.BOX))
WARM_SHARE = np.broadcast_to(0.5 - np.tanh(np.linspace(-3, 3, 160))[:, None] / 2, (128, 160, 1))
TRUE_MAP = (WARM_SHARE * WARM.xyz + (1 - WARM_SHARE) * COOL.xyz) @ SRGB.from_xyz.T
LINEAR_LIT = (0.6 * SRGB.decode(PHOTO) * TRUE_MAP).astype(np.float32)
LIT = (255 * SRGB.encode(LINEAR_LIT.clip(0, 1)) + 0.5).astype(np.uint8)
