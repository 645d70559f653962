import io
import json
import shlex
import sys
from dataclasses import dataclass

import pytest

from reactnet.cli import main
from reactnet.language import shipped_path


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=refuse_constant)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run a command line in an empty folder, in an 80-column terminal, and require an exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("REACTNET_DEBUG", "1")

    def run(line, code=0, stdin=None):
        if stdin is not None:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        outcome = Outcome(main(shlex.split(line)), *capsys.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture
def own_files(tmp_path):
    """Copies of the system and data of Kontos et al. 2023, as my.rxn and my.csv, and a study of them."""
    (tmp_path / "my.rxn").write_bytes(shipped_path("kontos2023/blends").read_bytes())
    (tmp_path / "my.csv").write_bytes(shipped_path("kontos2023/data", ".csv").read_bytes())
    (tmp_path / "my.study").write_text('system "my.rxn"\noutput "out.rxn"\ndata vle\n  file "my.csv"\n')
    return tmp_path
