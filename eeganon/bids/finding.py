"""Find a dataset's recordings, and the people and EEG files that a release would be without."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from eeganon.bids.formats.files import EXTENSIONS
from eeganon.bids.layout import Layout, Name
from eeganon.bids.raw_eeg import has_eeg_name
from eeganon.bids.selection import subject_of
from eeganon.bids.wording import counted, some_of
from eeganon.data.ordering import natural_key

_COMPANIONS = re.compile(r"\.(json|tsv|eeg|vmrk|fdt|dat)(\..*)?")


def find_recordings(layout: Layout) -> list[Name]:
    """Files and folders in formats that cannot be read count too, unless a readable twin lies beside them."""
    named = [name for name in _in_people(layout) if name.folder.lower().endswith("/eeg")]
    readable = [n for n in named if n.extension in EXTENSIONS and f"_{n.suffix}".endswith("_eeg")]
    taken = {(name.folder, stem_of(name)) for name in readable}
    foreign = [
        name
        for name in named
        if name.suffix == "eeg"
        and not _COMPANIONS.fullmatch(name.extension)
        and (name.folder, stem_of(name)) not in taken
    ]
    return sorted(readable + foreign, key=lambda name: name.relative.split("/"))


def stem_of(name: Name) -> str:
    return name.relative.rpartition("/")[2].rpartition("_")[0]


def absent_people(
    everyone: Collection[str], recorded: Collection[str], read: Collection[str]
) -> Iterator[str]:
    """`recorded` people have a recording that was looked at, and those `read` have one that could be read."""
    for people, cause in (
        ({*recorded} - {*read}, "--skip-unreadable leaves out all their recordings"),
        ({*everyone} - {*recorded}, "they have no EEG recording with a BIDS name"),
    ):
        if people:
            share = f"{len(people)} of {counted(len({*everyone, *recorded}), 'person', 'people')}"
            yield f"Left out: {share} ({some_of(sorted(people, key=natural_key))}), since {cause}."


def stray_recordings(
    layout: Layout, recordings: Sequence[Name], people: Collection[str], parts: Collection[Path]
) -> Iterator[str]:
    """EEG of these people, or a sidecar of it, that belongs to no recording and is none of their `parts`."""
    stems = {(name.folder, stem_of(name)) for name in recordings}
    strays = defaultdict(list)
    for name in _in_people(layout):
        if (name.folder, stem_of(name)) in stems or subject_of(name) not in people:
            continue
        if _tells_of_eeg(name, recordings) and layout.root / name.relative not in parts:
            strays[name.folder, name.relative.rpartition("/")[2].partition(".")[0]].append(name)
    if strays:
        files = [max(names, key=lambda name: name.extension != ".json").relative for names in strays.values()]
        yield (
            f"Left out: {counted(len(files), 'recording')} with a missing part or a name that is not BIDS "
            f"({some_of(files)}). `eeganon import` makes BIDS of other formats and names."
        )


def _tells_of_eeg(name: Name, recordings: Sequence[Name]) -> bool:
    if (name.suffix, name.extension) != ("eeg", ".json"):
        return has_eeg_name(name.relative) or (
            name.suffix == "eeg" and not name.extension.startswith(".json")
        )
    beside = (other for other in recordings if other.folder == name.folder)
    return name.folder.lower().endswith("/eeg") and not any(name.applies_to(o.entities) for o in beside)


def people_in(layout: Layout) -> set[str]:
    """All who have a folder."""
    return set(map(subject_of, _in_people(layout)))


def _in_people(layout: Layout) -> Sequence[Name]:
    """The files and unopened folders within people's folders, other than hidden ones."""
    names = (*layout.names, *map(Name.parse, layout.closed))
    return [name for name in names if name.folder.lower().startswith("sub-") and "/." not in name.relative]
