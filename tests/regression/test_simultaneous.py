"""The fit by IPOPT, on the tapes and through Pyomo. All measurements are synthetic."""

import os
import signal
import sys

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.solvers import ipopt_casadi, ipopt_elements

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


@pytest.fixture(autouse=True)
def no_executable(tmp_path, monkeypatch):
    for name in ("IDAES_DATA", "HOME", "USERPROFILE", "LOCALAPPDATA", "PATH"):
        monkeypatch.setenv(name, str(tmp_path / name))


@pytest.fixture
def all_ways_agree(monkeypatch):
    def check(*arguments, tolerance=1e-6, **options):
        expected = reactnet.fit(*arguments, **options)
        direct = reactnet.fit(*arguments, method="ipopt", **options)
        # The Pyomo model that an executable would get goes to the IPOPT inside casadi, as an NL file.
        monkeypatch.setattr(ipopt_elements, "find_executable", lambda: "ipopt")
        monkeypatch.delattr(ipopt_elements, "_by_tapes")
        written = reactnet.fit(*arguments, method="ipopt", **options)
        assert direct.converged
        assert written.converged
        assert dict(direct.parameters) == pytest.approx(dict(written.parameters), rel=1e-7)
        assert direct.objective == pytest.approx(expected.objective, rel=tolerance)
        return direct

    return check


@pytest.mark.parametrize(
    "options", [{}, {"loss": "huber", "loss_scale": 0.01}, {"loss": "cauchy"}, {"objective": "smape"}]
)
def test_losses_and_weights(amine, noisy, all_ways_agree, options):
    all_ways_agree(amine(), noisy, weights=np.arange(len(noisy)) % 3, tolerance=1e-5, **options)


def test_a_bound_and_a_prior(amine, noisy, all_ways_agree):
    system = amine(rest="parameter a = -4 fit -4.2 .. 0\nparameter b = -4800 fit prior -4400 +- 30")
    assert all_ways_agree(system, noisy, scale=0.02).parameters["a"] == pytest.approx(-4.2, abs=1e-9)


def test_laboratories(amine, truth, synthetic, all_ways_agree):
    tables = [
        synthetic(truth, noise=0.02, seed=n, temperatures=(303, 343)).assign(source=f"l{n}") for n in range(3)
    ]
    for table, factor in zip(tables, (0.96, 1.0, 1.05), strict=True):
        table["loading [mol/mol]"] *= factor
    all_ways_agree(amine(), pd.concat(tables), laboratories="source", tolerance=1e-3)


def test_a_pc_saft_vapour_is_linearised_again_until_it_settles(all_ways_agree):
    pytest.importorskip("feos")
    system = reactnet.load("vivier2012/mdea")
    data = pd.DataFrame({"T [K]": [313, 353, 393], "MDEA [mol/kg]": 4, "loading [mol/mol]": [1, 0.8, 0.5]})
    data["P_total [kPa]"] = system.solve(data)["P_total [kPa]"] * [1.3, 1.2, 1.4]
    all_ways_agree(system, data, "P_total", parameters=[next(iter(system.parameters))])


EXECUTABLE = """
import pathlib, sys
if sys.argv[1] == "-v":
    sys.exit(print("Ipopt 3.14.19"))
from reactnet.solvers.ipopt_casadi import solve_nl
path = pathlib.Path(sys.argv[1])
found = solve_nl(path.read_text(), dict(x.split("=") for x in sys.argv[3:]), verbose=True)
duals, values = found.constraint_multipliers, found.values
lines = [found.message, "", "Options", 3, 1, 1, 0, len(duals), len(duals), len(values), len(values)]
lines += [*duals, *values, f"objno 0 {0 if found.converged else 500}", ""]
path.with_suffix(".sol").write_text("\\n".join(map(str, lines)))
pathlib.Path(sys.argv[0]).with_name("solved").touch()
"""


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for an executable is a script with a shebang")
def test_an_executable_is_used_where_there_is_one(amine, noisy, tmp_path):
    expected, path = reactnet.fit(amine(), noisy, method="ipopt"), tmp_path / "PATH/ipopt"
    path.parent.mkdir()
    path.write_text(f"#!{sys.executable}{EXECUTABLE}")
    path.chmod(0o755)
    result = reactnet.fit(amine(), noisy, method="ipopt")
    assert path.with_name("solved").exists()
    assert result.converged
    assert dict(result.parameters) == pytest.approx(dict(expected.parameters), rel=1e-7)


def test_ctrl_c_keeps_the_steps_taken(amine, noisy, monkeypatch, capfd):
    best = reactnet.fit(amine(), noisy)
    iterations, original = iter(range(100)), ipopt_casadi._Stop.eval

    def press_in_the_second_iteration(self, arguments):
        if next(iterations) == 2:
            signal.raise_signal(signal.SIGINT)
        return original(self, arguments)

    monkeypatch.setattr(ipopt_casadi._Stop, "eval", press_in_the_second_iteration)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = reactnet.fit(amine(), noisy, method="ipopt")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert result.interrupted
    assert not result.converged
    assert best.aard < result.aard < amine().evaluate(noisy).aard
    assert capfd.readouterr() == ("", "")


def test_a_failure_of_ipopt_is_passed_on(amine, noisy, monkeypatch):
    monkeypatch.setattr("reactnet.regression.simultaneous._OPTIONS", {"max_iter": 0})
    with pytest.warns(reactnet.ReactnetWarning, match="IPOPT: Maximum iterations exceeded"):
        assert not reactnet.fit(amine(), noisy, method="ipopt").converged
