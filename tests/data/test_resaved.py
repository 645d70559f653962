"""The Kontos measurements, saved again as people do, must read as the clean file does."""

import contextlib
import csv
import random

import openpyxl
import pandas as pd
import pytest

from reactnet.base.errors import ReactnetError
from reactnet.data import read_table, write_table


def joined(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


def unit_row(rows):
    names, _, units = zip(*(header.partition(" ") for header in rows[0]), strict=True)
    return [names, units, *rows[1:]]


def aligned(rows):
    return joined([[cell.ljust(24) for cell in rows[0]], *([f'"{r[0]}"', *r[1:]] for r in rows[1:])], " ")


def plus_minus(rows):
    return [rows[0][:-1], *([*row[:-2], f"{row[-2]} ± {row[-1]}"] for row in rows[1:])]


def other_units(rows):
    header = ["Series", "t/°C", "AMP mass fraction", "MDEA wt%", "w_MPA (%)", "Ptot (bar)", "p_CO₂ (Pa)"]
    changes = [lambda x: x - 273.15, lambda x: x / 100, float, float, lambda x: x / 100, lambda x: x * 1000]
    body = [
        [r[0], *(f"{f(float(c)):.8g}" for f, c in zip(changes, r[1:], strict=False)), *r[7:]]
        for r in rows[1:]
    ]
    return [[*header, "α (mol/mol)", "u(α)"], *body]


def decorated(rows):
    top = [["Solubility of CO2"], ["Operator", "7"], ["# T [K] and P_CO2 [kPa] as measured"], []]
    return [
        *top,
        *rows[:40],
        [],
        [""] * 9,
        ["# second cell"],
        rows[0],
        *rows[40:],
        [],
        ["a Type A", " k = 2"],
    ]


FORMS = {
    "tabs": lambda rows: joined(rows, "\t"),
    "semicolons and decimal commas": lambda rows: joined(commas(rows), ";", "\r\n"),
    "quoted decimal commas": lambda rows: joined(quoted(commas(rows))),
    "stated separator": lambda rows: "sep=;\n" + joined(rows, ";"),
    "spaces after commas": lambda rows: joined(rows, ", ", "\r"),
    "whitespace": aligned,
    "markdown": lambda rows: joined([["", *r, ""] for r in [rows[0], ["---"] * 9, *rows[1:]]], " | "),
    "commented header": lambda rows: "# " + joined(rows),
    "wrapped header": lambda rows: joined([[h.replace(" ", "\n") for h in quoted(rows)[0]], *rows[1:]]),
    "unit row": lambda rows: joined(unit_row(rows)),
    "units twice": lambda rows: joined([rows[0], *unit_row(rows)[1:]]),
    "titles, blanks, comments and footnotes": lambda rows: joined(decorated(rows)),
    "index and empty columns": lambda rows: joined([[str(n or ""), *r, "", ""] for n, r in enumerate(rows)]),
    "row names": lambda rows: joined([rows[0], *([str(n), *r] for n, r in enumerate(rows[1:], 1))]),
    "capitals": lambda rows: joined([[header.upper() for header in rows[0]], *rows[1:]]),
    "small letters": lambda rows: joined([[header.lower() for header in rows[0]], *rows[1:]]),
    "plus-minus": lambda rows: joined(plus_minus(rows)),
    "plus-minus between spaces": lambda rows: aligned(plus_minus(rows)),
    "other units": lambda rows: joined(other_units(rows)),
}


@pytest.fixture(scope="module")
def rows(kontos):
    return list(csv.reader(kontos.read_text().splitlines()))


@pytest.fixture(scope="module")
def clean(kontos):
    frame = pd.read_csv(kontos)
    return frame.astype(dict.fromkeys(frame.columns[1:], float))


def assert_same(frame, clean):
    pd.testing.assert_frame_equal(frame, clean, check_exact=True)


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_reads_the_same(tmp_path, rows, clean, form):
    (tmp_path / "data.txt").write_bytes(FORMS[form](rows).encode())
    assert_same(read_table(tmp_path / "data.txt"), clean)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman"])
def test_every_encoding_reads_the_same(tmp_path, rows, clean, encoding):
    (tmp_path / "data.csv").write_bytes(joined(plus_minus(rows), end="\r\n").encode(encoding))
    assert_same(read_table(tmp_path / "data.csv"), clean)


@pytest.mark.parametrize("layout", [list, unit_row, decorated, plus_minus, commas])
def test_a_workbook_reads_the_same(tmp_path, rows, clean, layout):
    def typed(cell):
        with contextlib.suppress(ValueError):
            return float(cell)
        return cell

    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("VLE")
    for row in layout(rows):
        sheet.append([typed(cell) for cell in row])
    book.save(tmp_path / "data.xlsx")
    assert_same(read_table(tmp_path / "data.xlsx"), clean)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "xlsx"])
def test_what_is_written_reads_back_to_the_last_digit(tmp_path, clean, suffix):
    frame = clean.assign(**{"m(H+) [mol/kg]": clean["T [K]"] / 3e11, "note": "=1+2", "-run": "007"})
    frame.loc[3, ["P_CO2 [kPa]", "note"]] = None
    frame.loc[[0, 1, 99], "series"] = ["# first", "'@two", 'a, "b";\nc']
    frame.loc[99, "note"] = "two\nlines"
    write_table(frame, tmp_path / f"out.{suffix}")
    assert_same(read_table(tmp_path / f"out.{suffix}"), frame)


@pytest.mark.filterwarnings("ignore::reactnet.base.errors.ReactnetWarning")
@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_gives_a_table_or_a_reactnet_error(tmp_path, rows, clean, chemistry, seed):
    pieces = [
        *"\"',;\t\n\r #[]()±^e-./%|²\0",
        "1e999",
        "9" * 30,
        "9^9^9",
        "nan",
        "u(",
        "T",
        " K",
        "é",
        "True",
    ]
    write_table(clean[:5], tmp_path / "a.xlsx")
    write_table(clean[:5], tmp_path / "a.json")
    originals = [form(rows[:6]).encode() for form in FORMS.values()]
    originals += [(tmp_path / name).read_bytes() for name in ("a.xlsx", "a.json")]
    generator, tables = random.Random(seed), 0
    for _ in range(150):
        content = bytearray(generator.choice(originals))
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(content) + 1)
            new = generator.choice([generator.choice(pieces).encode(), generator.randbytes(1), b""])
            content[start : start + generator.choice([0, 0, 1, 5, 60])] = new
        (tmp_path / "mutant").write_bytes(content)
        with contextlib.suppress(ReactnetError):
            tables += len(read_table(tmp_path / "mutant", generator.choice([None, chemistry]))) > 0
    assert 20 < tables < 150
