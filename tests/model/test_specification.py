import pytest

import reactnet


@pytest.fixture(scope="module")
def system():
    return reactnet.load("kontos2023/mpa_mdea")


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("total", "CO2"),
        ("total_CO2", "CO2"),
        ("p_co2", "P_CO2"),
        ("P_CO2 [kPa]", "P_CO2"),
        ("loading_CO2", "loading"),
    ],
)
def test_solve_and_polynomial_take_the_same_spellings(system, spelling, name):
    table = {"T [K]": 313.15, "MPA [mol/kg]": 1, "MDEA [mol/kg]": 1}
    table |= {"P_CO2 [kPa]": 10, "loading [mol/mol]": 0.3, "CO2 [mol/kg]": 0.2}
    assert system.solve(table, given=spelling).equals(system.solve(table, given=name))
    assert system.polynomial(spelling) == system.polynomial(name)


def test_solve_and_polynomial_refuse_a_name_in_the_same_words(system):
    message = "'laoding' is not a specification of this system. Did you mean 'loading'"
    with pytest.raises(reactnet.InputError, match=message):
        system.polynomial("laoding")
    with pytest.raises(reactnet.InputError, match=message):
        system.solve({"T [K]": 313.15, "MPA [mol/kg]": 1, "loading [mol/mol]": 0.3}, given="laoding")
