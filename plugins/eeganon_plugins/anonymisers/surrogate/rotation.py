"""Random orthogonal matrix masking: keep a regression's fit, and deal its residuals anew.

After Burridge (2003), Ting, Fienberg and Trottini (2008) and Langsrud (2019). One rotation of everything
would keep the span of the real people, which tells who took part. So only a few principal components are
rotated together. The rest is split into products of the axes of conditions, channels and frequencies, and
each product gets a rotation of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE, Design
from eeganon_plugins.signal.draws import normal
from eeganon_plugins.signal.frames import mean_known

_JOINT_AXES_A_PERSON = 0.05
_BLUR = 1.5  # standard errors
_NEARLY_ALL = 0.9  # of the people; the gaps that remain are filled with the mean
_FENCE = 1.5  # times the range of all but the most extreme people
_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Table:
    """`values` is people x conditions x any axes, with NaN for the unknown. It is overwritten.

    `weights` are the conditions' shares in a person's level. `pairs` says that the last two axes are
    the sum of a symmetric and an antisymmetric matrix. `blurred` hides the cohort's mean level.
    """

    values: np.ndarray
    weights: np.ndarray
    pairs: bool = False
    blurred: bool = True


def rotate(tables: Sequence[Table], design: Design, random: np.random.Generator) -> None:
    """Replace real people with fictional ones. What too few people have becomes NaN."""
    count = len(tables[0].values)
    basis_of = cache(lambda rows: design.fit(np.flatnonzero(np.frombuffer(rows, bool)))[0])
    fits = [[_Regression(part, basis_of) for part in _level_and_contrasts(table)] for table in tables]
    grams = [fit.residuals @ fit.residuals.T for parts in fits for fit in parts]
    axes = round(_JOINT_AXES_A_PERSON * count)
    scores = np.linalg.eigh(sum(gram / (gram.trace() + _TINY) for gram in grams))[1][:, count - axes :]
    basis = basis_of(np.ones(count, bool).tobytes())
    taken, triangle = np.linalg.qr(np.hstack([basis, normal(random, (count, axes))]))
    dealt = (taken * np.sign(triangle.diagonal()))[:, basis.shape[1] :]
    stranger = normal(random, (axes,)) / np.float32(np.sqrt(count))
    for table, parts in zip(tables, fits, strict=True):
        table.values[:] = 0
        for fit in parts:
            leading = scores.T @ fit.residuals
            rest = _dealt_apart(
                (fit.residuals - scores @ leading).reshape(fit.shape), table.pairs, taken, random
            )
            rest += np.vstack([dealt, stranger]) @ leading
            table.values[:] += fit.with_residuals(rest[:-1])
            if fit is parts[0] and table.blurred:
                table.values[:] += rest[-1].reshape(fit.shape[1:]) * np.float32(_BLUR / np.sqrt(count))


def _level_and_contrasts(table: Table) -> Iterator[np.ndarray]:
    values = table.values
    if values.shape[1] == 1:
        yield values.copy()
        return
    deviations = (values - mean_known(values)).swapaxes(0, 1)
    level = mean_known(deviations, table.weights)[:, None]
    contrasts = values - level
    yield level
    yield contrasts


class _Regression:
    """Least squares for each column, on the people who have it. It takes `values` for its own use."""

    def __init__(self, values: np.ndarray, basis_of: Callable[[bytes], np.ndarray]) -> None:
        self.shape = values.shape
        self.residuals = values.reshape(len(values), -1)
        self._groups = []
        for rows, columns in _patterns(values):
            basis, own = basis_of(rows.tobytes()), _winsorised(self.residuals[:, columns][rows])
            coefficients = basis.T @ own
            self.residuals[:, columns] = _spread_out(own - basis @ coefficients, rows)
            self._groups.append((rows, columns, basis, coefficients))
        self._known = np.zeros(self.residuals.shape[1], bool)
        for _, columns, *_ in self._groups:
            self._known[columns] = True
        self.residuals[:, ~self._known] = 0

    def with_residuals(self, new: np.ndarray) -> np.ndarray:
        """Add the fit. Among those who had a column, its coefficients and standard errors are as they were."""
        for rows, columns, basis, coefficients in self._groups:
            block = new[:, columns]
            own = block[rows]
            own -= basis @ (basis.T @ own)
            scale = _norms(self.residuals[:, columns]) / (_norms(own) + _TINY)
            block[~rows] = block[~rows] * scale + basis[0, 0] * coefficients[0]
            block[rows] = own * scale + basis @ coefficients
            new[:, columns] = block
        new[:, ~self._known] = np.nan
        return new.reshape(self.shape)


def _patterns(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray | slice]]:
    """Group the columns by who has them. Rare gaps, such as a dead electrode's, are filled in place."""
    known = ~np.isnan(values)
    if known.all():
        if len(values) >= FEWEST_PEOPLE:
            yield np.ones(len(values), bool), slice(None)
        return
    cells = tuple(range(2, values.ndim))
    present = known.any(cells, keepdims=True)
    having = known.sum(0)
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
    low, high = np.sort(values.T)[:, [extreme, -1 - extreme]].T
    return values.clip(low - _FENCE * (high - low), high + _FENCE * (high - low))


def _spread_out(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if rows.all():
        return values
    whole = np.zeros((len(rows), values.shape[1]), np.float32)
    whole[rows] = values
    return whole


def _dealt_apart(
    values: np.ndarray, pairs: bool, taken: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Rotate each product of axes by itself, at right angles to `taken`. One more row is a stranger's."""
    count, last = len(values), values.ndim - 1
    bases = {axis: _principal_axes(values, axis) for axis in range(1, values.ndim - pairs)}
    if pairs:
        bases[last] = bases[last - 1]
    for axis, basis in bases.items():
        values = _along(values, axis, basis.T)
    sizes = _norms((_fold(values) if pairs else values).reshape(count, -1))
    # A vector that is rotated at random is a random direction of the same length.
    new = normal(random, (count + 1, len(sizes)))
    new[:-1] -= taken @ (taken.T @ new[:-1])
    new[:-1] *= sizes / (_norms(new[:-1]) + _TINY)
    new[-1] *= sizes / np.float32(np.sqrt(count))
    values = new.reshape(count + 1, *values.shape[1:])
    values = _fold(values) if pairs else values
    for axis, basis in bases.items():
        values = _along(values, axis, basis)
    return values.reshape(count + 1, -1)


def _fold(matrices: np.ndarray) -> np.ndarray:
    """Put the symmetric part above the diagonal and the antisymmetric below it. Doing so twice undoes it."""
    above = np.triu(np.full(matrices.shape[-2:], 0.5**0.5, np.float32), 1)
    own = above - above.T + np.eye(len(above), dtype=np.float32)
    return matrices * own + matrices.swapaxes(-1, -2) * (above + above.T)


def _principal_axes(values: np.ndarray, axis: int) -> np.ndarray:
    rows = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
    return np.linalg.eigh((rows @ rows.T).astype(float))[1].astype(np.float32)


def _along(values: np.ndarray, axis: int, matrix: np.ndarray) -> np.ndarray:
    if len(matrix) == 1:
        return values
    if axis == values.ndim - 1:
        return (values.reshape(-1, len(matrix)) @ matrix.T).reshape(values.shape)
    return (matrix @ values.reshape(int(np.prod(values.shape[:axis])), len(matrix), -1)).reshape(values.shape)


def _norms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->j", values, values))
