"""Write the BIDS dataset that a plan describes."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from eeganon.bids.channels import describe_channels
from eeganon.bids.formats.files import open_signal_file
from eeganon.bids.kinds import TRIGGER
from eeganon.bids.tables import MISSING, table_bytes
from eeganon.engine.workers import Progress
from eeganon.errors import InputError
from eeganon.workflows.importing.converting import convert_recording, events_in
from eeganon.workflows.importing.copying import copy_recording
from eeganon.workflows.importing.events import events_table
from eeganon.workflows.importing.names import Target
from eeganon.workflows.importing.people import Header, participants_files
from eeganon.workflows.importing.plan import Plan
from eeganon.workflows.importing.sources import is_bids_format, read_raw

_README = """\
# EEG imported into BIDS

This dataset is NOT anonymised. Its labels, headers and signals are those of the original recordings, and may
identify people. Do not share it. `eeganon release` writes a copy that is meant for sharing.
"""


def write_dataset(plan: Plan, root: Path, notes: list[str], progress: Progress | None) -> dict[str, str]:
    """Return the cause for each recording that failed. Nothing of those is left in `root`."""
    from mne_bids import make_dataset_description

    failed, headers, scans = {}, defaultdict(list), defaultdict(list)
    for done, (name, target) in enumerate(plan.targets.items(), 1):
        try:
            path, header = _write_recording(plan.folder, name, root, target, notes)
        except InputError as error:
            failed[name] = str(error)
            _remove(root, target)
        else:
            headers[target.subject].append(header)
            started = f"{header.started:%Y-%m-%dT%H:%M:%S}" if header.day else MISSING
            scans[target.folder].append((f"eeg/{path.name}", started))
        if progress:
            progress("Writing BIDS", done, len(plan.targets))
    files = participants_files(headers, plan.rows, notes) | {"README": _README.encode()}
    for folder, rows in scans.items():
        files[f"{folder}/{folder.replace('/', '_')}_scans.tsv"] = table_bytes(("filename", "acq_time"), rows)
    for name, content in files.items():
        (root / name).write_bytes(content)
    make_dataset_description(path=root, name="EEG recordings", verbose="error")
    return failed


def _write_recording(
    folder: Path, name: str, root: Path, target: Target, notes: list[str]
) -> tuple[Path, Header]:
    stem = root / target.stem
    stem.parent.mkdir(parents=True, exist_ok=True)
    if is_bids_format(name):
        original = open_signal_file(folder / name, folder)
        notes += [f"{name}: {note}." for note in original.notes]
        path = copy_recording(original, name, stem, target.task)
        file = open_signal_file(path, root)
        header, annotations = Header(file.started, _person_in_edf(folder, name)), file.annotations
        is_trigger = [channel.kind == TRIGGER for channel in describe_channels(file, None).channels]
    else:
        raw = read_raw(folder, name)
        path = convert_recording(raw, name, root, target, notes)
        file = open_signal_file(path, root)
        header, annotations = Header(raw.info["meas_date"], raw.info["subject_info"] or {}), events_in(raw)
        types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
        is_trigger = [types.get(channel.name) == "stim" for channel in file.channels]
    if table := events_table(file, annotations, [row for row, is_one in enumerate(is_trigger) if is_one]):
        stem.with_name(f"{stem.name}_events.tsv").write_bytes(table)
    return path, header


def _person_in_edf(folder: Path, name: str) -> dict[str, object]:
    """Of the BIDS formats, only EDF and BDF have fields for the person."""
    if name.lower().endswith((".edf", ".bdf")):
        with suppress(InputError):
            return read_raw(folder, name, encoding="latin1").info["subject_info"] or {}
    return {}


def _remove(root: Path, target: Target) -> None:
    stem = root / target.stem
    for path in stem.parent.glob(f"{stem.name}_*"):
        if "-" not in path.name.removeprefix(stem.name):  # else it belongs to a run of this task
            path.unlink()
    for folder in stem.parents:
        if folder == root or any(folder.iterdir()):
            break
        folder.rmdir()
