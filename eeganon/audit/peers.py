"""Peers are people with the same row in the participants table. The table cannot tell them apart."""

from collections import Counter
from collections.abc import Sequence

from eeganon.audit.evidence import Row
from eeganon.audit.result import Uniqueness
from eeganon.bids.tables import MISSING

FEW_PEERS = 5  # a value that fewer share describes people, and no group


def peer_groups(rows: Sequence[Row]) -> list[int]:
    """Number from 0 the groups within which the audit shuffles names.

    Whatever tells one group from another is put down to the table, so groups must not be too fine. Rare
    values count as blank, and the finest columns are left out until half of the people have a peer.
    """
    shared = Counter(cell for row in rows for cell in _filled(row).items())
    rows = [{name: cell for name, cell in row.items() if shared[name, cell] >= FEW_PEERS} for row in rows]
    while len(rows) > 1 and 2 * list(Counter(_numbered(rows)).values()).count(1) > len(rows):
        finest = Counter(name for name, _ in sorted({cell for row in rows for cell in row.items()}))
        ((left_out, _),) = finest.most_common(1)
        rows = [{name: cell for name, cell in row.items() if name != left_out} for row in rows]
    return _numbered(rows)


def _numbered(rows: Sequence[Row]) -> list[int]:
    numbers: dict[frozenset[tuple[str, str]], int] = {}
    return [numbers.setdefault(frozenset(_filled(row).items()), len(numbers)) for row in rows]


def uniqueness(rows: Sequence[Row]) -> Uniqueness | None:
    """None if the table holds labels only."""
    columns = {name for row in rows for name in _filled(row)}
    if not columns:
        return None
    sizes = list(Counter(_numbered(rows)).values())
    return Uniqueness(len(columns), len(rows), min(sizes), sizes.count(1), len(sizes), len(sizes) / len(rows))


def _filled(row: Row) -> Row:
    return {name: cell for name, cell in row.items() if cell != MISSING and name != "participant_id"}
