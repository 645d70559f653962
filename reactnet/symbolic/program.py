"""The compact equations of an ideal system as the steps of a program, in no language yet.

Each linear component follows from its total. What is left is one balance for each other unknown. In the
logarithms of the unknowns these balances are the gradient of a convex function, so each changes sign once,
when the later ones are satisfied, and nested bracketing finds the only solution with positive amounts.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from reactnet.base.errors import InputError
from reactnet.model.chemistry import HYDRONIUM, WATER, Chemistry, Scale
from reactnet.model.expression import TEMPERATURE, Expression, Variable, references, variables
from reactnet.model.network import Network, build_network
from reactnet.model.specification import gas_name
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.compact import compact_form
from reactnet.symbolic.numbers import with_values
from reactnet.symbolic.reduction import GivenAs
from reactnet.symbolic.symbols import Expr, concentration

_MOST_UNKNOWNS = 5  # each multiplies the work by about ten


class Input(NamedTuple):
    """A number that the caller gives by its name. Unless it is `required`, it is 0 by default."""

    symbol: Expr
    name: str
    unit: str
    required: bool = True


class Step(NamedTuple):
    """symbol = value, if all of `needs` are positive, and else `otherwise`."""

    symbol: Expr
    value: Expr
    remark: str = ""
    needs: tuple[Expr, ...] = ()
    otherwise: Expr = sympy.S.One


class Unknown(NamedTuple):
    """An unknown, and the sides of its balance, of which the left rises with it. A `start` of 0 stays 0."""

    symbol: Expr
    start: Expr
    left: Expr
    right: Expr
    balance: str


@dataclass(frozen=True)
class Program:
    """Inputs, unknowns (the outermost first), steps under their headings, and results by their names.

    `positive` must all be positive and finite for a result to count.
    """

    inputs: list[Input]
    unknowns: list[Unknown]
    blocks: dict[str, list[Step]]
    positive: list[Expr]
    results: dict[str, Expr]
    species_unit: str


def _refusal(cause: str) -> InputError:
    return InputError(
        f"This system cannot be written as a short program: {cause}. `solve` and `to_pyomo` take it."
    )


def _require_ideal(chemistry: Chemistry) -> None:
    if chemistry.is_correlation:
        raise _refusal("it is an explicit correlation, without species; `derive` prints its one formula")
    if chemistry.activity != "ideal":
        raise _refusal(
            f"its activity model is {chemistry.activity}, so its apparent constants depend on the solution"
        )
    if chemistry.vapour != "ideal":
        raise _refusal(f"its vapour is {chemistry.vapour}, not ideal")
    if derived := [reaction.name for reaction in chemistry.reactions if reaction.ln_k is None]:
        raise _refusal(f"it has no expression for {', '.join(derived)}, but the species' standard states")


def _inputs(chemistry: Chemistry, kinds: Mapping[str, GivenAs], unit: str) -> list[Input]:
    found = [Input(symbols.positive("T"), "T", "K")]
    for gas, kind in kinds.items():
        found.append(
            {
                "pressure": Input(symbols.pressure(gas), f"P_{gas}", "kPa"),
                "loading": Input(
                    symbols.loading(chemistry, gas), gas_name(chemistry, "loading", gas), "mol/mol"
                ),
                "total": Input(symbols.total(gas), gas, unit),
            }[kind]
        )
    if Variable("P_system") in chemistry.variables:
        found.append(Input(symbols.positive("P_system"), "P_system", "kPa"))
    return found + [Input(symbols.total(name), name, unit, False) for name in chemistry.solvent_components]


def _known_variables(chemistry: Chemistry, kinds: Mapping[str, GivenAs], henry: bool) -> set[Variable]:
    """What is known before anything is solved, besides T and the totals."""
    known = {Variable("P_system")}
    for gas, kind in kinds.items():
        known.add(Variable("pressure" if kind == "pressure" else "loading", (gas,)))
        if kind == "pressure" and not henry:
            known.add(Variable("free", (gas,)))
    return known


def _explicit(
    chemistry: Chemistry,
    kinds: Mapping[str, GivenAs],
    name: str,
    stated: Expression,
    scale: Scale,
    henry: bool,
) -> tuple[Expr, bool]:
    """A constant in terms of the inputs, and whether it depends on more than T."""
    if unfitted := [x for x in references(stated) if math.isnan(chemistry.values[x])]:
        raise InputError(
            f"A program needs numbers, and {', '.join(unfitted)} of {name} have not been fitted yet."
        )
    logarithm, known = with_values(stated, chemistry.values), _known_variables(chemistry, kinds, henry)
    others = [variable for variable in variables(logarithm) if variable != TEMPERATURE]
    for variable in others:
        is_total = variable.kind == "total" and all(kinds.get(x) != "pressure" for x in variable.names)
        if not is_total and variable not in known:
            advice = {"loading": " (give the loading instead)", "pressure": " (give that pressure instead)"}
            raise _refusal(
                f"{name} depends on {variable}, which is itself a result{advice.get(variable.kind, '')}, "
                "so there may be several solutions"
            )
        if variable.kind in ("total", "free") and (scale != chemistry.scale or not chemistry.water_is_inert):
            raise _refusal(
                f"{name} takes {variable} as a {scale.replace('_', ' ')}, which the balances do not hold"
            )
    return sympy.exp(equations.as_written(chemistry, logarithm), evaluate=False), bool(others)


def _held(network: Network, species: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(c for name in species for c, n in network.content[name].items() if n > 0))


def _sides(counts: Mapping[str, Any], total: Expr) -> tuple[Expr, Expr]:
    """A balance as two sums of positive terms, which lose no digits."""
    left, right = (
        [sympy.Rational(sign * n) * concentration(name) for name, n in counts.items() if sign * n > 0]
        for sign in (1, -1)
    )
    return sympy.Add(*left, evaluate=False), sympy.Add(*[total] * (total != 0), *right, evaluate=False)


def build_program(
    chemistry: Chemistry, kinds: Mapping[str, GivenAs], dropped: Collection[str] = ()
) -> Program:
    """The program for what is given of each gas; an InputError that says why, if there can be none."""
    _require_ideal(chemistry)
    network, form = build_network(chemistry), compact_form(chemistry, kinds, dropped)
    unit = SCALE_UNITS[chemistry.scale if chemistry.water_is_inert else "molality"]
    laws, amines = equations.mass_action(chemistry), symbols.amine_total(chemistry)
    amounts = {c: symbols.total(c) for c in form.totals} | {
        gas: symbols.pressure(gas) for gas, kind in kinds.items() if kind == "pressure"
    }
    # In an ideal solution an amine is as active at infinite dilution as it is pure.
    ideal = {symbols.of("gamma_infinity", amine): sympy.S.One for amine in chemistry.amines}

    given = [Step(symbols.total(gas), form.totals[gas]) for gas, kind in kinds.items() if kind == "loading"]
    loadings = {
        gas: Step(symbols.loading(chemistry, gas), symbols.total(gas) / amines, "", (amines,), sympy.nan)
        for gas, kind in kinds.items()
        if kind != "loading" and chemistry.amines
    }
    given += [loadings.pop(gas) for gas in list(loadings) if kinds[gas] == "total"]
    henry, constants, closing = [], [], []
    positive = [amines] * ("loading" in kinds.values())
    for gas, kind in kinds.items():
        stated, symbol = chemistry.species[gas].henry["H"], symbols.henry(gas)
        value, _ = _explicit(chemistry, kinds, symbol.name, stated.ln_value, stated.scale, henry=True)
        henry.append(Step(symbol, value, f"{symbol.name}, in kPa per {SCALE_UNITS[stated.scale]}"))
        positive.append(symbol)
        pressure, law = laws[symbol.name].args
        if kind == "pressure":
            henry.append(Step(concentration(gas), pressure * concentration(gas) / law))
            counts = {name: n for name, n in network.carriers(gas).items() if name in form.weights}
            held = sympy.Add(
                *(sympy.Rational(n) * concentration(s) for s, n in counts.items()), evaluate=False
            )
            closing.append(Step(symbols.total(gas), held))
        else:
            closing.append(Step(pressure, law))
    apparent = equations.apparent_constants(chemistry)
    for reaction in chemistry.reactions:
        assert reaction.ln_k is not None
        symbol = symbols.positive(reaction.name)
        value, varies = _explicit(chemistry, kinds, reaction.name, reaction.ln_k, reaction.scale, henry=False)
        # The constant of an absent amine does not matter, and may hold the logarithm of its total.
        needs = [amounts[c] for c in _held(network, reaction.coefficients) if c in amounts and varies]
        constants.append(Step(symbol, value, f"{reaction.name}: {reaction.equation}", tuple(needs)))
        positive.append(symbol)
        if reaction.name in apparent:
            primed, converted = apparent[reaction.name][1].args
            constants.append(
                Step(primed, converted.xreplace(ideal), f"{reaction.name}, in the units of the balances")
            )

    species = []
    formed = equations.formed(chemistry, network)
    for name, binding in form.binding.items():
        species += (
            [Step(binding, form.factors[binding], f"binding polynomial of {name}")] if binding != 1 else []
        )
        species.append(Step(concentration(name), symbols.total(name) / binding))
    species += [Step(concentration(name), formed[name]) for name in network.products if name not in dropped]

    def balance(name: str, total: Expr, start: Expr) -> Unknown:
        counts = {s: n for s, n in network.carriers(name).items() if s not in dropped}
        start = sympy.S.One if min(counts.values()) < 0 else start
        return Unknown(concentration(name), start, *_sides(counts, total), f"the balance of {name}")

    unknowns, results = [], {}
    water = chemistry.species[WATER]
    mass, factor = symbols.of("M"), symbols.of("f", chemistry.scale)
    solvent = [
        Step(
            symbols.of("rho"),
            equations.as_written(chemistry, with_values(water.data["density"], chemistry.values)) / 1000,
            "density of water, kg/L",
        ),
        Step(mass, sympy.Float((water.molar_mass or math.nan) / 1000), "molar mass of water, kg/mol"),
    ]
    if not chemistry.water_is_inert:
        everything = sympy.Add(*map(concentration, (*form.weights, WATER)), evaluate=False)
        unknowns.append(
            Unknown(
                factor, sympy.Float(0.018), factor * everything, sympy.S.One, "mole fractions add up to 1"
            )
        )
        unknowns.append(balance(WATER, 1 / mass, sympy.Integer(55)))
        solvent.append(Step(symbols.of("a"), factor * concentration(WATER), "activity of water"))
    if proton := chemistry.proton:
        charges = {name: chemistry.species[name].charge for name in form.weights}
        unknowns.append(
            Unknown(concentration(proton), sympy.Float(1e-9), *_sides(charges, 0), "the charge balance")
        )
        activity = concentration(proton)
        if not chemistry.water_is_inert:
            activity *= factor / mass / (symbols.of("a") if proton == HYDRONIUM else 1)
        results["pH"] = sympy.Mul(
            -1, sympy.log(activity, evaluate=False), sympy.Pow(sympy.log(10), -1), evaluate=False
        )
    unknowns += [balance(name, symbols.total(name), symbols.total(name) / 1000) for name in form.coupled]
    if len(unknowns) > _MOST_UNKNOWNS:
        raise _refusal(
            f"{len(unknowns)} of its balances are not linear, and a nested search takes {_MOST_UNKNOWNS}"
        )

    for gas in chemistry.gases:
        if chemistry.amines:
            results[gas_name(chemistry, "loading", gas)] = symbols.loading(chemistry, gas)
        else:
            results[f"total({gas})"] = symbols.total(gas)
        results[f"P_{gas}"] = symbols.pressure(gas)
    reported = [name for name in network.solutes if name not in dropped or name in network.components]
    for name in reported if chemistry.water_is_inert else [*reported, WATER]:
        results[name] = concentration(name) * (1 if chemistry.water_is_inert else factor)
    blocks = {
        "Totals": given,
        "Water": solvent,
        "Henry's law": henry,
        "Equilibrium constants": constants,
        "Species": species,
        "Gases": [*closing, *loadings.values()],
    }
    wanted = [*positive, *results.values(), *(side for x in unknowns for side in (x.left, x.right))]
    inputs = _inputs(chemistry, kinds, unit)
    return Program(inputs, unknowns, _needed(blocks, wanted), positive, results, SCALE_UNITS[chemistry.scale])


def _needed(blocks: dict[str, list[Step]], wanted: list[Expr]) -> dict[str, list[Step]]:
    """The blocks without the steps that nothing uses."""
    used = set().union(*(item.free_symbols for item in wanted))
    for step in reversed([step for steps in blocks.values() for step in steps]):
        if step.symbol in used:
            used.update(*(item.free_symbols for item in (step.value, *step.needs)))
    kept = {title: [step for step in steps if step.symbol in used] for title, steps in blocks.items()}
    return {title: steps for title, steps in kept.items() if steps}
