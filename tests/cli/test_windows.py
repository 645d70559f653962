"""What differs on Windows, simulated: its name, its code page, and typer's expansion of patterns."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

# Only the command line's own modules are told that this is Windows: the others would look for its libraries.
ON_WINDOWS = """
import os, sys
import typer.core
import reactnet.cli

class Disguised:
    def __init__(self, module, **names):
        self.__dict__.update(names, module=module)

    def __getattr__(self, name):
        return getattr(self.module, name)

typer.core.os = Disguised(os, name="nt")
reactnet.cli.sys = Disguised(sys, platform="win32")
sys.exit(reactnet.cli.main())
"""


def test_a_pattern_is_not_matched_against_file_names_and_the_home_folder_is_found(own_files):
    (own_files / "a_notes.txt").touch()
    done = subprocess.run(
        [sys.executable, "-c", ON_WINDOWS, "fit", "my.rxn", "~/my.csv", "--parameter", "a_*"],
        cwd=own_files,
        env=os.environ | {"HOME": str(own_files), "USERPROFILE": str(own_files)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "a_MPA" in done.stdout


@pytest.mark.parametrize(("chosen", "expected"), [("", "α".encode()), ("cp1252", b"\\u03b1")])
@pytest.mark.parametrize(("stream", "name", "code"), [("stdout", "lab.csv", 0), ("stderr", "α.csv", 2)])
def test_redirected_output_is_utf8_unless_the_user_chose(
    run, monkeypatch, stream, name, code, chosen, expected
):
    Path("lab.csv").write_text("T (°C),α (mol/mol)\n40,0.5\n", encoding="utf-8")
    run(f"check {name}", code=code)  # imports the libraries while the platform is still the real one
    written = io.BytesIO()
    monkeypatch.setattr(sys, stream, io.TextIOWrapper(written, encoding="cp1252"))
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    run(f"check {name}", code=code)
    assert expected in written.getvalue()
