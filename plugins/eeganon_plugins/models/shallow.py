"""Classic classifiers from scikit-learn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field, PositiveInt

from eeganon_plugins.models.classifier import Classifier, Estimator, Rows


class Logistic(Classifier):
    """Multinomial logistic regression, balanced."""

    name = "logistic"

    c: float = Field(1.0, gt=0, description="Penalty for errors; smaller regularises more.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.linear_model import LogisticRegression

        return LogisticRegression(C=self.c, class_weight="balanced", max_iter=300).fit(
            rows.values, rows.people
        )


class Mlp(Classifier):
    """Multilayer perceptron with ReLU units, trained by Adam."""

    name = "mlp"

    hidden: tuple[PositiveInt, ...] = Field(
        (128, 64), min_length=1, description="Units in each hidden layer."
    )
    epochs: int = Field(200, ge=1, description="The most passes over the training rows.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.neural_network import MLPClassifier

        return MLPClassifier(self.hidden, max_iter=self.epochs, random_state=seed).fit(
            rows.values, rows.people
        )


@dataclass(frozen=True)
class _InDouble:
    """For models so sure of themselves that single precision rounds most of their probabilities to zero."""

    estimator: Any

    def predict_proba(self, values: np.ndarray) -> np.ndarray:
        return self.estimator.predict_proba(values.astype(float))


class Lda(Classifier):
    """Linear discriminant analysis with equal priors and a shrunk covariance."""

    name = "lda"

    shrinkage: float = Field(0.1, gt=0, le=1, description="Weight of the identity in the covariance.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        lda = LinearDiscriminantAnalysis("lsqr", self.shrinkage, _equal_priors(rows))
        copies = 2 if len(rows.people) == rows.people.max() + 1 else 1  # it refuses one row for everyone
        return _InDouble(lda.fit(rows.values.astype(float).repeat(copies, 0), rows.people.repeat(copies)))


class NaiveBayes(Classifier):
    """Gaussian naive Bayes with equal priors."""

    name = "naive-bayes"

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.dummy import DummyClassifier
        from sklearn.naive_bayes import GaussianNB

        # With no variance at all, its densities are undefined.
        bayes = GaussianNB(priors=_equal_priors(rows)) if rows.values.any() else DummyClassifier()
        return _InDouble(bayes.fit(rows.values.astype(float), rows.people))


class Knn(Classifier):
    """The share of a segment's k nearest neighbours that belong to each person."""

    name = "knn"

    neighbours: int = Field(5, ge=1, description="How many neighbours vote.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.neighbors import KNeighborsClassifier

        return KNeighborsClassifier(min(self.neighbours, len(rows.people))).fit(rows.values, rows.people)


def _equal_priors(rows: Rows) -> np.ndarray:
    count = rows.people.max() + 1
    return np.full(count, 1 / count)
