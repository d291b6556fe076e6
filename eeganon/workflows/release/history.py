"""What a new release would give away, or undo, beside the earlier ones in its private folder."""

import json
from collections.abc import Collection, Iterable
from pathlib import Path

from eeganon.engine.seeds import Seed
from eeganon.errors import InputError
from eeganon.plugin import registry
from eeganon.plugin.policy import Policy
from eeganon.report.wording import listed, people
from eeganon.storage.private import release_folders
from eeganon.storage.record import keyed_hash, read_mapping, read_record

_FEWEST_DIFFERING = 5  # people; the usual least size of a group whose statistics may be published


def history_warnings(private: Path, key: Seed, labels: Collection[str], policy: Policy) -> list[str]:
    """`labels` are the original ones of the people who are about to be released."""
    cohort = {keyed_hash(key, label): label for label in labels}
    warnings, differences, withdrawn = [], [], set[str]()
    for folder in release_folders(private):
        try:
            if not (record := read_record(folder)) or _failed_a_gate(folder):
                continue
            earlier = {keyed_hash(key, label) for label in read_mapping(folder).values()}
        except InputError as error:
            warnings.append(f"An earlier release could not be compared with this one. {error}")
            continue
        withdrawn.update(record.withdrawn)
        if _learn_from_cohort({*record.policy.methods, *policy.methods}):
            differences.append(len(cohort.keys() ^ {*earlier, *record.withdrawn}))
    if returning := sorted(cohort[person] for person in cohort.keys() & withdrawn):
        warnings.append(
            f"{listed(returning)} withdrew from an earlier release, and would be in this one. "
            "Unless they have consented again, remove them from the input and release anew."
        )
    if few := [count for count in differences if 0 < count < _FEWEST_DIFFERING]:
        warnings.append(
            f"This release differs from an earlier release by only {people(min(few))}, "
            "and a method learns from the cohort, so comparing the two exposes those few. "
            f"Share only one of them, or let them differ by at least {_FEWEST_DIFFERING} people."
        )
    return warnings


def _learn_from_cohort(methods: Iterable[str]) -> bool:
    """A method that is no longer installed may have."""
    installed = registry.installed("anonymisers")
    return any(name not in installed or installed[name].learns_from_cohort() for name in methods)


def _failed_a_gate(folder: Path) -> bool:
    """Such a run has a record, but published nothing."""
    try:
        return not all(gate["passed"] for gate in json.loads((folder / "report.json").read_bytes())["gates"])
    except (OSError, ValueError, LookupError, TypeError):
        return False
