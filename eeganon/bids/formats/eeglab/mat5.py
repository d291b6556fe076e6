"""Level 5 MAT files, which MATLAB writes with -v6 and -v7.

SciPy is not used here: it loads whole variables, samples included, and puts no cap on what they inflate to.
"""

import io
import math
import struct
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from eeganon.bids.formats.eeglab.inflate import Deflated, DeflatedNumbers, Inflated, first_bytes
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
from eeganon.bids.formats.matrix_file import BinaryNumbers, Numbers
from eeganon.bids.formats.signal_file import UnreadableError, decode_field

HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_SCALARS = {1: "b", 2: "B", 3: "h", 4: "H", 5: "i", 6: "I", 7: "f", 9: "d", 12: "q", 13: "Q"}
_WIDE_TEXT = {3: "utf-16", 4: "utf-16", 17: "utf-16", 18: "utf-32"}
_CELL, _STRUCT, _OBJECT, _CHAR, _OPAQUE = 1, 2, 3, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800
_VARIABLE_COST = 100  # a variable takes as long to read as so many fields
_LONGEST_HEAD = 1024  # bytes of a matrix's flags, of its dimensions, or of its name


class _Head(NamedTuple):
    kind: int
    is_complex: bool
    shape: tuple[int, ...]
    name: str


def read_variables(path: Path, order: str, wanted: Wanted, budget: Budget) -> dict[str, Value]:
    """`order` is `<` or `>`."""
    status, variables = path.stat(), dict[str, Value]()
    with path.open("rb") as file:
        plain = _Parser(file, order, partial(BinaryNumbers, path), wanted, budget)
        position = HEADER_BYTES
        while position + 8 <= status.st_size:
            budget.values(_VARIABLE_COST)
            file.seek(position)
            kind, size, end = plain.tag()
            if not kind and not size:
                break
            if position + 8 + size > status.st_size:
                raise UnreadableError(DAMAGED)
            if kind == _COMPRESSED:
                end = position + 8 + size
                stream = Deflated(path, position + 8, end, status.st_mtime_ns)
                variables |= _inflate(stream, order, wanted, budget)
            else:
                file.seek(position)
                variables |= plain.variable()
            position = end
    return variables


def _inflate(stream: Deflated, order: str, wanted: Wanted, budget: Budget) -> dict[str, Value]:
    numbers = partial(DeflatedNumbers, stream)
    start = _Parser(io.BytesIO(first_bytes(stream, 4 * _LONGEST_HEAD)), order, numbers, wanted, budget)
    size = start.tag()[1]
    budget.inflated(size)
    if not size or not wanted((start.head().name,)):
        return {}
    with io.BufferedReader(Inflated(stream)) as file:
        return _Parser(file, order, numbers, wanted, budget).variable()


class _Parser:
    def __init__(
        self,
        file: BinaryIO,
        order: str,
        numbers: Callable[[str, int], Numbers],
        wanted: Wanted,
        budget: Budget,
    ) -> None:
        self._file, self._order, self._numbers = file, order, numbers
        self._wanted, self._budget = wanted, budget
        self._word = struct.Struct(order + "I").unpack

    def variable(self) -> dict[str, Value]:
        kind, size, end = self.tag()
        if kind != _MATRIX:
            raise UnreadableError(DAMAGED)
        if not size:
            return {}
        head = self.head()
        # The variable without a name is MATLAB's own store for the content of objects.
        if not head.name or not self._wanted((head.name,)):
            return {}
        return {head.name: self._content(head, (head.name,), 0, end)}

    def tag(self) -> tuple[int, int, int]:
        """An element's type, its size, and where the next one begins. Small ones pack both in one word."""
        size, kind = divmod(self._word(self._take(4))[0], 2**16)
        if size > 4:
            raise UnreadableError(DAMAGED)
        if size:
            return kind, size, self._file.tell() + 4
        size = self._word(self._take(4))[0]
        return kind, size, self._file.tell() + size + -size % 8

    def head(self) -> _Head:
        flags = self._word(self._short()[:4].ljust(4, b"\0"))[0]
        raw = b"" if flags & 0xFF == _OPAQUE else self._short()
        shape = struct.unpack_from(f"{self._order}{len(raw) // 4}I", raw)
        return _Head(flags & 0xFF, bool(flags & _COMPLEX), shape, decode_field(self._short()))

    def _take(self, size: int) -> bytes:
        raw = self._file.read(size)
        if len(raw) < size:
            raise UnreadableError(DAMAGED)
        return raw

    def _short(self) -> bytes:
        _, size, end = self.tag()
        if size > _LONGEST_HEAD:
            raise UnreadableError(DAMAGED)
        return self._take(end - self._file.tell())[:size]

    def _long(self) -> tuple[int, bytes]:
        kind, size, end = self.tag()
        self._budget.text(size)
        raw = self._take(size)
        self._file.seek(end)
        return kind, raw

    def _matrix(self, place: Place, depth: int, limit: int, wanted: bool = True) -> Value:
        kind, size, end = self.tag()
        if kind != _MATRIX or end > limit:
            raise UnreadableError(DAMAGED)
        value = self._content(self.head(), place, depth, end) if size and wanted else None
        self._file.seek(end)
        return value

    def _content(self, head: _Head, place: Place, depth: int, end: int) -> Value:
        check_depth(depth)
        count = math.prod(head.shape)
        if not count:
            return None
        if head.kind in _NUMERIC and not head.is_complex:
            return self._numeric(head.shape, end)
        if head.kind == _CHAR:
            return text_of(self._letters(), head.shape[0] if head.shape else 1, self._budget)
        if head.kind == _CELL:
            self._budget.values(count)
            return [self._matrix(place, depth + 1, end) for _ in range(count)]
        if head.kind == _OBJECT:
            self._short()  # the name of its class; the rest is a struct
        if head.kind in (_STRUCT, _OBJECT):
            return self._struct(count, place, depth + 1, end)
        return Opaque()

    def _numeric(self, shape: tuple[int, ...], end: int) -> Value:
        """MATLAB may store whole numbers in a narrower type than their class."""
        kind, size, _ = self.tag()
        offset, count = self._file.tell(), math.prod(shape)
        if kind not in _NUMBERS or size != count * int(_NUMBERS[kind][1]) or offset + size > end:
            raise UnreadableError(DAMAGED)
        if count == 1:
            return float(struct.unpack(self._order + _SCALARS[kind], self._take(size))[0])
        return Array(shape, self._numbers(self._order + _NUMBERS[kind], offset))

    def _letters(self) -> str:
        kind, raw = self._long()
        if kind in _WIDE_TEXT:
            return raw.decode(_WIDE_TEXT[kind] + ("-le" if self._order == "<" else "-be"), "replace")
        return decode_field(raw)

    def _struct(self, count: int, place: Place, depth: int, end: int) -> Value:
        width = self._word(self._short()[:4].ljust(4, b"\0"))[0] or 1
        raw = self._long()[1]
        self._budget.values(count * (len(raw) // width + 1))
        names = [decode_field(raw[at : at + width].partition(b"\0")[0]) for at in range(0, len(raw), width)]
        fields = [(name, (*place, name), self._wanted((*place, name))) for name in names]
        return struct_of(
            [
                {name: self._matrix(inner, depth, end, wanted) for name, inner, wanted in fields}
                for _ in range(count)
            ]
        )
