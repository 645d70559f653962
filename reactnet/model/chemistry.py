"""What a system file says, with forms expanded, names resolved and units converted."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from reactnet.base.errors import InputError, Position, suggestion
from reactnet.model.expression import Expression, Variable, references, variables

Scale = Literal["molarity", "molality", "mole_fraction"]
Role = Literal["amine", "solute", "gas", "proton", "water", "product", "reagent"]

WATER = "H2O"
HYDRON = "H+"
HYDRONIUM = "H3O+"
SOLID = "(s)"  # ends the name of a pure solid in a reaction


def _position() -> Any:
    """Where an item was written is no part of its meaning."""
    return field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Range:
    """The interval of one quantity on which an item holds.

    `quantity` is `T` (K), `P_CO2` (kPa), `loading_CO2` (mol/mol), or a component's name with `unit`
    one of mol/kg, mol/L, wt% and mol/mol.
    """

    quantity: str
    low: float
    high: float
    unit: str


@dataclass(frozen=True)
class Henry:
    """The logarithm of a Henry constant in kPa per unit of concentration on `scale`."""

    ln_value: Expression
    scale: Scale


@dataclass(frozen=True)
class Species:
    """One species of the liquid, or a reagent.

    `data` holds the numeric properties of `vocabulary.SPECIES_DATA` in the units listed there, `text`
    those of `vocabulary.SPECIES_TEXT`. A gas has `henry["H"]` for water (and perhaps `henry["H_N2O"]`), or
    else `ln_pressure`, an explicit correlation of ln(P/kPa); `scale` is that of the concentrations in them.

    A reagent is never in the liquid itself: one mole `dissolves_into` these moles of species. It adds
    `loading_weight` moles to what a loading is counted per.
    """

    name: str
    role: Role
    charge: int = 0
    formula: Mapping[str, int] | None = None
    molar_mass: float | None = None  # g/mol
    data: Mapping[str, Expression] = field(default_factory=dict)
    text: Mapping[str, str] = field(default_factory=dict)
    henry: Mapping[str, Henry] = field(default_factory=dict)
    ln_pressure: Expression | None = None
    scale: Scale = "molality"
    valid: tuple[Range, ...] = ()
    position: Position | None = _position()
    dissolves_into: Mapping[str, Fraction] = field(default_factory=dict)
    loading_weight: float = 0.0
    heat_capacity_valid: tuple[Range, ...] = ()  # ranges that only an energy balance has to keep to


@dataclass(frozen=True)
class Reaction:
    """A reaction with products positive. Without `ln_k`, K comes from the species' standard states."""

    name: str
    coefficients: Mapping[str, Fraction]
    ln_k: Expression | None
    scale: Scale
    reference: Literal["aqueous", "pure"] = "aqueous"  # the standard state of the amines in this K
    form: str | None = None
    source: str | None = None
    valid: tuple[Range, ...] = ()
    symbol: str | None = None  # how K is typeset; see `constant_symbols`
    position: Position | None = _position()

    @property
    def solid(self) -> str | None:
        """The name of the solid that it dissolves or forms, without the mark."""
        return next((name.removesuffix(SOLID) for name in self.coefficients if name.endswith(SOLID)), None)

    @property
    def dissolved(self) -> dict[str, Fraction]:
        """The coefficients of the dissolved species."""
        return {name: n for name, n in self.coefficients.items() if not name.endswith(SOLID)}

    @property
    def solid_dissolved(self) -> Fraction:
        """The moles of its solid that it dissolves; negative if it is written as a precipitation."""
        return -self.coefficients[f"{self.solid}{SOLID}"]

    @property
    def equation(self) -> str:
        """The reaction as a system file writes it."""

        def side(sign: int) -> str:
            terms = [(sign * n, name) for name, n in self.coefficients.items() if sign * n > 0]
            return " + ".join(name if n == 1 else f"{float(n):g} {name}" for n, name in terms)

        return f"{side(-1)} = {side(1)}"


@dataclass(frozen=True)
class Pair:
    """Interaction parameters of two species, of a molecule, a cation and an anion, or of three ions.

    For a gas followed by an amine, `henry` holds the gas's constant in the pure amine.
    """

    members: tuple[str, ...]
    data: Mapping[str, Expression] = field(default_factory=dict)
    henry: Mapping[str, Henry] = field(default_factory=dict)
    source: str | None = None
    position: Position | None = _position()


