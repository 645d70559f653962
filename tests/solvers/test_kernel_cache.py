"""Each run is a new process, on a copy of the solvers that has one more small kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reactnet.solvers import lanes

KERNEL = """
from .lanes import LANES, kernel

@kernel
def blocks(count):
    return count * LANES
"""
SCRIPT = "from copied.extra import blocks; print(blocks(2), len(blocks.stats.cache_misses))"
COMPILED, LOADED = (2 * lanes.LANES, 1), (2 * lanes.LANES, 0)


def run(folder):
    """The kernel's result, and how often it was compiled."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return tuple(map(int, done.stdout.split()))


@pytest.fixture
def folder(tmp_path):
    """A folder with the copy and a filled cache."""
    shutil.copytree(
        Path(lanes.__file__).parent, tmp_path / "copied", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "copied/extra.py").write_text(KERNEL)
    assert run(tmp_path) == COMPILED
    return tmp_path


def test_a_change_to_a_file_that_a_kernel_depends_on_compiles_it_again(folder):
    assert run(folder) == LOADED
    with (folder / "copied/lanes.py").open("a") as source:
        source.write("LANES = 7\n")
    assert run(folder) == (14, 1)
    assert run(folder) == (14, 0)


def emptied(content):
    return b""


def cut_short(content):
    return content[: len(content) // 2]


def with_one_bit_changed(content):
    """Still a valid pickle, so that only a checksum can tell."""
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", emptied), ("nbi", cut_short), ("nbc", emptied), ("nbc", with_one_bit_changed)],
)
def test_a_damaged_cache_file_is_replaced(folder, suffix, damage):
    (path,) = folder.glob(f"cache/*/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert run(folder) == COMPILED
    assert run(folder) == LOADED


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_that_cannot_be_read_or_replaced_stops_nothing(folder, suffix):
    (path,) = folder.glob(f"cache/*/*.{suffix}")
    path.unlink()
    path.mkdir()
    assert run(folder) == COMPILED
