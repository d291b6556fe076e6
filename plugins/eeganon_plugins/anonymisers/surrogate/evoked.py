"""Carry evoked responses, as each trial's weights on a few shapes that the cohort shares."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.blocks import stateful
from eeganon_plugins.signal.conditions import labelled_events
from eeganon_plugins.signal.frames import Sites, padded

_SECONDS, _MARGIN = 0.9, 1.5
_TIMES = np.arange(0, _SECONDS + 0.01, 0.02)
_BAND = (0.7, 15.0)  # hertz
_FEWEST_TRIALS, _FEWEST_PEOPLE = 8, 3
_MOST_CLASSES, _MOST_SHAPES = 12, 4
_SHUFFLES = 100
_BATCH = 256
_NOISE_TRIALS, _SHRINKAGE = 1000, 8
_FEEDBACK = 0.1

Weighted = tuple[int, np.ndarray]
"""A trial's class, and its weight on each shape."""


@dataclass(frozen=True, eq=False)
class Trials:
    """`waves` is trials x sites x times, on the cohort's sites. A site that a trial lacks holds NaN."""

    waves: np.ndarray
    labels: np.ndarray


@dataclass(frozen=True, eq=False)
class Evoked:
    """Every trial gets the `common` response (sites x times), and `shapes` as its `filters` read them."""

    classes: tuple[str, ...]
    common: np.ndarray
    shapes: np.ndarray
    filters: np.ndarray


@lru_cache(maxsize=8)
def _band_pass(rate: float) -> np.ndarray:
    """Samples x times: from a trial with its margins to its filtered wave."""
    margin = round(_MARGIN * rate)
    lags = (np.arange(-margin, round(_SECONDS * rate) + margin) / rate)[:, None] - _TIMES
    taper = np.cos(np.pi / 2 * (lags / _MARGIN).clip(-1, 1)) ** 2
    slow, fast = (np.sinc(2 * min(edge, rate / 2) * lags) * taper for edge in _BAND)
    return (fast / fast.sum(0) - slow / slow.sum(0)).astype(np.float32)


@lru_cache(maxsize=8)
def _spread(rate: float) -> np.ndarray:
    """Times x samples: from a wave back to samples, faded at both ends."""
    seconds = np.arange(round(_SECONDS * rate)) / rate
    lags = (seconds - _TIMES[:, None]) / (_TIMES[1] - _TIMES[0])
    fade = np.minimum(1, np.minimum(seconds / 0.02, (_SECONDS - seconds) / 0.1))
    return (np.sinc(lags) * np.sinc(lags / 4) * (abs(lags) < 4) * fade).astype(np.float32)


def _events(recording: Recording) -> list[tuple[int, str]]:
    last = recording.samples - round(_SECONDS / 2 * recording.rate)  # epochs may end early
    starts = {round(e.onset * recording.rate): e.label for e in labelled_events(recording) if e.duration < 19}
    return sorted((start, label) for start, label in starts.items() if 0 <= start <= last)


def _waves(recording: Recording, events: Sequence[tuple[int, str]]) -> np.ndarray:
    matrix, margin = _band_pass(recording.rate), round(_MARGIN * recording.rate)
    trials = (padded(recording, start - margin, start - margin + len(matrix)) for start, _ in events)
    return np.array([(trial - trial[:, :1]) @ matrix for trial in trials])


def _damped(waves: np.ndarray) -> np.ndarray:
    """Scale loud trials down to their channel's median size, so that blinks do not swamp the rest."""
    size = np.linalg.norm(waves, axis=-1, keepdims=True) + np.float32(1e-20)
    return np.nan_to_num(waves * np.minimum(1, np.median(np.nan_to_num(size), 0) / size))