@dataclass(frozen=True)
class Parameter:
    """A named number. The value is NaN for a coefficient of `fit FORM` that has not been fitted yet."""

    name: str
    value: float
    free: bool = False
    lower: float = -math.inf
    upper: float = math.inf
    prior: tuple[float, float] | None = None  # mean and standard deviation that regularise a fit
    position: Position | None = _position()


@dataclass(frozen=True)
class FittedSolvent:
    """The amines and solutes of one solvent whose solubility of a gas was fitted, and the data's ranges.

    A record that lists several amines without saying how they were blended gives one that is not
    `is_recorded`: its amines were fitted, but perhaps never all together.
    """

    components: tuple[str, ...]
    gases: tuple[str, ...]
    valid: tuple[Range, ...]
    is_recorded: bool = True


@dataclass(frozen=True)
class SharedCovariance:
    """A table with the covariance of a fit that spans several files. `rows` has each parameter's label."""

    path: Path
    rows: Mapping[str, str]


@dataclass(frozen=True)
class FitRecord:
    """What a fit leaves in the file: the range of its data and the covariance of its `parameters`.

    `varied` names all that it or an earlier fit of the file set, those without a covariance too. `errors`
    holds the standard deviations that an interval adds to those of the parameters, by the names of
    `vocabulary.FIT_ERRORS` or of a solvent's partial pressure. One that is unknown is infinite.
    """

    source: str | None = None
    valid: tuple[Range, ...] = ()
    parameters: tuple[str, ...] = ()
    covariance: tuple[tuple[float, ...], ...] = ()
    varied: tuple[str, ...] = ()
    solvents: tuple[FittedSolvent, ...] = ()
    errors: Mapping[str, float] = field(default_factory=dict)
    shared_covariance: SharedCovariance | None = None

    def is_joint_with(self, other: FitRecord) -> bool:
        """Whether both are parts of one fit that spans several files."""
        own, others = self.shared_covariance, other.shared_covariance
        return own is not None and others is not None and own.path == others.path


def _expressions_of(item: Reaction | Species | Pair) -> list[Expression]:
    if isinstance(item, Reaction):
        return [] if item.ln_k is None else [item.ln_k]
    explicit = [item.ln_pressure] if isinstance(item, Species) and item.ln_pressure is not None else []
    return [*explicit, *item.data.values(), *(henry.ln_value for henry in item.henry.values())]


