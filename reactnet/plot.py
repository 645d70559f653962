"""Plots. Each function draws on `ax`, or on a new pyplot figure, and returns the matplotlib axes.

`style` sets the size, the resolution and the unit of temperature of those drawn within it.
"""

from reactnet.report.blends import capacity, pareto
from reactnet.report.curves import activity_coefficients, curves, heat, ph, speciation
from reactnet.report.deviations import parity, residual_distribution, residuals
from reactnet.report.forms import comparison, comparison_residuals, contributions
from reactnet.report.isotherms import isotherms
from reactnet.report.regeneration import regeneration_energy, stages
from reactnet.report.style import style
from reactnet.report.ternary import ternary
from reactnet.report.titrations import titration

__all__ = [
    "activity_coefficients",
    "capacity",
    "comparison",
    "comparison_residuals",
    "contributions",
    "curves",
    "heat",
    "isotherms",
    "pareto",
    "parity",
    "ph",
    "regeneration_energy",
    "residual_distribution",
    "residuals",
    "speciation",
    "stages",
    "style",
    "ternary",
    "titration",
]
