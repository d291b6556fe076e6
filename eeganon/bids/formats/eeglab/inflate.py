"""Random access to a zlib stream in bounded memory. One-file EEGLAB sets keep their samples in one."""

import io
import threading
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from eeganon.bids.formats import limits
from eeganon.bids.formats.eeglab.values import DAMAGED
from eeganon.bids.formats.signal_file import UnreadableError

_PAGE = 4 * limits.MIB
_PAGES_KEPT = 6  # more than a block of samples, which its reader may go over twice
_SIP = 2**15


@dataclass(frozen=True)
class Deflated:
    """Where a zlib stream lies. `modified` keeps a rewritten file from meeting its old pages."""

    path: Path
    start: int
    stop: int
    modified: int


class _Pages:
    """The inflater's state is saved at the start of each page, so no page costs more than itself twice."""

    def __init__(self, stream: Deflated) -> None:
        self._stream, self._lock = stream, threading.Lock()
        self._states = [(stream.start, zlib.decompressobj())]
        self._kept: dict[int, bytes] = {}

    def page(self, index: int) -> bytes:
        with self._lock:
            while len(self._states) <= index:
                if len(self._inflate(len(self._states) - 1)) < _PAGE:
                    return b""
            self._kept[index] = self._kept.pop(index, b"") or self._inflate(index)
            if len(self._kept) > _PAGES_KEPT:
                del self._kept[next(iter(self._kept))]
            return self._kept[index]

    def _inflate(self, index: int) -> bytes:
        position, saved = self._states[index]
        inflater, pieces, missing = saved.copy(), [], _PAGE
        with self._stream.path.open("rb") as file:
            while missing and not inflater.eof:
                file.seek(position)
                sip = file.read(min(_SIP, self._stream.stop - position))
                try:
                    pieces.append(inflater.decompress(sip, missing))
                except zlib.error:
                    raise UnreadableError(DAMAGED) from None
                if not sip and not pieces[-1]:
                    break
                position += len(sip) - len(inflater.unconsumed_tail)
                missing -= len(pieces[-1])
        if not missing and index == len(self._states) - 1:
            self._states.append((position, inflater))
        return b"".join(pieces)


_pages_of = lru_cache(2)(_Pages)


class Inflated(io.RawIOBase):
    """The stream's content as a file. Wrap it in a BufferedReader, since one read ends with its page."""

    def __init__(self, stream: Deflated) -> None:
        self._pages, self._position = _pages_of(stream), 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (self._position if whence == io.SEEK_CUR else 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        index, skip = divmod(self._position, _PAGE)
        piece = memoryview(self._pages.page(index))[skip : skip + len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)


@dataclass(frozen=True)
class DeflatedNumbers:
    stream: Deflated
    dtype: str
    offset: int

    def read(self, start: int, stop: int) -> np.ndarray:
        values = np.empty(stop - start, self.dtype)
        with io.BufferedReader(Inflated(self.stream)) as file:
            file.seek(self.offset + start * values.itemsize)
            if file.readinto(values.view(np.uint8).data) < values.nbytes:
                raise UnreadableError(DAMAGED)
        return values


def first_bytes(stream: Deflated, count: int) -> bytes:
    """Enough to learn a variable's name and size, without the cost of a page."""
    with stream.path.open("rb") as file:
        file.seek(stream.start)
        try:
            return zlib.decompressobj().decompress(file.read(min(_SIP, stream.stop - stream.start)), count)
        except zlib.error:
            raise UnreadableError(DAMAGED) from None
