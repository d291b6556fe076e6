"""Which channels a release holds, and their rows in channels.tsv."""

import re
from collections import Counter
from dataclasses import dataclass

from eeganon.bids.dataset import Entry
from eeganon.bids.formats.signal_file import microvolts, plain_unit
from eeganon.bids.kinds import ANONYMISED, TRIGGER, is_scalp_site
from eeganon.bids.tables import MISSING, number, number_text, table_bytes
from eeganon.metadata.ledger import Ledger, is_technical
from eeganon.scan.field import TECHNICAL

_NUMBERS = ("low_cutoff", "high_cutoff", "notch")
_MADE_ANEW = ("name", "type", "units", "sampling_frequency")
_UNIT = re.compile(r"(?i)%|[a-zµ°]{1,4}(/[a-z]{1,3}\^?2?)?|boolean|celsius")


@dataclass(frozen=True)
class Channels:
    """Keys and rows are positions in the original. `unprotected` rows pass unchanged and are no triggers."""

    names: dict[int, str]
    units: dict[int, str]
    types: tuple[str, ...]
    anonymised: tuple[int, ...]
    unprotected: tuple[int, ...]
    table: bytes


def plan_channels(entry: Entry, ledger: Ledger) -> Channels:
    anonymised, unprotected, names = [], [], {}
    for row, channel in enumerate(entry.channels):
        if ledger.asked("channel", channel.name) or ledger.keep.has(channel.kind):
            unprotected.append(row)
        elif channel.kind in ANONYMISED:
            anonymised.append(row)
        elif channel.kind != TRIGGER:
            ledger.leave_out(f"channel {channel.name}", "A body signal that is not EEG", channel.kind)
            continue
        names[row] = _name(channel.name, row, ledger)
    names = _distinct({row: entry.file.storable_name(name) or f"Ch{row + 1}" for row, name in names.items()})
    passing = set(names) - set(anonymised)
    units = {row: _unit(entry, row, row in passing) for row in names}
    types = tuple(_type(entry, row) for row in names)
    columns = {
        "name": list(names.values()),
        "type": list(types),
        "units": [unit or MISSING for unit in units.values()],
        "sampling_frequency": [number_text(entry.file.channels[row].rate) for row in names],
    }
    for name in dict.fromkeys(name for row in names for name in entry.channel_rows[row]):
        cells = [entry.channel_rows[row].get(name, MISSING) for row in names]
        if name not in _MADE_ANEW and (kept := _column(name, cells, ledger)):
            columns[name] = kept
    table = table_bytes(list(columns), zip(*columns.values(), strict=True))
    return Channels(names, units, types, tuple(anonymised), tuple(unprotected), table)


def _name(name: str, row: int, ledger: Ledger) -> str:
    if is_scalp_site(name) and len(name) < 7:
        return name
    if ledger.asked("label", name):
        return ledger.as_asked(name)
    if not ledger.identifies(name, TECHNICAL):
        return name.replace('"', "'")
    ledger.leave_out(f"channel name {name}", "A label that may be a date or a name", "label:TEXT")
    return f"Ch{row + 1}"


def _distinct(names: dict[int, str]) -> dict[int, str]:
    counts = Counter(names.values())
    return {row: name if counts[name] == 1 else f"{name[:11]}-{row + 1}" for row, name in names.items()}


def _unit(entry: Entry, row: int, passing: bool) -> str:
    stored = entry.file.stored_unit(row)
    if microvolts(stored):
        return plain_unit(stored) if passing else "uV"
    if not passing and entry.channels[row].kind != "misc":
        return "uV"
    return stored if _UNIT.fullmatch(stored) and stored != MISSING else ""


def _type(entry: Entry, row: int) -> str:
    kind, declared = entry.channels[row].kind, entry.channel_rows[row].get("type", "").upper()
    if kind == "eog" and declared in ("HEOG", "VEOG"):
        return declared
    return "MISC" if kind == "motion" else kind.upper()


def _column(name: str, cells: list[str], ledger: Ledger) -> list[str] | None:
    if ledger.asked("column", name):
        return [ledger.as_asked(cell) for cell in cells]
    if name == "status":
        return [cell.lower() if cell.lower() in ("good", "bad") else MISSING for cell in cells]
    if name in _NUMBERS:
        return [
            cell if 0 <= (number(cell) or 0) < 1e6 and number(cell) is not None else MISSING for cell in cells
        ]
    if name == "reference" and all(is_technical(cell) and not ledger.identifies(cell) for cell in set(cells)):
        return cells
    if set(cells) != {MISSING}:
        ledger.leave_out(f"channels: {name}", "A column that is not on the allow-list", "column:NAME")
    return None
