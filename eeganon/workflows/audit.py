"""Audit a dataset before it is shared, or an existing release against its source."""

import os
import secrets
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from eeganon.audit.privacy import Evidence
from eeganon.bids.dataset import Dataset, read_dataset
from eeganon.bids.kinds import TRIGGER
from eeganon.bids.people import people_of
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Progress, Workers
from eeganon.errors import InputError
from eeganon.plugin.policy import Policy, anonymisers, check_options
from eeganon.report import About, write_report
from eeganon.storage.places import check_report_folder, default_private
from eeganon.storage.policy_file import as_policy
from eeganon.storage.private import make_private
from eeganon.storage.record import find_record, read_mapping
from eeganon.workflows.assessment import assess, check_assessable
from eeganon.workflows.outcome import Outcome
from eeganon.workflows.pairing import Paired, pair_up


def audit_dataset(
    dataset: str | PathLike[str],
    *,
    original: str | PathLike[str] | None = None,
    private: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    policy: Policy | str | PathLike[str] | None = None,
    participants: Sequence[str] = (),
    filter_file: str | PathLike[str] | None = None,
    skip_unreadable: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Do what `eeganon audit` does. Nothing is written without `out`."""
    root, settings = Path(dataset), as_policy(policy)
    settings = settings.model_copy(update={"audit": "standard"}) if settings.audit == "off" else settings
    check_options(settings)
    _check_arguments(settings, original, private, out, scheduler)
    if out is not None:
        inputs = [root, *([Path(original)] if original else [])]
        check_report_folder(Path(out), inputs)
        check_report_folder(default_private(Path(out)), inputs)
    chosen: dict[str, Any] = {"participants": participants, "skip_unreadable": skip_unreadable}
    audited = read_dataset(root, filter_file=Path(filter_file) if filter_file else None, **chosen)
    about = About(
        kind="dataset audit",
        policy=settings,
        people=len({entry.subject for entry in audited.entries}),
        recordings=len(audited.entries),
        cautions=[f"{len(audited.skipped)} unreadable files were not audited."] if audited.skipped else [],
        simulated=audited.simulated,
        warnings=audited.warnings,
    )
    if original is None:
        people = people_of(audited, _all_but_triggers(audited))
        evidence, paired = Evidence(people, tables=_rows(audited)), None
    else:
        source = read_dataset(Path(original), skip_unreadable=True)
        about, evidence, paired = _as_release(about, audited, source, Path(private or default_private(root)))
    check_assessable(evidence.people, about.policy, utility=paired is not None)
    folder = default_private(Path(out)) if out is not None else None
    if folder:
        make_private(folder)
    with Workers(jobs, scheduler, folder, progress) as workers:
        assessment = assess(about, evidence, paired, _seed(paired), workers)
    if out is not None and folder:
        write_report(assessment.report, Path(out), private=False)
        write_report(assessment.report, folder, private=True)
    return Outcome(assessment.report.shared, assessment.passed, audited.warnings)


def _check_arguments(
    policy: Policy, original: object, private: object, out: object, scheduler: object
) -> None:
    if original is None and private is not None:
        raise InputError("--private needs --original, the dataset that the release was made from.")
    if original is None and policy.max_utility_loss is not None:
        raise InputError("--max-utility-loss needs --original, to measure the loss against.")
    if scheduler and out is None:
        raise InputError("--scheduler needs --out, a folder that the workers can see.")


def _seed(paired: Paired | None) -> Seed:
    """A dataset's audit gives the same figures every time.

    A release's draws fresh keys, as attackers would.
    """
    return Seed(secrets.token_bytes(32) if paired else bytes(32))


def _all_but_triggers(dataset: Dataset) -> dict[str, list[int]]:
    return {e.name: [row for row, c in enumerate(e.channels) if c.kind != TRIGGER] for e in dataset.entries}


def _rows(dataset: Dataset) -> list[Any]:
    return [dataset.participants.get(label, {}) for label in sorted({e.subject for e in dataset.entries})]


def _as_release(
    about: About, release: Dataset, source: Dataset, private: Path
) -> tuple[About, Evidence, Paired]:
    if os.path.samefile(release.root, source.root):  # noqa: PTH121
        raise InputError(f"{release.root}: is the same folder as --original.")
    folder, record = find_record(private, release.root)
    labels, policy, methods = read_mapping(folder), about.policy, []
    if record:
        methods = anonymisers(record.policy)
        made = {"methods": record.policy.methods, "keep": record.policy.keep}
        policy = policy.model_copy(update=made | {"options": policy.options | record.policy.options})
    names = {new: old for old, new in record.names.items()} if record else {}
    passed_on = record.unprotected if record else {}
    protected, unprotected, signals = {}, {}, _all_but_triggers(release)
    for entry in release.entries:
        protected[entry.name] = [r for r in entry.signal_rows if r not in passed_on.get(entry.name, ())]
        unprotected[entry.name] = [row for row in signals[entry.name] if row not in protected[entry.name]]
    originals = people_of(
        source,
        {e.name: record.rows[e.name] for e in source.entries if e.name in record.rows} if record else None,
    )
    paired = pair_up(originals, people_of(release, protected), labels, names)
    kept = [
        replace(person, label=labels.get(person.label, person.label))
        for person in people_of(release, unprotected)
    ]
    evidence = Evidence(paired.original, methods, paired.for_attackers(), kept, _rows(release))
    mapping = {old: new for new, old in labels.items()}
    return (
        replace(about, kind="release audit", policy=policy, methods=methods, mapping=mapping),
        evidence,
        paired,
    )
