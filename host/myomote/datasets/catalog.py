"""The public sets. Other people recorded and labelled them, and none is part of Myomote."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from myomote.datasets import layouts
from myomote.errors import MyomoteError
from myomote.recordings.trials.lists import Trial

_UNSTATED = "none stated"


@dataclass(frozen=True)
class Part:
    """The files that a set takes from one repository on GitHub."""

    repository: str
    commit: str
    pattern: str
    """A regular expression for whole paths. It has a group `person`, unless there is only one."""
    layout: layouts.Layout


@dataclass(frozen=True)
class DataSet:
    content: str
    credit: str
    licence: str
    parts: Sequence[Part]
    measured_people: Iterable[int]
    """Those behind the figures of the manual."""
    subject_form: str = "s{:02}"
    is_measured: Callable[[Trial], bool] = lambda trial: True

    @property
    def measured_subjects(self) -> list[str]:
        return [self.subject_form.format(person) for person in self.measured_people]

    def measured(self, trials: Iterable[Trial]) -> list[Trial]:
        subjects = self.measured_subjects
        return [each for each in trials if each.subject in subjects and self.is_measured(each)]

    def fields_of(self, part: Part, path: str) -> dict[str, str] | None:
        """What a path of the repository tells, with its `subject`; None if it is not used."""
        if match := re.fullmatch(part.pattern, path):
            person = int(match.groupdict().get("person", 1))
            return match.groupdict() | {"subject": self.subject_form.format(person)}
        return None


def _myodisco(folder: str, layout: layouts.Layout) -> Part:
    pattern = rf"S(?P<person>\d+)/{folder}/R_(?P<repetition>\d+)_C_(?P<label>\d)_EMG\.csv"
    return Part("LibEMG/MyoDisCo", "db43facfa8b9116f7aa370b1f31ead4d43ceb2a4", pattern, layout)


def _myoup(content: str, exercises: str) -> DataSet:
    pattern = rf"MyoUP/E\d/s(?P<person>\d+)e(?P<exercise>[{exercises}])\.mat"
    commit = "544bfe009852bfca29d3e3253b1ce47a12b27a20"
    part = Part("tsagkas/MyoUP_dataset", commit, pattern, layouts.myoup)
    credit = "Tsagkas, Tsinganos and Skodras 2019"
    return DataSet(content, credit, _UNSTATED, [part], (1, 4, 6, 8), "s{}")


def _holds(content: str, sessions: str, measured: str) -> DataSet:
    pattern = rf"_readings_right_hand/(?P<person>\d+)-(?P<session>{sessions})/(?P<label>[0-7])\.txt"
    commit = "2630b1dd8b83b2fa386f06d536f64254ad541ac5"
    part = Part("aljazfrancic/myo-readings-dataset", commit, pattern, layouts.holds)
    people = [int(person) for person in measured.split()]
    return DataSet(content, "aljazfrancic and contributors", "MIT", [part], people, "p{}")


_MYODISCO = "MyoDisCo, doi 10.1088/1741-2552/ad4915"

SETS = {
    "shapes": DataSet(
        "10 held hand shapes; 8 channels at 200 Hz. The times are model-labelled",
        "ZheWang98 on GitHub",
        _UNSTATED,
        [
            Part(
                "ZheWang98/Open-access-dataset-of-sEMG",
                "ed97372036c8bffc5d0cc242195c1dc57a30161d",
                # Persons 22 and 23 each have two versions of one file.
                r"(?!EMG_S23/.*_x)EMG_S(?P<person>\d+)/[^/_]+_(?P<label>\d+)(_x|_x_0\.3TH)?\.mat",
                layouts.shapes,
            )
        ],
        range(1, 24, 2),
        is_measured=lambda trial: int(trial.repetition) <= 10,
    ),
    "counting": _myoup("one to five, fist, thumb up and flat hand; 8 channels at 200 Hz", "2"),
    "fingers": _myoup("5 movements of single fingers, and 5 grasps; 8 channels at 200 Hz", "13"),
    "ninapro": DataSet(
        "12 movements of single fingers; 8 channels at 200 Hz",
        "NinaPro DB5, Pizzolato et al. 2017",
        "none stated in this copy",
        [
            Part(
                "MIC-Laboratory/IEEE-NER-2023-EffiE",
                "5b79bbbdb9c5f24f5ec6d98d70f895eed45ed536",
                r"Ninapro_DB5/s\d+/S(?P<person>\d+)_E1_A1\.mat",
                layouts.ninapro,
            )
        ],
        (1, 4, 7, 9),
    ),
    "myodisco": DataSet(
        "9 brisk gestures on two days; 8 channels at 200 Hz",
        _MYODISCO,
        _UNSTATED,
        [_myodisco(r"day(?P<day>[12])", layouts.myodisco)],
        range(1, 8),
    ),
    "daily": DataSet(
        "day 1 of myodisco with its rest, then walking, writing and other activity",
        f"{_MYODISCO}; eeddy on GitHub",
        _UNSTATED,
        [
            _myodisco(r"day(?P<day>1)", layouts.myodisco_with_rest),
            Part(
                "eeddy/DiscreteMCI",
                "de74fff0cfb5b9b5ed9b3a0933eaf27ce2afa80b",
                # Person 15 is not in MyoDisCo.
                r"DiscoDataset/S(?!15)(?P<person>\d+)/ADL/(?P<activity>[a-z]+)_EMG\.csv",
                layouts.activity,
            ),
        ],
        range(1, 8),
    ),
    "positions": DataSet(
        "day 2 of myodisco with its rest, then four positions of the arm",
        _MYODISCO,
        _UNSTATED,
        [_myodisco(r"(day(?P<day>2)|positions/(?P<position>\d))", layouts.myodisco_with_rest)],
        range(1, 8),
    ),
    "holds": _holds(
        "7 held wrist gestures in unbroken streams, on three sittings; 8 channels at 200 Hz",
        "[1-9]",
        "10000 12345 12548 19999 22222 32185 41924 45677 45744 48584 54321 60186",
    ),
    "more_holds": _holds(
        "the first two sittings of holds; further people of it fit the follower's weights",
        "[12]",
        "40052 64917 66666 69069 75489 77777 78454 78549 78945 91827 95142 95462 99998 99999",
    ),
    "shift": DataSet(
        "4 held gestures, before and after the band is turned; 8 channels at 200 Hz",
        "Campbell et al.",
        _UNSTATED,
        [
            Part(
                "LibEMG/CIILData",
                "b7230dd253b3cd2c2603f5fdeb0c3711551ba19f",
                r"ElectrodeShift/subject(?P<person>\d+)/(training|trial_(?P<after>[1-4]))"
                r"/R_(?P<repetition>\d)_C_(?P<label>\d)\.csv",
                layouts.shift,
            )
        ],
        range(0, 21, 2),
    ),
    "effort": DataSet(
        "6 held gestures, in ramps and at 20 to 80% of full strength; 8 channels at 500 Hz",
        "Scheme and Englehart 2013",
        _UNSTATED,
        [
            Part(
                "LibEMG/ContractionIntensity",
                "18139b3a7705f2ac523b6a7435830ab470435292",
                r"S(?P<person>\d+)/S\d+_(Ramp|(?P<percent>\d0)P)"
                r"_C(?P<label>\d)_R(?P<repetition>\d)\.csv",
                layouts.effort,
            )
        ],
        (1, 3, 5),
        is_measured=lambda trial: int(trial.repetition) // 100 % 2 == 0,
    ),
    "days": DataSet(
        "11 held movements of one person, on 121 sittings; 4 channels at 500 Hz",
        "Kaufmann, Englehart and Platzner 2010",
        _UNSTATED,
        [
            Part(
                "LibEMG/MultiDay",
                "2b11c859ca2dc3c7b52188c54bc0f5edeb12245a",
                r"S0_D(?P<sitting>\d+)_C(?P<label>\d+)\.csv",
                layouts.days,
            )
        ],
        (1,),
        is_measured=lambda trial: int(trial.repetition) <= 50,
    ),
    "3dc": DataSet(
        "10 held gestures and rest, in two halves of a sitting; 10 channels at 1000 Hz",
        "Côté-Allard et al. 2019",
        _UNSTATED,
        [
            Part(
                "LibEMG/3DCDataset",
                "1af9058237a5d79a883feb2ce61f4d59090288ac",
                r"Participant(?P<person>\d+)/(?P<half>train|test)/EMG"
                r"/3dc_EMG_gesture_(?P<repetition>\d)_(?P<label>\d+)\.txt",
                layouts.three_dc,
            )
        ],
        (1, 2),
    ),
    "biopatrec": DataSet(
        "10 held movements; 4 channels at 500 Hz",
        "Ortiz-Catalan et al. 2013",
        "LGPL-3 on the repository's main branch",
        [
            Part(
                "biopatrec/biopatrec",
                "858ed17f446e423f7357b774314f462d45864dbf",
                r"10mov4chForearmUntargeted/(?P<person>\d+)\.mat",
                layouts.biopatrec,
            )
        ],
        range(1, 11),
    ),
}


def set_named(name: str) -> DataSet:
    if name not in SETS:
        raise MyomoteError(f"There is no data set {name!r}. Choose from {', '.join(SETS)}.")
    return SETS[name]
