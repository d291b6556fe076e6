"""Give every person the cohort's cross-spectrum, and keep their waveforms."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from eeganon import Anonymiser, Cohort, Disclosure, Person, Recording
from eeganon_plugins.signal.frames import Sites, padded, sine_window
from eeganon_plugins.signal.montages import evenly

_EDGES = (*range(46), *(46 * 1.15**step for step in range(1, 80)))  # hertz
_CHUNK_VALUES = 2**19
_MOST_CHUNKS = 60
_FLOOR = 1e-5  # of the largest eigenvalue, so that an average reference or a flat channel is not blown up

Layout = tuple[tuple[str, ...], float]


@dataclass(frozen=True, eq=False)
class _Cohort:
    """The square root of each montage's mean cross-spectrum, and how many people are alone in one."""

    roots: Mapping[Layout, np.ndarray]
    alone: int


class Align(Anonymiser):
    """Give everyone the cohort's cross-spectrum. Keeps waveforms, and stops only naive attackers.

    Each frequency is multiplied by template^(1/2) · own^(-1/2), where the template is the log-Euclidean mean.
    """

    name = "align"

    def fit(self, cohort: Cohort, random: np.random.Generator) -> _Cohort:
        sums: dict[Layout, np.ndarray] = {}
        counts: dict[Layout, int] = {}
        for own in cohort.map(_log_cross_spectra, "Learning the cohort"):
            for layout, logs in own.items():
                sums[layout], counts[layout] = sums.get(layout, 0) + logs, counts.get(layout, 0) + 1
        roots = {layout: _spectral(sums[layout] / counts[layout] / 2, np.exp) for layout in sums}
        return _Cohort(roots, sum(count == 1 for count in counts.values()))

    def disclose(self, fitted: _Cohort) -> Disclosure:
        alone = f"{fitted.alone} montages belong to one person each, whose signals align leaves as they were."
        return Disclosure(
            "At each frequency, every person's channels were mixed so that their cross-spectrum over all of "
            "their recordings equals the cohort's average. Waveforms and changes over time are their own.",
            (alone,) if fitted.alone else (),
            ("Everyone has the cohort's average spectrum, alpha peak and coherence.",),
        )

    def prepare(
        self, person: Person, fitted: _Cohort, random: np.random.Generator
    ) -> dict[Layout, np.ndarray]:
        own = _log_cross_spectra(person)
        return {layout: fitted.roots[layout] @ _spectral(-logs / 2, np.exp) for layout, logs in own.items()}

    def transform(
        self, recording: Recording, prepared: dict[Layout, np.ndarray], random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        from scipy import fft

        layout, order = _layout(recording)
        size, left, tail = _frame_size(recording.rate), recording.samples, None
        for first, last in _chunks(recording):
            spectra = _spectra(recording.pick(order), first, last)
            for matrix, band in zip(prepared[layout], _bands(recording.rate), strict=True):
                spectra[band] = matrix @ spectra[band]
            waves = fft.irfft(spectra.transpose(1, 2, 0), size) * sine_window(size)
            waves = waves if tail is None else np.concatenate([tail, waves], 1)
            block = (waves[:, :-1, size // 2 :] + waves[:, 1:, : size // 2]).reshape(len(order), -1)[:, :left]
            tail, left = waves[:, -1:], left - block.shape[1]
            yield block[np.argsort(order)]


def _layout(recording: Recording) -> tuple[Layout, list[int]]:
    """The same electrodes in another order are the same montage."""
    names = Sites.of([Person("", (recording,))]).names
    return (tuple(sorted(names)), recording.rate), sorted(range(len(names)), key=names.__getitem__)


def _frame_size(rate: float) -> int:
    """About a second. Frames overlap by half, and frame `t` is centred on sample `t * size / 2`."""
    return 2 * max(4, round(rate / 2))


def _bands(rate: float) -> list[slice]:
    hertz = np.fft.rfftfreq(_frame_size(rate), 1 / rate)
    starts = [
        start for start in np.unique(np.searchsorted(hertz, np.array(_EDGES) - 0.01)) if start < len(hertz)
    ]
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], None], strict=True)]


def _chunks(recording: Recording) -> list[tuple[int, int]]:
    count = -(-recording.samples // (_frame_size(recording.rate) // 2)) + 1
    step = max(8, _CHUNK_VALUES // (len(recording.channels) * _frame_size(recording.rate)))
    return [(first, min(first + step, count)) for first in range(0, count, step)]


def _spectra(recording: Recording, first: int, last: int) -> np.ndarray:
    """Frequencies x channels x frames. Each frame loses its mean, and with it the electrode's offset."""
    from scipy import fft

    size = _frame_size(recording.rate)
    data = padded(recording, (first - 1) * size // 2, last * size // 2)
    frames = np.lib.stride_tricks.sliding_window_view(data, size, 1)[:, :: size // 2]
    spectra = fft.rfft((frames - frames.mean(-1, keepdims=True)) * sine_window(size))
    return np.ascontiguousarray(spectra.transpose(2, 0, 1))


def _log_cross_spectra(person: Person) -> dict[Layout, np.ndarray]:
    sums: dict[Layout, np.ndarray] = {}
    frames: dict[Layout, int] = {}
    for recording in person.recordings:
        (layout, order), chunks = _layout(recording), _chunks(recording)
        for first, last in (chunks[index] for index in evenly(len(chunks), _MOST_CHUNKS)):
            spectra = _spectra(recording.pick(order), first, last)
            parts = (np.hstack(list(spectra[band])) for band in _bands(recording.rate))
            cross = np.array(
                [part @ part.conj().T * (last - first) / part.shape[1] for part in parts], complex
            )
            sums[layout], frames[layout] = sums.get(layout, 0) + cross, frames.get(layout, 0) + last - first
    return {layout: _spectral(sums[layout] / frames[layout], _floored_log) for layout in sums}


def _floored_log(values: np.ndarray) -> np.ndarray:
    return np.log(values.clip(0) + _FLOOR * values[:, -1:].clip(0) + 1e-12)


def _spectral(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply a function to the eigenvalues of Hermitian matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return ((vectors * function(values)[:, None]) @ vectors.conj().swapaxes(1, 2)).astype(np.complex64)
