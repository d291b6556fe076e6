"""Time a whole process, and watch the memory of it and its workers."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

EEGANON = (sys.executable, "-m", "eeganon")


@dataclass(frozen=True)
class Cost:
    """Resident memory in MB, sampled ten times a second: of the largest process, and of all together."""

    seconds: float
    largest: float
    together: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} | {self.largest:.0f} | {self.together:.0f}"


def cost_of(*command: object) -> Cost:
    began, largest, together = time.perf_counter(), 0, 0
    process = psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    while psutil.wait_procs([process], timeout=0.1)[1]:
        with suppress(psutil.Error):
            sizes = [member.memory_info().rss for member in (process, *process.children(recursive=True))]
            largest, together = max(largest, *sizes), max(together, sum(sizes))
    if process.returncode:
        raise SystemExit(f"Exit status {process.returncode} from: {' '.join(map(str, command))}")
    return Cost(time.perf_counter() - began, largest / 1e6, together / 1e6)
