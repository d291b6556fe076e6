"""The tables of filters in a header's [Comment], laid out as BrainVision Recorder writes them."""

import re
from collections.abc import Iterator, Sequence

from eeganon.bids.formats.filters import UNFILTERED, Filters, frequency, setting_text, time_constant
from eeganon.bids.formats.signal_file import StoredChannel

_HEADING = re.compile(r"#\s.*Low Cutoff \[(s|Hz)\]\s+High Cutoff \[(s|Hz)\]")
_GAP = "    "  # readers split the headings at two spaces or more


def read_filters(comment: Sequence[str], names: Sequence[str]) -> list[tuple[Filters, Filters]]:
    """Each channel's hardware and software filters."""
    hardware, software = [UNFILTERED] * len(names), [UNFILTERED] * len(names)
    for index, line in enumerate(comment):
        if not (heading := _HEADING.match(line)):
            continue
        named = "Name" in line
        # The physical channel and the resolution come first, and in later versions its unit.
        skipped = (3 if "Resolution / Unit" in line else 2) if named else 0
        for row, (name, text) in enumerate(zip(names, comment[index + 1 :], strict=False)):
            number, rest = [*text.split(maxsplit=1), ""][:2]
            if number != str(row + 1) or (named and not rest.startswith(name)):
                continue
            low, high, notch = [*rest[len(name) if named else 0 :].split()[skipped:], "", "", ""][:3]
            (hardware if named else software)[row] = Filters(
                frequency(low, heading[1].lower()), frequency(high, heading[2].lower()), frequency(notch)
            )
    return list(zip(hardware, software, strict=True))


def filter_lines(
    channels: Sequence[StoredChannel], names: Sequence[str], scales: Sequence[str]
) -> Iterator[str]:
    """`scales` are like `0.5 µV`. Nothing is written unless a channel has a filter."""
    hardware, software = [c.filters for c in channels], [c.software_filters for c in channels]
    if {*hardware, *software} == {UNFILTERED}:
        return
    heading, *rows = _settings(hardware)
    yield from ("A m p l i f i e r  S e t u p", "", "Channels", "--------")
    yield _GAP.join(("#", "Name", "Phys. Chn.", "Resolution / Unit", heading))
    for number, cells in enumerate(zip(names, scales, rows, strict=True), 1):
        yield _GAP.join((str(number), cells[0], str(number), *cells[1:]))
    if set(software) != {UNFILTERED}:
        heading, *rows = _settings(software)
        yield from ("", "S o f t w a r e  F i l t e r s", f"#{_GAP}{heading}")
        yield from (f"{number}{_GAP}{row}" for number, row in enumerate(rows, 1))


def _settings(filters: Sequence[Filters]) -> list[str]:
    """The heading, and a row for each channel. High-passes take the unit in which they are round."""
    in_hertz = [_cell(stage.highpass) for stage in filters]
    in_seconds = [_cell(stage.highpass and time_constant(stage.highpass)) for stage in filters]
    unit, lows = min(("s", in_seconds), ("Hz", in_hertz), key=lambda choice: len("".join(choice[1])))
    rows = (
        (low, _cell(stage.lowpass or None), _cell(stage.notch or None))
        for low, stage in zip(lows, filters, strict=True)
    )
    return [_GAP.join(cells) for cells in ((f"Low Cutoff [{unit}]", "High Cutoff [Hz]", "Notch [Hz]"), *rows)]


def _cell(value: float | None) -> str:
    return "Off" if value is None else setting_text(value) if value else "DC"
