"""A bounded sample of one person, from which the cohort's model is fitted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eeganon import Person
from eeganon_plugins.anonymisers.surrogate.blocks import Block, event_blocks, recording_labels, stateful
from eeganon_plugins.anonymisers.surrogate.evoked import Trials, sample_trials
from eeganon_plugins.anonymisers.surrogate.template import Spectra, sample_spectra
from eeganon_plugins.signal.frames import BINS, EDGES, Sites, centred, mean_known, read_levels
from eeganon_plugins.signal.montages import evenly

PIECE = 24  # frames
_COHORT_VALUES = 24_000_000
_FAST_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Stretches of up to 12 s within blocks. `fine` and `bands` are their mean levels, on the cohort's sites.

    `fast` holds single frames less their piece's mean.
    """

    fine: np.ndarray
    bands: np.ndarray
    fast: np.ndarray
    frames: np.ndarray
    recordings: np.ndarray
    blocks: np.ndarray
    tasks: np.ndarray
    events: np.ndarray


@dataclass(frozen=True, eq=False)
class Survey:
    person: str
    spectra: Spectra
    pieces: Pieces | None
    trials: Trials | None


def survey(sites: Sites, chosen: frozenset[str], person: Person) -> Survey | None:
    if person.label not in chosen:
        return None
    values = _COHORT_VALUES // len(chosen) // len(sites.names)
    pieces = _pieces(person, sites, int(np.clip(values // BINS, 8, 400)), _FAST_ROWS // len(chosen))
    return Survey(person.label, sample_spectra(person, sites), pieces, sample_trials(person, sites, values))


def _pieces(person: Person, sites: Sites, most: int, fast_rows: int) -> Pieces | None:
    recordings = stateful(person)
    blocks = [
        (index, block) for index, recording in enumerate(recordings) for block in event_blocks(recording)
    ]
    cuts = [(number, index, part) for number, (index, block) in enumerate(blocks) for part in _parts(block)]
    if not cuts:
        return None
    cuts = [cuts[position] for position in evenly(len(cuts), most)]
    fine, bands = (np.full((len(cuts), len(sites.names), n), np.nan, np.float32) for n in (BINS, len(EDGES)))
    each = -(-fast_rows // len(cuts))
    fast = np.zeros((len(cuts), each, *bands.shape[1:]), np.float16)
    for row, (_, index, part) in enumerate(cuts):
        levels, own = read_levels(recordings[index], part.first, part.last), sites.rows(recordings[index])
        fine[row, own], bands[row, own] = mean_known(levels.fine), mean_known(levels.bands)
        frames = evenly(len(levels.bands), each)
        fast[row][: len(frames), own] = centred(levels.bands[frames], bands[row, own])
    numbers, indices, parts = zip(*cuts, strict=True)
    return Pieces(
        fine=fine,
        bands=bands,
        fast=fast[fast.any((2, 3))],
        frames=np.array([part.last - part.first for part in parts]),
        recordings=np.array(indices),
        blocks=np.array(numbers),
        tasks=np.array(recording_labels(recordings))[list(indices)],
        events=np.array([part.label for part in parts]),
    )


def _parts(block: Block) -> list[Block]:
    edges = (
        np.linspace(block.first, block.last, -(-(block.last - block.first) // PIECE) + 1).astype(int).tolist()
    )
    return [Block(first, last, block.label) for first, last in pairwise(edges)]
