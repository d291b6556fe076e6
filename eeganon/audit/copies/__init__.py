"""Find original EEG in a release, by comparing the samples themselves."""

from eeganon.audit.copies.search import find_copies

__all__ = ["find_copies"]
