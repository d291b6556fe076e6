"""Counts and lists in messages, which must stay short however large a dataset is."""

from collections.abc import Sequence

_LISTED = 3


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def some_of(items: Sequence[str], most: int = _LISTED) -> str:
    rest = len(items) - most
    return ", ".join(items[:most]) + (f" and {rest} more" if rest > 0 else "")
