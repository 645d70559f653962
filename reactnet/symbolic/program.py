"""The compact equations of an ideal system as the steps of a program, in no language yet.

Each linear component follows from its total. What is left is one balance for each other unknown. In the
logarithms of the unknowns these balances are the gradient of a convex function, so each changes sign once,
when the later ones are satisfied, and nested bracketing finds the only solution with positive amounts.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from reactnet.model.chemistry import HYDRONIUM, WATER, Chemistry
from reactnet.model.expression import Variable
from reactnet.model.network import Network, build_network
from reactnet.model.specification import gas_name
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.compact import CompactForm, compact_form
from reactnet.symbolic.explicit import explicit_constant, refusal, require_ideal
from reactnet.symbolic.numbers import with_values
from reactnet.symbolic.reduction import GivenAs
from reactnet.symbolic.symbols import Expr, concentration

_MOST_UNKNOWNS = 5  # each multiplies the work by about ten


class Argument(NamedTuple):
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
class ProgramOutline:
    """Inputs, unknowns (the outermost first), steps under their headings, and results by their names.

    `positive` must all be positive and finite for a result to count.
    """

    inputs: list[Argument]
    unknowns: list[Unknown]
    blocks: dict[str, list[Step]]
    positive: list[Expr]
    results: dict[str, Expr]
    species_unit: str


def _inputs(chemistry: Chemistry, kinds: Mapping[str, GivenAs], unit: str) -> list[Argument]:
    found = [Argument(symbols.positive("T"), "T", "K")]
    for gas, kind in kinds.items():
        found.append(
            {
                "pressure": Argument(symbols.pressure(gas), f"P_{gas}", "kPa"),
                "loading": Argument(
                    symbols.loading(chemistry, gas), gas_name(chemistry, "loading", gas), "mol/mol"
                ),
                "total": Argument(symbols.total(gas), gas, unit),
            }[kind]
        )
    if Variable("P_system") in chemistry.variables:
        found.append(Argument(symbols.positive("P_system"), "P_system", "kPa"))
    return found + [
        Argument(symbols.total(name), name, unit, False) for name in chemistry.named("amine", "solute")
    ]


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
) -> ProgramOutline:
    """The program for what is given of each gas; an InputError that says why, if there can be none."""
    require_ideal(chemistry)
    network, form = build_network(chemistry), compact_form(chemistry, kinds, dropped)
    totals, henry, closing = _gas_steps(chemistry, kinds, network, form)
    blocks = {
        "Totals": totals,
        "Water": _water_steps(chemistry),
        "Henry's law": henry,
        "Equilibrium constants": list(_constant_steps(chemistry, kinds, network)),
        "Species": list(_species_steps(chemistry, network, form)),
        "Gases": closing,
    }
    unknowns, results = list(_unknowns(chemistry, network, form)), _results(chemistry, network, dropped)
    if len(unknowns) > _MOST_UNKNOWNS:
        raise refusal(
            f"{len(unknowns)} of its balances are not linear, and a nested search takes {_MOST_UNKNOWNS}"
        )
    positive = [symbols.amine_total(chemistry)] * ("loading" in kinds.values())
    positive += [*map(symbols.henry, kinds), *(symbols.positive(r.name) for r in chemistry.reactions)]
    wanted = [*positive, *results.values(), *(side for x in unknowns for side in (x.left, x.right))]
    inputs = _inputs(
        chemistry, kinds, SCALE_UNITS[chemistry.scale if chemistry.water_is_inert else "molality"]
    )
    return ProgramOutline(
        inputs, unknowns, _needed(blocks, wanted), positive, results, SCALE_UNITS[chemistry.scale]
    )


def _water_steps(chemistry: Chemistry) -> list[Step]:
    water = chemistry.species[WATER]
    density = equations.as_written(chemistry, with_values(water.data["density"], chemistry.values))
    mass = sympy.Float((water.molar_mass or math.nan) / 1000)
    return [
        Step(symbols.of("rho"), sympy.Mul(density, sympy.Rational(1, 1000), evaluate=False), "density, kg/L"),
        Step(symbols.of("M"), mass, "molar mass, kg/mol"),
        Step(symbols.of("a"), symbols.of("f", chemistry.scale) * concentration(WATER), "activity"),
    ]


def _gas_steps(
    chemistry: Chemistry, kinds: Mapping[str, GivenAs], network: Network, form: CompactForm
) -> tuple[list[Step], list[Step], list[Step]]:
    """The steps that follow from the inputs alone, those of Henry's law, and those that need the species."""
    laws, amines = equations.mass_action(chemistry), symbols.amine_total(chemistry)
    totals, henry, closing = [], [], []
    for gas, kind in kinds.items():
        stated, symbol, total = chemistry.species[gas].henry["H"], symbols.henry(gas), symbols.total(gas)
        value, _ = explicit_constant(chemistry, kinds, symbol.name, stated.ln_value, stated.scale, henry=True)
        henry.append(Step(symbol, value, f"{symbol.name}, in kPa per {SCALE_UNITS[stated.scale]}"))
        pressure, law = laws[symbol.name].args
        loading = Step(symbols.loading(chemistry, gas), total / amines, "", (amines,), sympy.nan)
        if kind == "pressure":
            henry.append(Step(concentration(gas), pressure * concentration(gas) / law))
            held = (sympy.Rational(n) * concentration(s) for s, n in _counts(network, form, gas).items())
            closing += [Step(total, sympy.Add(*held, evaluate=False)), loading]
        else:
            totals.append(Step(total, form.totals[gas]) if kind == "loading" else loading)
            closing.append(Step(pressure, law))
    return totals, henry, closing


