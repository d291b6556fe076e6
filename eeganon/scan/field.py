"""What every reader yields: a piece of text, its place in the file, and what that place is for."""

from typing import NamedTuple

# A role is one of these, or the name of the rule that any real value in that place breaks.
TEXT = "text"  # about one recording or person
HEADER = "header"  # short text typed into a recorder, where a lone name or six digits mean something
PROSE = "prose"  # about the study, where dates and names count only beside a word such as `patient`
CREDIT = "credit"  # authors and funders, who are named on purpose
OWN = "own"  # the sentences of eeganon's report
TECHNICAL = "technical"  # headings, keys and channel names
NUMBER = "number"  # might be a record number, but nothing says so
FILE_NAME = "file name"
AGE = "age"
PATIENT = "patient"  # names, dates and numbers in no fixed order
POSITIONS = "positions"  # of electrodes; only a comparison between people shows whether they were measured

FILE, FOLDER = "file", "folder"  # the place of a finding that is about the whole of one


class Field(NamedTuple):
    """`where` is safe to print: it never quotes the file. `line` is 0 where there are no lines."""

    where: str
    text: str
    role: str = TEXT
    line: int = 0


class Hit(NamedTuple):
    rule: str
    value: str
