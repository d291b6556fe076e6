"""Read the fields of a MATLAB file, such as an EEGLAB .set, within fixed limits and without its samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from eeganon.bids.formats.companions import size_of
from eeganon.bids.formats.eeglab import mat5
from eeganon.bids.formats.eeglab.values import Budget, Place, Value, Wanted
from eeganon.bids.formats.signal_file import UnreadableError, decode_field

_TEXT_BYTES = 116
_VERSION_5 = {b"\0\1IM": "<", b"\1\0MI": ">"}
_VERSION_73 = (b"\0\2IM", b"\2\0MI")


@dataclass(frozen=True)
class MatFile:
    """`header` is the line of text that opens the file. It says when the file was saved."""

    header: str
    variables: dict[str, Value]


def read_mat(path: Path, wanted: Wanted = lambda place: True) -> MatFile:
    """Fields that are not `wanted` are skipped, and so are absent or None."""
    budget = Budget(size_of(path))
    with path.open("rb") as file:
        start = file.read(mat5.HEADER_BYTES)
    version = start[mat5.HEADER_BYTES - 4 :]
    if version in _VERSION_5:
        variables = mat5.read_variables(path, _VERSION_5[version], wanted, budget)
    elif version in _VERSION_73:
        from eeganon.bids.formats.eeglab import mat73

        variables = mat73.read_variables(path, wanted, budget)
    elif start:
        raise UnreadableError("it is not a MATLAB file of version 5 or later; save it again in EEGLAB")
    else:
        raise UnreadableError("it is empty")
    return MatFile(decode_field(start[:_TEXT_BYTES]).strip(" \0"), variables)


def within_eeg(place: Place) -> Place:
    """EEGLAB saves its fields either as variables or in a struct called EEG."""
    while place[:1] == ("EEG",):
        place = place[1:]
    return place


def leaves(value: Value, place: Place = ()) -> Iterator[tuple[Place, Value]]:
    """Every text, number, array and object that is not empty, with the fields that lead to it."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from leaves(inner, (*place, name))
    elif isinstance(value, list):
        for inner in value:
            yield from leaves(inner, place)
    elif value is not None:
        yield within_eeg(place) or place, value
