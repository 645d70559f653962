import os
import shutil
import subprocess
from pathlib import Path

import pytest

from reactnet.language import library


@pytest.fixture(scope="session")
def shared():
    """The folder of papers and measurements beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the folder shared/ beside the checkout, whose data cannot be distributed")
    return folder


@pytest.fixture(scope="session")
def cluster():
    """A Dask cluster of two worker processes on loopback. A worker that dies is replaced."""
    distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        # The scheduler serves its health page even without a dashboard, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        env={"REACTNET_THREADS": "1"},
    ) as running:
        yield running


@pytest.fixture
def scheduler(cluster):
    """The address of that cluster."""
    return cluster.scheduler_address


@pytest.fixture
def shipped_copy(tmp_path, monkeypatch):
    """A copy of the shipped files, without blends, that reactnet reads in their place."""
    folder = tmp_path.resolve() / "systems"
    shutil.copytree(library.SYSTEMS, folder, ignore=shutil.ignore_patterns("blends"))
    (folder / "blends").mkdir()
    monkeypatch.setattr(library, "SYSTEMS", folder)
    return folder


@pytest.fixture(scope="session")
def tool():
    """Finds a program. Without it the test skips, but fails where CI is set, since .ci/run installs it."""

    def find(name):
        if path := shutil.which(name):
            return path
        return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

    return find


@pytest.fixture
def pdflatex(tool, tmp_path):
    """Compiles a document, and returns what TeX printed."""

    def compile_document(text):
        (tmp_path / "document.tex").write_text(text, encoding="utf-8")
        command = [tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "document.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", check=False)
        assert run.returncode == 0, run.stdout[-2000:]
        return run.stdout

    return compile_document
