"""What an edit does to a scene, a selection and a pair, judged by the pixels that the command would write."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from command_support import pixels_of, run
from rebalance import InputError, Pipeline, UsageError
from rebalance.batch.request import Request
from rebalance.batch.run import Runner
from rebalance.review.conversion import Conversion
from rebalance.review.edits import edit_of
from rebalance.review.shoot import Shoot
from rebalance.review.survey import Survey
from review_support import entries, until, write_scene

pytestmark = pytest.mark.usefixtures("in_one_process")
WARM = (175, 150, 115)
PICK = {"set": {"pick": "16,12"}}
WARMER = {"shift": {"warmer": 10}}


class Review:
    def __init__(self, frames=3, kinds=("jpg",), prefer=None, sidecar=None):
        for scene in range(2):
            write_scene(Path("s"), scene, frames, card=WARM, kinds=kinds)
        self.shoot = Shoot(Request([Path("s")], {}, Pipeline()._settings, prefer=prefer, sidecar=sidecar))
        self.look = Survey(self.shoot, Runner()).look
        self.look()

    def __getitem__(self, name):
        return next(photo for photo in self.shoot.photos if photo.name.startswith(name))

    def edit(self, names, request, scope):
        self.shoot.edit({self[name]: edit_of(request) for name in names.split()}, scope)

    def shown(self, name, request=None, scope=None):
        plan = self.shoot.plan(self[name], edit_of(request or {}), scope, whole=True)
        pixels = plan.upright_pixels()
        return pixels / (np.iinfo(pixels.dtype).max / 255)

    def card(self, name):
        return self.shown(name)[10:18, 14:22].mean(axis=(0, 1))


def test_a_scene_has_one_fix_which_is_adjusted_from_any_of_its_photos(here):
    review = Review()
    other_scene = review.shown("01_0")
    review.edit("00_0", {"set": {"from": "3000K"}}, "scene")
    review.edit("00_1", PICK, "scene")
    assert all(np.ptp(review.card(f"00_{frame}")) < 3 for frame in range(3))
    tried = review.shown("00_2", WARMER, "scene")
    review.edit("00_2", WARMER, "scene")
    assert entries() == {"version": 2, "00_1.jpg": {"pick": "16,12", "warmer": 10, "scene": True}}
    assert np.array_equal(review.shown("00_2"), tried) and np.array_equal(review.shown("01_0"), other_scene)
    run("s", "--format", "png")
    assert np.abs(pixels_of("s_balanced/00_2.png") - tried).max() <= 1
    review.edit("00_0", {"afresh": True}, "scene")
    assert entries() == {"version": 2}


def test_a_replaced_fix_keeps_what_else_was_written_for_its_photo(here):
    review = Review()
    (here / "s/rebalance.toml").write_text('["00_0.jpg"]\nfrom = "A"\nquality = 80\nscene = true')
    review.edit("00_2", PICK, "scene")
    assert entries()["00_0.jpg"] == {"quality": 80} and review["00_1"].follows is review["00_2"]


@pytest.mark.parametrize("request_", [WARMER, {"set": {"keep": True}}, {"set": {"alone": True}}])
def test_the_scene_stays_as_it_is_when_the_photo_with_its_fix_goes_its_own_way(here, request_):
    review = Review()
    review.edit("00_0", {"set": {"pick": "16,12", "warmer": 5}}, "scene")
    before = [review.shown(name) for name in ("00_1", "00_2")]
    review.edit("00_0", request_, "photo")
    assert "scene" not in entries()["00_0.jpg"]
    assert np.abs(np.subtract(before, [review.shown(name) for name in ("00_1", "00_2")])).max() <= 1


def test_warmer_adds_to_what_each_photo_has(here):
    review = Review()
    review.edit("00_0", {"set": {"warmer": 40}}, "scene")
    review.edit("01_0", {"set": {"keep": True}}, "photo")
    review.edit("01_0 00_1 01_1", WARMER, "photo")
    assert [entries()[f"{name}.jpg"] for name in ("00_1", "01_0", "01_1")] == [
        {"warmer": 50},
        {"from": "as-shot", "warmer": 10},
        {"warmer": 10},
    ]
    review.edit("00_1", {"set": {"warmer": 0}}, "photo")
    assert entries()["00_1.jpg"] == {"warmer": 0}  # which differs from its scene's


def test_another_scene_is_given_the_light_as_its_fix(here):
    review = Review()
    review.edit("00_0", {"set": {"pick": "16,12", "warmer": 20}}, "scene")
    review.shoot.give_light(review["00_2"], [review["01_0"], review["01_1"]], "scene")
    assert entries().keys() == {"version", "00_0.jpg", "01_0.jpg"}
    assert review.card("01_2") == pytest.approx(review.card("00_2"), abs=2)


@pytest.mark.parametrize("scope", ["scene", "photo"])
def test_a_raw_and_its_jpeg_are_fixed_as_one(here, scope):
    review = Review(2, ("jpg", "dng"))
    review.edit("00_1.dng", {"set": {"from": "9000K"}}, "scene")
    neighbour = review.card("00_1.jpg")
    assert review["00_0.jpg"].raw is review["00_0.dng"] and np.ptp(review.card("00_0.jpg")) > 20
    review.edit("00_0.dng", {"set": {"pick": "32,24"}}, scope)
    assert np.ptp(review.card("00_0.dng")) < 3 and np.ptp(review.card("00_0.jpg")) < 10
    assert np.array_equal(review.card("00_1.jpg"), neighbour) == (scope == "photo")
    review.edit("00_0.dng", {"afresh": True}, scope)
    assert not entries().keys() & {"00_0.dng", "00_0.jpg"}


def test_a_fix_on_a_raw_that_the_run_leaves_out_still_shows_in_the_jpegs(here):
    Review(2, ("jpg", "dng")).edit("00_0.dng", {"set": {"from": "9000K"}}, "scene")
    review = Review(0, prefer="jpeg")
    assert review["00_1.jpg"].follows.facts()["gone"]
    review.edit("00_1.jpg", WARMER, "scene")
    assert entries()["00_0.dng"]["warmer"] == 10
    run("s", "--format", "png", "--prefer", "jpeg")
    assert np.abs(pixels_of("s_balanced/00_1.png") - review.shown("00_1.jpg")).max() <= 1
    review.edit("00_1.jpg", PICK, "scene")
    assert review.shoot.looking is not None  # the JPEGs are now grouped without their RAWs


def test_checking_is_no_fix(here):
    review = Review()
    review.edit("00_0", {"set": {"keep": True}}, "scene")
    versions = [photo.version for photo in review.shoot.photos]
    review.edit("00_0 01_0", {"set": {"checked": True}}, None)
    assert [photo.version for photo in review.shoot.photos] == versions and entries()["00_0.jpg"]["keep"]
    (here / "s/01_0.jpg").unlink()
    review.look()
    assert not review.shoot.state(0)["notices"]


def test_the_folder_may_change(here):
    review = Review()
    before = review.shown("00_0")
    shutil.copy("s/01_0.jpg", "s/00_0.jpg")
    shutil.move("s/01_1.jpg", "s/new.jpg")
    with pytest.raises(InputError, match="no longer in the folder"):
        review.shown("01_1")
    conversion = Conversion(review.shoot, Runner())
    conversion.start({})
    until(lambda: not conversion.state()["running"])
    assert conversion.state()["counts"] == {"done": 4} and "new.jpg: left out" in str(conversion.state())
    review.look()
    assert review["00_0"].stack is review["new"].stack and review["01_1"].facts()["gone"]
    assert not np.array_equal(review.shown("00_0"), before)


def test_a_conversion_can_be_cancelled(here):
    def runner(jobs):
        for result in Runner()(jobs):
            if result.output:
                conversion.cancel()
            yield result

    conversion = Conversion(Review().shoot, runner)
    conversion.start({})
    until(lambda: not conversion.state()["running"])
    assert conversion.state()["cancelled"] and len(list(Path("s_balanced").iterdir())) == 1


def test_convert_does_not_write_among_the_originals(here):
    Path("s").mkdir()
    write_scene(Path("s/day2"), 2, 2)
    conversion = Conversion(Review().shoot, Runner())
    with pytest.raises(UsageError, match="holds photos of this shoot"):
        conversion.start({"output": "s/day2"})
    conversion.start({"output": "s/delivery"})
    until(lambda: not conversion.state()["running"])
    assert conversion.state()["counts"] == {"done": 8}


def test_dng_copies_stay_outside_the_shoot_and_follow_a_new_fix(here):
    review = Review(1, ("dng",), sidecar="dng")
    conversion = Conversion(review.shoot, Runner())
    with pytest.raises(UsageError, match="within the shoot"):
        conversion.start({"output": "s/copies"})
    for kelvin in (3000, 4000):
        review.edit("00_0", {"set": {"from": f"{kelvin}K"}}, "photo")
        conversion.start({"output": "copies"})
        until(lambda: not conversion.state()["running"])
        assert "failed" not in conversion.state()["counts"]


def test_overwrite_spares_the_originals_in_a_folder_that_the_page_named(here):
    def finished():
        until(lambda: not conversion.state()["running"])
        return conversion.state()

    conversion = Conversion(Review().shoot, Runner())
    write_scene(Path("other"), 0, 1)  # another camera's, with the same name
    original = Path("other/00_0.jpg").read_bytes()
    conversion.start({"output": "other"})
    finished()
    conversion.start({"output": "other", "quality": 50})
    finished()
    conversion.overwrite()
    assert finished()["counts"] == {"done": 5} and Path("other/00_0.jpg").read_bytes() == original
