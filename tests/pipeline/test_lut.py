import colour
import imagecodecs
import numpy as np
import PyOpenColorIO as ocio
import pytest

from command_support import delta_e, photo, pixels_of, run, save


def through_colour_science(path, image):
    return colour.read_LUT(path).apply(image / 255)


def through_opencolorio(path, image):
    ocio.ClearAllCaches()
    result = (image / 255).astype(np.float32)
    ocio.Config.CreateRaw().getProcessor(ocio.FileTransform(str(path))).getDefaultCPUProcessor().applyRGB(
        result
    )
    return result


def through_hald(path, image):
    table = imagecodecs.png_decode(path.read_bytes()).reshape(64, 64, 64, 3).transpose(2, 1, 0, 3)
    return colour.LUT3D(table / 65535).apply(image / 255)


@pytest.mark.parametrize("options", ["--from FL11 --to 4000K --method ksm", "--reference a.png --warmer 10"])
@pytest.mark.parametrize(
    ("name", "readers"),
    [("t.cube", (through_colour_science, through_opencolorio)), ("t.png", (through_hald,))],
)
def test_a_lut_gives_the_direct_result(here, options, name, readers):
    run(save(here / "a.png"), *options.split())
    assert run("lut", *options.split(), "-o", name).status == 0
    for read in readers:
        assert delta_e(read((here / name).absolute(), photo()), pixels_of("a_balanced.png")).mean() < 0.5


def test_a_lights_name_cannot_break_out_of_the_title(here):
    (here / 'a"\nLUT_3D_SIZE 9.csv').write_text("".join(f"{nm},1\n" for nm in range(380, 781, 10)))
    run("lut", "--from", 'a"\nLUT_3D_SIZE 9.csv', "--size", 2, "-o", "t.cube")
    assert colour.read_LUT("t.cube").size == 2
