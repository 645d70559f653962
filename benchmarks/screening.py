"""Every pair of the library at five ratios, ranked by energy: interrupted and resumed, and then on Dask.

`python -m benchmarks screening` takes the whole library, and `python -m benchmarks.screening 8` a seeded
sample of eight amines.
"""

import os
import random
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import reactnet
from reactnet.cli.terminal import progress_bar
from reactnet.language.library import library_amines

from .timing import hardware, print_table, threads

WORKERS = 2


@dataclass
class _Usage:
    """What this process and its descendants took. `cpu` has the seconds of each, by its number."""

    seconds: float = 0.0
    peak_bytes: int = 0
    cpu: dict[int, float] = field(default_factory=dict)

    def sample(self) -> None:
        import psutil

        held, own = 0, psutil.Process()
        for process in (own, *own.children(recursive=True)):
            with suppress(psutil.Error):
                held += process.memory_info().rss
                self.cpu[process.pid] = sum(process.cpu_times()[:2])
        self.peak_bytes = max(self.peak_bytes, held)


@contextmanager
def _measured() -> Iterator[_Usage]:
    usage, stop, start = _Usage(), threading.Event(), time.perf_counter()
    usage.sample()
    before = dict(usage.cpu)

    def watch() -> None:
        while not stop.wait(0.5):
            usage.sample()

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield usage
    finally:
        stop.set()
        watcher.join()
    usage.sample()
    usage.seconds = time.perf_counter() - start
    usage.cpu = {number: seconds - before.get(number, 0) for number, seconds in usage.cpu.items()}


def _ranking(
    amines: Sequence[str], label: str, stop_at: float = float("inf"), **options: Any
) -> tuple[Any, int]:
    """Return the table and the pairs that were found in the store. Ctrl-C is raised at `stop_at` pairs."""
    counts = []
    with progress_bar(label) as advance:

        def progress(done: int, total: int, best: float | None) -> None:
            counts.append(done)
            if advance:
                advance(done, total, best)
            if done >= stop_at:
                raise KeyboardInterrupt

        return reactnet.screen(amines, rank_by="energy", progress=progress, **options), counts[0]


def _resumed(amines: Sequence[str], stop_at: int) -> Any:
    import loky

    with tempfile.TemporaryDirectory() as store, threads(WORKERS):
        try:
            _ranking(amines, "until the interruption", stop_at, store=store)
        except KeyboardInterrupt:
            if len(os.listdir(store)) < stop_at:  # noqa: PTH208
                raise  # a real one
        table, kept = _ranking(amines, "resumed", store=store)
    loky.get_reusable_executor().shutdown()  # idle workers would count in the cluster's memory
    if kept != stop_at:
        sys.exit(f"The run resumed with {kept} of the {stop_at} pairs that were finished.")
    return table


def _on_dask(amines: Sequence[str]) -> Any:
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1",
        n_workers=WORKERS,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        env={"REACTNET_THREADS": "1"},
    ) as cluster:
        return _ranking(amines, "on Dask", scheduler=cluster.scheduler_address)[0]


def by_energy(count: int | None = None) -> None:
    """Rank the pairs of `count` amines, or of all. It fails if the two runs' tables differ in any digit."""
    amines = list(library_amines())
    amines = amines if count is None else sorted(random.Random(0).sample(amines, count))
    pairs, tables = len(amines) * (len(amines) - 1) // 2, []
    runs = {
        "Processes, interrupted at a third and resumed": lambda: _resumed(amines, max(1, pairs // 3)),
        "A local Dask cluster": lambda: _on_dask(amines),
    }

    def rows() -> Iterator[list[object]]:
        for name, run in runs.items():
            with _measured() as usage:
                tables.append(run())
            cost = f"{usage.seconds / 60:.1f}", f"{sum(usage.cpu.values()) / pairs:.2f}"
            solved, passing = tables[-1]["rank"].notna().sum(), (tables[-1]["passes"] == "yes").sum()
            yield [name, *cost, f"{usage.peak_bytes / 1e9:.2f}", f"{solved:,}", f"{passing:,}"]

    title = f"{pairs:,} pairs of {len(amines)} amines at five ratios, by energy, on {WORKERS} workers"
    print_table(
        title, ["Run", "Minutes", "CPU a pair, s", "Peak memory, GB", "Blends solved", "Pass"], rows()
    )
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    print(f"\nThe two tables of {len(tables[0]):,} rows are identical.")


if __name__ == "__main__":
    os.environ["REACTNET_THREADS"] = "1"
    print(hardware())
    by_energy(int(sys.argv[1]) if sys.argv[1:] else None)
