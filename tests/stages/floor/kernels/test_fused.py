"""The fused pass against plain NumPy, and its two repairs."""

import numpy as np
import pytest
import skimage.data
from skimage.color import rgb2hsv

from rebalance.stages.floor.colour.colorimetry import D65, von_kries, xy_to_xyz
from rebalance.stages.floor.colour.curves import Parametric
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.kernels.fused import intrinsics, memo
from rebalance.stages.floor.kernels.fused.fused_pass import FusedPass
from rebalance.stages.floor.values.operations import Matrix, Tabled, Toned

WARM = xy_to_xyz((0.42, 0.40))
BRADFORD = von_kries(WARM, D65)
LINEAR = SPACES["linear-srgb"]
UNIT = np.random.default_rng(0).random((40, 700, 3))
OPERATIONS = {
    "matrix": Matrix(BRADFORD),
    "toned": Toned(Parametric(0.8), SRGB.from_xyz @ BRADFORD @ SRGB.to_xyz),
    "chromatic": Tabled(lambda xyz: xyz @ BRADFORD.T, scale_invariant=True),
    "polar": Tabled(lambda xyz: xyz @ BRADFORD.T, scale_invariant=False, about_grey=True),
    "general": Tabled(
        lambda xyz: xyz @ BRADFORD.T * (1 - 0.1 * np.tanh(xyz[..., 1:2])), scale_invariant=False
    ),
}


@pytest.fixture(autouse=True, params=["registers", "memory"])
def curves_in(request, monkeypatch):
    if request.param == "registers" and not intrinsics.HAS_REGISTER_TABLES:
        pytest.skip("needs a processor with AVX-512 VBMI")
    monkeypatch.setattr(intrinsics, "HAS_REGISTER_TABLES", request.param == "registers")


def fused(operation="matrix", source=SRGB, target=SRGB, **options):
    return FusedPass(source, OPERATIONS[operation], target, WARM, D65, **options)


def plain(fused, codes):
    return (
        fused.gain
        * fused.operation(fused.source.decode(codes) @ fused.source.to_xyz.T)
        @ fused.target.from_xyz.T
    )


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize(
    ("source", "target"), [("srgb", "srgb"), ("display-p3", "romm"), ("adobe-rgb", "adobe-rgb")]
)
def test_eight_bits_are_within_a_code(operation, source, target):
    job, codes = fused(operation, SPACES[source], SPACES[target]), (UNIT * 229).astype(np.uint8)
    linear = plain(job, codes)
    inside = (linear.min(axis=-1) > 0.002) & (linear.max(axis=-1) < 1)
    assert np.abs(job(codes) - 255 * job.target.encode(linear))[inside].max() < 1


@pytest.mark.parametrize("operation", ["matrix", "toned"])
def test_sixteen_bits_are_within_a_code(operation):
    job, codes = fused(operation, gain=0.8), (UNIT * 58000).astype(np.uint16)
    linear = plain(job, codes)
    inside = (linear.min(axis=-1) > 0.02) & (linear.max(axis=-1) < 1)
    assert np.abs(job(codes) - 65535 * SRGB.encode(linear))[inside].max() < 1


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
@pytest.mark.parametrize(("count", "channels"), [(1, 3), (65, 3), (1100, 3), (1100, 4)])
def test_every_code_survives_a_change_too_small_to_show(space, count, channels):
    codes = (np.arange(count) * 7 % 256).astype(np.uint8)[None, :, None].repeat(channels, axis=2)
    codes[0, ::2, 1] //= 2
    job = FusedPass(space, Matrix(np.eye(3)), space, D65, D65, gain=1 + 1e-6)
    assert np.array_equal(job(codes), codes)


def test_linear_floats_keep_negative_values_and_headroom():
    job, values = fused(source=LINEAR, target=LINEAR), (UNIT * 9 - 1).astype(np.float32)
    assert job(values) == pytest.approx(plain(job, values), abs=1e-5)


def test_a_table_continues_past_its_edges_without_a_seam():
    ramp = np.linspace((-1, 0.5, 2), (1, -0.5, -1), 4000, dtype=np.float32)[None]
    assert np.abs(np.diff(fused("chromatic", LINEAR, LINEAR)(ramp), axis=1)).max() < 0.01


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("gain", [1, 0.2])
def test_clipped_white_stays_neutral_and_black_stays_black(operation, gain):
    white, black = fused(operation, gain=gain)(np.uint8([[[255] * 3, [0] * 3]]))[0].astype(int)
    assert np.ptp(white) <= 1
    assert gain < 1 or white.min() == 255
    assert not black.any()


