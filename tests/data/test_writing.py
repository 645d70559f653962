import csv
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from reactnet.base.errors import InputError
from reactnet.data import format_table, write_table

FRAME = pd.DataFrame({"=head()": ["=1+2", " @x", "-a\x1b", None], "m(H+)": [-1.5, 1 / 3, np.nan, 1e-300]})


def test_csv_has_no_formulas_and_numbers_stay_numbers():
    assert list(csv.reader(io.StringIO(format_table(FRAME, "csv")))) == [
        ["'=head()", "m(H+)"],
        ["'=1+2", "-1.5"],
        ["' @x", "0.3333333333333333"],
        ["'-a\\x1b", ""],
        ["", "1e-300"],
    ]


def test_a_workbook_has_no_formulas(tmp_path):
    write_table(FRAME, tmp_path / "a.XLSX")
    rows = list(openpyxl.load_workbook(io.BytesIO((tmp_path / "a.XLSX").read_bytes())).active)
    cells = [(cell.value, cell.data_type) for row in rows[:2] for cell in row]
    assert cells == [("=head()", "s"), ("m(H+)", "s"), ("=1+2", "s"), (-1.5, "n")]


def test_json_has_null_for_what_is_missing():
    records = json.loads(format_table(FRAME, "json"))
    assert records[1:3] == [{"=head()": " @x", "m(H+)": 1 / 3}, {"=head()": "-a\x1b", "m(H+)": None}]


def test_an_unknown_suffix_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match=".xlsx"):
        write_table(FRAME, tmp_path / "a.doc")
    assert not list(tmp_path.iterdir())
