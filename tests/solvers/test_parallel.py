import json
import math
import os
import socket
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from reactnet.solvers import parallel
from reactnet.solvers.parallel import SchedulerError, map_tasks


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.delenv("REACTNET_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


@pytest.fixture(params=["in process", "processes", "cluster"])
def where(request):
    if request.param == "cluster":
        return {"scheduler": request.getfixturevalue("scheduler")}
    return {"workers": 1 if request.param == "in process" else 2}


def test_results_are_the_same_everywhere_and_in_order(where):
    def draw(seed):
        return np.random.default_rng(seed).normal(size=3).tolist()

    reports = []
    results = map_tasks(draw, range(9), progress=lambda *report: reports.append(report), **where)
    assert results == [draw(seed) for seed in range(9)]
    assert reports == [(done, 9) for done in range(10)]


def test_tasks_arrive_unchanged(where):
    tasks = [(len, "not a call"), {"key": [1, (2,)]}, None]
    assert map_tasks(lambda task: task, tasks, **where) == tasks
    assert map_tasks(len, [], **where) == []


def test_a_tasks_exception_arrives_as_itself(where, tmp_path):
    class Refusal(Exception):
        def __init__(self, row, reason):
            super().__init__(f"row {row}: {reason}")
            self.row = row

    def refuse(row):
        if row == 1:
            raise Refusal(row, "too hot")

    with pytest.raises(Refusal, match="row 1: too hot") as caught:
        map_tasks(refuse, range(3), **where)
    assert caught.value.row == 1
    with pytest.raises(FileNotFoundError, match="absent"):
        map_tasks(os.stat, [tmp_path, tmp_path / "absent"], **where)


def test_workers_have_one_thread_and_are_reused():
    def describe(_):
        return os.getpid(), os.environ["REACTNET_THREADS"]

    seen = {worker for _ in range(3) for worker in map_tasks(describe, range(4))}
    assert len(seen) <= 2
    assert all(process != os.getpid() and threads == "1" for process, threads in seen)


def test_one_thread_or_one_task_starts_no_process(monkeypatch):
    assert map_tasks(lambda _: os.getpid(), [0]) == [os.getpid()]
    monkeypatch.setenv("REACTNET_THREADS", "1")
    assert map_tasks(lambda _: os.getpid(), [0, 1], workers=8) == [os.getpid()] * 2


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from reactnet.solvers.parallel import map_tasks\n"
        "print('start')\n"
        "def double(x): return 2 * x\n"
        "print(map_tasks(double, range(3)))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120, check=True)
    assert (run.stdout, run.stderr) == ("start\n[0, 2, 4]\n", "")


def test_a_dead_local_worker_is_reported_and_the_next_job_runs():
    with pytest.raises(SchedulerError, match="could not finish"):
        map_tasks(lambda _: os._exit(1), range(2))
    assert map_tasks(abs, [-1, -2]) == [1, 2]


def test_the_cluster_survives_the_loss_of_a_worker(scheduler, tmp_path):
    died = tmp_path / "died"

    def square(number):
        if number == 5 and not died.exists():
            died.touch()
            os._exit(1)
        return number**2

    assert map_tasks(square, range(12), scheduler=scheduler) == [number**2 for number in range(12)]
    assert died.exists()


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(SchedulerError, match=f"Cannot reach.*{address}"):
            map_tasks(abs, [1], scheduler=address)


def test_a_cluster_without_workers_does_not_hang(monkeypatch):
    import distributed

    monkeypatch.setattr(parallel, "NO_WORKER_SECONDS", 0)
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(host="127.0.0.1", n_workers=0, scheduler_kwargs=options) as empty,
        pytest.raises(SchedulerError, match="no workers"),
    ):
        map_tasks(abs, [1], scheduler=empty.scheduler_address)


def test_missing_dask_names_the_extra(scheduler, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SchedulerError, match='extra "cluster"'):
        map_tasks(abs, [1], scheduler=scheduler)


def test_an_interrupted_job_resumes(where, tmp_path):
    def label(task):
        return run, task

    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    run = "first"
    with pytest.raises(KeyboardInterrupt):
        map_tasks(label, range(8), store=tmp_path, progress=interrupt, **where)
    run = "second"
    runs, tasks = zip(*map_tasks(label, range(8), store=tmp_path, **where), strict=True)
    assert tasks == tuple(range(8))
    assert runs.count("first") == 3


class Counted:
    def __init__(self):
        self.calls = 0

    def __call__(self, task):
        self.calls += 1
        return {"values": np.array([0.1 + 0.2, math.inf]), "task": task}


def test_only_the_same_job_and_task_are_reused(tmp_path):
    @dataclass
    class Chunk:
        rows: np.ndarray

    function, rows = Counted(), np.arange(5000)
    changed = np.where(rows == 2500, 0, rows)
    fresh = map_tasks(function, [Chunk(rows)], store=tmp_path, fingerprint="a")
    assert map_tasks(function, [Chunk(rows)], store=tmp_path, fingerprint="a") == fresh
    assert fresh[0]["values"] == [0.1 + 0.2, math.inf]
    assert function.calls == 1
    map_tasks(function, [Chunk(rows)], store=tmp_path, fingerprint="b")
    map_tasks(function, [Chunk(changed)], store=tmp_path, fingerprint="a")
    assert function.calls == 3


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:-9], lambda data: data.replace(b"0.3", b"0.4"), lambda _: b"[]", lambda _: b"\xff\0"],
)
def test_a_damaged_result_is_recomputed(tmp_path, damage):
    function = Counted()
    fresh = map_tasks(function, [1], store=tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert map_tasks(function, [1], store=tmp_path) == fresh
    assert function.calls == 2
    assert json.loads(path.read_text())["result"] == fresh[0]


def test_a_result_that_is_not_plain_data_is_refused(tmp_path):
    with pytest.raises(TypeError, match="plain data, not object"):
        map_tasks(lambda _: object(), [1], store=tmp_path)
    assert not list(tmp_path.iterdir())
