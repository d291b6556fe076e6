"""Write the manifest of a release: when it is made, or when it is audited later."""

from collections.abc import Mapping
from pathlib import Path

from eeganon.bids.dataset import Dataset
from eeganon.bids.raw_eeg import may_hold_eeg
from eeganon.errors import InputError
from eeganon.storage.checkout import pointer_at, walk
from eeganon.storage.checksums import checksum
from eeganon.storage.figures import Figures
from eeganon.storage.manifest import MANIFEST, Listed, Manifest, list_files, read_manifest, write_manifest
from eeganon.storage.places import check_writable
from eeganon.workflows.scan import fails, scan_files

_JUDGED = ("signal", "table")


def list_release(root: Path, signals: Mapping[str, str], *, kept_on_request: bool) -> dict[str, Listed]:
    """Every file of a release that was just written. `signals` has the signal files' checksums.

    What was kept on request passed the release's own scan unread.
    """
    files = list_files(root, walk(root), signals)
    return _with_doubts(root, files, "high") if kept_on_request else files


def list_audited(release: Dataset) -> dict[str, Listed]:
    """The files of a release as they are before its audit."""
    root = release.root
    check_writable((root / MANIFEST).parent)
    present = [name for name in walk(root) if (root / name).is_file() and not pointer_at(root / name)]
    parts = {part.resolve() for entry in release.entries for part in entry.file.parts}
    signals = {name: checksum(root / name) for name in present if _is_part(root, name, parts)}
    if outside := parts - {(root / name).resolve() for name in signals}:
        raise InputError(f"{min(outside)}: lies in a linked folder. Put the folder itself in {root}.")
    return list_files(root, present, signals)


def record_audit(release: Dataset, listed: Mapping[str, Listed], figures: Figures) -> None:
    """Of two audits of the same files the worse figures stand, so that a lucky one cannot clear them."""
    root = release.root
    if _judged(list_audited(release)) != _judged(listed):
        raise InputError(f"{root}: changed during the audit, so no manifest was written. Run it again.")
    try:
        earlier = read_manifest(root)
    except InputError:
        earlier = None
    if earlier and earlier.figures and not earlier.withdrawn and _judged(earlier.files) == _judged(listed):
        figures = _worse(earlier.figures, figures)
    people = len({entry.subject for entry in release.entries})
    write_manifest(root, Manifest(people=people, figures=figures, files=_with_doubts(root, listed, "medium")))


def _is_part(root: Path, name: str, parts: set[Path]) -> bool:
    """A link from elsewhere to a recording is not that recording."""
    return name.lower().startswith("sub-") and (root / name).resolve() in parts


def _judged(files: Mapping[str, Listed]) -> dict[str, str]:
    return {name: file.cells or file.sha256 for name, file in files.items() if file.role in _JUDGED}


def _with_doubts(root: Path, files: Mapping[str, Listed], least: str) -> dict[str, Listed]:
    """Mark the files that may hold EEG, or in which the scan finds something of severity `least`."""
    findings = scan_files(root, files, show_values=True)["findings"]
    places = {path for finding in findings if fails([finding], least) for path in finding["paths"]}

    def is_doubted(name: str, file: Listed) -> bool:
        if places & {name, *(folder.as_posix() for folder in Path(name).parents)}:
            return True
        return file.role == "other" and may_hold_eeg(root / name, name) is not None

    return {name: file.model_copy(update={"rescan": is_doubted(name, file)}) for name, file in files.items()}


def _worse(earlier: Figures, later: Figures) -> Figures:
    """What the later audit could not decide stays undecided."""
    update = {
        name: pick(was, now)
        for name, pick in (("identified", max), ("membership", max), ("utility_loss", max), ("overlap", min))
        if (was := getattr(earlier, name)) is not None and (now := getattr(later, name)) is not None
    }
    flags = ("holds_original", "fell_to_chance")
    return later.model_copy(update=update | {name: True for name in flags if getattr(earlier, name)})
