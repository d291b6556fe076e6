"""Arrange people's descriptions as arrays in which every person has the same values."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from eeganon.audit.membership.descriptions import Description, Summary

Sides = Sequence[Mapping[int, Description]]
"""In the order of a `View`."""


class View(NamedTuple):
    """Each is people x any shape, in the order of the dataset."""

    known: np.ndarray
    sources: np.ndarray
    released: np.ndarray


def views_of(sides: Sides, feature: str, people: int) -> Iterator[tuple[str, View]]:
    """A view with several dimensions comes twice, since whitening each apart also raises a method's noise."""
    own = [{person: found[feature] for person, found in side.items() if feature in found} for side in sides]
    for kind, view in _shaped_views(own, people):
        yield feature + kind, View(*(side.reshape(people, -1) for side in view))
        if sum(size > 1 for size in view.known.shape[1:]) > 1 and kind != " spread":
            yield f"{feature}{kind} in detail", view


def _shaped_views(sides: Sequence[Mapping[int, Summary]], people: int) -> Iterator[tuple[str, View]]:
    """People's means, their spread over time, and how their conditions differ."""
    yield "", View(*(_stacked({p: s.mean for p, s in side.items()}, people) for side in sides))
    spreads = [{p: s.spread for p, s in side.items() if s.spread is not None} for side in sides]
    if all(spreads):
        yield " spread", View(*(_stacked(side, people) for side in spreads))
    labels = usual_names([{p: s.conditions for p, s in side.items()} for side in sides])
    if len(labels) > 1:
        yield " contrasts", View(*(_contrasts(side, labels, people) for side in sides))


def usual_names(sides: Sequence[Mapping[int, Mapping[str, object]]]) -> list[str]:
    """The names that a third of the people have, on every side."""
    counts = [Counter(name for names in side.values() for name in names) for side in sides]
    return [
        name
        for name in sorted(counts[0])
        if all(3 * count[name] >= max(len(side), 1) for count, side in zip(counts, sides, strict=True))
    ]


def _contrasts(side: Mapping[int, Summary], labels: Sequence[str], people: int) -> np.ndarray:
    """Of two conditions, the second would only mirror the first."""
    differences = (
        {person: own.conditions[label] - own.mean for person, own in side.items() if label in own.conditions}
        for label in (labels if len(labels) > 2 else labels[:1])
    )
    stacked = np.stack([_stacked(difference, people) for difference in differences], 1)
    return stacked if stacked.ndim > 3 else stacked.reshape(people, -1)


def _stacked(values: Mapping[int, np.ndarray], people: int) -> np.ndarray:
    """Whoever lacks a value gets the mean of the others."""
    present = np.array(list(values.values()))
    stacked = np.repeat(present.mean(0, keepdims=True), people, 0)
    stacked[list(values)] = present
    return stacked
