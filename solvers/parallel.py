"""Run independent tasks on local processes or a Dask cluster, with the same results, and resume them."""

import copy
import logging
import signal
import time
import traceback
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from .parallel_store import Store
from .threads import thread_limit

Task = TypeVar("Task")
Calls = dict[int, Callable[[], Any]]
Finished = Generator[tuple[int, Any], None, None]

CONNECT_SECONDS = 5.0
NO_WORKER_SECONDS = 120.0
_THREAD_LIMITS = (
    "REACTNET_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class SchedulerError(Exception):
    """The workers could not be reached, or were lost. The tasks themselves raised nothing."""


def map_tasks(
    function: Callable[[Task], Any],
    tasks: Iterable[Task],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    store: Path | None = None,
    fingerprint: str = "",
    progress: Callable[[int, int], None] | None = None,
) -> list[Any]:
    """`[function(task) for task in tasks]`, on `workers` local processes or the Dask cluster at `scheduler`.

    The function may be a closure. It must not depend on the working folder or on other state of this process.
    With `store`, a folder, results are kept as they finish and reused for the same `fingerprint` and task, so
    the fingerprint must cover everything else that they depend on. Tasks and results must then be plain data,
    and results come back as JSON gives them: arrays and tuples as lists, dataclasses as dicts.
    `progress` is told the number of tasks done and their total.
    """
    listed = list(tasks)
    kept = None if store is None else Store(store, function, fingerprint)
    keys = [] if kept is None else [kept.key(task) for task in listed]
    results: dict[int, Any] = {}
    if kept is not None:
        for index, key in enumerate(keys):
            with suppress(KeyError):
                results[index] = kept.read(key)
    report = progress or (lambda done, total: None)
    report(len(results), len(listed))
    calls: Calls = {
        index: partial(function, task) for index, task in enumerate(listed) if index not in results
    }
    with closing(_run(calls, scheduler, workers)) as finished:
        for index, result in finished:
            results[index] = result if kept is None else kept.write(keys[index], result)
            report(len(results), len(listed))
    return [results[index] for index in range(len(listed))]


def _run(calls: Calls, scheduler: str | None, workers: int | None) -> Finished:
    if scheduler is not None and calls:
        return _on_cluster(calls, scheduler)
    if len(calls) > 1 and (count := _worker_count(workers)) > 1:
        return _on_processes(calls, count)
    return ((index, call()) for index, call in calls.items())


def _worker_count(requested: int | None) -> int:
    if requested is not None and requested < 1:
        raise ValueError(f"The number of workers must be at least 1, not {requested}")
    return thread_limit() if requested is None else min(requested, thread_limit())


def _on_processes(calls: Calls, count: int) -> Finished:
    """loky starts fresh interpreters without rerunning the main script, and keeps them for the next job."""
    import loky

    executor = loky.get_reusable_executor(
        count, timeout=60, initializer=_ignore_ctrl_c, env=dict.fromkeys(_THREAD_LIMITS, "1")
    )
    try:
        yield from _collect(executor.submit, calls, (loky.BrokenProcessPool,), lambda: None)
    except BaseException:
        # Tasks under way cannot be cancelled, and would hold up the exit and the next job.
        executor.shutdown(kill_workers=True)
        raise


def _ignore_ctrl_c() -> None:
    """The terminal sends it to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_cluster(calls: Calls, address: str) -> Finished:
    try:
        import distributed
    except ImportError as error:
        raise SchedulerError(
            'A scheduler needs Dask. Install the extra "cluster", or run: pip install distributed'
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SchedulerError(f"Cannot reach a Dask scheduler at '{address}': {error}") from error
    last_seen = time.monotonic()

    def check_workers() -> None:
        # An adaptive cluster starts its workers only once it has tasks, so having none is not yet an error.
        nonlocal last_seen
        if client.status != "running":
            raise SchedulerError(f"The connection to the Dask scheduler at '{address}' was lost")
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
            raise SchedulerError(f"The Dask cluster at '{address}' has no workers")

    # Dask logs a traceback for a loss that is raised here anyway. Closing the client cancels the tasks left.
    with distributed.utils.silence_logging_cmgr(logging.CRITICAL), closing(client):
        yield from _collect(client.get_executor(pure=False).submit, calls, (Exception,), check_workers)


def _collect(
    submit: Callable[..., Future[Any]],
    calls: Calls,
    losses: tuple[type[Exception], ...],
    when_idle: Callable[[], None],
) -> Finished:
    """Results as they finish. `losses` are the exceptions by which the executor says that it has failed."""
    finished: SimpleQueue[tuple[int, Future[Any]]] = SimpleQueue()
    for index, call in calls.items():
        future = submit(partial(_attempt, call))
        future.add_done_callback(partial(lambda number, done: finished.put((number, done)), index))
    for _ in calls:
        try:
            index, future = _next(finished, when_idle)
            result = future.result()
        except SchedulerError:
            raise
        except CancelledError as error:
            raise SchedulerError("The scheduler cancelled the tasks, or was shut down") from error
        except losses as error:
            raise SchedulerError(f"The workers could not finish: {type(error).__name__}: {error}") from error
        if isinstance(result, _Failure):
            raise result.exception()
        yield index, result


def _next(
    finished: SimpleQueue[tuple[int, Future[Any]]], when_idle: Callable[[], None]
) -> tuple[int, Future[Any]]:
    while True:
        try:
            return finished.get(timeout=1.0)
        except Empty:
            when_idle()


@dataclass(frozen=True)
class _Failure:
    """A task's exception in parts, since unpickling one whose constructor takes other arguments fails."""

    error: Exception | None
    kind: type[Exception]
    arguments: tuple[Any, ...]
    attributes: dict[str, Any]
    trace: str

    def exception(self) -> Exception:
        error = self.error
        if error is None:
            error = self.kind.__new__(self.kind)
            error.args = self.arguments
            vars(error).update(self.attributes)
        error.__cause__ = RuntimeError(f"In the worker:\n{self.trace}")
        return error


def _attempt(call: Callable[[], Any]) -> Any:
    """Return a task's exception, to keep it apart from those of the executor."""
    try:
        return call()
    except Exception as error:
        whole = None
        with suppress(Exception):
            whole = error if copy.copy(error).args == error.args else None
        return _Failure(whole, type(error), error.args, vars(error), traceback.format_exc())
