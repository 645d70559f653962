"""The names of species: their charges, their spellings, and the equations made of them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from reactnet.base.errors import suggestion
from reactnet.language import limits
from reactnet.language.statements import Span
from reactnet.model.chemistry import HYDRON, HYDRONIUM, SOLID, Role
from reactnet.model.elements import ATOMIC_WEIGHTS

SPACING_ADVICE = "Terms are separated by a plus with spaces round it."

_ARROW = r"<=+>|<-+>|(?<= )-+>|=+>?"
_TERM = re.compile(r"(?:([0-9]{1,4}(?:\.[0-9]{1,16}|/[1-9][0-9]{0,3})?)(?: ?\* ?| ))?(.*)")
_RAISED_CHARGE = re.compile(r"\^[{(]?([0-9]*)([+-]+)([0-9]*)(?:(?<=[0-9+-])\})?")
_FINAL_CHARGE = re.compile(r"(?:\++|-+|[+-][0-9]+)$")
_CHARGE_PARTS = re.compile(r"(\()|\)([0-9]*)|([+-]+)([0-9]+(?=\)|$))?")


def species_name(span: Span) -> str:
    """The plain spelling of a name: `CO₃²⁻(aq)` gives `CO3-2`."""
    name = re.sub(r"(?<=.)(?: ?\((?:aq|l)\))$", "", span.text)
    if solid := re.fullmatch(r"(.+?) ?\((?:s|cr)\)", name):
        name = solid[1].replace("*", ".") + SOLID  # the raised dot of a hydrate has become a times sign
    name = re.sub(r"\^\(([0-9+-]+)\)", r"^\1", name)
    name = re.sub(r"(?<=\w)\(([2-9][+-])\)$", r"^\1", name)
    name = _RAISED_CHARGE.sub(lambda match: match[2] + match[1] + match[3], name)
    if len(name) > limits.NAME_LENGTH:
        raise span.error(f"This name is longer than the limit of {limits.NAME_LENGTH} characters.")
    if ", " in name:
        raise span.error(f"'{name}' is not one name. Give each its own statement.")
    if " " in name:
        raise span.error(f"'{name}' is not one name. {SPACING_ADVICE} A charge is written as in CO3-2.")
    if wrong := re.search(r"[^\w()+\-,.']", name):
        raise span.error(f"The name of a species cannot hold '{wrong[0]}'.")
    if not re.search(r"[^\W0-9_]", name):
        raise span.error("Expected the name of a species here.")
    return name


def stem_of(name: str) -> str:
    """A name without the charge at its end."""
    return _FINAL_CHARGE.sub("", name)


def neutral_stems(components: Iterable[str]) -> list[str]:
    """The parts of declared names whose hyphens are no charges, as in `2-MPZ`."""
    return [stem for name in components if "+" not in (stem := stem_of(name))]


def textbook_reading(name: str) -> str | None:
    """`Ca+2` for `Ca2+` and `SO4-2` for `SO42-`: where the last digit may well be the charge, as in print."""
    match = re.fullmatch(r"(.+)([2-9])([+-])", name)
    if match and (match[1] in ATOMIC_WEIGHTS or (match[1][-1] in "123456789" and match[2] in "234")):
        return match[1] + match[3] + match[2]
    return None


def charge_of(name: str, stems: Iterable[str]) -> int | None:
    """The charge that the signs outside the neutral stems add up to; None if they cannot be read."""
    if textbook_reading(name):
        return None
    for stem in sorted(stems, key=len, reverse=True):
        name = name.replace(stem, "X")
    groups = [0]
    for opening, repeat, signs, size in _CHARGE_PARTS.findall(name):
        if opening:
            groups.append(0)
        elif signs:
            if len(set(signs)) > 1 or (size and len(signs) > 1):
                return None
            groups[-1] += (1 if signs[0] == "+" else -1) * int(size or len(signs))
        elif len(groups) > 1:
            inner = groups.pop()
            groups[-1] += inner * int(repeat or 1)
        else:
            return None
    return groups[0] if len(groups) == 1 and abs(groups[0]) <= limits.COUNT else None


def identity(name: str) -> str:
    """What the spellings of one species share: `CO3--` and `CO3-2` give the same."""
    name = re.sub(r"(\+{2,}|-{2,})$", lambda match: f"{match[0][0]}{len(match[0])}", name)
    return re.sub(r"(?<=[+-])1$", "", name)


@dataclass(frozen=True)
class Term:
    """A species in an equation; the coefficient is negative on the left."""

    coefficient: Fraction
    name: str
    span: Span


def parse_equation(span: Span) -> list[Term]:
    """The terms of `A + 2 B = C`."""
    sides = span.split(_ARROW)
    if len(sides) != 2:
        raise span.error(
            "A reaction has two sides with one '=' between them, as in 'reaction K1: A = B + C'."
        )
    terms = []
    for sign, side in zip((-1, 1), sides, strict=True):
        for part in side.split(r" \+(?: |$)"):
            match = _TERM.fullmatch(part.text)
            assert match is not None
            coefficient = Fraction(match[1] or 1)
            if not 0 < coefficient <= limits.COUNT:
                raise part.error(f"A coefficient must be above 0 and at most {limits.COUNT}.")
            name = part.group(match, 2)
            terms.append(Term(sign * coefficient, species_name(name), name))
    if len(terms) > limits.REACTION_TERMS:
        raise span.error(f"This reaction has more than the limit of {limits.REACTION_TERMS} terms.")
    return terms


@dataclass(frozen=True)
class Roster:
    """The species of a system in their final order, each with its role and the place of its first mention."""

    roles: Mapping[str, Role]
    places: Mapping[str, Span]
    spellings: Mapping[str, str]  # by identity
    reagents: tuple[str, ...] = ()

    def named(self, *roles: Role) -> list[str]:
        """The species, or the reagents, with these roles."""
        reagents = self.reagents if "reagent" in roles else ()
        return [*(name for name, role in self.roles.items() if role in roles), *reagents]

    def find(self, name: str) -> str | None:
        """The system's own spelling of a species. Either spelling of the proton finds it."""
        if identity(name) in (HYDRON, HYDRONIUM):
            return next(iter(self.named("proton")), None)
        return self.spellings.get(identity(name))

    def require(self, span: Span) -> str:
        """The species that a text names."""
        name = species_name(span)
        if found := self.find(name):
            return found
        raise span.error(
            f"No reaction forms {name}, and it is no declared amine, solute or gas."
            f"{suggestion(name, self.roles)}"
        )
