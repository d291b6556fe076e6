"""Test whether pipelines differ by more than people do."""

from collections.abc import Sequence

import numpy as np

_MOST_FOR_EXACT = 50  # people who differ; above it the normal approximation is close


def against_best(accuracies: Sequence[np.ndarray]) -> list[float]:
    """Wilcoxon's signed-rank test of each pipeline against the best, over people, with Holm's correction."""
    best = max(accuracies, key=np.mean)
    raw = np.array([_signed_rank_p(own - best) for own in accuracies])
    order, corrected = raw.argsort(kind="stable"), np.ones(len(raw))
    remaining = (len(raw) - 1 - np.arange(len(raw))).clip(1)  # the best is not tested against itself
    corrected[order] = np.maximum.accumulate(raw[order] * remaining).clip(max=1)
    return [np.nan if own is best else float(p) for own, p in zip(accuracies, corrected, strict=True)]


def _signed_rank_p(differences: np.ndarray) -> float:
    """With ties, SciPy's exact test tries every choice of signs, which takes a second for 12 people."""
    from scipy.stats import rankdata, wilcoxon

    differences = differences[differences != 0]
    if len(differences) > _MOST_FOR_EXACT:
        return wilcoxon(differences).pvalue
    ranks = (2 * rankdata(abs(differences))).astype(int)  # doubled, since ties give halves
    chances = np.ones(1)  # of each sum of the positive ranks
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    return min(1, 2 * chances[: smaller + 1].sum())
