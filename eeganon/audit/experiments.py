"""Run every attack on one split and one montage, and fuse their scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from eeganon.audit.attacks import Attack
from eeganon.audit.luck import Tally, relearnt, tallies
from eeganon.audit.metrics import normalise, standard
from eeganon.audit.montages import Montage
from eeganon.audit.result import Strength
from eeganon.audit.summaries import Summaries
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.errors import EeganonError

CLEAN, ANONYMISED = "clean", "anonymised"  # the sides that an attacker enrols
_FOLDS = 8
_MOST_RELEARNT = 200  # people; beyond, relearning is slow, and leaving it out errs toward alarm


class Matchup(NamedTuple):
    """Names two sides of a summaries. `target` is the side of the probes."""

    enrolment: str
    target: str


@dataclass(frozen=True, eq=False)
class Experiment:
    """`people` numbers the montage's people within the cohort. `new` marks those in no earlier montage."""

    split: str
    montage: Montage
    people: tuple[int, ...]
    cohort: int
    new: np.ndarray
    summaries: Summaries
    scratch: Path
    seed: Seed


@dataclass(frozen=True, eq=False)
class Attempt:
    """One attack in one direction. Its scores wait in the file `path`."""

    attack: str
    matchup: Matchup
    informed: bool
    inverted: bool
    tally: Tally
    path: Path

    @property
    def strength(self) -> Strength:
        return "informed" if self.informed else "naive" if self.matchup.enrolment == CLEAN else "retrained"

    def scores(self) -> np.ndarray:
        return np.load(self.path).astype(np.float32) * (-1 if self.inverted else 1)


def run_attacks(
    experiment: Experiment, attacks: Sequence[Attack], matchups: Sequence[Matchup], workers: Workers
) -> list[Attempt]:
    title = f"Attacking, split by {experiment.split}"
    attempts = [
        a for done in workers.map(partial(_attack, experiment, matchups), attacks, title) for a in done
    ]
    targets = dict.fromkeys(matchup.target for matchup in matchups)
    straight = [[a for a in attempts if a.matchup.target == t and not a.inverted] for t in targets]
    fused = workers.map(
        partial(_fuse, experiment), [group for group in straight if len(group) > 1], "Fusing attacks"
    )
    return attempts + [attempt for done in fused for attempt in done]


def fit_on(experiment: Experiment, attack: Attack, side: str, enrolled: list[Any], clean: list[Any]) -> Any:
    random = experiment.seed.derive(attack.name, side).generator()
    return attack.model.fit(enrolled, enrolled if side == CLEAN else clean, random)


def _attack(experiment: Experiment, matchups: Sequence[Matchup], attack: Attack) -> list[Attempt]:
    attempts: list[Attempt] = []
    clean, count = experiment.summaries.load(CLEAN, attack.name), len(experiment.people)
    for side in dict.fromkeys(matchup.enrolment for matchup in matchups):
        enrolled = clean if side == CLEAN else experiment.summaries.load(side, attack.name)
        known = [i for i in range(count) if enrolled[i] is not None and clean[i] is not None]
        if len(known) < 2:
            continue
        fitted = fit_on(experiment, attack, side, [enrolled[i] for i in known], [clean[i] for i in known])
        for matchup in (m for m in matchups if m.enrolment == side and fitted is not None):
            probes = experiment.summaries.load(matchup.target, attack.name)
            present = [i for i in range(count) if probes[i] is not None]
            if len(present) < 2:
                continue
            found = np.asarray(attack.model.score(fitted, [probes[i] for i in present]))
            if found.shape != (len(present), len(known)) or not np.isfinite(found).all():
                raise EeganonError(
                    f"The attack {attack.name} did not give a finite score to each pair of people."
                )
            scores = np.zeros((count, count), np.float32)
            scores[np.ix_(present, known)] = normalise(found)
            if scores.any():
                attempts += _attempts(experiment, attack.name, matchup, attack.model.informed, scores)
    return attempts


def _attempts(
    experiment: Experiment, name: str, matchup: Matchup, informed: bool, scores: np.ndarray
) -> list[Attempt]:
    path = experiment.scratch / f"{uuid4().hex}.npy"
    np.save(path, scores.astype(np.float32 if len(scores) < 500 else np.float16))
    both = tallies(scores, experiment.people, experiment.cohort, experiment.new)
    return [Attempt(name, matchup, informed, bool(sign), tally, path) for sign, tally in enumerate(both)]


def _fuse(experiment: Experiment, attempts: Sequence[Attempt]) -> list[Attempt]:
    fused = []
    matchups = list(dict.fromkeys(attempt.matchup for attempt in attempts))
    for matchup in matchups:
        own = [attempt for attempt in attempts if attempt.matchup == matchup]
        for name, chosen in (("fusion", own), ("fusion of the informed", [a for a in own if a.informed])):
            if len(chosen) > 1:
                scores = np.asarray(sum(attempt.scores() for attempt in chosen))
                fused += _attempts(experiment, name, matchup, True, normalise(scores))
    weights = _weights(np.array([attempt.scores().diagonal().copy() for attempt in attempts]))
    scores = np.asarray(sum(a.scores() * w[:, None] for a, w in zip(attempts, weights, strict=True)))
    weighted = _attempts(experiment, "weighted fusion", matchups[-1], True, normalise(scores))
    if len(experiment.people) > _MOST_RELEARNT:
        return fused + weighted
    learn = partial(_weighted, np.array([attempt.scores() for attempt in attempts]))
    both = relearnt(
        [attempt.tally for attempt in weighted], learn, experiment.people, experiment.cohort, experiment.new
    )
    return fused + [replace(attempt, tally=tally) for attempt, tally in zip(weighted, both, strict=True)]


def _weights(own: np.ndarray) -> np.ndarray:
    """Weigh each attack by how well it works on other people, as an attacker with some known pairs would.

    `own` holds the right pairs' scores, with people along its last axis.
    """
    folds = np.arange(own.shape[-1]) % _FOLDS
    weights = np.zeros_like(own)
    for fold in np.unique(folds):
        others = own[..., folds != fold]
        lead = others.mean(-1, keepdims=True)
        weights[..., folds == fold] = np.sign(lead) * (abs(lead) - others.shape[-1] ** -0.5).clip(0)
    return weights


def _weighted(scores: np.ndarray, identities: np.ndarray) -> np.ndarray:
    """Shuffles x probes x enrolled: the weighted fusion of attacks x probes x enrolled, for each shuffle."""
    weights = _weights(scores[:, np.arange(scores.shape[1]), identities])
    fused = (np.ascontiguousarray(weights.transpose(2, 1, 0)) @ scores.swapaxes(0, 1)).swapaxes(0, 1)
    return standard(fused, 1) + standard(fused, 2)
