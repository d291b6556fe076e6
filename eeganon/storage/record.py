"""The private record that ties a release to its source."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from eeganon.bids.tables import read_table
from eeganon.engine.seeds import Seed
from eeganon.errors import InputError
from eeganon.plugin.policy import Policy
from eeganon.storage.checksums import checksum
from eeganon.storage.policy_file import write_policy
from eeganon.storage.private import check_version, release_folders, write_whole


class Record(BaseModel):
    """`names` maps each recording's original name to its released one.

    `checksums` maps each released signal file, by its path within the release, to its SHA-256.
    `rows` gives the anonymised channels of each original, and `unprotected` those of each released
    recording that passed unchanged on request, both by position. `withdrawn` maps the original label of
    each person who withdrew to their released one, both as `keyed_hash`.
    """

    version: Literal[1] = 1
    policy: Policy
    names: dict[str, str]
    checksums: dict[str, str]
    rows: dict[str, list[int]]
    unprotected: dict[str, list[int]]
    withdrawn: dict[str, str] = {}


def keyed_hash(key: Seed, label: str) -> str:
    """Stands for somebody who withdrew, so that they can be recognised without being named."""
    return key.derive("withdrawn", label).secret.hex()


def write_record(folder: Path, record: Record, labels: Mapping[str, str]) -> None:
    write_mapping(folder, labels)
    update_record(folder, record)
    write_policy(record.policy, folder / "policy.yaml")


def write_mapping(folder: Path, labels: Mapping[str, str]) -> None:
    """`labels` has each released label by its original label."""
    rows = [("original", "released"), *sorted(labels.items())]
    write_whole(folder / "mapping.tsv", "".join(f"{old}\t{new}\n" for old, new in rows).encode())


def update_record(folder: Path, record: Record) -> None:
    write_whole(folder / "release.json", record.model_dump_json(indent=1).encode())


def read_record(folder: Path) -> Record | None:
    path = folder / "release.json"
    try:
        return Record.model_validate_json(path.read_bytes()) if path.is_file() else None
    except ValidationError:
        raise InputError(f"{path}: is damaged. Restore it, or remove it to go on without it.") from None


def closest_record(private: Path, release: Path) -> tuple[Path, Record | None, list[str]]:
    """The record that fits the release best, its folder, and those of its files that differ or are missing.

    If no record names a file of the release, these are None, `private` and no files.
    """
    check_version(private)
    current = cache(lambda name: checksum(release / name))
    best: tuple[Path, Record | None, list[str]] = (private, None, [])
    best_fit = (0, 0)
    for folder in release_folders(private):
        if record := read_record(folder):
            present = {name for name in record.checksums if (release / name).is_file()}
            same = {name for name in present if current(name) == record.checksums[name]}
            differing = sorted(record.checksums.keys() - same)
            if same and not differing:
                return folder, record, []
            if (len(present), len(same)) > best_fit:
                best_fit, best = (len(present), len(same)), (folder, record, differing)
    return best


def read_mapping(folder: Path) -> dict[str, str]:
    """Return each original label by its released label."""
    path = folder / "mapping.tsv"
    if not path.is_file():
        raise InputError(f"{path}: is missing. Name the release's private folder with --private.")
    table = read_table(path)
    if not {"original", "released"} <= set(table.columns):
        raise InputError(f"{path}: needs the columns original and released.")
    pairs = {
        tuple(f"sub-{row[c].removeprefix('sub-')}" for c in ("released", "original")) for row in table.rows()
    }
    mapping = {pair[0]: pair[1] for pair in pairs}
    if not len(pairs) == len(mapping) == len(set(mapping.values())):
        raise InputError(f"{path}: a label stands in two rows. Each person needs one.")
    return mapping
