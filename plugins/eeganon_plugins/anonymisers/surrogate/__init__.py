"""New EEG for each person, steered by a small state read from theirs."""

from eeganon_plugins.anonymisers.surrogate.method import Surrogate

__all__ = ["Surrogate"]
