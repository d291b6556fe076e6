"""The few directions in which everyone's band power moves, and the normalising of a person's movement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_SLOW_FRAMES = 16  # half the shortest period of slow change, which is 16 s
_MIDDLE = 0.16  # hertz: the edge between two speeds of fast change
_SLOWER_SHARE = 0.7  # of the fast state's variance
_LOCAL = 41  # frames over which its size is evened out
_CHUNK = 240  # frames that are normalised together
_FRAMES_AN_AXIS = 6
_FREEDOM_AN_AXIS = 8


@dataclass(frozen=True, eq=False)
class Axes:
    """Both are axes x sites x bands.

    `reading` gives a state of unit variance, and `painting` turns it back.
    """

    reading: np.ndarray
    painting: np.ndarray


def fit_axes(rows: np.ndarray, count: int) -> Axes:
    """Principal components of rows x sites x bands, with every band of every site given the same say."""
    shape = rows.shape[1:]
    values = rows.reshape(len(rows), int(np.prod(shape))).astype(np.float32)
    if not count or not values.any():
        return Axes(*np.zeros((2, 0, *shape), np.float32))
    sizes = np.linalg.norm(values, axis=1, keepdims=True)
    values *= np.minimum(
        1, 1.5 * np.median(sizes[sizes > 0]) / (sizes + 1e-9)
    )  # artefacts must not set the axes
    spread = np.sqrt(np.square(values).sum(0) / (values != 0).sum(0).clip(1)).astype(np.float32)
    values /= spread + np.float32(0.02)
    basis = np.random.default_rng(0).standard_normal((values.shape[1], count + 12), np.float32)
    for _ in range(5):
        basis = np.linalg.qr(values.T @ (values @ basis))[0]
    _, strengths, turn = np.linalg.svd(values @ basis, full_matrices=False)
    kept = np.flatnonzero(strengths[:count] > 1e-3 * strengths[0])
    axes, strengths = (turn @ basis.T)[kept], strengths[kept, None] / np.float32(np.sqrt(len(values)))
    reading, painting = axes / strengths / (spread + np.float32(0.02)), axes * strengths * spread
    return Axes(reading.reshape(-1, *shape), painting.reshape(-1, *shape))


def slow_state(states: Sequence[np.ndarray], classes: np.ndarray | None = None) -> list[np.ndarray]:
    """The slow part of each recording's frames x axes, with unit covariance over them all.

    Little data moves in few directions, and those would be the person's own; so it gets fewer axes. Where
    the frames have `classes`, every axis but the strongest is made Gaussian and alike within each class.
    """
    slow = [_slow(state) for state in states]
    whole = np.concatenate(slow)
    freedom = sum(_slow_terms(len(state)) for state in states) - 1
    count = min(whole.shape[1], -(-freedom // _FREEDOM_AN_AXIS))
    whole[:, count:] = 0
    if count:
        own = whole[:, :count] - whole[:, :count].mean(0)
        whole[:, :count] = _in_turn(_softened(_in_turn(own)))
        for number in np.unique(classes) if classes is not None and count > 1 else ():
            rows = classes == number
            if rows.sum() > 4 * count:
                whole[rows, 1:count] = _in_turn(_gaussian(whole[rows, :count]))[:, 1:]
    return np.split(whole, np.cumsum([len(state) for state in states])[:-1])


def _gaussian(state: np.ndarray) -> np.ndarray:
    """Each axis keeps only the order of its values."""
    from scipy.special import ndtri

    scores = ndtri((np.arange(len(state)) + 0.5) / len(state)).astype(np.float32)
    return scores[state.argsort(0, kind="stable").argsort(0)]


def _in_turn(rows: np.ndarray) -> np.ndarray:
    """Whiten one axis after another, so that the strongest keep their meaning."""
    unit, triangle = np.linalg.qr(rows)
    sizes = triangle.diagonal()
    return unit * np.sign(sizes) * (abs(sizes) > 1e-4) * np.sqrt(len(rows))


def _softened(state: np.ndarray) -> np.ndarray:
    soft = 3 * np.tanh(state / 3)
    return soft - soft.mean(0)


def fast_state(states: Sequence[np.ndarray], *, even: bool) -> list[np.ndarray]:
    """The rest, made alike for everyone: minute by minute Gaussian, uncorrelated, and with one rhythm.

    `even` also keeps its size from following the slow state, or the conditions.
    """
    pieces = [piece for s in states for piece in np.array_split(s - _slow(s), max(1, round(len(s) / _CHUNK)))]
    chunks: list[list[np.ndarray]] = []
    for piece in pieces:  # short epochs are too short to be normalised alone
        if chunks and sum(map(len, chunks[-1])) < _CHUNK // 6:
            chunks[-1].append(piece)
        else:
            chunks.append([piece])
    whole = np.concatenate([_alike(np.concatenate(chunk), even) for chunk in chunks])
    return np.split(whole, np.cumsum([len(state) for state in states])[:-1])


def _alike(state: np.ndarray, even: bool) -> np.ndarray:
    from scipy import fft

    frames = len(state)
    count = min(state.shape[1], frames // _FRAMES_AN_AXIS)
    result, own = np.zeros_like(state), state[:, :count]
    if not own.any():
        return result
    first, middle, last = _slow_terms(frames), round(_MIDDLE * 2 * frames), round(0.75 * frames)
    if even:
        own = own / np.sqrt(_running(own**2, _LOCAL) + 1e-9)
    for _ in range(3):
        terms = fft.dct(_gaussian(own), axis=0, norm="ortho")
        terms[:first], terms[last:] = 0, 0
        sizes = np.square(terms[first:last]).mean(1, keepdims=True)
        terms[first:last] /= np.sqrt(_running(sizes, 1 + 2 * (frames // 100)) + 1e-9)
        for part, share in ((slice(first, middle), _SLOWER_SHARE), (slice(middle, last), 1 - _SLOWER_SHARE)):
            if len(terms[part]):
                terms[part] = _white(terms[part]) * np.sqrt(share * frames / len(terms[part]))
        own = fft.idct(terms, axis=0, norm="ortho")
    result[:, :count] = own
    return result


def _running(values: np.ndarray, width: int) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values, width, 0).clip(0)


def _slow_terms(frames: int) -> int:
    return frames // _SLOW_FRAMES + 1


def _slow(state: np.ndarray) -> np.ndarray:
    from scipy import fft

    if not state.size:
        return state.copy()
    terms = fft.dct(state, axis=0)
    terms[_slow_terms(len(state)) :] = 0
    return fft.idct(terms, axis=0)


def _white(rows: np.ndarray) -> np.ndarray:
    """The nearest matrix whose columns are uncorrelated and have a mean square of one."""
    left, sizes, right = np.linalg.svd(rows, full_matrices=False)
    return (left * (sizes > 1e-4 * sizes[0] + 1e-6)) @ right * np.sqrt(len(rows))