def test_a_grey_ramp_stays_grey_as_its_channels_clip_in_turn():
    ramp = np.linspace(0.01, 5, 600)[None, :, None] * (SRGB.from_xyz @ WARM)
    result = fused()((255 * SRGB.encode(ramp.clip(0, 1))).round().astype(np.uint8)).astype(int)
    assert np.ptp(result, axis=-1).max() <= 3


def test_one_clipped_channel_does_not_turn_a_bluish_surface_magenta():
    surface = np.linalg.solve(SRGB.from_xyz @ BRADFORD @ SRGB.to_xyz, (0.65, 0.65, 0.95))
    red, green, blue = fused()((255 * SRGB.encode(surface.clip(0, 1))).round().astype(np.uint8)[None, None])[
        0, 0
    ]
    assert surface[0] > 1
    assert red <= green + 5 < blue


def test_the_repair_fades_with_the_change():
    near = xy_to_xyz((0.3128, 0.3290))
    codes = (200 + UNIT * 56).astype(np.uint8)
    result = FusedPass(SRGB, Matrix(von_kries(near, D65)), SRGB, near, D65)(codes)
    assert np.abs(result.astype(int) - codes).max() <= 1


def test_colours_out_of_gamut_keep_their_hue():
    job, codes = fused(source=SPACES["rec2020"], target=LINEAR), (UNIT * 58000).astype(np.uint16)
    exact, result = plain(job, codes), job(codes) / 65535
    outside = ((exact.min(axis=-1) < 0) | (exact.max(axis=-1) > 1)) & (np.ptp(result, axis=-1) > 0.01)
    turn = rgb2hsv(result)[..., 0] - rgb2hsv(exact - exact.min(axis=-1, keepdims=True))[..., 0]
    assert outside.mean() > 0.3
    assert np.abs((turn[outside] + 0.5) % 1 - 0.5).max() < 1e-3


def test_hdr_highlights_roll_off_into_sdr():
    codes = np.linspace(0.5, 0.7, 10)[None, :, None].repeat(3, axis=2)
    job = FusedPass(SPACES["rec2100-pq"], Matrix(np.eye(3)), SRGB, D65, D65)
    assert (np.diff(job((codes * 65535).astype(np.uint16))[0, :, 1].astype(int)) > 0).all()


def test_strips_threads_and_reuse_change_nothing(monkeypatch):
    codes = (UNIT * 255).astype(np.uint8)
    expected = fused()(codes)
    monkeypatch.setattr("rebalance.stages.floor.kernels.fused.fused_pass.STRIP_PIXELS", 2100)
    assert fused()(codes, reuse=True) is codes
    assert np.array_equal(codes, expected)


@pytest.mark.parametrize("operation", ["matrix", "toned", "chromatic"])
@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("reuse", [False, True])
def test_the_memo_changes_no_pixel(operation, channels, reuse, monkeypatch):
    monkeypatch.setattr(intrinsics, "HAS_REGISTER_TABLES", False)
    rng = np.random.default_rng(1)
    palette = rng.integers(0, 256, (30_000, 3), np.uint8)
    codes = rng.integers(0, 256, (1500, 1501, channels), np.uint8)  # the noise makes it give up
    codes[:1200, :, :3] = palette[rng.integers(0, 25 * np.arange(1, 1201), (1501, 1200)).T]
    found = fused(operation)(codes.copy(), reuse=reuse)
    monkeypatch.setattr("rebalance.stages.floor.kernels.fused.fused_pass.MEMO_PIXELS", np.inf)
    assert np.array_equal(found, fused(operation)(codes))


def test_the_memo_takes_no_colour_for_another():
    every = np.random.default_rng(0).permutation(2**24).astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3]
    every, found = every.copy(), np.empty_like(every, order="C")

    def scramble(source, target):
        target[:, :3] = source[:, [1, 2, 0]] * 7 + 1

    memo.Memo(scramble, len(every), worst_miss_rate=1)(every, found)
    assert np.array_equal(found, every[:, [1, 2, 0]] * 7 + 1)


def test_the_memo_converts_few_of_a_photos_pixels():
    photo, counts = np.tile(skimage.data.astronaut(), (4, 4, 1)).reshape(-1, 3), []
    counting = memo.Memo(lambda source, target: counts.append(len(source)), len(photo), worst_miss_rate=1)
    counting(photo, np.empty_like(photo))
    assert sum(counts) < 0.2 * len(photo)


@pytest.mark.parametrize("operation", ["chromatic", "general"])
def test_tables_give_the_same_without_intrinsics(operation, monkeypatch):
    codes = (UNIT * 255).astype(np.uint8)
    expected = fused(operation)(codes)
    monkeypatch.setattr(intrinsics, "usable", False)
    assert np.abs(fused(operation)(codes).astype(int) - expected).max() <= 1
