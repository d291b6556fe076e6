"""The cohort's spectrum and coherence, which every surrogate shares."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eeganon import Person, Recording
from eeganon_plugins.signal.frames import Sites, fourier, mean_known
from eeganon_plugins.signal.montages import evenly

STEP = 0.5  # hertz
COHERENCE_EDGES = (0, 4, 8, 13, 20, 30, 46)
ENOUGH_PEOPLE = 10  # with fewer, the template leans on a generic model
_WINDOWS = 40
_GENERIC_COHERENCE = 0.5
_STOP_BAND = 4.6  # 20 dB


@dataclass(frozen=True, eq=False)
class Spectra:
    """`level` is sites x frequencies, the log of µV²/Hz.

    `coherence` is bands x sites x sites. NaN is unknown.
    """

    level: np.ndarray
    coherence: np.ndarray


def sample_spectra(person: Person, sites: Sites) -> Spectra:
    """The mean of logarithms, which an artefact hardly moves, over windows spread across all recordings."""
    count, top = len(sites.names), max(recording.rate for recording in person.recordings) / 2
    hertz = np.arange(int(top / STEP) + 1) * STEP
    sums, counts = np.zeros((2, count, len(hertz)), np.float32)
    products = np.zeros((2, len(COHERENCE_EDGES), count, count), np.float32)
    total = sum(recording.seconds for recording in person.recordings)
    layouts: dict[object, list[Recording]] = {}
    for recording in (r for r in person.recordings if r.samples >= 4):
        layouts.setdefault((recording.channels, recording.rate), []).append(recording)
    for recording in (own[index] for own in layouts.values() for index in evenly(len(own), _WINDOWS)):
        own, coefficients = _windows(recording, round(_WINDOWS * recording.seconds / total))
        rows, power = sites.rows(recording), np.square(np.abs(coefficients))
        power[~power.any(-1)] = np.nan
        # For Gaussian noise, the mean log periodogram falls short of the log spectrum by Euler's constant.
        level = mean_known(np.log(power + np.float32(1e-30)).swapaxes(0, 1)) + np.euler_gamma
        level[:, 0], level[:, -1] = level[:, 1] - 1, level[:, -2]
        level = np.array([np.interp(hertz, own, row, right=np.nan) for row in level])
        sums[rows] += np.nan_to_num(level) * power.shape[1]
        counts[rows] += ~np.isnan(level) * power.shape[1]
        _add_coherence(products, rows, own, coefficients)
    with np.errstate(invalid="ignore"):
        return Spectra(sums / counts, products[0] / products[1])


def _windows(recording: Recording, wanted: int) -> tuple[np.ndarray, np.ndarray]:
    size = min(max(8, round(recording.rate / STEP)), recording.samples)
    starts = evenly(recording.samples // size, max(wanted, 1)) * size
    if starts[-1] < 2 * size * len(starts):
        whole = recording.read(0, int(starts[-1]) + size)
        data = np.hstack([whole[:, start : start + size] for start in starts])
    else:
        data = np.hstack([recording.read(start, start + size) for start in starts.tolist()])
    return np.fft.rfftfreq(size, 1 / recording.rate), fourier(data, size, size, recording.rate)


def _add_coherence(
    products: np.ndarray, rows: np.ndarray, hertz: np.ndarray, coefficients: np.ndarray
) -> None:
    """Every window and frequency counts alike, however loud."""
    scaled = coefficients / (np.abs(coefficients).mean((1, 2), keepdims=True) + np.float32(1e-30))
    scaled /= np.sqrt(np.square(np.abs(scaled)).mean(0)) + np.float32(1e-30)
    bands = np.searchsorted(COHERENCE_EDGES, hertz, "right") - 1
    for band in np.unique(bands):
        parts = np.ascontiguousarray(scaled[..., bands == band]).view(np.float32).reshape(len(rows), -1)
        cross = parts @ parts.T
        size = np.sqrt(cross.diagonal())
        known = np.outer(size > 0, size > 0) * coefficients.shape[1]
        products[0, band][np.ix_(rows, rows)] += cross / (np.outer(size, size) + 1e-30) * known
        products[1, band][np.ix_(rows, rows)] += known


def fit_template(people: Sequence[Spectra]) -> Spectra:
    """A trimmed mean, moved toward a generic model wherever few people contribute."""
    level, count = _typical(people)
    generic = np.array([_generic(row, most) for row, most in zip(level, count.max(1), strict=True)])
    generic = np.where(level < generic - _STOP_BAND, np.floor(level), generic)  # adds no power where none is
    level = generic + _trust(count) * (level - generic)
    pairs = np.array([person.coherence for person in people])
    trust = _trust((~np.isnan(pairs)).sum(0))
    coherence = trust * np.nan_to_num(mean_known(pairs)) + (1 - trust) * _GENERIC_COHERENCE
    coherence[:, *np.diag_indices(len(level))] = 1
    return Spectra(level, coherence)


def group_template(template: Spectra, members: Sequence[Spectra], everyone: Sequence[Spectra]) -> Spectra:
    (own, count), (whole, _) = _typical(members, template.level.shape[1]), _typical(everyone)
    difference = np.nan_to_num(own - whole) * np.where(count >= 3, count / (count + 1), 0)
    return Spectra(template.level + difference, template.coherence)


def small_cohort(people: int) -> tuple[str, ...]:
    """The warning for a release, if one is due."""
    warning = (
        f"The cohort has fewer than {ENOUGH_PEOPLE} people, so its averages could give a member away. The "
        "template was moved toward a generic spectrum, and is less like the original."
    )
    return (warning,) if people < ENOUGH_PEOPLE else ()


def _trust(people: np.ndarray) -> np.ndarray:
    return np.sqrt(np.clip((people - 2) / (ENOUGH_PEOPLE - 2), 0, 1))


def _typical(people: Sequence[Spectra], width: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the middle three fifths of the people, and how many have each value."""
    width = max(width, *(person.level.shape[1] for person in people))
    levels = [
        np.pad(p.level, ((0, 0), (0, width - p.level.shape[1])), constant_values=np.nan) for p in people
    ]
    ordered = np.sort(levels, 0)
    count = (~np.isnan(ordered)).sum(0)
    cut, place = np.where(count >= 3, (count // 5).clip(1), 0), np.arange(len(people))[:, None, None]
    ordered[(place < cut) | (place >= count - cut)] = np.nan
    return mean_known(ordered), count


def _generic(level: np.ndarray, people: int) -> np.ndarray:
    """A power law with a small alpha peak. Of one or two people it takes only their size, to within 10 dB."""
    hertz = np.arange(len(level)) * STEP
    logs, usable = np.log(hertz + 1), ~np.isnan(level) & (hertz <= 30)
    if not usable.any():
        return level
    shape = 0.6 * np.exp(-(((hertz - 10) / 2) ** 2))
    with warnings.catch_warnings(action="ignore"):  # a slow channel has too few frequencies for a line
        slope = np.polyfit(logs[usable], level[usable], 1)[0] if people > 2 else -1.5
    shape += np.clip(slope, -4, 0) * logs
    size, step = (level - shape)[usable].mean(), 0.25 if people > 2 else np.log(10)
    return shape + step * np.round(size / step)
