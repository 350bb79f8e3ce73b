"""The report in a real browser."""

import itertools
import os
import shlex
import shutil
from pathlib import Path

import pytest

import rebalance
from command_support import photo, run, save, tree
from rebalance.batch.job import Result
from rebalance.views.previews import preview_files
from rebalance.views.report import Report

HOSTILE = "<img src=x onerror=alert(1)><!--<script> $(x) 'a'.png"


@pytest.fixture
def show(browser):
    context = browser.new_context(offline=True, permissions=["clipboard-read", "clipboard-write"])
    page, trouble = context.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request))

    def show(path):
        page.goto(Path(path).absolute().as_uri())
        return page

    yield show
    context.close()
    assert not trouble


@pytest.fixture
def shoot(here):
    save(here / "s" / HOSTILE)
    save(here / "s/b.png", photo(1))
    save(here / "s/black.png", 0 * photo())
    (here / "s/empty.jpg").touch()


def test_a_preview_shows_names_as_text_and_trouble_first(shoot, show):
    assert run("s", "--dry-run", "--report", "r.html").status == 1
    assert sorted(os.listdir()) == ["r.html", "s"]
    page = show("r.html")
    assert page.locator("h2").first.text_content() == f"s/{HOSTILE}"
    assert page.locator("circle").count() == 3
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth)") == [140] * 6
    page.select_option("#sort", "doubt")
    order = page.locator("h2").all_text_contents()
    assert order[0] == "s/empty.jpg" and order.index("s/black.png") < order.index(f"s/{HOSTILE}")
    assert "the file is empty" in page.locator("article").first.text_content()
    page.set_viewport_size({"width": 320, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_keyboard_moves_a_slider_and_copies_a_command_that_redoes_the_photo(shoot, show, here):
    run("s", "--lock", "--warmer", -10, "--report", "r.html")
    page = show("r.html")
    page.focus("#all")
    for key in ("Tab", "End"):
        page.keyboard.press(key)
    assert "100%" in page.locator(".pair").first.get_attribute("style")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    page.get_by_text("Copied").wait_for()
    made = rebalance.Pipeline("D65").run(here / "s_balanced" / HOSTILE)
    shutil.rmtree("s_balanced")
    assert run(*shlex.split(page.evaluate("navigator.clipboard.readText()"))[1:]).status == 0
    assert (rebalance.Pipeline("D65").run(here / "s_balanced" / HOSTILE) == made).all()


def test_two_thousand_photos_are_shown_a_page_at_a_time(here, show):
    estimate, previews = rebalance.estimate(photo()), preview_files([photo()] * 2, 64)
    with Report() as report:
        for number in range(2000):
            report.add(Result(Path(f"</script>{number}.jpg"), None, "done", estimate, previews=previews), "")
        report.save(here / "r.html", overwrite=False)
    page = show("r.html")
    page.click("#next")
    assert (page.locator("article").count(), page.text_content("#range")) == (60, "61–120 of 2000")
    page.fill("#find", "1999")
    assert page.locator("h2").all_text_contents() == ["</script>1999.jpg"]


def test_only_an_earlier_report_is_replaced_unasked(here):
    (here / "mine.html").write_text("mine")
    save(here / "a.png")
    before = tree(here)
    assert (run("a.png", "--report", "mine.html").status, tree(here)) == (1, before)
    assert [run("a.png", "--report", "r.html").status for _ in range(2)] == [0, 0]


def test_a_preview_never_offers_to_overwrite_a_file_in_the_way(here):
    save(here / "a_balanced.png", photo(1))
    run(save(here / "a.png"), "--dry-run", "--report", "r.html")
    assert '"command": "rebalance a.png -o a_balanced.png"' in (here / "r.html").read_text(encoding="utf-8")


def test_the_pictures_come_first_and_the_plots_labels_keep_apart(here, show):
    save(here / "a.png")
    run("a.png", "--from", "xy:0.2,0.6", "-n", "--report", "r.html")
    page = show("r.html")
    assert page.locator("article").bounding_box()["y"] < page.locator("#plot").bounding_box()["y"]
    boxes = [label.bounding_box() for label in page.locator("#plot text").all()]
    assert len(boxes) > 1
    for one, other in itertools.combinations(boxes, 2):
        assert abs(one["x"] - other["x"]) > one["width"] or abs(one["y"] - other["y"]) > one["height"]
