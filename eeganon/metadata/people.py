"""Tables about people: participants.tsv, sessions.tsv, scans.tsv and those in phenotype/."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from eeganon.bids.columns import Column, column_of
from eeganon.bids.tables import MISSING, Table, number, table_bytes
from eeganon.bids.text import json_bytes
from eeganon.bids.units import YEAR, seconds_in
from eeganon.metadata import ages
from eeganon.metadata.categories import (
    SPELLINGS,
    Cell,
    categories,
    category,
    gives_no_answer,
    group_key,
    groups,
    may_name_a_group,
)
from eeganon.metadata.columns import describe, levels_of, wants_text
from eeganon.metadata.kept_values import kept_cells
from eeganon.metadata.ledger import Ledger

Row = Mapping[str, str]
_AGE_WITH_UNIT = re.compile(r"age(?:_in_|in|_|(?=[a-z]{3}))(?!min$)([a-z]+)")
_ALLOWED = ("age", "group", *SPELLINGS)
_BIDS_COLUMNS = ("species", "strain", "strain_rrid", "pathology")
_NO_AGE = re.compile(r"9{3,}(\.0)?|-\d+(\.0)?")
_OF_THE_ORIGINAL = ("Format", "Units", "Minimum", "Maximum")


@dataclass(eq=False)
class PeopleTable:
    """A table on its way into the release, as `path`.tsv.

    `rows` are from `source`, and `people` say whose each one is. `columns` begin as those that were
    decided elsewhere, such as the labels. `bands` are those of the released ages.
    """

    path: str
    people: Sequence[str]
    rows: Sequence[Row]
    source: Table
    sidecar: Mapping[str, Any]
    columns: dict[str, list[str]]
    bands: list[ages.Band | None] = field(default_factory=list)

    @cached_property
    def originals(self) -> dict[str, str]:
        """Each column's name in the release, and in the original. `age_months` may be the only age."""
        names = {name: name for row in self.rows for name in row}
        for name in () if "age" in names else list(names):
            if (found := _AGE_WITH_UNIT.fullmatch(name)) and seconds_in(found[1]):
                return names | {"age": name}
        return names

    def heading(self, name: str) -> str:
        """BIDS spells its own columns in lower case. Others stay as the lab's scripts know them."""
        is_own = name in (*_ALLOWED, *_BIDS_COLUMNS) or name not in self.originals
        return name if is_own else self.source.headings.get(name, name)

    def column(self, name: str) -> Column:
        original = self.originals.get(name, name)
        column = column_of(self.source, self.sidecar, original)
        return column if original == name else Column(column.entry, _AGE_WITH_UNIT.sub(r"\1", original))

    def cells(self, name: str) -> list[Cell]:
        column, original = self.column(name), self.originals[name]
        texts = column.as_meant(tuple(row.get(original, MISSING) for row in self.rows))
        return [Cell(text, person, column) for text, person in zip(texts, self.people, strict=True)]


def release_columns(
    tables: Sequence[PeopleTable], place: str, ledger: Ledger, *, allowed: bool = True
) -> None:
    """Add the columns that were asked for and, if `allowed`, age, sex, handedness and group.

    `place` is the end of the name that all these tables have. They are judged together, as one cohort.
    """
    for name in dict.fromkeys(name for table in tables for name in table.originals):
        having = [table for table in tables if name in table.originals]
        cells = [cell for table in having for cell in table.cells(name)]
        bands: list[ages.Band | None] = []
        if ledger.asked("column", name):
            released = _asked(having[0].heading(name), cells, f"*{place}", ledger)
        elif name not in _ALLOWED:
            ledger.leave_out(f"{place}: {name}", "A column that is not on the allow-list", "column:NAME")
            continue
        elif not allowed:
            ledger.leave_out(f"{place}: {name}", "It would undo --min-peers", "column:NAME")
            ledger.warn(f"{place}: `{name}` was left out for --min-peers. `--keep column:{name}` keeps it.")
            continue
        else:
            bands = _bands(cells, ledger.keep.age_band) if name == "age" else []
            released = _allowed(name, cells, bands, ledger)
            _say_losses(name, cells, released, place, ledger)
        start = 0
        for table in having:
            stop = start + len(table.rows)
            table.columns[name], table.bands = released[start:stop], bands[start:stop] or table.bands
            start = stop


