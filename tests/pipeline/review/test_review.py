"""The review page in a real browser, and its server as another program on this computer would meet it."""

import http.client
import json
import os
import time
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from command_support import photo, pixels_of, run, save, tree
from review_support import entries, serving, settle, until
from tools.datasets.synthetic_dng import write_chart_dng

HOSTILE = "<img src=x onerror=alert(1)> 'e' & \"f\".png"


def test_a_folder_is_reviewed_fixed_and_converted_as_the_command_would(here, browser):
    with_card = photo().copy()
    with_card[:30, :40] = (170, 150, 120)
    save(here / "s/a.png", with_card)
    for number, name in enumerate(["b.png", "c.jpg", "day/d.png", HOSTILE, "k.jpg"]):
        save(here / "s" / name, photo(number % 3))
    write_chart_dng(here / "s/r.dng")
    (here / "s/rebalance.toml").write_text("# mine\nversion = 1\n")
    page, trouble = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))

    def cell(name):
        return page.locator(".cell").filter(has=page.get_by_text(name, exact=True))

    def open_photo(name):
        cell(name).click()
        expect(page.locator("#alternatives img[src]").first).to_be_attached()

    with serving("s", "-o", "page", "--alone") as (address, _):
        page.on(
            "request",
            lambda request: request.url.startswith((address[:20], "blob:")) or trouble.append(request),
        )
        page.goto(address)
        expect(page.locator(".cell img[src]")).to_have_count(7)
        settle(page)

        open_photo("a.png")
        page.click("#eyedropper")
        page.click("#canvas", position={"x": 100, "y": 100})
        expect(page.locator("#facts")).to_contain_text("pick")
        settle(page)
        page.locator("#tint").fill(str(int(page.input_value("#tint")) - 3))
        until(lambda: "greener" in entries()["a.png"])
        page.keyboard.press("c")
        page.keyboard.press("Escape")
        for name in ("c.jpg", "day/d.png", HOSTILE):
            cell(name).locator("input").click()
        page.click("#paste")
        expect(page.locator("#summary")).to_contain_text("4 fixed")
        page.keyboard.press("Escape")

        open_photo("r.dng")
        shown = page.get_attribute("#after", "src")
        page.locator("#kelvin").fill("-250")
        expect(page.locator("#after")).not_to_have_attribute("src", shown)
        expect(cell("r.dng")).to_contain_text("4000 K")
        expect(page.locator("#kelvin-value")).to_have_value("4000")
        page.click("#close")

        open_photo("k.jpg")
        page.keyboard.press("k")
        expect(page.locator("#facts")).to_contain_text("The original is kept")
        page.keyboard.press("ArrowLeft" if "7 of 7" in page.text_content("#where") else "ArrowRight")
        expect(page.locator("#name")).not_to_have_text("k.jpg")
        before = entries()
        page.get_by_role("button", name="Average grey").click()
        expect(page.locator("#facts")).to_contain_text("grey-world")
        page.keyboard.press("Control+z")
        expect(page.locator("#facts")).not_to_contain_text("grey-world")
        assert entries() == before

        page.click("#convert")
        page.keyboard.press("Enter")
        expect(page.locator("#notices")).to_contain_text("7 converted")
        (here / "page/b.png").write_text("in the way")
        page.click("#convert")
        page.keyboard.press("Enter")
        page.get_by_text("Overwrite 1 existing file").click()
        expect(page.locator("#notices")).to_contain_text("1 converted")
    page.close()

    assert not trouble and (here / "s/rebalance.toml").read_text(encoding="utf-8").startswith("# mine")
    assert (
        before["r.dng"]["from"].startswith("4000K")
        and before["a.png"]["greener"] == 3
        and before["k.jpg"] == {"keep": True}
    )
    lines = {Path(line["input"]).name: line for line in run("s", "-o", "command", "--json", "--alone").lines}
    assert tree(here / "command") == tree(here / "page")
    assert np.ptp(pixels_of("page/a.png")[10, 10]) <= 4
    for name in ("c.jpg", "d.png", HOSTILE):
        assert lines[name]["light"]["xy"] == pytest.approx(lines["a.png"]["light"]["xy"])


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    save(folder / "s/a.png")
    save(folder / "secret.png")
    with serving(folder / "s", "--corrections", folder / "mine.toml") as (address, process):
        parts = urlsplit(address)

        def ask(path, body=None, *, token=parts.query, **headers):
            connection = http.client.HTTPConnection(parts.netloc)
            target = f"{path}{'&' if '?' in path else '?'}{token}"
            headers = {"Content-Type": "application/json", **headers}
            connection.request("GET" if body is None else "POST", target, body and json.dumps(body), headers)
            response = connection.getresponse()
            return response.status, response.read()

        while not json.loads(ask("/state")[1])["listed"]:
            time.sleep(0.05)
        yield ask, folder, process


