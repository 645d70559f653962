import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.data import parse_assignments, parse_quantity, select_rows

T, P, LOADING = "T [K]", "P_CO2 [kPa]", "loading [mol/mol]"


@pytest.mark.parametrize(
    ("words", "label", "values"),
    [
        (["T=40 °C"], T, [313.15]),
        (["T", "=", "−10", "°C"], T, [263.15]),
        (["T [degC]=40"], T, [313.15]),
        (["T=40C,60C"], T, [313.15, 333.15]),
        (["T=40, 60 C"], T, [313.15, 333.15]),
        (["T=20,40,60C"], T, [293.15, 313.15, 333.15]),
        (["T=20..60C:3"], T, [293.15, 313.15, 333.15]),
        (["P_CO2=1kPa..1MPa:4"], P, [1, 10, 100, 1000]),
        (["P_CO2=1..512kPa"], P, [2**n for n in range(10)]),
        (["P_CO2=0..2kPa:3"], P, [0, 1, 2]),
        (["pCO₂=1×10^-3bar"], P, [0.1]),
        (["P_CO2=1,5;2,5bar"], P, [150, 250]),
        (["loading=0.1,0.2"], LOADING, [0.1, 0.2]),
        (["loading=0,0.2..0.4:3"], LOADING, [0, 0.2, 0.3, 0.4]),
        (["piperazine=2m"], "PZ [mol/kg]", [2]),
        (["PZ=2M"], "PZ [mol/L]", [2]),
        (["PZ=0"], "PZ [mol/kg]", [0]),
        (["P_H2S=1kPa"], "P_H2S [kPa]", [1]),
    ],
)
def test_values_lists_and_ranges_are_understood(chemistry, words, label, values):
    assert parse_assignments(words, chemistry).to_dict("list") == {label: values}


def test_a_rising_pair_is_a_list_and_that_is_said(chemistry):
    with pytest.warns(ReactnetWarning, match="two values, 40 and 60"):
        assert list(parse_assignments(["T=40,60C"], chemistry)[T]) == [313.15, 333.15]


def test_the_states_are_every_combination(chemistry):
    frame = parse_assignments(["T=300K,310K", "MEA=30wt%", "loading=0.1,0.2"], chemistry)
    assert frame.to_numpy().tolist() == [[300, 30, 0.1], [300, 30, 0.2], [310, 30, 0.1], [310, 30, 0.2]]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["P_CO2=1,5bar"], "one number or two"),
        (["loading=0,5"], "one number or two"),
        (["P_CO2=1,5..2,5bar"], "one number or two"),
        (["loading=0,1,0,2"], "decimal commas"),
        (["P_CO2=1,000,000Pa"], "decimal commas"),
        (["T=40"], "needs a unit"),
        (["T=40K"], "40 K is not between"),
        (["MEA=30%"], "not a unit of composition"),
        (["MEA=30wt%,2M"], "do not convert"),
        (["MEA=60wt%", "PZ=50wt%"], "110 wt%"),
        (["MDAE=30wt%"], "Did you mean 'MDEA'"),
        (["lodaing=0.5"], "Did you mean 'loading'"),
        (["P_N2=1bar"], "Unknown name"),
        (["P=1bar"], "P_CO2 or P_total"),
        (["T=40C", "temperature=50C"], "twice"),
        (["P_CO2=1..2kPa:1"], "A range is"),
        (["P_CO2=1..2kPa:9999", "pH=7..9:9999"], "limit"),
        (["P_CO2=9^9^9kPa"], "not a number"),
        (["40C"], "NAME=VALUE"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(chemistry, words, cause):
    with pytest.raises(InputError, match=cause):
        parse_assignments(words, chemistry)


def test_a_single_quantity_takes_a_decimal_comma_but_no_range():
    assert parse_quantity("1,5 bar", "P_CO2") == (150, "kPa")
    assert parse_quantity("30wt%", "MEA") == parse_quantity("30 wt%", "total") == (30, "wt%")
    for text in ("40K", "40", "20..40C"):
        with pytest.raises(InputError):
            parse_quantity(text, "T")


@pytest.mark.filterwarnings("ignore::reactnet.base.errors.ReactnetWarning")
@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(
    st.sampled_from(["T", "P_CO2", "MEA", "loading", "u(T)", "XY", "x"]),
    st.lists(
        st.sampled_from([*",;:.-|±%²<", "..", "0", "1", "300", "1e308", "K", "kPa", "M", " "]), max_size=6
    ),
)
def test_any_text_gives_rows_or_an_input_error(chemistry, name, pieces):
    assignment = f"{name}={''.join(pieces)}"
    with contextlib.suppress(InputError):
        assert len(parse_assignments([assignment], chemistry)) > 0
    with contextlib.suppress(InputError):
        assert len(select_rows(parse_assignments(["T=300K", "MEA=1M"], chemistry), [assignment])[0]) == 1
