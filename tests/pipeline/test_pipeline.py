import imagecodecs
import numpy as np
import pytest
import tifffile

import rebalance
from command_support import delta_e, photo, pixels_of, run, save
from rebalance import InputError, Pipeline, UsageError
from rebalance.stages.floor.colour.colorimetry import xyz_to_lab
from rebalance.stages.floor.colour.spaces import SRGB
from support import shared


def test_the_command_and_the_library_give_the_same_pixels(here):
    run(save(here / "a.png"))
    Pipeline().convert("a.png", "b.png")
    for pixels in (pixels_of("a_balanced.png"), pixels_of("b.png"), Pipeline().run("a.png")):
        assert np.array_equal(pixels, rebalance.balance(photo()))


def test_every_stage_can_be_the_users_own(here):
    np.save("in.npy", np.full((2, 2, 3), (0.8, 0.6, 0.4)))
    Pipeline(
        load=np.load,
        linearize=lambda picture: picture.pixels**2,
        estimate=lambda scene: scene.thumbnail().rgb.mean(axis=(0, 1)),
        adapt=lambda xyz, change: xyz * change.target_white / change.source_white / 2,
        encode=lambda path, picture: np.save(path, picture.pixels),
        output_space="linear-srgb",
    ).convert("in.npy", "out.npy")
    assert np.load("out.npy") == pytest.approx(SRGB.to_xyz[1] @ (0.64, 0.36, 0.16) / 2, abs=1e-4)


def test_converting_an_array_leaves_it_alone(here):
    image = photo()
    Pipeline("A").convert(image, "a.png")
    assert np.array_equal(image, photo())
    assert np.array_equal(pixels_of("a.png"), rebalance.balance(image, "A"))


@pytest.mark.parametrize(
    ("options", "output"), [({}, "link.png"), ({"reference": "b.png"}, "b.png"), ({"mask": "b.png"}, "b.png")]
)
def test_an_input_is_never_the_output(here, options, output):
    save(here / "b.png")
    (here / "link.png").symlink_to(save(here / "a.png"))
    with pytest.raises(UsageError, match="never overwritten"):
        Pipeline(**options).convert("a.png", output, overwrite=True)


def test_a_conversion_returns_its_plan_unspent_and_with_every_warning(here):
    unclosed = b'<x xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="1"'
    plan = Pipeline("A").convert(save(here / "a.jpg", xmp=unclosed), "b.png")
    assert np.array_equal(plan.upright_pixels(), pixels_of("b.png"))
    assert any("XMP" in warning for warning in plan.warnings)


def test_cmyk_is_never_taken_for_rgb_with_alpha():
    with pytest.raises(InputError, match="CMYK"):
        Pipeline(space="srgb").run(shared("photos/jpeg/pizza_cmyk_swop.jpg"))


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"method": "bradford", "lamp": "LED-B2", "surround": "dim"}, ["--surround", "--lamp"]),
        ({"method": "ksm", "lamp": "LED-B2", "degree": 0.5}, []),
        ({"method": "cam16", "luminance": 20, "surround": "dim"}, []),
    ],
)
def test_an_option_without_effect_is_named(options, unused):
    assert [warning.split()[0] for warning in Pipeline("4000K", **options).plan(photo()).warnings] == unused


def test_warmer_and_exposure():
    grey = Pipeline("D65", warmer=50, exposure=1, space="linear-srgb")(np.full((1, 1, 3), 0.1))[0, 0]
    xyz = SRGB.to_xyz @ grey
    assert 1e6 / rebalance.Light.from_xyz(xyz).kelvin == pytest.approx(1e6 / 6504 + 50, abs=0.2)
    assert xyz[1] == pytest.approx(0.2)


def test_a_reference_gives_its_light_to_every_image():
    expected = rebalance.balance(photo(0), rebalance.estimate(photo(1)))
    assert np.array_equal(Pipeline(reference=photo(1)).run(photo(0)), expected)


@pytest.mark.parametrize("options", [{"reference": np.ones((1, 1, 3))}, {"pick": (1, 1)}])
def test_two_answers_to_what_the_light_is_are_refused(options):
    with pytest.raises(UsageError):
        Pipeline("A", **options)


def test_a_16_bit_romm_file_looks_like_the_srgb_file_through_little_cms(here):
    source = save(here / "a.png", photo() // 2 + 40)
    Pipeline("4500K").convert(source, "srgb.png")
    Pipeline("4500K", output_space="romm").convert(source, "romm.tif")
    with tifffile.TiffFile("romm.tif") as file:
        romm, profile = file.asarray(), file.pages[0].iccprofile
    shown = imagecodecs.cms_transform(
        romm, profile, imagecodecs.cms_profile("srgb"), colorspace="rgb", outcolorspace="rgb", intent=1
    )
    assert romm.dtype == np.uint16
    assert delta_e(shown, pixels_of("srgb.png")).mean() < 0.4


@pytest.mark.parametrize("name", ["charts/sony_a6400_warm_24mp.JPG", "raw/canon_s40_chart.CRW"])
def test_a_charts_greys_end_grey_without_being_looked_for(name):
    result = Pipeline().run(shared(f"photos/{name}"))
    lab = xyz_to_lab(rebalance.estimate(result, "chart").greys, SRGB.to_xyz.sum(axis=1))
    assert np.hypot(lab[:, 1], lab[:, 2]).mean() < 5
    assert 35 < lab[:, 0].mean() < 85


@pytest.mark.parametrize("kind", ["png", "tif", "jpg", "exr"])
def test_a_large_rendering_waits_on_disk_and_comes_out_the_same(here, monkeypatch, kind):
    np.savez(
        "cube", reflectance=np.random.default_rng(0).random((30, 20, 7)), wavelengths=np.arange(400, 701, 50)
    )
    Pipeline().convert("cube.npz", f"memory.{kind}")
    monkeypatch.setattr("rebalance.stages.encode.pixels._MOST_IN_MEMORY", 0)
    Pipeline().convert("cube.npz", f"disk.{kind}")
    assert (here / f"disk.{kind}").read_bytes() == (here / f"memory.{kind}").read_bytes()
    assert len(list(here.iterdir())) == 3
