import logging
import math
import os
import signal
import sys
from pathlib import Path

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest

from reactnet.solvers import ipopt_casadi
from reactnet.solvers.ipopt import describe_ipopt, ipopt_solver, register_as_ipopt, solve_nlp
from reactnet.solvers.ipopt_derivatives import derivative_options

needs_posix = pytest.mark.skipif(os.name != "posix", reason="the fake executable is a script with a shebang")


@pytest.fixture(autouse=True)
def no_executable(tmp_path, monkeypatch):
    for name in ("IDAES_DATA", "HOME", "USERPROFILE", "LOCALAPPDATA", "PATH"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.chdir(tmp_path)


def hock_schittkowski_71():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    model.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    model.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    return model


OPTIMUM = pytest.approx([1.0, 4.742999, 3.821150, 1.379408], abs=1e-5)
START = [1, 5, 5, 1]


def values(model):
    return [variable.value for variable in model.x.values()]


def test_solves_a_published_problem_silently_despite_a_stray_options_file(tmp_path, capfd):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nprint_level 5\n")
    model = hock_schittkowski_71()
    solver = pyo.SolverFactory("reactnet_ipopt")
    assert solver.available()
    pyo.assert_optimal_termination(solver.solve(model))
    assert values(model) == OPTIMUM
    assert capfd.readouterr() == ("", "")


def test_tee_shows_the_log(capfd):
    ipopt_solver().solve(hock_schittkowski_71(), tee=True)
    assert "Optimal Solution Found" in capfd.readouterr().out


def test_solution_can_be_loaded_later():
    model = hock_schittkowski_71()
    results = ipopt_solver().solve(model, load_solutions=False)
    assert values(model) == START
    model.solutions.load_from(results)
    assert values(model) == OPTIMUM


def test_options_of_a_call_override_the_solvers_for_that_call_only():
    solver = ipopt_solver(max_iter=1)
    assert pyo.check_optimal_termination(
        solver.solve(hock_schittkowski_71(), options={"max_iter": "50", "halt_on_ampl_error": "yes"})
    )
    results = solver.solve(hock_schittkowski_71(), load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations


@pytest.mark.parametrize("options", [{"max_itre": 3}, {"mu_strategy": "fastest"}])
def test_a_wrong_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve_nlp(hock_schittkowski_71(), **options)


@pytest.mark.parametrize("scaling", ["gradient-based", "user-scaling"])
@pytest.mark.parametrize("sign", [1, -1])
def test_multipliers_are_the_objectives_slope_in_each_bound(sign, scaling):
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(bounds=(3, None)), pyo.Var(bounds=(None, -4))
    model.shift = pyo.Var(initialize=1)
    model.shift.fix()
    model.cost = pyo.Objective(expr=sign * (model.x**2 + model.y**2 + model.z**2), sense=sign)
    model.window = pyo.Constraint(expr=(3, model.x + model.shift, 9))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    model.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor.update([(model.x, 10), (model.y, 0.5), (model.window, 3), (model.cost, 7)])
    for _ in range(2):  # the second solve exports the duals of the first
        ipopt_solver(nlp_scaling_method=scaling).solve(model)
        assert [model.x.value, model.y.value, model.z.value, model.shift.value] == pytest.approx(
            [2, 3, -4, 1]
        )
        assert model.dual[model.window] == pytest.approx(sign * 4)
        assert model.ipopt_zL_out[model.y] == pytest.approx(sign * 6)
        assert model.ipopt_zU_out[model.z] == pytest.approx(sign * -8)


def test_deeply_shared_expressions_are_not_written_out():
    """Each level uses the one before three times: as a tree this would have 3**2000 leaves."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1.0)
    model.level = pyo.Expression(pyo.Any)
    level, expected = model.x, 0.7
    for depth in range(2000):
        model.level[depth] = level + 1e-3 * pyo.sin(level) * pyo.exp(-level)
        level, expected = model.level[depth], expected + 1e-3 * math.sin(expected) * math.exp(-expected)
    model.target = pyo.Constraint(expr=level == expected)
    assert solve_nlp(model).converged
    assert model.x.value == pytest.approx(0.7, abs=1e-7)


def test_a_block_is_solved_alone():
    model = pyo.ConcreteModel()
    model.part = hock_schittkowski_71()
    model.impossible = pyo.Constraint(expr=model.part.x[0] == 100)
    assert solve_nlp(model.part).converged
    assert values(model.part) == OPTIMUM


def test_an_unconstrained_model_and_a_linear_one_are_solved():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 5))
    model.cost = pyo.Objective(expr=(model.x - 2) ** 2)
    assert solve_nlp(model).converged
    assert model.x.value == pytest.approx(2)
    model.cost.set_value(-model.x)
    assert solve_nlp(model).converged
    assert model.x.value == pytest.approx(5)


def test_the_last_iterate_is_loaded_without_a_warning(caplog, capfd):
    model = hock_schittkowski_71()
    with caplog.at_level(logging.WARNING):
        outcome = solve_nlp(model, max_iter=2)
    assert (outcome.converged, outcome.iterations) == (False, 2)
    assert "iterations" in outcome.message
    assert values(model) not in (START, OPTIMUM)
    assert not caplog.records
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("constraints", "reason"),
    [
        (lambda m: [m.x**2 == -1], "Infeasible"),
        (lambda m: [m.x == 1, m.fixed == 2], "Infeasible"),
        (lambda m: [pyo.log(m.x - 5) == 1], "Invalid number"),
        (lambda m: [m.x == 1, m.x**2 == 4], "degrees of freedom|Infeasible"),
    ],
)
def test_a_failure_is_reported_quietly(constraints, reason, capfd):
    model = pyo.ConcreteModel()
    model.x, model.fixed = pyo.Var(initialize=3.0), pyo.Var(initialize=1.0)
    model.fixed.fix()
    model.rules = pyo.ConstraintList()
    for constraint in constraints(model):
        model.rules.add(constraint)
    outcome = solve_nlp(model)
    assert not outcome.converged
    assert any(words in outcome.message for words in reason.split("|"))
    assert math.isfinite(model.x.value)
    assert capfd.readouterr() == ("", "")


def test_a_conditional_expression_gets_advice():
    model = hock_schittkowski_71()
    model.cost.set_value(pyo.Expr_if(model.x[0] >= 2, model.x[1], model.x[2]))
    with pytest.raises(ValueError, match="Expr_if.*executable"):
        solve_nlp(model)


def test_ctrl_c_keeps_the_last_iterate(monkeypatch, capfd):
    expected = hock_schittkowski_71()
    solve_nlp(expected, max_iter=2)
    iterations, original = iter(range(100)), ipopt_casadi._Stop.eval

    def press_in_the_second_iteration(self, arguments):
        if next(iterations) == 2:
            signal.raise_signal(signal.SIGINT)
        return original(self, arguments)

    monkeypatch.setattr(ipopt_casadi._Stop, "eval", press_in_the_second_iteration)
    model = hock_schittkowski_71()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_nlp(model)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert values(model) == pytest.approx(values(expected))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(5))
def test_compressed_derivatives_equal_casadis_own(seed):
    generator = np.random.default_rng(seed)
    x = casadi.SX.sym("x", 40)
    terms = [
        casadi.sin(x[i] * x[j]) * x[0] + x[k] for i, j, k in generator.integers(38, size=(30, 3)).tolist()
    ]
    objective, constraints = sum(terms[:5]), casadi.vertcat(*terms[5:])
    point, multipliers = generator.normal(size=40), generator.normal(size=25)
    hessian = casadi.hessian(0.3 * objective + casadi.dot(multipliers, constraints), x)[0]
    expected = casadi.Function("own", [x], [casadi.jacobian(constraints, x), casadi.triu(hessian)])(point)
    options = derivative_options(x, objective, constraints)
    found = options["jac_g"](point, [])[1], options["hess_lag"](point, [], 0.3, multipliers)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours.full(), theirs.full(), atol=1e-12)


def test_dense_derivatives_are_solved_too():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(120), initialize=0.5)
    model.cost = pyo.Objective(expr=sum(x**2 for x in model.x.values()))
    model.total = pyo.Constraint(expr=sum(model.x.values()) ** 2 == 120**2)
    assert solve_nlp(model).converged
    assert values(model) == pytest.approx([1] * 120)


def test_parmest_estimates_through_the_name_ipopt():
    from pyomo.contrib.parmest import parmest
    from pyomo.contrib.parmest.experiment import Experiment

    class Point(Experiment):
        def __init__(self, time):
            self.time = time

        def get_labeled_model(self):
            model = pyo.ConcreteModel()
            model.rate, model.y = pyo.Var(initialize=1.0), pyo.Var(initialize=0.5)
            model.rate.fix()
            model.decay = pyo.Constraint(expr=model.y == pyo.exp(-model.rate * self.time))
            for name, item in {
                "experiment_outputs": (model.y, math.exp(-0.3 * self.time)),
                "unknown_parameters": (model.rate, pyo.ComponentUID(model.rate)),
                "measurement_error": (model.y, 0.01),
            }.items():
                model.add_component(name, pyo.Suffix(direction=pyo.Suffix.LOCAL))
                model.component(name).update([item])
            return model

    register_as_ipopt()
    times = np.array([1.0, 2.0, 3.0])
    estimator = parmest.Estimator([Point(time) for time in times], obj_function="SSE")
    assert estimator.theta_est()[1]["rate"] == pytest.approx(0.3, abs=1e-6)
    variance = 0.01**2 / np.sum((times * np.exp(-0.3 * times)) ** 2)
    assert estimator.cov_est().iloc[0, 0] == pytest.approx(variance, rel=1e-3)


FAKE = """
import pathlib, sys
if sys.argv[1] == "-v":
    print("Ipopt 3.13.2")
    sys.exit({exit_code})
print("Number of Iterations....: 7")
lines = ["Ipopt 3.13.2: Maximum Number of Iterations Exceeded.", "", "Options", 3, 1, 1, 0, 2, 2, 4, 4]
lines += [0, 0, 2, 2, 2, 2, "objno 0 400", ""]
pathlib.Path(sys.argv[1]).with_suffix(".sol").write_text("\\n".join(map(str, lines)))
"""


def fake_ipopt(folder, exit_code=0):
    folder.mkdir(parents=True)
    path = folder / "ipopt"
    path.write_text(f"#!{sys.executable}" + FAKE.format(exit_code=exit_code))
    path.chmod(0o755)
    return str(path)


@needs_posix
def test_the_idaes_binary_is_preferred_to_path_and_path_to_casadi(tmp_path):
    assert "casadi" in describe_ipopt()
    register_as_ipopt()
    for folder in ("PATH", "LOCALAPPDATA/idaes/bin", "HOME/.idaes/bin", "IDAES_DATA/bin"):
        path = fake_ipopt(tmp_path / folder)
        assert path in describe_ipopt()
        assert ipopt_solver().executable() == pyo.SolverFactory("ipopt").executable() == path


@needs_posix
def test_a_binary_that_does_not_run_is_passed_over(tmp_path):
    fake_ipopt(tmp_path / "IDAES_DATA/bin", exit_code=127)
    assert "casadi" in describe_ipopt()


@needs_posix
def test_an_executables_last_iterate_is_loaded(tmp_path):
    fake_ipopt(tmp_path / "IDAES_DATA/bin")
    model = hock_schittkowski_71()
    outcome = solve_nlp(model)
    assert (outcome.converged, outcome.iterations) == (False, 7)
    assert outcome.message == "Ipopt 3.13.2: Maximum Number of Iterations Exceeded."
    assert values(model) == [2, 2, 2, 2]


COMPLAINING = """
import pathlib, sys
if sys.argv[1] == "-v":
    sys.exit(print("Ipopt 3.13.2"))
print("*" * 78, "A banner", "*" * 78, sep="\\n")
files = [word.partition("=")[2] for word in sys.argv if word.startswith("option_file_name")]
if "ma57" in " ".join([*sys.argv, *(pathlib.Path(name).read_text() for name in files)]):
    print("Exception message: Selected linear solver MA57 not available.")
    print("EXIT: Invalid option encountered.")
"""


@needs_posix
@pytest.mark.parametrize("option", ["linear_solver", "OF_linear_solver"])
def test_an_executable_gets_options_by_file_and_its_complaint_is_passed_on(tmp_path, option):
    Path(fake_ipopt(tmp_path / "IDAES_DATA/bin")).write_text(f"#!{sys.executable}{COMPLAINING}")
    outcome = solve_nlp(hock_schittkowski_71(), **{option: "ma57"})
    assert not outcome.converged
    assert "MA57 not available" in outcome.message
    assert "banner" not in outcome.message


def test_a_linear_solver_that_casadi_lacks_is_named():
    with pytest.raises(ValueError, match="mumps, not ma57"):
        solve_nlp(hock_schittkowski_71(), linear_solver="ma57")


def test_a_block_that_belongs_to_no_model_is_solved():
    block = pyo.Block(concrete=True)
    block.x = pyo.Var(initialize=1.0)
    block.root = pyo.Constraint(expr=block.x**2 == 2)
    ipopt_solver().solve(block)
    assert block.x.value == pytest.approx(math.sqrt(2))


def test_idaes_initialises_a_flash_with_its_own_example_package():
    core = pytest.importorskip("idaes.core", reason="needs the extra 'idaes'")
    from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
    from idaes.models.unit_models import Flash

    register_as_ipopt()
    model = pyo.ConcreteModel()
    sheet = model.sheet = core.FlowsheetBlock(dynamic=False)
    sheet.package = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    flash = sheet.flash = Flash(property_package=sheet.package)
    inlet = {"flow_mol": 1, "temperature": 368, "pressure": 101325, "mole_frac_comp": 0.5}
    for name, value in inlet.items():
        getattr(flash.inlet, name).fix(value)
    flash.heat_duty.fix(0)
    flash.deltaP.fix(0)
    flash.initialize()
    # The value in IDAES's own test of this unit
    assert pyo.value(flash.vap_outlet.flow_mol[0]) == pytest.approx(0.396, abs=1e-3)


def test_the_log_goes_to_a_file_and_suffixes_into_the_results(tmp_path, capfd):
    log = tmp_path / "my run.log"
    results = ipopt_solver().solve(
        hock_schittkowski_71(), logfile=log, suffixes=["dual"], load_solutions=False
    )
    assert "Optimal Solution Found" in log.read_text()
    duals = sorted(entry["Dual"] for entry in results.solution(0).constraint.values())
    assert duals == pytest.approx([-0.161469, 0.552294], abs=1e-5)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "argument"), [("asinh", 0.3), ("asinh", -3e4), ("acosh", 2.5), ("atanh", -0.6)]
)
def test_inverse_hyperbolic_functions_are_solved_also_when_nested(name, argument):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=0.9 * argument), pyo.Var(initialize=0.0)
    model.zero = pyo.Constraint(expr=model.y == 0)
    inner = model.x + pyo.sin(model.y) + model.y**2 + pyo.asinh(model.x * model.y)
    model.goal = pyo.Constraint(expr=getattr(pyo, name)(inner) * 2 == 2 * getattr(math, name)(argument))
    assert solve_nlp(model, tol=1e-11).converged
    assert model.x.value == pytest.approx(argument, rel=1e-9)
