"""Files past the limits, each refused in a process of 2 GB: `python -m benchmarks.refusals` (Linux)."""

import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from . import timing

SAMPLES = Path(__file__).parents[1] / "tests/data/workbooks"
READER = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from reactnet import InputError, read_data
try:
    read_data(sys.argv[1])
    print("read", end="")
except InputError:
    print("refused", end="")
print("", time.process_time(), end="")
print("", next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""
HEADER = "T [K],P_CO2 [kPa]"


def _header(columns: int) -> str:
    return HEADER + "".join(f",column{n}" for n in range(columns - 2)) + "\n"


def _text(path: Path, pieces: Iterable[str]) -> Path:
    with path.open("w") as stream:
        stream.writelines(pieces)
    return path


def _with_rows(path: Path, sample: str, member: str, before: str, rows: str) -> Path:
    """A sample workbook with more rows of XML."""
    with zipfile.ZipFile(SAMPLES / sample) as old, zipfile.ZipFile(path, "w", 8, compresslevel=1) as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, text.replace(before, rows + before, 1) if name.endswith(member) else text)
    return path


def _stray_cell(path: Path, rows: int) -> Path:
    """An xlsx sheet of ten columns, with one more value far to the right of a late row."""
    row = "".join(f'<c r="{letter}{{0}}"><v>300</v></c>' for letter in "ABCDEFGHIJ")
    stray = {rows - 5000: '<c r="ZZ{0}"><v>1</v></c>'}
    body = "".join(f'<row r="{n}">{(row + stray.get(n, "")).format(n)}</row>' for n in range(5, rows))
    return _with_rows(path, "stale_dimension.xlsx", "sheet1.xml", "</sheetData>", body)


def _late_repeat(path: Path, rows: int) -> Path:
    """An ods sheet of ten columns, above a row that is repeated too often."""
    cell = (
        '<table:table-cell office:value-type="float" office:value="3"><text:p>3</text:p></table:table-cell>'
    )
    body = f"<table:table-row>{cell * 10}</table:table-row>" * rows
    return _with_rows(path, "too_many_cells.ods", "content.xml", "<table:table-row", body)


def _files(folder: Path) -> Iterator[tuple[str, Path]]:
    csv, json = folder / "a.csv", folder / "a.json"
    yield "2 rows, for comparison", _text(csv, [HEADER, "\n300,1\n310,2"])
    yield "2,001 columns", _text(csv, [_header(2001), ("300," * 2000 + "300\n") * 100])
    yield "A header on row 201", _text(csv, ["a note\n" * 200, HEADER, "\n300,1"])
    yield "1,993 headers over 300,000 short rows", _text(csv, [_header(1993), "300,1\n" * 300_000])
    yield "CSV of 900 MB", _text(csv, [_header(3), *["300,1,12\n" * 1_000_000] * 100])
    yield "JSON of 810 MB", _text(json, ["[", *['{"T [K]":300,"a":1,"b":22},' * 1_000_000] * 30, "{}]"])
    yield "ods that repeats 90 million cells", SAMPLES / "too_many_cells.ods"
    yield "The same below 5 million cells", _late_repeat(folder / "a.ods", 500_000)
    yield "xlsx of 10 million cells and a stray one", _stray_cell(folder / "a.xlsx", 1_000_000)


def _measure(title: str, path: Path) -> tuple[str, str, str, str, int]:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", READER, path], capture_output=True, text=True, check=True)
    outcome, busy, kilobytes = done.stdout.split()
    return title, outcome, f"{time.perf_counter() - start:.1f}", f"{float(busy):.1f}", int(kilobytes) // 1024


if __name__ == "__main__":
    print(timing.hardware())
    with tempfile.TemporaryDirectory() as scratch:
        results = (_measure(*file) for file in _files(Path(scratch)))
        timing.print_table(
            "Files past the limits", ["File", "Outcome", "Seconds", "CPU seconds", "Peak MB"], results
        )
