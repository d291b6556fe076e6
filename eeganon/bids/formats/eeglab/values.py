"""What a MATLAB file holds, whichever version stored it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from eeganon.bids.formats import limits
from eeganon.bids.formats.matrix_file import Numbers
from eeganon.bids.formats.signal_file import UnreadableError

DAMAGED = "it is damaged or cut short; copy it again, or save it again in EEGLAB"


@dataclass(frozen=True)
class Array:
    """Real numbers that stay in the file until asked for. The first axis of `shape` varies fastest."""

    shape: tuple[int, ...]
    numbers: Numbers

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Opaque:
    """What is not decoded: an object (string, datetime, table), a function, sparse or complex numbers."""


# A struct is a dict; a struct array or a cell is a list; anything empty is None.
Value: TypeAlias = "dict[str, Value] | list[Value] | str | float | Array | Opaque | None"
Fields: TypeAlias = dict[str, Value]
Place: TypeAlias = tuple[str, ...]  # field names from the top, without indices
Wanted: TypeAlias = Callable[[Place], bool]


class Budget:
    """Counts what one file makes us build, before it is built."""

    def __init__(self, file_bytes: int) -> None:
        self._most_inflated = limits.MAT_INFLATED_BYTES + limits.MAT_INFLATION * file_bytes
        self._values = self._text = self._inflated = 0

    def values(self, count: int) -> None:
        self._values += count
        limits.at_most(self._values, limits.MAT_VALUES, "fields and cells")

    def text(self, size: int) -> None:
        self._text += size
        limits.at_most(self._text, limits.MAT_TEXT_BYTES, "bytes of text")

    def inflated(self, size: int) -> None:
        self._inflated += size
        if self._inflated > self._most_inflated:
            raise UnreadableError(
                f"it inflates to more than {limits.MAT_INFLATION} times its size, "
                "which is over eeganon's limit. "
                "If it is sound, save it in EEGLAB as two files (.set and .fdt)"
            )


def check_depth(depth: int) -> None:
    limits.at_most(depth, limits.MAT_DEPTH, "levels of nested fields")


def text_of(letters: str, rows: int, budget: Budget) -> str | None:
    """MATLAB stores the lines of a text column by column, padded to one length."""
    if rows > 1:
        budget.values(rows)
        letters = "\n".join(letters[row::rows].rstrip(" \0") for row in range(rows))
    return letters or None


def struct_of(elements: list[Value]) -> Value:
    return elements[0] if len(elements) == 1 else elements or None


def as_number(value: Value) -> float:
    return value if isinstance(value, float) else math.nan


def as_text(value: Value) -> str:
    """Empty unless the value is one text or one number."""
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return value.strip(" \0") if isinstance(value, str) else ""


def elements(value: Value) -> list[Fields]:
    """Those of a struct array."""
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]
