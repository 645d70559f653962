"""The Pyomo solver `reactnet_ipopt`: the IPOPT inside the casadi wheel, behind Pyomo's usual interface."""

import io
import time
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn.plugins.nl_writer import NLWriter

from .ipopt_casadi import SOLVED_STATUSES, Iterate, solve_nl
from .pyomo_parts import substituted

NAME = "reactnet_ipopt"

_SOLVED = (SolverStatus.ok, TerminationCondition.optimal, SolutionStatus.optimal)
_INFEASIBLE = (SolverStatus.warning, TerminationCondition.infeasible, SolutionStatus.infeasible)
_LIMIT = (SolverStatus.warning, TerminationCondition.maxIterations, SolutionStatus.stoppedByLimit)
_FAILED = (SolverStatus.error, TerminationCondition.internalSolverError, SolutionStatus.error)
# What Pyomo reports for the executable, which gives all its limits one code.
_VERDICTS = {
    **dict.fromkeys(SOLVED_STATUSES, _SOLVED),
    "Infeasible_Problem_Detected": _INFEASIBLE,
    "Maximum_Iterations_Exceeded": _LIMIT,
    "Maximum_CpuTime_Exceeded": _LIMIT,
    "Maximum_WallTime_Exceeded": _LIMIT,
    "Diverging_Iterates": (SolverStatus.warning, TerminationCondition.unbounded, SolutionStatus.unbounded),
}


class BundledIpopt(OptSolver):  # type: ignore[misc]
    """Works like `SolverFactory("ipopt")`, without an executable. It lacks Expr_if and external functions."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": NAME} | keywords)

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        load_solutions: bool = True,
        symbolic_solver_labels: bool = False,
        keepfiles: bool = False,
        timelimit: float | None = None,
        logfile: str | Path | None = None,
        suffixes: Iterable[str] = (),
    ) -> Any:
        """Solve a model or block. Ctrl-C loads the last iterate and then raises KeyboardInterrupt.

        `logfile` takes IPOPT's log. `suffixes` are put in the results even if the model declares none.
        `symbolic_solver_labels` and `keepfiles` are accepted for the sake of existing scripts: no file stays.
        """
        started = time.perf_counter()
        settings: dict[str, Any] = {} if timelimit is None else {"max_wall_time": timelimit}
        if logfile is not None:
            Path(logfile).write_bytes(b"")  # raises if it cannot be written, which IPOPT would not say
            settings |= {"output_file": str(Path(logfile).resolve()), "file_print_level": 5}
        wanted = {*suffixes, *(name for name, _ in active_import_suffix_generator(model))}
        solutions = _solutions_of(model)
        # Results that are loaded later must hold the parts' variables too.
        with substituted(model) if load_solutions else nullcontext():
            layout, iterate = _run(model, settings | dict(self.options) | dict(options or {}), tee)
            results = _results(wanted, layout, iterate)
            results.solver.time = time.perf_counter() - started
            if iterate.interrupted:
                load_last_iterate(model, results)
                raise KeyboardInterrupt
            if load_solutions:
                solutions.load_from(results)
                results.solution.clear()
        return results


def _solutions_of(block: Any) -> Any:
    """Only a whole model is born with `solutions`. Pyomo's own solvers add them to a block, as this does."""
    if "solutions" not in vars(block):
        block.solutions = ModelSolutions(block)
    return block.solutions


def load_last_iterate(model: Any, results: Any) -> None:
    """Load a solution whatever its status, which Pyomo would warn about or refuse."""
    status, results.solver.status = results.solver.status, SolverStatus.ok
    try:
        _solutions_of(model).load_from(results)
    finally:
        results.solver.status = status


def _run(model: Any, options: dict[str, Any], tee: bool) -> tuple[Any, Iterate]:
    """The order of the variables and constraints, and IPOPT's last point in the model's own scaling."""
    # casadi cannot hand scaling factors to IPOPT, so the writer applies them.
    scaled = options.get("nlp_scaling_method") == "user-scaling"
    text = io.StringIO()
    try:
        layout = NLWriter().write(model, text, scale_model=scaled, linear_presolve=False)
    except InfeasibleConstraintException:
        return None, Iterate("Infeasible_Problem_Detected", 0, [], [], [])
    if len(layout.objectives) > 1:
        raise ValueError("IPOPT takes one objective, and the model has several that are active")
    if not layout.variables:
        raise ValueError("No free variable appears in the model's constraints or objective")
    iterate = solve_nl(
        text.getvalue(), options | ({"nlp_scaling_method": "none"} if scaled else {}), verbose=tee
    )
    return layout, iterate if layout.scaling is None else _unscaled(iterate, layout.scaling)


def _unscaled(iterate: Iterate, scaling: Any) -> Iterate:
    objective = scaling.objectives[0] if scaling.objectives else 1.0

    def multipliers(values: list[float], factors: list[float]) -> list[float]:
        return [value * factor / objective for value, factor in zip(values, factors, strict=True)]

    return replace(
        iterate,
        values=[value / factor for value, factor in zip(iterate.values, scaling.variables, strict=True)],
        constraint_multipliers=multipliers(iterate.constraint_multipliers, scaling.constraints),
        bound_multipliers=multipliers(iterate.bound_multipliers, scaling.variables),
    )


def _results(suffixes: set[str], layout: Any, iterate: Iterate) -> Any:
    results = SolverResults()
    status, condition, solution_status = _VERDICTS.get(iterate.status, _FAILED)
    results.solver.name = NAME
    results.solver.status = status
    results.solver.termination_condition = condition
    results.solver.message = iterate.message
    results.solver.iterations = iterate.iterations
    if layout is not None:
        results.problem.number_of_variables = len(layout.variables)
        results.problem.number_of_constraints = len(layout.constraints)
        results._smap, solution = _solution(suffixes, layout, iterate)
        solution.status = solution_status
        results.solution.insert(solution)
    return results


def _solution(suffixes: set[str], layout: Any, iterate: Iterate) -> tuple[Any, Any]:
    """The iterate under short labels, and the map from those to the model's components."""
    sign = -1.0 if layout.objectives and layout.objectives[0].sense == pyo.maximize else 1.0
    symbols, solution = SymbolMap(), Solution()
    solution._cuid = False
    symbols.addSymbols((variable, f"v{index}") for index, variable in enumerate(layout.variables))
    variables = solution.variable
    for index, (value, multiplier) in enumerate(zip(iterate.values, iterate.bound_multipliers, strict=True)):
        entry = variables[f"v{index}"] = {"Value": value}
        if "ipopt_zL_out" in suffixes and layout.variables[index].has_lb():
            entry["ipopt_zL_out"] = sign * max(multiplier, 0.0)
        if "ipopt_zU_out" in suffixes and layout.variables[index].has_ub():
            entry["ipopt_zU_out"] = sign * min(multiplier, 0.0)
    if "dual" in suffixes:
        symbols.addSymbols((constraint, f"c{index}") for index, constraint in enumerate(layout.constraints))
        for index, multiplier in enumerate(iterate.constraint_multipliers):
            solution.constraint[f"c{index}"] = {"Dual": sign * multiplier}
    return symbols, solution


pyo.SolverFactory.register(NAME, doc="The IPOPT inside the casadi wheel")(BundledIpopt)
