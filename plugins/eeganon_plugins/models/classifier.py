"""What the segment classifiers share: scaling, PCA and grid search, all from the training rows alone."""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Protocol, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from eeganon import Model, Profile
from eeganon_plugins.signal.pooling import thinned


class Estimator(Protocol):
    def predict_proba(self, values: np.ndarray, /) -> np.ndarray: ...


@dataclass(frozen=True)
class Rows:
    """`values` is rows x values, and `people` numbers each row's person from 0, in time order within each."""

    values: np.ndarray
    people: np.ndarray

    def fold(self, index: int, count: int) -> tuple["Rows", "Rows"]:
        """Hold out one of `count` blocks of each person's time.

        Someone with one row keeps it for training.
        """
        held = np.zeros(len(self.people), bool)
        for person in np.unique(self.people):
            rows = np.flatnonzero(self.people == person)
            held[np.array_split(rows, count)[index]] = len(rows) > 1
        return Rows(self.values[~held], self.people[~held]), Rows(self.values[held], self.people[held])

    def hold_last(self, count: int) -> tuple["Rows", "Rows"]:
        return self.fold(count - 1, count)


@dataclass(frozen=True)
class Fitted:
    """`chosen` holds the options that the grid search picked."""

    prepare: Any
    estimator: Estimator
    chosen: dict[str, Any]

    def predict_proba(self, values: np.ndarray) -> np.ndarray:
        return self.estimator.predict_proba(self.prepare.transform(values))

    def hits(self, rows: Rows) -> int:
        if not len(rows.people):
            return 0
        return int((self.predict_proba(rows.values).argmax(1) == rows.people).sum())


class Classifier(Model):
    """Gives each segment a probability for each enrolled person. Only `train` is required."""

    segments: int = Field(300, ge=2, description="The most segments of one person to use, evenly spread.")
    reduce: int | None = Field(
        None, ge=1, description="Reduce the features to this many principal components."
    )
    grid: dict[str, list[Any]] = Field(
        {}, description="Values to try for other options, such as {c: [0.1, 1]}."
    )
    grid_folds: int = Field(3, ge=2, le=20, description="Blocks of training time that the grid is judged on.")

    @model_validator(mode="after")
    def _grid_is_valid(self) -> Self:
        fixed = set(Classifier.model_fields) - {"reduce"}
        free = [option for option in type(self).model_fields if option not in fixed]
        for option, values in self.grid.items():
            if option not in free or not values:
                raise ValueError(f"grid: {option} should be one of {', '.join(free)}, with a list of values")
            for value in values:
                try:
                    self._with({option: value})
                except ValidationError as error:
                    raise ValueError(f"grid: {option}: {error.errors()[0]['msg']}") from None
        return self

    @abstractmethod
    def train(self, rows: Rows, seed: int) -> Estimator:
        """Fit on standardised rows."""

    def summarise(self, profile: Profile) -> Profile:
        return thinned(profile, self.segments)

    def fit(self, enrolled: Sequence[Any], clean: Sequence[Any], random: np.random.Generator) -> Any:
        people = np.repeat(np.arange(len(enrolled)), [len(profile.values) for profile in enrolled])
        return self.fit_rows(Rows(np.vstack([p.flat for p in enrolled]), people), int(random.integers(2**31)))

    def score_segments(self, fitted: Any, profile: Profile) -> np.ndarray:
        return fitted.predict_proba(profile.flat)

    def fit_rows(self, rows: Rows, seed: int) -> Fitted:
        choices = [dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())]
        if len(choices) == 1:
            return self._fit_with(choices[0], rows, seed)
        hits = np.zeros(len(choices))
        for index in range(self.grid_folds):
            training, held = rows.fold(index, self.grid_folds)
            hits += [self._fit_with(choice, training, seed).hits(held) for choice in choices]
        return self._fit_with(choices[hits.argmax()], rows, seed)

    def _with(self, choice: dict[str, Any]) -> Self:
        return self.model_validate(self.model_dump() | choice | {"grid": {}})

    def _fit_with(self, choice: dict[str, Any], rows: Rows, seed: int) -> Fitted:
        from sklearn.decomposition import PCA
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        model = self._with(choice)
        steps = [StandardScaler()]
        if model.reduce:
            steps.append(PCA(min(model.reduce, *rows.values.shape), random_state=seed))
        prepare = make_pipeline(*steps)
        # The libraries remark on iteration limits, collinear values and many classes, all usual here.
        with warnings.catch_warnings(action="ignore"):
            estimator = model.train(Rows(prepare.fit_transform(rows.values), rows.people), seed)
        return Fitted(prepare, estimator, choice)
