import pandas as pd
import pytest

from reactnet.base.errors import InputError
from reactnet.data import select_rows

FRAME = pd.DataFrame(
    {
        "source": ["Jou 1982", "Kuranov 1996", "Jou 1995", None],
        "T [K]": [298.15, 313.15, 353.15, 393.15],
        "MDEA [wt%]": [30, None, 0, None],
        "MDEA [mol/L]": [None, 2, None, None],
        "P_CO2 [kPa]": [1, 9000, None, 100],
        "loading [mol/mol]": [0.1, 0.2, 0.3, 0.4],
        "note": [None, "Suspect: misprint", None, None],
    }
)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("source=Kuranov 1996", [1]),
        ("Source = 'jou 1982' | Jou 1995", [0, 2]),
        ("source!=Jou 1982|Jou 1995", [1]),
        ("source!~jou", [1]),
        ("note~suspect", [1]),
        ("T<350K", [0, 1]),
        ("T≥40 °C", [1, 2, 3]),
        ("T>40C", [2, 3]),
        ("T [degC]=40|80", [1, 2]),
        ("temperature<300K|P_CO2>1MPa", [0, 1]),
        ("P_CO2<8MPa", [0, 3]),
        ("P_CO2!=1bar", [0, 1]),
        ("mdea>0", [0, 1]),
        ("MDEA>1M", [1]),
        ("alpha<=0.2", [0, 1]),
    ],
)
def test_where_keeps_and_exclude_removes_the_rows_that_match(condition, rows):
    kept, left_out = select_rows(FRAME, where=[condition])
    assert (list(kept.index), left_out) == (rows, {f"where {condition}": 4 - len(rows)})
    assert list(select_rows(FRAME, exclude=[condition])[0].index) == [n for n in range(4) if n not in rows]


def test_a_row_is_counted_under_the_first_condition_that_removes_it():
    kept, left_out = select_rows(FRAME, ["T>300K"], ["source~Jou"])
    assert (list(kept.index), left_out) == ([1, 3], {"where T>300K": 1, "exclude source~Jou": 1})


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("sorce=Jou", "Did you mean 'source'"),
        ("T<350", "needs a unit"),
        ("T<3kPa", "cannot be converted"),
        ("MDEA>1m", "does not convert"),
        ("T<__import__('os')", "not a number"),
        ("source<3", "holds text"),
        ("suspect", "not a condition"),
        ("source=Nobody", "No row is left"),
    ],
)
def test_a_bad_condition_is_refused(condition, cause):
    with pytest.raises(InputError, match=cause):
        select_rows(FRAME, [condition])


def test_a_unit_is_not_ignored_in_a_column_of_text_and_numbers():
    frame = pd.DataFrame({"flow [kg/h]": [2, "broken", 800]})
    assert list(select_rows(frame, where=["flow<5kg/h"])[0].index) == [0]
    with pytest.raises(InputError, match="does not convert"):
        select_rows(frame, where=["flow<5t/h"])
