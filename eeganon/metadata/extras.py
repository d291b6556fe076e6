"""Files that a release has no use for. They are left out, unless `--keep` names them."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from eeganon.bids.dataset import Dataset
from eeganon.bids.layout import Name
from eeganon.bids.tables import read_table, table_bytes
from eeganon.bids.text import json_bytes, read_json, read_text
from eeganon.errors import InputError
from eeganon.metadata.labels import Entities
from eeganon.metadata.ledger import Ledger
from eeganon.scan.field import CREDIT
from eeganon.scan.files import list_files

_REBUILT = ("eeg", "channels", "events", "scans", "sessions", "participants", "description")
_EEG = (".edf", ".bdf", ".vhdr", ".vmrk", ".eeg", ".dat", ".set", ".fdt", ".fif", ".fif.gz", ".cnt", ".gdf")
_TEXT = ("", ".tsv", ".csv", ".json", ".txt", ".md", ".rst", ".py", ".m", ".r", ".sh", ".yml", ".yaml")
_ELECTRODES = ("electrodes", "coordsystem")


def readme_of(dataset: Dataset, ledger: Ledger) -> str:
    """What follows the new README: the old one, if it was asked for."""
    found = [name for name in dataset.sidecars.layout.names if name.relative.lower().startswith("readme")]
    if not found or not ledger.keep.has("readme"):
        return ""
    text = "\n".join(map(ledger.as_asked, read_text(dataset.root / found[0].relative).split("\n")))
    return f"\n## The original dataset's README\n\nIt describes the data before it was processed.\n\n{text}"


def plan_extras(dataset: Dataset, entities: Mapping[str, Entities], ledger: Ledger) -> dict[str, Path]:
    """Return the files to copy, by their paths in the release. Text is added to the ledger's files."""
    layout, copies = dataset.sidecars.layout, {}
    parts = {part for entry in dataset.entries for part in entry.file.parts}
    renames = _renames(dataset, entities)
    for name in [*layout.names, *_opened(dataset, ledger)]:
        path, person = dataset.root / name.relative, _person(name.relative)
        rebuilt = (
            name.suffix in _REBUILT and name.extension in (".tsv", ".json") and name.folder != "phenotype"
        )
        if (rebuilt and name in layout.names) or path in parts or (person and person not in ledger.labels):
            continue
        if not _is_wanted(name, ledger):
            _decline(name, dataset, ledger)
        elif name.relative.lower().endswith(_EEG):
            ledger.leave_out(name.relative, "EEG that was not anonymised is never copied")
        elif (target := _renamed(name.relative, renames, ledger)) not in ledger.files:
            if not path.is_file():
                raise InputError(f"{path}: was asked for, but has no content. Run `datalad get`, perhaps.")
            if name.extension in _TEXT:
                ledger.files[target] = _rewritten(path, name, ledger)
            copies[target] = path
    for folder in layout.closed:
        if not any(name.startswith(_renamed(folder, renames, ledger) + "/") for name in copies):
            ledger.leave_out(f"{folder}/", "A folder that is not on the allow-list", "file:PATTERN")
    return copies


def _person(relative: str) -> str:
    return found[0] if (found := re.search(r"sub-[^\W_]+", relative)) else ""


def _opened(dataset: Dataset, ledger: Ledger) -> Iterator[Name]:
    """Folders such as `stimuli` may be huge, so they are entered only when a pattern may lead there."""
    for folder in dataset.sidecars.layout.closed if ledger.keep.values("file") else ():
        if not folder.startswith("."):
            names = (Name.parse(f"{folder}/{inner}") for inner in list_files(dataset.root / folder))
            yield from (name for name in names if _is_wanted(name, ledger))


def _is_wanted(name: Name, ledger: Ledger) -> bool:
    patterns = [p for p in ledger.keep.values("file") if _matches(name.relative, p.rstrip("/"))]
    ledger.used.update(f"file:{pattern}" for pattern in patterns)
    return bool(patterns) or (name.suffix in _ELECTRODES and ledger.keep.has("electrodes"))


def _matches(relative: str, pattern: str) -> bool:
    return fnmatchcase(relative, pattern) or fnmatchcase(relative, f"{pattern}/*")


def _decline(name: Name, dataset: Dataset, ledger: Ledger) -> None:
    if name.relative.lower().startswith("readme"):
        if not ledger.keep.has("readme"):
            ledger.leave_out(name.relative, "It may tell stories about people", "readme")
    elif name.relative.upper().partition(".")[0] in ("LICENSE", "LICENCE") and (
        text := _licence(name, dataset, ledger)
    ):
        ledger.files["LICENSE"] = text.encode(errors="replace")
    elif name.suffix in _ELECTRODES:
        ledger.leave_out(name.relative, "Measured positions give the shape of a head", "electrodes")
    elif name.relative not in ledger.files:
        ledger.leave_out(name.relative, "A file that is not on the allow-list", "file:PATTERN")


def _licence(name: Name, dataset: Dataset, ledger: Ledger) -> str:
    try:
        lines = read_text(dataset.root / name.relative).split("\n")
    except InputError:
        return ""
    return "" if any(ledger.identifies(line, CREDIT) for line in lines) else "\n".join(lines)


def _renames(dataset: Dataset, entities: Mapping[str, Entities]) -> dict[tuple[str, str], str]:
    return {
        (person, f"{key}-{entry.entities[key]}"): f"{key}-{new}"
        for entry in dataset.entries
        for key, new in entities[entry.name].items()
        for person in (entry.subject, "")
        if key in entry.entities
    }


def _renamed(relative: str, renames: Mapping[tuple[str, str], str], ledger: Ledger) -> str:
    person = _person(relative)
    return "".join(
        ledger.labels.get(piece) or renames.get((person, piece), piece)
        for piece in re.split(r"([/_.])", relative)
    )


def _rewritten(path: Path, name: Name, ledger: Ledger) -> bytes:
    """Old labels become new ones, and rows about people who are not released go."""
    if name.extension == ".json":
        content = {key: value for key, value in read_json(path).items() if key != "IntendedFor"}
        return ledger.as_asked(json_bytes(content).decode()).encode()
    if name.extension == ".tsv" and "participant_id" in (table := read_table(path)).columns:
        rows: list[list[str]] = []
        for row in table.rows():
            if new := ledger.labels.get(f"sub-{row['participant_id'].removeprefix('sub-')}"):
                rows.append([new if c == "participant_id" else ledger.as_asked(v) for c, v in row.items()])
        return table_bytes(list(table.headings.values()), sorted(rows))
    return ledger.as_asked(read_text(path)).encode(errors="replace")
