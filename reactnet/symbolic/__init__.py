"""The equations of a system in SymPy: balances, mass action, the polynomial in [H+] and its roots."""

from reactnet.symbolic.derivation import derive
from reactnet.symbolic.document import Derivation, Equation, Section, Table
from reactnet.symbolic.equations import (
    apparent_constants,
    balances,
    constants,
    loading_formula,
    mass_action,
    species_formulas,
)
from reactnet.symbolic.numeric import NumericState, Root, Roots, physical_solution, roots_at
from reactnet.symbolic.polynomials import polynomial
from reactnet.symbolic.reduction import NoPolynomialError
from reactnet.symbolic.sections import system_latex

__all__ = [
    "Derivation",
    "Equation",
    "NoPolynomialError",
    "NumericState",
    "Root",
    "Roots",
    "Section",
    "Table",
    "apparent_constants",
    "balances",
    "constants",
    "derive",
    "loading_formula",
    "mass_action",
    "physical_solution",
    "polynomial",
    "roots_at",
    "species_formulas",
    "system_latex",
]
