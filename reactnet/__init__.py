"""Reaction equilibria of acid gases in amine solvents, from a plain-text system file.

The names in `__all__`, with their methods, are the public interface. They are imported on first use,
so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from reactnet.base.errors import (
    CalculationError,
    InputError,
    ReactnetError,
    ReactnetWarning,
    SystemFileError,
)

if TYPE_CHECKING:
    from reactnet import plot
    from reactnet.design.conditions import Cycle
    from reactnet.design.cycle import cyclic_capacity
    from reactnet.design.experiments.suggestion import suggest
    from reactnet.design.front import pareto
    from reactnet.design.optimum import Optimum, optimize
    from reactnet.design.regeneration.capture import capture_loop
    from reactnet.design.regeneration.process import Process
    from reactnet.design.regeneration.pyomo_column import stripper_model
    from reactnet.design.regeneration.stripping import stripper
    from reactnet.design.screening import screen
    from reactnet.equilibrium.scoring.score import Score
    from reactnet.equilibrium.solving.pyomo_block import fix_loading, initialise_model, solve_model
    from reactnet.flowsheet.properties import idaes_properties
    from reactnet.regression.comparison import Comparison, compare
    from reactnet.regression.datasets import Dataset
    from reactnet.regression.fitting import fit
    from reactnet.regression.result import Fit
    from reactnet.regression.studies.loading import load_study, run_study
    from reactnet.regression.studies.study import Study, StudyResult
    from reactnet.regression.validation import CrossValidation, cross_validate
    from reactnet.report.page import write_report
    from reactnet.solvers.ipopt import ipopt_solver, register_as_ipopt
    from reactnet.system import System, from_smiles, load, parse, read_data
    from reactnet.thermo.activity import register_activity_model

_HOMES = {
    "Comparison": "regression.comparison",
    "CrossValidation": "regression.validation",
    "Cycle": "design.conditions",
    "Dataset": "regression.datasets",
    "Fit": "regression.result",
    "Optimum": "design.optimum",
    "Process": "design.regeneration.process",
    "Score": "equilibrium.scoring.score",
    "Study": "regression.studies.study",
    "StudyResult": "regression.studies.study",
    "System": "system",
    "capture_loop": "design.regeneration.capture",
    "compare": "regression.comparison",
    "cross_validate": "regression.validation",
    "cyclic_capacity": "design.cycle",
    "fit": "regression.fitting",
    "fix_loading": "equilibrium.solving.pyomo_block",
    "from_smiles": "system",
    "idaes_properties": "flowsheet.properties",
    "initialise_model": "equilibrium.solving.pyomo_block",
    "ipopt_solver": "solvers.ipopt",
    "load": "system",
    "load_study": "regression.studies.loading",
    "optimize": "design.optimum",
    "pareto": "design.front",
    "parse": "system",
    "read_data": "system",
    "register_activity_model": "thermo.activity",
    "register_as_ipopt": "solvers.ipopt",
    "run_study": "regression.studies.loading",
    "screen": "design.screening",
    "solve_model": "equilibrium.solving.pyomo_block",
    "stripper": "design.regeneration.stripping",
    "stripper_model": "design.regeneration.pyomo_column",
    "suggest": "design.experiments.suggestion",
    "write_report": "report.page",
}

__all__ = [
    "CalculationError",
    "Comparison",
    "CrossValidation",
    "Cycle",
    "Dataset",
    "Fit",
    "InputError",
    "Optimum",
    "Process",
    "ReactnetError",
    "ReactnetWarning",
    "Score",
    "Study",
    "StudyResult",
    "System",
    "SystemFileError",
    "capture_loop",
    "compare",
    "cross_validate",
    "cyclic_capacity",
    "fit",
    "fix_loading",
    "from_smiles",
    "idaes_properties",
    "initialise_model",
    "ipopt_solver",
    "load",
    "load_study",
    "optimize",
    "pareto",
    "parse",
    "plot",
    "read_data",
    "register_activity_model",
    "register_as_ipopt",
    "run_study",
    "screen",
    "solve_model",
    "stripper",
    "stripper_model",
    "suggest",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name == "plot":
        return importlib.import_module("reactnet.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'reactnet' has no attribute '{name}'")
    return getattr(importlib.import_module(f"reactnet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
