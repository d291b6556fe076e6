"""Compare what studies find in the original with what they find in the release.

A test is one cell of a study, such as alpha power at Oz with eyes closed against eyes open. The overlap of
its two intervals is that of Karr, Kohnen, Oganian, Reiter and Sanil 2006, The American Statistician 60:224.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from eeganon.plugin.check import Study
from eeganon.utility.estimates import Estimates, estimate_mean, estimate_slope, standard_deviation

Answer = Literal["yes", "with care", "no"]

# Two independent estimates lie 1.13 standard errors apart on average, and an interval is 3.92 of them wide.
NEW_SAMPLE_OVERLAP = 0.7
_SUPPORTED, _STRONG = 0.05, 0.001  # p-values
_FEWEST_LOST = 3  # one or two tests are strong in the original by chance, and lost by any new sample
_DRAWN = 500  # tests in the picture


@dataclass(frozen=True)
class _Standard:
    """What an answer needs. `factor` bounds the ratios of effect sizes and of spread, in both directions."""

    overlap: float
    invented: float
    lost: float
    factor: float


_YES = _Standard(overlap=0.75, invented=0.01, lost=0.05, factor=1.25)
_WITH_CARE = _Standard(overlap=0.5, invented=0.03, lost=0.25, factor=2.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Compared:
    """One study on both sides. `found`, `invented` and `lost` count tests.

    `effect_sizes` is 2 x sites x values, with NaN where there was no test.
    """

    measure: str
    comparison: str
    kind: str
    between_people: bool
    people: int
    sites: tuple[str, ...]
    values: tuple[str, ...]
    effect_sizes: np.ndarray
    overlap: float
    found: int
    invented: int
    lost: int
    spread: float

    @property
    def tested(self) -> np.ndarray:
        """The effect sizes, 2 x tests."""
        return self.effect_sizes[:, np.isfinite(self.effect_sizes[0])]


def compare(study: Study) -> Compared | None:
    """None if the original allows no test. A test that only the release does not allow counts as lost."""
    shape = (len(study.sites), len(study.values))
    original, released = (
        np.asarray(side, float).reshape(*side.shape[:2], shape[0] * shape[1])
        for side in (study.original, study.released)
    )
    measured = np.isfinite(original).all(1)
    kept = measured & np.isfinite(released).all(1)
    original, released = (
        np.where(measured[:, None], original, np.nan),
        np.where(kept[:, None], released, np.nan),
    )
    before, after = (_estimate(study, side, values) for side, values in enumerate((original, released)))
    spreads = [standard_deviation(side.mean(1)) for side in (original, released)]
    tests = before.valid & (before.error > 0) & (spreads[0] > 0)
    if not tests.any():
        return None
    # Nobody's findings may be vouched for by those of the people who could still be measured.
    overlap = _overlap(before, after)[tests] * kept.sum(0)[tests] / measured.sum(0)[tests]
    effect_sizes = np.where(tests, [before.effect_size, after.effect_size], np.nan)
    in_study = measured[:, tests].any(1)
    if study.predictors is not None:
        in_study &= np.isfinite(study.predictors[0])
    return Compared(
        measure=study.measure,
        comparison=study.comparison,
        kind=study.kind,
        between_people=study.predictors is not None,
        people=int(in_study.sum()),
        sites=study.sites,
        values=study.values,
        effect_sizes=effect_sizes.reshape(2, *shape),
        overlap=float(np.average(overlap, weights=measured.sum(0)[tests])),
        found=int(before.is_significant(_STRONG)[tests].sum()),
        invented=int(_unsupported(after, before)[tests].sum()),
        lost=int(_unsupported(before, after)[tests].sum()),
        spread=float(np.median(spreads[1][tests] / spreads[0][tests])),
    )


def _estimate(study: Study, side: int, values: np.ndarray) -> Estimates:
    tested = values[:, 0] - values[:, 1] if values.shape[1] == 2 else values[:, 0]
    if study.predictors is None:
        return estimate_mean(tested)
    return estimate_slope(tested, np.asarray(study.predictors[side], float))


def _overlap(first: Estimates, second: Estimates) -> np.ndarray:
    """The share of each 95% interval that the other covers, averaged over the two."""
    one, other = first.reach(_SUPPORTED), second.reach(_SUPPORTED)
    shared = np.minimum(first.value + one, second.value + other)
    shared = (shared - np.maximum(first.value - one, second.value - other)).clip(0)
    tiny = np.finfo(float).tiny
    return (shared / (4 * one + tiny) + shared / (4 * other + tiny)).clip(0, 1)


def _unsupported(claim: Estimates, evidence: Estimates) -> np.ndarray:
    supported = evidence.is_significant(_SUPPORTED) & (claim.value * evidence.value > 0)
    return claim.is_significant(_STRONG) & ~supported


@dataclass(frozen=True)
class Findings:
    """One or more studies together. Each weighs the same in `overlap`, `invented` and `spread`."""

    studies: tuple[Compared, ...]

    @property
    def overlap(self) -> float:
        """Of the weakest kind of study."""
        kinds = self.by(lambda study: study.kind).values()
        return min(float(np.mean([study.overlap for study in kind.studies])) for kind in kinds)

    @property
    def invented(self) -> float:
        """The share of tests that are strong in the release and have no support in the original."""
        return float(np.mean([study.invented / study.tested.shape[1] for study in self.studies]))

    @property
    def found(self) -> int:
        return sum(study.found for study in self.studies)

    @property
    def lost_count(self) -> int:
        return sum(study.lost for study in self.studies)

    @property
    def lost(self) -> float:
        """The share of the original's strong effects that have no support in the release."""
        return self.lost_count / max(self.found, 1)

    @property
    def effect_ratio(self) -> float:
        """The release's root mean square effect size, over the original's."""
        before, after = np.sum([(study.tested**2).mean(1) for study in self.studies], 0)
        return float(np.sqrt(after / before)) if before else 1.0

    @property
    def spread(self) -> float:
        return float(np.mean([study.spread for study in self.studies]))

    @property
    def weakest(self) -> Compared:
        return min(self.studies, key=lambda study: study.overlap)

    @property
    def answer(self) -> Answer:
        """Would a researcher conclude the same? An average does not excuse one study that misleads."""
        if self._faults(_WITH_CARE):
            return "no"
        misleading = any(Findings((study,))._faults(_WITH_CARE) for study in self.studies)
        return "with care" if misleading or self._faults(_YES) else "yes"

    @property
    def faults(self) -> list[str]:
        """The names of the figures that stand in the way of a "yes"."""
        return self._faults(_YES)

    @property
    def spread_answer(self) -> Answer:
        """For the measure whose spread changed most."""
        factor = max(_factor(part.spread) for part in self.by(lambda study: study.measure).values())
        return "yes" if factor <= _YES.factor else "with care" if factor <= _WITH_CARE.factor else "no"

    def _faults(self, standard: _Standard) -> list[str]:
        few_lost = standard is _WITH_CARE and self.lost_count < _FEWEST_LOST
        failing = {
            "overlap": self.overlap < standard.overlap,
            "invented": self.invented > standard.invented,
            "lost": self.lost > standard.lost and not few_lost,
            "effect_ratio": self.found > 0 and _factor(self.effect_ratio) > standard.factor,
            "spread": _factor(self.spread) > standard.factor,
        }
        return [name for name, fails in failing.items() if fails]

    def by(self, key: Callable[[Compared], str]) -> dict[str, "Findings"]:
        names = dict.fromkeys(map(key, self.studies))
        return {name: Findings(tuple(s for s in self.studies if key(s) == name)) for name in names}

    def shared(self) -> dict[str, Any]:
        """The field `findings` of report.json."""
        return {
            **self._figures(),
            "new_sample_overlap": NEW_SAMPLE_OVERLAP,
            "studies": [
                {
                    "measure": study.measure,
                    "comparison": study.comparison,
                    "kind": study.kind,
                    "between_people": study.between_people,
                    **Findings((study,))._figures(),
                }
                for study in self.studies
            ],
            "effect_sizes": {
                name: _sample(part.studies)
                for name, part in self.by(lambda s: "between" if s.between_people else "within").items()
            },
            "strongest": _strongest(self.studies),
        }

    @staticmethod
    def unmeasured(reason: str) -> dict[str, Any]:
        figures = dict.fromkeys(("overlap", "invented", "lost", "effect_ratio", "spread"))
        return {"answer": "unknown", **figures, "studies": [], "reason": reason}

    def _figures(self) -> dict[str, Any]:
        return {
            "answer": self.answer,
            "overlap": self.overlap,
            "invented": self.invented,
            "lost": self.lost,
            "effect_ratio": self.effect_ratio,
            "spread": self.spread,
            "people": max(study.people for study in self.studies),
            "tests": sum(study.tested.shape[1] for study in self.studies),
            "found": self.found,
        }


