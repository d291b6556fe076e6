"""List a folder's files, and choose the reader for each."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from eeganon.bids.formats.companions import size_of
from eeganon.bids.formats.signal_file import UnreadableError
from eeganon.bids.layout import Name
from eeganon.bids.raw_eeg import as_text
from eeganon.errors import InputError
from eeganon.scan import field, read_headers, read_json, read_prose, read_tables
from eeganon.scan.field import Field
from eeganon.scan.folders import Purpose, is_stimulus_or_figure, purpose_of
from eeganon.scan.positions import is_template, position_file_fields

_EXTENSIONS = {
    "media": "jpg jpeg png tif tiff bmp gif heic webp mp4 mov avi mkv mpg mpeg wmv webm m4v"
    " wav mp3 m4a flac ogg aac aif aiff wma",
    "head": "hsp obj ply stl mgz dcm nii",
    "positions": "pos elp sfp bvef elc",
    "samples": "eeg fdt dat seg avg",
    "prose": "txt md rst log bib cff tex html xml svg bval bvec",
    "program": "py m r sh ipynb js jl c cpp h yml yaml toml cfg ini sce pcl psyexp osexp",
    "document": "xls xlsx ods doc docx odt ppt pptx pdf rtf sav zip eml",
}
_KINDS = {extension: kind for kind, extensions in _EXTENSIONS.items() for extension in extensions.split()}
_ALIKE_FOR_ALL = ("_channels.tsv", "_eeg.json", "_events.tsv")
_LARGEST_COMPARED, _LARGEST_KEY, _LARGEST_GUESSED = 2**16, 2**14, 2**20  # bytes
_HISTORY = (".git", ".hg", ".svn")
_SERIES = {"physio": "physio", "motion": "physio", "stim": "picture"}  # tables of samples, and their rules
_KEY = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*[0-9a-fA-F]{64}\s*|.*-----BEGIN [A-Z ]*PRIVATE KEY-----.*", re.DOTALL
)


def list_files(root: Path, enter: Callable[[str], bool] = lambda _: True) -> list[str]:
    """Paths within `root`, with `/` between their parts. Links are followed, each folder once.

    A folder of version history, or one that cannot be listed, counts as a file.
    `enter` chooses among the folders at the top.
    """
    found, seen, waiting = [], set(), [""]
    while waiting:
        folder = waiting.pop()
        try:
            status = (root / folder).stat()
            children = [] if (status.st_dev, status.st_ino) in seen else _children(root / folder)
        except OSError:
            found.append(folder.rstrip("/"))
            continue
        seen.add((status.st_dev, status.st_ino))
        for child, is_folder in children:
            if not is_folder or child in _HISTORY:
                found.append(folder + child)
            elif folder or enter(child):
                waiting.append(f"{folder}{child}/")
    return sorted(found)


def _children(folder: Path) -> list[tuple[str, bool]]:
    """Each name, and whether it is a folder's. Asking a link in a loop would raise an error."""
    with os.scandir(folder) as listing:
        return sorted((c.name, Path(c).is_dir() if c.is_symlink() else c.is_dir()) for c in listing)


def read_all(root: Path, files: Iterable[str]) -> Iterator[tuple[str, tuple[Field, ...]]]:
    """Most sidecars are alike for everyone, so each content is parsed once."""
    known: dict[tuple[str, Purpose, bytes], tuple[Field, ...]] = {}
    for relative in files:
        if relative.endswith(_ALIKE_FOR_ALL) and (digest := _digest_if_small(root / relative)):
            key = relative.rpartition("_")[2], purpose_of(relative), digest
            if key not in known:
                known[key] = tuple(fields_of(root, relative))
            yield relative, known[key]
        else:
            yield relative, tuple(fields_of(root, relative))


def _digest_if_small(path: Path) -> bytes | None:
    try:
        small = 0 < path.stat().st_size < _LARGEST_COMPARED  # a pipe or a device has no size
        return hashlib.sha256(path.read_bytes()).digest() if small else None
    except OSError:
        return None


def fields_of(root: Path, relative: str) -> Iterator[Field]:
    """What a file holds. One that cannot be read in full ends in an `unreadable` field."""
    path = root / relative
    try:
        yield from _read(root, path, Name.parse(relative))
    except (InputError, UnreadableError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).removeprefix(f"{path}: ")
        yield Field(str(cause).rstrip("."), "", "unreadable")


def _whole(rule: str) -> Field:
    return Field(field.FILE, "", rule)


def _read(root: Path, path: Path, name: Name) -> Iterator[Field]:
    last = path.name.lower().removesuffix(".gz").rpartition(".")[2] if "." in path.name[1:] else ""
    kind, packed = _KINDS.get(last, ""), path.suffix.lower() == ".gz"
    if path.name in _HISTORY:
        yield Field(field.FOLDER, "", "history")
    elif kind == "media":
        yield _whole("picture" if is_stimulus_or_figure(name.relative) else "photo")
    elif kind == "head" or name.suffix == "headshape":
        yield _whole("picture" if is_template(name.relative) else "head-shape")
    elif kind == "samples" and not packed and read_headers.has_header(path):
        return
    elif name.suffix in _SERIES and last == "tsv" and (name.entities or packed):
        yield _whole(_SERIES[name.suffix])
        if not packed:
            yield from read_prose.prose_fields(path, field.TEXT)
    elif size := size_of(path):
        if size < _LARGEST_KEY and last in ("", "key", "txt", "pem") and _KEY.fullmatch(path.read_bytes()):
            yield _whole("key")
        else:
            yield from [_whole("unchecked")] if packed else _content(root, path, name, last)
    if packed and path.is_file():
        yield from read_headers.gzip_fields(path)


def _content(root: Path, path: Path, name: Name, last: str) -> Iterator[Field]:
    kind = _KINDS.get(last, "")
    if last in ("edf", "bdf"):
        yield from read_headers.edf_fields(path)
    elif last in ("vhdr", "vmrk"):
        yield from read_headers.brainvision_fields(path)
    elif last in ("set", "mat"):
        yield from read_headers.eeglab_fields(path)
    elif last in ("tsv", "csv"):
        yield from read_tables.table_fields(root, name)
    elif last == "json":
        yield from read_json.json_fields(path, name)
    elif name.relative.endswith("derivatives/eeganon/report.html"):
        yield from read_prose.report_fields(path)
    elif kind == "positions" and _is_text(path):
        yield from position_file_fields(path, name.relative)
        yield from read_prose.prose_fields(path, read_prose.role_of(name, is_program=False))
    elif kind == "positions":
        yield _whole("head-shape")
    elif kind in ("prose", "program") or (not last and path.name != ".DS_Store"):
        yield from read_prose.prose_fields(path, read_prose.role_of(name, is_program=kind == "program"))
    elif not kind and purpose_of(name.relative) in (Purpose.CODE, Purpose.STIMULI) and _is_text(path):
        yield from read_prose.prose_fields(path, field.PROGRAM)
    else:
        yield _whole("unchecked")


def _is_text(path: Path) -> bool:
    content = path.read_bytes() if path.stat().st_size < _LARGEST_GUESSED else b""
    return bool(as_text(content)) and not content.endswith(b"\0\0")
