"""Work out what a withdrawal changes in a release, and carry it out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from eeganon.bids.formats.files import EXTENSIONS
from eeganon.bids.layout import Name
from eeganon.bids.raw_eeg import as_text, has_eeg_name
from eeganon.bids.text import MAX_TEXT_BYTES, unreadable
from eeganon.errors import InputError
from eeganon.report.wording import counted, people
from eeganon.storage.checkout import pointer_at
from eeganon.storage.manifest import MANIFEST, REPORTS, Manifest, is_same, relisted, says_the_same
from eeganon.storage.writing import DRAFT, replace_public
from eeganon.workflows.withdraw.mentions import mention_of, without

_HEAD = 2**12  # bytes that tell text from other content
_MUST_BE_READ = (".tsv", ".csv", ".json")
_SIZE_IN_README = re.compile(rb"(?<=This dataset holds )[\d,]+ recordings? of [\d,]+ (people|person)")


@dataclass(frozen=True)
class Changes:
    """By paths in the release. `edited` has the new content. `unread` files could not be searched."""

    removed: list[str] = field(default_factory=list)
    edited: dict[str, bytes] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)


def people_in(names: Sequence[str]) -> set[str]:
    return {top for name in names if re.fullmatch(r"sub-[^\W_]+", top := name.partition("/")[0])}


def plan_changes(root: Path, names: Sequence[str], label: str) -> Changes:
    """Writes nothing."""
    changes, mention, others = Changes(), mention_of(label), people_in(names) - {label}
    for name in names:
        is_anothers = name.partition("/")[0] in others
        if name.endswith(DRAFT) or (mention.search(name) and not is_anothers):
            changes.removed.append(name)
        elif name == MANIFEST or (is_anothers and (has_eeg_name(name) or pointer_at(root / name))):
            continue
        elif (content := _text_in(root / name)) is None:
            changes.unread.extend([] if is_anothers or name in REPORTS else [name])
        else:
            try:
                edited = without(label, name, content)
            except UnicodeError:
                raise InputError(f"{root / name}: its text is damaged. Save it as UTF-8.") from None
            if name.startswith("README"):
                edited = _SIZE_IN_README.sub(_size(names, others).encode(), edited, count=1)
            if edited != content:
                changes.edited[name] = edited
    return changes


def _text_in(path: Path) -> bytes | None:
    try:
        if pointer_at(path):
            if path.name.lower().endswith(_MUST_BE_READ):
                raise InputError(
                    f"{path}: may name the person, and only its pointer is here. "
                    "Fetch it with `datalad get` or `git lfs pull`."
                )
            return None
        if not path.is_file() or path.stat().st_size > MAX_TEXT_BYTES:
            return None
        with path.open("rb") as file:
            return None if as_text(head := file.read(_HEAD)) is None else head + file.read()
    except OSError as error:
        raise unreadable(path, error) from None


def _size(names: Sequence[str], staying: set[str]) -> str:
    files = (Name.parse(name) for name in names if name.partition("/")[0] in staying)
    recordings = sum(file.suffix == "eeg" and file.extension in EXTENSIONS for file in files)
    return f"{counted(recordings, 'recording')} of {people(len(staying))}"


def manifest_after(root: Path, manifest: Manifest, label: str, changes: Changes) -> Manifest:
    """A file that was changed by other hands keeps its old entry, so that `verify` still objects to it."""
    mention = mention_of(label)
    files = {name: listed for name, listed in manifest.files.items() if not mention.search(name)}
    for name in changes.edited.keys() & files.keys():
        if is_same(root / name, name, files[name]) or says_the_same(root / name, name, files[name]):
            files[name] = relisted(files[name], name, changes.edited[name])
    withdrawn = manifest.withdrawn + (label in people_in(list(manifest.files)))
    return manifest.model_copy(update={"files": files, "withdrawn": withdrawn})


def apply_changes(root: Path, label: str, changes: Changes) -> None:
    """Their recordings go last, so that after a stop `verify` fails, and the next run finds them again."""
    for name, content in changes.edited.items():
        replace_public(root / name, content)
    for name in sorted(changes.removed, key=lambda name: (name.startswith(f"{label}/"), has_eeg_name(name))):
        (root / name).unlink(missing_ok=True)
    _remove_folders(root, mention_of(label))


def _remove_folders(folder: Path, mention: re.Pattern[str], is_theirs: bool = False) -> None:
    for child in sorted(folder.iterdir()):
        if child.is_dir() and not child.is_symlink() and child.name != ".git":
            _remove_folders(child, mention, is_theirs or bool(mention.search(child.name)))
    if is_theirs:
        folder.rmdir()