@dataclass(frozen=True)
class Chemistry:
    """A whole system. `species` always includes water, and the proton if there are ions.

    `dormant` names the components of `optional use` files, which join when a table mentions them.
    `edition` is that of the amine library, which gives every system at least its water.
    """

    species: Mapping[str, Species]
    reactions: tuple[Reaction, ...] = ()
    pairs: tuple[Pair, ...] = ()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    title: str = ""
    scale: Scale = "molality"
    activity: str = "ideal"
    activity_data: Mapping[str, Expression] = field(default_factory=dict)
    activity_options: Mapping[str, str] = field(default_factory=dict)
    vapour: str = "ideal"
    sources: tuple[str, ...] = ()
    fits: tuple[FitRecord, ...] = ()
    dormant: Mapping[str, Role] = field(default_factory=dict)
    edition: int | None = None
    # In a subsystem, the free parameters of the whole, which its own expressions may not all use
    inherited_parameters: tuple[str, ...] = ()
    reagents: Mapping[str, Species] = field(default_factory=dict)
    solids: Mapping[str, Reaction] = field(default_factory=dict)  # their reactions are not among `reactions`

    def __getstate__(self) -> dict[str, Any]:
        # What has been cached on the system is worked out again; some of it cannot be pickled.
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def substances(self) -> Mapping[str, Species]:
        """The species and the reagents."""
        return {**self.species, **self.reagents}

    @property
    def all_reactions(self) -> tuple[Reaction, ...]:
        """The reactions of the liquid, and then those of the solids."""
        return (*self.reactions, *self.solids.values())

    def named(self, *roles: Role) -> tuple[str, ...]:
        """The names of the substances with these roles, role by role."""
        return tuple(name for role in roles for name, item in self.substances.items() if item.role == role)

    @cached_property
    def amines(self) -> tuple[str, ...]:
        """The declared amines."""
        return self.named("amine")

    @cached_property
    def gases(self) -> tuple[str, ...]:
        """The declared gases; the first is the one that a bare `loading` refers to."""
        return self.named("gas")

    @cached_property
    def solvent_components(self) -> tuple[str, ...]:
        """The amines, solutes and reagents, whose totals make up the gas-free solvent; `blendable` first."""
        return tuple(dict.fromkeys((*self.blendable, *self.named("amine", "solute", "reagent"))))

    @cached_property
    def absorbents(self) -> Mapping[str, float]:
        """The amines and reagents that a loading is counted per, with the moles that one mole counts as."""
        counted = {name: item.loading_weight for name, item in self.reagents.items() if item.loading_weight}
        return dict.fromkeys(self.amines, 1.0) | counted

    @cached_property
    def blendable(self) -> tuple[str, ...]:
        """The absorbents that a blend is made of: an ionic amine gives way to a reagent that is its salt."""
        parts = {name for item in self.reagents.values() for name in item.dissolves_into}
        return tuple(x for x in self.absorbents if not (x in parts and self.substances[x].charge))

    @cached_property
    def proton(self) -> str | None:
        """`H+` or `H3O+`; None in a system without ions."""
        return next(iter(self.named("proton")), None)

    @property
    def water_is_inert(self) -> bool:
        """The Kent-Eisenberg convention: water has activity 1 and is not consumed."""
        return self.activity == "ideal" and self.scale != "mole_fraction"

    @property
    def library_errors(self) -> Mapping[str, float]:
        """The `errors` of the joint fit that the system rests on, as on the library's; or none."""
        return next((x.errors for x in self.fits if x.shared_covariance and x.errors and not x.solvents), {})

    @property
    def is_correlation(self) -> bool:
        """Whether a gas's pressure is an explicit correlation, so that there is no speciation."""
        return any(item.ln_pressure is not None for item in self.species.values())

    def expressions(self) -> Iterator[Expression]:
        """Every expression of the system."""
        items: list[Reaction | Species | Pair] = [*self.all_reactions, *self.substances.values(), *self.pairs]
        for item in items:
            yield from _expressions_of(item)
        yield from self.activity_data.values()

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that any expression uses."""
        return tuple(dict.fromkeys(v for expression in self.expressions() for v in variables(expression)))

    @cached_property
    def values(self) -> dict[str, float]:
        """The value of every parameter."""
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @cached_property
    def used_parameters(self) -> frozenset[str]:
        """The parameters that some expression uses."""
        return frozenset(name for expression in self.expressions() for name in references(expression))

    @cached_property
    def free_parameters(self) -> tuple[str, ...]:
        """The parameters marked `fit` that some expression uses."""
        used = self.used_parameters.union(self.inherited_parameters)
        return tuple(name for name, item in self.parameters.items() if item.free and name in used)

    def refitted(self, item: Reaction | Species | Pair) -> str:
        """A remark that names the item's parameters that a fit has set, so that its source did not; or ""."""
        varied = {name for record in self.fits for name in (*record.parameters, *record.varied)}
        names = dict.fromkeys(name for x in _expressions_of(item) for name in references(x) if name in varied)
        return f"{', '.join(names)} refitted" if names else ""

    def parameter(self, name: str) -> Parameter:
        """A parameter by its full name."""
        if name not in self.parameters:
            raise InputError(f"The system has no parameter '{name}'.{suggestion(name, self.parameters)}")
        return self.parameters[name]

    def with_values(self, values: Mapping[str, float]) -> Chemistry:
        """The same system with other parameter values."""
        changed = {name: replace(self.parameter(name), value=float(x)) for name, x in values.items()}
        return replace(self, parameters={**self.parameters, **changed})

    def with_free(self, names: tuple[str, ...]) -> Chemistry:
        """The same system with exactly these parameters free."""
        chosen = {self.parameter(name).name for name in names}
        parameters = {name: replace(item, free=name in chosen) for name, item in self.parameters.items()}
        return replace(self, parameters=parameters)

    @cached_property
    def structure(self) -> str:
        """A digest of all that shapes the equations, which the values of free parameters do not."""
        fixed = [(name, None if item.free else item.value) for name, item in self.parameters.items()]
        shape = replace(self, parameters={}, title="", sources=(), fits=())
        return hashlib.sha256(repr((shape, fixed)).encode()).hexdigest()
