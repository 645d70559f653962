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
    from reactnet.equilibrium.pyomo_form import solve_model
    from reactnet.equilibrium.score import Score
    from reactnet.system import System, load, parse, read_data
    from reactnet.thermo.activity import register_activity_model

_HOMES = {
    "Score": "equilibrium.score",
    "System": "system",
    "load": "system",
    "parse": "system",
    "read_data": "system",
    "register_activity_model": "thermo.activity",
    "solve_model": "equilibrium.pyomo_form",
}

__all__ = [
    "CalculationError",
    "InputError",
    "ReactnetError",
    "ReactnetWarning",
    "Score",
    "System",
    "SystemFileError",
    "load",
    "parse",
    "read_data",
    "register_activity_model",
    "solve_model",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'reactnet' has no attribute '{name}'")
    return getattr(importlib.import_module(f"reactnet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
