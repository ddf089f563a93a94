"""The data folder, the only place where the app writes."""

import contextlib
import hashlib
import itertools
import json
from collections.abc import Iterator
from pathlib import Path

import filelock

from myomote.app.naming import clean_text, file_named_like, stamped_file
from myomote.app.recordings import Arrivals
from myomote.app.removed import Removed
from myomote.app.training.profile import Profile
from myomote.errors import MyomoteError
from myomote.files import atomic_write, require_writable
from myomote.recordings.recording import StreamInfo

_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def describe_device(info: StreamInfo, simulated: bool) -> dict[str, object]:
    """Sessions add up only within one of these, so a simulated one never joins a real one."""
    return {"rate": round(info.rate), "channels": list(info.channels), "simulated": simulated}


class DataFolder:
    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise MyomoteError(
                f"Cannot make the folder {root}: {error.strerror}. Choose another `data` folder."
            ) from error
        self.root = root.resolve()
        require_writable(self.root / "recordings")
        self.removed, self.arrivals = Removed(self.root), Arrivals(self.root / "recordings")
        self._address, self._order = self.root / ".address", self.root / "people" / "order.json"

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep a second app out. The system frees the lock however this one ends."""
        try:
            lock = filelock.FileLock(self.root / ".lock").acquire(timeout=0)
        except filelock.Timeout:
            address = self._address.read_text() if self._address.exists() else "its page"
            raise MyomoteError(
                f"Another Myomote app is using {self.root}. Open {address}, stop that app, or "
                "choose another `data` folder."
            ) from None
        with lock:
            self._address.unlink(missing_ok=True)
            self.arrivals.clear()
            yield

    def announce(self, address: str) -> None:
        """Leave word for a second app, if there is room for it."""
        with contextlib.suppress(MyomoteError), atomic_write(self._address) as file:
            file.write(address.encode())

    def _chosen_lately(self) -> list[str]:
        try:
            return [str(each) for each in json.loads(self._order.read_bytes())]
        except _UNREADABLE:
            return []

    def note_choice(self, profile: Profile) -> None:
        order = self._chosen_lately()
        if order[:1] != [profile.folder.name]:
            with atomic_write(self._order) as file:
                file.write(json.dumps([*dict.fromkeys([profile.folder.name, *order])]).encode())

    def _people(self) -> dict[Path, tuple[str, object]]:
        """Each one's name and device, the last chosen first."""
        places = {name: at for at, name in enumerate(self._chosen_lately())}
        folders = [file.parent for file in self.root.glob("people/*/profile.json")]
        folders.sort(key=lambda each: (places.get(each.name, len(places)), -each.stat().st_mtime))
        people = {}
        for folder in folders:
            # Only the list suffers: typing the name still finds the sessions and the model.
            with contextlib.suppress(*_UNREADABLE):
                content = json.loads((folder / "profile.json").read_bytes())
                people[folder] = clean_text(content["name"], "a name"), content["device"]
        return people

    def names(self, device: dict[str, object]) -> list[str]:
        """Those who have trained on this kind of device, the last chosen first."""
        return [name for name, theirs in self._people().values() if theirs == device]

    def device_behind(self, info: StreamInfo) -> dict[str, object]:
        """A file does not tell if it is simulated, so it goes with the last person who fits."""
        either = [describe_device(info, simulated) for simulated in (False, True)]
        used = (each for _, theirs in self._people().values() for each in either if each == theirs)
        return next(used, either[0])

    def profile(self, name: str, device: dict[str, object]) -> Profile:
        """A known person keeps their spelling, and their folder even if they are renamed."""
        name, people = clean_text(name, "a name"), self._people()
        for folder, (known, theirs) in people.items():
            if (known.casefold(), theirs) == (name.casefold(), device):
                return Profile(known, device, folder)
        key = hashlib.sha256(json.dumps([name.casefold(), device], sort_keys=True).encode())
        names = (key.hexdigest()[:16] + (f"_{n}" if n > 1 else "") for n in itertools.count(1))
        folders = (self.root / "people" / each for each in names)
        return Profile(name, device, next(each for each in folders if each not in people))

    def _entries(self, subfolder: str) -> dict[str, Path]:
        """By name, the latest first."""
        found = []
        for entry in self.root.glob(f"{subfolder}/[!.]*"):
            with contextlib.suppress(FileNotFoundError):
                found.append((entry.stat().st_mtime, entry))
        return {entry.name: entry for _, entry in sorted(found, reverse=True)}

    def recordings(self) -> dict[str, Path]:
        return self._entries("recordings")

    def results(self) -> dict[str, Path]:
        return self._entries("results")

    def new_recording(self, like: str = ".edf") -> Path:
        """A free name like `like`, or made from the time if that is only an extension."""
        return file_named_like(self.root / "recordings", like)

    def new_result(self, exercise: str) -> Path:
        return stamped_file(self.root / "results", f"_{exercise}.csv")
