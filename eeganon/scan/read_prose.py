"""The fields of running text and programs: their lines."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from eeganon.bids.layout import Name
from eeganon.bids.text import read_text
from eeganon.scan import field
from eeganon.scan.field import Field
from eeganon.scan.folders import Purpose, is_named_after_someone, purpose_of

_CREDITS = ("license", "licence", "copying", "citation", "authors", "contributors")
_CHANGES = ("changes", "changelog", "news")
# Decimals and counts of up to six digits make no date and no personal number.
_MEASUREMENTS = re.compile(r"(?:[-+]?(?:\d{0,6}\.\d++(?:[eE][-+]?\d++)?|\d{1,3}+)(?:[\s,;]++|$))*+")
_MARKUP = re.compile(r"<style.*?</style>|<svg.*?</svg>|<[^<>]*>", re.DOTALL)


def role_of(name: Name, *, is_program: bool) -> str:
    purpose = purpose_of(name.relative)
    if name.suffix in _CREDITS or name.extension == ".bib" or name.folder == "LICENSES":
        return field.CREDIT
    if purpose is Purpose.PERSON:
        return field.TEXT
    if name.suffix in _CHANGES:
        return field.CHANGES
    if is_program:
        return field.PROGRAM
    from_the_lab = purpose is Purpose.SOURCE and "readme" not in name.suffix
    return field.TEXT if from_the_lab or is_named_after_someone(name.relative) else field.PROSE


def prose_fields(path: Path, role: str) -> Iterator[Field]:
    return line_fields(read_text(path).split("\n"), role)


def line_fields(lines: list[str], role: str) -> Iterator[Field]:
    """Each line once, but for those that hold only measurements."""
    numbers = dict(zip(reversed(lines), range(len(lines), 0, -1), strict=True))
    for text in dict.fromkeys(lines):
        if not _MEASUREMENTS.fullmatch(text.strip()):
            yield Field("text", text, role, numbers[text])


def report_fields(path: Path) -> Iterator[Field]:
    """The page that eeganon writes into a release."""
    page = read_text(path)
    if 'id="private"' in page:
        yield Field(field.FILE, "eeganon's private report", "mapping")
    else:
        texts = dict.fromkeys(html.unescape(text).strip() for text in _MARKUP.split(page))
        yield from (Field("text", text, field.OWN) for text in texts if text)
