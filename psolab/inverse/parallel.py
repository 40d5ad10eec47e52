"""Evaluate a function on an executor's workers, with the results it would give at home."""

import multiprocessing
import os
import signal
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from psolab.arrays import Array, unmasked
from psolab.swarm.objective import Objective

AnyObjective = TypeVar("AnyObjective", bound=Objective)

# A batch function may round differently in batches of another size, so its chunks must not
# depend on the number of workers.
_BATCH_CHUNKS = 16
_CHUNKS_PER_WORKER = 2
_CACHED_FUNCTIONS = 4
_on_this_worker: dict[str, Callable[..., Any]] = {}


def on_executor(objective: AnyObjective, executor: Any) -> AnyObjective:
    """A twin of the objective whose function runs on the executor, if there is one."""
    if executor is None:
        return objective
    remote = {"function": _Remote(objective.function, objective.batch, executor)}
    for name in ("jacobians", "cheap_jacobians"):
        if jacobians := getattr(objective, name, None):
            remote[name] = _Remote(jacobians, True, executor)
    return objective.replaced(**remote, batch=True)


def process_pool(workers: int) -> ProcessPoolExecutor:
    """Workers that keep to one thread each, leave signals to the run's owner, and end with it."""
    return _Pool(workers, initializer=_settle_in)


class _Pool(ProcessPoolExecutor):
    def __exit__(self, *_: object) -> None:
        self.shutdown(cancel_futures=True)


def _settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a broken pool ends its workers with this
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()

    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Remote:
    """Sends the function to each worker once. After that a short token stands for it."""

    def __init__(self, function: Callable[..., Any], batch: bool, executor: Any) -> None:
        if not hasattr(executor, "submit"):
            raise TypeError(
                f"executor must be from concurrent.futures, or a Dask client; got {executor!r}."
            )
        self.function, self.batch = function, batch
        if hasattr(executor, "get_executor"):
            self.workers = max(sum(executor.nthreads().values()), 1)
            self.executor = executor.get_executor(pure=False)
        else:
            self.workers = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
            self.executor = executor
        self.token = uuid.uuid4().hex
        self.shares_memory = isinstance(executor, ThreadPoolExecutor)
        self.parcel = b"" if self.shares_memory else _pickled(function)
        self.unsent = self.workers

    def __call__(self, models: Array) -> Any:
        count = _BATCH_CHUNKS if self.batch else _CHUNKS_PER_WORKER * self.workers
        chunks = np.array_split(models, min(count, len(models)))
        futures = [self._submit(chunk) for chunk in chunks]
        try:
            for index, chunk in enumerate(chunks):
                if futures[index].result() is None:  # a worker that has not met the function
                    self.unsent = 1
                    futures[index] = self._submit(chunk)
            return np.concatenate([future.result() for future in futures])
        finally:
            # Python 3.11's pool crashes if it loses a worker while it holds a cancelled future.
            if not isinstance(self.executor, _Pool):
                for future in futures:
                    future.cancel()

    def _submit(self, chunk: Array) -> Any:
        if self.shares_memory:
            return self.executor.submit(_apply, self.function, self.batch, chunk)
        parcel = self.parcel if self.unsent else None
        self.unsent = max(self.unsent - 1, 0)
        return self.executor.submit(_work, self.token, parcel, self.batch, chunk)


def _work(token: str, parcel: bytes | None, batch: bool, chunk: Array) -> Array | None:
    function = _on_this_worker.get(token)
    if function is None:
        if parcel is None:
            return None
        import cloudpickle

        function = _on_this_worker[token] = cloudpickle.loads(parcel)
        for stale in list(_on_this_worker)[:-_CACHED_FUNCTIONS]:
            _on_this_worker.pop(stale, None)
    return _apply(function, batch, np.array(chunk))


def _apply(function: Callable[..., Any], batch: bool, chunk: Array) -> Array:
    if batch:
        return np.atleast_1d(unmasked(function(chunk)))
    return np.array([unmasked(function(model)) for model in chunk])


def _pickled(function: Callable[..., Any]) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise TypeError(
            f"The function cannot be sent to other processes ({error}). Open files and connections "
            "inside it, or use a ThreadPoolExecutor."
        ) from error
