"""What a file's channels seem to be from their types, names and units, before any sample is read."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from eeganon.bids.channels.units import is_unit, kind_by_unit
from eeganon.bids.formats.signal_file import microvolts
from eeganon.bids.kinds import (
    BIOMETRIC,
    Named,
    is_numbered_electrode,
    is_scalp_site,
    is_spare_input,
    known_kind,
    named_kind,
    named_kinds,
)

_INTRACRANIAL = ("SEEG", "ECOG", "DBS")


class Clues(NamedTuple):
    """`type` is as declared. `description` is that of channels.tsv, or an EDF's transducer."""

    name: str
    type: str = ""
    unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class Reading:
    """`named` has an item for each channel. `eeg` are the rows that are plainly EEG.

    Those of them that are `numbered` have no name of a place on the scalp, so any sensor may be behind them.
    """

    clues: tuple[Clues, ...]
    named: tuple[Named, ...]
    eeg: tuple[int, ...]
    numbered: frozenset[int]


@lru_cache(64)
def read_clues(clues: tuple[Clues, ...]) -> Reading:
    shared = Counter(clue.description for clue in clues)
    named = tuple(
        name if name.kind or 2 * shared[clue.description] > len(clues) else _described(clue)
        for clue, name in zip(clues, named_kinds([clue.name for clue in clues]), strict=True)
    )
    eeg = [_is_plainly_eeg(clue, name) for clue, name in zip(clues, named, strict=True)]
    if not any(eeg):
        eeg = [_may_be_eeg(clue, name) for clue, name in zip(clues, named, strict=True)]
    rows = tuple(row for row, plain in enumerate(eeg) if plain)
    numbered = frozenset(row for row in rows if not is_scalp_site(clues[row].name))
    return Reading(clues, named, rows, numbered)


def _described(clue: Clues) -> Named:
    """Prose is trusted only where it names a body signal, and then as an abbreviation is."""
    found = named_kind(clue.description)
    about_eeg = is_scalp_site(clue.name) or re.search("eeg|encephal", clue.description, re.IGNORECASE)
    told = found.sure and found.kind in BIOMETRIC and found.kind not in ("motion", "sysclock")
    return Named(found.kind) if told and not about_eeg else Named()


def _is_plainly_eeg(clue: Clues, named: Named) -> bool:
    declared = known_kind(clue.type)
    if clue.type.upper() in _INTRACRANIAL and not named.sure:
        return True
    if named.kind not in ("", "eeg") or kind_by_unit(clue.unit) or clue.unit == "%":
        return False
    if named.kind and measures_no_voltage(clue.unit):
        return False
    if is_scalp_site(clue.name):
        return declared in ("", "eeg", "misc")
    if is_spare_input(clue.name):
        return False
    if declared:
        return declared == "eeg" and (named.kind == "eeg" or is_numbered_electrode(clue.name))
    return (named.kind == "eeg" or is_numbered_electrode(clue.name)) and not measures_no_voltage(clue.unit)


def _may_be_eeg(clue: Clues, named: Named) -> bool:
    """An EEG file holds EEG, whatever its channels are called."""
    if named.kind or kind_by_unit(clue.unit):
        return False
    declared = known_kind(clue.type)
    return declared == "eeg" or not (declared or measures_no_voltage(clue.unit))


def measures_no_voltage(unit: str) -> bool:
    return is_unit(unit) and not microvolts(unit)
