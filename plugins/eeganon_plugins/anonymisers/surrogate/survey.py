"""Describe every person of a cohort, and replace them with fictional people."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eeganon import Cohort, Person
from eeganon_plugins.anonymisers.surrogate.description import by_montage, describe
from eeganon_plugins.anonymisers.surrogate.design import Design
from eeganon_plugins.anonymisers.surrogate.dynamics import persistence, shares_of_scales
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.rotation import Table, rotate
from eeganon_plugins.anonymisers.surrogate.scheduling import Schedules
from eeganon_plugins.anonymisers.surrogate.template import fit_template
from eeganon_plugins.anonymisers.surrogate.windows import Grid, grid_of
from eeganon_plugins.signal.frames import Sites, centred, mean_known
from eeganon_plugins.signal.montages import evenly

_SAMPLED_WINDOWS = 6000  # of the whole cohort, for the axes of band power
_TOO_LITTLE = 0.1  # of the median person's data: such a description is mostly sampling error


@dataclass(frozen=True, eq=False)
class Survey:
    """`windows` and `trials` are people x conditions. `courses` are each person's sample of windows."""

    people: Sequence[Person]
    sites: Sites
    portraits: Portrait
    windows: np.ndarray
    trials: np.ndarray
    courses: Sequence[np.ndarray]
    shares: np.ndarray

    def make_fictional(self, design: Design, random: np.random.Generator) -> None:
        """Overwrite `portraits`."""
        cohort, bad = self.portraits, np.zeros(len(self.sites.names), bool)
        for recording in (r for person in self.people for r in person.recordings):
            bad[self.sites.rows(recording)] |= [channel.bad for channel in recording.channels]
        template = fit_template(cohort, bad, finest_grid(self.people))
        weights = np.sqrt(self.windows.mean(0) + 1)
        tables = [Table(cohort.power, weights), Table(cohort.spread, weights)]
        tables.append(Table(cohort.coupling, weights, pairs=True))
        if cohort.responses.size:
            tables.append(Table(cohort.responses, np.sqrt(self.trials.mean(0) + 1), blurred=False))
        rotate(tables, design, random)
        for person in range(len(self.people)):
            template.complete(cohort.of(person))


def finest_grid(people: Sequence[Person]) -> Grid:
    return grid_of(max(recording.rate for person in people for recording in person.recordings))


def survey_cohort(cohort: Cohort, sites: Sites, schedules: Schedules) -> Survey:
    count, catalogue = len(cohort.people), schedules.catalogue
    sizes = max(1, len(catalogue.conditions)), len(catalogue.responses), len(sites.names)
    blank = partial(
        Portrait.unknown,
        conditions=sizes[0],
        responses=sizes[1],
        sites=sizes[2],
        grid=finest_grid(cohort.people),
    )
    portraits, rest = blank((count,)), []
    task = partial(_survey_person, schedules, sites, blank, max(16, _SAMPLED_WINDOWS // count))
    for number, (portrait, *others) in enumerate(cohort.map(task, "Describing the cohort")):
        for values, own in zip(portraits.arrays, portrait.arrays, strict=True):
            values[number] = own
        rest.append(others)
    windows, trials, courses, autocorrelations = zip(*rest, strict=True)
    amounts = np.array(windows), np.array(trials)
    for values, amount in zip(portraits.arrays, [amounts[0]] * 3 + [amounts[1]], strict=True):
        typical = [np.median(column[column > 0]) if column.any() else 0 for column in amount.T]
        values[amount < _TOO_LITTLE * np.array(typical)] = np.nan
    return Survey(
        cohort.people, sites, portraits, *amounts, courses, shares_of_scales(np.array(autocorrelations))
    )


def _survey_person(
    schedules: Schedules, sites: Sites, blank: partial[Portrait], sampled: int, person: Person
) -> tuple[Portrait, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    portrait, own, courses, autocorrelations = blank(()), schedules.by_person[person.label], [], []
    windows, trials = np.zeros(len(portrait.power)), np.zeros(len(portrait.responses))
    montages = by_montage(person)
    for positions in montages:
        recordings = [person.recordings[position] for position in positions]
        found = describe(
            recordings, [own[p].described for p in positions], [own[p].trials for p in positions]
        )
        rows = sites.rows(recordings[0])
        portrait.enter(found, rows)
        windows[list(found.windows)] += list(found.windows.values())
        trials[list(found.trials)] += list(found.trials.values())
        sample = found.course[evenly(len(found.course), -(-sampled // len(montages)))]
        courses.append(np.zeros((len(sample), *portrait.bands.shape[1:]), np.float32))
        courses[-1][:, rows, : sample.shape[2]] = centred(sample, np.zeros(1, np.float32))
        autocorrelations.append(persistence(found, grid_of(recordings[0].rate)))
    return portrait, windows, trials, np.vstack(courses), mean_known(np.array(autocorrelations))
