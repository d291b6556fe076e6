"""Reduce many attempts to the worst case, and to what luck alone would give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit import metrics
from eeganon.audit.luck import lucky_eer, lucky_hits
from eeganon.audit.result import AttackFigures, Confusion, Curves, Exposure, PersonRisk, SplitFigures
from eeganon.audit.rounds import Attempt, Round

_BINS = 30
Played = tuple[Round, Attempt]


@dataclass(frozen=True, eq=False)
class _Result:
    """An attack on one montage, or on all the montages of a split with each person counted once."""

    parts: tuple[Played, ...]
    hits: np.ndarray


class Board:
    """All attempts on the original, or all on the release. Rates are shares of everyone who was attacked."""

    def __init__(self, played: Sequence[Played]) -> None:
        self.played = played
        self.people = len({person for round_, _ in played for person in round_.people})
        self._results = list(_results(played))
        self._best = max(self._results, key=lambda r: (r.hits[0], -r.parts[0][1].tally.eers[0]))
        # Among a few people some attack reaches any error rate by luck, which would hide a leak in the rest.
        largest = max(len(round_.people) for round_, _ in played)
        self._broad = [pair for pair in played if 2 * len(pair[0].people) > largest]
        self.sharpest = min(self._broad, key=lambda pair: (pair[1].tally.eers[0], -pair[1].tally.auc))

    def exposure(self) -> Exposure:
        (round_, best), sharpest, hits = self._best.parts[0], self.sharpest[1], int(self._best.hits[0])
        scores = sharpest.scores()
        impostors = ~np.eye(len(scores), dtype=bool)
        return Exposure(
            identified=hits / self.people,
            interval=metrics.hit_interval(hits, self.people),
            top5=max(hits, *(attempt.tally.top5 for _, attempt in self._best.parts)) / self.people,
            attack=best.attack + (", inverted" if best.inverted else ""),
            split=round_.split,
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
        for round_ in dict.fromkeys(round_ for round_, _ in self.played):
            own, count = [a.tally for r, a in self.played if r is round_], len(round_.people)
            yield SplitFigures(
                split=round_.split,
                people=count,
                channels=len(round_.montage.sites),
                identified=max(int(tally.hits[0]) for tally in own) / count,
                luck=lucky_hits([tally.hits for tally in own]) / count,
                eer=min(float(tally.eers[0]) for tally in own),
            )

    def attacks(self) -> tuple[AttackFigures, ...]:
        """Each attack in its better direction, the most successful first."""
        ranked = sorted(self.played, key=lambda pair: (-pair[1].tally.hits[0], pair[1].tally.eers[0]))
        better = {attempt.path: (round_, attempt) for round_, attempt in reversed(ranked)}
        return tuple(
            AttackFigures(
                attack=attempt.attack,
                split=round_.split,
                strength=attempt.strength,
                target=attempt.matchup.target,
                enrolment=attempt.matchup.enrolment,
                people=len(round_.people),
                channels=len(round_.montage.sites),
                identified=int(attempt.tally.hits[0]) / self.people,
                top5=attempt.tally.top5 / self.people,
                eer=float(attempt.tally.eers[0]),
                auc=attempt.tally.auc,
                inverted=attempt.inverted,
            )
            for round_, attempt in ranked
            if better[attempt.path][1] is attempt
        )

    def at_risk(self, labels: Sequence[str]) -> tuple[tuple[PersonRisk, ...], Confusion]:
        tried, right = np.zeros(len(labels)), np.zeros(len(labels))
        for round_, attempt in (pair for pair in self.played if not pair[1].inverted):
            tried[list(round_.people)] += 1
            right[list(round_.people)] += attempt.tally.guesses == np.arange(len(round_.people))
        risks, guessed = {}, {}
        for round_, attempt in reversed(self._best.parts):
            scores, rows = attempt.scores(), np.arange(len(round_.people))
            own, places = scores.diagonal().copy(), metrics.ranks(scores, rows)
            scores[rows, rows] = -np.inf
            for row, person in enumerate(round_.people):
                rank = 1 if attempt.tally.guesses[row] == row else max(2, int(places[row]))
                margin = float(own[row] - scores[row].max())
                risks[person] = PersonRisk(labels[person], rank, right[person] / tried[person], margin)
                guessed[person] = round_.people[attempt.tally.guesses[row]]
        order = {person: position for position, person in enumerate(sorted(guessed))}
        confusion = Confusion(tuple(labels[p] for p in order), tuple(order[guessed[p]] for p in order))
        return tuple(sorted(risks.values(), key=lambda r: (r.rank > 1, -r.share, -r.margin))), confusion


def _results(played: Sequence[Played]) -> Iterator[_Result]:
    across = defaultdict(list)
    for round_, attempt in played:
        yield _Result(((round_, attempt),), attempt.tally.hits)
        if round_.new.any():
            across[round_.split, attempt.attack, attempt.matchup, attempt.inverted].append((round_, attempt))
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
