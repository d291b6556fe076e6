"""Reduce many attempts to the worst case, and to what luck alone would give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit import metrics
from eeganon.audit.experiments import Attempt, Experiment
from eeganon.audit.luck import lucky_eer, lucky_hits
from eeganon.audit.result import AttackFigures, Confusion, Curves, Exposure, PersonRisk, SplitFigures

_BINS = 30
Run = tuple[Experiment, Attempt]


@dataclass(frozen=True, eq=False)
class _Result:
    """An attack on one montage, or on all the montages of a split with each person counted once."""

    parts: tuple[Run, ...]
    hits: np.ndarray


class WorstCase:
    """All attempts on the original, or all on the release. Rates are shares of everyone who was attacked."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self.people = len({person for experiment, _ in runs for person in experiment.people})
        self._results = list(_results(runs))
        self._best = max(self._results, key=lambda r: (r.hits[0], -r.parts[0][1].tally.eers[0]))
        # Among a few people some attack reaches any error rate by luck, which would hide a leak in the rest.
        largest = max(len(experiment.people) for experiment, _ in runs)
        self._broad = [pair for pair in runs if 2 * len(pair[0].people) > largest]
        self.sharpest = min(self._broad, key=lambda pair: (pair[1].tally.eers[0], -pair[1].tally.auc))

    def exposure(self) -> Exposure:
        (experiment, best), sharpest, hits = self._best.parts[0], self.sharpest[1], int(self._best.hits[0])
        scores = sharpest.scores()
        impostors = ~np.eye(len(scores), dtype=bool)
        return Exposure(
            identified=hits / self.people,
            interval=metrics.hit_interval(hits, self.people),
            top5=max(hits, *(attempt.tally.top5 for _, attempt in self._best.parts)) / self.people,
            attack=best.attack + (", inverted" if best.inverted else ""),
            split=experiment.split,
            strength=best.strength,
            people=self.people,
            chance=1 / self.people,
            luck=lucky_hits([result.hits for result in self._results]) / self.people,
            eer=float(sharpest.tally.eers[0]),
            eer_interval=metrics.eer_interval(scores, impostors, np.random.default_rng(0)),
            eer_luck=lucky_eer([attempt.tally.eers for _, attempt in self._broad]),
            eer_attack=sharpest.attack,
            auc=sharpest.tally.auc,
            splits=tuple(self._splits()),
            curves=_curves(scores.diagonal(), scores[impostors]),
        )

    def _splits(self) -> Iterator[SplitFigures]:
        for experiment in dict.fromkeys(experiment for experiment, _ in self.runs):
            own, count = [a.tally for r, a in self.runs if r is experiment], len(experiment.people)
            yield SplitFigures(
                split=experiment.split,
                people=count,
                channels=len(experiment.montage.sites),
                identified=max(int(tally.hits[0]) for tally in own) / count,
                luck=lucky_hits([tally.hits for tally in own]) / count,
                eer=min(float(tally.eers[0]) for tally in own),
            )

    def attacks(self) -> tuple[AttackFigures, ...]:
        """Each attack in its better direction, the most successful first."""
        ranked = sorted(self.runs, key=lambda pair: (-pair[1].tally.hits[0], pair[1].tally.eers[0]))
        better = {attempt.path: (experiment, attempt) for experiment, attempt in reversed(ranked)}
        return tuple(
            AttackFigures(
                attack=attempt.attack,
                split=experiment.split,
                strength=attempt.strength,
                target=attempt.matchup.target,
                enrolment=attempt.matchup.enrolment,
                people=len(experiment.people),
                channels=len(experiment.montage.sites),
                identified=int(attempt.tally.hits[0]) / self.people,
                top5=attempt.tally.top5 / self.people,
                eer=float(attempt.tally.eers[0]),
                auc=attempt.tally.auc,
                inverted=attempt.inverted,
            )
            for experiment, attempt in ranked
            if better[attempt.path][1] is attempt
        )

    def at_risk(self, labels: Sequence[str]) -> tuple[tuple[PersonRisk, ...], Confusion]:
        tried, right = np.zeros(len(labels)), np.zeros(len(labels))
        for experiment, attempt in (pair for pair in self.runs if not pair[1].inverted):
            tried[list(experiment.people)] += 1
            right[list(experiment.people)] += attempt.tally.guesses == np.arange(len(experiment.people))
        risks, guessed = {}, {}
        for experiment, attempt in reversed(self._best.parts):
            scores, rows = attempt.scores(), np.arange(len(experiment.people))
            own, places = scores.diagonal().copy(), metrics.ranks(scores, rows)
            scores[rows, rows] = -np.inf
            for row, person in enumerate(experiment.people):
                rank = 1 if attempt.tally.guesses[row] == row else max(2, int(places[row]))
                margin = float(own[row] - scores[row].max())
                risks[person] = PersonRisk(labels[person], rank, right[person] / tried[person], margin)
                guessed[person] = experiment.people[attempt.tally.guesses[row]]
        order = {person: position for position, person in enumerate(sorted(guessed))}
        confusion = Confusion(tuple(labels[p] for p in order), tuple(order[guessed[p]] for p in order))
        return tuple(sorted(risks.values(), key=lambda r: (r.rank > 1, -r.share, -r.margin))), confusion


def _results(runs: Sequence[Run]) -> Iterator[_Result]:
    across = defaultdict(list)
    for experiment, attempt in runs:
        yield _Result(((experiment, attempt),), attempt.tally.hits)
        if experiment.new.any():
            across[experiment.split, attempt.attack, attempt.matchup, attempt.inverted].append(
                (experiment, attempt)
            )
    for parts in across.values():
        if len(parts) > 1:
            yield _Result(tuple(parts), np.sum([attempt.tally.new_hits for _, attempt in parts], 0))


def _curves(genuine: np.ndarray, impostor: np.ndarray) -> Curves:
    false_match, true_match = metrics.roc(genuine, impostor)
    grid = np.linspace(0, 1, 41) ** 2
    found = true_match[np.searchsorted(false_match, grid, "right") - 1]
    ends = min(genuine.min(), impostor.min()), max(genuine.max(), impostor.max())
    edges = np.linspace(np.floor(ends[0]) - 0.5, np.ceil(ends[1]) + 0.5, _BINS + 1)
    shares = (tuple((np.histogram(side, edges)[0] / len(side)).tolist()) for side in (genuine, impostor))
    return Curves((0.0, *grid.tolist()), (0.0, *found.tolist()), tuple(edges.tolist()), *shares)
