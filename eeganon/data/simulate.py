"""Simulate people whose EEG differs as real people's does: in alpha peak, 1/f slope and spatial mixing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon.data.recording import ArraySource, Channel, Person, Recording

# Positions on a flattened head: x to the right, y to the nose.
SITES = {
    "Fp1": (-0.31, 0.95),
    "Fp2": (0.31, 0.95),
    "F3": (-0.4, 0.52),
    "F4": (0.4, 0.52),
    "C3": (-0.5, 0.0),
    "C4": (0.5, 0.0),
    "Pz": (0.0, -0.5),
    "Cz": (0.0, 0.0),
    "T7": (-1.0, 0.0),
    "T8": (1.0, 0.0),
    "O1": (-0.31, -0.95),
    "O2": (0.31, -0.95),
}
TASKS = ("eyesopen", "eyesclosed")
_PATIENTS_SLOWING = 1.3  # hertz


@dataclass(frozen=True)
class _Brain:
    peak: float
    slope: float
    size: float
    alpha_size: float
    mixing: np.ndarray  # channels x sources of the background
    alpha_map: np.ndarray  # channels x 2


def simulate_people(
    count: int,
    *,
    seconds: float = 60,
    rate: float = 128,
    sites: Sequence[str] = tuple(SITES),
    tasks: Sequence[str] = TASKS,
    seed: int = 0,
    groups: bool = False,
) -> list[Person]:
    """One recording for each task. Alpha is stronger in a task whose name has `closed` in it.

    With `groups`, every second person is a patient, whose alpha is slower. Age and sex have no effect.
    """
    people = []
    channels, samples = tuple(Channel(site) for site in sites), round(seconds * rate)
    for index in range(count):
        random, label = np.random.default_rng([seed, index]), f"sub-{index + 1:02}"
        brain = _brain(np.array([SITES[site] for site in sites]), random)
        if patient := groups and index % 2:
            brain = replace(brain, peak=brain.peak - _PATIENTS_SLOWING)
        recordings = []
        for task in tasks:
            source = ArraySource(_eeg(brain, samples, rate, "closed" in task, random))
            recordings.append(Recording(f"{label}_task-{task}", channels, rate, samples, source, task=task))
        traits = {"age": str(random.integers(19, 75)), "sex": "FM"[random.integers(2)]}
        traits |= {"group": "patient" if patient else "control"} if groups else {}
        people.append(Person(label, tuple(recordings), traits))
    return people


def _brain(positions: np.ndarray, random: np.random.Generator) -> _Brain:
    def spread(sources: np.ndarray, width: float) -> np.ndarray:
        moved = sources + random.normal(0, 0.12, sources.shape)
        return np.exp(-((positions[:, None] - moved) ** 2).sum(-1) / (2 * width**2))

    mixing = spread(positions, 0.4) * random.lognormal(0, 0.2, len(positions))
    return _Brain(
        peak=random.normal(10, 0.9),
        slope=random.uniform(1.1, 1.7),
        size=random.lognormal(0, 0.2),
        alpha_size=random.lognormal(0, 0.35),
        mixing=mixing,
        alpha_map=0.15 + spread(np.array([[-0.3, -0.85], [0.3, -0.85]]), 0.55),
    )


def _eeg(brain: _Brain, samples: int, rate: float, closed: bool, random: np.random.Generator) -> np.ndarray:
    hertz = np.fft.rfftfreq(samples, 1 / rate)

    def noise(rows: int, amplitude: np.ndarray) -> np.ndarray:
        rough = np.fft.irfft(np.fft.rfft(random.standard_normal((rows, samples))) * amplitude, samples)
        return rough / (rough.std(1, keepdims=True) + 1e-12)

    def waxing(depth: float) -> np.ndarray:
        return np.exp(depth * noise(1, (hertz > 0) / (1 + (hertz / 0.2) ** 2)))

    background = noise(brain.mixing.shape[1], (hertz > 0) * (0.7 + hertz) ** (-brain.slope / 2))
    alpha = noise(2, np.exp(-(((hertz - brain.peak) / 1.1) ** 2)))
    data = 11 * brain.mixing @ background * waxing(0.15)
    data += (13 if closed else 4) * brain.alpha_size * brain.alpha_map @ alpha * waxing(0.35)
    return (brain.size * data + random.standard_normal(data.shape)).astype(np.float32)
