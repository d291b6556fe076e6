"""Fold repeats: one fact that shows in many files is one finding."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath

from eeganon.scan.finding import Sighting
from eeganon.scan.folders import person_of

FEWEST_FOLDED = 3
_NEVER_FOLDED = ("name", "birth-date", "record-number", "photo", "key", "mapping")

Place = Sequence[Sighting]  # what one rule found in one place of one file
_BIDS_NAME = re.compile(r"sub-[^_]*(?:_[^_]*)*?(_[^_]+)?")


def fold(places: Iterable[Place]) -> list[list[Place]]:
    """Group the same values in the same place of files of one kind.

    What is severe stays apart, and so do one or two people who share a value: each needs their own look.
    """
    groups = defaultdict(list)
    for place in places:
        first = place[0]
        values = frozenset(sighting.value for sighting in place)
        groups[first.rule, first.where, kind_of_file(first.path), values].append(place)
    folded = []
    for (rule, *_), group in groups.items():
        owners = defaultdict(list)
        for place in group:
            owners[person_of(place[0].path) or place[0].path].append(place)
        for repeats in [group] if len(owners) >= FEWEST_FOLDED else owners.values():
            apart = len(repeats) < FEWEST_FOLDED or rule in _NEVER_FOLDED
            folded += [[place] for place in repeats] if apart else [repeats]
    return folded


def kind_of_file(path: str) -> tuple[str, str]:
    """Its top folder, where all people's count as one, and its BIDS suffix or else its extension."""
    top, name = path.partition("/")[0] if "/" in path else "", path.rpartition("/")[2]
    named = _BIDS_NAME.fullmatch(name)
    return "sub-" if top.startswith("sub-") else top, named[1] or "" if named else PurePosixPath(name).suffix


def covering_pattern(paths: Sequence[str]) -> str:
    """A pattern that matches all the paths, as `.eeganonignore` takes it."""
    pieces = [re.split(r"(?<=[/-])|(?=[_.])", path) for path in paths]
    start = _shared_start(pieces)
    end = _shared_start([own[len(start) :][::-1] for own in pieces])[::-1]
    return f"{''.join(start)}*{''.join(end)}"


def _shared_start(lists: Sequence[Sequence[str]]) -> list[str]:
    shared = []
    for pieces in zip(*lists, strict=False):
        if len(set(pieces)) > 1:
            break
        shared.append(pieces[0])
    return shared
