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
}


def figures(dataset: Path, method: str, jobs: int) -> tuple[str, list[float | None]]:
    with tempfile.TemporaryDirectory() as folder:
        options = {method: METHODS[method], "sleep-yasa": {"nights": 1}}
        policy = Policy(methods=[method], options=options)
        report = release_dataset(dataset, Path(folder, "out"), policy=policy, jobs=jobs).report
    privacy, first, fidelity = report["privacy"], report["utility"][0], report["utility"]
    tracking = next(check["details"]["tracking"] for check in fidelity if check["check"] == "fidelity")
    risk = privacy["released"]["identified"], privacy["luck"], privacy["released"]["eer"], privacy["eer_luck"]
    return report["verdict"], [*risk, first["original"], first["transferred"], first["retrained"], tracking]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("datasets", type=Path, nargs="+")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--runs", type=int, default=1, help="report the mean over so many keys")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    print(
        "| Data | Method | Verdict | Identified (luck) | EER (luck) | Task: original, transferred, "
        "retrained | Tracking |"
    )
    print("|---|---|---|---|---|---|---|")
    for dataset in given.datasets:
        for method in given.methods:
            verdicts, runs = zip(
                *(figures(dataset, method, given.jobs) for _ in range(given.runs)), strict=True
            )
            means = [
                float("nan") if None in column else statistics.mean(column)
                for column in zip(*runs, strict=True)
            ]
            cells = "{:.1%} ({:.1%}) | {:.1%} ({:.1%}) | {:.2f}, {:.2f}, {:.2f} | {:.2f}".format(*means)
            print(
                f"| {dataset.name} | {method} | {', '.join(dict.fromkeys(verdicts))} | {cells} |", flush=True
            )


if __name__ == "__main__":
    main()
