"""Time releases beside the MNE-BIDS baseline, on a dataset repeated under new labels.

python benchmarks/speed.py DATASET [--people 109 1090] [--runs 3]
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from measure import EEGANON, Cost, cost_of
from workloads import repeated

BAND_NOISE = ("--bands", "beta,gamma", "--alpha", "0.5")
RELEASES = {
    "band-noise": (*BAND_NOISE, "--audit", "off"),
    "surrogate": ("--audit", "off"),
    "mosaic": ("--method", "mosaic", "--audit", "off"),
    "band-noise-audited": BAND_NOISE,
    "surrogate-audited": (),
}


def median_cost(command: tuple[object, ...], scratch: Path, runs: int) -> Cost:
    costs = []
    for _ in range(runs):
        costs.append(cost_of(*command))
        for written in scratch.glob("out*"):
            shutil.rmtree(written)
    return sorted(costs, key=lambda cost: cost.seconds)[runs // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset", type=Path, help="a BIDS dataset of EDF files")
    parser.add_argument(
        "--people", type=int, nargs="+", default=[109], help="the first also gets the baseline"
    )
    parser.add_argument("--work", nargs="+", choices=RELEASES, default=list(RELEASES))
    parser.add_argument("--runs", type=int, default=1, help="report the median of so many")
    given = parser.parse_args()
    print("| Work | People | Seconds | Largest process, MB | All processes, MB | Time over baseline's |")
    print("|---|---|---|---|---|---|")
    baseline = None
    for people in given.people:
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder)
            places = repeated(given.dataset, scratch / "in", people), scratch / "out"
            commands = {name: (*EEGANON, "release", *places, *RELEASES[name]) for name in given.work}
            if baseline is None:
                script = Path(__file__).with_name("baseline.py")
                commands = {"baseline": (sys.executable, script, *places), **commands}
            for name, command in commands.items():
                cost = median_cost(command, scratch, given.runs)
                baseline = baseline or cost.seconds
                print(f"| {name} | {people} | {cost} | {cost.seconds / baseline:.2f} |", flush=True)
    print(f"\neeganon --help: {sorted(cost_of(*EEGANON, '--help').seconds for _ in range(5))[2]:.2f} s")


if __name__ == "__main__":
    main()
