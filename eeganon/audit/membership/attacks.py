"""Score each candidate by how much a release resembles them, beyond what a shadow release does."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit.membership.cohorts import Trial
from eeganon.audit.membership.descriptions import Description, Summary
from eeganon.audit.metrics import standard

FUSION = "fusion"
_CLOSEST_SEGMENTS = 10
_TINY = 1e-9

Row = Mapping[str, str]


@dataclass(frozen=True)
class Material:
    """What an attacker works from, for one montage, by person.

    `known` is the clean EEG that they hold, `sources` the other clean EEG that went into the method, and
    `released` what came out. Of `sources` they see the reference people alone.
    """

    known: Mapping[int, Description]
    sources: Mapping[int, Description]
    released: Mapping[int, Description]
    rows: Sequence[Row]

    @property
    def people(self) -> list[int]:
        return [person for person in self.known if person in self.sources and person in self.released]


def score(material: Material, trial: Trial) -> dict[str, np.ndarray]:
    """For each attack, a standard score for each of the trial's candidates. Higher means a member."""
    groups = (
        [material.known[person] for person in trial.candidates],
        [material.released[person] for person in trial.members],
        *(
            [side[person] for person in trial.reference]
            for side in (material.released, material.known, material.sources)
        ),
    )
    rows = [[material.rows[p] for p in part] for part in (trial.candidates, trial.members, trial.reference)]
    peers = _peer_weights(rows[0], rows[1]), _peer_weights(rows[0], rows[2])
    scores: dict[tuple[str, str], np.ndarray] = {}
    for feature in sorted({name for description in groups[0] for name in description}):
        summaries = [[description.get(feature) for description in group] for group in groups]
        if any(2 * sum(summary is not None for summary in group) <= len(group) for group in summaries):
            continue
        for view, vectors in _views(summaries):
            scores |= {(feature + view, name): found for name, found in _compare(vectors, peers)}
        if (found := _nearest_segments(*summaries[:3])) is not None:
            scores[feature, "nearest segments"] = found
    return _with_fusions({names: standard(found.astype(float), 0) for names, found in scores.items()})


def _with_fusions(scores: Mapping[tuple[str, str], np.ndarray]) -> dict[str, np.ndarray]:
    families = defaultdict(list)
    for (_, attack), found in scores.items():
        families[f"{FUSION}: {attack}"].append(found)
        families[FUSION].append(found)
    fused = {name: standard(np.sum(family, 0), 0) for name, family in families.items()}
    return {f"{view}: {attack}": found for (view, attack), found in scores.items()} | fused


def _views(groups: Sequence[Sequence[Summary | None]]) -> Iterator[tuple[str, list[np.ndarray]]]:
    """Each group as people x values: first their means, then how their conditions differ from those."""
    yield "", [_filled([None if s is None else s.mean.ravel() for s in group]) for group in groups]
    counts = [Counter(label for s in group if s for label in s.conditions) for group in groups]
    shared = [
        label
        for label in sorted(counts[0])
        if all(2 * count[label] > len(group) for count, group in zip(counts, groups, strict=True))
    ]
    if len(shared) > 1:
        yield " contrasts", [np.hstack([_contrast(group, label) for label in shared]) for group in groups]


def _contrast(group: Sequence[Summary | None], label: str) -> np.ndarray:
    return _filled(
        [(s.conditions[label] - s.mean).ravel() if s and label in s.conditions else None for s in group]
    )


def _filled(vectors: Sequence[np.ndarray | None]) -> np.ndarray:
    """Whoever lacks a vector gets the mean of the others."""
    usual = np.mean([vector for vector in vectors if vector is not None], 0)
    return np.array([usual if vector is None else vector for vector in vectors])


def _compare(vectors: Sequence[np.ndarray], peers: Sequence[np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    candidates, release, shadow, *reference = vectors
    whiten, usual = _whitening(np.vstack(reference)), reference[0].mean(0)
    candidates = _unit(whiten(candidates - usual))
    centre = shadow.mean(0)
    release, shadow = whiten(release - centre), whiten(shadow - centre)
    likeness = candidates @ release.T, candidates @ shadow.T
    yield "cohort's mean", likeness[0].mean(1)
    yield "span", _explained(candidates, release) - _explained(candidates, shadow)
    nearest = (candidates @ _unit(release).T).max(1)
    yield "nearest person", nearest
    yield "nearer than in the shadow", nearest - (candidates @ _unit(shadow).T).max(1)
    if peers[0].any():
        yield "peers' mean", np.vecdot(likeness[0], peers[0]) - np.vecdot(likeness[1], peers[1])


def _whitening(reference: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Damp the few ways in which all people differ, so that the many which set one person apart count."""
    centred = reference - reference.mean(0)
    spread = centred.std(0)
    scale = 1 / (spread + 1e-3 * spread.mean() + _TINY)
    variances, axes = _principal_axes(centred * scale)
    if not len(variances):
        return lambda rows: rows * scale
    floor = np.quantile(variances, 0.5)
    damping = (1 - np.sqrt(floor / (variances + floor))).astype(np.float32)
    return lambda rows: (scaled := rows * scale) - (scaled @ axes.T * damping) @ axes


def _principal_axes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sums of squares and unit axes, through the Gram matrix, since values far outnumber people."""
    variances, weights = np.linalg.eigh((rows @ rows.T).astype(float))
    kept = variances > 1e-5 * variances[-1] + _TINY
    return variances[kept], (weights[:, kept] / np.sqrt(variances[kept])).T.astype(np.float32) @ rows


def _explained(candidates: np.ndarray, people: np.ndarray) -> np.ndarray:
    """The log share of each candidate that lies in the span of the differences between `people`."""
    axes = _principal_axes(people - people.mean(0))[1]
    return np.log(np.square(candidates @ axes.T).sum(1) + _TINY)


def _peer_weights(candidates: Sequence[Row], people: Sequence[Row]) -> np.ndarray:
    """Candidates x people: the mean of those who share a cell with a candidate, less the mean of all."""
    weights = np.zeros((len(candidates), len(people)), np.float32)
    for column in sorted({column for row in people for column in row}):
        own, others = (np.array([row.get(column, "") for row in rows]) for rows in (candidates, people))
        same = own[:, None] == others
        counts = same.sum(1, keepdims=True)
        weights += np.where(counts > 0, same / counts.clip(1) - 1 / len(people), 0)
    return weights


def _nearest_segments(*groups: Sequence[Summary | None]) -> np.ndarray | None:
    """How near the closest released segments come to a candidate's, with everybody's own mean taken out."""
    segments = [[s.segments for s in group if s and s.segments is not None] for group in groups]
    if len(segments[0]) < len(groups[0]):
        return None
    candidates, release, shadow = (np.vstack(group) for group in segments)
    starts = np.cumsum([0, *map(len, segments[0][:-1])])

    def closeness(pool: np.ndarray) -> np.ndarray:
        scale = 1 / (pool.std(0) + _TINY)
        nearest = np.maximum.reduceat(_unit(candidates * scale) @ _unit(pool * scale).T, starts)
        return np.sort(nearest, 1)[:, -_CLOSEST_SEGMENTS:].mean(1)

    return closeness(release) - closeness(shadow)


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.sqrt(np.vecdot(rows, rows))[:, None] + _TINY)
