"""Files past the limits are refused before they fill memory."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from reactnet.base.errors import InputError
from reactnet.data import limits, read_table, sources, write_table
from reactnet.data.workbooks import sheet

SAMPLES = Path(__file__).parent / "workbooks"
T, P = "T [K]", "P_CO2 [kPa]"
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from reactnet import InputError, read_data
for path in sys.argv[1:]:
    try:
        read_data(path)
    except InputError as error:
        print(error)
"""


def wide(columns, delimiter=",", rows=2):
    header = ["T[K]", "P_CO2[kPa]", *(f"column{n}" for n in range(columns - 2))]
    return "\n".join(map(delimiter.join, [header, *[["300.25"] * columns] * rows]))


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space, as only Linux does")
def test_small_files_with_too_many_cells_are_refused_under_a_memory_cap(tmp_path, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    (tmp_path / "a.csv").write_text(wide(1993, rows=0) + "\n300,1" * 300_000)
    (tmp_path / "a.json").write_text(json.dumps([{T: 300}] * 300_000 + [dict.fromkeys(range(1993), 1)]))
    files = [tmp_path / "a.csv", tmp_path / "a.json", SAMPLES / "too_many_cells.ods"]
    done = subprocess.run([sys.executable, "-c", CAPPED, *files], capture_output=True, text=True, check=True)
    assert done.stdout.count("the limit is 50,000,000 cells") == 3


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.xlsx", "percent.xls", "percent.ods"])
def test_every_format_has_the_same_limit(tmp_path, monkeypatch, name):
    path = SAMPLES / name
    if not path.exists():
        write_table(read_table(SAMPLES / "percent.ods"), path := tmp_path / name)
    for module in (limits, sheet):
        monkeypatch.setattr(module, "MOST_CELLS", 20)
    assert len(read_table(path)) == 3
    for module in (limits, sheet):
        monkeypatch.setattr(module, "MOST_CELLS", 14)
    with pytest.raises(InputError, match="the limit is 14 cells"):
        read_table(path)


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_the_columns_are_limited(delimiter):
    assert read_table(io.StringIO(wide(603, delimiter))).shape == (2, 603)
    with pytest.raises(InputError, match="2,001 columns or more: the limit is 2,000"):
        read_table(io.StringIO(wide(2001, delimiter)))


@pytest.mark.parametrize("title", ["a note", "a note, and more", ""])
@pytest.mark.parametrize("above", [200, 700])
def test_a_header_too_far_down_needs_a_range(read, title, above):
    table = f"{T},{P}\n300,1\n310,2"
    assert read(f"{title}\n" * 199 + table)[P] == [1, 2]
    with pytest.raises(InputError, match="no header.*--cells"):
        read(f"{title}\n" * above + table)
    assert read(f"{title}\n" * above + table, cells=f"{above + 1}:")[P] == [1, 2]


@pytest.mark.parametrize(
    "text", [f"{T},{P}" + "\n300,1" * 900, json.dumps([{T: 300, P: 1}] * 900)], ids=["csv", "json"]
)
def test_a_long_file_is_refused_before_all_of_it_is_decoded(monkeypatch, text):
    monkeypatch.setattr(sources, "_START", 200)
    assert len(read_table(io.BytesIO(text.encode()))) == 900
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    with pytest.raises(InputError, match=r"at least \d\d rows of 2 columns"):
        read_table(io.BytesIO(text.encode()))
