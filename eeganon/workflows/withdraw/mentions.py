"""Take a person's label out of a table, JSON or prose, and leave the rest as it is."""

import codecs
import json
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from eeganon.bids.tables import MISSING
from eeganon.bids.text import json_bytes

STAND_IN = "withdrawn"
_TABLES = (".tsv", ".csv")
_PERSON = "participant_id"
_ANYBODY = re.compile(r"sub-[^\W_]+")
_MARK = "\ufeff"
_UTF16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def mention_of(label: str) -> re.Pattern[str]:
    """`sub-1` is mentioned in `sub-1_task-rest`, and not in `sub-10`."""
    return re.compile(rf"{re.escape(label)}(?![A-Za-z0-9])", re.IGNORECASE)


def without(label: str, name: str, content: bytes) -> bytes:
    """The content of the text file `name` without the person, in its own encoding and line ends."""
    encoding = _UTF16.get(content[:2])
    codec = (encoding, "surrogatepass") if encoding else ("utf-8", "surrogateescape")
    text, suffix = content.decode(*codec), PurePosixPath(name).suffix.lower()
    mention = mention_of(label)
    if suffix in _TABLES and (mention.search(text) or _PERSON in text.lower()):
        mark = _MARK * text.startswith(_MARK)
        text = mark + _table_without(label, text.removeprefix(mark))
    elif suffix == ".json" and mention.search(text):
        try:
            return json_bytes(_json_without(label, json.loads(text.removeprefix(_MARK))))
        except (ValueError, RecursionError):
            pass
    return mention.sub(STAND_IN, text).encode(*codec)


def _table_without(label: str, text: str) -> str:
    """Their rows and columns go. Where another person's row names them, that cell becomes n/a."""
    mention = mention_of(label)
    delimiter = max("\t,;", key=text[: 2**16].count)
    rows = list(_rows(text, delimiter))
    header = next((cells for cells, _ in rows if _PERSON in map(_plain, cells)), rows[0][0])
    key = next((index for index, cell in enumerate(header) if _plain(cell) == _PERSON), None)
    # A first line that names nobody else is a row of theirs, in a table without a header.
    is_header = key is not None or _names_others(label, delimiter.join(header))
    columns = {index for index, cell in enumerate(header) if is_header and mention.search(cell)}
    lines = []
    for cells, end in rows:
        if key is not None and key < len(cells):
            is_theirs = _plain(cells[key]).removeprefix("sub-") == label.lower().removeprefix("sub-")
        else:
            is_theirs = not (is_header and cells is header) and any(map(mention.search, cells))
        if not is_theirs:
            kept = (cell for index, cell in enumerate(cells) if index not in columns)
            lines.append(delimiter.join(MISSING if mention.fullmatch(_plain(c)) else c for c in kept) + end)
    return "".join(lines)


def _rows(text: str, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """Each row's cells as they are written, quotes and all, and its line end."""
    cell = re.compile(rf'("(?:[^"\t]|"")*"|[^{delimiter}\r\n]*)({delimiter}|\r\n|\r|\n|\Z)')
    cells = []
    for found in cell.finditer(text):
        cells.append(found[1])
        if found[2] != delimiter:
            yield cells, found[2]
            cells = []


def _plain(cell: str) -> str:
    return cell.strip('" ').lower()


def _names_others(label: str, text: str) -> bool:
    return any(found.lower() != label.lower() for found in _ANYBODY.findall(text))


def _json_without(label: str, value: Any) -> Any:
    """Members under their label go, and so do items of lists that are about nobody else."""
    mention = mention_of(label)
    if isinstance(value, dict):
        return {key: _json_without(label, item) for key, item in value.items() if not mention.search(key)}
    if isinstance(value, list):
        texts = map(json.dumps, value)
        return [
            _json_without(label, item)
            for item, text in zip(value, texts, strict=True)
            if not mention.search(text) or _names_others(label, text)
        ]
    return mention.sub(STAND_IN, value) if isinstance(value, str) else value
