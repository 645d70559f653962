"""Fitted parameters as a LaTeX table, with the constants that they belong to."""

from __future__ import annotations

import math
from typing import Any

import sympy

from reactnet.model.chemistry import Chemistry
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.document import Equation
from reactnet.symbolic.notation import latex_text
from reactnet.symbolic.numbers import digits_needed
from reactnet.symbolic.symbols import Expr


def constants_table(chemistry: Chemistry, estimates: Any, remark: str) -> str:
    """A `longtable` of a fit's `estimates`, under the forms that hold them. `remark` ends the caption."""

    def formula(*sides: Expr) -> str:
        return f"${Equation(chemistry, sides).latex}$"

    def number(value: float, digits: int) -> str:
        return formula(sympy.Float(float(f"{value:.{digits}g}"))) if math.isfinite(value) else "--"

    fitted = {symbols.parameter(name) for name in estimates.index}
    laws = {
        name: law for name, law in equations.constants(chemistry).items() if law.rhs.free_symbols & fitted
    }
    shown = set().union(*(law.rhs.free_symbols for law in laws.values()))
    fixed = [name for name in chemistry.parameters if symbols.parameter(name) in shown - fitted]
    digits = digits_needed(chemistry, [*estimates.index, *fixed])
    cells = [(name, *row) for name, *row in estimates[["standard error", "note"]].itertuples()]
    rows = []
    for name, error, note in [*cells, *((name, math.nan, "fixed") for name in fixed)]:
        symbol = symbols.parameter(name)
        owners = ", ".join(formula(symbols.positive(x)) for x, law in laws.items() if law.rhs.has(symbol))
        value = number(chemistry.values[name], digits)
        rows.append(
            f"{owners} & {formula(symbol)} & {value} & {number(error, 2)} & {latex_text(note)}" + r" \\"
        )

    reactions = {reaction.name: reaction for reaction in chemistry.all_reactions}
    forms = []
    for name, law in laws.items():
        forms.append(formula(*law.args))
        if reaction := reactions.get(name):
            scale = reaction.scale.replace("_", " ")
            forms[-1] += f" for ${Equation(chemistry, reaction).latex}$ ({scale})"
    caption = [latex_text(f"Fitted parameters of {chemistry.title or 'the system'}.")]
    caption += [";\n  ".join(forms) + ". $T$ is in K, and pressures are in kPa."] * bool(forms)
    caption += [latex_text(remark)]
    lines = [
        r"% Needs \usepackage{amsmath} and \usepackage{longtable}.",
        r"{\small\begin{longtable}{llrrp{3cm}}",
        r"\caption[Fitted parameters]{" + "\n  ".join(caption) + r"} \\",
        r"\hline",
        r"Constant & Parameter & Value & Standard error & Note \\",
        r"\hline",
        *rows,
        r"\hline",
        r"\end{longtable}}",
    ]
    return "\n".join(lines) + "\n"
