"""MAT files of version 7.3, which are HDF5. Its axes are MATLAB's in reverse."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from eeganon.bids.formats import limits
from eeganon.bids.formats.eeglab.values import (
    DAMAGED,
    Array,
    Budget,
    Opaque,
    Place,
    Value,
    Wanted,
    check_depth,
    struct_of,
    text_of,
)
from eeganon.bids.formats.signal_file import UnreadableError, decode_field

Route = tuple[bytes | int, ...]  # from the root: names of members, and positions in cells

_OUTSIDE = "it refers to data in other files, which MATLAB never writes; save it again in EEGLAB"


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    """h5py's messages quote the file, so none gets through. Locks fail on many shared file systems."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, IndexError):
        raise UnreadableError(DAMAGED) from None


@dataclass(frozen=True)
class Hdf5Numbers:
    """To learn the name of a cell's content HDF5 searches the whole file, so a route stands for it."""

    path: Path
    route: Route
    dtype: str

    def read(self, start: int, stop: int) -> np.ndarray:
        with _opened(self.path) as file:
            node = file
            for step in self.route:
                node = (
                    node[step] if isinstance(step, bytes) else file[node[np.unravel_index(step, node.shape)]]
                )
            return _flat(node, (), start, stop)


def _flat(dataset: h5py.Dataset, index: tuple[int, ...], start: int, stop: int) -> np.ndarray:
    """Numbers `start` to `stop` of `dataset[index]`. A long row is never read whole for a part of it."""
    row = math.prod(dataset.shape[len(index) + 1 :])
    first, last = start // row, -(-stop // row)
    if row <= limits.CHANNELS:
        return dataset[(*index, slice(first, last))].ravel()[start - first * row : stop - first * row]
    return np.concatenate(
        [
            _flat(dataset, (*index, at), max(start - at * row, 0), min(stop - at * row, row))
            for at in range(first, last)
        ]
    )


def read_variables(path: Path, wanted: Wanted, budget: Budget) -> dict[str, Value]:
    with _opened(path) as file:
        parser = _Parser(path, file.id, wanted, budget)
        return parser.fields(parser.members(file["/"].id, ()), (), ())


class _Parser:
    """Uses h5py's low level, which is several times faster on the thousands of cells that events fill."""

    def __init__(self, path: Path, file: Any, wanted: Wanted, budget: Budget) -> None:
        self._path, self._file, self._wanted, self._budget = path, file, wanted, budget
        self._seen: dict[int, Value] = {}
        self._entered: set[int] = set()

    def members(self, group: Any, place: Place) -> dict[bytes, Any]:
        self._budget.values(len(group))
        names = [raw for raw in group if raw[:1] != b"#" and self._wanted((*place, decode_field(raw)))]
        if any(b"/" in raw or group.links.get_info(raw).type != h5py.h5l.TYPE_HARD for raw in names):
            raise UnreadableError(_OUTSIDE)
        return {raw: h5py.h5o.open(group, raw) for raw in names}

    def fields(self, members: dict[bytes, Any], place: Place, route: Route) -> dict[str, Value]:
        return {
            decode_field(raw): self._value(node, (*place, decode_field(raw)), (*route, raw))
            for raw, node in members.items()
        }

    def _value(self, node: Any, place: Place, route: Route) -> Value:
        check_depth(len(route))
        if h5py.h5a.exists(node, b"MATLAB_empty"):
            return None
        if any(h5py.h5a.exists(node, mark) for mark in (b"MATLAB_object_decode", b"MATLAB_sparse")):
            return Opaque()
        if isinstance(node, h5py.h5g.GroupID):
            return self._struct(node, place, route)
        if not isinstance(node, h5py.h5d.DatasetID):
            return Opaque()
        if _holds_references(node):
            return self._cells(node, place, route) or None
        shape, dtype = self._checked_shape(node), node.dtype
        if not math.prod(shape):
            return None
        if dtype.kind not in "iuf":
            return Opaque()
        if dtype.kind != "f" and _class_of(node) == b"char":
            self._budget.text(math.prod(shape) * dtype.itemsize)
            letters = _load(node, np.empty(shape, "<u2")).tobytes().decode("utf-16-le", "replace")
            return text_of(letters, shape[-1] if len(shape) > 1 else 1, self._budget)
        if math.prod(shape) == 1:
            return float(_load(node, np.empty(shape)).item())
        return Array(shape[::-1], Hdf5Numbers(self._path, route, dtype.str))

    def _checked_shape(self, dataset: Any) -> tuple[int, ...]:
        shape, layout = dataset.shape or (), dataset.get_create_plist()
        if layout.get_layout() == h5py.h5d.VIRTUAL or layout.get_external_count():
            raise UnreadableError(_OUTSIDE)
        width = dataset.get_type().get_size()
        self._budget.inflated(math.prod(shape) * width)
        if layout.get_layout() == h5py.h5d.CHUNKED:
            limits.at_most(
                math.prod(layout.get_chunk()) * width, limits.MAT_CHUNK_BYTES, "bytes in one chunk"
            )
        return shape

    def _enter(self, node: Any) -> None:
        """MATLAB writes a tree. A container met twice would be a loop, or multiply the work at each level."""
        address = h5py.h5o.get_info(node).addr
        if address in self._entered:
            raise UnreadableError("its fields refer to one another in a loop; save it again in EEGLAB")
        self._entered.add(address)

    def _struct(self, group: Any, place: Place, route: Route) -> Value:
        """In a struct array, each field is a list of references that has no class of its own."""
        self._enter(group)
        members = self.members(group, place)
        if not members or not all(
            _holds_references(node) and not _class_of(node) for node in members.values()
        ):
            return self.fields(members, place, route)
        columns = {
            decode_field(raw): self._cells(node, (*place, decode_field(raw)), (*route, raw))
            for raw, node in members.items()
        }
        rows = list(zip(*columns.values(), strict=True))
        self._budget.values(len(rows))
        return struct_of([dict(zip(columns, row, strict=True)) for row in rows])

    def _cells(self, dataset: Any, place: Place, route: Route) -> list[Value]:
        self._enter(dataset)
        shape = self._checked_shape(dataset)
        self._budget.values(math.prod(shape))
        references = _load(dataset, np.empty(shape, h5py.ref_dtype)).ravel()
        addresses = _load(dataset, np.empty(shape, np.uint64), h5py.h5t.STD_REF_OBJ).ravel().tolist()
        cells = []
        for index, (reference, address) in enumerate(zip(references, addresses, strict=True)):
            if address not in self._seen or address in self._entered:
                node = h5py.h5r.dereference(reference, self._file)
                self._seen[address] = None if node is None else self._value(node, place, (*route, index))
            elif isinstance(text := self._seen[address], str):
                self._budget.text(len(text))
            cells.append(self._seen[address])
        return cells


def _holds_references(node: Any) -> bool:
    return isinstance(node, h5py.h5d.DatasetID) and node.get_type() == h5py.h5t.STD_REF_OBJ


def _class_of(node: Any) -> bytes:
    if not h5py.h5a.exists(node, b"MATLAB_class"):
        return b""
    attribute = h5py.h5a.open(node, b"MATLAB_class")
    if math.prod(attribute.shape or ()) != 1 or attribute.dtype.itemsize > 256:
        raise UnreadableError(DAMAGED)
    name = np.empty(attribute.shape, attribute.dtype)
    attribute.read(name)
    return bytes(name.item())


def _load(dataset: Any, out: np.ndarray, stored_as: Any = None) -> np.ndarray:
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, out, stored_as)
    return out
