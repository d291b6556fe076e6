"""From a real cohort to a fictional one: schedule, describe, rotate, correct."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from eeganon import Person
from eeganon_plugins.anonymisers.surrogate.correction import Correction
from eeganon_plugins.anonymisers.surrogate.design import Design
from eeganon_plugins.anonymisers.surrogate.fiction import Fiction, Model
from eeganon_plugins.anonymisers.surrogate.rotation import rotate
from eeganon_plugins.anonymisers.surrogate.survey import Survey, Surveyor
from eeganon_plugins.anonymisers.surrogate.template import fit_template

_ROUNDS = 3
_MANY_SITES = 40  # beyond them the last round is saved, since a round's cost grows with their square

Fictions = Mapping[str, Callable[[], Fiction]]
"""Loads a fictional person, by the label of the real one whose place they take."""


def invent(
    surveyor: Surveyor, survey: Survey, model: Model, design: Design, random: np.random.Generator
) -> Fictions:
    """The survey's portraits are overwritten."""
    cohort, drawn = surveyor.cohort, survey.portraits
    template = fit_template(drawn, _marked_bad(cohort.people, surveyor), surveyor.grid)
    dealt = rotate(drawn, survey.weights, design, random)
    for number in range(len(cohort.people)):
        template.complete(drawn.of(number))
    correction = Correction(drawn, dealt, survey.weights, design, drawn.copy())
    shared, seeds = cohort.store(model), random.integers(2**63, size=(len(cohort.people), 4)).tolist()

    def stored() -> Fictions:
        schedules, settings = surveyor.schedules.by_person, correction.settings
        return {
            p.label: cohort.store(Fiction(shared, schedules[p.label], settings.of(number), seeds[number]))
            for number, p in enumerate(cohort.people)
        }

    rounds = _ROUNDS - (len(surveyor.sites.names) > _MANY_SITES)
    for number in range(rounds):
        title = f"Correcting the fictional people ({number + 1} of {rounds})"
        remaining = 1 - number / (rounds - 1)
        correction.step(
            surveyor.fictional(partial(replacement, stored()), title, coupled=remaining > 0), remaining
        )
    return stored()


def replacement(fictions: Fictions, person: Person) -> Person:
    return fictions[person.label]().replacing(person)


def _marked_bad(people: Sequence[Person], surveyor: Surveyor) -> np.ndarray:
    bad = np.zeros(len(surveyor.sites.names), bool)
    for recording in (r for person in people for r in person.recordings):
        bad[surveyor.sites.rows(recording)] |= [channel.bad for channel in recording.channels]
    return bad
