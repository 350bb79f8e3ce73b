"""Going through a shoot scene by scene, in a real browser."""

import io
import os

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from command_support import pixels_of, run, tree
from review_support import CARD, entries, serving, settle, until, write_scene

WARM = (175, 150, 115)


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(viewport={"width": 1440, "height": 900}), []
    page.on("pageerror", lambda error: trouble.append(error))
    yield page
    page.close()
    assert not trouble


def on_the_card(page):
    box = page.locator("#canvas").bounding_box()
    return {"x": box["width"] / 4, "y": box["height"] / 4}


def cast_of_card(path):
    with Image.open(path) as image:
        return np.ptp(np.array(image.resize((64, 48)))[CARD].mean(axis=(0, 1)))


def test_a_wedding_is_checked_fixed_and_converted_in_50_actions(here, page):
    wrong, actions = {2, 7, 11, 18, 24}, []
    for scene in range(25):
        kinds = ("dng",) if scene in (7, 8) else ("jpg",)
        write_scene(here / "s", scene, 8, card=WARM if scene in wrong else (150, 150, 150), kinds=kinds)

    def press(key):
        actions.append(key)
        page.keyboard.press(key)

    with serving("s", "-o", "page", "--format", "png") as (address, _):
        page.goto(address)
        expect(page.locator("#summary")).to_contain_text("200 photos in 25 scenes")
        press("Enter")
        for scene in range(25):
            expect(page.locator("#where")).to_contain_text(f"Scene {scene + 1} of 25")
            expect(page.locator("#left")).to_have_text(f"{25 - scene} to check")
            expect(page.locator("#strip .frame")).to_have_count(8)
            if scene in wrong:
                expect(page.locator("#stage[aria-busy=false]")).to_be_visible()
                press("w")
                actions.append("click")
                page.click("#canvas", position=on_the_card(page))
            press("f")
        expect(page.locator("#left")).to_have_text("All checked")
        press("Control+Enter")
        press("Enter")
        expect(page.locator("#notices")).to_contain_text("200 converted")
        assert len(actions) <= 50
        expect(page.locator("#summary")).to_contain_text("40 fixed")

        for photo in page.request.get(address.replace("/?", "/state?")).json()["photos"]:
            scene, output = int(photo["name"][:2]), here / "page" / f"{photo['name'][:4]}.png"
            if scene in wrong:
                assert cast_of_card(output) < 3
            if scene in wrong | {0, 8} and photo["name"][3] in "05":
                url = address.replace("/?", f"/photos/{photo['id']}/preview?size=9999&")
                shown, made = pixels_of(io.BytesIO(page.request.get(url).body())), pixels_of(output)
                Image.fromarray(made).save(packed := io.BytesIO(), "JPEG", quality=90, subsampling=0)
                difference = shown - pixels_of(packed).astype(float)
                assert np.abs(difference.mean(axis=(0, 1))).max() < 1 and np.abs(difference).mean() < 2
                fitted = pixels_of(io.BytesIO(page.request.get(url.replace("size=9999", "size=1280")).body()))
                assert fitted.mean(axis=(0, 1)) == pytest.approx(made.mean(axis=(0, 1)), abs=2)

    written = {name: entry for name, entry in entries().items() if name != "version"}
    assert len(written) == 25 and all(entry["checked"] for entry in written.values())
    assert {int(name[:2]) for name, entry in written.items() if entry.get("scene")} == wrong


def test_the_tools_do_what_they_show(here, page):
    for scene in range(3):
        write_scene(here / "s", scene, 3, card=WARM)
    press, kelvin = page.keyboard.press, page.locator("#kelvin-value")

    def cell(name):
        return page.locator(".cell", has_text=name)

    with serving("s") as (address, _):
        page.goto(address)
        settle(page)
        press("/")
        page.keyboard.type("00_1")
        press("Enter")
        expect(page.locator("#name")).to_have_text("00_1.jpg")

        # A pick gives grey, whatever was set before, and the loupe says so.
        press("]")
        press("4")
        settle(page)
        press("w")
        page.click("#canvas", position=on_the_card(page))
        expect(page.locator("#marks li")).to_have_count(1)
        settle(page)
        assert entries()["00_1.jpg"].keys() == {"pick", "scene"}
        page.evaluate("$('#after').decode()")
        press("w")
        page.hover("#canvas", position={"x": 200, "y": 150})
        assert np.ptp([int(word) for word in page.text_content("#loupe output").split()[1::2]]) <= 3
        press("Escape")

        press("t")
        page.keyboard.type("4321")
        press("Enter")
        expect(cell("00_1")).to_contain_text("4321 K")
        expect(kelvin).to_have_value("4321")

        # One key takes the fix back from the scene.
        press("p")
        expect(page.locator("#facts")).to_contain_text("for this photo")
        until(lambda: entries().get("00_1.jpg", {}).keys() == {"pick", "warmer"})
        press("z")
        page.go_back()
        expect(page.locator("#viewer")).to_be_hidden()

        # What a search hides is no longer selected.
        page.fill("#find", "")
        page.focus("#grid")
        press("Control+a")
        page.fill("#find", "02_")
        expect(page.locator("#selected")).to_have_text("3 selected")
        page.click("#warmer")
        settle(page)
        assert entries().keys() == {"version", "00_1.jpg", "02_0.jpg", "02_1.jpg", "02_2.jpg"}
        press("Control+z")
        until(lambda: "02_0.jpg" not in entries())
        press("Control+Shift+z")
        until(lambda: "02_0.jpg" in entries())

        page.click("#convert")
        page.fill("[name=output]", "delivery")
        page.select_option("[name=format]", "webp")
        page.fill("[name=quality]", "60")
        page.click("[name=start]")
        expect(page.locator("#notices")).to_contain_text("3 converted")
        page.click("#dismiss")
        expect(page.locator("#messages")).to_be_hidden()
        run("s", "-o", "command", "--format", "webp", "--quality", "60")
        assert tree(here / "delivery") == {k: v for k, v in tree(here / "command").items() if k[:2] == "02"}

        page.fill("#find", "")
        page.select_option("#filter", "unchecked")
        expect(page.locator(".cell")).to_have_count(5)
        press("b")
        expect(page.locator(".cell img[src*=before]")).to_have_count(5)
        page.select_option("#filter", "all")
        page.locator(".heading", has_text="Scene 1").get_by_text("Looks fine").click()
        page.select_option("#sort", "doubt")
        assert page.evaluate("grid.order.map((photo) => photo.home.number)") == [2, 2, 2, 1, 1, 1, 3, 3, 3]

        os.remove("s/01_0.jpg")
        os.rename("s/00_1.jpg", "s/renamed.jpg")
        expect(page.locator("#notices")).to_contain_text("'00_1.jpg': there is no such photo")
        expect(page.locator("#notices")).to_contain_text("New in the folder: renamed.jpg")
        expect(cell("01_0")).to_have_count(0)
        expect(cell("renamed").locator("img[src]")).to_be_visible()


def test_keys_that_are_pressed_faster_than_they_are_saved_keep_their_order(here, page):
    for scene in range(2):
        write_scene(here / "s", scene, 3)
    with serving("s") as (address, _):
        page.goto(address)
        settle(page)
        page.keyboard.press("Enter")
        page.evaluate("void (lastRequest = new Promise((resolve) => { window.catchUp = resolve; }))")
        for key in "]pf":
            page.keyboard.press(key)
        page.evaluate("catchUp()")
        settle(page)
        settle(page)
        assert entries() == {"version": 2, "00_0.jpg": {"warmer": 10, "checked": True}}
