"""Decide the cohort's conditions, and every recording's schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon import Cohort
from eeganon_plugins.anonymisers.surrogate.conditions import (
    Catalogue,
    Condition,
    Labelled,
    Schedule,
    Stretch,
    nearest,
    shared_conditions,
    shared_responses,
    unexplained,
)
from eeganon_plugins.anonymisers.surrogate.states import find_states

_MOST_RESPONSES = 24


@dataclass(frozen=True, eq=False)
class Schedules:
    """`merged` counts the shared conditions and responses for which the model had no room."""

    catalogue: Catalogue
    by_person: Mapping[str, Sequence[Schedule]]
    states: bool
    merged: int


def schedule_cohort(
    cohort: Cohort, labelled: Sequence[Sequence[Labelled]], most: int, random: np.random.Generator
) -> Schedules:
    shared = shared_conditions([(p.recording, p.stretches) for p in own] for own in labelled)
    open_ones = [[unexplained(part, shared) for part in own] for own in labelled]
    written = described = [[list(part.stretches) for part in own] for own in labelled]
    in_states = False
    if any(stretches for own in open_ones for stretches in own):
        visits = {c[1:] for own in open_ones for stretches in own for *_, c in stretches} & {
            c[1:] for c in shared
        }
        states = find_states(cohort, labelled, (most - len(shared)) // max(1, len(visits)), random)
        both = [
            [_with_states(*parts) for parts in zip(*own, strict=True)]
            for own in zip(written, open_ones, states, strict=True)
        ]
        written, described = ([[pair[side] for pair in own] for own in both] for side in (0, 1))
        recordings = (person.recordings for person in cohort.people)
        offered = tuple(shared_conditions(map(zip, recordings, described)))
        used = {nearest(c, offered) for own in written for stretches in own for *_, c in stretches}
        labelled_ones, shared = shared, [c for number, c in enumerate(offered) if number in used]
        in_states = not set(shared) <= set(labelled_ones)
    responses = shared_responses(labelled)
    catalogue = Catalogue(tuple(shared[:most]), tuple(responses[:_MOST_RESPONSES]))
    by_person = {
        person.label: [catalogue.schedule(w, d, part.trials) for part, w, d in zip(*own, strict=True)]
        for person, *own in zip(cohort.people, labelled, written, described, strict=True)
    }
    return Schedules(catalogue, by_person, in_states, len(shared[most:]) + len(responses[_MOST_RESPONSES:]))


def _with_states(
    stretches: Sequence[Stretch], open_ones: Sequence[Stretch], states: Sequence[Stretch]
) -> tuple[list[Stretch], list[Stretch]]:
    """What to write, and what to describe. States are described in everybody, so that each has enough."""
    if not states:
        return list(stretches), list(stretches)
    kept = sorted(set(stretches) - set(open_ones))
    edges = [edge for start, stop, _ in open_ones for edge in (start, stop)]
    inside = [state for state in states if np.searchsorted(edges, state[0], "right") % 2]
    return sorted([*kept, *inside]), [*kept, *states]


def without_conditions(part: Labelled) -> Labelled:
    return replace(part, stretches=[(0, part.recording.samples, Condition(()))], plain=True)
