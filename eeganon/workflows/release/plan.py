"""Check everything that can be checked without reading samples, and decide what a release will hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eeganon.bids.dataset import Dataset, read_dataset
from eeganon.bids.people import people_of
from eeganon.data.recording import Person
from eeganon.engine.seeds import Seed
from eeganon.metadata.plan import MetadataPlan, plan_metadata
from eeganon.metadata.switches import parse_keep
from eeganon.plugin.anonymiser import Anonymiser
from eeganon.plugin.policy import Policy, anonymisers, check_options
from eeganon.scan.known import Secrets
from eeganon.scan.learning import secrets_of
from eeganon.storage.date_shifts import read_date_shifts
from eeganon.storage.places import Places, check_places
from eeganon.storage.private import find_key
from eeganon.workflows.assessment import check_assessable
from eeganon.workflows.release.history import history_warnings


@dataclass(frozen=True, eq=False)
class Plan:
    """`people` hold the channels to anonymise, under their original labels."""

    places: Places
    policy: Policy
    key: Seed
    methods: Sequence[Anonymiser]
    dataset: Dataset
    secrets: Secrets
    metadata: MetadataPlan
    people: Sequence[Person]
    history_warnings: Sequence[str]

    @property
    def warnings(self) -> tuple[str, ...]:
        """For the steward alone: they name the original's files."""
        return (*self.history_warnings, *self.dataset.warnings, *self.metadata.warnings)

    @property
    def left_out(self) -> tuple[tuple[str, str], ...]:
        unreadable = ((problem, "It could not be read.") for problem in self.dataset.skipped)
        return (*unreadable, *self.metadata.left_out)


def plan_release(
    source: Path,
    target: Path,
    *,
    policy: Policy,
    private: Path | None,
    participants: Sequence[str],
    filter_file: Path | None,
    skip_unreadable: bool,
) -> Plan:
    """Writes nothing."""
    methods = anonymisers(policy)
    check_options(policy)
    keep = parse_keep(policy.keep)
    places = check_places(source, target, private)
    key = find_key(places.private)
    dataset = read_dataset(
        source, participants=participants, filter_file=filter_file, skip_unreadable=skip_unreadable
    )
    secrets = secrets_of(dataset.root, dataset.files)
    metadata = plan_metadata(
        dataset,
        keep,
        secrets,
        key.derive("metadata"),
        min_peers=policy.min_peers,
        date_shifts=read_date_shifts(places.private),
    )
    rows = {entry.name: () for entry in dataset.entries} | {o.entry.name: o.rows for o in metadata.outputs}
    people = people_of(dataset, rows)
    for method in methods:
        method.check(people)
    check_assessable(people, policy)
    history = history_warnings(places.private, key, metadata.labels, policy)
    return Plan(places, policy, key, methods, dataset, secrets, metadata, people, history)
