"""The design matrix: the released columns of participants.tsv, in no finer steps than five people share."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

FEWEST_PEOPLE = 5
_MOST_LEVERAGE = 0.5  # the weight of a person's own EEG in their row's fitted value
_PEOPLE_A_TERM = 4
_MOST_TERMS = 24
_MOST_CODES = 4  # a column with more different numbers is a quantity, such as an age
_PEOPLE_FOR_A_CURVE = 50
_NUMBER = re.compile(r"[<>≥]?=?(-?\d+(?:\.\d+)?(?:e-?\d+)?)(?:[-–]\d+(?:\.\d+)?|\+)?")


@dataclass(frozen=True, eq=False)
class Design:
    """`columns` maps a name to each person's cell, the most important column first."""

    columns: Mapping[str, Sequence[str]]
    _fits: dict[bytes, tuple[np.ndarray, list[str]]] = field(default_factory=dict)

    def fit(self, who: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """For a mask of people: an orthonormal basis, intercept first, and the columns that it holds."""
        if who.tobytes() not in self._fits:
            self._fits[who.tobytes()] = self._fit(np.flatnonzero(who))
        return self._fits[who.tobytes()]

    def _fit(self, rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
        basis, names = np.full((len(rows), 1), len(rows) ** -0.5), []
        most = min(1 + len(rows) // _PEOPLE_A_TERM, _MOST_TERMS)
        for name, cells in self.columns.items():
            for term in _terms([cells[row] for row in rows]):
                new = term - basis @ (basis.T @ term)
                if np.linalg.norm(new) > 1e-6 * np.linalg.norm(term):
                    wider = np.column_stack([basis, new / np.linalg.norm(new)])
                    if wider.shape[1] > most or np.square(wider).sum(1).max() > _MOST_LEVERAGE:
                        continue
                    basis = wider
                names.append(name)
        return basis.astype(np.float32), list(dict.fromkeys(names))


def design_of(rows: Sequence[Mapping[str, str]], first: Sequence[str]) -> Design:
    """After the columns named `first` come those with few levels, since a study's groups are among them."""
    names = dict.fromkeys(name for row in rows for name in row if name != "participant_id")
    columns = {name: [row.get(name, "n/a").casefold() for row in rows] for name in names}
    order = sorted(columns, key=lambda name: (name not in first, len(set(columns[name])), name))
    return Design({name: columns[name] for name in order})


def _terms(cells: Sequence[str]) -> Iterator[np.ndarray]:
    counts = Counter(cells)
    numbers = {cell: _NUMBER.fullmatch(cell) for cell in counts if cell != "n/a"}
    if all(numbers.values()) and len(numbers) > 2:
        values = np.array([float(found[1]) if (found := numbers.get(cell)) else np.nan for cell in cells])
        coarse = _microaggregated(values)
        if coarse.any():
            yield coarse
        if len(numbers) > _MOST_CODES:
            if len(cells) >= _PEOPLE_FOR_A_CURVE and coarse.any():
                yield coarse**2
            return
    # Rare levels count as the commonest, since a level of their own would be fitted to those few people.
    for level, count in sorted(counts.items(), key=lambda item: (-item[1], item[0]))[1:]:
        if count >= FEWEST_PEOPLE:
            yield np.array([cell == level for cell in cells], float)


def _microaggregated(values: np.ndarray) -> np.ndarray:
    """Merge neighbouring values until enough people share each, and centre them. Unknown is average."""
    groups: list[list[float]] = [[]]
    for value, count in zip(*np.unique(values[~np.isnan(values)], return_counts=True), strict=True):
        if len(groups[-1]) >= FEWEST_PEOPLE:
            groups.append([])
        groups[-1] += [value] * count
    if len(groups[-1]) < FEWEST_PEOPLE and len(groups) > 1:
        last = groups.pop()
        groups[-1] += last
    if len(groups) == 1:
        return np.zeros(len(values))
    means = {value: np.mean(group) - np.nanmean(values) for group in groups for value in set(group)}
    return np.array([means.get(value, 0.0) for value in values])
