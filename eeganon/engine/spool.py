"""Hold a stream of blocks for random access: in memory if small, else in a file with no name."""

import tempfile
import weakref
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eeganon.data.recording import Source

MEMORY_VALUES = 2**24  # 64 MB of float32


class Spool:
    """Room for `values` float32 samples. The file has no name, so even a kill leaves nothing behind."""

    def __init__(self, values: int, folder: Path) -> None:
        self._file = None
        if values > MEMORY_VALUES:
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    def add(self, blocks: Iterable[np.ndarray], channels: int) -> Source:
        edges, stored = [0], []
        for block in blocks:
            edges.append(edges[-1] + block.shape[1])
            stored.append(self._store(block))
        return _Spooled(self, channels, edges, stored)

    def _store(self, block: np.ndarray) -> np.ndarray | int:
        if self._file is None:
            return block.copy()  # a plugin may reuse its buffer
        position = self._file.seek(0, 2)
        self._file.write(np.ascontiguousarray(block).data)
        return position

    def fetch(self, stored: np.ndarray | int, width: int, start: int, out: np.ndarray) -> None:
        """Fill `out` from a stored block of `width` samples, beginning at its sample `start`."""
        if isinstance(stored, np.ndarray):
            out[:] = stored[:, start : start + out.shape[1]]
            return
        assert self._file is not None
        for channel, row in enumerate(out):
            self._file.seek(stored + (channel * width + start) * out.itemsize)
            self._file.readinto(row.data)


@dataclass(frozen=True, eq=False)
class _Spooled:
    spool: Spool
    channels: int
    edges: list[int]
    stored: list[np.ndarray | int]

    def read(self, start: int, stop: int) -> np.ndarray:
        out = np.empty((self.channels, stop - start), np.float32)
        at = start
        while at < stop:
            index = bisect_right(self.edges, at) - 1
            first, last = self.edges[index : index + 2]
            end = min(last, stop)
            self.spool.fetch(self.stored[index], last - first, at - first, out[:, at - start : end - start])
            at = end
        return out
