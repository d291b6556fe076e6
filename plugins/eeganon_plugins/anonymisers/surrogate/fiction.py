"""One fictional person, and the making of their recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.conditions import Schedule
from eeganon_plugins.anonymisers.surrogate.correction import correct, first_filter
from eeganon_plugins.anonymisers.surrogate.description import by_montage
from eeganon_plugins.anonymisers.surrogate.dynamics import Axes, own_scores, random_scores
from eeganon_plugins.anonymisers.surrogate.portrait import Portrait
from eeganon_plugins.anonymisers.surrogate.synthesis import Synthetic, White, conditions_at
from eeganon_plugins.anonymisers.surrogate.windows import grid_of
from eeganon_plugins.signal.frames import Sites

_HELD_VALUES = 2**23  # a smaller person's white source is kept between the rounds of correction


@dataclass(frozen=True, eq=False)
class Fiction:
    """`schedules` are those of the real person's recordings, whose place the fictional person takes."""

    sites: Sites
    schedules: Sequence[Schedule]
    portrait: Portrait
    axes: Axes
    shares: np.ndarray

    def recordings(
        self, person: Person, white_of: Callable[[Recording, Schedule], White], random: np.random.Generator
    ) -> dict[Recording, Recording]:
        """Map each real recording to its replacement. No real sample is read, unless axes are to pass."""
        made = {}
        held = sum(r.samples * len(r.channels) for r in person.recordings) <= _HELD_VALUES
        for positions in by_montage(person):
            real = [person.recordings[position] for position in positions]
            schedules = [self.schedules[position] for position in positions]
            rows, grid = self.sites.rows(real[0]), grid_of(real[0].rate)
            targets, filters = {}, {}
            for condition in np.unique(np.vstack([own.written for own in schedules])[:, 2]).tolist():
                targets[condition], mixing = self.portrait.spectra(condition, rows, grid)
                filters[condition] = first_filter(targets[condition], mixing, grid)
            numbers = np.unique(np.vstack([own.trials for own in schedules])[:, 1]).tolist()
            averages = {number: self.portrait.responses[number, rows] for number in numbers}
            responses = {number: np.zeros_like(average) for number, average in averages.items()}
            loadings = self.axes.loadings[:, rows, : grid.band_means.shape[1]]
            for recording, schedule in zip(real, schedules, strict=True):
                scores, white = self._scores(recording, schedule, random), white_of(recording, schedule)
                white = _held(white, len(scores)) if held else white
                source = Synthetic(recording.rate, schedule, white, scores, loadings, filters, responses)
                good = tuple(replace(channel, bad=False) for channel in recording.channels)
                made[recording] = replace(recording, channels=good, source=source)
            correct([made[r] for r in real], schedules, targets, filters, averages, responses)
        return made

    def _scores(self, recording: Recording, schedule: Schedule, random: np.random.Generator) -> np.ndarray:
        hop = grid_of(recording.rate).hop
        frames = -(-recording.samples // hop) + 1
        scores = random_scores(frames, len(self.axes.loadings), self.shares, random)
        if self.axes.encode:
            conditions = conditions_at(np.arange(frames) * hop, schedule)
            own = own_scores(recording, conditions, self.sites.rows(recording), self.axes)
            scores[:, : own.shape[1]] = own
        return scores


def _held(white: White, frames: int) -> White:
    whole = white(0, frames)
    return lambda first, stop: whole[..., first:stop]
