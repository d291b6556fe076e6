"""Arrange people's values as studies: of conditions, of released columns, and of the two together."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from eeganon import Measure, Study
from eeganon_plugins.checks.findings.measuring import Measured
from eeganon_plugins.checks.findings.plan import Plan
from eeganon_plugins.checks.windows import SMALLEST_COHORT


def studies_of(
    people: Sequence[Measured], position: int, measure: Measure, columns: Mapping[str, np.ndarray], plan: Plan
) -> Iterator[Study]:
    """Of one measure and the factor at `position`. `columns` holds the predictors of each comparison."""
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
            both = table[:, :, [first, second]]
            yield study(name, both)
            yield from (study(f"({name}) by {column}", both, values) for column, values in columns.items())
        else:  # different people did the two
            in_first = present[:, first]
            values = np.where(in_first[:, None, None], table[:, :, first], table[:, :, second])
            yield study(name, values[:, :, None], np.tile(in_first, (2, 1)))
    if factor.is_basis:
        levels = _person_levels(table)
        yield from (study(name, levels, values) for name, values in columns.items())


def _table(
    people: Sequence[Measured], keys: Sequence[tuple[int, str, str]], sites: int
) -> tuple[tuple[str, ...], np.ndarray]:
    """The names of the values, and sides x people x levels x sites x values."""
    names = tuple({name: 0 for person in people for key in keys for name in person.get(key, ())})
    table = np.full((2, len(people), len(keys), sites, len(names)), np.nan, np.float32)
    for row, person in enumerate(people):
        for level, key in enumerate(keys):
            for name, values in person.get(key, {}).items():
                table[:, row, level, :, names.index(name)] = values
    return names, table


def _person_levels(table: np.ndarray) -> np.ndarray:
    """Each person's mean departure from the cohort, so that a missing condition does not set them apart."""
    known = np.isfinite(table[:1])

    def mean(values: np.ndarray, where: np.ndarray, axis: int) -> np.ndarray:
        count = where.sum(axis, keepdims=True)
        return np.where(where, values, 0).sum(axis, float, keepdims=True) / np.where(count, count, np.nan)

    return mean(table - mean(table, np.isfinite(table), 1), known, 2)
