"""Join the scores of several attacks into one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from eeganon.audit.membership.cohorts import Trial
from eeganon.audit.metrics import standard

_FUSION = "fusion"
WEIGHTED_FUSION = "weighted fusion"
_FOLDS = 6
_RIDGE = 0.5  # on standard scores, many of which nearly repeat each other

Scored = tuple[Trial, Mapping[str, np.ndarray]]
"""Each attack's standard scores for the trial's candidates."""


def with_sums(scores: Mapping[tuple[str, str], np.ndarray]) -> dict[str, np.ndarray]:
    """From scores by view and attack: each of them, each attack summed over the views, and all summed."""
    families = defaultdict(list)
    for (_, attack), found in scores.items():
        families[f"{_FUSION}: {attack}"].append(found)
        families[_FUSION].append(found)
    sums = {name: standard(np.sum(family, 0), 0) for name, family in families.items()}
    return {f"{view}: {attack}": found for (view, attack), found in scores.items()} | sums


def with_weighted(trials: Sequence[Scored]) -> list[Scored]:
    """Add a fusion whose weights, for each person, are learnt from the trials of other people."""
    names = [name for name in trials[0][1] if all(name in scores for _, scores in trials)]
    values = np.vstack([np.column_stack([scores[name] for name in names]) for _, scores in trials])
    people = np.concatenate([trial.candidates for trial, _ in trials])
    inside = np.concatenate([np.isin(trial.candidates, trial.members) for trial, _ in trials])
    folds, fused = np.unique(people, return_inverse=True)[1] % _FOLDS, np.zeros(len(people))
    for fold in np.unique(folds):
        others = folds != fold
        if inside[others].any() and not inside[others].all():
            weights = _weights(values[others], inside[others], len(np.unique(people[others])))
            fused[~others] = values[~others] @ weights
    parts = np.split(fused, np.cumsum([len(trial.candidates) for trial, _ in trials])[:-1])
    return [
        (trial, {**scores, WEIGHTED_FUSION: standard(part, 0)})
        for (trial, scores), part in zip(trials, parts, strict=True)
    ]


def _weights(values: np.ndarray, inside: np.ndarray, people: int) -> np.ndarray:
    """Fisher's discriminant with no negative weight, on each attack's lead beyond one standard error."""
    from scipy.linalg import cholesky, solve_triangular
    from scipy.optimize import nnls

    lead = values[inside].mean(0) - values[~inside].mean(0) - people**-0.5
    root = cholesky(values.T @ values / len(values) + _RIDGE * np.eye(len(lead)))
    weights = nnls(root, solve_triangular(root, lead, trans="T"))[0]
    if not weights.any():
        weights[lead.argmax()] = 1
    return weights / ((values @ weights).std() or 1)
