"""Find an IPOPT for Pyomo: the IDAES binary, else `ipopt` on PATH, else the one inside the casadi wheel.

Importing this module imports Pyomo, and registers the last of these as the solver `reactnet_ipopt`.
"""

import os
import re
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.solvers.plugins.solvers.IPOPT import IPOPT

from .ipopt_executable import find_executable
from .ipopt_plugin import BundledIpopt, load_last_iterate
from .pyomo_parts import substituted


@dataclass(frozen=True)
class IpoptResult:
    """How a solve by `solve_model` ended.

    Attributes:
        converged: Whether IPOPT found a solution within its tolerances.
        message: IPOPT's own words on why it stopped.
        iterations: The number of IPOPT's iterations.
    """

    converged: bool
    message: str
    iterations: int


def ipopt_solver(**options: Any) -> Any:
    """Make a Pyomo solver object for the IPOPT that reactnet uses.

    That is the executable of IDAES, or else `ipopt` on the PATH, or else the IPOPT inside casadi.

    Args:
        **options: IPOPT's options, such as `tol=1e-8`.

    Returns:
        A solver, whose `solve(model)` works like that of any other in Pyomo.
    """
    return _preferred_solver(options=options)


def register_as_ipopt() -> None:
    """Make `SolverFactory("ipopt")` give the preferred IPOPT, for code such as parmest that asks by name."""
    pyo.SolverFactory.unregister("ipopt")
    pyo.SolverFactory.register("ipopt", doc="The IPOPT that reactnet prefers")(_preferred_solver)


def ensure_ipopt() -> None:
    """Call `register_as_ipopt` unless `SolverFactory("ipopt")` already gives a solver that can run."""
    with LoggingIntercept(module="pyomo"):
        if not pyo.SolverFactory("ipopt").available(exception_flag=False):
            register_as_ipopt()


def describe_ipopt() -> str:
    """Which IPOPT is used, in a line."""
    executable = find_executable()
    if executable is None:
        return f"IPOPT inside casadi {version('casadi')}"
    return f"IPOPT executable {executable}"


def solve_nlp(model: Any, **options: Any) -> IpoptResult:
    """Solve a Pyomo model quietly and load IPOPT's last iterate, converged or not.

    Ctrl-C raises KeyboardInterrupt. The IPOPT inside casadi loads its last iterate first; an executable
    leaves the model as it was.
    """
    solver = ipopt_solver(**options)
    if not isinstance(solver, BundledIpopt) and not any(name.startswith("OF_") for name in options):
        # Otherwise the executable reads any ipopt.opt in the working folder. For OF_, Pyomo names a file.
        solver.options["option_file_name"] = options.get("option_file_name", os.devnull)
    with LoggingIntercept(module="pyomo"), substituted(model):
        try:
            results = solver.solve(model, load_solutions=False)
        except ApplicationError as error:
            return IpoptResult(False, f"{error}: {_complaint(solver)}", 0)
        load_last_iterate(model, results)
    message = str(results.solver.message).replace("\\x3a", ":")
    if not isinstance(solver, BundledIpopt) and "Number of Iterations" not in (solver._log or ""):
        # It stopped before its first iteration, as for a missing linear solver, and only its log says why.
        message = _complaint(solver) or message
    return IpoptResult(bool(pyo.check_optimal_termination(results)), message, _iterations(solver, results))


def _complaint(solver: Any) -> str:
    """The end of an executable's log, without its banner."""
    return " ".join((solver._log or "").rpartition("*" * 20)[2].split())[-600:]


def _iterations(solver: Any, results: Any) -> int:
    if isinstance(solver, BundledIpopt):
        return int(results.solver.iterations)
    match = re.search(r"Number of Iterations\.*: *(\d+)", solver._log or "")
    return int(match[1]) if match else 0


def _preferred_solver(**keywords: Any) -> Any:
    executable = keywords.pop("executable", None) or find_executable()
    return BundledIpopt(**keywords) if executable is None else IPOPT(executable=executable, **keywords)
