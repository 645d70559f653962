"""Run the examples of the README and the manual, page by page, each page in an empty folder.

A `python` block is executed. In a `console` block, each `$ reactnet` line is run, and must print the lines
shown below it, in that order; it must fail if what is shown starts with `error:`. The manual may leave out
lines and the end of a line, and round numbers. A block whose first line is `# file: NAME` is written to that
file. Each picture on a page must be drawn by that page's examples; `make pictures` keeps them.
"""

import os
import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from reactnet.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.M | re.S)
NUMBER_OR_WORD = re.compile(r"((?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)|(\w+)")
ELLIPSIS = re.compile(r"\.\.\.|…")
# Times differ between machines.
TIME = re.compile(r"[\d.]+ (s|ms|seconds)\b")


def blocks(page):
    for indent, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        yield language, re.sub(f"(?m)^{indent}", "", body)


def is_run(language, body):
    return language in ("python", "console") or (
        language in ("rxn", "csv", "study") and body.startswith("# file: ")
    )


def numbers_and_words(line):
    return [
        Decimal(number) if number else word for number, word in NUMBER_OR_WORD.findall(TIME.sub("", line))
    ]


def agrees(shown, printed):
    """Whether two words are the same, or two numbers are, give or take one in the last digit shown."""
    if isinstance(shown, Decimal) and isinstance(printed, Decimal):
        return abs(shown - printed) <= last_place(shown)
    return shown == printed


def first_line_not_printed(shown, printed):
    """The first line shown that starts no printed line below the one that the line before it started."""
    remaining = map(numbers_and_words, printed.splitlines())
    for line in shown.splitlines():
        wanted = numbers_and_words(ELLIPSIS.split(line)[0])
        if wanted and not any(len(row) >= len(wanted) and all(map(agrees, wanted, row)) for row in remaining):
            return line
    return None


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
        missing = first_line_not_printed(shown, err + out)
        assert missing is None, f"{line}\ndoes not print, at its place,\n{missing}\nbut:\n{err}{out}"


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PICTURES = ROOT / "docs" / "images"


def pictures_on(page):
    return set(re.findall(r"!\[[^]]*\]\([^)]*images/([^)]+)\)", page.read_text(encoding="utf-8")))


@pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(is_run(*block) for block in blocks(page))], ids=lambda x: x.name
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    if "idaes" in page.name:
        pytest.importorskip("idaes", reason="needs the extra 'idaes'")
    if page.name in ("start-from-a-structure.md", "tutorial.md", "README.md"):
        pytest.importorskip("rdkit", reason="needs the extra 'structure'")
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
    for name in pictures_on(page) if page.name != "README.md" else ():
        assert Path(name).exists(), f"no example of the page draws {name}"
        if os.environ.get("REACTNET_KEEP_PICTURES"):
            shutil.copyfile(name, PICTURES / name)


def test_every_picture_is_on_a_page_of_the_manual():
    shown = set().union(*map(pictures_on, PAGES[1:]))
    assert shown == {path.name for path in PICTURES.iterdir()} >= pictures_on(PAGES[0])


PRINTED = """\
                   state 1   state 2
-----------------  --------  --------
pH                 8.61958   8.04767
loading [mol/mol]  0.584306  0.805608

in-sample        AARD 1.58812 %, bias -0.32 % (100 points) in 0.31 s
cross-validated  AARD 1.83301 %, bias 0.21 % (100 points) in 1.52 s
"""


@pytest.mark.parametrize(
    "shown",
    [
        PRINTED,
        "pH 8.62 8.05\nloading [mol/mol] 0.584 0.806",
        "...\npH 8.62 ...\n...\ncross-validated AARD 1.8 %",
        "in-sample AARD 1.588 %, bias -0.3 % (100 points) in 9.99 s",
    ],
    ids=["whole", "rounded", "shortened", "another time"],
)
def test_an_example_may_round_and_shorten_what_is_printed(shown):
    assert first_line_not_printed(shown, PRINTED) is None


WRONG_EXAMPLES = {
    "wrong digit": "in-sample AARD 1.591 %",
    "wrong count": "in-sample AARD 1.588 %, bias -0.32 % (101 points)",
    "wrong sign": "in-sample AARD 1.588 %, bias 0.32 %",
    "wrong beside a time": "in-sample AARD 2.588 %, bias -0.32 % (100 points) in 0.31 s",
    "wrong before an ellipsis": "pH 7.62 ...",
    "results swapped between lines": "in-sample AARD 1.833 %\ncross-validated AARD 1.588 %",
    "results swapped between labels": "in-sample AARD -0.32 %, bias 1.588 %",
    "results swapped between columns": "pH 8.05 8.62",
    "headers swapped": "state 2 state 1\npH 8.62 8.05",
    "column skipped": "pH 8.05",
    "column added": "pH 8.62 8.05 7.51",
    "wrong unit": "loading [mol/kg] 0.584",
    "lines swapped": "loading [mol/mol] 0.584\npH 8.62",
    "line repeated": "pH 8.62\npH 8.62",
}


@pytest.mark.parametrize("mistake", WRONG_EXAMPLES)
def test_a_number_that_is_wrong_or_out_of_place_is_noticed(mistake):
    shown = WRONG_EXAMPLES[mistake]
    assert first_line_not_printed(shown, PRINTED) in shown.splitlines()
