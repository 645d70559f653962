"""The activity models by name: the built-in ones and those that users register."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Literal

import casadi
import numpy as np
from casadi import SX

from reactnet.base.errors import InputError, require_choice
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.thermo.conditions import Conditions, Scalar
from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.davies import davies
from reactnet.thermo.models.deshmukh_mather import deshmukh_mather
from reactnet.thermo.models.enrtl import enrtl
from reactnet.thermo.models.pitzer import pitzer
from reactnet.thermo.models.uniquac import uniquac

Basis = Literal["mole_fraction", "molality"]
ExcessGibbs = Callable[[Liquid], Mapping[str, Scalar] | Scalar]

# What every back end can replay.
_OPERATIONS = {
    getattr(casadi, f"OP_{name}")
    for name in ("INPUT", "OUTPUT", "CONST", "ADD", "SUB", "MUL", "DIV", "NEG", "TWICE", "SQ", "INV")
    + ("POW", "CONSTPOW", "EXP", "LOG", "SQRT", "TANH")
}


@dataclass(frozen=True, eq=False)
class Model:
    """An excess Gibbs energy function and the scale on which it is the excess."""

    name: str
    excess_gibbs: ExcessGibbs
    basis: Basis

    def terms(self, liquid: Liquid) -> dict[str, SX]:
        """The model's terms of nG/RT, as its function returns them."""
        try:
            result = self.excess_gibbs(liquid)
        except RuntimeError as error:  # CasADi's, as for the truth value of a symbol
            raise InputError(
                f"Activity model {self.name} cannot be differentiated. The liquid's quantities are symbols, "
                "so use no if, min or max on them."
            ) from error
        named = result if isinstance(result, Mapping) else {self.name: result}
        if not all(isinstance(term, SX | float | int) and SX(term).is_scalar() for term in named.values()):
            raise InputError(f"Activity model {self.name} must return a scalar, or scalars by name.")
        return {str(name): SX(term) for name, term in named.items()}


_BUILT_IN = {
    model.name: model
    for model in (
        Model("ideal", lambda liquid: {}, "mole_fraction"),
        Model("davies", davies, "molality"),
        Model("deshmukh_mather", deshmukh_mather, "molality"),
        Model("enrtl", enrtl, "mole_fraction"),
        Model("uniquac", uniquac, "mole_fraction"),
        Model("pitzer", pitzer, "molality"),
    )
}
_MODELS = dict(_BUILT_IN)
# Programs may register a Pitzer model of their own, which then takes the place of ours.
_REPLACEABLE = ("pitzer",)


def register_activity_model(name: str, excess_gibbs: ExcessGibbs, *, basis: Basis = "mole_fraction") -> None:
    """Add an activity model of your own, which a system file can then choose with `activity NAME`.

    Args:
        name: One word of letters, digits and underscores.
        excess_gibbs: A function of the liquid that returns its excess Gibbs energy nG^E/RT in mol, as one
            value or as a dict of named terms. The liquid has `T` (K) and `ionic_strength` (mol/kg), and, by
            species, `amounts` (mol), `x`, `molality` (mol/kg) and `charges`. Its `species_datum`,
            `pair_datum` and `activity_datum` read the system file. The values are symbolic, so use arithmetic
            and the liquid's own `log`, `exp`, `sqrt` and `tanh`. Terms linear in the amounts have no effect,
            because the reference states are applied afterwards.
        basis: "mole_fraction" or "molality", the scale of the ideal solution that the excess is taken over.

    Raises:
        InputError: The name is not one word, or is that of a built-in model that cannot be replaced.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise InputError(f"The name of an activity model is one word of letters, digits and _, not {name!r}.")
    if name in _BUILT_IN and name not in _REPLACEABLE:
        raise InputError(f"The built-in activity model {name} cannot be replaced. Choose another name.")
    if not callable(excess_gibbs):
        raise InputError(f"Activity model {name} must be a function of the liquid.")
    require_choice("basis", basis, ("mole_fraction", "molality"))
    _MODELS[name] = Model(name, excess_gibbs, basis)


def activity_models() -> tuple[str, ...]:
    """The names that may follow `activity`."""
    return tuple(_MODELS)


def own_models() -> tuple[str, ...]:
    """The names of the models that a user has registered."""
    return tuple(name for name, model in _MODELS.items() if model is not _BUILT_IN.get(name))


def find_model(name: str) -> Model:
    """The model of this name."""
    require_choice("activity model", name, _MODELS)
    return _MODELS[name]


def model_identity(name: str) -> Hashable:
    """A key for caches, which changes when the name is registered again."""
    model = find_model(name)
    return name if model is _BUILT_IN.get(name) else model


def vet(model: Model, chemistry: Chemistry) -> None:
    """Refuse a user's model that a back end cannot replay, or that is no extensive Gibbs energy."""
    amounts = {name: SX.sym("n") for name in chemistry.species}
    liquid = Liquid(Conditions(chemistry, REFERENCE_TEMPERATURE, {}), amounts)
    energy = sum(model.terms(liquid).values(), SX(0))
    moles, fractions = (
        casadi.vcat(list(amounts.values())),
        casadi.vcat(list(liquid.charge_fractions.values())),
    )
    function = casadi.Function("model", [moles, SX(fractions)], [energy, casadi.gradient(energy, moles)])
    if any(function.instruction_id(k) not in _OPERATIONS for k in range(function.n_instructions())):
        raise InputError(f"Activity model {model.name} may use only + - * / **, log, exp, sqrt and tanh.")
    water = np.array([float(name == WATER) for name in amounts])
    sample = 50 * water + np.linspace(0.1, 0.5, len(water))
    once, twice = (float(function(factor * sample, 0.5)[0]) for factor in (1, 2))
    if not np.isfinite(once):
        if np.isfinite(list(chemistry.values.values())).all():
            raise InputError(
                f"Activity model {model.name} is not finite in a dilute solution. "
                "It must use liquid.log, liquid.exp and liquid.sqrt, not those of math."
            )
    elif abs(twice - 2 * once) > 1e-8 * (1 + abs(once)):
        raise InputError(
            f"Activity model {model.name} must return nG/RT, which doubles when all amounts double: "
            "multiply a molar energy by liquid.total, and one per kg of water by liquid.water_mass."
        )
    elif not np.isfinite(function(water, 0.5)[1].full()).all():
        raise InputError(f"Activity model {model.name} has no finite limit in pure water.")
    elif model.basis == "mole_fraction":
        for amine in chemistry.amines:
            pure = casadi.substitute(energy, moles, SX([float(name == amine) for name in amounts]))
            if pure.is_constant() and not pure.is_regular():
                raise InputError(
                    f"Activity model {model.name} is not finite in pure {amine}, the amine's reference "
                    "state. Register a model in molalities with basis='molality'."
                )
