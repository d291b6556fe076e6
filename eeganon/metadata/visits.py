"""scans.tsv and sessions.tsv, with each person's dates moved by one secret shift."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from pathlib import PurePosixPath

from eeganon.bids.dataset import Dataset, Entry
from eeganon.bids.tables import MISSING
from eeganon.engine.seeds import Seed
from eeganon.metadata.labels import Entities
from eeganon.metadata.ledger import Ledger
from eeganon.metadata.people import allowed_columns, write_table

_LATEST = datetime(1924, 12, 31)
_RANGE = 3000  # days; MNE cannot store a date before 1902, so the last visit stays near 1925

Row = dict[str, str]


@dataclass
class Visits:
    """The input's rows: `scans` by the recording's name, and `sessions` by person and session."""

    scans: dict[str, Row] = field(default_factory=dict)
    sessions: dict[tuple[str, str], Row] = field(default_factory=dict)

    @classmethod
    def read(cls, dataset: Dataset) -> "Visits":
        visits, sidecars = cls(), dataset.sidecars
        people = {entry.subject for entry in dataset.entries}
        for name in sidecars.layout.names:
            person = name.folder.partition("/")[0]
            if person in people and name.extension == ".tsv" and name.suffix == "scans":
                for row in sidecars.table(name, "filename").rows():
                    file = PurePosixPath(row.pop("filename").replace("\\", "/")).name
                    stem, _, suffix = file.rpartition("_")
                    if suffix.lower().startswith("eeg."):
                        visits.scans[stem] = row
            elif person in people and name.extension == ".tsv" and name.suffix == "sessions":
                for row in sidecars.table(name, "session_id", ("age",)).rows():
                    visits.sessions[person, row.pop("session_id").removeprefix("ses-")] = row
        return visits

    def of(self, entry: Entry) -> tuple[Row | None, Row | None]:
        return self.scans.get(entry.name), self.sessions.get((entry.subject, entry.entities.get("ses", "")))

    def times(self, entries: Sequence[Entry]) -> dict[str, datetime]:
        moments = {e.name: next(filter(None, map(_moment, self.of(e))), e.file.started) for e in entries}
        return {name: moment for name, moment in moments.items() if moment}


def _moment(row: Row | None) -> datetime | None:
    try:
        return datetime.fromisoformat((row or {}).get("acq_time", "")).replace(tzinfo=None)
    except ValueError:
        return None


def write_visits(
    visits: Visits, entries: Sequence[Entry], paths: Mapping[str, str], entities: Mapping[str, Entities],
    ledger: Ledger, seed: Seed,
) -> bool:  # fmt: skip
    """Return whether any date was released. `paths` and `entities` are each recording's released ones."""
    people = defaultdict(list)
    for entry in entries:
        people[entry.subject].append(entry)
    dated = False
    for person, own in people.items():
        label = ledger.labels[person]
        moments = [moment for entry in own for moment in map(_moment, visits.of(entry)) if moment]
        last = _LATEST - timedelta(int(seed.derive("dates", person).generator().integers(_RANGE)))
        shift = timedelta(last.toordinal() - max(moments, default=last).toordinal())
        dated |= bool(moments)
        scans: dict[str, dict[str, Row]] = defaultdict(dict)
        sessions: dict[str, Row] = {}
        for entry in own:
            scan, session = visits.of(entry)
            folder, _, file = paths[entry.name].partition("/eeg/")
            scans[folder][f"eeg/{file}"] = scan or {}
            if session is not None:
                sessions[f"ses-{entities[entry.name]['ses']}"] = session
        for folder, rows in scans.items() if any(entry.name in visits.scans for entry in own) else ():
            _write(f"{folder}/{folder.replace('/', '_')}_scans", "filename", rows, shift, ledger)
        if sessions:
            listed = {f"ses-{entities[e.name]['ses']}": {} for e in own if "ses" in entities[e.name]}  # type: ignore[var-annotated]
            _write(f"{label}/{label}_sessions", "session_id", listed | sessions, shift, ledger)
    return dated


def _write(path: str, key: str, rows: Mapping[str, Row], shift: timedelta, ledger: Ledger) -> None:
    columns = {key: list(rows)}
    if any("acq_time" in row for row in rows.values()):
        columns["acq_time"] = [_shifted(_moment(row), shift, ledger) for row in rows.values()]
    rest = [{name: cell for name, cell in row.items() if name != "acq_time"} for row in rows.values()]
    write_table(
        path, columns | allowed_columns(rest, {}, f"{path.rpartition('_')[2]}.tsv", ledger), {}, ledger
    )


def _shifted(moment: datetime | None, shift: timedelta, ledger: Ledger) -> str:
    if moment is None or moment.toordinal() + shift.days < datetime(1902, 1, 1).toordinal():
        return MISSING
    if not ledger.keep.has("time-of-day"):
        ledger.leave_out("the time of day of each recording", "It helps to match a diary", "time-of-day")
        moment = datetime.combine(moment, time())
    return (moment + shift).isoformat(timespec="seconds")
