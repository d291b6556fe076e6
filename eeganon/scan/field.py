"""What every reader yields: a piece of text, its place in the file, and what that place is for."""

from typing import NamedTuple

# A role is one of these, or the name of the rule that any real value in that place breaks.
TEXT = "text"  # about one recording or person
HEADER = "header"  # short text typed into a recorder, where a lone name or six digits mean something
DESCRIPTION = "description"  # of the task in one person's sidecar, which may cite papers
PROSE = "prose"  # about the study, where dates and names count only beside a word such as `patient`
CHANGES = "changes"  # prose in which a date begins each entry
PROGRAM = "program"  # prose in which `name = ...` names a thing
CREDIT = "credit"  # authors and funders, who are named on purpose
OWN = "own"  # eeganon's report and manifest
TECHNICAL = "technical"  # headings, keys and channel names
NUMBER = "number"  # might be a record number, but nothing says so
FILE_NAME = "file name"
STIMULUS = "stimulus"  # the file that one person was shown
AGE = "age"
PATIENT = "patient"  # names, dates and numbers in no fixed order
POSITIONS = "positions"  # of electrodes; only a comparison between people shows whether they were measured

ABOUT_THE_STUDY = (PROSE, CHANGES, PROGRAM)
MAY_GIVE_CREDIT = (*ABOUT_THE_STUDY, DESCRIPTION)

FILE, FOLDER = "file", "folder"  # the place of a finding that is about the whole of one
NAME_OF_FILE, GZIP_HEADER = "name", "gzip header"


class Field(NamedTuple):
    """`where` is safe to print: it never quotes the file. `line` is 0 where there are no lines."""

    where: str
    text: str
    role: str = TEXT
    line: int = 0


class Hit(NamedTuple):
    rule: str
    value: str
