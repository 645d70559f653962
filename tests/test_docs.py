"""Run the examples of the README and the manual, page by page, each page in an empty folder.

A `python` block is executed. In a `console` block, each `$ reactnet` line is run, and must print the numbers
shown below it; it must fail if what is shown starts with `error:`. A block whose first line is `# file: NAME`
is written to that file.
"""

import re
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

from reactnet.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.M | re.S)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
# Times, and the counts of evaluations beside them, differ between machines.
UNSTABLE = re.compile(r"\.\.\.|…|\d (s|ms|seconds)\b")


def blocks(page):
    for indent, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        yield language, re.sub(f"(?m)^{indent}", "", body)


def is_run(language, body):
    return language in ("python", "console") or (
        language in ("rxn", "csv", "study") and body.startswith("# file: ")
    )


def missing_numbers(shown, printed):
    """The numbers shown that are no printed number, rounded to the digits shown, give or take one."""
    actual = [Decimal(number) for number in NUMBER.findall(printed)]
    wanted = [
        Decimal(x) for line in shown.splitlines() if not UNSTABLE.search(line) for x in NUMBER.findall(line)
    ]
    return [
        str(number)
        for number in wanted
        if not any(abs(number - value) <= last_place(number) for value in actual)
    ]


def last_place(number):
    exponent = number.as_tuple().exponent
    return Decimal(1).scaleb(exponent) if exponent else Decimal("0.5")


def run_console(body, capsys):
    for entry in re.split(r"(?m)^\$ ", re.sub(r"\\\n\s*", " ", body))[1:]:
        line, _, shown = entry.partition("\n")
        program, *words = shlex.split(line, comments=True)
        assert program == "reactnet", f"only reactnet can be run, not: {line}"
        words, redirected = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
        code, (out, err) = main(words), capsys.readouterr()
        assert (code != 0) == shown.startswith("error:"), f"{line}\n{err}"
        if redirected:
            Path(redirected).write_text(out, encoding="utf-8")
        missing = missing_numbers(shown, out + err)
        assert not missing, f"{line}\ndoes not print {', '.join(missing)}, but:\n{err}{out}"


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(is_run(*block) for block in blocks(page))], ids=lambda x: x.name
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("REACTNET_DEBUG", "1")
    names = {"__name__": "__main__"}
    for language, body in (block for block in blocks(page) if is_run(*block)):
        if language == "python":
            exec(compile(body, f"<example in {page.name}>", "exec"), names)
            capsys.readouterr()
        elif language == "console":
            run_console(body, capsys)
        else:
            first, _, rest = body.partition("\n")
            path = Path(first.removeprefix("# file: ").strip())
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body if language == "rxn" else rest, encoding="utf-8")


def test_a_wrong_number_in_an_example_is_noticed():
    printed = "AARD 1.58812 % (100 points) in 0.31 s"
    assert missing_numbers("AARD 1.588 % (100 points)\nin 9.99 s\n... 7", printed) == []
    assert missing_numbers("AARD 1.591 % (101 points)", printed) == ["1.591", "101"]
