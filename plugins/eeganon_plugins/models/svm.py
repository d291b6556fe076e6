"""Support vector machines, with probabilities."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from eeganon_plugins.models.classifier import Classifier, Estimator, Rows

Margins = Callable[[np.ndarray], np.ndarray]
"""From rows x values to rows x people."""

_KERNEL_ROWS = 8000  # a kernel matrix of 500 MB
_HARD_MARGIN = 1e9
_LOG_SHARPNESS = (-5, 5)
_FEW_VALUES = 64  # people then overlap so much that nearly every row is a support vector


@dataclass(frozen=True)
class _Calibrated:
    margins: Margins
    sharpness: float

    def predict_proba(self, values: np.ndarray) -> np.ndarray:
        from scipy.special import softmax

        return softmax(self.sharpness * self.margins(values).astype(float), 1)


class _Svm(Classifier):
    """One machine for each person against the rest, with the two classes weighted equally.

    Probabilities are a softmax of the margins. Its sharpness is fitted on the last third of each person's
    training time, by machines that saw the rest.
    """

    c: float = Field(1.0, gt=0, description="Penalty for errors; smaller regularises more.")

    @abstractmethod
    def margins(self, rows: Rows) -> Margins: ...

    def train(self, rows: Rows, seed: int) -> Estimator:
        early, late = rows.hold_last(3)
        sharpness = _sharpness(self.margins(early)(late.values), late.people) if len(late.people) else 1.0
        return _Calibrated(self.margins(rows), sharpness)


class LinearSvm(_Svm):
    """Linear support vector machine: one against the rest, balanced, with probabilities."""

    name = "svm"

    def margins(self, rows: Rows) -> Margins:
        count, values = rows.values.shape
        solve = self._dual if values > _FEW_VALUES and count <= _KERNEL_ROWS else self._primal
        weights, offsets = zip(*solve(rows), strict=True)
        return partial(_linear, np.array(weights).T, np.array(offsets))

    def _primal(self, rows: Rows) -> list[tuple[np.ndarray, float]]:
        from sklearn.svm import LinearSVC

        # liblinear penalises the offset like a weight, unless its column is large.
        machine = LinearSVC(C=self.c, dual=False, class_weight="balanced", intercept_scaling=10, tol=1e-3)
        values = rows.values.astype(float)
        fits = (machine.fit(values, rows.people == person) for person in np.unique(rows.people))
        return [(fit.coef_[0], fit.intercept_[0]) for fit in fits]

    def _dual(self, rows: Rows) -> list[tuple[np.ndarray, float]]:
        """The same squared hinge loss, as a hard margin on a kernel with a ridge.

        All people share the kernel, which makes this many times faster when there are many values.
        """
        from sklearn import config_context
        from sklearn.svm import SVC

        values = rows.values.astype(float)
        kernel, found = values @ values.T, []
        diagonal = kernel.diagonal().copy()
        for person in np.unique(rows.people):
            own = rows.people == person
            np.fill_diagonal(kernel, diagonal + np.where(own, own.mean(), 1 - own.mean()) / self.c)
            with config_context(assume_finite=True):
                fit = SVC(kernel="precomputed", C=_HARD_MARGIN).fit(kernel, own)
            found.append((fit.dual_coef_[0] @ values[fit.support_], fit.intercept_[0]))
        return found


class RbfSvm(_Svm):
    """Support vector machine with a Gaussian kernel: one against the rest, balanced, with probabilities."""

    name = "rbf-svm"

    gamma: float | None = Field(
        None, gt=0, description="Kernel exp(-gamma·distance²). Default: 1 / total variance."
    )

    def margins(self, rows: Rows) -> Margins:
        from sklearn import config_context
        from sklearn.metrics.pairwise import rbf_kernel
        from sklearn.svm import SVC

        values = rows.values.astype(float)
        gamma = self.gamma or 1 / (values.var(0).sum() or 1)
        shared = len(values) <= _KERNEL_ROWS
        machine = SVC(
            C=self.c, kernel="precomputed" if shared else "rbf", gamma=gamma, class_weight="balanced"
        )
        given = rbf_kernel(values, gamma=gamma) if shared else values
        weights, offsets = np.zeros((len(values), rows.people.max() + 1)), np.zeros(rows.people.max() + 1)
        for person in range(len(offsets)):
            with config_context(assume_finite=True):
                machine.fit(given, rows.people == person)
            weights[machine.support_, person], offsets[person] = machine.dual_coef_[0], machine.intercept_[0]
        return lambda probes: _linear(weights, offsets, rbf_kernel(probes.astype(float), values, gamma=gamma))


def _linear(weights: np.ndarray, offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values @ weights + offsets


def _sharpness(margins: np.ndarray, people: np.ndarray) -> float:
    """The factor on the margins that fits held-out rows best. As in Platt's method, no target is certain."""
    from scipy.optimize import minimize_scalar
    from scipy.special import log_softmax

    doubt = 1 / (len(people) + 2)

    def loss(power: float) -> float:
        logs = log_softmax(np.exp(power) * margins, 1)
        return -(1 - doubt) * logs[np.arange(len(people)), people].mean() - doubt * logs.mean()

    return float(np.exp(minimize_scalar(loss, bounds=_LOG_SHARPNESS, method="bounded").x))
