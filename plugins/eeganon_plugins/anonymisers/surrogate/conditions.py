"""Choose the conditions that enough people share, and give each moment of each recording one of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE
from eeganon_plugins.anonymisers.surrogate.labels import LONGEST_TRIAL, events_of, spans_of, timeline

_RARE = "\0rare"  # stands for every label that few people have
_FEWEST_SECONDS = 6  # of a condition, in a typical person
_FEWEST_TRIALS = 5
_LONG_RARE, _LONG_UNLABELLED = 2 * 60, 20 * 60  # seconds of a recording


class Condition(NamedTuple):
    labels: tuple[str, ...]
    task: str = ""
    session: str = ""


Stretch = tuple[int, int, Condition]


@dataclass(frozen=True, eq=False)
class Schedule:
    """One recording's rows of first sample, stop and condition, and its rows of onset and response.

    `written` covers the recording. `described` holds the spans that the cohort's model learns from.
    """

    written: np.ndarray
    described: np.ndarray
    trials: np.ndarray


@dataclass(frozen=True, eq=False)
class Labelled:
    """A recording's own stretches and trials, whether or not the cohort shares their conditions."""

    recording: Recording
    stretches: Sequence[Stretch]
    trials: Sequence[tuple[int, Condition]]
    plain: bool = False  # no conditions are wanted, and so no states


def condition_of(recording: Recording, *labels: str) -> Condition:
    return Condition(labels, f"{recording.task} {recording.acquisition}".strip(), recording.session)


def label_people(people: Sequence[Person], columns: Sequence[str]) -> list[list[Labelled]]:
    events = {r: events_of(r, columns) for person in people for r in person.recordings}
    spans = {recording: spans_of(recording, own) for recording, own in events.items()}
    having = Counter(
        label
        for person in people
        for label in {e.label for r in person.recordings for e in events[r]}
        | {span.label for r in person.recordings for span in spans[r]}
    )

    def rename(label: str) -> str:
        return label if having[label] >= FEWEST_PEOPLE else _RARE

    def labelled(r: Recording) -> Labelled:
        brief = (event for event in events[r] if not event.duration >= LONGEST_TRIAL)
        return Labelled(
            r,
            [(start, stop, condition_of(r, *own)) for start, stop, own in timeline(r, spans[r], rename)],
            sorted({(round(e.onset * r.rate), condition_of(r, rename(e.label))) for e in brief}),
        )

    return [[labelled(recording) for recording in person.recordings] for person in people]


def shared_conditions(people: Iterable[Iterable[tuple[Recording, Sequence[Stretch]]]]) -> list[Condition]:
    """Those of which enough people have enough, the longest first."""
    seconds = [
        [(c, (stop - start) / r.rate) for r, stretches in own for start, stop, c in stretches]
        for own in people
    ]
    return _shared(seconds, _FEWEST_SECONDS)


def shared_responses(people: Sequence[Sequence[Labelled]]) -> list[Condition]:
    trials = [[(condition, 1.0) for part in own for _, condition in part.trials] for own in people]
    return _shared(trials, _FEWEST_TRIALS)


def _shared(people: Sequence[Sequence[tuple[Condition, float]]], least: float) -> list[Condition]:
    amounts: dict[Condition, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for person, own in enumerate(people):
        for condition, amount in own:
            amounts[condition][person] += amount
    enough = (c for c, own in amounts.items() if sum(a >= least for a in own.values()) >= FEWEST_PEOPLE)
    return sorted(enough, key=lambda condition: (-sum(amounts[condition].values()), condition))


def unexplained(part: Labelled, shared: Sequence[Condition]) -> list[Stretch]:
    """The long stretches of which the labels say nothing that the cohort shares."""
    rate, tasks = part.recording.rate, {condition.task for condition in shared}
    long = [stretch for stretch in part.stretches if stretch[1] - stretch[0] >= LONGEST_TRIAL * rate]
    seconds: dict[tuple[str, ...], float] = defaultdict(float)
    for start, stop, condition in long:
        seconds[condition.labels] += (stop - start) / rate

    def is_unexplained(condition: Condition) -> bool:
        if set(condition.labels) - {_RARE}:
            return False
        least = _LONG_RARE if condition.labels else _LONG_UNLABELLED
        return seconds[condition.labels] >= least or condition.task not in tasks

    return [stretch for stretch in long if is_unexplained(stretch[2]) and not part.plain]


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The cohort's conditions and evoked responses, numbered by their positions."""

    conditions: tuple[Condition, ...]
    responses: tuple[Condition, ...]

    def schedule(
        self,
        written: Sequence[Stretch],
        described: Sequence[Stretch],
        trials: Sequence[tuple[int, Condition]],
    ) -> Schedule:
        """What the cohort does not share is written as the nearest thing that it does."""
        numbers: Mapping[Condition, int] = {c: n for n, c in enumerate(self.conditions)}
        labels = {response.labels for response in self.responses}
        spans = [(start, stop, nearest(c, self.conditions)) for start, stop, c in written]
        known = [(start, stop, numbers[c]) for start, stop, c in described if c in numbers]
        onsets = [(onset, nearest(c, self.responses)) for onset, c in trials if c.labels in labels]
        return Schedule(_rows(spans, 3), _rows(known if numbers else spans, 3), _rows(onsets, 2))


@cache
def nearest(wanted: Condition, offered: tuple[Condition, ...]) -> int:
    def likeness(number: int) -> tuple[int, ...]:
        labels, task, session = offered[number]
        ours, theirs = set(wanted.labels) - {_RARE}, set(labels) - {_RARE}
        same = task == wanted.task, labels == wanted.labels, session == wanted.session
        return len(ours & theirs), -len(theirs - ours), *same

    return max(range(len(offered)), key=likeness, default=0)


def _rows(rows: Sequence[tuple[int, ...]], width: int) -> np.ndarray:
    return np.array(rows, int).reshape(-1, width)
