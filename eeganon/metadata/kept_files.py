"""The content of a file that is kept on request: text gets new labels, and loses known identifiers."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from eeganon.bids.events import NUMERIC_COLUMNS
from eeganon.bids.layout import Name
from eeganon.bids.raw_eeg import GZIP, as_text, contents_of
from eeganon.bids.tables import MISSING, Table, column_name, parse_table, table_bytes
from eeganon.bids.text import MAX_TEXT_BYTES, decode_text, json_bytes, read_json, read_text
from eeganon.errors import InputError
from eeganon.metadata.kept_values import IDENTIFYING, is_measure, kept_cells
from eeganon.metadata.ledger import Ledger
from eeganon.metadata.participants import released_session
from eeganon.scan.headings import LABEL, meaning
from eeganon.scan.known import Secrets

_HEAD = 2**16  # bytes that show whether a file is text
_FEWEST_IN_BINARY = 6  # characters; among pixels and samples, fewer turn up by chance
# The column that a table must have, and those that hold numbers.
_BIDS_TABLES: dict[str, tuple[str, tuple[str, ...]]] = {
    "electrodes": ("name", ("x", "y", "z", "impedance")),
    "events": ("onset", NUMERIC_COLUMNS),
}
_POINTERS = ("IntendedFor", "AssociatedEmptyRoom")  # to files that may not be in the release
_MAY_IDENTIFY = re.compile(r"[^\W\d_]{2}|[^\W\d_]\d{3}|(?<![\d.])\d{5}|\d[-/.]\d+[-/.]\d|\d{3}[ -]\d{3}")
_TEXT_IN_BINARY = re.compile(rb"[ -~]{6,}|(?:[ -~]\0){6,}")
_PRIVATE_KEYS = (*IDENTIFYING, LABEL, "serial-number", "institution", "head-size", "notes")


class HoldsIdentifierError(Exception):
    """A file that cannot be rewritten holds an old label or a known identifier."""


def rewritten(
    path: Path, name: Name, target: str, ledger: Ledger, stimulus: Callable[[str], str]
) -> bytes | None:
    """None if the file can be copied as it is. `stimulus` gives the released cell for a `stim_file`."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if head.startswith(GZIP) and (text := _unpacked_text(path)) is not None:
        cleaned = _lines(text, _owner(name, ledger), ledger)
        return None if cleaned == text else gzip.compress(cleaned.encode(errors="replace"), mtime=0)
    if as_text(head) is None or head.startswith(b"%PDF") or path.stat().st_size > MAX_TEXT_BYTES:
        _search(path, name, ledger)
        return None
    text, person = read_text(path), _owner(name, ledger)
    # Outside the folders that BIDS describes, a file need not be what its extension says.
    with suppress(*(() if is_described(name) else (InputError,))):
        if name.extension == ".json":
            return json_bytes(cleaned_json(read_json(path), person, ledger))
        if name.extension in (".tsv", ".csv") and (
            table := _table(text, path, name, target, ledger, stimulus)
        ):
            return table
    cleaned = _lines(text, person, ledger)
    return None if cleaned == text else cleaned.encode(errors="replace")


def is_described(name: Name) -> bool:
    """Whether the file lies where BIDS says what it must look like."""
    return not name.folder or name.folder.startswith(("sub-", "phenotype"))


def cleaned_json(value: Any, person: str, ledger: Ledger) -> Any:
    if isinstance(value, dict):
        return {
            ledger.cleaned(key, person, by="withheld"): cleaned_json(item, person, ledger)
            for key, item in value.items()
            if key not in _POINTERS
        }
    if isinstance(value, list):
        return [cleaned_json(item, person, ledger) for item in value]
    if isinstance(value, int) and not isinstance(value, bool) and not is_measure(str(value)):
        return value if ledger.cleaned(str(value), person) == str(value) else MISSING
    return ledger.cleaned(value, person) if isinstance(value, str) else value


def needed_keys(sidecar: Mapping[str, Any], place: str, ledger: Ledger) -> dict[str, Any]:
    """Of a sidecar that was not asked for but that a kept file needs, all that shows no identifier."""
    kept = {}
    for key, value in sidecar.items():
        is_private = meaning(key) in _PRIVATE_KEYS and not isinstance(value, dict)
        if ledger.asked("key", key) or not (is_private or _identifies(value, ledger)):
            kept[key] = value
        else:
            ledger.leave_out(f"{place}: {key}", "It may identify someone", "key:NAME")
    return kept


