"""Write BrainVision in blocks, under a fresh header: multiplexed, in float32, with no dates."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eeganon.bids.formats.brainvision.reader import COMMA, NEW_SEGMENT
from eeganon.bids.formats.matrix_file import MatrixFile
from eeganon.bids.formats.signal_file import Contents, Replacement
from eeganon.bids.formats.write_plan import Meant, kept_unit, measure, one_line, spans, storable_events
from eeganon.data.recording import Event

_CODES = {"S": "Stimulus", "R": "Response"}


def write_brainvision(
    target: Path, original: MatrixFile, contents: Contents, replacements: Sequence[Replacement]
) -> Meant:
    new, rate = measure(original, contents, replacements), original.channels[0].rate
    kept = [row for row in contents.names if row not in new]
    integers = _needs_integers(original, kept)
    scales = {
        row: (original.resolutions[row], kept_unit(original.stored_units[row], contents.units[row]))
        for row in kept
    }
    scales |= {row: (_step(samples.peak) if integers else 1.0, samples.unit) for row, samples in new.items()}
    names = {row: one_line(name).strip() or str(row + 1) for row, name in contents.names.items()}
    events = [_on_samples(event, rate) for event in storable_events(contents.annotations)]

    common = ["", "[Common Infos]", "Codepage=UTF-8", f"DataFile={target.stem}.eeg"]
    _write_lines(
        target,
        "Brain Vision Data Exchange Header File Version 1.0",
        *common,
        f"MarkerFile={target.stem}.vmrk",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(names)}",
        f"SamplingInterval={_interval(rate)}",
        *("", "[Binary Infos]", f"BinaryFormat={'INT_32' if integers else 'IEEE_FLOAT_32'}"),
        *("", "[Channel Infos]"),
        *(_channel_line(number, names[row], *scales[row]) for number, row in enumerate(names, 1)),
        *("", "[Comment]"),
    )
    _write_lines(
        target.with_suffix(".vmrk"),
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *common,
        *("", "[Marker Infos]", *_marker_lines(original, events, rate)),
    )
    gains = {row: 1 / (scales[row][0] * samples.factor) for row, samples in new.items()}
    _write_samples(target.with_suffix(".eeg"), original, list(names), replacements, gains, integers)
    tolerances = {row: samples.tolerance(scales[row][0] if integers else 0) for row, samples in new.items()}
    return Meant(tuple(names.values()), tuple(events), original.split_at(events).stretches, tolerances)


def _needs_integers(original: MatrixFile, kept: list[int]) -> bool:
    """Whether the channels that pass unchanged hold 32-bit trigger codes that float32 would round."""
    if not kept or np.can_cast(original.numbers.dtype, np.float32):
        return False
    rounded = False
    for start, stop in spans(original.channels[0].samples, len(original.channels)):
        values = original.read_stored(kept, start, stop)
        with np.errstate(over="ignore", invalid="ignore"):
            if (values.astype(np.int32) != values).any():
                return False
            rounded |= bool((values.astype(np.float32) != values).any())
    return rounded


def _write_samples(
    path: Path,
    original: MatrixFile,
    order: list[int],
    replacements: Sequence[Replacement],
    gains: dict[int, float],
    integers: bool,
) -> None:
    kept = [row for row in order if row not in gains]
    column = {row: index for index, row in enumerate(order)}
    with path.open("wb") as file:
        for start, stop in spans(original.channels[0].samples, 4 * len(order)):
            block = np.empty((len(order), stop - start), "<i4" if integers else "<f4")
            for replacement in replacements:
                rows = replacement.rows
                gain = np.array([gains[row] for row in rows], np.float64 if integers else np.float32)
                samples = replacement.source.read(start, stop) * gain[:, None]
                if integers:
                    np.rint(samples, out=samples)
                elif original.may_hold_nan:
                    samples[np.isnan(original.read(rows, start, stop))] = np.nan
                block[[column[row] for row in rows]] = samples
            if kept:
                block[[column[row] for row in kept]] = original.read_stored(kept, start, stop)
            file.write(np.ascontiguousarray(block.T).data)


def _step(peak: float) -> float:
    return 10.0 ** math.ceil(math.log10((peak or 1.0) / 2e9))


def _decimal(value: float) -> str:
    return np.format_float_positional(value, trim="-")


def _interval(rate: float) -> str:
    """In microseconds. Of the nearest numbers, the shortest that gives the very rate back."""
    exact = 1e6 / rate
    near = [
        value
        for value in (exact, math.nextafter(exact, 0), math.nextafter(exact, math.inf))
        if 1e6 / value == rate
    ]
    return min(map(_decimal, near or [exact]), key=len)


def _channel_line(number: int, name: str, resolution: float, unit: str) -> str:
    # An empty unit would mean microvolts.
    unit = "µV" if unit == "uV" else one_line(unit).replace(",", " ").strip() or "n/a"
    return f"Ch{number}={name.replace(',', COMMA)},,{_decimal(resolution)},{unit}"


def _on_samples(event: Event, rate: float) -> Event:
    """As a marker can hold it: on a sample, and labelled `Type/Description`."""
    kind, slash, _ = event.label.partition("/")
    typed = slash and event.label != "n/a" and kind.strip().lower() != NEW_SEGMENT.lower()
    code = re.fullmatch(r"([SR]) *\d+", event.label)
    label = event.label.lstrip() if typed else f"{_CODES[code[1]] if code else 'Comment'}/{event.label}"
    return Event(
        round(event.onset * rate) / rate, round(event.duration * rate) / rate, label.replace(COMMA, ",")
    )


def _marker_lines(original: MatrixFile, events: list[Event], rate: float) -> list[str]:
    segments = [Event(stretch.start, 1 / rate, f"{NEW_SEGMENT}/") for stretch in original.stretches]
    lines = []
    for number, event in enumerate(sorted(segments + events, key=lambda event: event.onset), 1):
        label = event.label.replace(",", COMMA).replace("/", ",", 1)
        lines.append(f"Mk{number}={label},{round(event.onset * rate) + 1},{round(event.duration * rate)},0")
    return lines


def _write_lines(path: Path, *lines: str) -> None:
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
