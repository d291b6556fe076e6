"""People who do not exist, on whom a study finds what it would have found on the real ones."""

from eeganon_plugins.anonymisers.surrogate.method import Surrogate

__all__ = ["Surrogate"]
