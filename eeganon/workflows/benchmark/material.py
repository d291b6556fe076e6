"""Split, anonymise, clean and cut a cohort: the part of a pipeline that comes before its features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from eeganon.audit.extraction import cut_segments, segment_cap
from eeganon.audit.montages import Montage, find_montages, sites_of
from eeganon.audit.splits import Split, split_people
from eeganon.data.recording import Channel, Person, Recording
from eeganon.data.segments import Segments
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.errors import InputError
from eeganon.plugin.preprocessing import Preprocessing
from eeganon.workflows.benchmark.store import Arrays, Store
from eeganon.workflows.benchmark.study import Pipeline, Study

SEED = Seed(bytes(32))  # a benchmark publishes no signal, so its randomness need not be secret
QUALITY = ("interpolated", "dropped", "rejected", "correlation", "removed_db")
_TRAINING_SHARE = 0.7
_QUALITY_SECONDS = 120


@dataclass(frozen=True)
class Material:
    """Where the segments of one side of one split are, person by person."""

    store: Store
    key: tuple[Any, ...]
    montage: Montage
    labels: tuple[str, ...]

    def stored(self, label: str) -> Arrays:
        with np.load(self.store.path(*self.key, label)) as arrays:
            return dict(arrays)

    def segments(self, label: str) -> Segments | None:
        found = self.stored(label)
        channels = tuple(map(Channel, found["sites"].tolist(), found["kinds"].tolist()))
        return (
            Segments(found["data"], float(found["rate"]), channels, found["labels"], found["onsets"])
            if len(found["data"])
            else None
        )


def divide(people: Sequence[Person], name: str, study: Study) -> tuple[Split, Montage]:
    if name == "single-session":
        first = {p.label: min(r.session for r in p.recordings) for p in people}
        people = [
            replace(p, recordings=tuple(r for r in p.recordings if r.session == first[p.label]))
            for p in people
        ]
    whole = Split(name, tuple(people), tuple(people))
    split = whole if name == "random" else split_people(people, "time" if name == "single-session" else name)
    montages = find_montages(split, study.segment)
    if not montages:
        raise InputError(
            f"The split by {name} needs two people who each have two comparable parts. Try --split time."
        )
    montage = montages[0]
    wanted = {
        Channel(name).site: name
        for name in (*study.channels, *(c for s in study.analyses.subsets.values() for c in s))
    }
    if missing := [name for site, name in wanted.items() if site not in montage.sites]:
        raise InputError(
            f"The channels {', '.join(missing)} are not among those shared: {', '.join(montage.sites)}."
        )
    if study.channels:
        montage = replace(montage, sites=tuple(dict.fromkeys(Channel(name).site for name in study.channels)))
    return split, montage


def prepare(
    pipeline: Pipeline, study: Study, divided: tuple[Split, Montage], store: Store, workers: Workers
) -> tuple[Material, Material]:
    """The enrolment and the probe. Each is anonymised by itself, under its own key."""
    split, montage = divided
    steps, materials = study.plugins("preprocessing", pipeline.preprocessing), []
    for side, everyone in (("enrolment", split.enrolment), ("probe", split.probe)):
        changed = pipeline.anonymiser is not None and (side == "probe" or pipeline.applied == "both")
        methods = [study.anonymiser(pipeline.anonymiser or 0)] if changed else []
        plugins = [(plugin.name, plugin.model_dump_json()) for plugin in (*methods, *steps)]
        key = ("segments", split.name, side, plugins, montage.sites, montage.seconds, study.window)
        people = [everyone[position] for position in montage.people]
        material = Material(store, key, montage, tuple(person.label for person in people))
        if not all(store.path(*key, person.label).exists() for person in people):
            released = anonymise(people, methods, SEED.derive(side), workers).people
            part = side if split.name == "random" else ""
            list(
                workers.map(
                    partial(_cut, material, steps, study.window, part), released, f"Cutting the {side}"
                )
            )
        materials.append(material)
    return materials[0], materials[1]


def _cut(
    material: Material,
    steps: Sequence[Preprocessing],
    window: tuple[float, float] | None,
    part: str,
    person: Person,
) -> None:
    def make() -> Arrays:
        montage = material.montage
        before = [r.pick(rows) for r in person.recordings if (rows := montage.rows(r)) is not None]
        after = [_cleaned(recording, steps, person.label) for recording in before]
        kept = [recording for recording in after if recording.samples]
        if kept and steps:  # a step may change the channels or the rate
            montage = replace(
                montage, sites=tuple(sites_of(kept[0].channels)), rate=min(montage.rate, kept[0].rate)
            )
        segments = cut_segments(
            replace(person, recordings=tuple(kept)), montage, segment_cap(montage), window
        )
        count = len(segments.data) if segments else 0
        for step in steps:
            segments = step.clean_segments(segments) if segments and len(segments.data) else None
        quality = _quality(before, after, 1 - len(segments.data) / count if segments else 1.0)
        return _arrays(segments, part, person.label) | {"quality": quality}

    material.store.get((*material.key, person.label), make)


def _cleaned(recording: Recording, steps: Sequence[Preprocessing], label: str) -> Recording:
    for step in (step for step in steps if recording.samples):
        random = SEED.derive(label, recording.name, recording.onset, step.name).generator()
        recording = step.clean_recording(recording, random)
    return recording


def _arrays(segments: Segments | None, part: str, label: str) -> dict[str, np.ndarray]:
    if segments is None:
        return dict.fromkeys(("data", "sites", "kinds", "labels", "onsets"), np.zeros(0)) | {
            "rate": np.array(0)
        }
    rows = np.arange(len(segments.data))
    if part:
        chosen = SEED.derive(label).generator().permutation(rows) < _TRAINING_SHARE * len(rows)
        rows = rows[chosen == (part == "enrolment")]
    return {
        "data": segments.data[rows].astype(np.float32),
        "rate": np.array(segments.rate),
        "sites": np.array([channel.name for channel in segments.channels]),
        "kinds": np.array([channel.kind for channel in segments.channels]),
        "labels": segments.labels[rows],
        "onsets": segments.onsets[rows],
    }


def _quality(before: Sequence[Recording], after: Sequence[Recording], rejected: float) -> np.ndarray:
    """In the order of `QUALITY`.

    The last two compare the first minutes of signal before and after cleaning.
    """
    found = []
    for old, new in zip(before, after, strict=True):
        if new.samples and new is not old and (len(old.channels), old.rate) == (len(new.channels), new.rate):
            raw, clean = (r.read(0, round(_QUALITY_SECONDS * r.rate)).astype(float) for r in (old, new))
            raw, clean = raw - raw.mean(1, keepdims=True), clean - clean.mean(1, keepdims=True)
            energy = np.vecdot(raw, raw) + 1e-20, np.vecdot(clean, clean) + 1e-20
            agreement = np.vecdot(raw, clean) / np.sqrt(energy[0] * energy[1])
            found.append(
                [
                    np.mean([c.bad for c in new.channels]),
                    agreement.mean(),
                    10 * np.log10(energy[0] / energy[1]).mean(),
                ]
            )
    interpolated, correlation, removed = np.mean(found, 0) if found else (0, 1, 0)
    dropped = np.mean([not recording.samples for recording in after]) if after else 0
    return np.array([interpolated, dropped, rejected, correlation, removed], float)
