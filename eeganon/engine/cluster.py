"""Send tasks to a Dask cluster whose workers share this machine's file system."""

import logging
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from typing import Any

from eeganon.errors import EeganonError, InputError, require

CONNECT_SECONDS = 5
WORKER_SECONDS = 600  # a batch queue may take this long to start a worker


class ClusterPool:
    def __init__(self, address: str, scratch: Path) -> None:
        require("distributed", "cluster", "--scheduler")
        from distributed import Client

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address = address
        self.size = 0
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(
                f"{address}: no Dask scheduler answered within {CONNECT_SECONDS} s. "
                "Check the address, which looks like tcp://HOST:8786."
            ) from None
        try:
            if not self.submit(Path.is_dir, scratch)():
                raise InputError(
                    f"{address}: its workers cannot see {scratch.parent}. Use a shared file system."
                )
        except BaseException:
            self.close()
            raise

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        future = self._guard(lambda: self._client.submit(function, *arguments, pure=False))
        return lambda: self._guard(lambda: self._wait(future))

    def _wait(self, future: Any) -> Any:
        """Wait as long as the cluster has workers, or may soon have some."""
        deserted = 0
        while deserted < WORKER_SECONDS:
            self.size = sum(self._client.nthreads().values())
            deserted = 0 if self.size else deserted + CONNECT_SECONDS
            with suppress(TimeoutError):
                return future.result(CONNECT_SECONDS)
        raise EeganonError(f"{self._address}: the cluster has had no worker for {WORKER_SECONDS} s.")

    def _guard(self, call: Callable[[], Any]) -> Any:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            return call()
        except KilledWorker:
            raise EeganonError(
                f"{self._address}: a task killed its workers, perhaps for lack of memory."
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError | CommClosedError) or self._client.status != "running":
                raise EeganonError(f"{self._address}: the connection to the scheduler was lost.") from None
            raise

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)
