"""Decide what each channel carries, from its declared type, its name, its unit and its samples.

Converters type every channel EEG or MISC, and labs reuse names, so no one clue is trusted alone.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from eeganon.bids.channel_samples import Samples
from eeganon.bids.channel_units import is_unit, kind_by_unit
from eeganon.bids.formats.signal_file import microvolts
from eeganon.bids.kinds import (
    ANONYMISED,
    BIOMETRIC,
    OTHER,
    STAGES,
    TRIGGER,
    Named,
    is_numbered_electrode,
    is_scalp_site,
    is_spare_input,
    known_kind,
    named_kind,
    named_kinds,
)

_INTRACRANIAL = ("SEEG", "ECOG", "DBS")
_TELLING_AS_CODES = ("ecg", "ppg", "sysclock")  # the times of heartbeats, and the time of day
_SHORT_AND_NUMBERED = re.compile(r"[a-z]{2}\d+", re.IGNORECASE)


class Clues(NamedTuple):
    """`type` is as declared. `description` is that of channels.tsv, or an EDF's transducer."""

    name: str
    type: str = ""
    unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class Verdict:
    """`conflict` completes a sentence about the channel, if its clues disagree.

    A body signal that `may_be_another` kind is never passed unchanged for being of its kind.
    """

    kind: str
    conflict: str = ""
    may_be_another: bool = False


def judge_channels(clues: Sequence[Clues], samples: Samples) -> tuple[Verdict, ...]:
    file = _read_clues(tuple(clues))
    return tuple(
        verdict or _Case(file, row, samples).verdict() for row, verdict in enumerate(file.undisputed)
    )


@dataclass(frozen=True)
class _File:
    """What is known without samples. `undisputed` has a verdict for each channel that is plainly EEG."""

    clues: tuple[Clues, ...]
    named: tuple[Named, ...]
    undisputed: tuple[Verdict | None, ...]
    eeg: tuple[int, ...]


@lru_cache(64)
def _read_clues(clues: tuple[Clues, ...]) -> _File:
    shared = Counter(clue.description for clue in clues)
    named = tuple(
        name if name.kind or 2 * shared[clue.description] > len(clues) else _described(clue)
        for clue, name in zip(clues, named_kinds([clue.name for clue in clues]), strict=True)
    )
    eeg = [_is_plainly_eeg(clue, name) for clue, name in zip(clues, named, strict=True)]
    if not any(eeg):
        eeg = [_may_be_eeg(clue, name) for clue, name in zip(clues, named, strict=True)]
    undisputed = tuple(Verdict("eeg") if plain else None for plain in eeg)
    return _File(clues, named, undisputed, tuple(row for row, plain in enumerate(eeg) if plain))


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
    if named.kind and _measures_no_voltage(clue.unit):
        return False
    if is_scalp_site(clue.name):
        return declared in ("", "eeg", "misc")
    if is_spare_input(clue.name):
        return False
    if declared:
        return declared == "eeg" and (named.kind == "eeg" or is_numbered_electrode(clue.name))
    return (named.kind == "eeg" or is_numbered_electrode(clue.name)) and not _measures_no_voltage(clue.unit)


def _may_be_eeg(clue: Clues, named: Named) -> bool:
    """An EEG file holds EEG, whatever its channels are called."""
    if named.kind or kind_by_unit(clue.unit):
        return False
    declared = known_kind(clue.type)
    return declared == "eeg" or not (declared or _measures_no_voltage(clue.unit))


def _measures_no_voltage(unit: str) -> bool:
    return is_unit(unit) and not microvolts(unit)


