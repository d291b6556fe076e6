"""Find the recordings in a folder, and read their headers."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eeganon.bids.formats.companions import naming, size_of
from eeganon.bids.formats.files import EXTENSIONS, open_signal_file
from eeganon.bids.raw_eeg import has_eeg_name
from eeganon.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw

_FOLDERS = (".mff", ".ds", ".mefd")
_ALSO_READ = (".nxe", ".data", ".dat")  # by MNE, and too plain to tell EEG anywhere else
_HEADERS = (".vhdr", ".ahdr", ".set", ".lay", ".cdt")
_COMPANIONS = (".eeg", ".dat", ".fdt", ".vmrk", ".amrk")
_PACKED = (".gz", ".bz2", ".xz", ".zst", ".zip")
_MODULES = {
    ".mff": ("mffpy", "defusedxml"),
    ".nedf": ("defusedxml",),
    ".cnt": ("antio",),
    ".cdt": ("curryreader",),
    ".dat": ("curryreader",),
    ".mefd": ("pymef",),
}


@dataclass(frozen=True)
class Sources:
    """By paths within the folder. `unreadable` has the cause for some `recordings`. `others` are no EEG."""

    recordings: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)


def find_sources(folder: Path, progress: Callable[[str, int, int], None] | None) -> Sources:
    """A data file, a marker file or the later part of a split recording is no recording of its own."""
    names = list(_walk(folder, "", set()))
    headed = {stem_of(name) for name in names if _extension(name) in _HEADERS}
    names = [name for name in names if _extension(name) not in _COMPANIONS or stem_of(name) not in headed]
    candidates = [name for name in names if _may_be_recording(name)]
    parts, unreadable = set(), {}
    for done, name in enumerate(candidates, 1):
        try:
            parts |= {part.resolve() for part in _parts(folder, name)} - {(folder / name).resolve()}
        except InputError as error:
            unreadable[name] = str(error)
        if progress:
            progress("Reading the headers", done, len(candidates))
    recordings = [name for name in candidates if Path(os.path.realpath(folder / name)) not in parts]
    unreadable = {name: unreadable[name] for name in recordings if name in unreadable}
    return Sources(recordings, unreadable, sorted(set(names) - set(candidates)))


def stem_of(name: str) -> str:
    """The path without its extension."""
    return name[: len(name) - len(_extension(name))]


def is_bids_format(name: str) -> bool:
    return _extension(name) in EXTENSIONS


def read_raw(folder: Path, name: str, **options: Any) -> "BaseRaw":
    import mne

    path = folder / name
    with naming(path, folder):
        if not path.is_dir():
            size_of(path)
    with through_mne(name, "cannot be read by MNE"):
        return mne.io.read_raw(path, verbose="error", **options)


@contextmanager
def through_mne(name: str, failure: str) -> Iterator[None]:
    """MNE's readers fail with any kind of error, which may quote the file's content."""
    try:
        with redirect_stdout(sys.stderr):  # some readers print, which would spoil --json
            yield
    except Exception as error:
        if isinstance(error, MemoryError | InputError) or (isinstance(error, OSError) and _is_full(error)):
            raise
        if absent := [module for module in _MODULES.get(_extension(name), ()) if not find_spec(module)]:
            remedy = f"Its format may need: pip install {' '.join(absent)}"
        else:
            remedy = "It may be damaged, lack one of its files, or be in another format. Export it as EDF."
        raise InputError(f"{name}: {failure} ({type(error).__name__}). {remedy}") from error


def _is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def _extension(name: str) -> str:
    suffixes = [suffix.lower() for suffix in Path(name).suffixes]
    return "".join(suffixes[-2:] if suffixes and suffixes[-1] in _PACKED else suffixes[-1:])


def _may_be_recording(name: str) -> bool:
    return has_eeg_name(_extension(name)) or _extension(name) in _ALSO_READ


def _parts(folder: Path, name: str) -> list[Path]:
    if is_bids_format(name):
        return list(open_signal_file(folder / name, folder).parts)
    raw = read_raw(folder, name)
    if "eeg" not in raw:
        raise InputError(f"{name}: has no channel of the type EEG.")
    return [Path(part) for part in raw.filenames if part]


def _walk(root: Path, folder: str, above: set[Path]) -> Iterator[str]:
    """Links are followed. Hidden files are left out, since macOS puts one beside each recording."""
    try:
        children = sorted(child for child in (root / folder).iterdir() if not child.name.startswith("."))
    except OSError as error:
        raise InputError(f"{root / folder}: cannot be listed ({error.strerror}).") from None
    above = above | {(root / folder).resolve()}
    for child in children:
        if not child.is_dir() or _extension(child.name) in _FOLDERS:
            yield folder + child.name
        elif child.resolve() not in above:
            yield from _walk(root, f"{folder}{child.name}/", above)
