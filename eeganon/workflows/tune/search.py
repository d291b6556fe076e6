"""Choose which settings to try within the time, and confirm the best of them."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eeganon.data.recording import Person
from eeganon.workflows.tune.trial import Limits, Setting, Stage, Trial

FEWEST_HELD_OUT = 30  # among fewer, luck alone identifies about a fifth
MOST_SEARCHED = 120
FRESH_KEYS = 2
_TURNS_WHEN_NEAR = 3
_NEAR = 25.0  # percentage points from the limits

Measure = Callable[[Setting, Sequence[Person], Stage, float | None], Trial]
"""Takes a deadline on the search's clock, if there is one, and raises `OutOfTime` when that passes."""


class OutOfTime(Exception):
    pass


def divide(people: Sequence[Person], random: np.random.Generator) -> tuple[list[Person], list[Person]]:
    """Return the people to search on, and those held out: nobody, if the cohort is too small."""
    held = max(FEWEST_HELD_OUT, len(people) // 3) if len(people) >= 2 * FEWEST_HELD_OUT else 0
    order = random.permutation(len(people))
    searched, held_out = order[held:][:MOST_SEARCHED], order[:held][:MOST_SEARCHED]
    return [people[i] for i in sorted(searched)], [people[i] for i in sorted(held_out)]


@dataclass
class Search:
    """`candidates` lists each method's settings, the most promising first. `clock` counts seconds."""

    candidates: Mapping[str, Sequence[Setting]]
    limits: Limits
    people: Sequence[Person]
    searched: Sequence[Person]
    held_out: Sequence[Person]
    measure: Measure
    clock: Callable[[], float]
    trials: list[Trial] = field(default_factory=list)

    def run(self, seconds: float) -> Setting | None:
        """The first trial and the first confirmation run to their end, however short the time."""
        self._explore(seconds)
        for rank, trial in enumerate(self.finalists()):
            try:
                if self._confirm(trial.setting, seconds if rank else None):
                    return trial.setting
            except OutOfTime:
                break
        return None

    def finalists(self) -> list[Trial]:
        """The search's trials that meet the limits, the best overlap first."""
        passed = [trial for trial in self.trials if trial.stage == "search" and not self.faults(trial)]
        return sorted(passed, key=lambda trial: (trial.faithfulness, -(trial.identified or 0)), reverse=True)

    def faults(self, trial: Trial) -> list[str]:
        return self.limits.faults(trial, len(self.people))

    def nearest(self) -> Trial:
        """Each setting counts with its worst trial, since a good one may have been luck."""
        worst = {str(trial.setting): trial for trial in sorted(self.trials, key=self._distance)}
        return max(worst.values(), key=lambda trial: (-self._distance(trial), trial.faithfulness))

    def _distance(self, trial: Trial) -> float:
        return self.limits.distance(trial, len(self.people))

    def _explore(self, seconds: float) -> None:
        took: dict[str, float] = {}
        confirmation = (len(self.held_out) + FRESH_KEYS * len(self.people)) / len(self.searched)
        for setting in self._in_turns():
            # Leave time to confirm two finalists, but no more than half of it.
            slowest = max((took[trial.setting.method] for trial in self.finalists()), default=0)
            deadline = seconds - min(2 * confirmation * slowest, seconds / 2)
            began = self.clock()
            if self.trials and began + took.get(setting.method, 0) >= deadline:
                continue
            try:
                trial = self.measure(setting, self.searched, "search", deadline if self.trials else None)
            except OutOfTime:
                return
            self.trials.append(trial)
            took[setting.method] = self.clock() - began

    def _in_turns(self) -> Iterator[Setting]:
        """Every method gets a turn in each round, and one that came near the limits gets several."""
        queues = {method: deque(settings) for method, settings in self.candidates.items()}
        while any(queues.values()):
            near = {trial.setting.method for trial in self.trials if self._distance(trial) <= _NEAR}
            for method, queue in queues.items():
                for _ in range(min(len(queue), _TURNS_WHEN_NEAR if method in near else 1)):
                    yield queue.popleft()

    def _confirm(self, setting: Setting, deadline: float | None) -> bool:
        rounds: list[tuple[Sequence[Person], Stage]] = [(self.held_out, "held out")] if self.held_out else []
        rounds.extend((self.people, "whole cohort") for _ in range(FRESH_KEYS))
        for people, stage in rounds:
            self.trials.append(self.measure(setting, people, stage, deadline))
            if self.faults(self.trials[-1]):
                return False
        return True
