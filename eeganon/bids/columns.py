"""What a table's sidecar says of one column: its unit, its levels, and how its lists are separated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from eeganon.bids.tables import (
    MISSING,
    Table,
    column_name,
    is_missing,
    may_mark_thousands,
    number,
    with_decimal_point,
)
from eeganon.bids.units import seconds_in

_CODED_IN_PROSE = re.compile(r"(?<![\w.])(\d)\s*[=:]\s*([^\W\d_][^,;()=:\d]*)")
_PLAINLY_DECIMAL = re.compile(r"[+-]?(0,\d\d+|\d+,0\d(\d\d+)?)")
_UNIT_IN_PROSE = re.compile(r"(?i)(?:\bin (?:\w+ed |whole |full )?|[(\[])([^\W\d_]{2,})\b")


@dataclass(frozen=True, eq=False)
class Column:
    """`entry` is the sidecar's object for the column. `own_unit` is one that the table itself gives."""

    entry: Mapping[str, Any]
    own_unit: str = ""

    def get(self, key: str) -> Any:
        """A field of the entry, in any letter case."""
        return next((value for name, value in self.entry.items() if name.casefold() == key.casefold()), None)

    @cached_property
    def unit(self) -> str:
        given = (self.own_unit, self.get("Units"), self.get("Unit"))
        texts = (text.strip() for text in given if isinstance(text, str))
        return next((text for text in texts if text and not is_missing(text)), "")

    @cached_property
    def unit_in_prose(self) -> str:
        """The one unit of time that a description such as `Age in months` names."""
        named = {seconds_in(word): word for word in _UNIT_IN_PROSE.findall(self._prose)}
        named.pop(None, None)
        return next(iter(named.values())) if len(named) == 1 else ""

    @cached_property
    def delimiter(self) -> str:
        mark = self.get("Delimiter")
        return mark if isinstance(mark, str) and re.fullmatch(r"[^\w\t\n\r]{1,2}|_", mark) else ""

    @cached_property
    def levels(self) -> dict[str, Any]:
        """Each declared value, with its description as the sidecar gives it."""
        levels = self.get("Levels")
        if isinstance(levels, list):
            return {str(level): str(level) for level in levels if isinstance(level, str | int | float)}
        if isinstance(levels, dict):
            return levels
        return {code: text.strip(" .") for code, text in _CODED_IN_PROSE.findall(self._prose)}

    def meaning(self, cell: str) -> str:
        """What the levels say that a cell stands for, or an empty string."""
        level = self.levels.get(cell, self._loose_levels.get(_loose(cell)))
        text = Column(level).get("Description") if isinstance(level, dict) else level
        return text.strip() if isinstance(text, str) and cell != MISSING else ""

    @cached_property
    def declared(self) -> dict[str | float, str]:
        """The values that the levels or the HED annotations list, by a form that ignores their spelling."""
        hed = self.get("HED")
        return {_loose(level): level for level in (*(hed if isinstance(hed, dict) else ()), *self.levels)}

    def as_meant(self, cells: tuple[str, ...]) -> tuple[str, ...]:
        """Undo what a spreadsheet did to numbers: `1.0` for a declared code `1`, and `0,25` for `0.25`."""
        if not self.declared and "," not in "".join(cells):
            return cells
        distinct = set(cells) - {MISSING}
        read = {cell: cell for cell in distinct}
        commas = [cell for cell in distinct if with_decimal_point(cell) != cell]
        if commas and not self.delimiter and all(number(with_decimal_point(c)) is not None for c in distinct):
            # Without a unit or a telling zero, `1,2` may be a list.
            is_measure = self.unit and not all(map(may_mark_thousands, commas))
            if is_measure or any(map(_PLAINLY_DECIMAL.fullmatch, commas)):
                read = {cell: with_decimal_point(cell) for cell in distinct}
        for cell, text in read.items() if self.declared else ():
            if text not in self.levels and (value := number(text)) is not None:
                read[cell] = self.declared.get(value, text)
        return cells if all(old == new for old, new in read.items()) else tuple(read.get(c, c) for c in cells)

    def items(self, cell: str) -> list[str]:
        return (
            [item.strip() for item in cell.split(self.delimiter)]
            if self.delimiter and cell != MISSING
            else [cell]
        )

    @cached_property
    def _loose_levels(self) -> dict[str | float, Any]:
        return {_loose(level): text for level, text in self.levels.items()}

    @cached_property
    def _prose(self) -> str:
        texts = (self.get("Description"), self.get("LongName"))
        return "; ".join(text for text in texts if isinstance(text, str))


UNDESCRIBED = Column({})


def column_of(table: Table, sidecar: Mapping[str, Any], name: str) -> Column:
    entry = sidecar.get(table.headings.get(name, name))
    if entry is None:
        # A key that another column spells exactly is that column's.
        others = set(table.headings.values())
        alike = (key for key in sidecar if key not in others and _without_unit(key) == name)
        entry = sidecar.get(next(alike, ""))
    unit = table.units.get(name, "")
    if not (isinstance(entry, dict) or unit):
        return UNDESCRIBED
    return Column(entry if isinstance(entry, dict) else {}, unit)


def as_meant(table: Table, sidecar: Mapping[str, Any]) -> Table:
    """The same table, if `Column.as_meant` changes none of its cells."""
    columns = {name: column_of(table, sidecar, name).as_meant(cells) for name, cells in table.columns.items()}
    return table if columns == table.columns else replace(table, columns=columns)


def _without_unit(key: str) -> str:
    return column_name(re.split(r"[(\[]", key)[0])


def _loose(level: str) -> str | float:
    """A spreadsheet turns the code `1` into `1.0`, and people change the case."""
    value = number(level.strip())
    return level.strip().casefold() if value is None else value
