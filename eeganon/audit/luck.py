"""Score one attack as it stands, and again under many shuffles of the identities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from eeganon.audit.metrics import ranks

SHUFFLES = 1000
_BATCH = 100
_IMPOSTORS = 20_000
_EER_VALUES = 200_000


@dataclass(frozen=True, eq=False)
class Tally:
    """In `hits`, `new_hits` and `eers`, the first figure is the true one and the rest come from shuffles.

    `new_hits` counts only the people whom no earlier montage of the split had.
    """

    guesses: np.ndarray
    hits: np.ndarray
    new_hits: np.ndarray
    eers: np.ndarray
    top5: int
    auc: float


@lru_cache(maxsize=2)
def _identities(people: tuple[int, ...], cohort: int) -> np.ndarray:
    """The truth, then the shuffles. All attacks share them, since the best of them all is what counts."""
    keys = np.random.default_rng(0).random((SHUFFLES, cohort), np.float32)[:, people]
    return np.vstack([np.arange(len(people)), keys.argsort(1)]).astype(np.int32)


def tallies(scores: np.ndarray, people: tuple[int, ...], cohort: int, new: np.ndarray) -> tuple[Tally, Tally]:
    """For the scores, and for their opposite. `people` numbers the rows and columns within the cohort."""
    count, identities = len(people), _identities(people, cohort)
    rows = np.arange(count)
    pairs = np.arange(count * (count - 1))
    if len(pairs) > _IMPOSTORS:
        pairs = np.random.default_rng(0).integers(len(pairs), size=_IMPOSTORS)
    impostors = np.sort(
        scores[pairs // (count - 1), (pairs // (count - 1) + 1 + pairs % (count - 1)) % count]
    )
    shuffles = max(200, min(SHUFFLES, _EER_VALUES // count))
    genuine = np.sort(scores[rows, identities[: shuffles + 1]], 1)

    def tally(signed: np.ndarray, own: np.ndarray, others: np.ndarray) -> Tally:
        guesses = signed.argmax(1)
        right = guesses == identities
        accepted = 1 - np.searchsorted(others, own) / len(others)
        eers = np.maximum(accepted, rows / count).min(1).clip(max=0.5)
        auc = (1 - accepted[0] + np.searchsorted(others, own[0], "right") / len(others)).mean() / 2
        top5 = int(((ranks(signed, rows) <= 5) | right[0]).sum())
        return Tally(guesses, right.sum(1), right[:, new].sum(1), eers, top5, float(auc))

    return tally(scores, genuine, impostors), tally(-scores, -genuine[:, ::-1], -impostors[::-1])


def relearnt(
    both: Sequence[Tally],
    learn: Callable[[np.ndarray], np.ndarray],
    people: tuple[int, ...],
    cohort: int,
    new: np.ndarray,
) -> list[Tally]:
    """An attack that learns from the identities must learn again from each shuffle, or its luck is too low.

    `learn` takes shuffles x people, and returns a matrix of scores for each shuffle.
    """
    identities, rows = _identities(people, cohort), np.arange(len(people))
    found = [replace(t, hits=t.hits.copy(), new_hits=t.new_hits.copy(), eers=t.eers.copy()) for t in both]
    for first in range(1, len(identities), _BATCH):
        batch = slice(first, first + _BATCH)
        truth = identities[batch]
        scores = learn(truth)
        genuine = np.sort(np.take_along_axis(scores, truth[:, :, None], 2)[..., 0], 1)
        ordered = np.sort(scores.reshape(len(truth), -1), 1)
        below, above = (
            np.array(
                [
                    np.searchsorted(every, own) - np.searchsorted(own, own)
                    for every, own in zip(*side, strict=True)
                ]
            )
            for side in ((ordered, genuine), (-ordered[:, ::-1], -genuine[:, ::-1]))
        )
        for tally, guesses, beaten in zip(
            found, (scores.argmax(2), scores.argmin(2)), (below, above), strict=True
        ):
            tally.hits[batch], tally.new_hits[batch] = (
                (guesses == truth).sum(1),
                (guesses == truth)[:, new].sum(1),
            )
            accepted = 1 - beaten / (len(rows) * (len(rows) - 1))
            tally.eers[batch] = (
                np.maximum(accepted, rows / len(rows)).min(1).clip(max=0.5)[: len(tally.eers[batch])]
            )
    return found


def lucky_hits(hits: list[np.ndarray]) -> int:
    """The most hits that the best of these attacks reaches in 95% of shuffles."""
    return int(np.quantile(np.max(hits, 0)[1:], 0.95, method="inverted_cdf"))


def lucky_eer(eers: list[np.ndarray]) -> float:
    shared = min(map(len, eers))
    return float(np.quantile(np.min([own[1:shared] for own in eers], 0), 0.05, method="inverted_cdf"))
