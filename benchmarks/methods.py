"""Release datasets with every method, and tabulate what the audit and the checks find.

python benchmarks/methods.py DATASET... [--methods surrogate align] [--runs 3]
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from eeganon import Policy, release_dataset

METHODS = {
    "none": {},
    "band-noise": {"bands": "beta,gamma", "alpha": 0.5},
    "gaussian": {"snr": 5},
    "pca": {"components": 3},
    "align": {},
    "autoencoder": {},
    "surrogate": {},
    "mosaic": {},
}


_HEADER = "| Data | Method | Verdict | Identified (luck) | Membership | Overlap | Invented | Spread | Task |"
_CELLS = "{:.1%} ({:.1%}) | {:.2f} | {:.2f} | {:.1%} | {:.2f} | {:.2f}, {:.2f}"


def figures(dataset: Path, method: str, jobs: int) -> tuple[str, list[float | None]]:
    with tempfile.TemporaryDirectory() as folder:
        policy = Policy(methods=[method], options={method: METHODS[method], "sleep-yasa": {"nights": 1}})
        report = release_dataset(dataset, Path(folder, "out"), policy=policy, jobs=jobs).report
    privacy, findings, task = report["privacy"], report["findings"] or {}, report["utility"][0]
    return report["verdict"], [
        (privacy["released"] or {}).get("identified"),
        privacy["luck"],
        (privacy["membership"] or {}).get("auc"),
        *map(findings.get, ("overlap", "invented", "spread")),
        task["original"],
        task["retrained"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("datasets", type=Path, nargs="+")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--runs", type=int, default=1, help="report the mean over so many keys")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    print(_HEADER, "|---" * (_HEADER.count("|") - 1) + "|", sep="\n")
    for dataset in given.datasets:
        for method in given.methods:
            verdicts, runs = zip(
                *(figures(dataset, method, given.jobs) for _ in range(given.runs)), strict=True
            )
            means = [
                float("nan") if None in column else statistics.mean(column)
                for column in zip(*runs, strict=True)
            ]
            cells = _CELLS.format(*means)
            print(
                f"| {dataset.name} | {method} | {', '.join(dict.fromkeys(verdicts))} | {cells} |", flush=True
            )


if __name__ == "__main__":
    main()
