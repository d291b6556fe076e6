"""Fit the cohort's model, and read a person's state with it. Nothing else of their signal is used."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.anonymisers.surrogate.blocks import (
    FACTORS,
    event_blocks,
    labels_for,
    recording_labels,
    stateful,
)
from eeganon_plugins.anonymisers.surrogate.conditions import Conditions, decide, fit_conditions
from eeganon_plugins.anonymisers.surrogate.survey import Pieces
from eeganon_plugins.anonymisers.surrogate.synthesis import Steering, sharpened
from eeganon_plugins.signal.axes import Axes, fast_state, fit_axes, slow_state
from eeganon_plugins.signal.frames import (
    BAND_OF_BIN,
    BINS,
    EDGES,
    Levels,
    Sites,
    all_levels,
    centred,
    frame_count,
    mean_known,
    read_levels,
)
from eeganon_plugins.signal.montages import evenly, thinned_sites

_HELD_VALUES = 2**23
_RUN = 4  # frames
_FAST_GAIN, _SLOW_GAIN = 1.5, 1.4  # make up for what smoothing and the dropped axes take away


@dataclass(frozen=True, eq=False)
class StateModel:
    """`free` axes carry slow change where no condition is read, and `residual` ones what conditions leave."""

    sites: Sites
    conditions: Mapping[str, Conditions]
    fast: Axes
    free: Axes
    residual: Axes


def fit_state(people: Mapping[str, Pieces], sites: Sites, count: int, *, conditions: bool) -> StateModel:
    read = np.array([sites.names.index(name) for name in thinned_sites(list(sites.names))])
    fits = {factor: fit_conditions(people, read, factor) for factor in (FACTORS if conditions else ())}
    nothing = np.zeros((0, len(sites.names), len(EDGES)), np.float32)
    free, residual = [nothing], [nothing]
    for person, pieces in people.items():
        long = pieces.frames >= np.median(pieces.frames)
        values = centred(pieces.bands, mean_known(pieces.bands, pieces.frames))
        free.append(values[long])
        residual.append(_less_classes(values, [decoded[person] for _, decoded in fits.values()])[long])
    fast = np.concatenate([nothing, *(pieces.fast for pieces in people.values())])
    axes = (fit_axes(rows, count) for rows in (fast, np.concatenate(free), np.concatenate(residual)))
    return StateModel(sites, {factor: found for factor, (found, _) in fits.items() if found}, *axes)


def _less_classes(values: np.ndarray, classes: Sequence[np.ndarray]) -> np.ndarray:
    """Take out the person's own mean in each condition, since how conditions differ is theirs alone."""
    rest = values.copy()
    for own in classes:
        for number in np.unique(own[own >= 0]):
            rest[own == number] -= rest[own == number].mean(0)
    return rest


@dataclass(eq=False)
class _Reading:
    """One recording, frame by frame: its place on each set of axes, its decoders' scores, and its classes."""

    recording: Recording
    fast: np.ndarray
    free: np.ndarray
    residual: np.ndarray
    scores: Mapping[str, np.ndarray]
    classes: dict[str, np.ndarray]

    @property
    def has_conditions(self) -> bool:
        """Whether its task or its events were read, so that slow axes have only the rest to carry."""
        return any((self.classes[factor] >= 0).any() for factor in self.classes if factor != "activity")


def read_state(person: Person, model: StateModel) -> dict[Recording, Steering]:
    """For each recording that is fast enough to have a state."""
    readings = _read(person, model)
    if not readings:
        return {}
    for factor, conditions in model.conditions.items():
        _decode(readings, person.label, factor, conditions)
    states: dict[Recording, Steering] = {}
    for conditioned in (True, False):
        group = [reading for reading in readings if reading.has_conditions == conditioned]
        if group:
            states |= _steer(group, model, model.residual if conditioned else model.free)
    return states


def _read(person: Person, model: StateModel) -> list[_Reading]:
    recordings = stateful(person)
    if not recordings:
        return []
    held = sum(frame_count(r) * len(r.channels) for r in recordings) * BINS <= _HELD_VALUES
    levels = {r: list(all_levels(r)) for r in recordings} if held else {}
    fine, bands = _centre(
        [(r, levels.get(r) or sampled_levels(r, recordings, 1000)) for r in recordings], model.sites
    )
    axes = [model.fast.reading, model.free.reading, model.residual.reading]
    decoders = [conditions.scorer(person.label)[0] for conditions in model.conditions.values()]
    readings = []
    for recording in recordings:
        rows, parts = model.sites.rows(recording), []
        for part in levels.pop(recording, None) or all_levels(recording):
            changes = centred(part.bands, bands[rows])
            details = centred(part.fine, fine[rows]) if decoders else part.fine
            parts.append(
                [
                    *(_along(changes, a[:, rows]) for a in axes),
                    *(_along(details, d[:, rows]) for d in decoders),
                ]
            )
        fast, free, residual, *scores = map(np.concatenate, zip(*parts, strict=True))
        by_factor = dict(zip(model.conditions, scores, strict=True))
        readings.append(_Reading(recording, fast, free, residual, by_factor, {}))
    return readings


