"""The people of a dataset, with the means to work on them in parallel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from eeganon.data.recording import Person

R = TypeVar("R")


class _Workers(Protocol):
    def map(self, function: Callable[[Person], R], items: Sequence[Person], title: str) -> Iterator[R]: ...


@dataclass(frozen=True)
class Cohort:
    """Look at `people` for channels, rates and events, and read their samples only through `map`."""

    people: Sequence[Person]
    _workers: _Workers

    def map(self, function: Callable[[Person], R], title: str = "Reading the cohort") -> Iterator[R]:
        """Yield `function(person)` in the order of `people`. The function may run in another process."""
        return self._workers.map(function, self.people, title)
