"""Score a linear decoder on people whom it did not see: on the original, transferred and retrained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon import CheckResult
from eeganon_plugins.checks.windows import Contrast, Examples

SIDES = ("original", "transferred", "retrained")
_FOLDS = 4
_PENALTY = 1000.0
_OUTLIER = 6.0  # standard deviations; a dead channel must not outvote the rest
_RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Decoded:
    """`confusion` counts windows: sides x people x true class x guessed class."""

    result: CheckResult
    confusion: np.ndarray


def decode(people: Sequence[Examples], contrast: Contrast, question: str) -> Decoded:
    """If people differ too much for the original to be decoded, try again without each person's mean."""
    decoded = _decode(people, contrast, question)
    if decoded.result.loss_percent is not None:
        return decoded
    note = "Each person's mean was removed first, as the original could not be decoded otherwise."
    centred = [
        Examples(p.original - p.original.mean(0), p.released - p.released.mean(0), p.labels) for p in people
    ]
    again = _decode(centred, replace(contrast, notes=(*contrast.notes, note)), question)
    return decoded if again.result.loss_percent is None else again


def _decode(people: Sequence[Examples], contrast: Contrast, question: str) -> Decoded:
    confusion = _cross_validate(people, len(contrast.classes))
    original, transferred, retrained = balanced_accuracy(confusion.sum(1)).tolist()
    result = CheckResult(
        question=question,
        people=len(people),
        metric="balanced accuracy",
        chance=1 / len(contrast.classes),
        original=original,
        transferred=transferred,
        retrained=retrained,
        intervals=intervals(confusion, balanced_accuracy),
        notes=contrast.notes,
        private={
            "confusion": {"classes": contrast.classes, **dict(zip(SIDES, confusion.sum(1), strict=True))}
        },
    )
    return Decoded(result, confusion)


def _cross_validate(people: Sequence[Examples], classes: int) -> np.ndarray:
    # Dealing people out in the order of the classes that they have puts every class in every training set.
    order = sorted(range(len(people)), key=lambda index: np.unique(people[index].labels).tolist())
    folds = np.argsort(order) % _FOLDS
    owners = np.repeat(np.arange(len(people)), [len(person.labels) for person in people])
    labels = np.concatenate([person.labels for person in people])
    before = np.concatenate([person.original for person in people]).reshape(len(labels), -1)
    after = np.concatenate([person.released for person in people]).reshape(len(labels), -1)
    confusion = np.zeros((len(SIDES), len(people), classes, classes), int)
    for fold in np.unique(folds):
        test = folds[owners] == fold
        old, new = (fit_ridge(side[~test], labels[~test]) for side in (before, after))
        for counts, model, side in zip(confusion, (old, old, new), (before, after, after), strict=True):
            np.add.at(counts, (owners[test], labels[test], model(side[test])), 1)
    return confusion


def fit_ridge(features: np.ndarray, labels: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A ridge classifier with balanced classes. scikit-learn's is the same, but slow to import."""
    mean, spread = features.mean(0), features.std(0) + 1e-4

    def standard(values: np.ndarray) -> np.ndarray:
        return ((values - mean) / spread).clip(-_OUTLIER, _OUTLIER)

    classes, numbers, counts = np.unique(labels, return_inverse=True, return_counts=True)
    weights = (len(labels) / len(classes) / counts[numbers]).astype(np.float32)[:, None]
    rows, targets = standard(features), (numbers[:, None] == np.arange(len(classes))).astype(np.float32)
    centre = (rows * weights).mean(0)
    rows, targets = (rows - centre) * np.sqrt(weights), (targets - 1 / len(classes)) * np.sqrt(weights)
    if len(rows) < rows.shape[1]:
        solved = rows.T @ np.linalg.solve(rows @ rows.T + _PENALTY * np.eye(len(rows)), targets)
    else:
        solved = np.linalg.solve(rows.T @ rows + _PENALTY * np.eye(rows.shape[1]), rows.T @ targets)
    return lambda values: classes[((standard(values) - centre) @ solved.astype(np.float32)).argmax(1)]


def balanced_accuracy(confusion: np.ndarray) -> np.ndarray:
    """The mean recall of the classes that occur, over the last two axes."""
    totals = confusion.sum(-1)
    recall = np.diagonal(confusion, axis1=-2, axis2=-1) / np.maximum(totals, 1)
    return recall.sum(-1) / np.maximum((totals > 0).sum(-1), 1)


def kappa(confusion: np.ndarray) -> float:
    """Cohen's kappa; not a number if both raters always give one and the same answer."""
    shares = confusion / confusion.sum()
    expected = shares.sum(0) @ shares.sum(1)
    return float((np.trace(shares) - expected) / (1 - expected)) if expected < 1 else float("nan")


def intervals(
    confusion: np.ndarray, score: Callable[[np.ndarray], np.ndarray]
) -> dict[str, tuple[float, float]]:
    """Resample people. Plain percentiles are too narrow for a few, so widen them as Student's t does."""
    from scipy.special import ndtr, stdtrit

    count = confusion.shape[1]
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    scores = score(np.tensordot(weights.astype(float), confusion, (1, 1))).T
    loss = 100 * (scores[0] - scores[1:].min(0)) / np.maximum(scores[0], 1e-9)
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
    low, high = np.quantile([*scores, loss], [tail, 1 - tail], axis=1).tolist()
    return dict(zip((*SIDES[: len(scores)], "loss_percent"), zip(low, high, strict=True), strict=True))
