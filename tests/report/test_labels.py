import warnings

import pytest
from matplotlib.cbook import is_math_text

from reactnet.base.errors import warn
from reactnet.report.labels import axis_label, literal, species_label, state_label
from reactnet.report.notices import warning_once
from reactnet.system import chemistry_of


@pytest.mark.parametrize(
    ("name", "typeset"),
    [("CO3-2", "CO₃²⁻"), ("H+PZCOO-", "H⁺PZCOO⁻"), ("2-MPZH+", "2-MPZH⁺"), ("HCO3- + CO2", "HCO₃⁻ + CO₂")],
)
def test_species_are_typeset(name, typeset):
    assert species_label(name, ["PZ", "2-MPZ"]) == typeset


@pytest.mark.parametrize(
    ("column", "label"),
    [
        ("P_CO2 [kPa]", "CO₂ partial pressure [kPa]"),
        ("loading [mol/mol]", "CO₂ loading [mol/mol]"),
        ("m(HCO3-) [mol/kg]", "Molality of HCO₃⁻ [mol/kg]"),
        ("MDEA [wt%]", "MDEA [wt%]"),
        ("pH", "pH"),
    ],
)
def test_axes_have_words_and_units(blends, column, label):
    assert axis_label(column, chemistry_of(blends)) == label


def test_a_state_names_only_the_amines_that_it_holds():
    state = {"T [K]": 313.15, "A [wt%]": 9, "B [wt%]": 0, "C [wt%]": 21, "P_CO2 [kPa]": 15}
    assert state_label(state) == "9 wt% A + 21 wt% C, 313.15 K, 15 kPa CO₂"


@pytest.mark.parametrize("text", ["$x^2$", r"\$a$ $\frac{", "$$", r"\\$ a \\$"])
def test_dollars_start_no_formula(text):
    assert not is_math_text(literal(text))
    assert literal(text).replace(r"\$", "$") == text


def test_lines_break_between_phrases():
    assert literal("15 wt% DIPA + 15 wt% MDEA", 24) == "15 wt% DIPA +\n15 wt% MDEA"


def test_extrapolations_of_solves_and_cycles_become_one_warning():
    with warnings.catch_warnings(record=True, action="always") as caught, warning_once():
        for kelvin in (350, 360):
            warn(f"Extrapolation in 1 of 2 rows: T = {kelvin} K is outside the range of K1 (298 to 333 K).")
        warn("Extrapolation in 3 of 3 rows: T is outside 298 to 333 K (K1); A is outside 1 to 2 wt% (K2).")
        warn("Something else.")
    assert [str(item.message) for item in caught] == [
        "Something else.",
        "The plot extrapolates: T is outside 298 to 333 K (K1); A is outside 1 to 2 wt% (K2).",
    ]
