"""Decide every name, table and sidecar of a release. Nothing is copied and then scrubbed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eeganon.bids.dataset import Dataset, Entry
from eeganon.bids.events import NUMERIC_COLUMNS, events_of
from eeganon.bids.finding import people_in
from eeganon.bids.formats.annotations import released_annotations
from eeganon.bids.formats.signal_file import Contents
from eeganon.bids.tables import parse_table
from eeganon.bids.text import json_bytes
from eeganon.bids.wording import counted
from eeganon.data.recording import Event
from eeganon.engine.seeds import Seed
from eeganon.errors import InputError
from eeganon.metadata.channels import has_signals, plan_channels
from eeganon.metadata.description import DESCRIPTION, description, has_hed_version
from eeganon.metadata.events import Events
from eeganon.metadata.extras import Extras
from eeganon.metadata.labels import Entities, new_entities, new_labels, stem_of
from eeganon.metadata.ledger import Ledger
from eeganon.metadata.participants import write_participants, write_phenotypes
from eeganon.metadata.sidecar import RecordingSidecars
from eeganon.metadata.switches import Keep
from eeganon.metadata.visits import Visits, write_visits
from eeganon.scan.guard import Exempt
from eeganon.scan.known import Secrets

_KEEPING_TEXT = ("column", "descriptions", "event-text", "key", "label", "readme")


@dataclass(frozen=True, eq=False)
class Output:
    """A signal file to write. `rows` of the original are anonymised; `unprotected_rows` pass on request.

    `entities` are the released `task`, and `ses`, `acq` and `run` where it has them. `event_table` is the
    released events.tsv, and empty if there is none.
    """

    entry: Entry
    path: str
    contents: Contents
    rows: tuple[int, ...]
    unprotected_rows: tuple[int, ...]
    entities: Mapping[str, str]
    event_table: bytes

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """What a reader of the release gets as `Entry.events`."""
        table = parse_table(self.event_table.decode(), Path(self.path), "onset", NUMERIC_COLUMNS)
        return events_of(table) if table else released_annotations(self.entry.file, self.contents)

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2].rpartition("_")[0]

    def as_released(self, rows: Sequence[int]) -> list[int]:
        """Where these rows of the original lie in the released file."""
        order = list(self.contents.names)
        return [order.index(row) for row in rows]


@dataclass(frozen=True, eq=False)
class MetadataPlan:
    """`files` and `copies` are by their paths in the release. `changes` and `cautions` are published.

    `rows` are those of the released participants.tsv as a reader gets them, by original label.
    `date_shifts` are secret, and are to be given to the next plan under this key.
    """

    labels: dict[str, str]
    rows: dict[str, dict[str, str]]
    outputs: tuple[Output, ...]
    files: dict[str, bytes]
    copies: dict[str, Path]
    readme_extra: str
    date_shifts: dict[str, int]
    changes: tuple[str, ...]
    cautions: tuple[str, ...]
    left_out: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    exempt: Exempt


def plan_metadata(
    dataset: Dataset,
    keep: Keep,
    secrets: Secrets,
    seed: Seed,
    *,
    min_peers: int | None = None,
    date_shifts: Mapping[str, int] | None = None,
) -> MetadataPlan:
    """`date_shifts` are those of earlier plans under this key."""
    entries, ledger = _begin(dataset, keep, secrets, seed)
    allow_groups = (min_peers or 1) == 1  # outside participants.tsv, they would tell peers apart
    visits = Visits(dataset)
    entities = new_entities(entries, visits.times(entries), ledger, seed)
    extras = Extras(dataset, ledger)
    has_schema = has_hed_version(dataset.description)
    events = Events(entries, ledger, extras.stimulus, allow_groups=allow_groups, has_hed_schema=has_schema)
    outputs = tuple(_outputs(entries, entities, events, ledger))
    events.say_losses()
    paths = {output.entry: output.path for output in outputs}
    shifts = write_visits(visits, paths, ledger, seed, date_shifts or {}, allowed=allow_groups)
    rows = write_participants(dataset, ledger, min_peers)
    rebuilt = write_phenotypes(dataset, extras.wanted, ledger, allowed=allow_groups)
    ledger.files[DESCRIPTION] = json_bytes(description(dataset.description, ledger))
    extras.write(rebuilt)
    return MetadataPlan(
        labels=ledger.labels,
        rows=rows,
        outputs=outputs,
        files=ledger.files,
        copies=extras.copies,
        readme_extra=extras.readme,
        date_shifts=shifts,
        changes=tuple(_changes(ledger, dated=bool(shifts))),
        cautions=tuple(_cautions(keep, outputs, kept_files=bool(extras.kept))),
        left_out=tuple(ledger.left_out),
        warnings=tuple(_warnings(ledger, peers_undone=not allow_groups and bool(extras.kept))),
        exempt=Exempt(
            frozenset(extras.kept),
            frozenset(ledger.exempt),
            dict(ledger.excused),
            extras.unchecked,
            keep.values("label"),
        ),
    )


def _begin(dataset: Dataset, keep: Keep, secrets: Secrets, seed: Seed) -> tuple[list[Entry], Ledger]:
    """The recordings to release, and a ledger that knows their people's new labels."""
    in_folders = people_in(dataset.sidecars.layout)
    everyone = new_labels(in_folders, seed)
    entries = _with_signals(dataset, keep)
    labels = {entry.subject: everyone[entry.subject] for entry in entries}
    ledger = Ledger(keep, secrets, labels, (in_folders | dataset.participants.keys()) - labels.keys())
    released = set(entries)
    if empty := [entry for entry in dataset.entries if entry not in released]:
        people = len({entry.subject for entry in empty} - labels.keys())
        gone = f", and with them {counted(people, 'person', 'people')}" * bool(people)
        ledger.warn(
            f"Left out: {counted(len(empty), 'recording')} with no EEG, EOG or EMG{gone}. "
            "`--keep channel:NAME` publishes a channel unchanged."
        )
    for entry in empty:
        ledger.leave_out(entry.place.relative, "It holds no EEG, EOG or EMG", "channel:NAME")
    return entries, ledger


