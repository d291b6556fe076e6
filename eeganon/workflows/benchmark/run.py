"""Run a study, and write results.tsv and the report."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from eeganon.bids.dataset import Dataset
from eeganon.bids.people import people_of
from eeganon.bids.tables import MISSING, table_bytes
from eeganon.engine.workers import Progress, Workers
from eeganon.errors import InputError, require
from eeganon.storage.places import check_report_folder, default_private
from eeganon.storage.private import make_private
from eeganon.utility.result import plain
from eeganon.workflows.benchmark.evaluate import Job, evaluate
from eeganon.workflows.benchmark.figures import METRICS, paired_tests
from eeganon.workflows.benchmark.material import QUALITY, Material, divide, prepare
from eeganon.workflows.benchmark.page import benchmark_page
from eeganon.workflows.benchmark.store import Arrays, Store
from eeganon.workflows.benchmark.study import Study, main_pipelines

_MOST_CONDITIONS = 12


def run_study(
    dataset: Dataset, study: Study, out: Path, *, jobs: int, scheduler: str | None, progress: Progress | None
) -> dict[str, Any]:
    """Return the content of report.json. The cache holds people's EEG, and so lies in a private folder."""
    private = default_private(out)
    for folder in (out, private):
        check_report_folder(folder, [dataset.root])
    if study.analyses.shap:
        require("shap", "benchmark", "analyses.shap")
    people = people_of(dataset)
    splits: dict[str, Any] = {name: divide(people, name, study) for name in study.splits}
    for index in range(len(study.anonymisers)):
        study.anonymiser(index).check(people)
    if study.window and not any(r.events for person in people for r in person.recordings):
        raise InputError(f"{dataset.root}: has no events, so the study's window has nothing to cut round.")
    make_private(private)
    store = Store(private / "cache", _fingerprint(dataset))
    store.folder.mkdir(exist_ok=True)
    with Workers(jobs, scheduler, private, progress) as workers:
        main = [
            Job(p, study, prepare(p, study, splits[p.split], store, workers)) for p in main_pipelines(study)
        ]
        everything = [*main, *_analyses(main[0])]
        results = list(workers.map(evaluate, everything, "Running pipelines"))
    report = _report(everything, results)
    if not any(row["people"] for row in report["results"]):
        raise InputError(
            f"{dataset.root}: no pipeline had two people with usable segments. Check the preprocessing."
        )
    out.mkdir(parents=True, exist_ok=True)
    rows = report["results"]
    (out / "results.tsv").write_bytes(
        table_bytes(list(rows[0]), ([_cell(v) for v in row.values()] for row in rows))
    )
    (out / "report.json").write_text(json.dumps(report, indent=1) + "\n")
    pictured = [
        result for job, result in zip(everything, results, strict=True) if job.pipeline.analysis != "shap"
    ]
    (out / "report.html").write_bytes(benchmark_page(report, pictured))
    return report


def _fingerprint(dataset: Dataset) -> str:
    files = [
        (str(path.resolve()), (status := path.stat()).st_size, status.st_mtime_ns) for path in dataset.files
    ]
    return Store(Path(), "").path(version("eeganon"), files, [entry.name for entry in dataset.entries]).stem


def _analyses(first: Job) -> Iterator[Job]:
    asked, enrolment = first.study.analyses, first.sides[0]
    values: dict[str, Sequence[Any]] = {
        "channel": _sites(enrolment) if asked.channels else (),
        "subset": list(asked.subsets),
        "band": asked.bands,
        "condition": _conditions(enrolment) if asked.conditions else (),
        "people": [count for count in asked.people if count <= len(enrolment.labels)],
        "seconds": [f"{seconds:g}" for seconds in asked.seconds],
        "shap": [""] if asked.shap else [],
    }
    for analysis, own in values.items():
        base = replace(first.pipeline, attackers="known") if analysis == "shap" else first.pipeline
        yield from (
            replace(first, pipeline=replace(base, analysis=analysis, value=str(value))) for value in own
        )


def _sites(material: Material) -> list[str]:
    return next(
        (sites for label in material.labels if (sites := material.stored(label)["sites"].tolist())), []
    )


def _conditions(material: Material) -> list[str]:
    """Those that half of the people have. A rarer label may be a note about someone."""
    owners = Counter(
        name for label in material.labels for name in set(material.stored(label)["labels"].tolist())
    )
    common = sorted(name for name, count in owners.items() if count > 1 and 2 * count >= len(material.labels))
    return common[:_MOST_CONDITIONS]


def _report(jobs: Sequence[Job], results: Sequence[Arrays]) -> dict[str, Any]:
    rows, alike, importance = [], defaultdict(list), {}
    for job, result in zip(jobs, results, strict=True):
        if job.pipeline.analysis == "shap":
            importance = dict(zip(_sites(job.sides[0]), result.get("importance", ()), strict=False))
            continue
        rows.append(_row(job, result))
        if result and not job.pipeline.analysis:
            alike[job.pipeline.split, job.pipeline.attackers, len(result["by_person"])].append(
                (rows[-1], result)
            )
    for group in alike.values():
        for (row, _), p in zip(
            group, paired_tests([result["by_person"] for _, result in group]), strict=True
        ):
            row["p_against_best"] = p
    cleaned = {
        job.pipeline.preprocessing: job.sides[0] for job in reversed(jobs) if job.pipeline.anonymiser is None
    }
    quality = {
        name: dict(
            zip(QUALITY, np.mean([side.stored(label)["quality"] for label in side.labels], 0), strict=True)
        )
        for name, side in cleaned.items()
        if name != "none"
    }
    study = jobs[0].study.model_dump(mode="json")
    return plain(
        {"schema": 1, "results": rows, "importance": importance, "quality": quality, "study": study}, 6
    )


def _row(job: Job, result: Arrays) -> dict[str, Any]:
    pipeline, row = job.pipeline, asdict(job.pipeline)
    row["anonymiser"] = ""
    if pipeline.anonymiser is not None:
        entry = job.study.anonymisers[pipeline.anonymiser]
        row["anonymiser"] = " ".join(
            [entry.method, *(f"{name}={value}" for name, value in entry.options.items())]
        )
    row["note"] = "inflated: segments of one moment train and test" if pipeline.split == "random" else ""
    if not result:
        row["note"] = "too few people with usable segments"
    return row | {name: result.get(name) for name in METRICS} | {"p_against_best": None}


def _cell(value: Any) -> str:
    """A spreadsheet would run a label that starts like a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return MISSING if value is None else f"{value:.6g}"
