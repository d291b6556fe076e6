"""What the signal tells of people without naming them: their sex, age and group."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from eeganon.audit.figures import TraitFigures
from eeganon.audit.metrics import standard

_FEWEST = 5  # people in a class
_FOLDS, _SHUFFLES = 5, 300


def infer_traits(
    traits: Sequence[Mapping[str, str]], known: np.ndarray, probes: np.ndarray
) -> Iterator[TraitFigures]:
    """Ridge classifiers learn from other people's clean EEG (`known`), or from other people's probes."""
    for trait, values in _classes(traits).items():
        common = [value for value, count in Counter(values).items() if value and count >= _FEWEST]
        rows = np.flatnonzero(np.isin(values, common))
        if len(common) < 2:
            continue
        labels = np.unique(np.array(values)[rows], return_inverse=True)[1]
        random = np.random.default_rng(0)
        shuffled = np.array([labels, *(random.permutation(labels) for _ in range(_SHUFFLES))])
        sides = [standard(side[rows].reshape(len(rows), -1), 0) for side in (known, probes)]
        best = np.max([_accuracy(training, sides[1], shuffled) for training in sides], 0)
        luck = float(np.quantile(best[1:], 0.95))
        yield TraitFigures(trait, len(rows), len(common), float(best[0]), 1 / len(common), luck)


def _classes(traits: Sequence[Mapping[str, str]]) -> dict[str, list[str]]:
    def column(*names: str) -> list[str]:
        cells = (next((row[name] for name in names if name in row), "") for row in traits)
        return ["" if cell == "n/a" else cell.casefold() for cell in cells]

    ages = np.array(
        [float(found[0]) if (found := re.match(r"\d+", cell)) else np.nan for cell in column("age")]
    )
    edges = np.nanquantile(ages, [1 / 3, 2 / 3]) if np.isfinite(ages).any() else np.zeros(0)
    bands = [str(np.searchsorted(edges, age)) if np.isfinite(age) else "" for age in ages]
    return {
        "sex": [cell[:1] for cell in column("sex", "gender")],
        "age band": bands,
        "group": column("group"),
    }


def _accuracy(training: np.ndarray, probes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Balanced accuracy on held-out people, for each row of `labels`. One solve serves every shuffle."""
    members = labels.T[:, :, None] == np.arange(labels.max() + 1)  # people x shuffles x classes
    folds, guesses = np.arange(len(probes)) % _FOLDS, np.zeros(labels.T.shape, int)
    inner, outer = training @ training.T, probes @ training.T
    for fold in range(_FOLDS):
        test, train = folds == fold, folds != fold
        kernel = inner[np.ix_(train, train)] + training.shape[1] * np.eye(train.sum())
        targets = members[train] / members[train].mean(0).clip(1e-9) - 1
        weights = np.linalg.solve(kernel, outer[np.ix_(test, train)].T).T
        guesses[test] = np.tensordot(weights, targets, 1).argmax(-1)
    return ((members & (guesses == labels.T)[:, :, None]).sum(0) / members.sum(0)).mean(1)
