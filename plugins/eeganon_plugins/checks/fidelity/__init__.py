"""How closely the released signals follow the original, with no need of labels."""

from eeganon_plugins.checks.fidelity.check import Fidelity

__all__ = ["Fidelity"]
