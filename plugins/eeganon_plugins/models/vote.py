"""A majority vote among classifiers."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError, field_validator

from eeganon import CommaList
from eeganon_plugins.models.classifier import Classifier, Estimator, Fitted, Rows
from eeganon_plugins.models.shallow import Knn, Lda, Logistic, Mlp, NaiveBayes
from eeganon_plugins.models.svm import LinearSvm, RbfSvm
from eeganon_plugins.models.trees import DecisionTree, RandomForest, Xgboost

_VOTERS: list[type[Classifier]] = [
    *(DecisionTree, Knn, Lda, LinearSvm, Logistic),
    *(Mlp, NaiveBayes, RandomForest, RbfSvm, Xgboost),
]
_BY_NAME = {voter.name: voter for voter in _VOTERS}
_CASTING_VOTE = 0.5  # less than one, so that it can only break a tie


@dataclass(frozen=True)
class _MajorityVote:
    """`members` come best first."""

    members: list[Fitted]

    def predict_proba(self, values: np.ndarray) -> np.ndarray:
        probabilities = [member.predict_proba(values) for member in self.members]
        votes = sum(each.argmax(1)[:, None] == np.arange(each.shape[1]) for each in probabilities)
        return (votes + _CASTING_VOTE * probabilities[0]) / (len(probabilities) + _CASTING_VOTE)


class Vote(Classifier):
    """A majority vote of classifiers. The best of them on held-out training time breaks ties."""

    name = "vote"
    requires: ClassVar = {"xgboost": "benchmark"}

    members: dict[str, dict[str, Any]] = Field(
        {"decision-tree": {}, "random-forest": {}, "rbf-svm": {}, "xgboost": {}},
        min_length=2,
        description="Classifiers, as a list of names or as names with their options.",
    )

    @field_validator("members", mode="before")
    @classmethod
    def _from_names(cls, members: Any) -> Any:
        if not isinstance(members, str | list):
            return members
        return {name: {} for name in TypeAdapter(CommaList).validate_python(members)}

    @field_validator("members")
    @classmethod
    def _known(cls, members: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for name, options in members.items():
            if name not in _BY_NAME:
                raise ValueError(f"{name} cannot vote; use {', '.join(sorted(_BY_NAME))}")
            try:
                _BY_NAME[name].model_validate(options)
            except ValidationError as error:
                first = error.errors()[0]
                raise ValueError(": ".join(map(str, [name, *first["loc"], first["msg"]]))) from None
        return members

    def train(self, rows: Rows, seed: int) -> Estimator:
        members = [_BY_NAME[name].model_validate(options) for name, options in self.members.items()]
        early, late = rows.hold_last(3)
        members.sort(key=lambda member: -member.fit_rows(early, seed).hits(late))
        return _MajorityVote([member.fit_rows(rows, seed) for member in members])
