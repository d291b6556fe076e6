"""Run tasks in this process, in local processes or on a cluster, with the same results."""

import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Protocol, Self, TypeVar

import cloudpickle
from threadpoolctl import ThreadpoolController

from eeganon.errors import EeganonError

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[str, int, int], None]
"""Called with a step's title, the tasks done and the tasks in all."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Otherwise glibc hands every large array back to the system, and the next one faults its pages in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
_KEEP_MEMORY["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e15"  # or loky takes a loaded library for a leak


class Pool(Protocol):
    size: int

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Start a task, and return the call that waits for its result."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Shared(Generic[T]):
    """A large value that many tasks need. Each process loads it once."""

    path: Path

    @property
    def value(self) -> T:
        return _load(self.path)


@lru_cache(maxsize=8)
def _load(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


@dataclass
class Workers:
    """Use as a context manager. `scratch`, a folder for temporary files, is made inside `folder`."""

    jobs: int = 1
    scheduler: str | None = None
    folder: Path | None = None
    progress: Progress | None = None
    scratch: Path = field(init=False)
    _pool: Pool | None = field(init=False, default=None)
    _cleanup: ExitStack = field(init=False, default_factory=ExitStack)

    @contextmanager
    def warming(self, *modules: str) -> Iterator[Self]:
        """Start local processes early, so that they import these modules while this one does other work."""
        if self.jobs > 1 and not self.scheduler:
            self._pool = _ProcessPool(self.jobs)
            for _ in range(self.jobs):
                self._pool.submit(_import, modules)
        try:
            yield self
        finally:
            if self._pool:
                self._pool.close()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            self.scratch = Path(tempfile.mkdtemp(prefix="scratch-", dir=self.folder)).resolve()
            cleanup.callback(shutil.rmtree, self.scratch, ignore_errors=True)
            if self.scheduler:
                from eeganon.engine.cluster import ClusterPool

                self._pool = ClusterPool(self.scheduler, self.scratch)
            elif self.jobs > 1 and not self._pool:
                self._pool = _ProcessPool(self.jobs)
            if self._pool:
                cleanup.callback(self._pool.close)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        self._pool = None

    def share(self, value: T) -> Shared[T]:
        with tempfile.NamedTemporaryFile(dir=self.scratch, delete=False) as file:
            cloudpickle.dump(value, file)
        return Shared(Path(file.name))

    def map(self, function: Callable[[T], R], items: Sequence[T], title: str) -> Iterator[R]:
        """Yield `function(item)` in order. Only a few results wait in memory at a time.

        Each task gets its own copy of its item, even in this process, and one thread for linear algebra.
        """
        shared = self.share(function)
        tasks = (cloudpickle.dumps(item) for item in items)
        results = _in_order(self._pool, shared, tasks) if self._pool else (_run(shared, t) for t in tasks)
        report = self.progress or (lambda *_: None)
        report(title, 0, len(items))
        for done, result in enumerate(results, 1):
            report(title, done, len(items))
            yield result
        shared.path.unlink()


def _import(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


def _in_order(pool: Pool, function: Shared[Any], tasks: Iterator[bytes]) -> Iterator[Any]:
    waiting: deque[Callable[[], Any]] = deque()
    for task in tasks:
        waiting.append(pool.submit(_run, function, task))
        if len(waiting) > 3 * pool.size:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def _run(function: Shared[Callable[[Any], R]], task: bytes) -> R:
    call, item = function.value, pickle.loads(task)
    with one_thread():
        return call(item)


def one_thread() -> Any:
    """Limit linear algebra to one thread: sums round differently when they are split among several."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


@cache
def _thread_pools(_modules_loaded: int) -> ThreadpoolController:
    return ThreadpoolController()


class _ProcessPool:
    def __init__(self, size: int) -> None:
        from loky import ProcessPoolExecutor

        self.size = size
        self._executor = ProcessPoolExecutor(
            size, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD | _KEEP_MEMORY
        )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        future = _guard(lambda: self._executor.submit(function, *arguments))
        return lambda: _guard(future.result)

    def close(self) -> None:
        with suppress(OSError):
            self._executor.shutdown(wait=True, kill_workers=True)


def _guard(call: Callable[[], R]) -> R:
    from concurrent.futures import BrokenExecutor

    try:
        return call()
    except BrokenExecutor:
        raise EeganonError("A worker process died, perhaps for lack of memory. Try fewer --jobs.") from None


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and stop writing when it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.05)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
