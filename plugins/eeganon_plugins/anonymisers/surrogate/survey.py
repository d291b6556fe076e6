"""Describe every person of a cohort, real or fictional."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eeganon import Cohort, Person
from eeganon_plugins.anonymisers.surrogate.conditions import Schedule
from eeganon_plugins.anonymisers.surrogate.description import by_montage, describe
from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE
from eeganon_plugins.anonymisers.surrogate.dynamics import persistence
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.scheduling import Schedules
from eeganon_plugins.anonymisers.surrogate.windows import Grid, grid_of
from eeganon_plugins.signal.frames import Sites, centred, mean_known
from eeganon_plugins.signal.montages import evenly

_SAMPLED_WINDOWS = 6000  # of the whole cohort, for the axes of band power
_TOO_LITTLE = 0.1  # of the median person's data: such a description is mostly sampling error


@dataclass(frozen=True, eq=False)
class Survey:
    """`weights` are the conditions' shares in a person's level, for each table of `portraits`.

    Of real people, it holds a sample of each one's course, and people x lags of its autocorrelation.
    """

    portraits: Portrait
    weights: dict[str, np.ndarray]
    courses: Sequence[np.ndarray]
    autocorrelations: np.ndarray


@dataclass(frozen=True, eq=False)
class Surveyor:
    """`grid` is that of the cohort's highest rate."""

    cohort: Cohort
    sites: Sites
    grid: Grid
    schedules: Schedules

    def real(self) -> Survey:
        count = len(self.cohort.people)
        return self._survey(None, max(16, _SAMPLED_WINDOWS // count), "Describing the cohort", True)

    def fictional(self, replace: Callable[[Person], Person], title: str, *, coupled: bool) -> Portrait:
        """Unless it is `coupled`, the portrait has no matrices of coupling, which saves much time."""
        return self._survey(replace, 0, title, coupled).portraits

    def _survey(
        self, replace: Callable[[Person], Person] | None, sampled: int, title: str, coupled: bool
    ) -> Survey:
        people, catalogue = self.cohort.people, self.schedules.catalogue
        conditions, responses = max(1, len(catalogue.conditions)), len(catalogue.responses)
        blank = partial(
            Portrait.unknown, conditions, responses, len(self.sites.names), self.grid, coupled=coupled
        )
        portraits = Portrait(*(np.repeat(values[None], len(people), 0) for values in vars(blank()).values()))
        task = partial(_describe, self.schedules, self.sites, blank, replace, sampled)
        rest = []
        for number, (portrait, *others) in enumerate(self.cohort.map(task, title)):
            for name, values in portraits.tables.items():
                values[number] = portrait.tables[name]
            rest.append(others)
        seconds, trials, courses, autocorrelations = zip(*rest, strict=True)
        weights = {}
        for name, values in portraits.tables.items():
            amounts = np.array(trials if name == "responses" else seconds)
            typical = np.array([np.median(column[column > 0]) if column.any() else 0 for column in amounts.T])
            enough = amounts >= _TOO_LITTLE * typical
            values[~enough & (enough.sum(0) >= FEWEST_PEOPLE)] = np.nan
            weights[name] = np.sqrt(amounts.mean(0) + 1)
        return Survey(portraits, weights, courses, np.array(autocorrelations))


def _describe(
    schedules: Schedules,
    sites: Sites,
    blank: Callable[[], Portrait],
    replace: Callable[[Person], Person] | None,
    sampled: int,
    person: Person,
) -> tuple[Portrait, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    portrait, montages = blank(), by_montage(person)
    own: Sequence[Schedule] = schedules.by_person[person.label]
    person = replace(person) if replace else person
    seconds, counts = np.zeros(len(portrait.power)), np.zeros(len(portrait.responses))
    courses, autocorrelations = [], []
    for positions in montages:
        recordings = [person.recordings[position] for position in positions]
        spans = [own[position].written if replace else own[position].described for position in positions]
        trials, rows = [own[position].trials for position in positions], sites.rows(recordings[0])
        course = describe(recordings, spans, trials, portrait, rows)
        starts, stops, conditions = np.vstack(spans).T
        np.add.at(seconds, conditions, (stops - starts) / recordings[0].rate)
        np.add.at(counts, np.vstack(trials)[:, 1], 1)
        sample = course[evenly(len(course), -(-sampled // len(montages)))]
        courses.append(np.zeros((len(sample), *portrait.bands.shape[1:]), np.float32))
        courses[-1][:, rows, : sample.shape[2]] = centred(sample, np.zeros(1, np.float32))
        autocorrelations.append(persistence(course if sampled else sample, grid_of(recordings[0].rate)))
    return portrait, seconds, counts, np.vstack(courses), mean_known(np.array(autocorrelations))
