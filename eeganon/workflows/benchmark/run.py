"""Run a study, and write results.tsv and the report."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from eeganon.bids.dataset import Dataset
from eeganon.bids.people import people_of
from eeganon.data.recording import Person
from eeganon.engine.workers import Progress, Workers
from eeganon.errors import InputError, require
from eeganon.storage.places import check_report_folder, default_private
from eeganon.storage.private import make_private
from eeganon.workflows.benchmark.evaluate import Job, evaluate
from eeganon.workflows.benchmark.material import Material, divide, prepare
from eeganon.workflows.benchmark.page import benchmark_page
from eeganon.workflows.benchmark.results import report_of, results_table
from eeganon.workflows.benchmark.store import Store, digest
from eeganon.workflows.benchmark.study import Study, main_pipelines

_MOST_CONDITIONS = 12


def run_study(
    dataset: Dataset, study: Study, out: Path, *, jobs: int, scheduler: str | None, progress: Progress | None
) -> dict[str, Any]:
    """Return the content of report.json. The cache holds people's EEG, and so lies in a private folder."""
    private = default_private(out)
    for folder in (out, private):
        check_report_folder(folder, [dataset.root])
    people = people_of(dataset)
    splits: dict[str, Any] = {name: divide(people, name, study) for name in study.splits}
    _check(study, people, dataset.root)
    make_private(private)
    store = Store(private / "cache", _fingerprint(dataset))
    store.folder.mkdir(exist_ok=True)
    with Workers(jobs, scheduler, private, progress) as workers:
        work = [
            Job(pipeline, study, prepare(pipeline, study, splits[pipeline.split], store, workers))
            for pipeline in main_pipelines(study)
        ]
        work += _analyses(work[0])
        done = list(zip(work, workers.map(evaluate, work, "Running pipelines"), strict=True))
    report = report_of(done)
    if not any(row["people"] for row in report["results"]):
        cause = "no pipeline had two people with usable segments"
        raise InputError(f"{dataset.root}: {cause}. Check the preprocessing.")
    by_row = [result for job, result in done if job.pipeline.analysis != "shap"]
    out.mkdir(parents=True, exist_ok=True)
    (out / "results.tsv").write_bytes(results_table(report["results"]))
    (out / "report.json").write_text(json.dumps(report, indent=1) + "\n")
    (out / "report.html").write_bytes(benchmark_page(report, by_row))
    return report


def _check(study: Study, people: Sequence[Person], root: Path) -> None:
    if study.analyses.shap:
        require("shap", "benchmark", "analyses.shap")
    for index in range(len(study.anonymisers)):
        study.anonymiser(index).check(people)
    if study.window and not any(r.events for person in people for r in person.recordings):
        raise InputError(f"{root}: has no events, so the study's window has nothing to cut round.")


def _fingerprint(dataset: Dataset) -> str:
    statuses = ((path, path.stat()) for path in dataset.files)
    files = [(str(path.resolve()), status.st_size, status.st_mtime_ns) for path, status in statuses]
    return digest(version("eeganon"), files, [entry.name for entry in dataset.entries])


def _analyses(first: Job) -> Iterator[Job]:
    asked, enrolment = first.study.analyses, first.sides[0]
    values: dict[str, Sequence[Any]] = {
        "channel": enrolment.sites() if asked.channels else (),
        "subset": list(asked.subsets),
        "band": asked.bands,
        "condition": _common_conditions(enrolment) if asked.conditions else (),
        "people": [count for count in asked.people if count <= len(enrolment.labels)],
        "seconds": [f"{seconds:g}" for seconds in asked.seconds],
        "shap": [""] if asked.shap else [],
    }
    for analysis, own in values.items():
        base = replace(first.pipeline, attackers="known") if analysis == "shap" else first.pipeline
        for value in own:
            yield replace(first, pipeline=replace(base, analysis=analysis, value=str(value)))


def _common_conditions(material: Material) -> list[str]:
    """Those that half of the people have. A rarer label may be a note about someone."""
    owners = Counter(name for label in material.labels for name in set(material.stored(label, "labels")))
    fewest = max(2, len(material.labels) / 2)
    return sorted(str(name) for name, count in owners.items() if count >= fewest)[:_MOST_CONDITIONS]
