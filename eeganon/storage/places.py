"""Where a run may write: never in its input, and secrets never in its output."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eeganon.errors import InputError


@dataclass(frozen=True)
class Places:
    source: Path
    target: Path
    private: Path


def check_places(source: Path, target: Path, private: Path | None) -> Places:
    if os.path.lexists(target):
        raise InputError(f"{target}: already exists. A release never overwrites; choose a new folder.")
    if private is None:
        private = default_private(target)
    places = Places(source, target, private)
    refuse_inside(target, source, "the input")
    refuse_inside(private, source, "the input")
    refuse_inside(private, target, "the release, which would publish the key")
    refuse_inside(target, private, "the private folder")
    refuse_inside(source, private, "the private folder")
    check_writable(target)
    check_writable(private)
    return places


def default_private(release: Path) -> Path:
    if release.name in ("", ".."):
        release = _real(release)
    return release.with_name(f"{release.name}.private")


def refuse_inside(path: Path, folder: Path, role: str) -> None:
    inner = _real(path)
    # samefile sees through the letter case of macOS and Windows, and through bind mounts.
    same = folder.exists() and any(p.exists() and p.samefile(folder) for p in (inner, *inner.parents))
    if same or inner.is_relative_to(_real(folder)):
        raise InputError(f"{path}: lies inside {folder}, {role}. Choose a folder outside it.")


def check_writable(folder: Path) -> None:
    """Refuse a folder that can be neither used nor made."""
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not nearest.is_dir():
        raise InputError(f"{folder}: cannot be a folder, since {nearest} is not one.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: no permission to write in {nearest}.")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # unlike Path.resolve, it survives a loop of links


def check_report_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """A report may replace an earlier report, but nothing that belongs to a dataset or a release."""
    for source in inputs:
        refuse_inside(folder, source, "the input")
    check_writable(folder)
    for name, owner in (
        ("key", "the private folder of a release"),
        ("dataset_description.json", "a dataset"),
    ):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder}: is {owner}. Give --out a folder of its own.")


def unused(first: Path) -> Path:
    folder, number = first, 1
    while folder.exists():
        number += 1
        folder = first.with_name(f"{first.name}-{number}")
    return folder
