"""Random orthogonal matrix masking: keep a regression's fit, and deal its residuals anew.

After Burridge (2003), Ting, Fienberg and Trottini (2008) and Langsrud (2019). One rotation of everything
would keep the span of the real people, which tells who took part. So the residuals are split into products of
the axes of conditions, channels and frequencies, and each product gets a rotation of its own. Only a few
principal components are rotated together, and only in the strongest products. The thousands of weak ones say
little about EEG, and much about who was in the cohort.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from eeganon_plugins.anonymisers.surrogate.design import Design
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.regression import TINY, Regression, norms
from eeganon_plugins.signal.draws import normal
from eeganon_plugins.signal.frames import mean_known

_JOINT_AXES_A_PERSON = 0.05
_BLUR = 1.5  # standard errors; the exact mean of a few people would be a fingerprint of them
_STRONG_PRODUCTS_A_PERSON = 0.5


def rotate(
    cohort: Portrait, weights: Mapping[str, np.ndarray], design: Design, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Replace real people with fictional ones. What too few people have becomes NaN.

    The residuals of contrasts are left out, and returned for each table that has several conditions.
    """
    count, tables = len(cohort.power), cohort.tables
    fits = {
        name: [
            Regression(part, design, winsorise=True) for part in _level_and_contrasts(values, weights[name])
        ]
        for name, values in tables.items()
    }
    grams = [fit.residuals @ fit.residuals.T for parts in fits.values() for fit in parts]
    axes = round(_JOINT_AXES_A_PERSON * count)
    scores = np.linalg.eigh(sum(gram / (gram.trace() + TINY) for gram in grams))[1][:, count - axes :]
    basis = design.fit(np.ones(count, bool))[0]
    taken, triangle = np.linalg.qr(np.hstack([basis, normal(random, (count, axes))]))
    stranger = normal(random, (axes,)) / np.float32(np.sqrt(count))
    new_scores = np.vstack([(taken * np.sign(triangle.diagonal()))[:, basis.shape[1] :], stranger])

    def dealt(fit: Regression, name: str, effect: np.ndarray | None = None) -> np.ndarray:
        products = _Products(fit.residuals.reshape(fit.shape), pairs=name == "coupling")
        rest = products.of(fit.residuals)
        strong = (-norms(rest)).argsort().argsort() < _STRONG_PRODUCTS_A_PERSON * count
        leading = scores.T @ rest * strong
        rest, new = rest - scores @ leading, new_scores @ leading
        if effect is not None:  # the size of the cohort's effect in a person is an axis of its own
            direction = products.of(effect[None])[0]
            sizes = rest @ direction
            rest -= np.outer(sizes, direction)
            new += np.outer(_random_directions(norms(sizes[:, None]), taken, random), direction)
        return products.restore(new + _random_directions(norms(rest), taken, random))

    own_contrasts = {}
    for name, values in tables.items():
        level, *contrasts = fits.pop(name)
        new = dealt(level, name)
        values[:] = level.fitted() + level.as_residuals(new[:-1])
        if name != "responses":  # these are effects, like the contrasts
            values += new[-1].reshape(level.shape[1:]) * np.float32(_BLUR / np.sqrt(count))
        for fit in contrasts:
            fitted = fit.fitted()
            values += fitted
            mean = fitted.mean(0)
            effect = np.nan_to_num(mean - mean_known(mean, weights[name])).ravel()
            new = dealt(fit, name, effect / (np.linalg.norm(effect) + TINY))
            own_contrasts[name] = fit.as_residuals(new[:-1])
    return own_contrasts


def _level_and_contrasts(values: np.ndarray, weights: np.ndarray) -> Iterator[np.ndarray]:
    if values.shape[1] == 1:
        yield values.copy()
        return
    level = mean_known((values - mean_known(values)).swapaxes(0, 1), weights)[:, None]
    contrasts = values - level
    yield level
    yield contrasts


class _Products:
    """An orthonormal basis for a table: the products of the principal axes of each of its dimensions.

    `pairs` says that the last two dimensions are the sum of a symmetric and an antisymmetric matrix.
    """

    def __init__(self, values: np.ndarray, *, pairs: bool) -> None:
        self._pairs, self._shape = pairs, values.shape[1:]
        self._bases = [principal_axes_of(values, axis) for axis in range(1, values.ndim - pairs)]
        self._bases += self._bases[-1:] * pairs

    def of(self, rows: np.ndarray) -> np.ndarray:
        values = rows.reshape(-1, *self._shape)
        for axis, basis in enumerate(self._bases, 1):
            values = along(values, axis, basis.T)
        return (_fold(values) if self._pairs else values).reshape(len(rows), -1)

    def restore(self, rows: np.ndarray) -> np.ndarray:
        values = rows.reshape(-1, *self._shape)
        values = _fold(values) if self._pairs else values
        for axis, basis in enumerate(self._bases, 1):
            values = along(values, axis, basis)
        return values.reshape(len(rows), -1)


def _random_directions(sizes: np.ndarray, taken: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A vector that is rotated at random is a random direction of the same length.

    They are at right angles to `taken`. One more row is a stranger's.
    """
    new = normal(random, (len(taken) + 1, len(sizes)))
    new[:-1] -= taken @ (taken.T @ new[:-1])
    new[:-1] *= sizes / (norms(new[:-1]) + TINY)
    new[-1] *= sizes / np.float32(np.sqrt(len(taken)))
    return new


def _fold(matrices: np.ndarray) -> np.ndarray:
    """Put the symmetric part above the diagonal and the antisymmetric below it. Doing so twice undoes it."""
    above = np.triu(np.full(matrices.shape[-2:], 0.5**0.5, np.float32), 1)
    own = above - above.T + np.eye(len(above), dtype=np.float32)
    return matrices * own + matrices.swapaxes(-1, -2) * (above + above.T)


def principal_axes_of(values: np.ndarray, axis: int) -> np.ndarray:
    rows = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
    return np.linalg.eigh((rows @ rows.T).astype(float))[1].astype(np.float32)


def along(values: np.ndarray, axis: int, matrix: np.ndarray) -> np.ndarray:
    if len(matrix) == 1:
        return values
    if axis == values.ndim - 1:
        return (values.reshape(-1, len(matrix)) @ matrix.T).reshape(values.shape)
    return (matrix @ values.reshape(int(np.prod(values.shape[:axis])), len(matrix), -1)).reshape(values.shape)
