"""Tables about people: participants.tsv, sessions.tsv and those in phenotype/."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from eeganon.bids.tables import MISSING, number, table_bytes
from eeganon.bids.text import json_bytes
from eeganon.metadata.ledger import Ledger, is_technical
from eeganon.metadata.sidecar import described_columns

OLDEST = 89
_SEXES = {"M": "m male man", "F": "f female woman w", "O": "o other d diverse nonbinary non-binary"}
_HANDS = {"R": "r right right-handed", "L": "l left left-handed", "A": "a ambidextrous ambi both mixed"}
_SPELLINGS = {"sex": _SEXES, "gender": _SEXES, "handedness": _HANDS, "hand": _HANDS}
_PER_YEAR = {"month": 12, "week": 52.18, "day": 365.25}

Row = Mapping[str, str]


def allowed_columns(
    rows: Sequence[Row], sidecar: Mapping[str, Any], place: str, ledger: Ledger
) -> dict[str, list[str]]:
    """Age, sex, handedness and group, and the columns that were asked for."""
    about = {key.casefold(): entry for key, entry in sidecar.items() if isinstance(entry, dict)}
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name, MISSING) for row in rows]
        if ledger.asked("column", name):
            ledger.exempt.add(name)
            columns[name] = [ledger.as_asked(cell) for cell in cells]
        elif name == "age":
            units = str(about.get(name, {}).get("Units", ""))
            columns[name] = [banded_age(cell, units, ledger.keep.age_band) for cell in cells]
        elif name in _SPELLINGS:
            columns[name] = [_category(cell, _SPELLINGS[name], about.get(name, {})) for cell in cells]
        elif name == "group":
            columns[name] = _groups(cells, ledger)
        else:
            ledger.leave_out(f"{place}: {name}", "A column that is not on the allow-list", "column:NAME")
            continue
        if sum(cell == MISSING for cell in columns[name]) > cells.count(MISSING):
            ledger.leave_out(f"{place}: some values of {name}", "Rare or unknown values", "column:NAME")
    return columns


def banded_age(cell: str, units: str, width: int) -> str:
    """The middle of the band, as a whole number of years. All ages over 89 fall in the band of 89."""
    cell = cell if number(cell) is None else f"{number(cell):.3f}"
    found = re.fullmatch(r"[>≥]? ?(\d{1,5}(?:[.,]\d+)?)(?: ?[-–] ?\d+| ?\+)? ?([a-zA-Z]*)\.?", cell)
    if not found:
        return MISSING
    unit = (found[2] or units).lower()
    per_year = next((n for name, n in _PER_YEAR.items() if unit and name.startswith(unit.rstrip("s"))), 1)
    years = float(found[1].replace(",", ".")) / per_year
    if years > 130:
        return MISSING
    return str(min(int(min(years, OLDEST) // width * width + width // 2), OLDEST))


def _category(cell: str, spellings: Mapping[str, str], about: Mapping[str, Any]) -> str:
    """A known word in a spelling that BIDS accepts, or else a one-digit code."""
    levels = about.get("Levels")
    meant = str(levels.get(cell, "")) if isinstance(levels, dict) else ""
    for text in (cell, meant):
        for letter, known in spellings.items():
            if text.casefold() in known.split():
                return text if text.casefold() in known.split()[:2] else letter
    return cell if re.fullmatch(r"\d", cell) else MISSING


def _groups(cells: Sequence[str], ledger: Ledger) -> list[str]:
    """A group of one is a note about that person."""
    counts = Counter(cells)
    safe = {
        cell
        for cell, count in counts.items()
        if (count > 1 or (len(cells) < 4 and is_technical(cell))) and len(cell) <= 60
    }
    return [cell if cell in safe and not ledger.identifies(cell) else MISSING for cell in cells]


def write_table(
    path: str, columns: Mapping[str, Sequence[str]], sidecar: Mapping[str, Any], ledger: Ledger
) -> None:
    """Rows are sorted, since their order may be that of enrolment."""
    ledger.files[f"{path}.tsv"] = table_bytes(list(columns), sorted(zip(*columns.values(), strict=True)))
    described = described_columns(sidecar, list(columns), ledger)
    if "age" in columns and not ledger.keep.has("column", "age"):
        text = f"The middle of a band of {ledger.keep.age_band} years. The last band has all who are older."
        described["age"] = {"Description": text, "Units": "year"}
    for name in _SPELLINGS.keys() & columns.keys():
        if any(cell.isdigit() for cell in columns[name]) and "Levels" not in described.get(name, {}):
            levels = sorted(set(columns[name]) - {MISSING})
            described[name] = {"Levels": dict.fromkeys(levels, "As coded in the original")}
    if described:
        ledger.files[f"{path}.json"] = json_bytes(dict(sorted(described.items())))
