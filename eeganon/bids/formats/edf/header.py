"""The fixed-width header of EDF and BDF files.

edfio is not used here: it maps or loads whole files, and cannot write one in blocks.
"""

import unicodedata
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, repeat
from typing import BinaryIO, NamedTuple

from eeganon.bids.formats import limits
from eeganon.bids.formats.signal_file import UnreadableError, decode_field
from eeganon.bids.formats.write_plan import one_line

BLOCK = 256
LABEL_WIDTH = 16
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIRST_YEAR = 1985  # of the hundred that two digits can give
_LARGEST_NUMBER = 1e30
_VERSIONS = {2: b"0       ", 3: b"\xffBIOSEMI"}
_FILE_WIDTHS = (80, 80, 8, 8, 8, 44, 8, 8, 4)
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


class SignalHeader(NamedTuple):
    """One signal's fields as text, in the order of the file."""

    label: str
    transducer: str
    unit: str
    physical_min: str
    physical_max: str
    digital_min: str
    digital_max: str
    prefilter: str
    samples: str
    reserved: str


@dataclass(frozen=True)
class EdfHeader:
    """`width` is the bytes of one sample: 2 in EDF, 3 in BDF. The defaults are those of a release."""

    width: int
    reserved: str
    records: int
    duration: str
    signals: tuple[SignalHeader, ...]
    patient: str = "X X X X"
    recording: str = "Startdate X X X X"
    date: str = "01.01.85"
    time: str = "00.00.00"

    @property
    def size(self) -> int:
        return BLOCK * (len(self.signals) + 1)

    @property
    def record_seconds(self) -> Fraction:
        return Fraction(repr(number(self.duration, "record duration")))

    @property
    def started(self) -> datetime | None:
        """EDF+ gives the century in the recording field; else the years run from 1985 to 2084."""
        words = self.recording.split()
        try:
            day, month = int(self.date[:2]), int(self.date[3:5])
            if words[:1] == ["Startdate"] and len(words) > 1 and words[1][3:6].upper() in MONTHS:
                year = int(words[1][7:])
            else:
                year = _FIRST_YEAR + (int(self.date[6:]) - _FIRST_YEAR) % 100
            return datetime(year, month, day, int(self.time[:2]), int(self.time[3:5]), int(self.time[6:]))
        except (ValueError, OverflowError):
            return None

    def offsets(self) -> list[int]:
        """Where each signal begins within a record, in bytes; the last entry is the record's size."""
        counts = [whole_number(signal.samples, "number of samples in a record") for signal in self.signals]
        if min(counts) < 0:
            raise UnreadableError("its header gives a negative number of samples in a record")
        offsets = [0, *accumulate(count * self.width for count in counts)]
        limits.at_most(offsets[-1], limits.EDF_RECORD_BYTES, "bytes in one data record")
        return offsets

    def encode(self) -> bytes:
        fields = (self.patient, self.recording, self.date, self.time, self.size, self.reserved)
        fields_and_sizes = (*fields, self.records, self.duration, len(self.signals))
        text = [str(field).ljust(width) for field, width in zip(fields_and_sizes, _FILE_WIDTHS, strict=True)]
        for column, width in zip(zip(*self.signals, strict=True), _SIGNAL_WIDTHS, strict=True):
            text += map(str.ljust, column, repeat(width))
        return _VERSIONS[self.width] + "".join(text).encode("ascii")


def read_header(file: BinaryIO) -> EdfHeader:
    start = file.read(BLOCK)
    if not start:
        raise UnreadableError("it is empty")
    width = 3 if start[1:8] == b"BIOSEMI" else 2
    if width == 2 and start[:8].strip(b" \0") != b"0":
        raise UnreadableError("it is not an EDF or BDF file, since it does not begin as one")
    if len(start) < BLOCK:
        raise UnreadableError("it is cut short inside its header; copy or export it again")
    fields = [column[0] for column in _columns(start[8:], _FILE_WIDTHS, 1)]
    patient, recording, date, time, _, reserved, records, duration, signals = fields
    count = whole_number(signals, "number of signals")
    if count < 1:
        raise UnreadableError("its header lists no signals")
    limits.at_most(count, limits.CHANNELS, "signals")
    rest = file.read(BLOCK * count)
    if len(rest) < BLOCK * count:
        raise UnreadableError(f"it is cut short: its header claims {count} signals, but ends before them")
    headers = _signal_headers(rest, count)
    claimed = whole_number(records or "-1", "number of data records")
    return EdfHeader(width, reserved, claimed, duration, headers, patient, recording, date, time)


@lru_cache(16)
def _signal_headers(raw: bytes, count: int) -> tuple[SignalHeader, ...]:
    return tuple(map(SignalHeader, *_columns(raw, _SIGNAL_WIDTHS, count)))


@lru_cache(4096)
def number(text: str, what: str) -> float:
    return limits.bounded_number(text, _LARGEST_NUMBER, f"the {what} in its header is not a usable number")


@lru_cache(4096)
def whole_number(text: str, what: str) -> int:
    value = number(text, what)
    if not value.is_integer():
        raise UnreadableError(f"the {what} in its header is not a whole number")
    return int(value)


def _columns(raw: bytes, widths: tuple[int, ...], count: int) -> list[list[str]]:
    text, columns, start = raw.replace(b"\0", b" ").decode("latin-1"), [], 0
    for width in widths:
        column = text[start : start + width * count]
        if column == column[:width] * count:  # most fields are the same for every signal
            columns.append([column[:width].strip(" ")] * count)
        else:
            columns.append([column[at : at + width].strip(" ") for at in range(0, len(column), width)])
        start += width * count
    if text.isascii():
        return columns
    return [[decode_field(field.encode("latin-1")) for field in column] for column in columns]


@lru_cache(4096)
def ascii_field(text: str, width: int) -> str:
    letters = unicodedata.normalize("NFKD", one_line(text).replace("°", "deg")).replace("μ", "u")
    bare = "".join(
        letter if letter.isascii() else "_" for letter in letters if not unicodedata.combining(letter)
    )
    return bare.strip()[:width].strip()
