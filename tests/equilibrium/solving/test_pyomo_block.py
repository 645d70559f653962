"""What users do with the models of `to_pyomo`."""

import io

import pyomo.environ as pyo
import pytest

import reactnet

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

BLEND = {"T [K]": 313.15, "MDEA [mol/kg]": 4, "PZ [mol/kg]": 1, "P_CO2 [kPa]": 10}
HEAT = "dH_differential"


@pytest.fixture(scope="module")
def blend():
    return reactnet.load("MDEA+PZ")


def tree_size(node, known):
    """The nodes that a walk would visit, counted without walking them all."""
    if isinstance(node, float | int) or not node.is_expression_type():
        return 1
    if id(node) not in known:
        known[id(node)] = 1 + sum(tree_size(argument, known) for argument in node.args)
    return known[id(node)]


def equations(model):
    return list(model.component_data_objects(pyo.Constraint, active=True))


def largest_residual(model):
    return max(abs(pyo.value(item.body) - pyo.value(item.upper)) for item in equations(model))


def test_a_blend_with_its_heat_is_a_small_tree_and_square(blend):
    model = blend.to_pyomo(BLEND, properties=[HEAT])
    state, known = model.state[0], {}
    trees = [*(item.body for item in equations(model)), *state.result.values()]
    assert sum(tree_size(tree, known) for tree in trees) < 10 * len(known)

    copy = model.clone()
    copy.pprint(io.StringIO())
    expected = blend.solve(BLEND, properties=[HEAT])[f"{HEAT} [kJ/mol]"][0]
    assert pyo.value(2 * copy.state[0].result[HEAT]) == pytest.approx(2 * expected, rel=1e-10)
    assert largest_residual(copy) < 1e-9
    assert sum(not variable.fixed for variable in copy.component_data_objects(pyo.Var)) == len(equations(copy))


@pytest.mark.parametrize("piperazine", [1, 0])
@pytest.mark.parametrize("way", ["solve_model", "initialise_model", "with duals", "loaded later"])
def test_results_follow_a_change_of_input(blend, way, piperazine):
    """The last two solve for the parts' variables, as any other solver would."""
    table = BLEND | {"PZ [mol/kg]": piperazine}
    model = blend.to_pyomo(table, properties=[HEAT])
    count = len(equations(model))
    model.state[0].T.fix(325)
    model.state[0].specified["CO2"].fix(30)
    if way == "with duals":
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        reactnet.ipopt_solver().solve(model)
        assert len(model.dual) == count
    elif way == "loaded later":
        model.solutions.load_from(reactnet.ipopt_solver().solve(model, load_solutions=False))
    else:
        getattr(reactnet, way)(model)
    expected = blend.solve(table | {"T [K]": 325, "P_CO2 [kPa]": 30}, properties=[HEAT])
    for name, unit in ((HEAT, "kJ/mol"), ("loading", "mol/mol")):
        found = pyo.value(model.state[0].result[name])
        assert found == pytest.approx(expected[f"{name} [{unit}]"][0], rel=1e-7)
    assert len(equations(model)) == count
    assert largest_residual(model) < 1e-7
