"""Reading a study from its table, or from one recording."""

from dataclasses import replace
from pathlib import Path

from myomote.coupling.study import Entry, Listing, Modality, Study, naming
from myomote.errors import MyomoteError
from myomote.files import PathLike
from myomote.recordings.text.conventions import require_file
from myomote.recordings.text.tables import Row, column_key, read_table, table_text, warn_of_twins
from myomote.recordings.trials.lists import read_period, read_rate

_SPELLINGS: dict[str, Modality] = {"eeg": "eeg", "emg": "emg", "semg": "emg"}
_SPELLINGS |= dict.fromkeys(("behavior", "behaviour", "beh", "force"), "behavior")
_LARGEST_STUDY_BYTES = 2_000_000


def _modality(row: Row) -> Modality:
    modality = _SPELLINGS.get(row.text("modality").casefold())
    if modality is None:
        raise MyomoteError(
            f"{row.where}: the modality is {row['modality']!r}. Write eeg, emg or behavior."
        )
    return modality


def read_study(
    path: PathLike,
    *,
    rate: float | None = None,
    eeg: str | None = None,
    emg: str | None = None,
    behavior: str | None = None,
) -> Study:
    """Read the table that lists a study's recordings.

    Parameters
    ----------
    path : path
        A table with a row for each subject, modality and period. It needs the columns subject,
        modality (eeg, emg or behavior) and file. The columns group, condition, rate, channels,
        start_s and end_s are optional.
    rate : float, optional
        In hertz, for rows whose file and `rate` cell state none.
    eeg, emg, behavior : str, optional
        The channels of that modality, as in "C3,C4" or "1-4", for rows that name none.

    Returns
    -------
    Study
        The recordings themselves are read later, one subject at a time.
    """
    usual: dict[Modality, str | None] = {"eeg": eeg, "emg": emg, "behavior": behavior}
    optional = ("group", "condition", "rate", "channels", "start_s", "end_s", "layout")
    table = read_table(path, ("subject", "modality", "file"), optional)
    has_groups = any(row["group"] for row in table)
    has_conditions = any(row["condition"] for row in table)
    listings: dict[str, Listing] = {}
    spellings: dict[str, str] = {}
    for row in table:
        name = row.name("subject")
        with naming(name):
            group = row.name("group") if has_groups else "all"
            group = spellings.setdefault(group.casefold(), group)
            listing = listings.setdefault(name, Listing(group))
            if listing.group != group:
                raise MyomoteError(
                    f"{row.where}: the group is {group}, but {listing.group} further up. "
                    "Give each subject one group, and a name that nobody else has."
                )
            modality = _modality(row)
            channels = row.name("channels") if row["channels"] else usual[modality]
            condition = row["condition"].strip() or "none" if has_conditions else ""
            condition = spellings.setdefault(condition.casefold(), condition)
            source = row.file("file"), read_rate(row) or rate, channels
            entry = Entry(row.where, *source, *read_period(row), condition, row["layout"] or None)
            entries = listing.entries.setdefault(modality, [])
            if any(replace(other, where=entry.where) == entry for other in entries):
                raise MyomoteError(f"{row.where} repeats an earlier row. Remove it.")
            entries.append(entry)
    warn_of_twins(table, "subjects", listings)
    warn_of_twins(table, "groups or conditions", spellings.values())
    wanted = {"emg"}.union(*(listing.entries for listing in listings.values()))
    for name, listing in listings.items():
        if missing := sorted(wanted.difference(listing.entries)):
            raise MyomoteError(
                f"Subject {name} has no {missing[0]} row in {path}. Every subject needs emg, "
                "and eeg and behavior if anyone has them. Add the row, or take the subject out."
            )
    return Study(list(listings.items()))


def single_recording(
    path: PathLike,
    *,
    rate: float | None = None,
    eeg: str | None = None,
    emg: str | None = None,
    behavior: str | None = None,
) -> Study:
    """Make a study of one subject from a file that holds both EEG and EMG.

    Parameters
    ----------
    path : path
        A recording in any format that Myomote reads.
    rate : float, optional
        In hertz, for a file that states none.
    eeg, emg, behavior : str, optional
        The channels of that modality, as in "C3,C4" or "1-4". They are needed where the file's
        own names do not tell. Behavior, such as force, is used only if it is named.

    Returns
    -------
    Study
    """
    file = Path(path)
    channels: dict[Modality, str | None] = {"eeg": eeg, "emg": emg}
    if behavior:
        channels["behavior"] = behavior
    entries = {key: [Entry(str(file), file, rate, names)] for key, names in channels.items()}
    return Study([(file.stem, Listing("all", entries, is_one_recording=True))])


def is_study(path: Path) -> bool:
    """Whether a file is meant as a study table, even a faulty one, and not as a recording."""
    require_file(path)
    try:
        head = table_text(path, ("modality",), _LARGEST_STUDY_BYTES).content[:4096]
    except MyomoteError:
        return path.suffix.lower() == ".csv" and path.stat().st_size < _LARGEST_STUDY_BYTES
    lines = (set(column_key(line).split("_")) for line in head.split("\n"))
    return any("modality" in words or {"subject", "file"} <= words for words in lines)
