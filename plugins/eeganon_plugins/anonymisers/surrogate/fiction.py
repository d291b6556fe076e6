"""One fictional person, and the making of their recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.conditions import Schedule
from eeganon_plugins.anonymisers.surrogate.description import by_montage
from eeganon_plugins.anonymisers.surrogate.dynamics import Axes, own_scores, random_scores
from eeganon_plugins.anonymisers.surrogate.evoked import deconvolve
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.synthesis import Synthetic, White, conditions_at, filter_of
from eeganon_plugins.anonymisers.surrogate.windows import grid_of
from eeganon_plugins.signal.frames import Sites

Whites = Callable[[Person, np.random.Generator], Sequence[White]]
"""Gives each of a person's recordings its white source."""


@dataclass(frozen=True, eq=False)
class Model:
    """What all fictional people share. `shares` are those of the time scales in which band power moves.

    `steady` says that the white sources do not wax and wane by themselves.
    """

    sites: Sites
    axes: Axes
    shares: np.ndarray
    whites: Whites
    steady: bool


@dataclass(frozen=True, eq=False)
class Fiction:
    """`schedules` are those of the real person's recordings, whose place the fictional person takes."""

    model: Callable[[], Model]
    schedules: Sequence[Schedule]
    portrait: Portrait
    seed: Sequence[int]

    def replacing(self, person: Person) -> Person:
        """The same seed gives the same noise. None of the person's samples is read, unless axes pass."""
        model, random, made = self.model(), np.random.default_rng(self.seed), list(person.recordings)
        whites = model.whites(person, random)
        for positions in by_montage(person):
            first, schedules = made[positions[0]], [self.schedules[position] for position in positions]
            rows, grid = model.sites.rows(first), grid_of(first.rate)
            conditions = np.unique(np.vstack([own.written for own in schedules])[:, 2]).tolist()
            filters = {condition: filter_of(self.portrait, condition, rows, grid) for condition in conditions}
            trials, samples = [own.trials for own in schedules], [made[p].samples for p in positions]
            responses = deconvolve(self.portrait.responses[:, rows], trials, samples, first.rate)
            loadings = model.axes.loadings[:, rows, : grid.band_means.shape[1]] if model.steady else None
            for position, schedule in zip(positions, schedules, strict=True):
                scores = _scores(made[position], schedule, model, random)
                source = Synthetic(
                    first.rate, schedule, whites[position], scores, loadings, filters, responses
                )
                good = tuple(replace(channel, bad=False) for channel in first.channels)
                made[position] = replace(made[position], channels=good, source=source)
        return replace(person, recordings=tuple(made))


def _scores(
    recording: Recording, schedule: Schedule, model: Model, random: np.random.Generator
) -> np.ndarray:
    hop = grid_of(recording.rate).hop
    frames = -(-recording.samples // hop) + 1
    scores = random_scores(frames, len(model.axes.loadings), model.shares, random)
    if model.axes.encode:
        conditions = conditions_at(np.arange(frames) * hop, schedule)
        own = own_scores(recording, conditions, model.sites.rows(recording), model.axes)
        scores[:, : own.shape[1]] = own
    return scores
