"""Compare each released recording with its own original, and search all of the original for the rest."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np

from eeganon.audit.copies.landmarks import Candidate, Index, filtered, landmarks_of, share_to_keep, span
from eeganon.audit.copies.likeness import Thresholds, cell_samples, same_waveform
from eeganon.audit.evidence import Evidence, Waveforms
from eeganon.audit.result import Copy
from eeganon.data.recording import Person, Recording
from eeganon.engine.workers import Workers

# What is too much of the original, by what the methods say that they release. In six public datasets, two
# people's EEG correlates below 0.35 over two cells and 0.2 over eight, with a coherence below 0.15.
_THRESHOLDS: dict[Waveforms, Thresholds] = {
    "none": Thresholds({2: 0.8, 8: 0.6}, coherence=0.4),
    "borrowed": Thresholds({10: 0.8}, verbatim=False),
    "own": Thresholds({2: 0.98}),
}
_BORROWED_AND_CHANGED = Thresholds({2: 0.98, 10: 0.8})  # only what the method wrote may hold its runs
_VERBATIM = 0.995
_MOST_CELLS_CHECKED = 64


@dataclass(frozen=True, eq=False)
class _File:
    """The stretches of one file at one rate, end to end, so that short epochs can be compared too."""

    person: str
    recording: Recording


def find_copies(evidence: Evidence, workers: Workers) -> tuple[Copy, ...]:
    """One `Copy` for each released file and each original file that it was found to hold samples of."""
    changed = evidence.waveforms == "borrowed" and not evidence.intact
    thresholds = _BORROWED_AND_CHANGED if changed else _THRESHOLDS[evidence.waveforms]
    suspects = list(zip(_files(evidence.released or ()), _files(evidence.people), strict=True))
    suspects = [(new, old) for new, whole in suspects for old in _from_the_head([whole])]
    same = workers.map(partial(_side_by_side, thresholds), suspects, "Comparing with the original")
    found = [pair for pair, is_same in zip(suspects, same, strict=True) if is_same]
    elsewhere = _search(evidence, workers)
    same = workers.map(partial(_confirmed, thresholds), elsewhere, "Checking possible copies")
    found += [(new, old) for (new, old, _), is_same in zip(elsewhere, same, strict=True) if is_same]
    copies = (Copy(old.person, old.recording.name, new.person) for new, old in found)
    return tuple(dict.fromkeys(copies))


def _side_by_side(thresholds: Thresholds, pair: tuple[_File, _File]) -> bool:
    return same_waveform(pair[0].recording, pair[1].recording, thresholds, whole=True)


def _search(evidence: Evidence, workers: Workers) -> list[tuple[_File, _File, Candidate]]:
    released = list(_files(evidence.written or evidence.released or ()))
    originals = list(_from_the_head(_files(evidence.source or evidence.people)))
    recordings = [file.recording for file in originals]
    mark = partial(landmarks_of, share=share_to_keep(recordings))
    index = Index.of(recordings, workers.map(mark, recordings, "Indexing the original"))
    marks = workers.map(mark, [file.recording for file in released], "Searching for copies")
    return [
        (file, originals[candidate.original], candidate)
        for file, own in zip(released, marks, strict=True)
        for candidate in index.candidates(own, file.recording.rate)
    ]


def _confirmed(thresholds: Thresholds, task: tuple[_File, _File, Candidate]) -> bool:
    new, old, (row, start, stop, _, original_row, lag) = task[0].recording, task[1].recording, task[2]
    first, last = max(0, -lag), min(new.samples, old.samples - lag)

    def both(begin: int, end: int) -> tuple[Recording, Recording]:
        return new.pick([row]).crop(begin, end), old.pick([original_row]).crop(begin + lag, end + lag)

    if thresholds.verbatim and _verbatim(*both(start, min(start + span(new.rate), last))):
        return True
    cell = cell_samples(new.rate)
    needed = (thresholds.cells + 1) * cell
    length = round(np.clip(stop - start, needed, _MOST_CELLS_CHECKED * cell))
    begin = max(first, min(start, last - length))
    whole = last - first == min(new.samples, old.samples)
    return same_waveform(*both(begin, min(begin + length, last)), thresholds, whole=whole)


def _verbatim(first: Recording, second: Recording) -> bool:
    """Less than a second is enough, if it is the same in every detail and neither hum nor one artefact."""
    sides = [side.read().astype(float) for side in (first, second)]
    slopes, plain = [np.diff(side) for side in sides], [filtered(side, first.rate) for side in sides]
    limits = [2 * np.median(abs(side)) for side in plain]
    clipped = [side.clip(-limit, limit) for side, limit in zip(plain, limits, strict=True)]
    return all(
        abs(np.vdot(one, other)) > _VERBATIM * np.linalg.norm(one) * np.linalg.norm(other)
        for one, other in (slopes, clipped)
    )


def _from_the_head(files: Iterable[_File]) -> Iterator[_File]:
    """Channels of no known kind may hold a stimulus, which is the same for everybody."""
    for file in files:
        rows = [row for row, channel in enumerate(file.recording.channels) if channel.kind != "misc"]
        if rows:
            whole = len(rows) == len(file.recording.channels)
            yield file if whole else replace(file, recording=file.recording.pick(rows))


def _files(people: Sequence[Person]) -> Iterator[_File]:
    for person in people:
        files = defaultdict(list)
        for recording in person.recordings:
            files[recording.name, recording.rate, len(recording.channels)].append(recording)
        for parts in files.values():
            source = _EndToEnd(parts, [0, *accumulate(part.samples for part in parts)])
            yield _File(person.label, replace(parts[0], samples=source.edges[-1], source=source, events=()))


@dataclass(frozen=True, eq=False)
class _EndToEnd:
    parts: Sequence[Recording]
    edges: Sequence[int]

    def read(self, start: int, stop: int) -> np.ndarray:
        first, last = (min(bisect_right(self.edges, at), len(self.parts)) for at in (start, stop - 1))
        pieces = [
            self.parts[number].read(start - self.edges[number], stop - self.edges[number])
            for number in range(first - 1, max(first, last))
        ]
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)