def sample_trials(person: Person, sites: Sites, values: int) -> Trials | None:
    found = [(recording, events) for recording in stateful(person) if (events := _events(recording))]
    total = sum(len(events) for _, events in found)
    if total < _FEWEST_TRIALS:
        return None
    share, waves, labels = min(1, np.clip(values // len(_TIMES), 100, 2000) / total), [], []
    for recording, events in found:
        # At random, since stimuli may come in a fixed order.
        order = np.random.default_rng(0).permutation(len(events))[: int(np.ceil(share * len(events)))]
        chosen = [events[index] for index in sorted(order)]
        waves.append(np.full((len(chosen), len(sites.names), len(_TIMES)), np.nan, np.float32))
        waves[-1][:, sites.rows(recording)] = _waves(recording, chosen)
        labels += [label for _, label in chosen]
    return Trials(np.concatenate(waves), np.array(labels))


def fit_evoked(people: Sequence[Trials]) -> Evoked | None:
    """A shape is kept only if it is stronger than any that shuffled labels give."""
    owners = Counter(str(label) for trials in people for label in np.unique(trials.labels))
    classes = tuple(sorted(label for label, n in owners.most_common(_MOST_CLASSES) if n >= _FEWEST_PEOPLE))
    if not classes:
        return None
    people = [
        Trials(p.waves[rows], p.labels[rows]) for p in people if (rows := np.isin(p.labels, classes)).any()
    ]
    numbers = [np.searchsorted(classes, trials.labels) for trials in people]
    members = np.concatenate(numbers) == np.arange(len(classes))[:, None]
    shares, shape = np.sqrt(members.mean(1))[:, None], people[0].waves.shape[1:]
    medians = _medians(np.concatenate([trials.waves for trials in people]), members).reshape(len(classes), -1)
    common = (shares**2 * medians).sum(0)
    damped = [_damped(trials.waves).reshape(len(trials.labels), -1) for trials in people]
    filters = _filters(np.concatenate([own - own.mean(0) for own in damped]), numbers, len(classes))
    read = np.concatenate([_unit(own @ filters.T) for own in damped])
    # Scaled so that the average weights of each class paint that class's median response.
    found = shares * (members @ read) / members.sum(1, keepdims=True)
    shapes = np.linalg.pinv(found) @ (shares * (medians - common))
    return Evoked(
        classes, common.reshape(shape), *(a.reshape(len(filters), *shape) for a in (shapes, filters))
    )


def _medians(waves: np.ndarray, members: np.ndarray) -> np.ndarray:
    medians = np.zeros((len(members), *waves.shape[1:]), np.float32)
    for median, rows in zip(medians, members, strict=True):
        for site, trials in enumerate(waves[rows].swapaxes(0, 1)):
            if (known := ~np.isnan(trials[:, 0])).sum() >= _FEWEST_TRIALS:
                median[site] = np.median(trials[known], 0)
    return medians


def _filters(waves: np.ndarray, numbers: Sequence[np.ndarray], classes: int) -> np.ndarray:
    spread = waves.std(0) + np.float32(1e-20)
    waves /= spread
    random = np.random.default_rng(0)

    def contrasts(order: Sequence[np.ndarray]) -> np.ndarray:
        members = (np.concatenate(order) == np.arange(classes)[:, None]).astype(np.float32)
        return members @ waves / np.sqrt(members.sum(1, keepdims=True))

    _, strengths, directions = np.linalg.svd(contrasts(numbers), full_matrices=False)
    lucky = [
        np.linalg.norm(contrasts([random.permutation(own) for own in numbers]), 2) for _ in range(_SHUFFLES)
    ]
    sure = strengths > max(*lucky, np.mean(lucky) + 4 * np.std(lucky)) * 1.001
    directions = directions[sure][: min(classes - 1, _MOST_SHAPES)]
    # Discount the directions in which trials are noisy, as a shrunk linear discriminant does.
    sample = waves[random.permutation(len(waves))[:_NOISE_TRIALS]]
    inner = sample @ sample.T + _SHRINKAGE * len(sample) * np.eye(len(sample), dtype=np.float32)
    return (directions - np.linalg.solve(inner, sample @ directions.T).T @ sample) / spread


def _unit(weights: np.ndarray) -> np.ndarray:
    """The size of a person's response, and of its swings, is theirs; so everyone's is made the same."""
    return ((weights - weights.mean(0)) / (weights.std(0) + 1e-20)).clip(-3, 3)


def trial_weights(person: Person, evoked: Evoked, sites: Sites) -> dict[Recording, dict[int, Weighted]]:
    """By recording and the trial's first sample. The weights come from the signal alone."""
    trials, read = [], []
    for recording in stateful(person):
        events = [event for event in _events(recording) if event[1] in evoked.classes]
        filters = evoked.filters[:, sites.rows(recording)]
        for batch in (events[at : at + _BATCH] for at in range(0, len(events), _BATCH)):
            waves = (
                _damped(_waves(recording, batch))
                if len(filters)
                else np.zeros((len(batch), *filters.shape[1:]))
            )
            read.append(np.tensordot(waves, filters, ((1, 2), (1, 2))))
        trials += [(recording, *event) for event in events]
    found: dict[Recording, dict[int, Weighted]] = {}
    for (recording, start, label), weights in zip(
        trials, _unit(np.concatenate(read)) if read else (), strict=True
    ):
        found.setdefault(recording, {})[start] = evoked.classes.index(label), weights
    return found


def with_responses(
    blocks: Iterator[np.ndarray], recording: Recording, evoked: Evoked, rows: np.ndarray,
    trials: Mapping[int, Weighted],
) -> Iterator[np.ndarray]:  # fmt: skip
    """Add each trial's response to the noise, in place of what the noise holds of the shapes.

    The cohort's shapes already hold the original's sampling error. So that the new noise adds no more, what
    it has summed to in a class is fed back against it.
    """
    spread, margin = _spread(recording.rate), round(_MARGIN * recording.rate)
    size, common, shapes = spread.shape[1], evoked.common[rows], evoked.shapes[:, rows]
    filters = evoked.filters[:, rows].reshape(len(shapes), common.size)
    reader = np.linalg.pinv(filters @ shapes.reshape(filters.shape).T) @ filters
    sums = np.zeros((len(evoked.classes), *common.shape), np.float32)
    usual = np.zeros((len(rows), 1), np.float32)
    waiting, origin = sorted(trials, reverse=True), -margin
    noise = out = np.zeros((len(rows), margin), np.float32)
    for block in _then_silence(blocks, len(rows), size + margin):
        noise, out = np.hstack([noise, block]), np.hstack([out, block])
        while waiting and waiting[-1] + size + margin <= origin + noise.shape[1]:
            at, (number, weights) = waiting[-1] - origin, trials[waiting.pop()]
            wave = noise[:, at - margin : at + size + margin] @ _band_pass(recording.rate)
            change = np.zeros_like(wave) if not len(shapes) else -_FEEDBACK * sums[number]
            change -= np.tensordot(reader @ (wave + change).ravel(), shapes, 1)
            loudness = abs(wave).mean(1, keepdims=True) + 1e-20
            usual = 0.8 * usual + 0.2 * loudness if usual.any() else loudness
            sums[number] += usual * np.tanh(2 * (wave + change) / usual)  # a loud trial counts as one vote
            noise[:, at : at + size] += change @ spread
            out[:, at : at + size] += (change + common + np.tensordot(weights, shapes, 1)) @ spread
        done = min(waiting[-1] - margin - origin, noise.shape[1]) if waiting else noise.shape[1]
        yield out[:, max(-origin, 0) : max(0, min(done, recording.samples - origin))]
        noise, out, origin = noise[:, done:], out[:, done:], origin + done


def _then_silence(blocks: Iterator[np.ndarray], channels: int, samples: int) -> Iterator[np.ndarray]:
    yield from blocks
    yield np.zeros((channels, samples), np.float32)
