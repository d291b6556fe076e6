"""Search a dataset, and write the winning policy with a report."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from eeganon.bids.dataset import Dataset
from eeganon.bids.people import people_of
from eeganon.engine.workers import Progress, Workers
from eeganon.errors import InputError
from eeganon.plugin.policy import Policy, check_options
from eeganon.storage.places import check_report_folder
from eeganon.storage.policy_file import write_policy
from eeganon.storage.private import private_scratch
from eeganon.workflows.assessment import check_assessable
from eeganon.workflows.tune.candidates import list_candidates
from eeganon.workflows.tune.measure import Bench
from eeganon.workflows.tune.page import tuning_page
from eeganon.workflows.tune.search import FRESH_KEYS, Search, divide
from eeganon.workflows.tune.trial import Limits, Setting, Trial


def tune(
    dataset: Dataset, out: Path, policy: Policy, methods: Sequence[str], seconds: float,
    *, jobs: int, scheduler: str | None, progress: Progress | None,
) -> dict[str, Any]:  # fmt: skip
    """Return the content of report.json. `policy.yaml` is written only if a setting qualifies."""
    check_report_folder(out, [dataset.root])
    if (out / "policy.yaml").exists():
        raise InputError(
            f"{out / 'policy.yaml'}: already exists, and is never overwritten. Choose another --out."
        )
    policy = policy.model_copy(update={"audit": "standard"}) if policy.audit == "off" else policy
    check_options(policy)
    people = people_of(dataset)
    if len(people) < 3:
        raise InputError(f"{dataset.root}: has fewer than three people, so no risk can be measured.")
    check_assessable(people, policy)
    candidates, left_out = list_candidates(methods, policy, people)
    limits, groups = (
        Limits(policy.max_risk, policy.max_utility_loss),
        divide(people, np.random.default_rng(0)),
    )
    with private_scratch(out) as folder, Workers(jobs, scheduler, folder, progress) as workers:
        bench = Bench(policy, workers)
        search = Search(candidates, limits, people, *groups, bench.measure, bench.clock)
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

    tried, offered = (
        sum(t.stage == "search" for t in search.trials),
        sum(map(len, search.candidates.values())),
    )
    notes = [*left_out]
    if tried < offered:
        notes.append(f"Time allowed {tried} of {offered} settings. A longer --time-limit tries more.")
    if not search.held_out:
        notes.append(
            "The cohort is too small to hold people out, so the search and the confirmation share them."
        )
    if all(trial.loss_percent is None for trial in search.trials):
        notes.append("No labelled check applies, so no loss of utility was measured.")
    if winner:
        shown = max(
            (t for t in search.trials if t.setting == winner and t.stage == "whole cohort"), key=_risk
        )
        others = f", and on {len(search.held_out)} people not used in the search" if search.held_out else ""
        summary = (
            f"The most faithful setting within the limits is {winner}. "
            f"It held under {FRESH_KEYS} fresh keys{others}."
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
        "notes": notes,
        "trials": [row(trial) for trial in search.trials],
    }


def _risk(trial: Trial) -> float:
    return trial.identified or 0
