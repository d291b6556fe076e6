"""Join a file's channels to the rows of its channels.tsv."""

import statistics
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from eeganon.bids.channels.clues import Clues
from eeganon.bids.channels.samples import Samples
from eeganon.bids.channels.units import is_unit
from eeganon.bids.channels.verdicts import Verdict, judge_channels
from eeganon.bids.formats.signal_file import SignalFile, StoredChannel, microvolts, plain_unit
from eeganon.bids.kinds import is_scalp_site, known_kind
from eeganon.bids.tables import MISSING, Table
from eeganon.data.recording import Channel

Row = Mapping[str, str]

_PLAIN_COLUMNS = {"type", "status", "low_cutoff", "high_cutoff", "notch"}
_ELECTRODES = ("eeg", "eog", "emg", "ecg", "ref")
_CREDIBLE_MICROVOLTS = (0.1, 3000.0)  # standard deviations that an electrode on the skin can give


@dataclass(frozen=True)
class Described:
    """`file` has the table's units where its header gave none. The tuples have an item for each channel.

    A row is empty if the table lacks the channel.
    """

    file: SignalFile
    channels: tuple[Channel, ...]
    rows: tuple[Row, ...]
    verdicts: tuple[Verdict, ...]
    notes: tuple[str, ...]


def describe_channels(file: SignalFile, table: Table | None) -> Described:
    columns = tuple(table.columns.items()) if table else ()
    rows, clues = _join(file.channels, columns)
    notes = [f"channels.tsv lacks {rows.count({})} of its channels"] if table and not all(rows) else []
    file = _with_listed_units(file, rows, notes)
    verdicts = judge_channels(clues, _samples_of(file))
    channels = tuple(
        _channel(clue.name, verdict.kind, row.get("status", ""))
        for clue, verdict, row in zip(clues, verdicts, rows, strict=True)
    )
    return Described(file, channels, rows, verdicts, tuple(notes))


@lru_cache(16)
def _join(
    stored: tuple[StoredChannel, ...], columns: tuple[tuple[str, tuple[str, ...]], ...]
) -> tuple[tuple[Row, ...], tuple[Clues, ...]]:
    """The row and the clues of each channel, which most recordings of a dataset share."""
    table = dict(columns)
    for name in table.keys() & _PLAIN_COLUMNS:  # East Asian keyboards type letters and digits in full width
        table[name] = tuple(unicodedata.normalize("NFKC", cell) for cell in table[name])
    listed = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
    listed = [row for row in listed if "annotations" not in row["name"].lower()]
    rows = tuple(_match([channel.name for channel in stored], listed))
    return rows, tuple(map(_clues, stored, rows))


@lru_cache(4096)
def _channel(name: str, kind: str, status: str) -> Channel:
    """Recordings share these, which keeps a large dataset small."""
    return Channel(name, kind, status.lower() == "bad")


def _samples_of(file: SignalFile) -> Samples:
    return Samples(file.read, [c.rate for c in file.channels], [c.samples for c in file.channels])


def _clues(stored: StoredChannel, row: Row) -> Clues:
    """Converters write every channel in microvolts, so any other unit in the table tells more."""
    declared, unit = row.get("type", ""), row.get("units", MISSING)
    described = row.get("description", MISSING)
    return Clues(
        _better_name(stored.name, row.get("name", stored.name)),
        declared if known_kind(declared) else stored.kind,
        unit if is_unit(unit) and not microvolts(unit) else stored.unit if stored.unit_stated else "",
        stored.sensor if described == MISSING else described,
    )


def _with_listed_units(file: SignalFile, rows: Sequence[Row], notes: list[str]) -> SignalFile:
    """The table's unit counts where the header has none, unless the samples cannot be in it.

    MNE-BIDS lists the microvolts of an EEGLAB set as `V`.
    """
    by_unit = defaultdict(list)
    for at, (stored, row) in enumerate(zip(file.channels, rows, strict=True)):
        unit = row.get("units", MISSING)
        if not stored.unit_stated and (microvolts(unit) or (unit != MISSING and not _is_electrode(row))):
            by_unit[plain_unit(unit)].append(at)
    units: dict[int, str] = {}
    samples = _samples_of(file)
    for unit, listed in by_unit.items():
        electrodes = [at for at in listed if _is_electrode(rows[at])]
        if electrodes and (factor := microvolts(unit) or 1.0) != 1.0:
            amplitude = statistics.median(map(samples.amplitude, electrodes))
            if _incredibility(amplitude) < _incredibility(amplitude * factor):
                notes.append(f"channels.tsv gives {unit}, but the samples can only be microvolts")
                unit = "uV"
        units |= dict.fromkeys(listed, unit)
    return file.with_units(units) if units else file


def _is_electrode(row: Row) -> bool:
    return known_kind(row.get("type", "")) in _ELECTRODES or is_scalp_site(row["name"])


def _incredibility(amplitude: float) -> float:
    """The factor by which an amplitude in microvolts lies outside what is credible."""
    low, high = _CREDIBLE_MICROVOLTS
    return max(1.0, low / amplitude, amplitude / high) if amplitude else 1.0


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
