"""Carry the dataset's own conditions, without painting anyone's labels into their signal.

A decoder that was trained on other people reads which condition each block resembles. The block then
gets that condition's pattern, which everyone shares, so the size of a person's own effect does not pass.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon_plugins.anonymisers.surrogate.blocks import labels_for
from eeganon_plugins.anonymisers.surrogate.survey import Pieces
from eeganon_plugins.signal.frames import centred, mean_known

FOLDS = 6
_FEWEST_PEOPLE = 3
_MOST_CLASSES = 16
_READ = slice(1, 46)  # hertz
_SHRINKAGE = 2.0
_COVERED = 0.8
_SHUFFLES = 200
_MOST_GAIN = np.pi / 2  # what a decoder near chance needs


@dataclass(frozen=True, eq=False)
class Conditions:
    """`weights` is folds x classes x sites x bins, and `patterns` classes x sites x bins.

    `folds` says which decoder has not seen each person.
    """

    classes: tuple[str, ...]
    weights: np.ndarray
    offsets: np.ndarray
    patterns: np.ndarray
    folds: Mapping[str, int]

    def scorer(self, person: str) -> tuple[np.ndarray, np.ndarray]:
        fold = self.folds.get(person, 0)
        return self.weights[fold], self.offsets[fold]


def decide(
    classes: Sequence[str], scores: np.ndarray, labels: Sequence[str], sizes: np.ndarray
) -> np.ndarray | None:
    """Each block's class by its `scores`, or None unless these blocks hold two or more known conditions.

    Labels say only which conditions occur. Which block is which is left to the scores.
    """
    present = np.isin(classes, labels)
    if present.sum() < 2 or np.average(np.isin(labels, classes), weights=sizes) < _COVERED:
        return None
    return np.where(present, scores, -np.inf).argmax(1)


@dataclass(frozen=True, eq=False)
class _Scope:
    """Pieces that are compared with their own mean: a person's, or one recording's."""

    person: str
    rows: np.ndarray
    values: np.ndarray
    labels: np.ndarray
    blocks: np.ndarray
    frames: np.ndarray


def fit_conditions(
    people: Mapping[str, Pieces], read_sites: np.ndarray, factor: str
) -> tuple[Conditions | None, dict[str, np.ndarray]]:
    """Also returns each piece's class, or -1."""
    decoded = {person: np.full(len(pieces.frames), -1) for person, pieces in people.items()}
    scopes = [scope for person, pieces in people.items() for scope in _scopes(person, pieces, factor)]
    owners = Counter(
        label for _, label in sorted({(s.person, str(label)) for s in scopes for label in s.labels})
    )
    classes = tuple(sorted(label for label, n in owners.most_common(_MOST_CLASSES) if n >= _FEWEST_PEOPLE))
    scopes = [
        s
        for s in scopes
        if decide(classes, np.zeros((1, len(classes))), list(s.labels), s.frames) is not None
    ]
    folds = {person: n % FOLDS for n, person in enumerate(dict.fromkeys(scope.person for scope in scopes))}
    if len(folds) < _FEWEST_PEOPLE:
        return None, decoded
    weights, offsets = _decoders(scopes, classes, folds, read_sites)
    guesses = [_guess(s, classes, weights[folds[s.person]], offsets[folds[s.person]]) for s in scopes]
    if not _beats_chance(scopes, classes, guesses):
        return None, decoded
    sums, totals = np.zeros(weights.shape[1:], np.float32), np.zeros(weights.shape[1:], np.float32)
    for scope, guess in zip(scopes, guesses, strict=True):
        decoded[scope.person][scope.rows] = guess
        members = ((guess == np.arange(len(classes))[:, None]) * scope.frames).astype(np.float32)
        members /= sum(s.frames.sum() for s in scopes if s.person == scope.person)
        sums += np.tensordot(members, scope.values, 1)
        totals += members.sum(1)[:, None, None] * scope.values.any(0)
    patterns = sums / (totals + 1e-9)
    patterns *= _dilution(scopes, classes, guesses)
    return Conditions(classes, weights, offsets, patterns, folds), decoded


