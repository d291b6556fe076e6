"""The people of a dataset, with the means to work on them in parallel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from eeganon.recording import Person
from eeganon.workers import Workers

R = TypeVar("R")


@dataclass(frozen=True)
class Cohort:
    """Look at `people` for channels, rates and events, and read their samples only through `map`."""

    people: Sequence[Person]
    _workers: Workers

    def map(self, function: Callable[[Person], R], title: str = "Reading the cohort") -> Iterator[R]:
        """Yield `function(person)` in the order of `people`. The function may run in another process."""
        return self._workers.map(function, self.people, title)
