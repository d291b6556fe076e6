"""Decide every name, table and sidecar of a release. Nothing is copied and then scrubbed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eeganon.bids.dataset import Dataset, Entry
from eeganon.bids.events import NUMERIC_COLUMNS, events_of
from eeganon.bids.formats.annotations import released_annotations
from eeganon.bids.formats.signal_file import Contents
from eeganon.bids.selection import subject_of
from eeganon.bids.tables import parse_table
from eeganon.bids.text import json_bytes
from eeganon.data.recording import Event
from eeganon.engine.seeds import Seed
from eeganon.errors import InputError
from eeganon.metadata.channels import plan_channels
from eeganon.metadata.events import Events
from eeganon.metadata.extras import plan_extras, readme_of
from eeganon.metadata.labels import Entities, new_entities, new_labels, stem_of
from eeganon.metadata.ledger import Ledger
from eeganon.metadata.people import allowed_columns, write_table
from eeganon.metadata.sidecar import RecordingSidecars, description
from eeganon.metadata.switches import Keep
from eeganon.metadata.visits import Visits, write_visits
from eeganon.scan.guard import Exempt, Secrets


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
    """

    labels: dict[str, str]
    rows: dict[str, dict[str, str]]
    outputs: tuple[Output, ...]
    files: dict[str, bytes]
    copies: dict[str, Path]
    readme_extra: str
    changes: tuple[str, ...]
    cautions: tuple[str, ...]
    left_out: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    exempt: Exempt


def plan_metadata(
    dataset: Dataset, keep: Keep, secrets: Secrets, seed: Seed, *, min_peers: int | None = None
) -> MetadataPlan:
    names = dataset.sidecars.layout.names
    everyone = new_labels(
        {subject_of(name) for name in names if name.folder.lower().startswith("sub-")}, seed
    )
    entries = _with_signals(dataset, keep)
    ledger = Ledger(keep, secrets, {entry.subject: everyone[entry.subject] for entry in entries})
    released = set(entries)
    for entry in (entry for entry in dataset.entries if entry not in released):
        ledger.leave_out(entry.place.relative, "It holds no EEG, EOG or EMG", "channel:NAME")
    visits = Visits.read(dataset)
    entities = new_entities(entries, visits.times(entries), ledger, seed)
    outputs = tuple(_outputs(entries, entities, ledger))
    dated = write_visits(visits, entries, {o.entry.name: o.path for o in outputs}, entities, ledger, seed)
    _write_people(dataset, ledger)
    ledger.files["dataset_description.json"] = json_bytes(description(dataset.description, ledger))
    extras = plan_extras(dataset, entities, ledger)
    return MetadataPlan(
        labels=ledger.labels,
        rows=_released_rows(ledger),
        outputs=outputs,
        files=ledger.files,
        copies={name: path for name, path in extras.items() if name not in ledger.files},
        readme_extra=readme_of(dataset, ledger),
        changes=tuple(_changes(ledger, dated)),
        cautions=tuple(_cautions(keep, outputs, extras)),
        left_out=tuple(ledger.left_out),
        warnings=tuple(_warnings(ledger)),
        exempt=Exempt(frozenset(extras), frozenset(ledger.exempt)),
    )


def _released_rows(ledger: Ledger) -> dict[str, dict[str, str]]:
    text = ledger.files["participants.tsv"].decode()
    table = parse_table(text, Path("participants.tsv"), "participant_id", ("age",))
    rows = {row.pop("participant_id"): row for row in table.rows()}
    return {old: rows[new] for old, new in ledger.labels.items()}


def _with_signals(dataset: Dataset, keep: Keep) -> list[Entry]:
    entries = [
        entry
        for entry in dataset.entries
        if entry.signal_rows or any(keep.has(c.kind) or keep.has("channel", c.name) for c in entry.channels)
    ]
    if not entries:
        raise InputError(
            f"{dataset.root}: no recording has a channel of EEG, EOG or EMG. Check channels.tsv."
        )
    return entries


def _outputs(entries: Sequence[Entry], entities: Mapping[str, Entities], ledger: Ledger) -> Iterator[Output]:
    events, sidecars = Events(entries, ledger), RecordingSidecars(entries, ledger)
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


def _write_people(dataset: Dataset, ledger: Ledger) -> None:
    sidecars, layout = dataset.sidecars, dataset.sidecars.layout

    def write(path: str, people: Sequence[str], rows: Sequence[Mapping[str, str]], always: bool) -> None:
        sidecar = next((sidecars.json(n) for n in layout.names if n.relative == f"{path}.json"), {})
        columns = allowed_columns(rows, sidecar, f"{path}.tsv", ledger)
        if always or (columns and not ledger.identifies(path)):
            labels = [ledger.labels[person] for person in people]
            write_table(path, {"participant_id": labels, **columns}, sidecar, ledger)

    write("participants", list(ledger.labels), [dataset.participants.get(p, {}) for p in ledger.labels], True)
    for name in layout.names:
        asked = any(
            Path(name.relative).match(p) or p.rstrip("/*") == "phenotype" for p in ledger.keep.values("file")
        )
        if name.folder == "phenotype" and name.extension == ".tsv" and not asked:
            rows = sidecars.table(name, "participant_id", ("age",)).rows()
            people = [f"sub-{row.pop('participant_id').removeprefix('sub-')}" for row in rows]
            kept = [(p, row) for p, row in zip(people, rows, strict=True) if p in ledger.labels]
            write(name.relative.removesuffix(".tsv"), [p for p, _ in kept], [row for _, row in kept], False)


def _changes(ledger: Ledger, dated: bool) -> Iterator[str]:
    yield "People have random labels, and all headers and sidecars were written anew from technical values."
    yield (
        f"Tables of people keep only age (in bands of {ledger.keep.age_band} years), sex, "
        f"handedness and group{', besides what was kept on request' if ledger.keep.words else ''}."
    )
    if dated:
        yield (
            "Each person's dates were moved by one secret shift, to before 1925. "
            "The gaps between them are true."
        )
    yield from ledger.changes
    unless = ", unless it was kept on request" if ledger.keep.words else ""
    yield f"Any other file was left out{unless}. The private report lists all that was."


def _cautions(keep: Keep, outputs: Sequence[Output], extras: Mapping[str, Path]) -> Iterator[str]:
    if any(output.unprotected_rows for output in outputs):
        yield "Some channels were kept unchanged on request. They are the original signals."
    if extras or {word.partition(":")[0] for word in keep.words} & {
        "column",
        "key",
        "label",
        "readme",
        "event-text",
    }:
        yield "Some text or files were kept on request. They were neither cleaned nor attacked."


def _warnings(ledger: Ledger) -> Iterator[str]:
    yield from ledger.warnings
    for word in ledger.keep.words:
        if ":" in word and not word.startswith("age:") and word not in ledger.used:
            yield f"--keep {word} names nothing in this dataset."
