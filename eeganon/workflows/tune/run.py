"""Search a dataset, and write the winning policy with a report."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from eeganon.bids.dataset import Dataset
from eeganon.engine.workers import Progress, Workers
from eeganon.errors import InputError
from eeganon.plugin.policy import Policy, check_options
from eeganon.report.wording import number
from eeganon.storage.places import check_report_folder
from eeganon.storage.policy_file import write_policy
from eeganon.storage.private import private_scratch
from eeganon.workflows.assessment import check_assessable
from eeganon.workflows.tune.candidates import list_candidates
from eeganon.workflows.tune.cohort import PlannedCohort
from eeganon.workflows.tune.measure import Bench
from eeganon.workflows.tune.page import tuning_page
from eeganon.workflows.tune.search import FRESH_KEYS, Search, divide
from eeganon.workflows.tune.trial import Limits, Setting, Trial

_FEWEST_PEOPLE = 3
_VERDICTS = {
    "yes": "a study would reach the same conclusions",
    "with care": "a study would reach only some of the same conclusions",
    "no": "a study would be misled",
}


def tune(
    dataset: Dataset,
    out: Path,
    policy: Policy,
    methods: Sequence[str],
    seconds: float,
    *,
    jobs: int,
    scheduler: str | None,
    progress: Progress | None,
) -> dict[str, Any]:
    """Return the content of report.json. `policy.yaml` is written only if a setting qualifies."""
    check_report_folder(out, [dataset.root])
    if (out / "policy.yaml").exists():
        raise InputError(
            f"{out / 'policy.yaml'}: already exists, and is never overwritten. Choose another --out."
        )
    policy = policy.model_copy(update={"audit": "standard"}) if policy.audit == "off" else policy
    check_options(policy)
    cohort = PlannedCohort.of(dataset, policy)
    people = cohort.people
    if len(people) < _FEWEST_PEOPLE:
        raise InputError(f"{dataset.root}: has fewer than three people, so no risk can be measured.")
    check_assessable(cohort.for_checks(people, people)[0], policy)
    candidates, left_out = list_candidates(methods, policy, cohort)
    groups = divide(people, np.random.default_rng(0))
    with private_scratch(out) as folder, Workers(jobs, scheduler, folder, progress) as workers:
        bench = Bench(cohort, policy, workers)
        search = Search(candidates, Limits.of(policy), people, *groups, bench.measure, bench.clock)
        winner = search.run(seconds)
    report = _report(search, winner, left_out)
    out.mkdir(parents=True, exist_ok=True)
    if winner:
        write_policy(winner.applied_to(policy), out / "policy.yaml")
    (out / "report.json").write_text(json.dumps(report, indent=1) + "\n")
    (out / "report.html").write_bytes(tuning_page(report))
    return report


def _report(search: Search, winner: Setting | None, left_out: Sequence[str]) -> dict[str, Any]:
    def row(trial: Trial) -> dict[str, Any]:
        return (
            asdict(trial)
            | asdict(trial.setting)
            | {"setting": str(trial.setting), "faults": search.faults(trial)}
        )

    if winner:
        confirmed = [t for t in search.trials if t.setting == winner and t.stage == "whole cohort"]
        shown = max(confirmed, key=lambda trial: trial.identified or 0)
        others = f", and on {len(search.held_out)} people not used in the search" if search.held_out else ""
        summary = (
            f"The most faithful setting within the limits is {winner}. "
            f"It held under {FRESH_KEYS} fresh keys{others}.{_reservations(confirmed)}"
        )
    else:
        shown = search.nearest()
        faults = "; ".join(search.faults(shown)) or "there was no time to confirm it"
        summary = f"No setting qualifies. The nearest is {shown.setting}: {faults}."
    return {
        "schema": 1,
        "qualified": winner is not None,
        "summary": summary,
        "best" if winner else "nearest": row(shown),
        "people": len(search.people),
        "max_risk": search.limits.risk,
        "max_utility_loss": search.limits.loss,
        "min_overlap": search.limits.min_overlap,
        "max_membership": search.limits.max_membership,
        "notes": [*left_out, *_notes(search)],
        "trials": [row(trial) for trial in search.trials],
    }


def _reservations(confirmed: Sequence[Trial]) -> str:
    """The best that is within the limits may still mislead. The worse key counts."""
    worst = min(confirmed, key=lambda trial: trial.faithfulness)
    inflated = " Decoding is inflated." if any(trial.inflated for trial in confirmed) else ""
    if worst.overlap is None:
        return inflated
    return f" Its findings overlap by {number(worst.overlap)}, and {_VERDICTS[worst.findings]}.{inflated}"


def _notes(search: Search) -> Iterator[str]:
    tried = sum(trial.stage == "search" for trial in search.trials)
    if tried < (offered := sum(map(len, search.candidates.values()))):
        yield f"Time allowed {tried} of {offered} settings. A longer --time-limit tries more."
    if not search.held_out:
        yield "The cohort is too small to hold people out, so the search and the confirmation share them."
    if all(trial.loss_percent is None for trial in search.trials):
        yield "No labelled check applies, so no loss of utility was measured."
    if all(trial.overlap is None for trial in search.trials):
        yield "There are no findings to compare, so settings are ranked by how well band power is tracked."
    if search.limits.max_membership is None:
        yield "Whether one can tell who took part was not tested. --max-membership tests it."
