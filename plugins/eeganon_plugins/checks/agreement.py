"""How well two sets of numbers agree, along their first axis.

Where the original does not vary there is nothing to keep, and the result is not a number. Where only the
release does not vary, it is 0.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

_STILL = 1e-10  # a variance that only rounding gives


def correlation(original: np.ndarray, released: np.ndarray) -> np.ndarray:
    shared, first, second = _moments(original, released)
    return np.where(first > _STILL, shared / np.sqrt(np.maximum(first * second, _STILL**2)), np.nan)


def concordance(original: np.ndarray, released: np.ndarray) -> np.ndarray:
    """Like the correlation, but it also falls when differences shrink or grow."""
    shared, first, second = _moments(original, released)
    return np.where(first > _STILL, 2 * shared / np.maximum(first + second, _STILL), np.nan)


def _moments(original: np.ndarray, released: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first, second = (side - side.mean(0, dtype=float) for side in (original, released))
    return (first * second).mean(0), (first**2).mean(0), (second**2).mean(0)


def mean_of(values: ArrayLike) -> float:
    """The mean of the values that are numbers."""
    numbers = np.asarray(values, float)
    return float(numbers[np.isfinite(numbers)].mean()) if np.isfinite(numbers).any() else np.nan


def grade(good: bool, fair: bool) -> Literal["yes", "with care", "no"]:
    return "yes" if good else "with care" if fair else "no"
