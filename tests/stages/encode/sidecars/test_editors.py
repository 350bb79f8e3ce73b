"""The real editors open what was written."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
import tifffile
from skimage.color import rgb2lab

from rebalance.stages.adapt import adapt
from rebalance.stages.encode.sidecars import sidecar_name, write_sidecar
from rebalance.stages.estimate import estimate
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from sidecars_support import adapted, wrongly_shot
from support import shared

EDITORS = ["darktable", "rawtherapee"]
SYNTHETIC_GREYS = [((column + 0.5) / 6, 7 / 8) for column in (1, 2, 3, 4)]
S40_GREYS = [(0.295, 0.731), (0.429, 0.727), (0.562, 0.722), (0.695, 0.718)]


@pytest.fixture(scope="module")
def developed(tmp_path_factory):
    home = tmp_path_factory.mktemp("editors")
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], str(home))

    def develop(editor, raw):
        """The export, with the sidecar if there is one and else with the editor's defaults."""
        if not (program := shutil.which(f"{editor}-cli")):
            pytest.skip(f"needs {editor}-cli")
        export = home / "export.tif"
        export.unlink(missing_ok=True)
        if editor == "darktable":
            options = [raw, export, "--width", "600", "--height", "600", "--core", "--disable-opencl"]
            options += ["--conf", "plugins/darkroom/chromatic-adaptation=modern"]
        else:
            profile = "-s" if raw.with_name(raw.name + ".pp3").exists() else "-d"
            options = ["-q", "-o", export, profile, "-t", "-b16", "-c", raw]
        subprocess.run([program, *options], env=environment, check=True, capture_output=True)
        return export

    return develop


def greys(export, places=SYNTHETIC_GREYS):
    """Their L*, and their mean C*."""
    pixels = tifffile.imread(export)[..., :3]
    spots = np.rint(np.array(places) * pixels.shape[1::-1]).astype(int)
    rgb = [pixels[y - 5 : y + 5, x - 5 : x + 5].mean(axis=(0, 1)) for x, y in spots]
    lab = rgb2lab(np.array(rgb) / np.iinfo(pixels.dtype).max)
    return lab[:, 0], np.hypot(lab[:, 1], lab[:, 2]).mean()


def write(correction, editor, raw, **options):
    return write_sidecar(correction, editor, raw.with_name(sidecar_name(raw, editor)), **options)


@pytest.mark.parametrize("editor", EDITORS)
@pytest.mark.parametrize(("light", "as_shot"), [("FL11", "8000K"), ("D75", "A")])
def test_a_wrong_white_is_put_right(tmp_path, developed, editor, light, as_shot):
    raw = wrongly_shot(tmp_path / "a.dng", light, as_shot)
    write(adapted(raw, light), editor, raw, stamp="a--b")
    assert greys(developed(editor, raw))[1] < 0.3


@pytest.mark.parametrize("editor", EDITORS)
def test_the_usual_look_stays(tmp_path, developed, editor):
    def steps(export):
        return set(re.findall(rb'darktable:(?:operation|iop_order_version)="(\w+)"', export.read_bytes()))

    right, wrong = wrongly_shot(tmp_path / "a.dng", "D55", "D55"), wrongly_shot(tmp_path / "b.dng", "D55")
    usual = developed(editor, right)
    usual_steps, (usual_lightness, _) = steps(usual), greys(usual)
    write(adapted(wrong, "D55"), editor, wrong)
    export = developed(editor, wrong)
    np.testing.assert_allclose(greys(export)[0], usual_lightness, atol=1.5)
    assert steps(export) == usual_steps


@pytest.mark.parametrize("editor", EDITORS)
def test_a_real_chart(tmp_path, developed, editor):
    raw = shutil.copyfile(shared("photos/raw/canon_s40_chart.CRW"), tmp_path / "chart.CRW")
    picture = linearize(load(raw, reduced=True))
    write(adapt(picture, estimate(picture, "chart")), editor, raw)
    assert greys(developed(editor, raw), S40_GREYS)[1] <= 1.5


def test_rawtherapee_gets_its_own_highlight_method_and_a_profile_that_it_reads(tmp_path, developed):
    raw, path = wrongly_shot(tmp_path / "a.dng"), tmp_path / "a.dng.pp3"
    write(adapted(raw), "rawtherapee", raw)
    assert "[HLRecovery]\nEnabled=true\n\n" in path.read_text()
    path.write_text("[Version]\nVersion=349\n", encoding="utf-8-sig")  # as Notepad saves it
    write(adapted(raw), "rawtherapee", raw, overwrite=True)
    assert greys(developed("rawtherapee", raw))[1] < 0.3


def test_a_dng_copy(tmp_path, developed):
    raw = wrongly_shot(tmp_path / "a.dng", tags={50728: None, 50729: ("2I", (0.3, 0.31))})
    write_sidecar(adapted(raw), "dng", tmp_path / "copy.dng", stamp="job")
    assert greys(developed("rawtherapee", tmp_path / "copy.dng"))[1] <= 1.5


def test_a_history_that_darktable_wrote_takes_the_white(tmp_path, developed):
    raw = wrongly_shot(tmp_path / "a.dng")
    export = developed("darktable", raw)
    assert greys(export)[1] > 20
    with tifffile.TiffFile(export) as file:
        (tmp_path / "a.dng.xmp").write_bytes(file.pages[0].tags[700].value)
    assert b"channelmixerrgb" in (tmp_path / "a.dng.xmp").read_bytes()
    assert write(adapted(raw), "darktable", raw, overwrite=True).backup
    assert greys(developed("darktable", raw))[1] < 0.3
    assert write(adapted(raw), "darktable", raw).status == "skipped"