def _dilution(scopes: Sequence[_Scope], classes: Sequence[str], guesses: Sequence[np.ndarray]) -> float:
    """Wrong guesses weaken the average effect of each true condition. This factor makes up for them."""
    labels, guess = np.concatenate([scope.labels for scope in scopes]), np.concatenate(guesses)
    recall = np.mean(
        [(guess[labels == label] == n).mean() for n, label in enumerate(classes) if label in labels]
    )
    return float(np.clip((1 - 1 / len(classes)) / max(recall - 1 / len(classes), 1e-9), 1, _MOST_GAIN))


def _scopes(person: str, pieces: Pieces, factor: str) -> list[_Scope]:
    owners, labels, blocks = np.zeros(len(pieces.frames), int), pieces.tasks, pieces.recordings
    if factor != "task":
        owners, labels, blocks = pieces.recordings, labels_for(factor, list(pieces.events)), pieces.blocks
    scopes = []
    for rows in (np.flatnonzero((owners == owner) & (labels != "")) for owner in np.unique(owners)):
        if len(set(labels[rows])) > 1:
            values = centred(pieces.fine[rows], mean_known(pieces.fine[rows], pieces.frames[rows]))
            scopes.append(_Scope(person, rows, values, labels[rows], blocks[rows], pieces.frames[rows]))
    return scopes


def _decoders(
    scopes: Sequence[_Scope], classes: Sequence[str], folds: Mapping[str, int], sites: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Shrunk linear discriminants, each without one fold of the people."""
    from scipy.linalg import solve

    members = np.concatenate([scope.labels for scope in scopes]) == np.array(classes)[:, None]
    known = members.any(0)
    values = np.concatenate([scope.values[:, sites, _READ] for scope in scopes])[known].reshape(
        known.sum(), -1
    )
    fold_of = np.concatenate([np.full(len(s.labels), folds[s.person]) for s in scopes])[known]
    sizes = np.concatenate([scope.frames for scope in scopes])[known].astype(np.float32)
    members, scale = members[:, known] * sizes, values.std(0) + np.float32(0.02)
    values /= scale
    parts = [values[fold_of == fold] * np.sqrt(sizes[fold_of == fold, None]) for fold in np.unique(fold_of)]
    grams = [part.T @ part for part in parts]
    whole = np.sum(grams, 0)
    weights = np.zeros((len(grams), len(classes), *scopes[0].values.shape[1:]), np.float32)
    offsets = np.zeros(weights.shape[:2])
    for fold, gram in enumerate(grams):
        others = members * (fold_of != fold)
        means = others @ values / (others.sum(1, keepdims=True) + np.float32(1e-9))
        within = (whole - gram - (means.T * others.sum(1)) @ means) / others.sum()
        within[np.diag_indices_from(within)] += _SHRINKAGE
        solved = solve(within, means.T, assume_a="pos", check_finite=False).T
        weights[fold][:, sites, _READ] = (solved / scale).reshape(len(classes), len(sites), -1)
        offsets[fold] = -np.vecdot(solved, means) / 2
    return weights, offsets


def _guess(scope: _Scope, classes: Sequence[str], weights: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    scores = (np.tensordot(scope.values, weights, ((1, 2), (1, 2))) + offsets) * scope.frames[:, None]
    pooled = (scope.blocks == scope.blocks[:, None]) @ scores
    return np.asarray(decide(classes, pooled, list(scope.labels), scope.frames))


def _beats_chance(scopes: Sequence[_Scope], classes: Sequence[str], guesses: Sequence[np.ndarray]) -> bool:
    """Against shuffles of each scope's blocks. Patterns for conditions that cannot be read would be noise."""
    random, hits = np.random.default_rng(0), np.zeros(_SHUFFLES + 1)
    for scope, guess in zip(scopes, guesses, strict=True):
        firsts = np.unique(scope.blocks, return_index=True)[1]
        read, labels = np.array(classes)[guess[firsts]], scope.labels[firsts]
        orders = random.permuted(np.tile(np.arange(len(firsts)), (_SHUFFLES + 1, 1)), axis=1)
        orders[0] = np.arange(len(firsts))
        hits += (labels[orders] == read).sum(1)
    return bool((hits[1:] >= hits[0]).mean() < 0.05)
