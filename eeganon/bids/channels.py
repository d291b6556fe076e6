"""Join a file's channels to the rows of its channels.tsv."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from eeganon.bids.formats.signal_file import SignalFile
from eeganon.bids.kinds import is_scalp_site, kinds_of
from eeganon.bids.tables import Table
from eeganon.data.recording import Channel

Row = Mapping[str, str]


def describe_channels(
    file: SignalFile, table: Table | None, notes: list[str]
) -> tuple[tuple[Channel, ...], tuple[Row, ...]]:
    """Return each stored channel and its row of the table, which is empty if it has none."""
    names = [channel.name for channel in file.channels]
    listed = [row for row in table.rows() if "annotations" not in row["name"].lower()] if table else []
    rows = _match(names, listed)
    if listed and not all(rows):
        notes.append(f"{file.path}: channels.tsv lacks {rows.count({})} of its channels.")
    names = [_better_name(name, row.get("name", name)) for name, row in zip(names, rows, strict=True)]
    kinds, doubted = kinds_of(file, names, [row.get("type", "") for row in rows])
    notes += [
        f"{file.path}: channel {row + 1} is called a trigger but moves like a signal, so it is anonymised. "
        "`--keep channel:NAME` passes it unchanged."
        for row in doubted
    ]
    bad = [row.get("status", "").lower() == "bad" for row in rows]
    return tuple(map(Channel, names, kinds, bad)), tuple(rows)


def _match(names: Sequence[str], listed: Sequence[Row]) -> list[Row]:
    """Match by name, then by electrode, then by position, since BIDS asks for the file's order."""
    if [row["name"] for row in listed] == names:
        return list(listed)
    found: dict[int, int] = {}
    spellings: tuple[Callable[[str], str], ...] = (str, str.casefold, lambda name: Channel(name).site)
    for spell in spellings:
        free, taken = defaultdict(list), set(found.values())
        for index, row in enumerate(listed):
            if index not in taken:
                free[spell(row["name"])].append(index)
        for position, name in enumerate(names):
            if position not in found and free[spell(name)]:
                found[position] = free[spell(name)].pop(0)
    if len(listed) == len(names):
        found |= {position: position for position in set(range(len(names))) - {*found, *found.values()}}
    return [listed[found[position]] if position in found else {} for position in range(len(names))]


def _better_name(stored: str, listed: str) -> str:
    """Amplifiers number their inputs, and then only the table says where each electrode was."""
    return listed if stored != listed and is_scalp_site(listed) and not is_scalp_site(stored) else stored
