"""Biometric figures from scores. A higher score means more alike, and rates are fractions.

A score matrix is probes x enrolled people. `genuine` scores compare a person with themselves, and
`impostor` scores with somebody else.
"""

import numpy as np

_ERRORS_NEEDED = 5  # false matches that a threshold must rest on


def ranks(scores: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The place of each probe's own column, `truth`, among its guesses. 1 is a hit; a tie is no hit."""
    return (scores >= scores[np.arange(len(scores)), truth][:, None]).sum(1)


def genuine_and_impostor(scores: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A probe whose `truth` is no column, such as -1, is an impostor to all."""
    own = np.asarray(truth)[:, None] == np.arange(scores.shape[1])
    return scores[own], scores[~own]


def roc(genuine: np.ndarray, impostor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the ROC, as rising false-match and true-match rates from (0, 0) to (1, 1)."""
    thresholds, counts = np.unique(genuine, return_counts=True)
    ordered = np.sort(impostor, axis=None)
    above, reaching = (
        len(ordered) - np.searchsorted(ordered, thresholds[::-1], s) for s in ("right", "left")
    )
    accepted = np.cumsum(counts[::-1])
    false_match = np.stack([above, reaching], 1).ravel() / len(ordered)
    true_match = np.stack([accepted - counts[::-1], accepted], 1).ravel() / accepted[-1]
    return np.r_[0, false_match, 1], np.r_[0, true_match, 1]


def equal_error_rate(genuine: np.ndarray, impostor: np.ndarray) -> float:
    """Where the ROC has as many false matches as false refusals."""
    false_match, true_match = roc(genuine, impostor)
    return float(np.interp(1, false_match + true_match, false_match))


def area_under_curve(genuine: np.ndarray, impostor: np.ndarray) -> float:
    false_match, true_match = roc(genuine, impostor)
    return float(np.trapezoid(true_match, false_match))


def threshold_at(impostor: np.ndarray, false_match: float) -> float | None:
    """Accept scores above this for the given false-match rate. None if there are too few pairs to tell."""
    if impostor.size * false_match < _ERRORS_NEEDED:
        return None
    return float(np.quantile(impostor, 1 - false_match, method="higher"))


def hit_interval(hits: int, people: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) 95% interval over people, which has a width even at 0% and 100%."""
    from scipy.special import betaincinv

    low = betaincinv(hits, people - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, people - hits, 0.975) if hits < people else 1.0
    return float(low), float(high)


def eer_interval(
    scores: np.ndarray, impostors: np.ndarray, random: np.random.Generator
) -> tuple[float, float]:
    """A 95% interval from resampling people. `scores` is square; `impostors` marks pairs of two people."""
    genuine, people = np.diag(scores), len(scores)
    thresholds = np.unique(np.quantile(genuine, np.linspace(0, 1, 400), method="nearest"))
    rows = [np.sort(row[others]) for row, others in zip(scores, impostors, strict=True)]
    accepted = np.array([len(row) - np.searchsorted(row, thresholds) for row in rows], float)
    weights = random.multinomial(people, np.full(people, 1 / people), 1000).astype(float)
    false_match = weights @ accepted / (weights @ impostors.sum(1)).clip(1)[:, None]
    refused = weights @ (genuine[:, None] < thresholds) / people
    low, high = np.quantile(np.maximum(false_match, refused).min(1), [0.025, 0.975])
    return float(low), float(high)


def normalise(scores: np.ndarray) -> np.ndarray:
    """Scale scores by their row and by their column, so that nobody is everybody's best match.

    The result is in standard deviations, so that attacks can be added up. No identity is used.
    """
    scores = np.asarray(scores, np.float32)
    return standard(standard(scores, 0) + standard(scores, 1), None)


def standard(values: np.ndarray, axis: int | None) -> np.ndarray:
    """Zero mean and unit variance along `axis`. What varies by rounding alone becomes zero."""
    mean = values.mean(axis, keepdims=True)
    centred = values - mean
    size = np.sqrt(np.square(centred).mean(axis, keepdims=True))
    centred /= np.where(size > 1e-6 * np.abs(mean) + 1e-20, size, np.inf)
    return centred
