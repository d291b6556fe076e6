"""Read participants.tsv."""

from eeganon.bids.channels import Row
from eeganon.bids.selection import subject_of
from eeganon.bids.sidecars import Sidecars
from eeganon.bids.tables import MISSING
from eeganon.errors import InputError


def read_participants(sidecars: Sidecars) -> dict[str, Row]:
    """Map `sub-01` to the other cells of its row."""
    found = sidecars.layout.within("", "participants", ".tsv")
    if not found:
        return {}
    table = sidecars.table(found[0], "participant_id", ("age",))
    folders = {subject_of(name) for name in sidecars.layout.names if name.folder.lower().startswith("sub-")}
    loosely: dict[str, list[str]] = {}
    for label in folders:
        loosely.setdefault(_loose(label), []).append(label)
    people: dict[str, Row] = {}
    for index, row in enumerate(table.rows()):
        if (cell := row.pop("participant_id")) == MISSING:
            continue
        label = cell if cell.startswith("sub-") else f"sub-{cell}"
        if label not in folders and label not in people:
            # A spreadsheet drops leading zeros, and people change the case.
            alike = loosely.get(_loose(cell), [])
            label = alike[0] if len(alike) == 1 and not _listed(alike[0], table.columns) else label
        if people.setdefault(label, row) != row:
            raise InputError(
                f"{table.path}: row {index + 1} lists a person again, with other values. Keep one row each."
            )
    if unlisted := len(folders - people.keys()):
        sidecars.notes.append(f"{table.path}: has no row for {unlisted} of the people, whose values are n/a.")
    return people


def _listed(label: str, columns: dict[str, tuple[str, ...]]) -> bool:
    return label in columns["participant_id"]


def _loose(label: str) -> str:
    return label.casefold().removeprefix("sub-").lstrip("0")
