"""Divide each person's recordings into enrolment and probe, which share no sample."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from eeganon.data.ordering import natural_key
from eeganon.data.recording import Person, Recording

SPLITS = ("session", "run", "time", "task")
_Sides = tuple[list[Recording], list[Recording]]


@dataclass(frozen=True)
class Split:
    """The same people in the same order, twice: as the attacker knows them, and as they are released."""

    name: str
    enrolment: tuple[Person, ...]
    probe: tuple[Person, ...]


def split_people(people: Sequence[Person], name: str) -> Split:
    """Split in one of the ways in `SPLITS`. People who lack a second session, run or task are left out."""
    enrolment, probe = [], []
    for person in people:
        first, second = _by_time(person) if name == "time" else _by_entity(person, name)
        if first and second:
            enrolment.append(replace(person, recordings=tuple(first)))
            probe.append(replace(person, recordings=tuple(second)))
    return Split(name, tuple(enrolment), tuple(probe))


def _by_entity(person: Person, entity: str) -> _Sides:
    """The earlier half of the sessions, runs or tasks against the later."""
    values = sorted({getattr(recording, entity) for recording in person.recordings} - {""}, key=natural_key)
    later = values[math.ceil(len(values) / 2) :]
    return (
        [recording for recording in person.recordings if getattr(recording, entity) not in later],
        [recording for recording in person.recordings if getattr(recording, entity) in later],
    )


def _by_time(person: Person) -> _Sides:
    """The first half of each file against the second, cut at one moment for all of its rates."""
    files = defaultdict(list)
    for recording in person.recordings:
        files[recording.name].append(recording)
    first, second = [], []
    for stretches in files.values():
        middle = _middle(stretches)
        for stretch in stretches:
            cut = min(max(round((middle - stretch.onset) * stretch.rate), 0), stretch.samples)
            if cut > 0:
                first.append(stretch.crop(0, cut))
            if cut < stretch.samples:
                second.append(stretch.crop(cut, stretch.samples))
    return first, second


def _middle(stretches: Sequence[Recording]) -> float:
    """The moment by which half of a file's signal has passed; a whole second, if the stretch is long."""
    fastest = max(stretch.rate for stretch in stretches)
    timed = sorted((s for s in stretches if s.rate == fastest), key=lambda stretch: stretch.onset)
    remaining = sum(stretch.seconds for stretch in timed) / 2
    for stretch in timed:
        if remaining <= stretch.seconds:
            break
        remaining -= stretch.seconds
    return stretch.onset + (math.floor(remaining) if remaining >= 4 else remaining)
