"""Score each candidate by how much a release resembles them, beyond what a shadow release does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit.membership.cohorts import Trial
from eeganon.audit.membership.descriptions import Description
from eeganon.audit.membership.fusion import with_sums
from eeganon.audit.membership.views import View, views_of
from eeganon.audit.membership.whitening import TINY, learn_whitening, principal_axes, unit
from eeganon.audit.metrics import standard

_CLOSEST_SEGMENTS = 10
_PEOPLE_AN_AXIS = 10  # where the candidates themselves give the axes; more would describe single people

Row = Mapping[str, str]


class Attacker:
    """Works on one montage, from descriptions by person.

    `known` is the clean EEG that the attacker holds, `sources` the other clean EEG that went into the method,
    and `released` what came out. Of `sources` they see the reference people alone.
    """

    def __init__(
        self,
        known: Mapping[int, Description],
        sources: Mapping[int, Description],
        released: Mapping[int, Description],
        rows: Sequence[Row],
    ) -> None:
        self._known, self._released, self._rows = known, released, rows
        self._views = dict(views_of((known, sources, released), len(rows)))
        self._products: dict[tuple[str, tuple[int, ...]], _Products] = {}
        self._closeness: dict[tuple[str, tuple[int, ...]], np.ndarray] = {}

    def score(self, trial: Trial) -> dict[str, np.ndarray]:
        """For each attack, a standard score for each of the trial's candidates. Higher means a member."""
        candidates, scores = list(trial.candidates), {}
        peers = [_peer_weights(self._rows, cohort) for cohort in (trial.members, trial.reference)]
        for name, view in self._views.items():
            if (name, trial.reference) not in self._products:
                self._products[name, trial.reference] = _Products.of(view, trial)
            for attack, found in _compare(self._products[name, trial.reference], trial, peers):
                scores[name, attack] = found[candidates]
            if (release := self._nearest_segments(name, trial.members)) is not None:
                shadow = self._nearest_segments(name, trial.reference)
                scores[name, "nearest segments"] = (release if shadow is None else release - shadow)[
                    candidates
                ]
        return with_sums({names: standard(found.astype(float), 0) for names, found in scores.items()})

    def _nearest_segments(self, feature: str, cohort: tuple[int, ...]) -> np.ndarray | None:
        """How near a release's closest segments come to each person's, with everybody's mean taken out."""
        if (feature, cohort) not in self._closeness:
            known, released = _segments(self._known, feature), _segments(self._released, feature)
            if not known or not (pool := [released[person] for person in cohort if person in released]):
                return None
            found = _closeness(list(known.values()), np.vstack(pool))
            self._closeness[feature, cohort] = np.full(len(self._rows), found.mean())
            self._closeness[feature, cohort][list(known)] = found
        return self._closeness[feature, cohort]


@dataclass(frozen=True, eq=False)
class _Products:
    """Inner products after whitening: of each known person, at unit length, with each released one, and
    among the released. The known are centred on the reference people, and the released on their shadow.
    """

    across: np.ndarray
    among: np.ndarray

    @classmethod
    def of(cls, view: View, trial: Trial) -> "_Products":
        if reference := list(trial.reference):
            usual, centre = view.known[reference], view.released[reference]
            whiten = learn_whitening(np.concatenate([usual, view.sources[reference]]))
        else:
            usual, centre = view.known[list(trial.candidates)], view.released[list(trial.members)]
            whiten = learn_whitening(usual, len(usual) // _PEOPLE_AN_AXIS)
        known, released = unit(whiten(view.known - usual.mean(0))), whiten(view.released - centre.mean(0))
        return cls(known @ released.T, released @ released.T)

    def nearest(self, cohort: Sequence[int]) -> np.ndarray:
        return (self.across[:, cohort] / (np.sqrt(self.among[cohort, cohort]) + TINY)).max(1)

    def explained(self, cohort: Sequence[int], *, weighted: bool) -> np.ndarray:
        """The log share of each person that lies in the span of the differences within a released cohort.

        `weighted` counts each axis by the cohort's variance along it.
        """
        centring = np.eye(len(cohort)) - 1 / len(cohort)
        across = self.across[:, cohort] @ centring
        if not weighted:
            across = across @ principal_axes(centring @ self.among[np.ix_(cohort, cohort)] @ centring)[1].T
        return np.log(np.vecdot(across, across) + TINY)


def _compare(
    products: _Products, trial: Trial, peers: Sequence[np.ndarray]
) -> Iterator[tuple[str, np.ndarray]]:
    """A person who resembles any release scores high on the shadow too, which is therefore taken off."""
    release, shadow = trial.members, trial.reference
    yield "nearest person", products.nearest(release)
    if peers[0].any():
        yield "peers' mean", np.vecdot(products.across, peers[0] - peers[1])
    for name, weighted in (("span", False), ("leading axes", True)):
        usual = products.explained(shadow, weighted=weighted) if shadow else 0
        yield name, products.explained(release, weighted=weighted) - usual
    if shadow:
        yield "cohort's mean", products.across[:, release].mean(1)
        yield "nearer than in the shadow", products.nearest(release) - products.nearest(shadow)


def _peer_weights(rows: Sequence[Row], cohort: Sequence[int]) -> np.ndarray:
    """People x people: the mean of those in the cohort who share a cell with a person, less its mean."""
    weights = np.zeros((len(rows), len(rows)), np.float32)
    for column in sorted({column for person in cohort for column in rows[person]}):
        cells = np.array([row.get(column, "") for row in rows])
        same = cells[:, None] == cells[list(cohort)]
        counts = same.sum(1, keepdims=True)
        weights[:, cohort] += np.where(counts > 0, same / counts.clip(1) - 1 / len(cohort), 0)
    return weights


def _segments(side: Mapping[int, Description], feature: str) -> dict[int, np.ndarray]:
    summaries = ((person, found[feature]) for person, found in side.items() if feature in found)
    return {person: summary.segments for person, summary in summaries if summary.segments is not None}


def _closeness(people: Sequence[np.ndarray], pool: np.ndarray) -> np.ndarray:
    scale = 1 / (pool.std(0) + TINY)
    starts = np.cumsum([0, *map(len, people[:-1])])
    nearest = np.maximum.reduceat(unit(np.vstack(people) * scale) @ unit(pool * scale).T, starts)
    return np.sort(nearest, 1)[:, -_CLOSEST_SEGMENTS:].mean(1)