class _Case:
    """One channel that is not plainly EEG."""

    def __init__(self, file: _File, row: int, samples: Samples) -> None:
        self._file, self._row, self._samples = file, row, samples
        self._clue, self._named = file.clues[row], file.named[row]
        self._declared = known_kind(self._clue.type)
        self._electric = not _measures_no_voltage(self._clue.unit)
        if self._named.kind == "eeg":
            # Its neighbours make it an electrode, but its own type or unit does not.
            self._named = named_kind(self._clue.name)

    def verdict(self) -> Verdict:
        declared, named = self._declared, self._named.kind
        if declared in BIOMETRIC:
            return self._declared_body_signal()
        if declared == TRIGGER:
            return self._declared_trigger()
        if declared in ("eog", "emg", "ref") and self._named != Named("ecg", sure=True):
            return Verdict(declared)
        if named in (*BIOMETRIC, OTHER):
            return self._named_body_signal()
        if named in (TRIGGER, STAGES):
            return self._named_trigger()
        if named:
            return Verdict(named, self._against_type(f"is named like {named.upper()}"))
        return self._unnamed()

    def _against_type(self, evidence: str) -> str:
        return f"is typed {self._declared.upper()} but {evidence}" * (self._declared not in ("", "misc"))

    def _declared_body_signal(self) -> Verdict:
        rival = self._named.kind if self._named.sure and self._named.kind in ("ecg", "eog") else ""
        if is_scalp_site(self._clue.name) and not self._named.kind:
            rival = "eeg"
        if rival in ("", self._declared) or not self._electric or (rival, self._declared) == ("ecg", "ppg"):
            return Verdict(self._declared)
        return Verdict(self._declared, self._against_type(f"is named like {rival.upper()}"), True)

    def _declared_trigger(self) -> Verdict:
        named = self._named.kind
        if named not in _TELLING_AS_CODES and self._samples.hold_codes(self._row, vouched=named == TRIGGER):
            return Verdict(TRIGGER)
        if named in (*BIOMETRIC, OTHER):
            return self._named_body_signal()
        return Verdict(OTHER if named == STAGES else "misc", self._against_type("moves like a signal"))

    def _named_body_signal(self) -> Verdict:
        kind, sure = self._named
        conflict = self._against_type(
            f"is named like {'a reading of the device' if kind == OTHER else kind.upper()}"
        )
        if is_scalp_site(self._clue.name) and self._electric:
            return Verdict(kind, f"is named like both EEG and {kind.upper()}", True)
        typed_as_electrode = self._declared in ANONYMISED - {"misc"}
        if not self._electric or not (typed_as_electrode or (not self._declared and not sure)):
            return Verdict(kind, conflict)
        alike = self._samples.resemble(self._row, self._file.eeg)
        if alike and not sure and typed_as_electrode and _SHORT_AND_NUMBERED.fullmatch(self._clue.name):
            return Verdict("eeg")
        if alike:
            return Verdict(kind, conflict or f"is named like {kind.upper()} but moves like the EEG", True)
        return Verdict(kind, conflict, may_be_another=typed_as_electrode and not sure)

    def _named_trigger(self) -> Verdict:
        kind, sure = self._named
        vouched = sure and not microvolts(self._clue.unit)
        if self._samples.hold_codes(self._row, vouched=vouched):
            return Verdict(TRIGGER, self._against_type("holds codes, as its name says"))
        if kind == STAGES:
            return Verdict(OTHER, "is named like a hypnogram but moves like a signal")
        if sure:
            return Verdict("misc", "is named like a trigger but moves like a signal")
        return Verdict(self._declared or "misc")

    def _unnamed(self) -> Verdict:
        unit, samples, row = self._clue.unit, self._samples, self._row
        if kind := kind_by_unit(unit):
            return Verdict(kind, self._against_type(f"has the unit of {kind.upper()}"))
        if unit == "%":  # oxygen saturation, or a battery
            return Verdict(OTHER, self._against_type("is a percentage"))
        # A dead electrode moves in steps too, but not between whole microvolts.
        plausible = self._declared != "eeg" or samples.are_whole(row)
        if plausible and samples.hold_codes(row) and not samples.are_flat(row):
            return Verdict(OTHER, "holds codes, though nothing says that it is a trigger")
        if (self._declared != "eeg" or is_spare_input(self._clue.name)) and samples.beat_like_a_heart(row):
            return Verdict("ecg", "beats like a heart, though nothing says that it is an ECG", True)
        return Verdict(self._declared or "misc")
