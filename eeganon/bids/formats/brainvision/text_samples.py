"""BrainVision samples that are stored as text, with an index for random access."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from eeganon.bids.formats.signal_file import UnreadableError

_CHUNK = 2**18
_LONGEST_WORD = 256


@dataclass(frozen=True)
class TextNumbers:
    """Each line holds `skipped` words and then `per_line` numbers.

    The chunk at byte `positions[i]` begins with word number `words[i]`; the last entries mark the end.
    """

    path: Path
    decimal_comma: bool
    skipped: int
    per_line: int
    positions: tuple[int, ...]
    words: tuple[int, ...]
    dtype: str = "f4"

    def read(self, start: int, stop: int) -> np.ndarray:
        wanted = np.arange(start, stop)
        wanted += (wanted // self.per_line + 1) * self.skipped
        first, last = bisect_right(self.words, wanted[0]) - 1, bisect_right(self.words, wanted[-1])
        with self.path.open("rb") as file:
            file.seek(self.positions[first])
            words = _split(file.read(self.positions[last] - self.positions[first]), self.decimal_comma)
        try:
            values = [float(words[index]) for index in (wanted - self.words[first]).tolist()]
        except (ValueError, IndexError):
            raise UnreadableError("its data file holds text that is not a number") from None
        with np.errstate(over="ignore"):
            return np.array(values, self.dtype)


def index_text(
    path: Path, channels: int, *, multiplexed: bool, decimal_comma: bool, skip_lines: int, skip_columns: int
) -> tuple[TextNumbers, int]:
    """Return the numbers, and how many samples each channel has."""
    with path.open("rb") as file:
        for _ in range(skip_lines):
            if not file.readline(_CHUNK):
                break
        positions, words = [file.tell()], [0]
        for chunk in _chunks(file, decimal_comma):
            positions.append(positions[-1] + len(chunk))
            words.append(words[-1] + len(_split(chunk, decimal_comma)))
    count, rest = divmod(words[-1], channels + skip_columns if multiplexed else channels)
    if rest:
        raise UnreadableError("its data file does not hold the same number of samples for every channel")
    samples = count if multiplexed else count - skip_columns
    per_line = channels if multiplexed else samples
    return TextNumbers(path, decimal_comma, skip_columns, per_line, tuple(positions), tuple(words)), samples


def _chunks(file: BinaryIO, decimal_comma: bool) -> Iterator[bytes]:
    """Pieces that end between two words."""
    while chunk := file.read(_CHUNK):
        for _ in range(_LONGEST_WORD):
            chunk += (letter := file.read(1))
            if not _split(letter, decimal_comma):
                break
        else:
            raise UnreadableError("its data file is not the text that its header says it is")
        yield chunk


def _split(text: bytes, decimal_comma: bool) -> list[bytes]:
    return text.replace(b",", b"." if decimal_comma else b" ").replace(b";", b" ").split()
