"""From an edit that is meant for a scene, or for some photos alone, to the entries that say so."""

from collections.abc import Callable
from dataclasses import dataclass

from ..corrections.applying import has_own_light, own_options
from ..corrections.scenes import carried_by
from ..presets import Options
from ..stages.estimate.registry import ESTIMATORS
from ..stages.floor.values.estimate import Estimate
from .edits import CLEARED, SOURCES, Edit, edited, giving, names_light, resolved
from .photo import Edits, Photo, holders_after

SCOPES = ("scene", "photo")  # without one, an edit is for the entries of the files that it names


@dataclass(frozen=True)
class Scopes:
    sliders: Options  # where the run has them
    light_of: Callable[[Photo, Edit], Estimate]
    scenes_known: bool

    def entries(self, edits: Edits, scope: str | None) -> dict[Photo, Edit]:
        shared = {
            photo.stack or photo: photo for photo in reversed(list(edits)) if self._shares(photo, scope)
        }
        own = {
            photo: self._resolved(photo, edit)
            for photo, edit in edits.items()
            if not self._shares(photo.raw or photo, scope)
        }
        written = self._kept_apart(own) if scope else own
        for photo in shared.values():
            written |= self._for_scene(photo, edits[photo])
        return self._tidied(written)

    def trial(self, photo: Photo, edit: Edit, scope: str | None) -> dict[Photo, Edit]:
        """As much of `entries` as this photo's preview depends on."""
        if edit and self._shares(photo, scope):
            return self._for_scene(photo, edit)
        return {photo: self._resolved(photo, edit)}

    def _shares(self, photo: Photo, scope: str | None) -> bool:
        has_company = photo.stack is not None or not self.scenes_known
        return scope == "scene" and has_company and not (photo.raw or photo.options.get("alone"))

    def _resolved(self, photo: Photo, edit: Edit) -> Edit:
        return resolved(edit, self.sliders | photo.in_effect)

    def _for_scene(self, photo: Photo, edit: Edit) -> dict[Photo, Edit]:
        """A scene has one fix. A new light takes its place, and an adjustment is made to it where it is."""
        if names_light(edit) or not (photo.follows or photo.holds_fix):
            holders = [mate for mate in photo.stack.photos if mate.holds_fix] if photo.stack else []
            holder, others = photo, dict.fromkeys([*holders, *photo.twins], CLEARED | {"scene": None})
        else:
            holder, others = photo.follows or photo, dict.fromkeys([photo, *photo.twins], dict.fromkeys(edit))
        return others | {holder: self._resolved(holder, edit) | {"scene": True}}

    def _kept_apart(self, edits: Edits) -> dict[Photo, Edit]:
        """The photos' twins change with them, and the rest of their scenes stay as they are."""
        written = dict(edits)
        for photo, edit in edits.items():
            mates = photo.stack.photos if photo.stack and photo.holds_fix else []
            staying = [
                mate
                for mate in mates
                if mate.follows is photo and mate.file and not (mate in edits or mate.raw)
            ]
            if staying:
                heir = min(staying, key=lambda mate: len(own_options(mate.options)))
                written[heir] = self._handed_on(photo, heir)
            if staying or edit.get("alone"):
                written[photo] = edit | {"scene": None}
            for twin in photo.twins:
                if twin not in edits:
                    written[twin] = self._for_twin(photo, written[photo])
        return written

    def _handed_on(self, holder: Photo, heir: Photo) -> Edit:
        kind = heir.job.is_raw
        has_light = has_own_light(holder.options)
        light = giving(self.light_of(heir, {}), {}, is_raw=kind, to_raw=kind) if has_light else {}
        return light | heir.in_effect | {"scene": True}

    def _for_twin(self, raw: Photo, edit: Edit) -> Edit:
        """A point or a Kelvin means something else in the JPEG, which therefore gets the light itself."""
        after = edited(raw.options, edit)
        same = {key: value for key, value in edit.items() if key != "scene"}
        if not (names_light(edit) or "scene" in edit):
            return same
        if after.get("scene"):
            return same | dict.fromkeys(SOURCES)
        if after.get("keep") or after.get("from") in ESTIMATORS or not after.keys() & set(SOURCES):
            return same | {key: after.get(key) for key in CLEARED}
        return same | giving(self.light_of(raw, edit), after, is_raw=True, to_raw=False)

    def _tidied(self, edits: Edits) -> dict[Photo, Edit]:
        """A slider that is where the run or the scene has it needs no key, and an empty fix is none."""
        holders = holders_after(edits, edits)
        tidy = {}
        for photo, edit in edits.items():
            usual = self.sliders | carried_by(holders[photo].entry_after(edits) if photo in holders else None)
            edit = {key: None if usual.get(key) == value else value for key, value in edit.items()}
            tidy[photo] = edit if own_options(edited(photo.options, edit)) else edit | {"scene": None}
        return tidy
