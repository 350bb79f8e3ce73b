"""Which files a folder run takes, and what it calls their results."""

import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from command_support import photo, run, save, tree
from rebalance.batch.naming import output_paths
from rebalance.batch.walk import Found, walk


def found(*inputs, **options):
    return [str(item.path) for item in walk([Path(name) for name in inputs], **options).found]


def test_the_tree_is_mirrored_and_the_rest_is_counted(here):
    save(here / "shoot/a.JPG")
    save(here / "shoot/day 2/[b] é.png")
    for name in (".hidden.jpg", "._a.JPG", "a.THM", ".cache/c.jpg"):
        save(here / "shoot" / name, format="JPEG")
    for name in ("a.xmp", "clip.MOV", "notes"):
        (here / "shoot" / name).write_text("text")
    os.mkfifo("shoot/pipe")
    before = tree(here / "shoot")
    outcome = run("shoot")
    assert outcome.status == 0
    assert set(tree(here / "shoot_balanced")) == {"a.JPG", "day 2/[b] é.png"}
    assert "shoot/day 2/[b] é.png" in outcome.out
    assert all(
        count in outcome.err
        for count in ("2 converted", "3 hidden files", "2 sidecars", "1 video", "2 other files")
    )
    assert tree(here / "shoot") == before


def test_links_are_followed_once_and_never_in_a_loop(here):
    save(here / "shoot/sub/a.jpg")
    save(here / "elsewhere/b.jpg")
    links = {
        "sub/loop": "..",
        "up": "..",
        "again": "sub",
        "one": "../elsewhere",
        "two": "../elsewhere",
        "one/self": ".",
    }
    for link, target in links.items():
        (here / "shoot" / link).symlink_to(target)
    assert found("shoot") == ["shoot/one/b.jpg", "shoot/sub/a.jpg"]


def test_earlier_outputs_are_not_converted_again_unless_they_are_all_there_is(here):
    save(here / "shoot/a.jpg")
    run("shoot/a.jpg")
    run("shoot", "-o", "shoot/first")
    assert found("shoot") == ["shoot/a.jpg"]
    assert found("shoot/first") == ["shoot/first/a.jpg"]
    assert [line["input"] for line in run("shoot/a.jpg", "shoot/a_balanced.jpg", "--json").lines] == [
        "shoot/a.jpg"
    ]


def test_an_envi_cube_is_found_once_and_no_other_hdr_hides_a_file(here):
    save(here / "s/sky.raw", format="PNG")
    files = {"cube.hdr": "ENVI\n", "cube.bin": "0", "sky.hdr": "#?RADIANCE\n"}
    for name, text in files.items():
        (here / "s" / name).write_text(text)
    assert found("s") == ["s/cube.hdr", "s/sky.hdr", "s/sky.raw"]


def test_the_output_folder_is_not_walked_into(here):
    save(here / "shoot/a.jpg")
    save(here / "shoot/out/theirs.jpg")
    assert run("shoot", "-o", "shoot/out").status == 0
    assert set(tree(here / "shoot/out")) == {"a.jpg", "theirs.jpg"}


def test_namesakes_never_collide():
    items = [
        Found(Path("s", name), Path("s"), kind)
        for name, kind in (("IMG_1.CR2", "raw"), ("IMG_1.JPG", "jpeg"), ("img_1.jpg", "jpeg"))
    ]
    assert [path.name for path in output_paths(items, None, "jpeg", alone=True)] == [
        "IMG_1_CR2.jpg",
        "IMG_1.JPG",
        "img_1_2.jpg",
    ]


@given(st.sets(st.from_regex(r"([aA]/)?[aA](_2|_png|\.jpg)?\.(jpg|JPG|png)", fullmatch=True)), st.randoms())
def test_names_are_distinct_whatever_the_case_and_the_order(names, random):
    items = [Found(Path("s", name), Path("s"), "png") for name in sorted(names)]
    outputs = dict(zip(items, output_paths(items, None, "jpeg", alone=True), strict=True))
    assert len({str(path).lower() for path in outputs.values()}) == len(items)
    random.shuffle(items)
    assert dict(zip(items, output_paths(items, None, "jpeg", alone=True), strict=True)) == outputs


@pytest.mark.parametrize(
    "stem",
    ["x" * 251, "[bold]a[/bold]".replace("/", "\\"), "a\nb\x1b[2J", "-n", os.fsdecode(b"caf\xe9"), "写真 #1"],
)
def test_any_name_works(here, stem):
    outcome = run("--", save(here / f"{stem}.png"))
    assert (outcome.status, len(os.listdir()), outcome.out.count("\n")) == (0, 2, 1)
    assert stem.replace("\n", "\\n").replace("\x1b", "\\x1b") in outcome.out


def test_a_folder_of_bands_gets_a_hint(here, in_one_process):
    for nm in range(400, 701, 20):
        save(here / f"s/scene_{nm}.png", photo()[..., 0])
    assert "add --cube" in run("s", "-n").err
