"""Carry out `withdraw`. Every step can be repeated, so a run that was stopped is finished by the next."""

import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

from eeganon.errors import InputError
from eeganon.report.wording import counted
from eeganon.storage.checkout import not_checked_out, walk
from eeganon.storage.manifest import MANIFEST, REPORTS, Manifest, read_manifest, write_manifest
from eeganon.storage.places import check_writable, default_private
from eeganon.storage.private import locked
from eeganon.workflows.outcome import Outcome
from eeganon.workflows.withdraw.changes import Changes, apply_changes, manifest_after, people_in, plan_changes
from eeganon.workflows.withdraw.forget import forget, note_withdrawal
from eeganon.workflows.withdraw.person import Recorded, own_record, read_recorded, released_label
from eeganon.workflows.withdraw.remains import peers_warning, what_remains


def withdraw_person(
    release: str | PathLike[str],
    person: str,
    *,
    private: str | PathLike[str] | None = None,
    dry_run: bool = False,
) -> Outcome:
    """Do what `eeganon withdraw` does. `person` is an original or a released label, with or without `sub-`.

    `report` is what `--json` prints. Refused input raises `InputError`, and changes nothing.
    """
    root = Path(release)
    if not any(os.path.lexists(root / name) for name in (MANIFEST, *REPORTS)):
        raise InputError(f"{root}: is no release of eeganon, so nothing was removed. Give a release's root.")
    if hidden := not_checked_out(root):
        raise InputError(f"{root / hidden[0]}: may hold the person, and is not checked out. Check it out.")
    folder = default_private(root) if private is None else Path(private)
    has_private = private is not None or folder.exists()
    with locked(folder) if (folder / "key").exists() and not dry_run else nullcontext():
        recorded = read_recorded(folder) if has_private else []
        return _withdraw(root, f"sub-{person.strip().rstrip('/').removeprefix('sub-')}", recorded, dry_run)


def _withdraw(root: Path, given: str, recorded: Sequence[Recorded], dry_run: bool) -> Outcome:
    manifest = read_manifest(root) if os.path.lexists(root / MANIFEST) else None
    names = list(walk(root))
    present = people_in([*names, *(manifest.files if manifest else ())])
    present |= {folder.name for folder in root.glob("sub-*/")}
    recorded = [release for release in recorded if not present.isdisjoint(release.originals)]
    label = released_label(given, present, recorded)
    own = own_record(root, manifest, label, recorded) if label else None
    if label not in present and not _has_left(given, manifest, present, own, recorded):
        hint = (
            "Check the label."
            if recorded
            else "For an original label, name the private folder with --private."
        )
        raise InputError(f"{root}: holds nobody with this label, so nothing was changed. {hint}")
    if present == {label}:
        raise InputError(f"{root}: holds nobody else. Delete the release itself.")
    changes = plan_changes(root, names, label) if label else Changes()
    record = own.record if own else None
    warnings = (
        [*peers_warning(root, label, record), *_private_warnings(label, own, recorded)] if label else []
    )
    report = {
        "schema": 1,
        "dry_run": dry_run,
        "person": label,
        "people": len(present - {label}),
        "removed": changes.removed,
        "edited": list(changes.edited),
        "unread": changes.unread,
        "manifest_updated": manifest is not None and not dry_run,
        "record_updated": own is not None and not dry_run,
        "remains": list(what_remains(root, record, changes)),
        "warnings": warnings,
    }
    if label and not dry_run:
        _carry_out(root, label, manifest, own, changes)
    return Outcome(report, True, tuple(warnings))


def _has_left(
    given: str,
    manifest: Manifest | None,
    present: set[str],
    own: Recorded | None,
    recorded: Sequence[Recorded],
) -> bool:
    """Whether somebody who is not in the release withdrew from it, perhaps without the private folder."""
    unrecorded = manifest.withdrawn - len(own.withdrawn) if manifest and own else 0
    if own and 0 < len(own.originals.keys() - present) <= unrecorded:
        return True
    return any(release.has_withdrawn(given) for release in ([own] if own else recorded))


def _carry_out(
    root: Path, label: str, manifest: Manifest | None, own: Recorded | None, changes: Changes
) -> None:
    """The manifest changes before the files do, so that `verify` fails until all of them have."""
    for folder in {(root / name).parent for name in (*changes.removed, *changes.edited, MANIFEST)}:
        check_writable(folder)
    if own:
        note_withdrawal(own, label)
    if manifest:
        write_manifest(root, manifest_after(root, manifest, label, changes))
    apply_changes(root, label, changes)
    if own:
        forget(own, label)


def _private_warnings(label: str, own: Recorded | None, recorded: Sequence[Recorded]) -> Iterator[str]:
    if not own:
        yield "No private record of this release was found, or updated. Run this again with --private."
    if others := sum(label in release.originals for release in recorded if release is not own):
        yield (
            f"The private folder records the person in {counted(others, 'other run')} too. "
            "Withdraw them from each release that was published."
        )
