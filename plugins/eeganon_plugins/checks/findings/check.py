"""Measure each person in each condition on both sides, and arrange the values as studies."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon import Check, CheckResult, Measure, Person, Recording, Segments, Study, Use
from eeganon_plugins.checks.findings.factors import Factor, find_factors
from eeganon_plugins.checks.findings.predictors import Row, predictors, released_columns
from eeganon_plugins.checks.reading import Place, by_recording, choose_windows
from eeganon_plugins.checks.windows import SMALLEST_COHORT
from eeganon_plugins.signal.montages import eeg_sites, thinned_sites

_MOST_SITES = 64
_OTHERS = "other channels"  # their average, for a recording that has none of the cohort's sites
_CONDITION_VALUES = 2**23  # samples read from one person in one condition, on one side
_FEWEST_READ, _MOST_READ = 16, 1500  # windows or trials
_NOTHING_TO_COMPARE = "There are no two conditions, tasks, sessions or released groups of five people each."
_SOURCES = {  # what the measures of each are used for, and why there may be none
    "windows": ("Effects on spectra and connectivity", "the recordings are too short"),
    "trials": ("Effects on evoked responses", "no brief event recurs in five people"),
}

Values = dict[str, np.ndarray]
"""What one measure gives in one condition: for each of its values, sides x sites."""


@dataclass(frozen=True)
class _Plan:
    factors: tuple[Factor, ...]
    measures: tuple[Measure, ...]
    sites: tuple[str, ...]
    untested_sites: int

    def measures_of(self, factor: Factor) -> list[Measure]:
        return [measure for measure in self.measures if measure.taken_from == factor.source]


@dataclass(frozen=True, eq=False)
class _Summary:
    """`values` is keyed by the factor's position, the level and the measure's name."""

    values: dict[tuple[int, str, str], Values]
    original_row: Row
    released_row: Row


class Findings(Check):
    """Run the analyses that papers report, on the original and on the release, and compare the results."""

    name = "findings"
    labelled = False
    gives_studies = True

    def plan_with(self, people: Sequence[Person], measures: Sequence[Measure]) -> _Plan:
        if len(people) < SMALLEST_COHORT:
            raise Check.NotApplicable("A test across people needs five of them or more.")
        factors = find_factors(people)
        if not factors:
            raise Check.NotApplicable("Fewer than five people have enough EEG to measure.")
        if not any(factor.pairs for factor in factors) and not any(p.traits for p in people):
            raise Check.NotApplicable(_NOTHING_TO_COMPARE)
        return _Plan(tuple(factors), tuple(measures), *_sites(people))

    def measure(self, original: Person, released: Person, plan: _Plan) -> _Summary | None:
        values = {}
        for position, factor in enumerate(plan.factors):
            most = _affordable(original, factor, len(plan.sites))
            places = choose_windows(original, factor.labeller, factor.cut.seconds, most, factor.fewest)
            for level in filter(places.__contains__, factor.levels):
                measured = _measure((original, released), places[level], factor, plan)
                values |= {(position, level, name): found for name, found in measured.items()}
        return _Summary(values, original.traits, released.traits) if values else None

    def conclude(self, measured: Sequence[_Summary], plan: _Plan) -> CheckResult:
        before, after = [person.original_row for person in measured], [p.released_row for p in measured]
        columns = {column: predictors(column, before, after) for column in released_columns(after)}
        comparisons = {name: values for found in columns.values() for name, values in found.items()}
        studies = [
            study
            for position, factor in enumerate(plan.factors)
            for measure in plan.measures_of(factor)
            for study in _studies(measured, position, measure, comparisons, plan)
        ]
        if not studies:
            raise Check.NotApplicable(_NOTHING_TO_COMPARE)
        return CheckResult(
            question="Testing effects across people",
            people=len(measured),
            studies=tuple(studies),
            uses=tuple(_unmeasured(studies, plan)),
            notes=tuple(_limits(plan, [column for column, found in columns.items() if not found])),
        )


def _sites(people: Sequence[Person]) -> tuple[tuple[str, ...], int]:
    """Those that five people have, whatever their montage, and how many such sites are left out."""
    owners = Counter(
        site for person in people for site in {s: 0 for r in person.recordings for s in eeg_sites(r)}
    )
    common = [site for site, count in owners.items() if count >= SMALLEST_COHORT]
    tested = thinned_sites(common, _MOST_SITES)
    return (*tested, _OTHERS), len(owners) - len(tested) if tested else 0


def _affordable(person: Person, factor: Factor, sites: int) -> int:
    per_second = max(recording.rate * min(len(recording.channels), sites) for recording in person.recordings)
    return int(np.clip(_CONDITION_VALUES / (per_second * factor.cut.seconds), _FEWEST_READ, _MOST_READ))


def _layout(recording: Recording, sites: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    """For each channel to read, its row in the recording and its column among the sites."""
    good = {site: row for site, row in eeg_sites(recording).items() if not recording.channels[row].bad}
    shared = tuple((good[site], column) for column, site in enumerate(sites) if site in good)
    return shared or tuple((good[site], len(sites) - 1) for site in thinned_sites(list(good)))


def _measure(
    sides: tuple[Person, Person], places: Sequence[Place], factor: Factor, plan: _Plan
) -> dict[str, Values]:
    """Recordings with the same rate and channels are pooled, and then the pools are averaged."""
    pools = defaultdict(list)
    for index, onsets in by_recording(places):
        recording = sides[0].recordings[index]
        if layout := _layout(recording, plan.sites):
            rows, columns = zip(*layout, strict=True)
            pools[recording.rate, columns].append((index, rows, onsets))
    sums: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros((3, len(plan.sites))))
    for (_, columns), parts in pools.items():
        before, after = (_joined([factor.cut.read(side, *part) for part in parts]) for side in sides)
        if len(before.data) < factor.fewest:
            continue
        live = np.ptp(before.data, axis=2).any(0)
        for measure in plan.measures_of(factor):
            released = measure.compute(after)
            for value, original in measure.compute(before).items():
                numbers = np.array([original, released.get(value, original * np.nan), np.ones(len(live))])
                used = live & np.isfinite(original)
                np.add.at(
                    sums[measure.name, value].T,
                    np.compress(used, columns),
                    len(before.data) * numbers.T[used],
                )
    values: dict[str, Values] = defaultdict(dict)
    for (name, value), total in sums.items():
        values[name][value] = (total[:2] / np.where(total[2] > 0, total[2], np.nan)).astype(np.float32)
    return values


def _joined(parts: Sequence[Segments]) -> Segments:
    if len(parts) == 1:
        return parts[0]
    shortest = min(part.data.shape[2] for part in parts)
    return replace(
        parts[0],
        data=np.concatenate([part.data[..., :shortest] for part in parts]),
        labels=np.concatenate([part.labels for part in parts]),
        onsets=np.concatenate([part.onsets for part in parts]),
    )


def _studies(
    people: Sequence[_Summary], position: int, measure: Measure, columns: dict[str, np.ndarray], plan: _Plan
) -> Iterator[Study]:
    factor = plan.factors[position]
    names, table = _table(
        people, [(position, level, measure.name) for level in factor.levels], len(plan.sites)
    )
    if not names:
        return

    def study(comparison: str, values: np.ndarray, predictors: np.ndarray | None = None) -> Study:
        return Study(
            measure=measure.title,
            comparison=comparison,
            kind=measure.kind or measure.title,
            sites=plan.sites,
            values=names,
            original=values[0],
            released=values[1],
            predictors=predictors,
        )

    present = np.isfinite(table[0]).any((2, 3))
    for pair in factor.pairs:
        first, second = map(factor.levels.index, pair)
        name = " against ".join(pair)
        if (present[:, first] & present[:, second]).sum() >= SMALLEST_COHORT:
            yield study(name, table[:, :, [first, second]])
        else:  # different people did the two
            in_first = present[:, first]
            values = np.where(in_first[:, None, None], table[:, :, first], table[:, :, second])
            yield study(name, values[:, :, None], np.tile(in_first, (2, 1)))
    if factor.is_basis:
        levels = _person_levels(table)
        yield from (study(name, levels, values) for name, values in columns.items())


def _table(
    people: Sequence[_Summary], keys: Sequence[tuple[int, str, str]], sites: int
) -> tuple[tuple[str, ...], np.ndarray]:
    """The names of the values, and sides x people x levels x sites x values."""
    names = tuple({name: 0 for person in people for key in keys for name in person.values.get(key, ())})
    table = np.full((2, len(people), len(keys), sites, len(names)), np.nan, np.float32)
    for row, person in enumerate(people):
        for level, key in enumerate(keys):
            for name, values in person.values.get(key, {}).items():
                table[:, row, level, :, names.index(name)] = values
    return names, table


def _person_levels(table: np.ndarray) -> np.ndarray:
    """Each person's mean departure from the cohort, so that a missing condition does not set them apart."""
    known = np.isfinite(table[:1])

    def mean(values: np.ndarray, where: np.ndarray, axis: int) -> np.ndarray:
        count = where.sum(axis, keepdims=True)
        return np.where(where, values, 0).sum(axis, float, keepdims=True) / np.where(count, count, np.nan)

    return mean(table - mean(table, np.isfinite(table), 1), known, 2)


def _unmeasured(studies: Sequence[Study], plan: _Plan) -> Iterator[Use]:
    done = {study.measure for study in studies}
    for source, (analysis, absent) in _SOURCES.items():
        titles = [measure.title for measure in plan.measures if measure.taken_from == source]
        if done.isdisjoint(titles):
            has_source = any(factor.source == source for factor in plan.factors)
            reason = "there are no two conditions or groups of five people each" if has_source else absent
            yield Use(analysis, "unknown", f"Not measured: {reason}.")
        else:
            evidence = "Not measured: the channels or the rate do not allow it."
            yield from (Use(title, "unknown", evidence) for title in titles if title not in done)


def _limits(plan: _Plan, untested_columns: Sequence[str]) -> Iterator[str]:
    if plan.untested_sites:
        tested = len(plan.sites) - 1
        yield f"Of {tested + plan.untested_sites} channels, {tested} were tested."
    if rarer := sum(factor.rarer for factor in plan.factors):
        yield f"Rarer labels were not compared: {rarer}."
    if untested_columns:
        yield f"These columns give no two groups of five people: {', '.join(untested_columns)}."
    yield "Interactions, the course of an effect in time, and source analysis were not tested."
