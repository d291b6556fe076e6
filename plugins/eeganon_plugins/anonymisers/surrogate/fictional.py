"""What the methods that write fictional people share: their options, their steps and what they disclose."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from eeganon import Anonymiser, Cohort, CommaList, Disclosure, InputError, Person, Recording
from eeganon_plugins.anonymisers.surrogate.conditions import label_people
from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE, Design, design_of
from eeganon_plugins.anonymisers.surrogate.disclosure import MONTAGE, Fitted, by_construction, warnings_of
from eeganon_plugins.anonymisers.surrogate.dynamics import Axes, principal_axes, shares_of_scales
from eeganon_plugins.anonymisers.surrogate.fiction import Model, Whites
from eeganon_plugins.anonymisers.surrogate.fitting import invent, replacement
from eeganon_plugins.anonymisers.surrogate.scheduling import schedule_cohort, without_conditions
from eeganon_plugins.anonymisers.surrogate.survey import Survey, Surveyor
from eeganon_plugins.anonymisers.surrogate.synthesis import noises
from eeganon_plugins.anonymisers.surrogate.windows import COUPLING_EDGES, grid_of
from eeganon_plugins.signal.frames import Sites

_BATCH_VALUES = 2**26  # of descriptions in memory at once; the rotation needs a few times as much
_BATCH_PEOPLE = 20, 500
_CONDITIONS = 8, 48  # the most, for very many channels and for few
_PERSON_VALUES = 2**22  # of coupling, over all conditions
_OTHER_VALUES_A_SITE = 400  # in one condition, at the most


class FictionalPeople(Anonymiser):
    """Describe each person in each condition, deal the differences between people anew, and synthesise."""

    waveforms: ClassVar[Literal["own", "borrowed", "none"]] = "none"
    fictional = True

    conditions: bool = Field(True, description="Keep the effects of tasks, sessions, trial types and stages.")
    evoked: bool = Field(True, description="Keep the responses that are locked to events.")
    event_columns: CommaList = Field((), description="More columns of events.tsv that tell conditions apart.")
    keep_group: str = Field(
        "", description="A column of participants.tsv whose effect is kept first, even if it is not released."
    )

    def named_columns(self) -> tuple[str, ...]:
        return ("_".join(self.keep_group.casefold().split()),) if self.keep_group else ()

    def check(self, people: Sequence[Person]) -> None:
        for column in self.event_columns:
            if not any(column in e.columns for p in people for r in p.recordings for e in r.events):
                raise InputError(
                    f"events.tsv: {self.name}.event_columns names {column}, which is not released. "
                    f"Check its spelling, or release it with --keep column:{column}."
                )
        for column in self.named_columns():
            sizes = Counter(person.traits.get(column, "n/a").casefold() for person in people)
            del sizes["n/a"], sizes[""]
            if len(sizes) < 2:
                raise InputError(
                    f"participants.tsv: --keep-group needs a column {self.keep_group} with two groups."
                )
            if (smallest := min(sizes.values())) < FEWEST_PEOPLE:
                raise InputError(
                    f"participants.tsv: the smallest group in {self.keep_group} has {smallest} of the "
                    f"{FEWEST_PEOPLE} people that it needs to hide them. Merge it, or set it to n/a."
                )

    def fit_axes(self, courses: Sequence[np.ndarray], random: np.random.Generator) -> Axes:
        return principal_axes(courses, 0)

    def fit_whites(
        self, surveyor: Surveyor, survey: Survey, fitted: Fitted, random: np.random.Generator
    ) -> Whites:
        return noises

    def fit(self, cohort: Cohort, random: np.random.Generator) -> Fitted:
        """A cohort too large for memory is dealt into batches at random, each of which is its own study."""
        pairs = len(COUPLING_EDGES) * len(Sites.of(cohort.people).names) ** 2
        most = int(np.clip(_PERSON_VALUES // pairs, *_CONDITIONS))
        fitted, order = Fitted(), random.permutation(len(cohort.people))
        size = np.clip(_BATCH_VALUES // self._values_a_person(cohort.people, most), *_BATCH_PEOPLE)
        for batch in np.array_split(order, max(1, round(len(order) / size))):
            self._fit_batch(cohort.part([cohort.people[n] for n in sorted(batch)]), most, fitted, random)
        return fitted

    def _values_a_person(self, people: Sequence[Person], most: int) -> int:
        sites, sample = len(Sites.of(people).names), people[:: max(1, len(people) // 10)]
        labelled = label_people(sample, self.event_columns)
        conditions = len({c for own in labelled for part in own for *_, c in part.stretches})
        return min(conditions + 1, most) * sites * (len(COUPLING_EDGES) * sites + _OTHER_VALUES_A_SITE)

    def _fit_batch(self, cohort: Cohort, most: int, fitted: Fitted, random: np.random.Generator) -> None:
        labelled = label_people(cohort.people, self.event_columns)
        if not self.conditions:
            labelled = [[without_conditions(part) for part in own] for own in labelled]
        if not self.evoked:
            labelled = [[replace(part, trials=()) for part in own] for own in labelled]
        schedules = schedule_cohort(cohort, labelled, most, random)
        grid = grid_of(max(r.rate for person in cohort.people for r in person.recordings))
        surveyor = Surveyor(cohort, Sites.of(cohort.people), grid, schedules)
        survey, design = surveyor.real(), self._design(cohort.people)
        axes, shares = self.fit_axes(survey.courses, random), shares_of_scales(survey.autocorrelations)
        whites = self.fit_whites(surveyor, survey, fitted, random)
        model = Model(surveyor.sites, axes, shares, whites, steady=self.waveforms == "none")
        fitted.people |= invent(surveyor, survey, model, design, random)
        fitted.batches += 1
        fitted.kept_columns.update(design.fit(np.ones(len(cohort.people), bool))[1])
        fitted.varying_columns |= {name for name, cells in design.columns.items() if len(set(cells)) > 1}
        fitted.states |= schedules.states
        fitted.responses |= bool(schedules.catalogue.responses)
        fitted.merged = max(fitted.merged, schedules.merged)

    def _design(self, people: Sequence[Person]) -> Design:
        def montage(person: Person) -> str:
            return repr(sorted({(r.rate, *sorted(c.site for c in r.channels)) for r in person.recordings}))

        rows = [{**person.traits, MONTAGE: montage(person)} for person in people]
        return design_of(rows, [*self.named_columns(), MONTAGE])

    def prepare(
        self, person: Person, fitted: Fitted, random: np.random.Generator
    ) -> dict[Recording, Recording]:
        return dict(zip(person.recordings, replacement(fitted.people, person).recordings, strict=True))

    def transform(
        self, recording: Recording, prepared: Mapping[Recording, Recording], random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        size = grid_of(recording.rate).chunk(len(recording.channels))
        return (prepared[recording].read(start, start + size) for start in range(0, recording.samples, size))

    def disclosure(self, fitted: Fitted, description: str, *warnings: str) -> Disclosure:
        names = dict.fromkeys(self.named_columns(), self.keep_group)
        built = by_construction(fitted, names, conditions=self.conditions)
        return Disclosure(description, (*warnings, *warnings_of(fitted)), tuple(built))
