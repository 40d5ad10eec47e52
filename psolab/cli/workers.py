"""The executor that --workers or --scheduler asks for. Its loss is a `BrokenExecutor`."""

import logging
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from psolab.inverse.parallel import process_pool
from psolab.inverse.resting_pool import RestingPool, cores
from psolab.swarm.search import whole_number

SCHEDULER_SECONDS = 10.0  # for an answer
WORKER_SECONDS = 30.0  # for a worker to join a cluster that has none
_POLL_SECONDS = 0.5


class ClusterLost(BrokenExecutor):
    """The message is the cause, and `cure` what to do about it."""

    def __init__(self, cause: str, cure: str) -> None:
        super().__init__(cause)
        self.cure = cure


@contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    if scheduler and workers is not None:
        raise ValueError("--workers and --scheduler exclude each other; give one of them.")
    if scheduler:
        with _client(scheduler) as client:
            yield _Cluster(client, scheduler)
    elif workers is not None and whole_number(workers, "--workers") > 1:
        with process_pool(workers) as pool:
            yield pool
    else:
        yield None


@contextmanager
def survey_pool(workers: int | None, soundings: int) -> Iterator[Any]:
    """A process for each core unless told otherwise; None if one would do."""
    count = min(cores() if workers is None else whole_number(workers, "--workers"), soundings)
    if count > 1 and multiprocessing.get_all_start_methods()[0] != "fork":
        yield RestingPool(count)  # the standard pool would run the caller's script again
    else:
        with executor_for(max(count, 1), None) as pool:
            yield pool


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask; install it with: pip install distributed"
        ) from None
    # Dask logs a traceback for each broken connection, and goes on doing so until the exit.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=SCHEDULER_SECONDS)
    except OSError:
        raise ValueError(f"No Dask scheduler answers at {address}; check the address.") from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=2)


class _Cluster:
    """A Dask client that gives up where Dask would wait for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._max_workers = max(self._threads(), 1)

    def submit(self, *call: Any) -> SimpleNamespace:
        """As much of a future as a run uses."""
        try:
            future = self._executor.submit(*call)
        except Exception as error:
            raise self._lost() from error
        return SimpleNamespace(cancel=future.cancel, result=partial(self._result_of, future))

    def _result_of(self, future: Future[Any]) -> Any:
        staffed = time.monotonic()
        while not future.done():
            with suppress(Exception):  # unlike `wait`, this returns on a cancellation too
                future.exception(_POLL_SECONDS)
            if future.done() or self._threads():
                staffed = time.monotonic()
            elif time.monotonic() > staffed + WORKER_SECONDS:
                raise ClusterLost(
                    f"The Dask cluster at {self._address} has had no workers for "
                    f"{WORKER_SECONDS:g} s",
                    "start some, or leave out --scheduler",
                )
        try:
            return future.result()
        except ValueError:  # the model's own, which is worded for the user
            raise
        except Exception as error:
            self._threads()
            raise ClusterLost(
                f"The Dask cluster at {self._address} failed to evaluate the models "
                f"({error!r:.100})",
                "check that its workers have this psolab and enough memory",
            ) from error

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads(callback_timeout=SCHEDULER_SECONDS).values())
        except Exception as error:
            raise self._lost() from error

    def _lost(self) -> ClusterLost:
        return ClusterLost(
            f"The Dask scheduler at {self._address} was lost",
            "start it again, or leave out --scheduler",
        )