def _asked(name: str, cells: Sequence[Cell], within: str, ledger: Ledger) -> list[str]:
    released = kept_cells(
        name, [cell.text for cell in cells], [cell.person for cell in cells], within, ledger
    )
    for index, cell in enumerate(cells if name == "age" else ()):
        if number(cell.text) and (years := ages.years_in(cell.text, cell.column) or 0) > ages.OLDEST:
            oldest = ages.OLDEST * YEAR / (seconds_in(cell.column.unit or cell.column.unit_in_prose) or YEAR)
            released[index] = MISSING if years > ages.OLDEST_POSSIBLE else f"{oldest:.0f}"
            ledger.change(f"Ages were capped at {ages.OLDEST} years, as BIDS asks.")
    return released


def _bands(cells: Sequence[Cell], width: int) -> list[ages.Band | None]:
    years = [
        None if _NO_AGE.fullmatch(cell.text) else ages.years_in(cell.text, cell.column) for cell in cells
    ]
    read = [value for value in years if value is not None]
    # If many are impossible, the unit is not what was assumed, and the possible ones are wrong too.
    impossible = sum(value > ages.OLDEST_POSSIBLE for value in read)
    oldest = -1 if 4 * impossible > len(read) else ages.OLDEST_POSSIBLE
    return [None if value is None or value > oldest else ages.band_of(value, width) for value in years]


def _allowed(
    name: str, cells: Sequence[Cell], bands: Sequence[ages.Band | None], ledger: Ledger
) -> list[str]:
    if name == "age":
        return [band.middle if band else MISSING for band in bands]
    return groups(cells, ledger) if name == "group" else categories(cells, SPELLINGS[name])


def _say_losses(
    name: str, cells: Sequence[Cell], released: Sequence[str], place: str, ledger: Ledger
) -> None:
    given = [
        new
        for cell, new in zip(cells, released, strict=True)
        if new != MISSING or not gives_no_answer(cell.column.meaning(cell.text) or cell.text)
    ]
    if lost := given.count(MISSING):
        cause = {
            "age": "they or their `Units` are not understood",
            "group": "one person alone has them, or they may identify someone",
        }.get(name, "they are not understood")
        ledger.leave_out(f"{place}: some values of {name}", "Rare or unknown values", "column:NAME")
        ledger.warn(
            f"{place}: {lost} of {len(given)} values of `{name}` became n/a, since {cause}. "
            f"`--keep column:{name}` keeps the column as it is."
        )


def write_table(table: PeopleTable, place: str, ledger: Ledger) -> None:
    """Rows are sorted, since their order may be that of enrolment."""
    rows = sorted(zip(*table.columns.values(), strict=True))
    ledger.files[f"{table.path}.tsv"] = table_bytes(list(map(table.heading, table.columns)), rows)
    within = f"*{place.removesuffix('.tsv')}.json"
    described = {
        table.heading(name): entry
        for name in sorted(table.columns.keys() & table.originals.keys())
        if (entry := _described(table, name, within, ledger))
    }
    if described:
        ledger.files[f"{table.path}.json"] = json_bytes(described)


def _described(table: PeopleTable, name: str, within: str, ledger: Ledger) -> dict[str, Any]:
    column, cells, asked = table.column(name), set(table.columns[name]), ledger.keep.has("column", name)
    if name == "age" and not asked:
        return ages.describe_bands(set(filter(None, table.bands)), ledger.keep.age_band, column)
    described = describe(name, column, cells, within, ledger)
    spelled = {group_key(cell): cell for cell in sorted(cells)}
    if name in SPELLINGS and not asked:
        described = {key: value for key, value in described.items() if key not in _OF_THE_ORIGINAL}
        letters = {category(cell, Column({}), SPELLINGS[name]): cell for cell in sorted(cells)}
        spelled = {
            group_key(level): letters.get(letter, MISSING)
            for level in column.levels
            if (letter := category(level, column, SPELLINGS[name]))
        } | {cell: cell for cell in cells if cell.isdigit()}
        if not any(map(str.isdigit, cells)) and not wants_text(name, ledger):
            return described
    elif asked:
        spelled = {group_key(level): ledger.as_asked(level, within) for level in column.levels} | spelled
    levels = levels_of(
        name,
        column,
        cells,
        lambda level: spelled.get(group_key(level), MISSING),
        lambda text: may_name_a_group(text, ledger),
        within,
        ledger,
    )
    if name in SPELLINGS and not levels and any(number(cell) is not None for cell in cells):
        levels = dict.fromkeys(sorted(cells - {MISSING}), "As coded in the original")
    return described | {"Levels": levels} if levels else described
