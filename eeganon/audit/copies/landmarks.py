"""Find where two sets of recordings may share samples, without comparing every place with every other.

A landmark is a peak of the filtered signal, and its code is the pattern of signs that follows. Neither
changes with the signal's sign, scale, offset or place in a file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eeganon.data.recording import BLOCK_VALUES, Recording

_STEP_HERTZ = 55  # averaging over one step weakens mains hum at 50 and at 60 Hz
_COMB_HERTZ = 10  # subtracting the signal of a tenth of a second before weakens hum and alpha alike
_BITS = 36
_STEPS_A_CELL = 8  # a landmark is the largest value in its cell and in both neighbours
_COMMON = 200  # a code that is found more often is a rhythm, and no mark of one place
_CANDIDATES = 3  # for each released recording
_MOST_LANDMARKS = 8_000_000  # of the original; about 130 MB
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing spreads codes evenly
_LANDMARK = np.dtype([("code", np.uint64), ("channel", np.int32), ("sample", np.uint32)])


class Candidate(NamedTuple):
    """Samples `start` to `stop` of a released channel may be the original's from `start + lag` on."""

    row: int
    start: int
    stop: int
    original: int
    original_row: int
    lag: int


def share_to_keep(originals: Sequence[Recording]) -> float:
    """Large datasets keep only some codes, the same on both sides. A copy must then be longer to be found."""
    cells = sum(len(r.channels) * r.samples / (_STEPS_A_CELL * _step(r.rate)) for r in originals)
    return min(1, _MOST_LANDMARKS / max(cells / 3, 1))


def _step(rate: float) -> int:
    return max(1, round(rate / _STEP_HERTZ))


def _comb(rate: float) -> int:
    return max(2, round(rate / _COMB_HERTZ))


def span(rate: float) -> int:
    """The samples that one code is made from."""
    return (_BITS + 3) * _step(rate) + _comb(rate)


def filtered(data: np.ndarray, rate: float) -> np.ndarray:
    """The slopes without hum and alpha. The value at a sample is made from that sample and later ones."""
    step, comb = _step(rate), _comb(rate)
    slopes = data[:, step:] - data[:, :-step]
    combed = slopes[:, comb:] - slopes[:, :-comb]
    length = max(0, combed.shape[1] - step + 1)
    total = combed[:, :length].copy()
    for shift in range(1, step):
        total += combed[:, shift : shift + length]
    return total


def landmarks_of(recording: Recording, share: float) -> np.ndarray:
    step, found = _step(recording.rate), [np.empty(0, _LANDMARK)]
    cell, margin = _STEPS_A_CELL * step, span(recording.rate)
    size = max(BLOCK_VALUES // len(recording.channels), 16 * margin)
    for start in range(0, recording.samples - margin - cell, size):
        signal = filtered(recording.read(start, start + size + margin), recording.rate)
        rows, samples = _peaks(signal[:, : signal.shape[1] - _BITS * step], cell)
        negative, places = (signal < 0).ravel(), rows * signal.shape[1] + samples
        codes, own = np.zeros(len(rows), np.uint64), negative[places]
        for bit in range(1, _BITS + 1):
            codes <<= np.uint64(1)
            codes |= negative[places + bit * step] ^ own
        block = np.empty(len(codes), _LANDMARK)
        block["code"], block["channel"], block["sample"] = codes * _MIXER, rows, samples + start
        found.append(block[block["code"] / 2**64 <= share])
    return np.concatenate(found)


def _peaks(signal: np.ndarray, cell: int) -> tuple[np.ndarray, np.ndarray]:
    cells = abs(signal[:, : signal.shape[1] // cell * cell]).reshape(len(signal), -1, cell)
    places = cells.argmax(2)
    heights = np.take_along_axis(cells, places[..., None], 2)[..., 0]
    around = np.pad(heights, ((0, 0), (1, 1)))
    rows, numbers = np.nonzero((heights > around[:, :-2]) & (heights >= around[:, 2:]))
    return rows, numbers * cell + places[rows, numbers]


@dataclass(frozen=True, eq=False)
class Index:
    """The original's landmarks by code. Channels are numbered through all recordings, from `firsts` on."""

    codes: np.ndarray
    channels: np.ndarray
    samples: np.ndarray
    firsts: np.ndarray
    rates: np.ndarray

    @classmethod
    def of(cls, originals: Sequence[Recording], landmarks: Iterator[np.ndarray]) -> "Index":
        firsts = np.cumsum([0, *(len(recording.channels) for recording in originals)])
        parts = [np.empty(0, _LANDMARK)]
        for number, own in enumerate(landmarks):
            own["channel"] += firsts[number]
            parts.append(own)
        every = np.concatenate(parts)
        order = every["code"].argsort()
        rates = np.repeat([recording.rate for recording in originals], np.diff(firsts))
        return cls(every["code"][order], every["channel"][order], every["sample"][order], firsts, rates)

    def candidates(self, landmarks: np.ndarray, rate: float) -> list[Candidate]:
        """The places where most codes of one released recording agree with one channel at one lag."""
        landmarks = landmarks[landmarks["code"].argsort()]
        first, last = (np.searchsorted(self.codes, landmarks["code"], side) for side in ("left", "right"))
        counts = np.where(last - first > _COMMON, 0, last - first)
        own = np.repeat(landmarks, counts)
        others = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(len(own))
        alike = np.isclose(self.rates[self.channels[others]], rate, 1e-3)
        own, others = own[alike], others[alike]
        lags = self.samples[others].astype(np.int64) - own["sample"]
        keys = np.stack([own["channel"], self.channels[others], lags])
        order = np.lexsort((own["sample"], *keys))
        keys, samples = keys[:, order], own["sample"][order]
        begins = np.flatnonzero(np.diff(keys, prepend=-1).any(0))
        votes = np.diff(begins, append=len(order))
        found: dict[tuple[int, int], Candidate] = {}
        for best in np.argsort(-votes, kind="stable"):
            row, channel, lag = keys[:, begins[best]].tolist()
            original = int(np.searchsorted(self.firsts, channel, "right")) - 1
            start, stop = (int(samples[begins[best] + at]) for at in (0, votes[best] - 1))
            original_row = channel - int(self.firsts[original])
            found.setdefault(
                (original, lag), Candidate(row, start, stop + span(rate), original, original_row, lag)
            )
            if len(found) == _CANDIDATES:
                break
        return list(found.values())
