"""What its path says about a file: whose it is, and what it is for."""

import re
from enum import Enum, auto
from functools import lru_cache

from eeganon.scan.vocabulary import words

_STIMULI = re.compile(r"stim(s|uli|ulus)?|reize")
_TASK = re.compile(
    r"tasks?|paradigms?|experiments?|presentation|eprime|prime|psychopy|opensesame|instructions?"
)
_CODE = re.compile(r"code|scripts?|docs?|documentation|toolbox(es)?|templates?|montages?|licen[cs]es")
_MADE = frozenset({"figures", "figure", "figs", "plots", "derivatives", "sounds", "tones"})
_DRAWN = frozenset({"logo", "diagram", "checkerboard", "fixation", "grating", "gabor", "beep", "tone"})
_WHO = "sub|subj|subject|participant|pat|patient|proband|volunteer|vp|pp"
_NUMBERED_PERSON = re.compile(rf"(?<![a-z])(?:{_WHO})[-_ ]?\d", re.IGNORECASE)
_CODED_PERSON = re.compile(r"(?<![a-z\d])(?:[sp]|id)[-_]?\d+(?![a-z\d])", re.IGNORECASE)
_OF_A_PERSON = re.compile(
    r"photos?|fotos?|portraits?|selfies?|webcam|consent|participants?|patients?|subjects?"
)
_FROM_A_CAMERA = re.compile(r"(?:img|dsc[nf]?|vid|pxl|mvi|gopr)[-_]?\d|whatsapp", re.IGNORECASE)


class Purpose(Enum):
    PERSON = auto()  # in one person's folder, or under their label
    SOURCE = auto()  # as it came from the lab, so it may be about anyone
    STIMULI = auto()
    CODE = auto()  # programs, their manuals, and what the task needs besides stimuli
    STUDY = auto()


def person_of(path: str) -> str:
    """The label in a path, such as `sub-01`; empty for a file that is about the whole study."""
    if "sub-" not in path:
        return ""
    return next((part.partition("_")[0] for part in path.split("/") if part.startswith("sub-")), "")


def purpose_of(path: str) -> Purpose:
    return Purpose.PERSON if person_of(path) else _purpose_of_folder(path.rpartition("/")[0])


@lru_cache(1024)
def _purpose_of_folder(folder: str) -> Purpose:
    top, named = folder.partition("/")[0].lower(), words(folder)
    if top in ("stimuli", "code"):
        return Purpose.STIMULI if any(map(_STIMULI.fullmatch, named)) else Purpose.CODE
    if _NUMBERED_PERSON.search(folder) or _CODED_PERSON.search(folder):
        return Purpose.SOURCE
    if any(map(_STIMULI.fullmatch, named)):
        return Purpose.STIMULI
    if any(_CODE.fullmatch(word) or _TASK.fullmatch(word) for word in words(folder.rpartition("/")[2])):
        return Purpose.CODE
    if "code" in folder.split("/"):
        return Purpose.CODE
    return Purpose.STUDY if top in ("", "derivatives", "phenotype") or top[0] == "." else Purpose.SOURCE


def is_named_after_someone(path: str) -> bool:
    """Whether a file outside people's folders is one person's all the same, like `P03.sfp`."""
    name = path.rpartition("/")[2]
    return bool(_NUMBERED_PERSON.search(name) or _CODED_PERSON.search(name))


def is_stimulus_or_figure(path: str) -> bool:
    """Whether a picture, film or sound was shown or drawn, rather than taken of someone."""
    folder, _, name = path.rpartition("/")
    purpose, named = purpose_of(path), words(name.partition(".")[0])
    if named[-1:] == ("photo",) and (purpose is not Purpose.STIMULI or "_photo." in name):
        return False
    if {"stimuli", "derivatives", "code", "docs"}.intersection(folder.split("/")):
        return True
    if purpose is Purpose.PERSON or _NUMBERED_PERSON.search(path) or _CODED_PERSON.search(folder):
        return False
    if purpose is Purpose.STIMULI:
        return True
    if (
        _FROM_A_CAMERA.match(name)
        or _CODED_PERSON.search(name)
        or any(map(_OF_A_PERSON.fullmatch, words(path)))
    ):
        return False
    if not _DRAWN.isdisjoint(named):
        return True
    return any(_TASK.fullmatch(word) or _CODE.fullmatch(word) or word in _MADE for word in words(folder))
