import pickle
import runpy
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq, least_squares

import reactnet

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
STATE = {"T [K]": 313.15, "MPA [mol/kg]": 1, "MDEA [mol/kg]": 1, "P_CO2 [kPa]": 15}


def example(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py")))


@pytest.fixture(scope="module")
def system():
    return reactnet.load("kontos2023/mpa_mdea")


def test_the_absorber_agrees_with_stepping_from_stage_to_stage(system):
    absorber = example("absorber_stages")
    feed = absorber.carried(absorber.FEED_CO2)
    top = feed * (1 - absorber.CAPTURE)

    def march(amine_flow):
        gas, loadings = top, []
        for _ in range(absorber.STAGES):
            pressure = absorber.PRESSURE * gas / (gas + absorber.INERT_FLOW)
            loadings += system.solve(absorber.SOLVENT | {"P_CO2 [kPa]": pressure})[
                "loading [mol/mol]"
            ].tolist()
            gas = top + amine_flow * (loadings[-1] - absorber.LEAN_LOADING)
        return gas - feed, loadings

    flow = brentq(lambda amine_flow: march(amine_flow)[0], 0.1, 5, xtol=1e-13)
    model = absorber.main()
    assert model.amine_flow.value == pytest.approx(flow, rel=1e-8)
    loadings = [pyo.value(stage.result["loading"]) for stage in model.column.state.values()]
    assert loadings == pytest.approx(march(flow)[1], rel=1e-8)


def test_parmest_agrees_with_a_scipy_fit(system):
    estimation = example("parmest_estimation")
    data, names = estimation.measurements(), estimation.ESTIMATED
    states = data[["T [K]", "MPA [wt%]", "MDEA [wt%]", "P_CO2 [kPa]"]]

    def residuals(values):
        trial = system.with_parameters(dict(zip(names, values, strict=True)))
        return trial.solve(states)["loading [mol/mol]"] - data["loading [mol/mol]"]

    start = [system.parameters[name] for name in names]
    expected = least_squares(residuals, start, diff_step=1e-6, ftol=1e-14, xtol=1e-12).x
    assert abs(expected - start).max() > 0.05
    assert list(estimation.main().values()) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "copy", [lambda model: model.clone(), lambda model: pickle.loads(pickle.dumps(model))]
)
def test_a_copied_model_is_initialised_again_at_other_inputs(system, copy):
    original = system.to_pyomo(STATE, properties=["dH_differential"])
    model = copy(original)
    state = model.state[0]
    state.T.value, state.total["MPA"].value, state.specified["CO2"].value = 330.0, 0, 900.0
    model.parameter["a_MDEA"].value = -3.5
    reactnet.initialise_model(model)

    moved = STATE | {"T [K]": 330, "MPA [mol/kg]": 0, "P_CO2 [kPa]": 900}
    expected = system.with_parameters({"a_MDEA": -3.5}).solve(moved, properties=["dH_differential"])
    assert pyo.value(state.result["dH_differential"]) == pytest.approx(
        expected["dH_differential [kJ/mol]"][0]
    )
    assert max(abs(pyo.value(equation.body)) for equation in state.equation.values()) < 1e-9
    assert pyo.value(original.state[0].result["loading"]) == pytest.approx(0.5843056, abs=1e-7)


def test_initialising_a_state_without_a_solution_names_it(system):
    model = system.to_pyomo({"T [K]": 313.15, "MPA [mol/kg]": 1, "MDEA [mol/kg]": 1, "pH": 9})
    model.state[0].specified["CO2"].value = 12.5
    with pytest.raises(reactnet.CalculationError, match=r"state\[0\] has no equilibrium.*pH is above"):
        reactnet.initialise_model(model)
