"""Tell electrode positions that were measured on a head from those of a template."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from eeganon.bids.tables import number
from eeganon.bids.text import read_text
from eeganon.scan import field
from eeganon.scan.field import Field
from eeganon.scan.folders import Purpose, is_named_after_someone, person_of, purpose_of
from eeganon.scan.vocabulary import fold

Point = Sequence[float | None]
_TEMPLATE = re.compile(
    r"standard|template|tpl-|default|spher|10[-_]?(?:20|10|05|5)(?!\d)|mni|icbm|colin27|fsaverage"
    r"|hydrocel|gsn|biosemi|easycap|acticap|braincap|waveguard|qui[c]?k-?cap"
)
_MEASURED = re.compile(r"digiti[sz]|polhemus|captrak|measured|individual")
_CELL = re.compile(r"[^\s,;:<>=]+")
_ROUND = 0.01  # how much the radius of a sphere may vary, as a fraction of itself
_FEWEST_ON_A_SPHERE = 2
_BETWEEN_POINTS = ";"


def positions_field(where: str, points: Iterable[Point]) -> Iterator[Field]:
    """Nothing if no point is given. Zeros stand for a position that is not known."""
    known = (point for point in points if any(point) and None not in point)
    if written := sorted({" ".join(f"{value:.4g}" for value in point) for point in known}):
        yield Field(where, _BETWEEN_POINTS.join(written), field.POSITIONS)


def position_file_fields(path: Path, relative: str) -> Iterator[Field]:
    """A text file of positions, in any maker's layout: the last three numbers of a line are a point."""
    lines = [[number(cell) for cell in _CELL.findall(line)] for line in read_text(path).split("\n")]
    points = [[value for value in line if value is not None][-3:] for line in lines]
    in_space = [point for point in points if len(point) == 3]
    if not (is_template(relative) or _lie_on_a_sphere(in_space)):
        yield from list(positions_field(field.FILE, in_space or points)) or [
            Field(field.FILE, "", "head-shape")
        ]


def is_template(path: str) -> bool:
    """Whether its name and place show that a file of positions or a head scan is nobody's."""
    if person_of(path) or is_named_after_someone(path) or _MEASURED.search(fold(path)):
        return False
    return bool(_TEMPLATE.search(fold(path)))


def measured(positions: Sequence[tuple[str, Field]]) -> list[tuple[str, Field]]:
    """Those of the files' positions that are one person's.

    A template's points recur among people, even where each of them lacks other channels.
    """
    owners: dict[str, set[str | None]] = defaultdict(set)
    alike: dict[str, set[str | None]] = defaultdict(set)
    for path, item in positions:
        alike[item.text].add(_owner(path, item))
    for text, people in alike.items():
        for point in text.split(_BETWEEN_POINTS):
            owners[point] |= people - {None}
    own = {text for text in alike if _mostly(len(owners[p]) < 2 for p in text.split(_BETWEEN_POINTS))}
    comparable = len(set().union(*alike.values()) - {None}) > 1
    montages = {item.text for path, item in positions if item.where == field.FILE and not person_of(path)}
    return [
        (path, item)
        for path, item in positions
        if item.text in own
        and (
            not _is_the_studys_montage(path, len(montages))
            if item.where == field.FILE
            else comparable and person_of(path)
        )
    ]


def _owner(path: str, item: Field) -> str | None:
    """The study's own table of positions counts as a person's would. A loose file may be a person's copy."""
    return person_of(path) or (None if item.where == field.FILE else "")


def _is_the_studys_montage(path: str, montages: int) -> bool:
    for_all = purpose_of(path) in (Purpose.CODE, Purpose.STUDY) and not is_named_after_someone(path)
    return for_all and montages == 1


def _mostly(votes: Iterable[bool]) -> bool:
    return statistics.fmean(votes) > 1 / 2


def _lie_on_a_sphere(points: Sequence[Sequence[float]]) -> bool:
    radii = [radius for point in points if (radius := math.hypot(*point))]
    return len(radii) >= _FEWEST_ON_A_SPHERE and max(radii) - min(radii) <= _ROUND * max(radii)
