"""The plugin: its options, its steps and what it discloses."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from eeganon import Anonymiser, Cohort, Disclosure, InputError, Person, Recording
from eeganon_plugins.anonymisers.surrogate.evoked import (
    Evoked,
    Weighted,
    fit_evoked,
    trial_weights,
    with_responses,
)
from eeganon_plugins.anonymisers.surrogate.state import StateModel, fit_state, read_state
from eeganon_plugins.anonymisers.surrogate.survey import survey
from eeganon_plugins.anonymisers.surrogate.synthesis import Steering, synthesise
from eeganon_plugins.anonymisers.surrogate.template import (
    ENOUGH_PEOPLE,
    Spectra,
    fit_template,
    group_template,
    small_cohort,
)
from eeganon_plugins.signal.frames import Sites
from eeganon_plugins.signal.montages import evenly

SMALLEST_GROUP = 5
_MOST_SURVEYED = 120


@dataclass(frozen=True, eq=False)
class _Fitted:
    """`templates` has one for each group, and the cohort's under the empty name."""

    people: int
    templates: Mapping[str, Spectra]
    state: StateModel
    evoked: Evoked | None


@dataclass(frozen=True, eq=False)
class _Prepared:
    fitted: _Fitted
    template: Spectra
    steering: Mapping[Recording, Steering]
    trials: Mapping[Recording, Mapping[int, Weighted]]


class Surrogate(Anonymiser):
    """Replace the EEG with new signals that follow only a small state, which the whole cohort shares."""

    name = "surrogate"
    waveforms = "none"

    components: int = Field(
        8, ge=0, le=64, description="Axes of general state. More keep more, and risk more."
    )
    conditions: bool = Field(
        True, description="Carry tasks and trial types, as other people's decoders read them."
    )
    evoked: bool = Field(True, description="Carry responses that are locked to events.")
    keep_group: str = Field(
        "", description="A column of participants.tsv; each of its groups gets a template."
    )

    @classmethod
    def candidates(cls) -> list[dict[str, Any]]:
        counts = [{"components": count} for count in (8, 16, 3, 24, 1, 0)]
        return [*counts, *(options | {"conditions": False} for options in counts[:3])]

    def check(self, people: Sequence[Person]) -> None:
        if not self.keep_group:
            return
        sizes = Counter(filter(None, map(self._group, people)))
        if len(sizes) < 2:
            raise InputError(
                f"participants.tsv: --keep-group needs a column {self.keep_group} with two groups."
            )
        if (smallest := min(sizes.values())) < SMALLEST_GROUP:
            raise InputError(
                f"participants.tsv: the smallest group in {self.keep_group} has {smallest} of the "
                f"{SMALLEST_GROUP} people that a template needs to hide them. Merge it, or set it to n/a."
            )

    def _group(self, person: Person) -> str:
        cell = person.traits.get("_".join(self.keep_group.casefold().split()), "")
        return "" if cell == "n/a" else cell.casefold()

    def fit(self, cohort: Cohort, random: np.random.Generator) -> _Fitted:
        sites, groups = (
            Sites.of(cohort.people),
            {person.label: self._group(person) for person in cohort.people},
        )
        chosen = frozenset(_surveyed(cohort.people, groups))
        surveys = [s for s in cohort.map(partial(survey, sites, chosen), "Learning the cohort") if s]
        everyone = [s.spectra for s in surveys]
        templates = {"": fit_template(everyone)}
        for group, size in Counter(groups.values()).items():
            if group and size >= SMALLEST_GROUP:
                members = [s.spectra for s in surveys if groups[s.person] == group]
                templates[group] = group_template(templates[""], members, everyone)
        pieces = {s.person: s.pieces for s in surveys if s.pieces}
        state = fit_state(pieces, sites, self.components, conditions=self.conditions)
        evoked = fit_evoked([s.trials for s in surveys if s.trials]) if self.evoked else None
        return _Fitted(len(cohort.people), templates, state, evoked)

    def prepare(self, person: Person, fitted: _Fitted, random: np.random.Generator) -> _Prepared:
        trials = trial_weights(person, fitted.evoked, fitted.state.sites) if fitted.evoked else {}
        template = fitted.templates.get(self._group(person), fitted.templates[""])
        return _Prepared(fitted, template, read_state(person, fitted.state), trials)

    def transform(
        self, recording: Recording, prepared: _Prepared, random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        rows, evoked = prepared.fitted.state.sites.rows(recording), prepared.fitted.evoked
        blocks = synthesise(recording, prepared.template, rows, prepared.steering.get(recording), random)
        if evoked and recording in prepared.trials:
            return with_responses(blocks, recording, evoked, rows, prepared.trials[recording])
        return blocks

    def disclose(self, fitted: _Fitted) -> Disclosure:
        description = (
            "The signals are synthetic: no sample of the original is left. Each is noise with the cohort's "
            "average spectrum and coherence, whose band power follows the person's along up to "
            f"{self.components} "
            "fast and as many slow axes that the cohort shares, at the same size for everyone."
        )
        built = ["Everyone has the cohort's average spectrum, alpha peak and coherence."]
        if fitted.state.conditions:
            built.append(
                "Each block or trial has the cohort's pattern for the condition that a decoder, "
                "trained on other "
                "people, read from it. Effects are alike in everyone, "
                "so their size and significance are inflated."
            )
        if fitted.evoked:
            built.append(
                "Every trial has the cohort's average evoked response, "
                "and its own weights on shapes that the "
                "cohort shares. Latencies and scalp maps are the cohort's, "
                "and single trials may be easier to tell apart than they were."
            )
        if len(fitted.templates) > 1:
            built.append(
                f"Each group in the column {self.keep_group} has its own average spectrum. "
                "Differences between "
                "groups are put in from that column, and a test of them means nothing."
            )
        return Disclosure(description, small_cohort(fitted.people), tuple(built))


def _surveyed(people: Sequence[Person], groups: Mapping[str, str]) -> Iterator[str]:
    """A large cohort is learnt from a sample, with enough of every group, montage and task."""
    kinds = defaultdict(list)
    for person in people:
        layouts = frozenset((tuple(c.name for c in r.channels), r.rate, r.task) for r in person.recordings)
        kinds[groups[person.label], layouts].append(person.label)
    for labels in kinds.values():
        wanted = max(2 * ENOUGH_PEOPLE, _MOST_SURVEYED * len(labels) // len(people))
        yield from (labels[index] for index in evenly(len(labels), wanted))
