"""Audit a large simulated cohort, beside a baseline cohort of 109 people.

python benchmarks/cohort.py [--people 3059]
"""

import argparse
import tempfile
from pathlib import Path

from measure import EEGANON, cost_of

from eeganon.workflows.demo import write_demo


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--people", type=int, default=3059)
    given = parser.parse_args()
    print("| People | Seconds | Largest process, MB | All processes, MB |\n|---|---|---|---|")
    for people in (109, given.people):
        with tempfile.TemporaryDirectory() as folder:
            write_demo(Path(folder, "in"), people=people)
            print(f"| {people} | {cost_of(*EEGANON, 'audit', Path(folder, 'in'))} |", flush=True)


if __name__ == "__main__":
    main()
