"""The surrogate's fictional people, made of short runs of the whole cohort's EEG in place of noise."""

from eeganon_plugins.anonymisers.mosaic.method import Mosaic

__all__ = ["Mosaic"]
