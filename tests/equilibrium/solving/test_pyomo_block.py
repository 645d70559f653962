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
    assert sum(not variable.fixed for variable in copy.component_data_objects(pyo.Var)) == len(
        equations(copy)
    )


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


def assert_as_solved(blend, model, changes):
    expected = blend.solve(BLEND | changes, properties=[HEAT]).iloc[0]
    for name, column in ((HEAT, f"{HEAT} [kJ/mol]"), ("loading", "loading [mol/mol]"), ("pH", "pH")):
        assert pyo.value(model.state[0].result[name]) == pytest.approx(expected[column], rel=1e-7)


def test_saved_values_of_the_variables_bring_their_results_back(blend):
    model = blend.to_pyomo(BLEND, properties=[HEAT])
    saved = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
    model.state[0].T.fix(333)
    assert reactnet.solve_model(model).converged
    for variable, value in saved:
        variable.value = value
    assert_as_solved(blend, model, {})


@pytest.mark.parametrize("rename", [True, False])
def test_a_model_is_solved_through_pyomos_scaling(blend, rename):
    model = blend.to_pyomo(BLEND, properties=[HEAT])
    model.state[0].T.fix(333)
    model.nothing = pyo.Objective(expr=0)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.state[0].T] = 0.01
    scaling = pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(model, rename=rename)
    pyo.assert_optimal_termination(reactnet.ipopt_solver().solve(scaled))
    scaling.propagate_solution(scaled, model)
    assert_as_solved(blend, model, {"T [K]": 333})


def test_a_parameter_of_the_library_is_freed_and_recovered(blend):
    name, value = "PZ.carbamate", blend.parameters["PZ.carbamate"] + 0.4
    goal = blend.with_parameters({name: value}).solve(BLEND)["loading [mol/mol]"][0]
    model = blend.to_pyomo(BLEND, parameters=[name, "PZ.dilute*"])
    assert set(model.parameter) == {name, "PZ.dilute", "PZ.dilute_T", "PZ.dilute_Cp"}
    model.parameter[name].unfix()
    model.goal = pyo.Constraint(expr=model.state[0].result["loading"] == goal)
    assert reactnet.solve_model(model).converged
    assert model.parameter[name].value == pytest.approx(value, abs=1e-7)
    with pytest.raises(reactnet.InputError, match="No parameter matches 'PZ.carbonate'"):
        blend.to_pyomo(BLEND, parameters="PZ.carbonate")


@pytest.mark.parametrize("way", ["solve_model", "initialise_model"])
@pytest.mark.parametrize(
    "given",
    [
        {"T [K]": 313.15, "P_CO2 [kPa]": 1},
        {"T [K]": 313.15, "loading [mol/mol]": 0.3},
        {"T [K]": 313.15, "pH": 9},
        {"P_total [kPa]": 150, "loading [mol/mol]": 0.3},
    ],
    ids=" and ".join,
)
def test_a_fixed_loading_stays_when_the_amine_changes(given, way):
    mea = reactnet.load("MEA")
    model = mea.to_pyomo({"MEA [mol/kg]": 5} | given)
    state = model.state[0]
    reactnet.fix_loading(state, 0.2)
    reactnet.fix_loading(state, 0.4)
    state.total["MEA"].fix(7)
    getattr(reactnet, way)(model)
    kept = {name: value for name, value in given.items() if name in ("T [K]", "P_total [kPa]")}
    expected = mea.solve({"MEA [mol/kg]": 7, "loading [mol/mol]": 0.4} | kept)
    assert pyo.value(state.result["P_CO2"]) == pytest.approx(expected["P_CO2 [kPa]"][0], rel=1e-8)
    assert largest_residual(model) < 1e-8


def test_the_loading_of_a_flash_is_that_of_its_liquid():
    mea = reactnet.load("MEA")
    cell = {"T [K]": 380, "MEA [mol/kg]": 7, "headspace [L/kg]": 50}
    model = mea.to_pyomo(cell | {"CO2 fed [mol/kg]": 2})
    reactnet.fix_loading(model.state[0], 0.4)
    reactnet.initialise_model(model)
    fed = model.state[0].specified["CO2"].value
    assert fed > 0.41 * 7
    assert mea.flash(cell | {"CO2 [mol/kg]": fed})["loading [mol/mol]"][0] == pytest.approx(0.4, rel=1e-8)


def test_a_loading_that_cannot_be_fixed_is_refused(blend):
    model = blend.to_pyomo(BLEND)
    for arguments, words in [
        ((model, 0.4), "one state"),
        ((model.state[0], 0), "positive"),
        ((model.state[0], 0.4, "N2"), "N2"),
    ]:
        with pytest.raises(reactnet.InputError, match=words):
            reactnet.fix_loading(*arguments)
    assert model.state[0].specified["CO2"].fixed
