"""Mass action, balances and phase equilibrium, where T and each gas's pressure or total are known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import casadi
import numpy as np

from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations, feedback
from reactnet.equilibrium.formulation.feed import feed_of
from reactnet.equilibrium.formulation.inputs import MEASURED_LOADING, SYSTEM_PRESSURE, TRIAL_VALUE
from reactnet.equilibrium.formulation.phases import TRACE, Phases
from reactnet.model.chemistry import WATER, Reaction, Scale
from reactnet.model.expression import TEMPERATURE, Variable, variables
from reactnet.model.network import solute_change
from reactnet.model.specification import Specification
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.solvers.arrays import Array
from reactnet.solvers.balance import Balance
from reactnet.solvers.tape import Tape, column
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.standard_state import ln_henry, ln_k_from_species


@once
def direct_equations(phases: Phases, specification: Specification, scanning: bool) -> DirectEquations:
    """Return the cached equations of a system for a specification without conditions.

    If `scanning`, K takes the variable `Equations.scanned` from the input TRIAL_VALUE, not from the solution.
    """
    return DirectEquations(phases, specification, scanning)


class DirectEquations(Equations):
    """The residuals of a state in logarithmic form, also arranged for successive substitution.

    In a flash the totals are those of the `feed`, and the balances include the vapour.
    """

    def __init__(self, phases: Phases, specification: Specification, scanning: bool) -> None:
        self.phases, self.specification, self.state = phases, specification, phases.state
        self.feed = feed_of(phases) if specification.is_flash else None
        self.input_symbols, self.calculated_inputs = (self.feed or phases).input_symbols, {}
        chemistry = self._chemistry = phases.chemistry
        self._kind = dict(zip(chemistry.gases, specification.kinds, strict=True))

        self._known: dict[Variable, Scalar] = {}
        for gas, kind in self._kind.items():
            if kind == "pressure":
                self._known[Variable("pressure", (gas,))] = phases.specified[gas]
            elif not self.feed:
                self._known[Variable("loading", (gas,))] = phases.specified[gas] / phases.amine_total
        if specification.fed:
            self._known[Variable("loading", chemistry.gases[:1])] = phases.input_symbols[MEASURED_LOADING]
        self.scanned = self._variable_to_scan()
        if scanning and self.scanned:
            self._known[self.scanned] = phases.input_symbols[TRIAL_VALUE]

        # ln(partial pressure / amount) of each volatile solute, and ln of water's partial pressure
        self.volatility: dict[str, Scalar] = {}
        self.ln_henry = {gas: self.posed(self._ln_henry(gas)) for gas in chemistry.gases}
        for name in phases.ln_pressure_unknown:
            if chemistry.species[name].ln_pressure is not None:
                # A correlation gives the pressure itself, whatever the liquid and the vapour are like.
                self.volatility[name] = self.ln_henry[name]
                continue
            if name in self.ln_henry:
                ideal = self.ln_henry[name] + phases.ln_coefficient[name]
            else:
                ideal = phases.ln_solvent_fugacity(name) - phases.ln_amount.get(name, 0)
            self.volatility[name] = self.posed(ideal + phases.vapour.ln_correction[name])
        self.ln_k = {reaction.name: self.posed(self._ln_k(reaction)) for reaction in chemistry.all_reactions}
        self.saturation_index = {
            name: self.posed(self._ln_quotient(x) - self.ln_k[x.name])
            / (float(x.solid_dissolved) * math.log(10))
            for name, x in chemistry.solids.items()
        }
        self._acting_ln_k = {x.name: self._presence(x) * self.ln_k[x.name] for x in chemistry.reactions}
        self.residuals = {name: self.posed(residual) for name, residual in self._residuals().items()}

    def posed(self, expression: Scalar) -> Scalar:
        return self.feed.in_liquid(expression) if self.feed else expression

    def _variable_to_scan(self) -> Variable | None:
        """Choose, among the unknown variables that K depends on, the one to scan for solutions."""
        unknown = []
        for variable in feedback(self._chemistry):
            is_free_gas = variable.kind == "free" and variable.names[0] in self._kind
            unknown.append(Variable("pressure", variable.names) if is_free_gas else variable)
        order = ("loading", "pressure", "free", "ionic_strength")
        unknown = [variable for variable in unknown if variable not in self._known]
        return min(unknown, key=lambda variable: order.index(variable.kind), default=None)

    def calculated(self, variable: Variable) -> Scalar:
        """Return a scannable variable as calculated from the state; concentrations are given as amounts."""
        phases = self.phases
        if variable.kind == "loading":
            return phases.dissolved(variable.names[0]) / phases.amine_total
        if variable.kind == "pressure":
            return phases.pressure[variable.names[0]]
        if variable.kind == "free":
            return phases.amount[variable.names[0]]
        return phases.ionic_strength(phases.basis) * phases.solution_size(phases.basis)

    def _value(self, variable: Variable, scale: Scale) -> Scalar:
        """Return the value that a constant takes for a variable, with concentrations on `scale`."""
        phases = self.phases
        if variable.kind == "P_system":
            return phases.input_symbols[SYSTEM_PRESSURE]
        if variable.kind == "total":
            amounts = (
                phases.totals[name]
                if name in phases.totals
                else self._value(Variable("loading", (name,)), scale) * phases.amine_total
                for name in variable.names
            )
            brought = sum(map(phases.brought, variable.names))
            return (sum(amounts) + brought) / phases.solvent_size(SCALE_UNITS[scale])
        value = self._known[variable] if variable in self._known else self.calculated(variable)
        if variable.kind in ("loading", "pressure"):
            return value
        pressure = Variable("pressure", variable.names)
        if pressure in self._known and variable.names[0] in self.volatility:
            value = self._known[pressure] * casadi.exp(-self.volatility[variable.names[0]])
        return value / phases.solution_size(scale)

    def _ln_henry(self, gas: str) -> Scalar:
        """Return ln of a gas's Henry constant, as its fugacity in kPa over its activity."""
        phases, species = self.phases, self._chemistry.species[gas]

        def variable(item: Variable) -> Scalar:
            return self._value(item, species.scale)

        if species.ln_pressure is None:
            return ln_henry(phases.conditions, gas, variable) + phases.to_scale("molality")
        amount = variable(Variable("loading", (gas,))) * phases.amine_total
        return phases.conditions.value(species.ln_pressure, variable) - casadi.log(amount)

    def _ln_k(self, reaction: Reaction) -> Scalar:
        """Return ln K, converted to the scale and reference states of the activities in `Phases`."""
        phases = self.phases
        if reaction.ln_k is None:
            ln_k = ln_k_from_species(phases.conditions, reaction, phases.ln_gamma_infinity)
            return ln_k - solute_change(reaction) * phases.to_scale("molality")
        ln_k = phases.conditions.value(reaction.ln_k, lambda item: self._value(item, reaction.scale))
        if reaction.reference == "pure":
            # Against its pure liquid an amine's activity is x gamma, whatever scale the others are on.
            shift = phases.to_scale("mole_fraction") - phases.to_scale(reaction.scale)
            for amine, ln_gamma in phases.ln_gamma_infinity.items():
                ln_k -= float(reaction.coefficients.get(amine, 0)) * (ln_gamma + shift)
        return ln_k - solute_change(reaction) * phases.to_scale(reaction.scale)

    def _ln_quotient(self, reaction: Reaction) -> Scalar:
        """Return ln of a reaction's product of activities. That of a pure solid is 1."""
        return sum(float(n) * self.phases.ln_activity[name] for name, n in reaction.dissolved.items())

    def _presence(self, reaction: Reaction) -> Scalar:
        """Return a factor on ln K: 0 if K depends on the solution and a component is absent, or else 1.

        An absent component of the reaction is held at a trace. A K evaluated at that trace could leave the
        state with no solution, or with several.
        """
        presence = casadi.SX(1)
        if reaction.ln_k is not None and set(variables(reaction.ln_k)) - {TEMPERATURE}:
            for component, total in self.balanced_totals().items():
                if reaction.coefficients.keys() & self.phases.network.carriers(component).keys():
                    presence /= 1 + (1e10 * TRACE / total) ** 8
        return presence

    def _balance(self, weights: Mapping[str, float], total: Scalar, elsewhere: Scalar = 0) -> Scalar:
        """ln of the ratio of a balance's two sides, its relative error. `elsewhere` is in other phases."""
        terms = [(weight, abs(weight) * self.phases.amount[name]) for name, weight in weights.items()]
        left = sum((term for weight, term in terms if weight > 0), elsewhere)
        return casadi.log(left / sum((term for weight, term in terms if weight < 0), total))

    def _residuals(self) -> dict[str, Scalar]:
        phases, chemistry = self.phases, self._chemistry
        residuals = {}
        for reaction in chemistry.reactions:
            quotient = self._ln_quotient(reaction)
            residuals[f"reaction {reaction.name}"] = quotient - self._acting_ln_k[reaction.name]
        for name, total in self.balanced_totals().items():
            weights = {species: float(n) for species, n in phases.network.carriers(name).items()}
            vaporised = 0
            if self.feed and name in phases.volatile:
                vaporised = self.feed.vaporised(name) / self.feed.liquid_size()
            residuals[f"balance {name}"] = self._balance(weights, total, vaporised + phases.in_solids(name))
        if chemistry.proton:
            charges = {name: item.charge for name, item in chemistry.species.items() if item.charge}
            residuals["charge"] = self._balance(charges, 0)
        for gas, kind in self._kind.items():
            if kind == "pressure":
                residuals[f"specification {gas}"] = phases.ln_pressure[gas] - casadi.log(
                    phases.specified[gas]
                )
        for name, volatility in self.volatility.items():
            residuals[f"vapour {name}"] = (
                phases.ln_amount.get(name, 0) + volatility - phases.ln_pressure[name]
            )
        for number, residual in enumerate(phases.vapour.residuals):
            residuals[f"equation of state {number + 1}"] = residual
        return residuals

    def balanced_totals(self) -> dict[str, Scalar]:
        """Return the totals that have a mass balance: amines, solutes and gases specified by their total.

        In a flash, they are the feed's amounts on the basis of the liquid.
        """
        if self.feed:
            return self._with_reagents(
                {name: self.feed.amount(name) / self.feed.liquid_size() for name in self.feed.totals}
            )
        gases = {gas: self.phases.specified[gas] for gas, kind in self._kind.items() if kind == "total"}
        return self._with_reagents({**self.phases.totals, **gases})

    def _with_reagents(self, totals: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """Return the totals of the components, with each reagent dissolved into them."""
        components = (name for name in totals if name not in self._chemistry.reagents)
        return {name: totals[name] + self.phases.brought(name, totals) for name in components}

    def _vapour_offsets(self) -> dict[str, Scalar]:
        """Return ln of each volatile component's amount in a flash's vapour over its free amount."""
        phases = self.phases
        if not self.feed:
            return {}
        ln_water = self.volatility.get(WATER, phases.ln_pressure[WATER])
        shared = casadi.log(self.feed.evaporation * phases.water_total()) - ln_water
        return {
            name: shared + self.volatility.get(name, phases.ln_pressure[name] - phases.ln_amount[name])
            for name in phases.volatile
            if name != WATER
        }

    @once
    def substitution(self) -> Substitution:
        """Arrange the equations as an ideal problem, for successive substitution.

        The ideal problem is the equilibrium of an ideal solution with apparent constants, which include the
        present activity coefficients. Its terms are the solutes, and in a flash the vapour's species too.
        """
        phases, network = self.phases, self.phases.network
        totals = {name: total - phases.in_solids(name) for name, total in self.balanced_totals().items()}
        if proton := self._chemistry.proton:
            species = self._chemistry.species
            totals[proton] = -sum(species[name].charge * total for name, total in totals.items())

        # Each component's ln activity, less the part that is an unknown of the ideal problem
        share = {name: phases.ln_coefficient[name] for name in totals} | {WATER: phases.ln_activity[WATER]}
        for gas in self._kind.keys() - totals.keys():
            share[gas] = casadi.log(phases.specified[gas]) - self.volatility[gas] + phases.ln_coefficient[gas]
        offsets = [
            sum(float(n) * self._acting_ln_k[reaction] for reaction, n in network.recipe[name].items())
            + sum(float(n) * share[component] for component, n in network.content[name].items())
            - phases.ln_coefficient[name]
            for name in network.solutes
        ]
        vapour = self._vapour_offsets()
        rest = [*totals.values(), *self.volatility.values(), *phases.vapour.unknowns]
        posed = self.posed(column([*offsets, *vapour.values(), *rest]))
        outputs, quick_outputs = (
            casadi.substitute(posed, column(phases.vapour.unknowns), column(updates))
            for updates in (phases.vapour.updates, phases.vapour.quick_updates)
        )

        start = dict.fromkeys(network.solutes, casadi.SX(-20.7))
        for name, total in (
            self._with_reagents(self.feed.totals) if self.feed else self.balanced_totals()
        ).items():
            start[name] = casadi.log(total) - (7 if name in self._kind else 1)
        starts = [*start.values(), *[0] * len(self.volatility), *[1] * len(phases.vapour.unknowns)]
        terms = [*network.solutes, *vapour]
        matrix = np.reshape(
            [[float(network.content[name].get(c, 0)) for c in totals] for name in terms],
            (len(terms), len(totals)),
        )
        volatile = list(self.volatility)
        return Substitution(
            outputs=outputs,
            quick_outputs=quick_outputs,
            arguments=self.arguments,
            start=Tape(self.arguments, column([*starts, *[0] * len(phases.vapour.anchors)])),
            matrix=matrix,
            balance=Balance(matrix),
            balanced={name: network.solutes.index(name) for name in totals},
            volatile=tuple(
                (i, network.solutes.index(name)) for i, name in enumerate(volatile) if name != WATER
            ),
            is_explicit=not casadi.depends_on(outputs, phases.unknowns),
        )


@dataclass(frozen=True)
class Substitution:
    """One step of successive substitution, ready to run.

    `outputs`, and their `tape`, are the offsets of the ideal problem (ln of each term's apparent constant of
    formation) and its totals, then the volatilities and the next values of the vapour model's unknowns.
    `start` gives the state for a cold start. `matrix` has a row for each term and a column for each total,
    and `balance` solves the ideal problem. `balanced` maps each component of that problem to its row among
    the amounts. `volatile` pairs the row of a volatility with the row of that species' amount. If the step
    `is_explicit`, it depends on no unknown, so one step is the answer. `quick_outputs` take the vapour
    model's quick updates.
    """

    outputs: Scalar
    quick_outputs: Scalar
    arguments: list[Scalar]
    start: Tape
    matrix: Array
    balance: Balance
    balanced: Mapping[str, int]
    volatile: tuple[tuple[int, int], ...]
    is_explicit: bool

    @once
    def tape(self) -> Tape:
        """The tape of the `outputs`."""
        return Tape(self.arguments, self.outputs)