def _constant_steps(chemistry: Chemistry, kinds: Mapping[str, GivenAs], network: Network) -> Iterator[Step]:
    amounts = {name: symbols.total(name) for name in chemistry.named("amine", "solute", "gas")}
    amounts |= {gas: symbols.pressure(gas) for gas, kind in kinds.items() if kind == "pressure"}
    # In an ideal solution an amine is as active at infinite dilution as it is pure.
    ideal = {symbols.of("gamma_infinity", amine): sympy.S.One for amine in chemistry.amines}
    apparent = equations.apparent_constants(chemistry)
    for reaction in chemistry.reactions:
        assert reaction.ln_k is not None
        name = reaction.name
        value, varies = explicit_constant(chemistry, kinds, name, reaction.ln_k, reaction.scale, henry=False)
        # The constant of an absent amine does not matter, and may hold the logarithm of its total.
        needs = [amounts[c] for c in _held(network, reaction.coefficients) if c in amounts and varies]
        yield Step(symbols.positive(name), value, f"{name}: {reaction.equation}", tuple(needs))
        if name in apparent:
            primed, converted = apparent[name][1].args
            yield Step(primed, converted.xreplace(ideal), f"{name}, in the units of the balances")


def _species_steps(chemistry: Chemistry, network: Network, form: CompactForm) -> Iterator[Step]:
    for name, binding in form.binding.items():
        if binding in form.factors:
            yield Step(binding, form.factors[binding], f"binding polynomial of {name}")
        yield Step(concentration(name), symbols.total(name) / binding)
    formed = equations.formed(chemistry, network)
    yield from (Step(concentration(name), formed[name]) for name in network.products)


def _counts(network: Network, form: CompactForm, component: str) -> dict[str, Any]:
    """How much of a component each species holds that has not been dropped."""
    return {s: n for s, n in network.carriers(component).items() if s in form.weights or s == WATER}


def _unknowns(chemistry: Chemistry, network: Network, form: CompactForm) -> Iterator[Unknown]:
    def balance(name: str, total: Expr, start: Expr) -> Unknown:
        counts = _counts(network, form, name)
        # A total of zero does not empty a component that some species holds a negative amount of.
        start = sympy.S.One if min(counts.values()) < 0 else start
        return Unknown(concentration(name), start, *_sides(counts, total), f"the balance of {name}")

    if not chemistry.water_is_inert:
        factor, one = symbols.of("f", chemistry.scale), sympy.S.One
        everything = sympy.Add(*map(concentration, (*form.weights, WATER)), evaluate=False)
        yield Unknown(factor, symbols.of("M"), factor * everything, one, "mole fractions add up to 1")
        yield balance(WATER, 1 / symbols.of("M"), 1 / symbols.of("M"))
    if proton := chemistry.proton:
        charges = {name: chemistry.species[name].charge for name in form.weights}
        yield Unknown(concentration(proton), sympy.Float(1e-9), *_sides(charges, 0), "the charge balance")
    yield from (balance(name, symbols.total(name), symbols.total(name) / 1000) for name in form.coupled)


def _results(chemistry: Chemistry, network: Network, dropped: Collection[str]) -> dict[str, Expr]:
    results, to_scale = {}, 1 if chemistry.water_is_inert else symbols.of("f", chemistry.scale)
    if proton := chemistry.proton:
        activity = concentration(proton)
        if not chemistry.water_is_inert:  # on the molal scale, as `solve` has it
            activity *= to_scale / symbols.of("M") / (symbols.of("a") if proton == HYDRONIUM else 1)
        results["pH"] = -sympy.log(activity, evaluate=False) / sympy.log(10)
    for gas in chemistry.gases:
        if symbols.has_loading(chemistry):
            results[gas_name(chemistry, "loading", gas)] = symbols.loading(chemistry, gas)
        else:
            results[f"total({gas})"] = symbols.total(gas)
        results[f"P_{gas}"] = symbols.pressure(gas)
    reported = [name for name in network.solutes if name not in dropped or name in network.components]
    reported += [WATER] * (not chemistry.water_is_inert)
    return results | {name: concentration(name) * to_scale for name in reported}


def _needed(blocks: dict[str, list[Step]], wanted: list[Expr]) -> dict[str, list[Step]]:
    """The blocks without the steps that nothing uses."""
    used = set().union(*(item.free_symbols for item in wanted))
    for step in reversed([step for steps in blocks.values() for step in steps]):
        if step.symbol in used:
            used.update(*(item.free_symbols for item in (step.value, *step.needs)))
    kept = {title: [step for step in steps if step.symbol in used] for title, steps in blocks.items()}
    return {title: steps for title, steps in kept.items() if steps}
