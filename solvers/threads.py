"""How many threads or processes to use, and work shared out over threads."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def thread_limit() -> int:
    """The cores that this process may use, capped by REACTNET_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cap = os.environ.get("REACTNET_THREADS", "").strip()
    return min(cores, int(cap)) if cap.isdecimal() and int(cap) > 0 else cores


def map_on_threads(function: Callable[[Task], Result], tasks: Sequence[Task], threads: int) -> list[Result]:
    """The results in order. The calling thread works too, since waking an idle one is slow."""
    waiting, results = deque(enumerate(tasks)), dict[int, Result]()

    def work() -> None:
        try:
            while True:
                try:
                    number, task = waiting.popleft()
                except IndexError:
                    return
                results[number] = function(task)
        finally:
            waiting.clear()  # after an error or Ctrl-C, the others stop too

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(work) for _ in range(min(threads, len(tasks)) - 1)]
        work()
    for other in others:
        other.result()
    return [results[number] for number in range(len(tasks))]