def _factor(ratio: float) -> float:
    return max(ratio, 1 / ratio) if ratio else np.inf


def _sample(studies: Sequence[Compared]) -> dict[str, np.ndarray]:
    """Tests from every study, spread from the one that shrank most to the one that grew most."""
    most, chosen = max(2, _DRAWN // len(studies)), []
    for study in studies:
        tested = study.tested
        order = np.argsort(tested[1] - tested[0])
        chosen.append(tested[:, order[np.linspace(0, len(order) - 1, min(most, len(order))).astype(int)]])
    return dict(zip(("original", "released"), np.hstack(chosen).round(2), strict=True))


def _strongest(studies: Sequence[Compared]) -> dict[str, Any]:
    """The value whose effect over the scalp is the surest in the original, at each site that was tested."""

    def strength(candidate: tuple[Compared, int]) -> float:
        study, column = candidate
        # For one effect size, a test between two groups has half the t of a test within people.
        people = study.people / (4 if study.between_people else 1)
        return people * np.nansum(study.effect_sizes[0, :, column] ** 2)

    study, column = max(((s, column) for s in studies for column in range(len(s.values))), key=strength)
    tested = np.isfinite(study.effect_sizes[0, :, column])
    original, released = study.effect_sizes[:, tested, column].round(2)
    return {
        "measure": study.measure,
        "value": study.values[column],
        "comparison": study.comparison,
        "sites": [site for site, shown in zip(study.sites, tested, strict=True) if shown],
        "original": original,
        "released": released,
    }