def _with_signals(dataset: Dataset, keep: Keep) -> list[Entry]:
    entries = [entry for entry in dataset.entries if has_signals(entry, keep)]
    if not entries:
        raise InputError(
            f"{dataset.root}: no recording has a channel of EEG, EOG or EMG. Check channels.tsv."
        )
    return entries


def _outputs(
    entries: Sequence[Entry], entities: Mapping[str, Entities], events: Events, ledger: Ledger
) -> Iterator[Output]:
    sidecars = RecordingSidecars(entries, ledger)
    for entry, channels in zip(entries, plan_channels(entries, ledger), strict=True):
        stem = stem_of(ledger.labels[entry.subject], entities[entry.name])
        sidecar = sidecars.of(entry, entities[entry.name]["task"], list(channels.names), channels.types)
        ledger.files[f"{stem}_channels.tsv"] = channels.table
        ledger.files[f"{stem}_eeg.json"] = json_bytes(sidecar)
        events.write(entry, stem)
        contents = Contents(channels.names, channels.units, events.annotations(entry), channels.references)
        path = f"{stem}_eeg{entry.file.released_extension}"
        table = ledger.files.get(f"{stem}_events.tsv", b"")
        yield Output(
            entry, path, contents, channels.anonymised, channels.unprotected, entities[entry.name], table
        )


def _changes(ledger: Ledger, *, dated: bool) -> Iterator[str]:
    yield "People have random labels, and all headers and sidecars were written anew from technical values."
    besides = ", besides what was kept on request" if ledger.keep.words else ""
    yield (
        f"Tables of people keep only age, sex, handedness and group{besides}. "
        f"Ages are in bands of {ledger.keep.age_band} years, unless a table's sidecar says otherwise."
    )
    if dated:
        yield (
            "Each person's dates were moved by one secret shift, to before 1925. "
            "The gaps between them are true."
        )
    yield from ledger.changes
    unless = ", unless it was kept on request" if ledger.keep.words else ""
    yield f"Any other file was left out{unless}. The private report lists all that was."


def _cautions(keep: Keep, outputs: Sequence[Output], *, kept_files: bool) -> Iterator[str]:
    if any(output.unprotected_rows for output in outputs):
        yield "Some channels were kept unchanged on request. They are the original signals."
    if kept_files or any(word.partition(":")[0] in _KEEPING_TEXT for word in keep.words):
        yield (
            "Some text or files were kept on request. "
            "They were not attacked, and may hold identifiers that eeganon does not recognise."
        )


def _warnings(ledger: Ledger, *, peers_undone: bool) -> Iterator[str]:
    yield from ledger.warnings
    if ledger.redacted:
        yield (
            f"Known names, numbers or dates were taken out of {counted(ledger.redacted, 'kept text')}. "
            "`--keep label:TEXT` spares one that is no identifier."
        )
    if peers_undone:
        yield "--min-peers holds for participants.tsv alone. The files that you keep may tell peers apart."
    for word in ledger.keep.words:
        if ":" in word and not word.startswith("age:") and word not in ledger.used:
            yield f"--keep {word} names nothing in this dataset."
