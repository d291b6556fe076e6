"""Average the responses to events, and find what to add at each event so as to get given averages.

A response is channels x the first terms of its cosine transform, which mean the same at every rate.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

TERMS = 112  # up to 40 Hz
_BEFORE, _LENGTH = 0.3, 1.4  # seconds
_FADE = 0.1  # seconds at either end
_LOUD, _LOUD_CHANNEL = 1.5, 2.5  # times the median power of recent trials, below 20 Hz
_RECENT_TRIALS = 300
_RIDGE = 0.02  # trials at a steady pace leave some waveforms undetermined


def epoch_of(rate: float) -> tuple[int, int]:
    """The samples before the event, and in all."""
    return round(_BEFORE * rate), max(1, round(_LENGTH * rate))


@cache
def _cosines(length: int) -> np.ndarray:
    """Terms x samples, each with a mean square of one, and zero where the samples are too few for it."""
    terms = np.arange(TERMS)[:, None]
    waves = np.cos(np.pi * terms * (np.arange(length) + 0.5) / length) * np.where(terms, np.sqrt(2), 1)
    return (waves * (terms < length)).astype(np.float32)


@cache
def _taper(length: int) -> np.ndarray:
    edge = np.minimum(np.arange(length) + 0.5, np.arange(length)[::-1] + 0.5) * _LENGTH / length
    return np.square(np.sin(np.pi / 2 * (edge / _FADE).clip(max=1))).astype(np.float32)


class Averages:
    """Loud trials count for less, as a study would reject them."""

    def __init__(self, rate: float) -> None:
        self._before, self._length = epoch_of(rate)
        self._sums: dict[int, np.ndarray] = {}
        self._weights: dict[int, np.ndarray] = {}
        self._powers: deque[np.ndarray] = deque(maxlen=_RECENT_TRIALS)

    def add(self, data: np.ndarray, trials: np.ndarray) -> None:
        cuts = []
        for onset, number in trials.tolist():
            start = onset - self._before
            if (cut := data[:, max(start, 0) : start + self._length]).size:
                cut = cut - cut[:, :1]
                cut -= cut.mean(1, keepdims=True)
                cuts.append((cut, slice(max(-start, 0), max(-start, 0) + cut.shape[1]), number))
        slow = _cosines(self._length)[: TERMS // 2]
        powers = [np.square(cut @ slow[:, inside].T).sum(1) / cut.shape[1] for cut, inside, _ in cuts]
        self._powers += powers
        usual = np.median(self._powers, 0) + 1e-20 if cuts else 1
        for (cut, inside, number), power in zip(cuts, powers, strict=True):
            loudness = power / usual
            weights = (power > 0) / np.maximum(loudness / _LOUD_CHANNEL, np.median(loudness) / _LOUD).clip(1)
            if number not in self._sums:
                self._sums[number], self._weights[number] = np.zeros((2, len(data), self._length))
            self._sums[number][:, inside] += cut * weights[:, None]
            self._weights[number][:, inside] += weights[:, None]

    def responses(self) -> dict[int, np.ndarray]:
        found = {}
        for number, weights in self._weights.items():
            mean = self._sums[number] / np.where(weights > 0, weights, 1) * _taper(self._length)
            mean[~weights.any(1)] = np.nan
            found[number] = mean.astype(np.float32) @ _cosines(self._length).T / self._length
        return found


def deconvolve(
    averages: np.ndarray, trials: Sequence[np.ndarray], samples: Sequence[int], rate: float
) -> dict[int, np.ndarray]:
    """Where trials overlap, an average holds its neighbours' responses too. Least squares sorts them out."""
    onsets, numbers = np.vstack(trials).T
    if not len(onsets):
        return {}
    from scipy import sparse

    present, numbers = np.unique(numbers, return_inverse=True)
    step, lags = rate * _LENGTH / TERMS, np.arange(TERMS)
    ends = np.ceil(np.array(samples) / step).astype(int)
    owner = np.repeat(np.arange(len(trials)), [len(own) for own in trials])
    times = np.round((onsets - epoch_of(rate)[0]) / step).astype(int)[:, None] + lags
    inside = (times >= 0) & (times < ends[owner, None])
    cells = (times + (ends.cumsum() - ends)[owner, None])[inside], (numbers[:, None] * TERMS + lags)[inside]
    design = sparse.csr_array((np.ones(inside.sum()), cells), (ends.sum(), len(present) * TERMS))
    gram, fade = (design.T @ design).toarray(), np.tile(_taper(TERMS), len(present))
    counts = gram.diagonal().clip(1)
    gram *= fade[:, None] * fade
    np.fill_diagonal(gram, counts * (1 + _RIDGE))
    waves = np.hstack(list(averages[present] @ _cosines(TERMS)))
    solved = np.linalg.solve(gram, (waves * counts).T).T.reshape(len(waves), -1, TERMS).astype(np.float32)
    return dict(zip(present.tolist(), solved.swapaxes(0, 1) @ _cosines(TERMS).T / TERMS, strict=True))


def add_responses(
    data: np.ndarray, start: int, trials: np.ndarray, responses: Mapping[int, np.ndarray], rate: float
) -> None:
    """`data` begins at the recording's sample `start`."""
    before, length = epoch_of(rate)
    firsts = trials[:, 0] - before - start
    near = (firsts > -length) & (firsts < data.shape[1])
    waves = {n: responses[n] @ _cosines(length) * _taper(length) for n in set(trials[near, 1].tolist())}
    for first, number in zip(firsts[near].tolist(), trials[near, 1].tolist(), strict=True):
        data[:, max(first, 0) : first + length] += waves[number][:, max(-first, 0) : data.shape[1] - first]
