"""The ways in which a dataset divides each person's EEG into conditions that a study could compare."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from eeganon import Person, Recording
from eeganon_plugins.checks.reading import (
    FEWEST_TRIALS,
    Labeller,
    Trials,
    Windows,
    count_windows,
    trial_seconds,
    window_seconds,
)
from eeganon_plugins.checks.windows import SMALLEST_COHORT
from eeganon_plugins.signal.conditions import Span, block_spans

_ENTITIES = {"task": "{}", "acquisition": "acquisition {}", "session": "session {}"}
_FEWEST_WINDOWS = 3
_MOST_LEVELS = 6
_TRIAL_BAND, _TRIAL_RATE = (1, 20), 100  # hertz


@dataclass(frozen=True)
class Factor:
    """`levels` are labels that five people have, the commonest first, and `pairs` those to compare.

    `rarer` counts the labels left out. People are compared with each other on the factor that `is_basis`.
    """

    labeller: Labeller
    cut: Windows | Trials
    fewest: int
    levels: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...]
    rarer: int
    is_basis: bool

    @property
    def source(self) -> str:
        return "trials" if isinstance(self.cut, Trials) else "windows"


def find_factors(people: Sequence[Person]) -> list[Factor]:
    """Events, tasks, acquisitions and sessions: for ongoing EEG, then for the responses to brief events."""
    windows, trials = Windows(window_seconds(people)), Trials(trial_seconds(people), _TRIAL_BAND, _TRIAL_RATE)
    ongoing: list[Labeller] = [
        _blocks,
        *(partial(_by_entity, _whole, entity) for entity in _ENTITIES),
        _whole,
    ]
    evoked: list[Labeller] = [
        trials.spans,
        *(partial(_by_entity, trials.spans, entity) for entity in _ENTITIES),
    ]
    return [
        *_factors(people, ongoing, windows, _FEWEST_WINDOWS),
        *_factors(people, evoked, trials, FEWEST_TRIALS),
    ]


def _whole(_: Person, recording: Recording) -> list[Span]:
    return [Span(0, recording.seconds, "all")]


def _blocks(_: Person, recording: Recording) -> list[Span]:
    return block_spans(recording)


def _by_entity(labeller: Labeller, entity: str, person: Person, recording: Recording) -> list[Span]:
    if not (value := getattr(recording, entity)):
        return []
    return [span._replace(label=_ENTITIES[entity].format(value)) for span in labeller(person, recording)]


def _factors(
    people: Sequence[Person], labellers: Sequence[Labeller], cut: Windows | Trials, fewest: int
) -> Iterator[Factor]:
    """The basis reaches the most people. If it can, it is a factor that is measured anyway, for its pairs."""
    found = [_owners(people, labeller, cut.seconds, fewest) for labeller in labellers]
    levels = [[label for label in own if len(own[label]) >= SMALLEST_COHORT][:_MOST_LEVELS] for own in found]
    reach = [len(set().union(*(own[x] for x in common))) for own, common in zip(found, levels, strict=True)]
    basis = max(range(len(found)), key=lambda index: (reach[index], len(levels[index]) > 1))
    for index, (labeller, owners, common) in enumerate(zip(labellers, found, levels, strict=True)):
        pairs, is_basis = tuple(_pairs(common, owners)), index == basis
        if pairs or (is_basis and common):
            yield Factor(labeller, cut, fewest, tuple(common), pairs, len(owners) - len(common), is_basis)


def _owners(people: Sequence[Person], labeller: Labeller, seconds: float, fewest: int) -> dict[str, set[int]]:
    """Who has each label. The labels that most people have come first, and among them the longest."""
    owners: dict[str, set[int]] = {}
    totals: Counter[str] = Counter()
    for index, person in enumerate(people):
        for label, count in count_windows(person, labeller, seconds).items():
            if count >= fewest:
                owners.setdefault(label, set()).add(index)
                totals[label] += count
    return {label: owners[label] for label in sorted(owners, key=lambda x: (-len(owners[x]), -totals[x], x))}


def _pairs(levels: Sequence[str], owners: dict[str, set[int]]) -> Iterator[tuple[str, str]]:
    """Each level against the commoner one that most of its people have too."""
    for rank, level in enumerate(levels[1:], 1):
        shared = [len(owners[level] & owners[other]) for other in levels[:rank]]
        yield level, levels[shared.index(max(shared))]
