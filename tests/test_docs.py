"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import colour
import numpy as np
import pytest

from command_support import photo, run, save
from rebalance import Pipeline
from rebalance.corrections.entries import CorrectionsFile
from rebalance.samples import PHOTOS
from support import ROOT
from tools.datasets.synthetic_dng import write_chart_dng

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def chart_photo():
    checker = colour.CCS_COLOURCHECKERS["BabelColor Average"]
    patches = colour.XYZ_to_sRGB(colour.xyY_to_XYZ(list(checker.data.values())), checker.illuminant)
    picture = np.full((480, 640, 3), 0.55)
    picture[90:390, 100:540] = 0.08
    for number, patch in enumerate(patches):
        top, left = 106 + 70 * (number // 6), 116 + 70 * (number % 6)
        picture[top : top + 58, left : left + 58] = patch
    return (255 * (picture * (0.95, 0.88, 0.78)).clip(0, 1)).astype(np.uint8)


@pytest.fixture
def examples(here, in_one_process):
    """The files that the examples speak of."""
    shutil.copy(next(iter(PHOTOS)), "photo.jpg")
    save(here / "card.jpg", chart_photo(), quality=95)
    save(here / "shoot/1.jpg", photo())
    save(here / "shoot/2.jpg", photo()[::-1])
    write_chart_dng(here / "IMG_1.dng")
    nm = range(400, 701, 10)
    (here / "lamp.csv").write_text("nm,power\n" + "".join(f"{one},{one - 300}\n" for one in nm))
    np.random.default_rng(0).random((31, 40, 60), np.float32).tofile("scene.img")
    (here / "scene.hdr").write_text(
        "ENVI\nsamples = 60\nlines = 40\nbands = 31\ndata type = 4\ninterleave = bsq\nbyte order = 0\n"
        f"wavelength = {{{', '.join(map(str, nm))}}}\n"
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python|toml)")], ids=name_of)
def test_the_examples_run(page, examples, here):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "rebalance", line
            outcome = run(*words[1:])
            assert outcome.status == 0, (line, outcome.err)
    exec("\n".join(blocks(page, "python")), {})
    for recipe in blocks(page, "toml"):
        (here / "example.toml").write_text(recipe)
        if entries := CorrectionsFile.read(here / "example.toml").entries:
            assert [entry.problem for entry in entries.values()] == [None] * len(entries)
        else:
            Pipeline.from_preset("example.toml")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page():
    linked = re.findall(r"\]\((docs/[^)#]*)", PAGES[0].read_text(encoding="utf-8"))
    assert {name_of(page) for page in PAGES[1:]} <= set(linked)


def test_the_tree_of_folders_is_whole():
    (tree,) = blocks(ROOT / "docs/architecture.md", "text")
    folders = {path.parent.name for path in ROOT.glob("[pst]*/**/__init__.py")}
    rooms = {
        path.parent.name
        for home in ("pipeline", "stages", "stages/*", "tools")
        for path in ROOT.glob(f"{home}/*/__init__.py")
    }
    assert rooms <= set(re.findall(r"(\w+)/", tree)) <= folders | {"tests", "released", "docs", "internals"}
