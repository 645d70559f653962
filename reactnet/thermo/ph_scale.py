"""The convention of MacInnes for single ions: chloride has the mean activity coefficient of KCl."""

from __future__ import annotations

from collections.abc import Mapping

import casadi

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.vocabulary import MACINNES_SALT
from reactnet.thermo.conditions import Scalar

_CATION, _ANION = MACINNES_SALT


def macinnes_shift(
    chemistry: Chemistry,
    symbols: Mapping[str, Scalar],
    ln_gamma: Mapping[str, Scalar],
    amounts: Mapping[str, Scalar],
) -> Scalar:
    """What the convention adds to the ln gamma of a cation, in a liquid of these amounts.

    `ln_gamma` is the model on mole fractions, in the `symbols` of the amounts. The KCl is pure, and of the
    liquid's ionic strength.
    """
    if not {_CATION, _ANION} <= symbols.keys():
        raise SystemFileError(
            f"MacInnes's pH refers to KCl, so it needs 'solute {_CATION}' and 'solute {_ANION}' with their "
            "pair. Their amounts may be zero."
        )

    def molal(name: str, liquid: Mapping[str, Scalar]) -> Scalar:
        values = casadi.vcat([casadi.SX(liquid.get(other, 0)) for other in symbols])
        on_fractions = casadi.substitute(ln_gamma[name], casadi.vcat(list(symbols.values())), values)
        return on_fractions + casadi.log(liquid[WATER] / sum(liquid.values()))

    strength = sum(item.charge**2 / 2 * amounts[name] for name, item in chemistry.species.items())
    pure = {WATER: amounts[WATER], _CATION: strength, _ANION: strength}
    return molal(_ANION, amounts) - (molal(_CATION, pure) + molal(_ANION, pure)) / 2
