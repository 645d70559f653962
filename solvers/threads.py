"""How many threads or processes to use."""

from __future__ import annotations

import os


def thread_limit() -> int:
    """The cores that this process may use, capped by REACTNET_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cap = os.environ.get("REACTNET_THREADS", "").strip()
    return min(cores, int(cap)) if cap.isdecimal() and int(cap) > 0 else cores