KEEP = {"photos": [0], "set": {"keep": True}}


def test_it_listens_on_this_computer_alone(served):
    assert {one.laddr.ip for one in served[2].net_connections() if one.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "difference",
    [
        {"token": ""},
        {"token": "token=guess"},
        {"token": "token=%C3%A9"},
        {"Host": "example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_request_without_the_token_or_from_elsewhere_is_refused(served, difference):
    ask, folder, _ = served
    before = tree(folder)
    for path, body in (
        ("/", None),
        ("/state", None),
        ("/photos/0/preview", None),
        ("/edit", KEEP),
        ("/convert", KEEP),
        ("/redo", KEEP),
        ("/cancel", KEEP),
    ):
        assert ask(path, body, **difference)[0] == 403
    assert tree(folder) == before and ask("/photos/0/preview")[0] == 200


def test_a_reload_after_a_restart_gets_words_and_not_json(served):
    status, content = served[0]("/", token="token=earlier", Accept="text/html,*/*;q=0.8")
    assert status == 403 and content.startswith(b"<!doctype html>") and b"address" in content


@pytest.mark.parametrize("body", [{"format": "gif"}, {"quality": 0}, {"output": 7}, {"photos": "all"}])
def test_a_bad_choice_starts_no_conversion(served, body):
    assert served[0]("/convert", body)[0] == 400


def test_it_serves_no_other_file_and_lets_the_page_name_none(served):
    ask, folder, _ = served
    for path in (
        "/../secret.png",
        "/a.png",
        "/photos/1/preview",
        "/photos/..%2Fsecret.png/preview",
        "/static/a.png",
    ):
        assert ask(path)[0] == 404
    secret = str(folder / "secret.png")
    for values in (
        {"reference": secret},
        {"from": secret},
        {"light": [secret, "A"]},
        {"strength": 7},
        {"pick": "x"},
    ):
        assert ask("/edit", {"photos": [0], "set": values})[0] == 400
        assert ask(f"/photos/0/preview?edit={quote(json.dumps({'set': values}))}")[0] == 400


def test_a_change_is_on_disk_when_it_is_answered_beside_one_made_by_hand(served):
    ask, folder, _ = served
    (folder / "mine.toml").write_text('["a.png"]\nexposure = 0.5 # by hand\n')
    status, state = ask("/edit", KEEP)
    assert (status, json.loads(state)["photos"][0]["entry"]) == (200, {"exposure": 0.5, "keep": True})
    assert entries(folder / "mine.toml")["a.png"] == {"exposure": 0.5, "keep": True}
    assert os.listdir(folder / "s") == ["a.png"]


def test_the_grid_holds_only_the_rows_on_screen_of_a_large_folder(here, browser):
    original = save(here / "s/0.png", photo()[:16, :16])
    for number in range(1, 1000):
        os.link(original, f"s/{number}.png")
    page = browser.new_page()
    with serving("s", "--from", "D65", "-j", "1") as (address, _):
        page.goto(address)
        page.select_option("#sort", "given")
        expect(page.locator("#summary")).to_contain_text("1000 photos")
        page.locator("#grid").evaluate("(grid) => grid.scrollTo(0, grid.scrollHeight)")
        expect(page.get_by_text("999.png")).to_be_visible()
        assert page.locator(".cell").count() < 50
    page.close()


def test_a_folder_that_cannot_be_written_gets_a_word_about_corrections(here, monkeypatch):
    from rebalance import InputError, Pipeline
    from rebalance.batch.request import Request
    from rebalance.batch.run import Runner
    from rebalance.review.shoot import Shoot
    from rebalance.review.survey import Survey

    save(here / "s/a.png")
    (here / "s/rebalance.toml").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    shoot = Shoot(Request([here / "s"], {}, Pipeline("A")._settings))
    Survey(shoot, Runner()).look()
    assert "--corrections" in shoot.state(0)["notices"][0]
    with pytest.raises(InputError, match="--corrections"):
        shoot.edit({shoot.photos[0]: {"keep": True}})