def _identifies(value: Any, ledger: Ledger) -> bool:
    if isinstance(value, dict):
        return any(_identifies(item, ledger) for item in value.values())
    return isinstance(value, str) and ledger.identifies(value)


def _owner(name: Name, ledger: Ledger) -> str:
    return next(ledger.pseudonyms.quoted(name.relative), "")


def _lines(text: str, person: str, ledger: Ledger) -> str:
    lines = text.split("\n")
    return "\n".join(ledger.cleaned(line, person) if _MAY_IDENTIFY.search(line) else line for line in lines)


def _unpacked_text(path: Path) -> str | None:
    """None if what is packed is no text, or too large to rewrite."""
    with suppress(OSError, EOFError, zlib.error, InputError), gzip.open(path) as file:
        if as_text(file.read(_HEAD)) is not None:
            file.seek(0)
            data = file.read(MAX_TEXT_BYTES + 1)
            return decode_text(data, path) if len(data) <= MAX_TEXT_BYTES else None
    return None


def _search(path: Path, name: Name, ledger: Ledger) -> None:
    """Look at the start of a file, and of each that is packed in it, where formats keep their metadata."""
    known = Secrets(frozenset(v for v in ledger.unwanted.values if len("".join(v)) >= _FEWEST_IN_BINARY))
    for member, head in contents_of(path, name.relative):
        runs = (run.replace(b"\0", b"").decode() for run in _TEXT_IN_BINARY.findall(head))
        text = "\n".join([member.removeprefix(name.relative.removesuffix(".gz")), *runs])
        if known.found_in(text) or ledger.pseudonyms.spelled_out_in(text, _FEWEST_IN_BINARY):
            raise HoldsIdentifierError


def _table(
    text: str, path: Path, name: Name, target: str, ledger: Ledger, stimulus: Callable[[str], str]
) -> bytes | None:
    """None if it is no table of people and BIDS does not describe it."""
    first = re.split(r"[\t,;]", text.lstrip("\n").partition("\n")[0])
    key = next((column_name(heading) for heading in first if meaning(heading.strip('" ')) == LABEL), "")
    is_bids = is_described(name) and name.extension == ".tsv"
    if name.folder == "phenotype" and is_bids:
        key = "participant_id"
    if not (key or is_bids) or name.suffix == "motion":  # which has no header
        return None
    first_heading, numeric = _BIDS_TABLES.get(name.suffix if is_bids else "", ("", ()))
    table = parse_table(text, path, key or first_heading, numeric)
    listed = [ledger.pseudonyms.person(cell) for cell in table.columns.get(key, ())]
    if key != "participant_id" and 2 * sum(map(bool, listed)) <= len(listed):
        key, listed = "", [_owner(name, ledger)] * len(table)
    columns = [_column(table, column, key, listed, target, ledger, stimulus) for column in table.columns]
    rows = list(zip(*columns, strict=True))
    if key:  # the order of people may be that of enrolment
        people = [(ledger.labels[p], row) for p, row in zip(listed, rows, strict=True) if p in ledger.labels]
        rows = [row for _, row in sorted(people, key=lambda pair: pair[0])]
    header = [
        column
        if column in ("participant_id", first_heading, *numeric)
        else ledger.cleaned(heading, by="withheld")
        for column, heading in table.headings.items()
    ]
    if name.extension == ".tsv":
        return table_bytes(header, rows)
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows([header, *rows])
    return written.getvalue().encode(errors="replace")


def _column(
    table: Table,
    name: str,
    key: str,
    people: list[str],
    target: str,
    ledger: Ledger,
    stimulus: Callable[[str], str],
) -> list[str]:
    cells = [
        c if p in ledger.labels or not key else MISSING
        for c, p in zip(table.columns[name], people, strict=True)
    ]
    if name == key:
        return [ledger.labels.get(person, MISSING) for person in people]
    if name in ("session_id", "session", "ses"):
        return [released_session(cell, person, ledger) for cell, person in zip(cells, people, strict=True)]
    if name == "stim_file":
        return list(map(stimulus, cells))
    if ledger.asked("column", name):
        return kept_cells(table.headings[name], cells, people, target, ledger)
    pairs = list(zip(cells, people, strict=True))
    cleaned = {
        pair: pair[0] if is_measure(pair[0]) else ledger.cleaned(*pair) for pair in dict.fromkeys(pairs)
    }
    return [cleaned[pair] for pair in pairs]
