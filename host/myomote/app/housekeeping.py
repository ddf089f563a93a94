"""Renaming, removing and restoring people, their gesture sets, and recordings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from myomote.app import recordings
from myomote.app.desk import Desk
from myomote.app.naming import clean_text, file_named_like, free_file, free_name
from myomote.app.training.profile import Profile
from myomote.app.training.wearer import Wearer
from myomote.errors import MyomoteError

_NO_KIND = "The kind is person, set or recording."


class Housekeeping:
    """Its callers hold `desk.commands`."""

    def __init__(self, desk: Desk, wearer: Wearer, disconnect: Callable[[], None]) -> None:
        self._desk, self._folder, self._wearer = desk, desk.folder, wearer
        self._disconnect = disconnect

    def _profile(self) -> Profile:
        self._desk.begin()
        if (profile := self._wearer.profile) is None:
            raise MyomoteError("Nobody is chosen. Connect a band, and choose a person.")
        return profile

    def _person(self, name: str) -> Profile:
        profile = self._folder.profile(name, self._profile().device)
        if profile.name not in self._folder.names(profile.device):
            raise MyomoteError(f"Nobody is called {name}. Choose a person from the list.")
        return profile

    def _recording(self, name: str) -> Path:
        if (entry := self._folder.recordings().get(name)) is None:
            raise MyomoteError(f"There is no recording {name}. Choose one from the list.")
        return entry

    def _freed(self, entry: Path) -> Path:
        """It is let go of, if it is being replayed, and its parts are gathered."""
        name = entry.name
        if connection := self._desk.connection:
            if entry in connection.files_being_written:
                raise MyomoteError(f"{name} is being recorded. Stop that first.")
            if connection.input.plays(entry):
                if connection.files_being_written or connection.exercise:
                    raise MyomoteError(f"{name} is being replayed. Disconnect first.")
                self._disconnect()
        return recordings.gathered(entry)

    def rename(self, kind: str, name: str, to: str) -> None:
        to = clean_text(to, "the new name")
        if kind == "recording":
            target = recordings.renamed(entry := self._recording(name), to)
            self._freed(entry).rename(target)
        elif kind == "set":
            with self._wearer.changing():
                self._profile().rename_set(name, to)
        elif kind == "person":
            with self._wearer.changing():
                self._rename_person(self._person(name), to)
        else:
            raise MyomoteError(_NO_KIND)

    def _rename_person(self, profile: Profile, to: str) -> None:
        others = set(self._folder.names(profile.device)) - {profile.name}
        if free_name(to, others) != to:
            raise MyomoteError(f"Someone is called {to} already. Choose another name.")
        profile.name = to
        profile.save()
        if self._wearer.profile and self._wearer.profile.folder == profile.folder:
            self._wearer.profile = profile

    def remove(self, kind: str, name: str) -> None:
        removed = self._folder.removed
        if kind == "recording":
            entry = self._freed(self._recording(name))
            removed.put([entry], kind=kind, name=entry.name)
        elif kind == "set":
            with self._wearer.changing():
                self._profile().remove_set(name)
        elif kind == "person":
            profile = self._person(name)
            removed.put([profile.folder], kind=kind, name=profile.name, device=profile.device)
            self._wearer.resume()
        else:
            raise MyomoteError(_NO_KIND)

    def restore(self, name: str) -> None:
        """`name` is that of its folder in `removed`. If its own name is taken, it gets a number."""
        removed, profile = self._folder.removed, self._wearer.profile
        for entry in profile.removed.notes() if profile else ():
            if entry.name == name:
                with self._wearer.changing():
                    return self._profile().restore_set(entry)
        file = next((each for each in removed.files() if each.parent.name == name), None)
        if file is None or (note := removed.notes().get(file.parent)) is None:
            raise MyomoteError("That is no longer among the removed. Choose from the list.")
        if note["kind"] == "person":
            self._restore_person(file, note)
        else:
            target = file_named_like(self._folder.root / "recordings", file.name)
            target.parent.mkdir(exist_ok=True)
            file.rename(target)
        removed.forget(file.parent)

    def _restore_person(self, folder: Path, note: dict[str, Any]) -> None:
        self._desk.begin()
        people, device = self._folder.root / "people", note["device"]
        if (name := free_name(note["name"], self._folder.names(device))) != note["name"]:
            Profile(name, device, folder).save()
        people.mkdir(exist_ok=True)
        folder.rename(free_file(people, folder.name, ""))
        if self._desk.connection and self._desk.connection.device == device:
            self._wearer.choose(self._folder.profile(name, device))
