"""Compute something once for an object, and forget it with the object."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

K = TypeVar("K")
V = TypeVar("V")


def once_each(function: Callable[[K], V]) -> Callable[[K], V]:
    """The result must not refer to the argument, or neither is ever freed."""
    results: WeakKeyDictionary[K, V] = WeakKeyDictionary()

    @wraps(function)
    def remembering(argument: K) -> V:
        if argument not in results:
            results[argument] = function(argument)
        return results[argument]

    return remembering
