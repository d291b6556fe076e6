"""participants.tsv, and the columns of the tables in phenotype/ that are on the allow-list."""

from collections.abc import Collection, Sequence
from pathlib import Path

from eeganon.bids.dataset import Dataset
from eeganon.bids.layout import Name
from eeganon.bids.tables import MISSING, Table, parse_table
from eeganon.metadata.ledger import Ledger
from eeganon.metadata.peers import ensure_peers
from eeganon.metadata.people import PeopleTable, release_columns, write_table
from eeganon.metadata.pseudonyms import WITHHELD

_PLACE = "participants.tsv"
_KEY = "participant_id"


def write_participants(dataset: Dataset, ledger: Ledger, min_peers: int | None) -> dict[str, dict[str, str]]:
    """Return the released rows as a reader gets them, by original label."""
    sidecars, people = dataset.sidecars, list(ledger.labels)
    names = sidecars.layout.within("", "participants", ".tsv")
    table = PeopleTable(
        path="participants",
        people=people,
        rows=[dataset.participants.get(person, {}) for person in people],
        source=sidecars.table(names[0], _KEY, ("age",)) if names else Table(Path(_PLACE), {}, {}),
        sidecar=sidecars.inherited_json(names[0], "participants") if names else {},
        columns={_KEY: list(ledger.labels.values())},
    )
    release_columns([table], _PLACE, ledger)
    if min_peers:
        ensure_peers(table, min_peers, ledger)
    write_table(table, _PLACE, ledger)
    written = parse_table(ledger.files[_PLACE].decode(), Path(_PLACE), _KEY, ("age",))
    rows = {row.pop(_KEY): row for row in written.rows()}
    return {old: rows[new] for old, new in ledger.labels.items()}


def write_phenotypes(
    dataset: Dataset, kept_whole: Collection[str], ledger: Ledger, *, allowed: bool
) -> set[str]:
    """Return the files of the original that were written anew."""
    rebuilt = set()
    for name in dataset.sidecars.layout.names:
        if name.folder != "phenotype" or name.extension != ".tsv" or name.relative in kept_whole:
            continue
        table = _phenotype(dataset, name, ledger)
        keys = len(table.columns)
        release_columns([table], name.relative, ledger, allowed=allowed)
        if len(table.columns) > keys and not ledger.identifies(table.path):
            write_table(table, name.relative, ledger)
            rebuilt |= {name.relative, f"{table.path}.json"}
    return rebuilt


def _phenotype(dataset: Dataset, name: Name, ledger: Ledger) -> PeopleTable:
    source = dataset.sidecars.table(name, _KEY, ("age",))
    rows = source.rows()
    listed = zip(listed_people([row.pop(_KEY) for row in rows], name.relative, ledger), rows, strict=True)
    kept = [(person, row) for person, row in listed if person in ledger.labels]
    columns = {_KEY: [ledger.labels[person] for person, _ in kept]}
    if "session_id" in source.columns:  # without it, a person's rows could not be told apart
        ledger.asked("column", "session_id")
        columns["session_id"] = [released_session(row.pop("session_id"), p, ledger) for p, row in kept]
    return PeopleTable(
        path=name.relative[: -len(name.extension)],
        people=[person for person, _ in kept],
        rows=[row for _, row in kept],
        source=source,
        sidecar=dataset.sidecars.inherited_json(name, name.suffix),
        columns=columns,
    )


def listed_people(cells: Sequence[str], place: str, ledger: Ledger) -> list[str]:
    """Whom each row of a table is about, or an empty string."""
    people = list(map(ledger.pseudonyms.person, cells))
    if unknown := people.count(""):
        ledger.warn(
            f"{place}: {unknown} of its {len(people)} rows name nobody in this dataset, and are left out."
        )
    return people


def released_session(cell: str, person: str, ledger: Ledger) -> str:
    """A cell of a column of sessions, with or without its `ses-`."""
    if cell in (MISSING, ""):
        return cell
    label = cell.removeprefix("ses-")
    new = ledger.cleaned(ledger.pseudonyms.entity(person, "ses", label), by=WITHHELD)
    return cell.removesuffix(label) + new
