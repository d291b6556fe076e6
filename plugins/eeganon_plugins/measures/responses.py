"""The size and the timing of the average response to an event."""

import numpy as np

from eeganon import Measure, Segments
from eeganon_plugins.signal.memory import once_each

_STEP = 100  # milliseconds
_COMPONENTS = {"early": (50, 250), "late": (250, 600)}  # milliseconds
_KEPT = 0.8  # at most; studies commonly reject a fifth of their trials for artefacts


class EvokedAmplitude(Measure):
    """The mean amplitude of the average response, in steps of 100 ms."""

    name = "evoked-amplitude"
    title = "Amplitude of evoked responses"
    kind = "evoked responses"
    taken_from = "trials"

    def compute(self, segments: Segments) -> dict[str, np.ndarray]:
        times, average = _average(segments)
        steps = times // _STEP * _STEP
        return {f"{at} to {at + _STEP} ms": average[:, steps == at].mean(1) for at in np.unique(steps)}


class EvokedLatency(Measure):
    """When an early and a late component occur: the centre of gravity of the squared average response."""

    name = "evoked-latency"
    title = "Latency of evoked responses"
    kind = "evoked responses"
    taken_from = "trials"

    def compute(self, segments: Segments) -> dict[str, np.ndarray]:
        times, average = _average(segments)
        latencies = {}
        for component, (start, stop) in _COMPONENTS.items():
            inside = (times >= start) & (times < stop)
            if times[-1] >= start + _STEP:
                weights = average[:, inside] ** 2 + np.finfo(np.float32).tiny
                latencies[component] = weights @ times[inside] / weights.sum(1)
        return latencies


@once_each
def _average(trials: Segments) -> tuple[np.ndarray, np.ndarray]:
    """Milliseconds, and channels x times, without the trials that swing most."""
    swings = np.abs(trials.data).max((1, 2))
    kept = np.argsort(swings, kind="stable")[: max(1, int(_KEPT * len(swings)))]
    times = np.round(1000 * np.arange(trials.data.shape[2]) / trials.rate).astype(int)
    return times, trials.data[kept].mean(0, dtype=float)
