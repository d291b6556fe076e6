"""Read a BIDS dataset: the header of every EEG recording, and the sidecars that describe it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eeganon.bids.channels import Row, describe_channels
from eeganon.bids.events import NUMERIC_COLUMNS, events_of
from eeganon.bids.formats.files import EXTENSIONS, open_signal_file
from eeganon.bids.formats.signal_file import SignalFile
from eeganon.bids.kinds import ANONYMISED
from eeganon.bids.layout import Layout, Name
from eeganon.bids.participants import read_participants
from eeganon.bids.selection import by_filter, by_participants, subject_of
from eeganon.bids.sidecars import Sidecars
from eeganon.bids.tables import Table
from eeganon.data.recording import Channel, Event
from eeganon.errors import InputError

SIMULATOR = "The eeganon simulator"
_COMPANIONS = (".json", ".eeg", ".vmrk", ".fdt", ".dat")
_NUMERIC_CHANNEL_COLUMNS = ("sampling_frequency", "low_cutoff", "high_cutoff")


@dataclass(frozen=True, eq=False)
class Entry:
    """One EEG file with its sidecars.

    `channels` and `channel_rows` (of channels.tsv) have one item for each stored channel. `events` come
    from `event_table`, or else from the file; an onset of `n/a` is NaN.
    """

    name: str
    subject: str
    place: Name
    file: SignalFile
    channels: tuple[Channel, ...]
    channel_rows: tuple[Row, ...]
    events: tuple[Event, ...]
    event_table: Table | None
    sidecar: Mapping[str, Any]
    event_sidecar: Mapping[str, Any]

    @property
    def entities(self) -> Mapping[str, str]:
        return self.place.entities

    @property
    def signal_rows(self) -> tuple[int, ...]:
        """The channels anonymised by default: all but triggers and biometric ones such as ECG."""
        return tuple(row for row, channel in enumerate(self.channels) if channel.kind in ANONYMISED)


@dataclass(frozen=True, eq=False)
class Dataset:
    """`skipped` names each unreadable recording and the cause; `notes` say what was odd but readable.

    `participants` maps `sub-01` to its row of participants.tsv, for all who are listed there.
    """

    root: Path
    entries: tuple[Entry, ...]
    skipped: tuple[str, ...]
    notes: tuple[str, ...]
    description: Mapping[str, Any]
    participants: Mapping[str, Row]
    sidecars: Sidecars

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*(f"Left out: {problem}" for problem in self.skipped), *self.notes)

    @property
    def simulated(self) -> bool:
        return self.description.get("Authors") == [SIMULATOR]

    @property
    def files(self) -> tuple[Path, ...]:
        """Every input file that a release may depend on."""
        listed = {self.root / name.relative for name in self.sidecars.layout.names if _may_matter(name)}
        parts = {part for entry in self.entries for part in entry.file.parts}
        return tuple(sorted(parts | {path for path in listed if path.is_file()}))


def read_dataset(
    root: Path,
    *,
    participants: Sequence[str] = (),
    filter_file: Path | None = None,
    skip_unreadable: bool = False,
) -> Dataset:
    """Read headers and sidecars, or raise one InputError that lists every problem."""
    root = Path(root)
    layout = _layout(root)
    sidecars, problems = Sidecars(layout), list(layout.problems)
    description: Mapping[str, Any] = {}
    people: Mapping[str, Row] = {}
    with _collect(problems):
        description = sidecars.json(layout.within("", "dataset_description", ".json")[0])
    with _collect(problems):
        people = read_participants(sidecars)
    names = [name for name in layout.names if _is_recording(name)]
    if not names:
        wanted = f"sub-LABEL/eeg/sub-LABEL_task-LABEL_eeg with one of {', '.join(EXTENSIONS)}"
        raise InputError.listing([*problems, f"{root}: holds no EEG. Recordings must be named {wanted}."])
    if participants:
        names = by_participants(names, participants, root)
    if filter_file is not None and not layout.problems:
        names = by_filter(names, filter_file, root)
    entries, skipped = _read_entries(names, sidecars)
    if problems or (skipped and not (skip_unreadable and entries)):
        error = InputError.listing(problems + skipped)
        if entries and not problems:
            error = InputError(f"{error}\n--skip-unreadable leaves such recordings out.")
        raise error
    notes = tuple(dict.fromkeys(sidecars.notes))
    return Dataset(root, tuple(entries), tuple(skipped), notes, description, people, sidecars)


def _layout(root: Path) -> Layout:
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder. Give the root of a BIDS dataset.")
    layout = Layout(root)
    if not layout.within("", "dataset_description", ".json"):
        cause = f"{root}: is not a BIDS dataset: it has no dataset_description.json. MNE-BIDS can make one."
        raise InputError.listing([*layout.problems, cause])
    return layout


def _is_recording(name: Name) -> bool:
    """Files in formats that cannot be read count too, so that none is lost without a word."""
    if not name.folder.lower().endswith("/eeg") or name.relative.rpartition("/")[2].startswith("."):
        return False
    if name.suffix == "eeg":
        return name.extension not in _COMPANIONS and name.extension.count(".") == 1
    return name.suffix.endswith("_eeg") and name.extension in EXTENSIONS


def _may_matter(name: Name) -> bool:
    return not name.folder or name.extension in (".tsv", ".json")


def _read_entries(names: Sequence[Name], sidecars: Sidecars) -> tuple[list[Entry], list[str]]:
    entries, skipped = [], []
    stems = Counter(map(_stem, names))
    for name in names:
        problems: list[str] = []
        if stems[_stem(name)] > 1:
            problems.append(f"{sidecars.path(name)}: another recording has the same name. Keep one of them.")
        elif entry := _read_entry(name, sidecars, problems):
            entries.append(entry)
        skipped += problems
    return entries, list(dict.fromkeys(skipped))


def _read_entry(name: Name, sidecars: Sidecars, problems: list[str]) -> Entry | None:
    """Go on after a problem, so that one run shows all of a recording's."""
    path = sidecars.path(name)
    with _collect(problems):
        _check_name(name, path)
    with _collect(problems):
        file = open_signal_file(path, sidecars.layout.root)
    with _collect(problems):
        sidecar = sidecars.inherited_json(name, "eeg")
    with _collect(problems):
        event_sidecar = sidecars.inherited_json(name, "events")
    with _collect(problems):
        channel_table = sidecars.inherited_table(name, "channels", "name", _NUMERIC_CHANNEL_COLUMNS)
    with _collect(problems):
        table = sidecars.inherited_table(name, "events", "onset", NUMERIC_COLUMNS)
        events = events_of(table) if table else ()
    if problems:
        return None
    with _collect(problems):
        channels, rows = describe_channels(file, channel_table, sidecars.notes)
        sidecars.notes += [note if str(path) in note else f"{path}: {note}" for note in file.notes]
        events, table = (events, table) if table else (file.annotations, None)
        subject, file = subject_of(name), file.split_at(events)
        return Entry(_stem(name), subject, name, file, channels, rows, events, table, sidecar, event_sidecar)
    return None


def _check_name(name: Name, path: Path) -> None:
    if "sub" not in name.entities:
        raise InputError(f"{path}: is not a BIDS name. Name it like sub-01_task-rest_eeg{name.extension}.")
    if f"sub-{name.entities['sub']}" != subject_of(name):
        raise InputError(f"{path}: its name and its folder give different people. Correct one of them.")
    folders = name.folder.split("/")
    if len(folders) == 3 and name.entities.get("ses") != folders[1][4:]:
        raise InputError(f"{path}: its name and its folder give different sessions. Correct one of them.")


def _stem(name: Name) -> str:
    return name.relative.rpartition("/")[2].rpartition("_")[0]


@contextmanager
def _collect(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.append(str(error))
