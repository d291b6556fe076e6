"""Anonymise EEG datasets, attack the result, and report the measured risk and utility.

The names listed here are the public API; every submodule is private. They load on first use, so that
the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eeganon.bands import BANDS, parse_band
    from eeganon.cohort import Cohort
    from eeganon.errors import EeganonError, InputError, LeakError
    from eeganon.hooks import hookimpl
    from eeganon.outcome import Outcome
    from eeganon.plugin.anonymiser import Anonymiser, Disclosure
    from eeganon.plugin.check import Check, CheckResult, Use
    from eeganon.plugin.feature import Feature
    from eeganon.plugin.model import Model, Profile
    from eeganon.plugin.preprocessing import Preprocessing
    from eeganon.policy import Policy
    from eeganon.raw import anonymise_raw
    from eeganon.recording import ArraySource, Channel, Event, Person, Recording
    from eeganon.release.run import release_dataset
    from eeganon.review import audit_dataset
    from eeganon.scan.api import scan_dataset
    from eeganon.segments import Segments, read_segments

__all__ = [
    "BANDS",
    "Anonymiser",
    "ArraySource",
    "Channel",
    "Check",
    "CheckResult",
    "Cohort",
    "Disclosure",
    "EeganonError",
    "Event",
    "Feature",
    "InputError",
    "LeakError",
    "Model",
    "Outcome",
    "Person",
    "Policy",
    "Preprocessing",
    "Profile",
    "Recording",
    "Segments",
    "Use",
    "anonymise_raw",
    "audit_dataset",
    "hookimpl",
    "parse_band",
    "read_segments",
    "release_dataset",
    "scan_dataset",
]

_HOMES = {
    "bands": ["BANDS", "parse_band"],
    "cohort": ["Cohort"],
    "errors": ["EeganonError", "InputError", "LeakError"],
    "hooks": ["hookimpl"],
    "plugin.anonymiser": ["Anonymiser", "Disclosure"],
    "plugin.check": ["Check", "CheckResult", "Use"],
    "plugin.feature": ["Feature"],
    "plugin.model": ["Model", "Profile"],
    "plugin.preprocessing": ["Preprocessing"],
    "policy": ["Policy"],
    "recording": ["ArraySource", "Channel", "Event", "Person", "Recording"],
    "outcome": ["Outcome"],
    "raw": ["anonymise_raw"],
    "release.run": ["release_dataset"],
    "review": ["audit_dataset"],
    "scan.api": ["scan_dataset"],
    "segments": ["Segments", "read_segments"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"eeganon.{module}"), name)
    raise AttributeError(f"module 'eeganon' has no attribute {name!r}")
