"""What holds for every command: its streams, its exit codes and what it imports."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import reactnet
from reactnet.cli import terminal
from reactnet.cli.application import COMMANDS

SOLVE = "solve kontos2023/blends T=40C MPA=7.46wt% MDEA=11.83wt% P_CO2=1..1000kPa"


def imported_by(line):
    command = [sys.executable, "-X", "importtime", "-m", "reactnet", *line.split()]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_imports_nothing_heavy():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & {"numpy", "pandas", "casadi", "lark", "rich", "matplotlib"}


def test_solve_imports_only_what_it_needs():
    modules = imported_by("solve MDEA+PZ T=40C MDEA=40wt% PZ=5wt% P_CO2=12kPa")
    assert "casadi" in modules
    assert not modules & {"sympy", "pint", "pyomo", "scipy.optimize", "matplotlib", "rich", "distributed"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option(run, command):
    manual = "".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").rglob("*.md"))
    described = run(f"{command} --help").out.partition("Options:")[2].splitlines()
    names = [word.strip(",") for line in described if line.startswith("  -") for word in line.split()[:2]]
    assert names
    # A long option of one letter only repeats the short one.
    assert not [name for name in names if name.startswith("--") and len(name) > 3 and name not in manual]


def test_version(run):
    assert run("--version").out == f"reactnet {reactnet.__version__}\n"


def test_a_closed_pipe_is_quiet_and_files_are_still_written(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "reactnet", "evaluate", "kontos2023/blends", "kontos2023/data"]
    done = subprocess.run([*command, "-o", tmp_path / "rows.csv"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 0
    assert done.stderr.decode().splitlines() == [f"wrote {tmp_path / 'rows.csv'}"]


def test_an_ascii_terminal_gets_escapes(run, monkeypatch):
    Path("lab.csv").write_text("T (°C),α (mol/mol)\n40,0.5\n", encoding="utf-8")
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding="ascii"))
    run("check lab.csv")
    assert b"\\u03b1" in written.getvalue()


def test_users_text_stays_text(run):
    Path("odd.rxn").write_text('title "[/x] [bold]{0}"\nuse kontos2023/blends\n')
    Path("odd.csv").write_text(
        "T [K],P_CO2 [kPa],source\n" + "".join(f"313,{p},\x1b[2J[red]{p}\n" for p in "1234")
    )
    text = run("solve odd.rxn --data odd.csv MPA=1mol/kg").out
    assert "[/x] [bold]{0}" in text
    assert "\\x1b[2J[red]4" in text
    assert "\x1b" not in text


def test_the_caret_of_an_error_stays_under_its_place(run):
    Path("bad.rxn").write_text(
        "use carbonate\namine A\n  molar_mass 75\nreaction K: AH+ = A + H+\n  ln K = 1 + oops\n"
    )
    message, line, caret = run("check bad.rxn", code=2).err.splitlines()
    assert message.startswith("error: bad.rxn:5:14")
    assert caret.index("^") == line.index("oops")


@pytest.mark.parametrize(
    ("error", "code"), [(KeyboardInterrupt, 130), (reactnet.CalculationError, 1), (ZeroDivisionError, 1)]
)
def test_no_failure_shows_a_traceback(run, monkeypatch, error, code):
    def fail(name):
        raise error("the cause")

    monkeypatch.delenv("REACTNET_DEBUG")
    monkeypatch.setattr(reactnet, "load", fail, raising=False)
    lines = run(SOLVE, code=code).err.splitlines()
    assert len(lines) == (code == 1)
    assert all(line.startswith("error: ") and "the cause" in line for line in lines)


def test_progress_shows_only_on_a_terminal(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(sys, "stderr", screen)
    with terminal.progress_bar("fitting") as progress:
        assert progress is None
    monkeypatch.setattr(screen, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress_bar("fitting") as progress:
        progress(1, 4, 0.125)
    assert "best 0.125" in screen.getvalue()
