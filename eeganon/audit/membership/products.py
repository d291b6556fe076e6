"""Attacks on the mean and the span of a released cohort, which need only inner products."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit.membership.cohorts import Trial
from eeganon.audit.membership.views import View
from eeganon.audit.membership.whitening import TINY, learn_whitening, principal_axes, unit

_PEOPLE_AN_AXIS = 10  # where the candidates themselves give the axes; more would describe single people

Row = Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Products:
    """Inner products after whitening, with the known centred on the reference and the released on its shadow.

    `across` is known people, at unit length, x released ones, and `among` is released x released.
    """

    across: np.ndarray
    among: np.ndarray

    @classmethod
    def of(cls, view: View, trial: Trial) -> "Products":
        if reference := list(trial.reference):
            usual, centre = view.known[reference], view.released[reference].mean(0)
            whiten = learn_whitening(np.concatenate([usual, view.sources[reference]]))
        else:
            usual = view.known[list(trial.candidates)]
            centre = view.released[list(trial.members)].mean(0)
            whiten = learn_whitening(usual, len(usual) // _PEOPLE_AN_AXIS)
        known, released = unit(whiten(view.known - usual.mean(0))), whiten(view.released - centre)
        return cls(known @ released.T, released @ released.T)

    def attacks(self, trial: Trial, peers: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """A person who resembles any release scores high on the shadow too, which is therefore taken off."""
        release, shadow = trial.members, trial.reference
        yield "nearest person", self._nearest(release)
        if peers.any():
            yield "peers' mean", np.vecdot(self.across, peers)
        for name, weighted in (("span", False), ("leading axes", True)):
            usual = self._explained(shadow, weighted=weighted) if shadow else 0
            yield name, self._explained(release, weighted=weighted) - usual
        if shadow:
            yield "cohort's mean", self.across[:, release].mean(1)
            yield "nearer than in the shadow", self._nearest(release) - self._nearest(shadow)

    def _nearest(self, cohort: Sequence[int]) -> np.ndarray:
        return (self.across[:, cohort] / (np.sqrt(self.among[cohort, cohort]) + TINY)).max(1)

    def _explained(self, cohort: Sequence[int], *, weighted: bool) -> np.ndarray:
        """The log share of each person that lies in the span of the differences within a released cohort.

        `weighted` counts each axis by the cohort's variance along it.
        """
        centring = np.eye(len(cohort)) - 1 / len(cohort)
        across = self.across[:, cohort] @ centring
        if not weighted:
            across = across @ principal_axes(centring @ self.among[np.ix_(cohort, cohort)] @ centring)[1].T
        return np.log(np.vecdot(across, across) + TINY)


def peer_weights(rows: Sequence[Row], cohort: Sequence[int]) -> np.ndarray:
    """People x people: the mean of those in the cohort who share a cell with a person, less its mean."""
    weights = np.zeros((len(rows), len(rows)), np.float32)
    for column in sorted({column for person in cohort for column in rows[person]}):
        cells = np.array([row.get(column, "") for row in rows])
        same = cells[:, None] == cells[list(cohort)]
        counts = same.sum(1, keepdims=True)
        weights[:, cohort] += np.where(counts > 0, same / counts.clip(1) - 1 / len(cohort), 0)
    return weights
