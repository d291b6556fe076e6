"""How much each channel adds to the right person's score, by Shapley values."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from eeganon.plugin.feature import Profile
from eeganon.plugin.model import Model

_PEOPLE_EXPLAINED = 24  # by one segment each
_MASKS = 400


def channel_importance(
    model: Model, fitted: Any, enrolled: Sequence[Profile], probes: Sequence[Profile]
) -> np.ndarray:
    """Each channel's mean absolute Shapley value. An absent channel is the cohort's average.

    There are none if the features have no channels, or if the model scores whole people only.
    """
    import shap

    average = np.mean([person.values.mean(0) for person in enrolled], 0)
    if average.ndim < 2 or not model.scores_segments():
        return np.zeros(0)

    def own_score(person: int, masks: np.ndarray) -> np.ndarray:
        rows = probes[person].values
        mixed = np.where(masks[:, :, None], rows[len(rows) // 2], average).astype(np.float32)
        profile = Profile(mixed, np.full(len(mixed), ""), np.zeros(len(mixed)))
        return model.score_segments(fitted, profile)[:, person]

    np.random.seed(0)  # noqa: NPY002 (shap draws from NumPy's global generator)
    absent, present, values = np.zeros((1, len(average))), np.ones(len(average)), []
    for person in np.linspace(0, len(probes) - 1, min(_PEOPLE_EXPLAINED, len(probes))).astype(int):
        explainer = shap.KernelExplainer(partial(own_score, person), absent)
        values.append(explainer.shap_values(present, nsamples=_MASKS, l1_reg=False, silent=True))
    return np.abs(values).mean(0)
