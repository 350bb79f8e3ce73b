"""What the photos of a shoot share: their scene's light, one light (`--lock`), or a steady one (`--smooth`).

Each way looks at the photos in order, gathers them into groups, pools each group's lights, and then moves
the lights until the surfaces that its photos have in common come out as they should.
"""

import statistics
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

from ..settings import Settings
from ..shots import Shot, in_capture_order
from ..stages.estimate.series import pooling
from ..stages.estimate.series.frames import Frame, same_surfaces
from ..stages.estimate.series.scenes import LONGEST_PAUSE, Link, link
from ..stages.floor.values.capture import CAMERA
from ..stages.floor.values.estimate import Estimate
from ..stages.floor.values.look import Look
from .agreement import Member, Pair, agreeing, steadied
from .job import Job, Measure, Result

_ENOUGH_LINKS = 2  # from a photo to earlier ones of its group


@dataclass(eq=False)
class SceneGroup:
    """Photos that share a light, in the order in which they were taken."""

    members: list[Member]
    pairs: list[Pair] = field(default_factory=list, repr=False)  # until its lights are settled
    lights: dict[int, Estimate] = field(default_factory=dict)  # by the number of each member's job
    twins: dict[int, int] = field(default_factory=dict)  # the same numbers: of a JPEG, and of its RAW

    @property
    def numbers(self) -> list[int]:
        return [*(member.number for member in self.members), *self.twins]

    def brightness(self) -> tuple[float | None, Look | None]:
        """Its RAWs' gain and tone. One of each frame's own would make a grey differ from frame to frame."""
        gains = [one.result.raw_gain for one in self.members if one.result.raw_gain is not None]
        looks = [one.result.look for one in self.members if one.result.look is not None]
        return statistics.median(gains) if gains else None, Look.median(looks) if looks else None


@dataclass(frozen=True)
class Sharing:
    series: Callable[[Shot], Hashable]  # only photos that are alike in this can be in one group
    settled: Callable[[list[Member], list[Pair], Settings], list[Estimate]]
    reach: int = 0  # how many earlier photos each is compared with
    link: Callable[[Frame, Frame, Member, Member], Link | None] = lambda *_: None
    splits: bool = False  # whether photos that nothing links are kept apart


def _of_one_camera(shot: Shot) -> Hashable:
    capture = shot.capture
    return capture.model, capture.serial, capture.flash, shot.roll if capture.time is None else None


def _of_one_scene(one: Frame, other: Frame, earlier: Member, later: Member) -> Link | None:
    captures = earlier.result.capture, later.result.capture
    return link(one, other, captures, next_to=later.place == earlier.place + 1)


def _overlapping(one: Frame, other: Frame, *_: Member) -> Link | None:
    return Link(match) if (match := same_surfaces(one, other)) else None


def _locked(members: list[Member], *_: object) -> list[Estimate]:
    return [pooling.lock([member.estimate for member in members])] * len(members)


BY_SCENE = Sharing(_of_one_camera, agreeing, 7, _of_one_scene, splits=True)
SMOOTH = Sharing(lambda shot: shot.roll, steadied, 1, _overlapping)
LOCK = Sharing(lambda shot: None, _locked)


def groups_of(
    jobs: Sequence[Job], shots: dict[Shot, int], twins: dict[Shot, Shot], sharing: Sharing, measure: Measure
) -> list[SceneGroup]:
    """`shots` gives the number of each one's job. Only a few frames are held at a time.

    A RAW's light and the cast left in a developed picture are different things, and are kept apart.
    """
    series = defaultdict(list)
    for shot in in_capture_order(shots):
        is_raw = shot.is_raw or jobs[shots[shot]].settings.camera is not None
        series[is_raw, shot in twins, sharing.series(shot)].append(shot)
    paired = {*twins, *twins.values()}
    looked_at = [_in_company(one, paired) if sharing.splits else one for one in series.values()]
    probes = [
        replace(jobs[shots[shot]], output=None, is_first_look=True, keeps_frame=sharing.reach > 0)
        for one in looked_at
        for shot in one
    ]
    results, groups, followers = iter(measure(probes)), [], set[int]()
    for one in looked_at:
        looks = zip((shots[shot] for shot in one), islice(results, len(one)), strict=True)
        if one and one[0] in twins:
            followers |= {number for number, result in looks if _can_follow(result)}
            continue
        for group in _gathered(looks, sharing):
            lights = sharing.settled(group.members, group.pairs, jobs[group.members[0].number].settings)
            group.lights, group.pairs = dict(zip(group.numbers, lights, strict=True)), []
            groups.append(group)
    deque(results, 0)  # lets the runner end
    homes = {number: group for group in groups for number in group.lights}
    for shot, raw in twins.items():
        if shots[shot] in followers and shots[raw] in homes:
            homes[shots[raw]].twins[shots[shot]] = shots[raw]
    return groups


def _can_follow(result: Result) -> bool:
    """An export that someone has edited, or a black and white JPEG, is no longer its RAW's photo."""
    return result.capture.origin == CAMERA and result.frame is not None and not result.frame.is_grey


def _in_company(shots: list[Shot], paired: set[Shot]) -> list[Shot]:
    """Those that may be in a scene with another. The rest need no first look."""
    near = {
        shot
        for pair in pairwise(shots)
        if (pair[1].capture.time or 0) - (pair[0].capture.time or 0) <= LONGEST_PAUSE
        for shot in pair
    }
    return [shot for shot in shots if shot in near or shot in paired]


def _gathered(looks: Iterable[tuple[int, Result]], sharing: Sharing) -> Iterator[SceneGroup]:
    """Each group, as soon as no later photo can join it."""
    recent: deque[tuple[Member, Frame | None]] = deque()
    homes: dict[Member, SceneGroup] = {}  # of the recent photos
    for place, (number, result) in enumerate(look for look in looks if look[1].estimate is not None):
        member, links = Member.of(number, place, result), 0
        home = SceneGroup([]) if sharing.splits or not recent else homes[recent[-1][0]]
        home.members.append(member)
        for earlier, frame in reversed(list(recent)[-sharing.reach :] if sharing.reach else []):
            if not (frame and result.frame) or (homes[earlier] is home and links >= _ENOUGH_LINKS):
                continue
            if found := sharing.link(frame, result.frame, earlier, member):
                home = _merged(homes[earlier], home, homes)
                home.pairs.append(Pair(earlier, member, found.match))
                links += found.match is not None
        recent.append((member, result.frame))
        homes[member] = home
        if (
            len(recent) > max(sharing.reach, 1)
            and (left := homes.pop(recent.popleft()[0])) not in homes.values()
        ):
            yield _in_order(left)
    yield from map(_in_order, dict.fromkeys(homes.values()))


def _merged(elder: SceneGroup, other: SceneGroup, homes: dict[Member, SceneGroup]) -> SceneGroup:
    if elder is not other:
        elder.members += other.members
        elder.pairs += other.pairs
        homes.update({member: elder for member, home in homes.items() if home is other})
    return elder


def _in_order(group: SceneGroup) -> SceneGroup:
    group.members.sort(key=lambda member: member.place)
    return group
