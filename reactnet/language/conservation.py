"""Charge and elements: the checks of each reaction, and the formulas and molar masses that follow."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from reactnet.base.errors import SystemFileError
from reactnet.language import limits
from reactnet.language.names import SPACING_ADVICE, stem_of
from reactnet.model.chemistry import HYDRONIUM, SOLID, WATER, Chemistry, Reaction, Species
from reactnet.model.elements import formula_text, molar_mass, parse_formula
from reactnet.model.network import Network

Formula = Mapping[str, int]


def _sides(reaction: Reaction, amounts: Mapping[str, int]) -> tuple[Fraction, Fraction]:
    terms = [(n > 0, abs(n) * amounts[name]) for name, n in reaction.coefficients.items()]
    left, right = (sum((x for side, x in terms if side == wanted), Fraction(0)) for wanted in (False, True))
    return left, right


def require_charge_balance(reaction: Reaction, charges: Mapping[str, int]) -> None:
    """Refuse a reaction that makes or destroys charge."""
    left, right = _sides(reaction, charges)
    if left != right:
        each = ", ".join(f"{name} has {_signed(charges[name])}" for name in reaction.coefficients)
        unspaced = any(re.search(r"\+[^\W0-9]", name) for name in reaction.coefficients)
        raise SystemFileError(
            f"Reaction {reaction.name} is not balanced: the charge is {_signed(left)} on the left and "
            f"{_signed(right)} on the right ({each}).{f' {SPACING_ADVICE}' if unspaced else ''}",
            reaction.position,
        )


def _signed(charge: Fraction | int) -> str:
    return f"{float(charge):+g}" if charge else "0"


def _require_element_balance(reactions: Iterable[Reaction], formulas: Mapping[str, Formula]) -> None:
    for reaction in reactions:
        names = list(reaction.coefficients)
        if any(name not in formulas for name in names):
            continue
        symbols = sorted({symbol for name in names for symbol in formulas[name]})
        counts = {s: _sides(reaction, {name: formulas[name].get(s, 0) for name in names}) for s in symbols}
        gaps = {symbol: right - left for symbol, (left, right) in counts.items() if left != right}
        if not gaps:
            continue
        rows = [f"    {s:<8}{float(counts[s][0]):>6g}{float(counts[s][1]):>7g}" for s in gaps]
        water = (
            " H2O is missing on one side." if set(gaps) == {"H", "O"} and gaps["H"] == 2 * gaps["O"] else ""
        )
        used = ", ".join(f"{name} is {formula_text(formulas[name])}" for name in names)
        raise SystemFileError(
            "\n".join(
                [f"Reaction {reaction.name} is not balanced.{water}", "    element   left  right", *rows]
            )
            + f"\nHere {used}.",
            reaction.position,
        )


def _from_name(name: str) -> Formula | None:
    return parse_formula(re.sub("[+-]", "", stem_of(name)))


def _known_formulas(chemistry: Chemistry, network: Network) -> dict[str, Formula]:
    """Stated formulas, and names that can be trusted as one: an amine called BP is no boron phosphide."""
    formulas: dict[str, Formula] = {}
    abbreviated = set()
    for name in network.components:
        species = chemistry.species[name]
        is_trusted = species.role != "amine" and (species.role != "solute" or species.charge != 0)
        named = _from_name(name) if is_trusted else None
        if named and species.molar_mass and abs(molar_mass(named) / species.molar_mass - 1) > 0.01:
            named = None
        if formula := species.formula or named:
            formulas[name] = formula
        if named is None or named != formula:
            abbreviated.add(name)
    for name in network.products:
        content, named = network.content[name], _from_name(name)
        available = {symbol for component in [*content, WATER] for symbol in formulas.get(component, ())}
        if named and (abbreviated & content.keys() or not available.issuperset(named)):
            named = None
        if formula := chemistry.species[name].formula or named:
            formulas[name] = formula
    return formulas


def _derived_formula(content: Mapping[str, Fraction], formulas: Mapping[str, Formula]) -> Formula | None:
    if any(component not in formulas for component in content):
        return None
    symbols = dict.fromkeys(symbol for component in content for symbol in formulas[component])
    counts = {s: sum((n * formulas[c].get(s, 0) for c, n in content.items()), Fraction(0)) for s in symbols}
    if any(count < 0 or count.denominator != 1 for count in counts.values()):
        return None
    return {symbol: int(count) for symbol, count in counts.items() if count} or None


def _require_water_of_carbamates(chemistry: Chemistry, network: Network) -> None:
    """A name such as MEACOO- has no formula to check, but tells that the species holds no water."""
    for name in network.products:
        content, species = network.content[name], chemistry.species[name]
        amines = [amine for amine in chemistry.amines if amine in content]
        if len(amines) != 1 or species.formula or amines[0] not in name:
            continue
        rest = _from_name(name.replace(amines[0], "", 1)) or {}
        water = content.get(WATER, 0) + content.get(HYDRONIUM, 0)
        if "COO" in name and set(rest) <= {"C", "O", "H"} and rest.get("O") == 2 * rest.get("C", 0) and water:
            reaction = next(r for r in reversed(chemistry.reactions) if name in r.coefficients)
            raise SystemFileError(
                f"As the reactions stand, the carbamate {name} holds {float(water):g} H2O. This system "
                "balances water, so write H2O in every reaction that takes or gives it.",
                reaction.position,
            )


def require_modest_content(chemistry: Chemistry, network: Network) -> None:
    """Refuse a chain of reactions whose coefficients multiply up beyond the limit."""
    for name, content in network.content.items():
        for component, amount in content.items():
            if not Fraction(1, limits.COUNT) <= abs(amount) <= limits.COUNT:
                raise SystemFileError(
                    f"The amount of {component} in {name} is beyond the limits of "
                    f"1/{limits.COUNT} and {limits.COUNT}.",
                    chemistry.species[name].position,
                )


def completed(chemistry: Chemistry, network: Network) -> dict[str, Species]:
    """The species with every formula and molar mass that can be known. Refuses an unbalanced reaction."""
    formulas = _known_formulas(chemistry, network)
    # Checking what is known first blames the faulty reaction, and not one that inherits its mistake.
    _require_element_balance(chemistry.reactions, formulas)
    derived = {name: _derived_formula(network.content[name], formulas) for name in network.products}
    formulas = {name: formula for name, formula in derived.items() if formula} | formulas
    _require_element_balance(chemistry.reactions, formulas)
    if not chemistry.water_is_inert:
        _require_water_of_carbamates(chemistry, network)

    masses: dict[str, float | None] = {}
    for name, content in network.content.items():
        parts = [float(n) * mass for component, n in content.items() if (mass := masses.get(component))]
        from_parts = round(sum(parts), 8) if len(parts) == len(content) and sum(parts) > 0 else None
        from_formula = molar_mass(formulas[name]) if name in formulas else None
        masses[name] = chemistry.species[name].molar_mass or from_parts or from_formula
    return {
        n: replace(x, formula=formulas.get(n), molar_mass=masses[n]) for n, x in chemistry.species.items()
    }


def _of_hydrate(name: str) -> Formula | None:
    """The formula that a name such as CaSO4 or CaSO4.2H2O spells."""
    return parse_formula(re.sub(r"\.([0-9]*)H2O$", r"(H2O)\1", name))


def _require_fractional_hydrate(name: str, equation: Reaction, formulas: Mapping[str, Formula]) -> None:
    """A name such as K2CO3.1.5H2O spells no whole atoms, so it is checked as its salt and its water."""
    match = re.fullmatch(r"([^.]+)\.([0-9]{1,3}\.[0-9]{1,8})H2O", name.removesuffix(SOLID))
    if not match or not (salt := parse_formula(match[1])):
        return
    terms = dict(equation.coefficients)
    count = terms.pop(name)
    for part, amount in ((match[1], count), (WATER, count * Fraction(match[2]))):
        terms[part] = terms.get(part, 0) + amount
    known = {**formulas, match[1]: salt, WATER: {"H": 2, "O": 1}}
    _require_element_balance([replace(equation, coefficients=terms)], known)


def whole_formula(
    whole: Species, equation: Reaction, chemistry: Chemistry, network: Network
) -> Formula | None:
    """The formula of a reagent or a solid, which `equation` dissolves. Refuses one that does not balance.

    Its name counts as a formula if those of all its components do: KS may well be a salt of serine.
    """
    parts = {name: n for name, n in equation.coefficients.items() if name != whole.name}
    formulas = {name: formula for name in parts if (formula := chemistry.species[name].formula)}
    components = (chemistry.species[name] for name in network.content_of(parts))
    is_trusted = all(x.role != "amine" and x.formula == _from_name(x.name) for x in components)
    stated = whole.formula or (_of_hydrate(whole.name.removesuffix(SOLID)) if is_trusted else None)
    if is_trusted and not stated:
        _require_fractional_hydrate(whole.name, equation, formulas)
    _require_element_balance([equation], formulas | ({whole.name: stated} if stated else {}))
    return stated or _derived_formula(parts, formulas)