def _along(values: np.ndarray, axes: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1) @ axes.reshape(len(axes), values[0].size).T


def sampled_levels(recording: Recording, everything: Sequence[Recording], most: int) -> Iterable[Levels]:
    """This recording's share of about `most` frames, in runs spread over its time."""
    count = frame_count(recording)
    runs = max(1, round(most / _RUN * recording.seconds / sum(r.seconds for r in everything)))
    firsts = evenly(-(-count // _RUN), runs) * _RUN
    return (read_levels(recording, first, min(first + _RUN, count)) for first in firsts.tolist())


def _centre(
    levels: Sequence[tuple[Recording, Iterable[Levels]]], sites: Sites
) -> tuple[np.ndarray, np.ndarray]:
    """A person's mean over all of their recordings, fine and by band."""
    sums = np.zeros((2, len(sites.names), BINS + len(EDGES)))
    for recording, parts in levels:
        for part in parts:
            mean = np.hstack([mean_known(part.fine), mean_known(part.bands)])
            sums[:, sites.rows(recording)] += len(part.fine) * np.array(
                [np.nan_to_num(mean), ~np.isnan(mean)]
            )
    mean = (sums[0] / sums[1].clip(1)).astype(np.float32)
    return mean[:, :BINS], mean[:, BINS:]


def _decode(readings: Sequence[_Reading], person: str, factor: str, conditions: Conditions) -> None:
    def classes(means: np.ndarray, labels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        result, part = np.full(len(labels), -1), labels != ""
        if part.any():
            scores = means[part] - np.average(means[part], 0, sizes[part]) + conditions.scorer(person)[1]
            found = decide(conditions.classes, scores, list(labels[part]), sizes[part])
            result[part] = -1 if found is None else found
        return result

    if factor == "task":
        means, sizes = zip(*((r.scores[factor].mean(0), len(r.fast)) for r in readings), strict=True)
        labels = recording_labels([reading.recording for reading in readings])
        for reading, number in zip(readings, classes(*map(np.array, (means, labels, sizes))), strict=True):
            reading.classes[factor] = np.full(len(reading.fast), number)
        return
    for reading in readings:
        firsts, lasts, events = (
            np.array(column) for column in zip(*event_blocks(reading.recording), strict=True)
        )
        pooled = np.add.reduceat(reading.scores[factor], firsts) / (lasts - firsts)[:, None]
        found = classes(pooled, labels_for(factor, list(events)), lasts - firsts)
        reading.classes[factor] = np.repeat(found, lasts - firsts)


def _steer(group: Sequence[_Reading], model: StateModel, axes: Axes) -> dict[Recording, Steering]:
    cuts = np.cumsum([len(reading.fast) for reading in group])[:-1]
    classes = [np.concatenate([reading.classes[factor] for reading in group]) for factor in model.conditions]

    def rest(states: Iterable[np.ndarray]) -> list[np.ndarray]:
        return np.split(_less_classes(np.concatenate(list(states)), classes), cuts)

    fast = fast_state(rest(reading.fast for reading in group), even=axes is model.residual)
    if axes is model.residual:
        slow = slow_state(
            rest(r.residual for r in group), np.unique(classes, axis=1, return_inverse=True)[1].ravel()
        )
    else:
        slow = slow_state(rest(r.free for r in group))
    patterns = [
        _FAST_GAIN * model.fast.painting[..., BAND_OF_BIN],
        _SLOW_GAIN * axes.painting[..., BAND_OF_BIN],
    ]
    found = model.conditions.items()
    painting = np.concatenate([*patterns, *(sharpened(c.patterns) for _, c in found)])
    steerings = {}
    for reading, *state in zip(group, fast, slow, strict=True):
        state += [reading.classes[name][:, None] == np.arange(len(c.classes)) for name, c in found]
        steerings[reading.recording] = Steering(np.hstack(state, dtype=np.float32), painting)
    return steerings
