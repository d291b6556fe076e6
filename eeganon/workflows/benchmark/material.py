"""Split, anonymise, clean and cut a cohort: the part of a pipeline that comes before its features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from eeganon.audit.extraction import cut_segments, segment_cap
from eeganon.audit.montages import Montage, find_montages, sites_of
from eeganon.audit.splits import Split, split_people
from eeganon.data.ordering import natural_key
from eeganon.data.recording import Channel, Person, Recording
from eeganon.data.segments import Segments
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.errors import InputError
from eeganon.plugin.preprocessing import Preprocessing
from eeganon.workflows.benchmark.quality import quality_of
from eeganon.workflows.benchmark.store import Arrays, Store
from eeganon.workflows.benchmark.study import Pipeline, Study

SEED = Seed(bytes(32))  # a benchmark publishes no signal, so its randomness need not be secret
_TRAINING_SHARE = 0.7


@dataclass(frozen=True)
class Material:
    """Where the segments of one side of one split are, person by person."""

    store: Store
    key: tuple[Any, ...]
    montage: Montage
    labels: tuple[str, ...]

    def stored(self, label: str, name: str) -> np.ndarray:
        with np.load(self.store.path(*self.key, label)) as arrays:
            return arrays[name]

    def sites(self) -> list[str]:
        """After preprocessing, which may change them."""
        return next(filter(None, (self.stored(label, "sites").tolist() for label in self.labels)), [])

    def segments(self, label: str) -> Segments | None:
        with np.load(self.store.path(*self.key, label)) as arrays:
            found = dict(arrays)
        if not len(found["data"]):
            return None
        channels = tuple(map(Channel, found["sites"].tolist(), found["kinds"].tolist()))
        return Segments(found["data"], float(found["rate"]), channels, found["labels"], found["onsets"])


def divide(people: Sequence[Person], name: str, study: Study) -> tuple[Split, Montage]:
    if name == "random":
        split = Split(name, tuple(people), tuple(people))
    elif name == "single-session":
        split = split_people(list(map(_first_session, people)), "time")
    else:
        split = split_people(people, name)
    montages = find_montages(split, study.segment)
    if not montages:
        need = "two people who each have two comparable parts"
        raise InputError(f"The split by {name} needs {need}. Try --split time.")
    return split, _chosen_sites(montages[0], study)


def _first_session(person: Person) -> Person:
    first = min((recording.session for recording in person.recordings), key=natural_key, default="")
    return replace(person, recordings=tuple(r for r in person.recordings if r.session == first))


def _chosen_sites(montage: Montage, study: Study) -> Montage:
    sites = tuple(dict.fromkeys(Channel(name).site for name in study.channels)) or montage.sites
    _check_among(study.channels, montage.sites, "those shared")
    for subset in study.analyses.subsets.values():
        _check_among(subset, sites, "the study's")
    return replace(montage, sites=sites)


def _check_among(names: Sequence[str], sites: Sequence[str], which: str) -> None:
    if missing := [name for name in names if Channel(name).site not in sites]:
        raise InputError(f"The channels {', '.join(missing)} are not among {which}: {', '.join(sites)}.")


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
        if not all(store.has((*key, person.label)) for person in people):
            released = anonymise(people, methods, SEED.derive(side), workers).people
            part = side if split.name == "random" else ""
            cut = partial(_cut, material, steps, study.window, part)
            list(workers.map(cut, released, f"Cutting the {side}"))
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
            sites, rate = tuple(sites_of(kept[0].channels)), min(montage.rate, kept[0].rate)
            montage = replace(montage, sites=sites, rate=rate)
        cleaned = replace(person, recordings=tuple(kept))
        segments = cut_segments(cleaned, montage, segment_cap(montage), window)
        count = len(segments.data) if segments else 0
        for step in steps:
            segments = step.clean_segments(segments) if segments and len(segments.data) else None
        quality = quality_of(before, after, 1 - len(segments.data) / count if segments else 1.0)
        return _arrays(segments, part, person.label) | {"quality": quality}

    material.store.get((*material.key, person.label), make)


def _cleaned(recording: Recording, steps: Sequence[Preprocessing], label: str) -> Recording:
    for step in (step for step in steps if recording.samples):
        random = SEED.derive(label, recording.name, recording.onset, step.name).generator()
        recording = step.clean_recording(recording, random)
    return recording


def _arrays(segments: Segments | None, part: str, label: str) -> dict[str, np.ndarray]:
    """In the random split, `part` is the side whose share of the segments is kept."""
    if segments is None:
        return dict.fromkeys(("data", "rate", "sites", "kinds", "labels", "onsets"), np.zeros(0))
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
