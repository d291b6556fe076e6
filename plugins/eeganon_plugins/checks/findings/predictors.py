"""Turn the released columns of participants.tsv into numbers by which to compare people."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from eeganon_plugins.checks.windows import SMALLEST_COHORT

_MOST_LEVELS = 4
_MISSING = ("", "n/a")

Row = Mapping[str, str]


def released_columns(released: Sequence[Row]) -> list[str]:
    return [
        name for name in dict.fromkeys(name for row in released for name in row) if name != "participant_id"
    ]


def predictors(column: str, original: Sequence[Row], released: Sequence[Row]) -> dict[str, np.ndarray]:
    """The comparisons that a column allows, each with 2 x people: the original's values, then the release's.

    Both sides are on the release's scale, so that coarser values cost nothing, and a table that gives
    people the wrong rows does. People whose released cell is blank take no part.
    """
    after = [row.get(column, "") for row in released]
    known = [index for index, cell in enumerate(after) if cell not in _MISSING]
    cells = [after[index] for index in known]
    before = [original[index].get(column, cell) for index, cell in zip(known, cells, strict=True)]
    numbers = _numbers(cells)
    found = _trend(column, before, numbers) if np.isfinite(numbers).all() else _groups(column, before, cells)
    comparisons = {}
    for name, values in found:
        comparisons[name] = np.full((2, len(after)), np.nan)
        comparisons[name][:, known] = values
    return comparisons


def _numbers(cells: Sequence[str]) -> np.ndarray:
    def number(cell: str) -> float:
        try:
            return float(cell.replace(",", ".").removesuffix("+"))
        except ValueError:
            return np.nan

    return np.array([number(cell) for cell in cells])


def _trend(column: str, original: Sequence[str], released: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """The original's side has the released values, dealt out in the order of the original's."""
    ranked = np.sort(released)
    if len(ranked) < 2 * SMALLEST_COHORT or ranked[SMALLEST_COHORT - 1] == ranked[-SMALLEST_COHORT]:
        return
    exact, values = _numbers(original), released.copy()
    legible = np.flatnonzero(np.isfinite(exact))
    values[legible[np.lexsort((released[legible], exact[legible]))]] = np.sort(released[legible])
    yield column, np.array([values, released])


def _groups(
    column: str, original: Sequence[str], released: Sequence[str]
) -> Iterator[tuple[str, np.ndarray]]:
    """Each level against the commonest. A level that was respelt stands for what most of its people got."""
    counts = Counter(sorted(released))
    levels = [level for level, count in counts.most_common(_MOST_LEVELS) if count >= SMALLEST_COHORT]
    spelling = {
        old: new for (old, new), _ in Counter(zip(original, released, strict=True)).most_common()[::-1]
    }
    sides = np.array([[cell if cell in counts else spelling[cell] for cell in original], released])
    for level in levels[1:]:
        values = np.select([sides == level, sides == levels[0]], [1.0, 0.0], np.nan)
        yield f"{column} {level} against {levels[0]}", values
