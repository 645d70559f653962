import pyomo.environ as pyo
import pytest

import reactnet

ENERGY = "regeneration_energy [GJ/t]"


def test_ipopt_reaches_the_batched_solvers_stripper_from_another(blend):
    table = {"AMP [mol/kg]": 4, "PZ [mol/kg]": 2, "rich_loading": 0.6, "rich_loading_H2S": 0.04}
    table |= {"P_system [kPa]": 185, "approach [K]": 10, "duty [kJ/kg]": 200}
    with pytest.warns(reactnet.ReactnetWarning, match="Extrapolation"):
        wanted = reactnet.stripper(blend, table | {"PZ [mol/kg]": 2.5, "P_system [kPa]": 900}, 2).iloc[0]
    model = reactnet.stripper_model(blend, table, 2)
    model.solvent["PZ"].fix(2.5)
    model.P_system.fix(900)
    assert reactnet.solve_model(model).converged
    found = [model.regeneration_energy, model.lean_loading["H2S"], model.T_feed, model.liquid[0].T]
    headers = [ENERGY, "lean_loading_H2S [mol/mol]", "T_feed [K]", "T_top [K]"]
    assert [variable.value for variable in found] == pytest.approx(list(wanted[headers]), rel=1e-8)


def test_ipopt_finds_the_same_least_energy(mea, feed):
    model = reactnet.stripper_model(mea, feed | {"lean_loading": 0.3}, 3)
    model.lean_loading["CO2"].unfix()
    model.objective = pyo.Objective(expr=model.regeneration_energy)
    assert reactnet.solve_model(model).converged
    assert model.regeneration_energy.value == pytest.approx(
        reactnet.stripper(mea, feed, 3)[ENERGY][0], rel=1e-6
    )


def test_a_model_needs_one_solved_row(mea, feed):
    with pytest.raises(reactnet.InputError, match="has 2 rows"):
        reactnet.stripper_model(mea, feed | {"lean_loading": [0.2, 0.3]})
    with pytest.raises(reactnet.CalculationError, match="not below the rich loading"):
        reactnet.stripper_model(mea, feed | {"lean_loading": 0.7})
