"""List a dataset's files, and find the sidecars that apply to a recording."""

import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, eq=False)
class Name:
    """A file's place in the dataset, like `sub-01/eeg/sub-01_task-rest_eeg.edf`, taken apart.

    `entities` is empty unless the name follows BIDS. `suffix` and `extension` are in lower case.
    """

    relative: str
    folder: str
    entities: Mapping[str, str]
    suffix: str
    extension: str

    @classmethod
    def parse(cls, relative: str) -> "Name":
        folder, _, file = relative.rpartition("/")
        front, _, last = file.rpartition("_")
        suffix, dot, extension = last.lower().partition(".")
        pairs = [part.partition("-") for part in front.split("_")] if front else []
        if file.startswith(".") or not all(key and value for key, _, value in pairs):
            return cls(relative, folder, {}, f"{front}_{suffix}".lower(), dot + extension)
        return cls(relative, folder, {key.lower(): value for key, _, value in pairs}, suffix, dot + extension)

    def applies_to(self, entities: Mapping[str, str], ignoring: str = "") -> bool:
        return all(
            key == ignoring or _same(value, entities.get(key, "")) for key, value in self.entities.items()
        )


class Layout:
    """The files at the root and in the folders of people and phenotypes. Links are followed.

    Other folders are not entered, since they may be huge: `closed` names them.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self.names: list[Name] = []
        self.closed: list[str] = []
        self.problems: list[str] = []
        self._by_place: dict[tuple[str, str, str], list[Name]] = defaultdict(list)
        self._enter("")
        for name in self.names:
            self._by_place[name.folder, name.suffix, name.extension].append(name)

    def within(self, folder: str, suffix: str, extension: str) -> list[Name]:
        return self._by_place.get((folder, suffix, extension), [])

    def inherited(self, name: Name, suffix: str, extension: str, ignoring: str = "") -> list[Name]:
        """The sidecars that apply to a file by the inheritance principle, the most specific last."""
        parts = name.folder.split("/") if name.folder else []
        found = []
        for depth in range(len(parts) + 1):
            here = self.within("/".join(parts[:depth]), suffix, extension)
            applying = (other for other in here if other.applies_to(name.entities, ignoring))
            found += sorted(applying, key=lambda other: len(other.entities))
        return found

    def _enter(self, folder: str) -> None:
        path = self.root / folder
        try:
            with os.scandir(path) as listing:
                children = sorted((child.name, _is_folder(child)) for child in listing)
        except OSError as error:
            self.problems.append(f"{path}: cannot be listed ({error.strerror}).")
            return
        for child, is_folder in children:
            relative = f"{folder}/{child}" if folder else child
            if not is_folder:
                if not folder and child.lower().startswith("sub-") and not (path / child).exists():
                    self.problems.append(f"{path / child}: is a link that leads nowhere, or in a loop.")
                self.names.append(Name.parse(relative))
            elif _leads_back(path / child, path):
                self.problems.append(f"{path / child}: links to a folder that holds it. Remove this loop.")
            elif _holds_raw_data(relative.lower().split("/")):
                self._enter(relative)
            else:
                self.closed.append(relative)


def _holds_raw_data(parts: list[str]) -> bool:
    if parts == ["phenotype"]:
        return True
    below = parts[2:] if parts[1:] and parts[1].startswith("ses-") else parts[1:]
    return parts[0].startswith("sub-") and below in ([], ["eeg"])


def _leads_back(link: Path, folder: Path) -> bool:
    return link.is_symlink() and folder.resolve().is_relative_to(link.resolve())


def _is_folder(child: os.DirEntry[str]) -> bool:
    try:
        return child.is_dir()
    except OSError:  # a link in a loop, which gets its message if the release needs the file
        return False


def _same(one: str, other: str) -> bool:
    return one == other or (one.isdigit() and other.isdigit() and one.lstrip("0") == other.lstrip("0"))
