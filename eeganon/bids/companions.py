"""What BIDS asks of the files beside the recordings: their sidecars, the files they need, and their names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from eeganon.bids.layout import Name
from eeganon.bids.text import read_text

IGNORE_FILE = ".bidsignore"
COORDINATES = ("electrodes", "coordsystem")
_FREE_FOLDERS = ("code", "derivatives", "sourcedata", "stimuli")
_AT_THE_ROOT = re.compile(
    r"CHANGES|CITATION\.cff|LICENSE(\.(md|rst|txt))?|genetic_info\.json|samples\.(tsv|json)"
)
_BESIDE_EEG = re.compile(
    r"(physio|physioevents|stim)\.(tsv\.gz|json)|electrodes\.(tsv|json)|coordsystem\.json|photo\.(jpg|png|tif)"
)
_DATA_FOLDER = re.compile(
    r"sub-[^/]+(/ses-[^/]+)?/(anat|beh|dwi|emg|fmap|func|ieeg|meg|micr|motion|mrs|nirs|perf|pet)"
)
_ENTITIES = ("sub", "ses", "task", "acq", "run", "space", "recording")
_NEEDS = {
    "electrodes": ("coordsystem", ".json"),
    "motion": ("channels", ".tsv"),
    "physioevents": ("physio", ".tsv.gz"),
}


class Companions:
    def __init__(self, root: Path, names: Iterable[Name]) -> None:
        self._root = root
        self._by_place: dict[tuple[str, str, str], list[Name]] = defaultdict(list)
        for name in names:
            self._by_place[name.folder, name.suffix, name.extension].append(name)

    def sidecars(self, name: Name) -> list[Name]:
        """The JSON files that describe a file, the most specific last."""
        if name.extension == ".json" or _is_free(name) or not self.is_bids(name):
            return []
        if name.folder == "phenotype":
            own = name.relative.removesuffix(name.extension) + ".json"
            return [other for other in self._inherited(name, name.suffix, ".json") if other.relative == own]
        return self._inherited(name, name.suffix, ".json")

    def needed_by(self, name: Name) -> list[Name]:
        """Files of another kind, without which this one is invalid."""
        if name.suffix not in _NEEDS or name.extension == ".json" or _is_free(name):
            return []
        return self._inherited(name, *_NEEDS[name.suffix], ignoring="task")

    def is_sidecar(self, name: Name) -> bool:
        """Whether it is a JSON file that BIDS allows only beside what it describes."""
        stands_alone = _is_free(name) or name.suffix == "coordsystem" or name.relative == "genetic_info.json"
        return name.extension == ".json" and not stands_alone and self.is_bids(name)

    def is_bids(self, name: Name) -> bool:
        """Whether the validator accepts the file's name, so that `.bidsignore` need not list it."""
        if _is_free(name):
            return True
        if any(_ignores(line, name.relative) for line in self._ignored):
            return False
        if name.folder == "phenotype":
            return name.extension in (".tsv", ".json")
        if _DATA_FOLDER.fullmatch(name.folder):
            return "sub" in name.entities
        beside_eeg = _BESIDE_EEG.fullmatch(name.suffix + name.extension) and set(_ENTITIES) >= set(
            name.entities
        )
        if not name.folder:
            inherited = name.extension == ".json" and bool(name.entities)
            return bool(beside_eeg or _AT_THE_ROOT.fullmatch(name.relative)) or inherited
        return bool(beside_eeg) and "sub" in name.entities and name.folder.startswith("sub-")

    @cached_property
    def _ignored(self) -> list[str]:
        path = self._root / IGNORE_FILE
        lines = map(str.strip, read_text(path).split("\n")) if path.is_file() else ()
        return [line for line in lines if line and line[0] not in "#!"]

    def _inherited(self, name: Name, suffix: str, extension: str, ignoring: str = "") -> list[Name]:
        parts, found = name.folder.split("/") if name.folder else [], []
        for depth in range(len(parts) + 1):
            here = self._by_place.get(("/".join(parts[:depth]), suffix, extension), [])
            applying = (other for other in here if other.applies_to(name.entities, ignoring))
            found += sorted(applying, key=lambda other: len(other.entities))
        return found


def is_described(name: Name) -> bool:
    """Whether the file lies where BIDS says what it must look like."""
    return not name.folder or name.folder.startswith(("sub-", "phenotype"))


def ignore_line(relative: str) -> str:
    """The line of `.bidsignore` that matches this one file."""
    return "/" + re.sub(r"([\\*?\[\]])", r"\\\1", relative) + "\n"


def _is_free(name: Name) -> bool:
    return name.folder.partition("/")[0] in _FREE_FOLDERS


def _ignores(line: str, relative: str) -> bool:
    pattern = line.strip("/").removeprefix("**/")
    return any(
        fnmatchcase(relative, f"{above}{pattern}{below}") for above in ("", "*/") for below in ("", "/*")
    )
