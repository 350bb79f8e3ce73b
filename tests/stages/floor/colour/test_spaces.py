import colour
import numpy as np
import pytest

from rebalance.stages.floor.colour import curves
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.spaces import SPACES, get_space

THEIRS = {
    "srgb": "sRGB",
    "prophoto": "ProPhoto RGB",
    "display-p3": "Display P3",
    "adobe-rgb": "Adobe RGB (1998)",
    "rec2020": "ITU-R BT.2020",
}
CODES = np.random.default_rng(0).random((500, 3))


@pytest.mark.parametrize(("ours", "theirs"), THEIRS.items())
def test_spaces_agree_with_colour_science(ours, theirs):
    expected = colour.RGB_to_XYZ(CODES, theirs, (0.3127, 0.3290), "Bradford", apply_cctf_decoding=True)
    assert get_space(ours).decode(CODES) @ get_space(ours).to_xyz.T == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
def test_equal_channels_are_d65_and_codes_round_trip(space):
    assert space.to_xyz.sum(axis=1) == pytest.approx(D65)
    assert space.encode(space.decode(2 * CODES - 1)) == pytest.approx(2 * CODES - 1, abs=1e-6)


def test_hdr_curves_agree_with_colour_science():
    assert 203 * curves.PQ.decode(CODES) == pytest.approx(colour.models.eotf_ST2084(CODES))
    scene = colour.models.oetf_inverse_BT2100_HLG
    assert curves.HLG.decode(CODES) == pytest.approx(scene(CODES) / scene(0.75))
