"""Least squares for each column of a table that has gaps, on the people who have that column."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE, Design
from eeganon_plugins.signal.frames import mean_known

TINY = np.float32(1e-20)
_NEARLY_ALL = 0.9  # of the people; the gaps that remain are filled with the mean
_FENCE = 1.5  # times the range of all but the most extreme people


@dataclass(frozen=True, eq=False)
class _Group:
    rows: np.ndarray
    columns: np.ndarray | slice
    basis: np.ndarray
    coefficients: np.ndarray


class Regression:
    """`values` is people x conditions x any axes, with NaN for the unknown, and becomes `residuals`.

    `counts` are the people who have each column, or zero if they are too few for a fit.
    """

    def __init__(self, values: np.ndarray, design: Design, *, winsorise: bool) -> None:
        self.shape, self._groups = values.shape, []
        self.residuals = values.reshape(len(values), -1)
        self.counts = np.zeros(self.residuals.shape[1], np.float32)
        for rows, columns in _patterns(values):
            basis, own = design.fit(rows)[0], self.residuals[:, columns][rows]
            own = _winsorised(own) if winsorise else own
            coefficients = basis.T @ own
            self.residuals[:, columns] = _among(rows, own - basis @ coefficients)
            self.counts[columns] = len(basis)
            self._groups.append(_Group(rows, columns, basis, coefficients))
        self.residuals[:, self.counts == 0] = 0

    def fitted(self) -> np.ndarray:
        """Those who lack a column get its mean. What too few people have is NaN."""
        values = np.full(self.residuals.shape, np.nan, np.float32)
        for group in self._groups:
            basis = _among(group.rows, group.basis)
            basis[:, 0] = group.basis[0, 0]
            values[:, group.columns] = basis @ group.coefficients
        return values.reshape(self.shape)

    def as_residuals(self, new: np.ndarray) -> np.ndarray:
        """Make people x columns leave the coefficients and their standard errors exactly as they were."""
        for group in self._groups:
            block = new[:, group.columns]
            basis = _among(group.rows, group.basis)
            block -= basis @ (basis.T @ block)
            block *= norms(self.residuals[:, group.columns]) / (norms(block[group.rows]) + TINY)
            new[:, group.columns] = block
        new[:, self.counts == 0] = 0
        return new.reshape(self.shape)


def norms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->j", values, values))


def _patterns(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray | slice]]:
    """Group the columns by who has them. Rare gaps, such as a dead electrode's, are filled in place."""
    known = ~np.isnan(values)
    if known.all():
        if len(values) >= FEWEST_PEOPLE:
            yield np.ones(len(values), bool), slice(None)
        return
    present, having = known.any(tuple(range(2, values.ndim)), keepdims=True), known.sum(0)
    gaps = ~known & present & (having >= _NEARLY_ALL * present.sum(0)) & (having >= FEWEST_PEOPLE)
    np.copyto(values, mean_known(values), where=gaps)
    known = (known | gaps).reshape(len(values), -1)
    packed = np.ascontiguousarray(np.packbits(known, 0).T)
    numbers = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
    order = numbers.argsort(kind="stable")
    for columns in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        if known[:, columns[0]].sum() >= FEWEST_PEOPLE:
            yield known[:, columns[0]], columns


def _winsorised(values: np.ndarray) -> np.ndarray:
    """Pull in what one or two people alone have, such as a hum, or it would mark the whole release."""
    extreme = min(2, len(values) // 4)
    low, high = np.sort(np.ascontiguousarray(values.T))[:, [extreme, -1 - extreme]].T
    return values.clip(low - _FENCE * (high - low), high + _FENCE * (high - low))


def _among(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Give everybody a row, which is zero for those not in `rows`."""
    if rows.all():
        return values
    whole = np.zeros((len(rows), values.shape[1]), np.float32)
    whole[rows] = values
    return whole
