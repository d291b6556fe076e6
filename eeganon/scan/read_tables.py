"""The fields of tables: their titles, headings and cells."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from eeganon.bids.layout import Name
from eeganon.bids.tables import MISSING, Table, number, parse_table
from eeganon.bids.text import read_json, read_text
from eeganon.bids.units import YEAR, seconds_in
from eeganon.errors import InputError
from eeganon.scan import field
from eeganon.scan.dates import is_clock_column
from eeganon.scan.field import Field
from eeganon.scan.folders import Purpose, purpose_of
from eeganon.scan.headings import BARE_NAME, LABEL, is_printable, meaning
from eeganon.scan.patterns import listed_names, may_be_record_number
from eeganon.scan.positions import positions_field
from eeganon.scan.read_prose import line_fields
from eeganon.scan.values import typed_number
from eeganon.scan.vocabulary import squash, words

_ABOUT_THINGS = ("channels", "electrodes", "events", "optodes", "dseg", "probseg")
_ABOUT_PEOPLE = ("participants", "sessions", "scans")
_PERSONAL = (LABEL, field.AGE, "name", "birth-date", "record-number", "email", "phone", "address")
_OF_THINGS = frozenset(
    {"x", "theta", "index", "code", "trigger", "marker", "value", "type", "units", "color"}
)
_OLD = {"original", "originalid", "old", "oldid", "oldlabel", "source", "sourceid", "realid", "originallabel"}
_NEW = {"released", "new", "newid", "newlabel", "participantid", "anonymised", "anonymized", "anonid"}
_NEW |= {"pseudonym", "bidsid", "releasedid"}
_CLOCK_WORDS = frozenset(
    {"time", "times", "timestamp", "timestamps", "unix", "posix", "utc", "clock", "date"}
)
# Most columns of events hold nothing else, and one look at the whole column saves thousands at its cells.
_MEASUREMENTS = re.compile(r"(?:(?:[-+]?\d{1,6}+(?:\.\d*+)?+|n/a)\n)*+")
_BILLIONS = re.compile(r"^\+?(?:\d{10}|\d{1,3}(?:[^\d\n]\d{3}){3}|[\d.,]+[eE])", re.MULTILINE)
_SHARE_OF_NAMES = 1 / 3  # the word lists miss many names
_TITLE_LINES = 10
_MOST_VALUES_OF_A_CONSTANT = 3


def table_fields(root: Path, name: Name) -> Iterator[Field]:
    path = root / name.relative
    lines = read_text(path).split("\n")
    try:
        start, table = _parsed(path, lines)
    except InputError:
        yield from line_fields(lines, field.TEXT)  # a ragged table may still hold names
        raise
    yield from line_fields(lines[:start], field.TEXT)
    headings = {squash(heading) for heading in table.headings.values()}
    if headings & _OLD and headings & _NEW and len(table):
        yield Field("columns", "old and new labels", "mapping")
    if name.suffix == "electrodes":
        axes = (map(typed_number, table.column(axis)) for axis in "xy")
        yield from positions_field("positions", zip(*axes, strict=True))
    for position, (column, heading) in enumerate(table.headings.items(), 1):
        yield Field(f"heading {position}", heading, field.TECHNICAL, start + 1)
        where = f"column {heading if is_printable(heading) else position}"
        yield from _cell_fields(where, column, _role(root, name, table, column), table, name, start + 2)


def _cell_fields(where: str, column: str, role: str, table: Table, name: Name, line: int) -> Iterator[Field]:
    """Each value once, at the first line that has it. The cells begin at `line`."""
    cells = table.columns[column]
    if role == field.TEXT and _MEASUREMENTS.fullmatch("\n".join([*cells, ""])):
        return
    first_lines = dict(zip(reversed(cells), range(line + len(cells) - 1, line - 1, -1), strict=True))
    first_lines.pop(MISSING, None)
    if role == field.TEXT and _is_clock(table, column, list(first_lines)):
        role = "date"
    # Among many large numbers, such as samples, one would be somebody's record number by chance.
    few = _is_of_people(name) or len(first_lines) <= _MOST_VALUES_OF_A_CONSTANT
    for cell, first in first_lines.items():
        if role != field.TEXT or number(cell) is None:
            yield Field(where, cell, role, first)
        elif few and column != "sample" and may_be_record_number(cell):
            yield Field(where, cell, field.NUMBER, first)


def _parsed(path: Path, lines: list[str]) -> tuple[int, Table]:
    """The table, and how many lines stand above its header, which is the first that names several columns."""
    top = lines[:_TITLE_LINES]
    mark = max("\t;,|", key=lambda mark: sum(mark in line for line in top))
    named = [[cell for cell in line.split(mark) if cell.strip(' "')] for line in top]
    widest = max(map(len, named))
    start = next(index for index, cells in enumerate(named) if len(cells) > widest // 2 or not widest)
    text = "\n".join(lines[start:])
    first = "_".join("".join(named[start][:1]).strip('"# ').casefold().split())
    with suppress(InputError):
        return start, parse_table(text, path, first, ("age",))
    return start, parse_table(text, path)


def _role(root: Path, name: Name, table: Table, column: str) -> str:
    role = meaning(table.headings[column])
    if column == "stim_file":
        return field.STIMULUS
    if role == field.AGE:
        unit = table.units.get(column) or _unit(root, name, table.headings[column])
        return role if seconds_in(unit) in (None, YEAR) else field.TEXT
    if name.suffix in _ABOUT_THINGS or "channel" in name.suffix:
        return {BARE_NAME: field.TECHNICAL, LABEL: field.TEXT}.get(role, role or field.TEXT)
    if role == BARE_NAME:
        return "name" if _names_people(column, table, name) else field.TEXT
    return role or field.TEXT


def _names_people(column: str, table: Table, name: Name) -> bool:
    """A column `name` is about people, unless its place or its neighbours and cells speak of things."""
    headings = [heading for other, heading in table.headings.items() if other != column]
    if _is_of_people(name) or any(meaning(h) in _PERSONAL and squash(h) != "id" for h in headings):
        return True
    if purpose_of(name.relative) is Purpose.STIMULI:
        return False
    if not any(_OF_THINGS.intersection(words(heading)) for heading in headings):
        return True
    cells = set(table.columns[column]) - {MISSING}
    named = sum(any(listed_names(cell, alone=True, unlisted=True)) for cell in cells)
    return named > _SHARE_OF_NAMES * len(cells)


def _is_of_people(name: Name) -> bool:
    return name.suffix in _ABOUT_PEOPLE or name.folder == "phenotype"


def _unit(root: Path, name: Name, heading: str) -> str:
    """As the table's own sidecar gives it, or else the one at the root."""
    for sidecar in ((root / name.relative).with_suffix(".json"), root / f"{name.suffix}.json"):
        with suppress(InputError):
            described = {key.casefold(): value for key, value in read_json(sidecar).items()}
            if isinstance(entry := described.get(heading.casefold()), dict) and "Units" in entry:
                return str(entry["Units"])
    return ""


def _is_clock(table: Table, column: str, cells: list[str]) -> bool:
    """Outside events, nothing but the heading tells Unix times from other large numbers."""
    timed = "onset" in table.columns or not _CLOCK_WORDS.isdisjoint(words(table.headings[column]))
    if not timed or not _BILLIONS.search("\n".join(cells)):
        return False
    onsets = list(map(typed_number, table.column("onset"))) if "onset" in table.columns else None
    return is_clock_column(list(map(typed_number, table.column(column))), onsets)
