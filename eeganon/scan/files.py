"""List a folder's files, and choose the reader for each."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from eeganon.bids.formats.companions import size_of
from eeganon.bids.formats.signal_file import UnreadableError
from eeganon.bids.layout import Name
from eeganon.errors import InputError
from eeganon.scan import field, read_headers, read_tables
from eeganon.scan.field import Field
from eeganon.scan.names import person_of

_MEDIA = "jpg jpeg png tif tiff bmp gif heic webp mp4 mov avi mkv mpg mpeg wmv webm wav mp3 m4a flac ogg aac"
_HEADS = "hsp pos elp sfp bvef obj ply stl mgz dcm nii"
_SAMPLES = "eeg fdt dat seg avg"
_PROSE = "txt md rst log bib cff yml yaml toml cfg ini py m r sh ipynb html xml svg bval bvec"
_KINDS = {
    extension: kind
    for kind, extensions in (("media", _MEDIA), ("head", _HEADS), ("samples", _SAMPLES), ("prose", _PROSE))
    for extension in extensions.split()
}
_SMALL = 2**16
_HISTORY = (".git", ".hg", ".svn")
_CREDITS = ("license", "licence", "citation", "authors")
_KEY = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*[0-9a-fA-F]{64}\s*|.*-----BEGIN [A-Z ]*PRIVATE KEY-----.*", re.DOTALL
)


def list_files(root: Path) -> list[str]:
    """Paths within `root`, with `/` between their parts. Links are followed, each folder once.

    A folder of version history, or one that cannot be listed, counts as a file.
    """
    found, seen, waiting = [], set(), [""]
    while waiting:
        folder = waiting.pop()
        try:
            status = (root / folder).stat()
            children = [] if (status.st_dev, status.st_ino) in seen else sorted(os.listdir(root / folder))  # noqa: PTH208
        except OSError:
            found.append(folder.rstrip("/"))
            continue
        seen.add((status.st_dev, status.st_ino))
        for child in children:
            if child not in _HISTORY and os.path.isdir(f"{root}/{folder}{child}"):  # noqa: PTH112
                waiting.append(f"{folder}{child}/")
            else:
                found.append(folder + child)
    return sorted(found)


def read_all(root: Path, files: Iterable[str]) -> Iterator[tuple[str, tuple[Field, ...]]]:
    """Most sidecars are alike for everyone, so each content is parsed once."""
    known: dict[tuple[str, bool, bytes], tuple[Field, ...]] = {}
    for relative in files:
        path = root / relative
        if relative.endswith(("_channels.tsv", "_eeg.json", "_events.tsv")) and _is_small(path):
            key = (
                relative.rpartition("_")[2],
                bool(person_of(relative)),
                hashlib.sha256(path.read_bytes()).digest(),
            )
            if key not in known:
                known[key] = tuple(fields_of(root, relative))
            yield relative, known[key]
        else:
            yield relative, tuple(fields_of(root, relative))


def _is_small(path: Path) -> bool:
    try:
        return path.is_file() and path.stat().st_size < _SMALL
    except OSError:
        return False


def fields_of(root: Path, relative: str) -> Iterator[Field]:
    """What a file holds. One that cannot be read in full ends in an `unreadable` field."""
    path = root / relative
    try:
        yield from _read(path, Name.parse(relative))
    except (InputError, UnreadableError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).removeprefix(f"{path}: ")
        yield Field(str(cause).rstrip("."), "", "unreadable")


def _read(path: Path, name: Name) -> Iterator[Field]:
    last = path.name.lower().removesuffix(".gz").rpartition(".")[2] if "." in path.name[1:] else ""
    kind = _KINDS.get(last, "")
    if path.name in _HISTORY:
        yield Field("folder", "", "history")
    elif kind == "media":
        shown = {"stimuli", "derivatives", "code", "docs"}.intersection(name.folder.split("/"))
        yield Field("file", "", "picture" if shown and name.suffix != "photo" else "photo")
    elif kind == "head" or name.suffix == "headshape":
        yield Field("file", "", "head-shape")
    elif kind != "samples":
        size = size_of(path)
        if name.suffix in ("physio", "stim") and last == "tsv":
            yield Field("file", "", "physio")
        if size < 2**14 and last in ("", "key", "txt", "pem") and _KEY.fullmatch(path.read_bytes()):
            yield Field("file", "", "key")
        elif size:
            yield from _content(path, name, last, kind)


def _content(path: Path, name: Name, last: str, kind: str) -> Iterator[Field]:
    if path.suffix.lower() == ".gz":
        yield from read_headers.gzip_fields(path)
        if name.suffix not in ("physio", "stim"):
            yield Field("file", "", "unchecked")
    elif last in ("edf", "bdf"):
        yield from read_headers.edf_fields(path)
    elif last in ("vhdr", "vmrk"):
        yield from read_headers.brainvision_fields(path)
    elif last in ("set", "mat"):
        yield from read_headers.eeglab_fields(path)
    elif last in ("tsv", "csv"):
        yield from read_tables.table_fields(path, name.suffix)
    elif last == "json":
        yield from read_tables.json_fields(path, name)
    elif name.relative.endswith("derivatives/eeganon/report.html"):
        if b'id="private"' in path.read_bytes():
            yield Field("file", "eeganon's private report", "mapping")
    elif name.suffix in _CREDITS:
        yield from read_tables.prose_fields(path, field.CREDIT)
    elif (kind == "prose" or not last) and path.name != ".DS_Store":
        yield from read_tables.prose_fields(path, field.TEXT if "sub-" in name.relative else field.PROSE)
    else:
        yield Field("file", "", "unchecked")
