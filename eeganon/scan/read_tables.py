"""The fields of tables, JSON files and prose."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eeganon.bids.layout import Name
from eeganon.bids.tables import MISSING, Table, number, read_table
from eeganon.bids.text import read_json, read_text
from eeganon.errors import InputError
from eeganon.scan import field
from eeganon.scan.dates import is_clock_reading
from eeganon.scan.field import Field
from eeganon.scan.headings import BARE_NAME, LABEL, is_printable, meaning
from eeganon.scan.names import person_of
from eeganon.scan.vocabulary import squash

_KEYS = {"participants": "participant_id", "events": "onset", "channels": "name", "electrodes": "name"}
_KEYS |= {"scans": "filename", "sessions": "session_id"}
_ABOUT_THINGS = ("channels", "electrodes", "events", "optodes")
_OLD = {"original", "originalid", "old", "oldid", "oldlabel", "source", "sourceid", "realid", "originallabel"}
_NEW = {"released", "new", "newid", "newlabel", "participantid", "anonymised", "anonymized", "anonid"}
_NEW |= {"pseudonym", "bidsid", "releasedid"}
_CREDITS = {"authors", "funding", "license", "howtoacknowledge", "acknowledgements", "referencesandlinks"}
_ABOUT_COLUMNS = {"description", "longname", "levels", "units", "termurl", "format", "hed"}


def table_fields(path: Path, suffix: str) -> Iterator[Field]:
    try:
        table = _read(path, _KEYS.get(suffix, ""))
    except InputError:
        yield from prose_fields(path, field.TEXT)  # a ragged table may still hold names
        raise
    headings = {squash(heading) for heading in table.headings.values()}
    if headings & _OLD and headings & _NEW and len(table):
        yield Field("columns", "old and new labels", "mapping")
    if suffix == "electrodes" and any(number(cell) for cell in table.column("x")):
        yield Field("positions", " ".join(table.column("x") + table.column("y")), field.POSITIONS)
    for position, (name, cells) in enumerate(table.columns.items(), 1):
        heading = table.headings[name]
        where = f"column {heading if is_printable(heading) else position}"
        yield Field(f"heading {position}", heading, field.TECHNICAL, 1)
        yield from _cell_fields(where, cells, _column_role(heading, suffix))


def _read(path: Path, key: str) -> Table:
    """Spreadsheets separate cells in several ways, and the first heading shows which."""
    first = read_text(path).lstrip("\n").partition("\n")[0]
    opening = min((first.partition(mark)[0] for mark in "\t;,"), key=len)
    try:
        return read_table(path, key or "_".join(opening.strip('"# ').casefold().split()))
    except InputError:
        return read_table(path)


def _column_role(heading: str, suffix: str) -> str:
    role = meaning(heading)
    if role == BARE_NAME:
        return field.TECHNICAL if suffix in _ABOUT_THINGS else "name"
    if role == LABEL and suffix in _ABOUT_THINGS:
        return field.TEXT
    return role or field.TEXT


def _cell_fields(where: str, cells: tuple[str, ...], role: str) -> Iterator[Field]:
    lines = dict(zip(reversed(cells), range(len(cells) + 1, 1, -1), strict=True))
    lines.pop(MISSING, None)
    values = [number(cell) for cell in lines] if role == field.TEXT else [None] * len(lines)
    clock = "time" in where.lower() and all(value and is_clock_reading(value) for value in values)
    for (cell, line), value in zip(lines.items(), values, strict=True):
        if value is None or clock:
            yield Field(where, cell, "date" if clock else role, line)


def json_fields(path: Path, name: Name) -> Iterator[Field]:
    suffix = name.suffix
    try:
        content = read_json(path)
    except InputError:
        yield from prose_fields(path, field.TEXT)
        if read_text(path).lstrip().startswith("["):
            return
        raise
    if {"names", "checksums", "policy"} <= content.keys() or {"private", "verdict"} <= content.keys():
        yield Field("file", "eeganon's private record", "mapping")
    if path.name == "report.json" and {"verdict", "summary"} <= content.keys():
        yield from (Field("text", text, field.OWN) for text in dict.fromkeys(_strings(content)))
        return
    about_study = suffix in ("description", "participants", "events") or not person_of(name.relative)
    for position, (key, value) in enumerate(content.items(), 1):
        where = f"key {key if is_printable(key) else position}"
        if suffix == "coordsystem" and key.endswith("Coordinates") and isinstance(value, dict):
            yield Field(where, repr(value), field.POSITIONS)
        role = field.CREDIT if squash(key) in _CREDITS else field.PROSE if about_study else field.TEXT
        yield from _value_fields(where, key, value, role)


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _strings(inner)


def _value_fields(where: str, key: str, value: Any, default: str) -> Iterator[Field]:
    role = meaning(key)
    if role in (BARE_NAME, "") or default == field.CREDIT:
        role = default
    yield Field(where, key, field.TECHNICAL)
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, dict):
            describes_column = any(inner.lower() in _ABOUT_COLUMNS for inner in item)
            for inner, content in item.items():
                person = meaning(inner) == BARE_NAME and meaning(key) == LABEL and not describes_column
                yield from _value_fields(where, "full name" if person else inner, content, default)
        elif isinstance(item, list):
            yield from _value_fields(where, key, item, default)
        elif isinstance(item, str) or (role != default and not isinstance(item, bool | None)):
            yield Field(where, str(item), role)


def prose_fields(path: Path, role: str = field.PROSE) -> Iterator[Field]:
    for line, text in enumerate(read_text(path).split("\n"), 1):
        if text.strip():
            yield Field("text", text, role, line)
