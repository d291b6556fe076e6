"""A pipeline's metrics."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit import metrics

FALSE_MATCH_RATES = {"fnmr_at_1": 0.01, "fnmr_at_0.1": 0.001, "fnmr_at_0.01": 0.0001}
METRICS = (
    "people",
    "segment_accuracy",
    "recording_accuracy",
    "person_accuracy",
    "precision",
    "recall",
    "f1",
    "eer",
    "person_eer",
    "auc",
    *FALSE_MATCH_RATES,
    "open_set_rate",
)
STRANGER = -1
_MOST_IMPOSTORS = 2_000_000
_STRANGERS_ACCEPTED = 0.01
_ROC_POINTS = np.logspace(-4, 0, 60)
_SCORE_BINS = 40


@dataclass(frozen=True, eq=False)
class Scored:
    """For each probe person: segments x enrolled people, each segment's file, and their own column.

    A `STRANGER` has no column. A model of whole people gives one row each, and no files.
    """

    scores: Sequence[np.ndarray]
    files: Sequence[np.ndarray] | None
    truth: np.ndarray


def figures_of(folds: Sequence[Scored], *, vote: bool) -> dict[str, np.ndarray]:
    """Metrics are means over folds. With strangers among the probes, they alone are the impostors."""
    each = [_figures(fold, vote) for fold in folds]
    figures = {name: np.mean([own[name] for own in each], 0) for name in METRICS[1:]}
    by_person = np.nanmean([own["by_person"] for own in each], 0)
    pictured = {name: each[0][name] for name in ("confusion", "roc", "edges", "genuine", "impostor")}
    return figures | pictured | {"people": np.array(len(folds[0].truth)), "by_person": by_person}


def _pooled(scores: np.ndarray, vote: bool) -> np.ndarray:
    if not vote or len(scores) == 1:
        return scores.mean(0)
    votes = np.bincount(scores.argmax(1), minlength=scores.shape[1]) / len(scores)
    return votes + scores.mean(0).argsort().argsort() / scores.size / 2  # mean scores break ties


def _figures(fold: Scored, vote: bool) -> dict[str, np.ndarray]:
    from sklearn.metrics import precision_recall_fscore_support

    known, count = np.flatnonzero(fold.truth >= 0).tolist(), fold.scores[0].shape[1]
    guesses = [fold.scores[person].argmax(1) for person in known]
    confusion = np.array([np.bincount(own, minlength=count) for own in guesses])
    owners = np.repeat(fold.truth[known], confusion.sum(1))
    with warnings.catch_warnings(action="ignore"):  # it remarks on as many classes as rows
        precision, recall, f1, _ = precision_recall_fscore_support(
            owners, np.concatenate(guesses), labels=range(count), zero_division=0
        )
    pooled = np.array([_pooled(scores, vote) for scores in fold.scores])
    genuine, impostor = _pairs(fold.scores, fold.truth)
    found = {
        "segment_accuracy": np.trace(confusion) / confusion.sum(),
        "recording_accuracy": np.nan,
        "person_accuracy": (pooled[known].argmax(1) == fold.truth[known]).mean(),
        "precision": precision.mean(),
        "recall": recall.mean(),
        "f1": f1.mean(),
        "eer": metrics.equal_error_rate(genuine, impostor),
        "person_eer": metrics.equal_error_rate(*_pairs(list(pooled[:, None]), fold.truth)),
        "auc": metrics.area_under_curve(genuine, impostor),
        "open_set_rate": _open_set_rate(fold),
    }
    if fold.files is None:
        found["segment_accuracy"] = np.nan
    else:
        files = [(p, fold.files[p] == file) for p in known for file in np.unique(fold.files[p])]
        hits = [_pooled(fold.scores[p][rows], vote).argmax() == fold.truth[p] for p, rows in files]
        found["recording_accuracy"] = np.mean(hits)
    for name, rate in FALSE_MATCH_RATES.items():
        limit = metrics.threshold_at(impostor, rate)
        found[name] = np.nan if limit is None else (genuine <= limit).mean()
    by_person = np.full(len(fold.truth), np.nan)
    by_person[known] = recall
    figures = {name: np.asarray(value) for name, value in found.items()}
    return figures | {"by_person": by_person, "confusion": confusion} | _curves(genuine, impostor)


def _curves(genuine: np.ndarray, impostor: np.ndarray) -> dict[str, np.ndarray]:
    false_match, true_match = metrics.roc(genuine, impostor)
    edges = np.histogram_bin_edges(np.r_[genuine, impostor], _SCORE_BINS)
    return {
        "roc": np.array([_ROC_POINTS, true_match[np.searchsorted(false_match, _ROC_POINTS, "right") - 1]]),
        "edges": edges,
        "genuine": np.histogram(genuine, edges)[0] / len(genuine),
        "impostor": np.histogram(impostor, edges)[0] / len(impostor),
    }


def _pairs(scores: Sequence[np.ndarray], truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, owners = np.concatenate(scores), np.repeat(truth, [len(own) for own in scores])
    genuine, impostor = metrics.genuine_and_impostor(rows, owners)
    impostor = rows[owners < 0].ravel() if (owners < 0).any() else impostor
    if len(impostor) > _MOST_IMPOSTORS:
        impostor = np.random.default_rng(0).choice(impostor, _MOST_IMPOSTORS)
    return genuine, impostor


def _open_set_rate(fold: Scored) -> float:
    """The share of segments named rightly, at a threshold that 1% of strangers' segments pass."""
    strangers = [scores.max(1) for scores, own in zip(fold.scores, fold.truth, strict=True) if own < 0]
    limit = metrics.threshold_at(np.concatenate(strangers), _STRANGERS_ACCEPTED) if strangers else None
    if limit is None:
        return np.nan
    members = [(scores, own) for scores, own in zip(fold.scores, fold.truth, strict=True) if own >= 0]
    return float(np.concatenate([(s.argmax(1) == own) & (s.max(1) > limit) for s, own in members]).mean())
