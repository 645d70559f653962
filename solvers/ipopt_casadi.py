"""Run the IPOPT inside the casadi wheel, on a CasADi problem or on one in AMPL's NL format."""

import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi

from .ipopt_derivatives import derivative_options
from .nl_text import readable_by_casadi

# An empty option_file_name keeps IPOPT from reading an ipopt.opt that happens to be in the working folder.
_DEFAULTS = {"sb": "yes", "option_file_name": "", "honor_original_bounds": "yes"}
SOLVED_STATUSES = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found")
_EXECUTABLE_ONLY = {"solver", "halt_on_ampl_error", "wantsol"}


@dataclass(frozen=True)
class Iterate:
    """IPOPT's last point, in the file's order. Multipliers are d(minimised objective) / d(bound)."""

    status: str
    iterations: int
    values: list[float]
    constraint_multipliers: list[float]
    bound_multipliers: list[float]
    interrupted: bool = False

    @property
    def converged(self) -> bool:
        """Whether IPOPT has found a solution."""
        return self.status in SOLVED_STATUSES

    @property
    def message(self) -> str:
        """The status in words."""
        return self.status.replace("_", " ").capitalize()


def solve_nl(text: str, options: Mapping[str, Any], *, verbose: bool) -> Iterate:
    """Run IPOPT on the text of an NL file."""
    problem = _read(text)
    x, objective, constraints = _expand(problem)
    start = {
        "x0": problem.x_init,
        "lam_g0": [-dual for dual in problem.lambda_init],
        "lbx": problem.x_lb,
        "ubx": problem.x_ub,
        "lbg": problem.g_lb,
        "ubg": problem.g_ub,
    }
    derivatives = derivative_options(x, objective, constraints)
    return run_ipopt({"x": x, "f": objective, "g": constraints}, derivatives, start, options, verbose=verbose)


def run_ipopt(
    problem: dict[str, Any],
    derivatives: dict[str, Any],
    start: dict[str, Any],
    options: Mapping[str, Any],
    *,
    verbose: bool,
) -> Iterate:
    """Run IPOPT. Ctrl-C ends it after the iteration under way.

    `problem` and `derivatives` go to `casadi.nlpsol`, and `start`, with the bounds, to the solver it makes.
    """
    stop = _Stop()
    settings = {
        "ipopt": _DEFAULTS | ({} if verbose else {"print_level": 0}) | _ipopt_options(options),
        "iteration_callback": stop,
        "print_time": False,
        "show_eval_warnings": verbose,
        "inputs_check": False,
        "error_on_fail": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
    } | derivatives
    try:
        solver = casadi.nlpsol("ipopt", "ipopt", problem, settings)
    except RuntimeError as error:
        if "option" not in str(error).lower():
            raise
        raise ValueError(f"IPOPT does not accept the options {dict(options)}{_advice(options)}") from error
    with _deferred_interrupt(stop):
        found = solver(**start)
    statistics = solver.stats()
    if statistics["return_status"] == "Invalid_Option":
        raise ValueError(f"IPOPT does not accept the options {dict(options)}{_advice(options)}")
    return Iterate(
        status=statistics["return_status"],
        # The counter is not set when IPOPT refuses the problem before its first iteration.
        iterations=statistics["iter_count"] if "iterations" in statistics else 0,
        values=found["x"].nonzeros(),
        constraint_multipliers=(-found["lam_g"]).nonzeros(),
        bound_multipliers=(-found["lam_x"]).nonzeros(),
        interrupted=stop.requested,
    )


def _advice(options: Mapping[str, Any]) -> str:
    chosen = _ipopt_options(options).get("linear_solver", "mumps")
    return (
        "" if chosen == "mumps" else f". The IPOPT inside casadi has the linear solver mumps, not {chosen}."
    )


def _read(text: str) -> Any:
    problem = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.nl")
        path.write_text(readable_by_casadi(text), encoding="utf-8")
        problem.import_nl(str(path))
    return problem


def _expand(problem: Any) -> tuple[Any, Any, Any]:
    """The variables, objective and constraints as SX, which is far faster than MX on scalars."""
    objective = casadi.MX(0) if problem.f.is_empty() else problem.f
    constraints = casadi.vertcat(casadi.MX(0, 1), *problem.g)
    flat = casadi.Function("problem", [casadi.vertcat(*problem.x)], [objective, constraints]).expand()
    x = flat.sx_in(0)
    objective, constraints = flat(x)
    return x, casadi.densify(objective), casadi.densify(constraints)


def _ipopt_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options as the executable takes them, where a number may be text and `OF_` marks the options file."""
    return {
        name.removeprefix("OF_"): _number_or_text(value)
        for name, value in options.items()
        if name not in _EXECUTABLE_ONLY
    }


def _number_or_text(value: object) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(str(value))
    return str(value)


class _Stop(casadi.Callback):  # type: ignore[misc]
    """Asked by IPOPT after each iteration whether to stop."""

    def __init__(self) -> None:
        super().__init__()
        self.requested = False
        self.construct("stop", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, arguments: list[Any]) -> list[int]:
        return [int(self.requested)]


@contextmanager
def _deferred_interrupt(stop: _Stop) -> Iterator[None]:
    """Turn Ctrl-C into a request to stop: raised inside IPOPT, it would lose the iterate."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: setattr(stop, "requested", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
