"""The System that users hold: a system file, and all that can be asked of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reactnet import data as tables
from reactnet import language
from reactnet.base.errors import InputError, warn
from reactnet.base.files import PathLike, write_atomic
from reactnet.equilibrium.scoring.intervals import interval_columns
from reactnet.equilibrium.scoring.score import Score, evaluate
from reactnet.equilibrium.tables.flash_results import flash_table
from reactnet.equilibrium.tables.results import solve_table
from reactnet.language import Document
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.parameter_patterns import matching
from reactnet.model.specification import Given, given_names, is_mentioned

if TYPE_CHECKING:
    from reactnet.symbolic import Derivation


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A reaction network with its constants, from which equilibria are calculated.

    Make one with `load`, `parse` or `from_smiles`. A system never changes, so `with_parameters`, `with_form`
    and `fit` each give a new one.
    """

    _document: Document
    _joined: dict[frozenset[str], System] = field(default_factory=dict)

    @cached_property
    def _slips(self) -> list[str]:
        return language.likely_slips(self._document)

    @property
    def title(self) -> str:
        """The title in the system file, or else the file's name."""
        return self._document.chemistry.title or self._document.name

    @property
    def text(self) -> str:
        """The text of the system file."""
        return self._document.text

    @property
    def amines(self) -> tuple[str, ...]:
        """The names of the amines."""
        return chemistry_of(self).amines

    @property
    def reagents(self) -> tuple[str, ...]:
        """The names of the reagents, such as salts that are weighed in."""
        return tuple(chemistry_of(self).reagents)

    @property
    def solids(self) -> tuple[str, ...]:
        """The names of the solids."""
        return tuple(chemistry_of(self).solids)

    @property
    def gases(self) -> tuple[str, ...]:
        """The names of the gases. A plain `loading` is that of the first."""
        return chemistry_of(self).gases

    @property
    def species(self) -> tuple[str, ...]:
        """The names of all species, water included."""
        return tuple(chemistry_of(self).species)

    @property
    def reactions(self) -> dict[str, str]:
        """The equation of each reaction, by its name."""
        return {reaction.name: reaction.equation for reaction in chemistry_of(self).all_reactions}

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter by its name, in the unit that the system file uses."""
        return dict(chemistry_of(self).values)

    def with_parameters(self, values: Mapping[str, float]) -> System:
        """Make a copy of the system with other values of some parameters.

        Args:
            values: The new values by name, each in the file's unit and within the parameter's bounds.

        Returns:
            A new `System`, with the values written into its text.
        """
        return System(language.with_values(self._document, values))

    def with_form(self, reaction: str, form: str) -> System:
        """Make a copy of the system in which one equilibrium constant has another form, ready to fit.

        Args:
            reaction: The reaction's name or equation.
            form: The name of the form of ln K, such as "vant_hoff" or "austgen".

        Returns:
            A new `System` with `ln K = fit FORM` for that reaction. Fit it before you solve it.
        """
        return System(language.with_form(self._document, reaction, form))

    def save(self, path: PathLike) -> None:
        """Write the system file, in such a way that it loads from its new folder.

        Args:
            path: The file to write. An existing one is replaced only once the new one is complete.
        """
        write_atomic(path, language.text_at(self._document, Path(path)))

    def balances(self) -> dict[str, Any]:
        """Derive the mass balances and the charge balance.

        Returns:
            A dict with a `sympy.Eq` for each amine, solute and gas by its name, and for "charge".
        """
        from reactnet import symbolic

        return symbolic.balances(chemistry_of(self))

    def polynomial(self, given: Given = None, *, drop: Sequence[str] = ()) -> Any:
        """Reduce the equilibrium to one polynomial in [H+].

        Args:
            given: What is known of each gas, such as "P_CO2" or "loading". By default, its pressure.
            drop: The names of species to leave out.

        Returns:
            A `sympy.Poly` in [H+], whose coefficients hold the constants and the total concentrations.
        """
        from reactnet import symbolic

        return symbolic.polynomial(chemistry_of(self), given, distinct_names(drop))

    def derive(
        self,
        given: Given = None,
        at: Any = None,
        *,
        expand: bool = False,
        drop: Sequence[str] = (),
        tolerance: float | None = None,
    ) -> Derivation:
        """Derive the equations of the system step by step, from its reactions to the polynomial in [H+].

        Args:
            given: What is known of each gas, such as "P_CO2" or "loading". By default, what `at` gives, or
                else its pressure.
            at: One state, as `solve` takes it, at which to add the numbers and the roots. With `drop` or
                `tolerance` it is a table of states, over which the error of leaving species out is found.
            expand: Write out the matrices, the parameters and every coefficient, however long.
            drop: The names of species to leave out of the equations. This needs `at`.
            tolerance: Leave out as many minor species as keep the relative error within this (0.01 for 1 %).
                This needs `at` too.

        Returns:
            A `Derivation`, which can be written as text, LaTeX, JSON or a program.
        """
        from reactnet import symbolic
        from reactnet.equilibrium.tables.minor_species import simplification_of
        from reactnet.equilibrium.tables.polynomial_state import numeric_state_of

        chemistry = chemistry_of(self if at is None else joined_for(self, at))
        if (dropped := distinct_names(drop)) or tolerance is not None:
            shorter = simplification_of(chemistry, at, given, dropped, tolerance)
            return symbolic.derive(chemistry, shorter.given, expand=expand, simplification=shorter)
        if at is None:
            return symbolic.derive(chemistry, given, expand=expand)
        return symbolic.derive(chemistry, None, numeric_state_of(chemistry, at, given), expand=expand)

    def solve(
        self,
        states: Any,
        *,
        given: Given = None,
        adjust: Given = None,
        solids: Given = None,
        properties: Sequence[str] = (),
        backend: str = "compiled",
        method: str = "newton",
        all_solutions: bool = False,
        interval: float | None = None,
    ) -> Any:
        """Calculate the equilibrium of each row of a table of states. No starting guess is needed.

        Args:
            states: A DataFrame, or a dict of columns in which a single value stands for every row. Headers
                carry their units, as in `T [K]`, `T [C]` or `P_CO2 [bar]`. A row needs T, the gas-free
                solvent (each amine or solute in mol/kg of water, wt%, mol/mol or mol/L) and one specification
                of each gas: its partial pressure, `loading` (mol per mol of amine), dissolved amount
                (`CO2 [mol/kg]`), `P_total` or `pH`.
            given: The column to use where a gas has two specifications, such as "loading". The other is kept
                as a `measured` column. Without it, two specifications are an error.
            adjust: The names of inputs to solve for (T, amines, solutes, reagents or gases). Each needs one
                more column as its condition, such as `pH` or `P_total`.
            solids: The names of the solids that may precipitate, or "all". By default none does.
            properties: The names of further results, such as "dH_differential" (kJ/mol, negative if
                exothermic), "density" (kg/m3) or "ionic_strength".
            backend: "compiled" (or "scipy", which is the same), or "ipopt" to solve through Pyomo.
            method: "newton", or "polynomial" for the root of the polynomial in [H+].
            all_solutions: Give a row for each solution where there are several. By default there is one row,
                with the status "multiple".
            interval: A probability, such as 0.9. Each calculated pressure and loading then gets a `low` and a
                `high` column, between which a new laboratory's measurement should fall (NaN where that is
                unknown), and `evidence` says what the row rests on.

        Returns:
            A DataFrame of the inputs with `status`, `pH`, each gas's `loading [mol/mol]` and pressure
            (`P_CO2 [kPa]`), and each species on the system's scale (`m(HCO3-) [mol/kg]`). Each solid has its
            saturation index `SI(X)`, and if it may precipitate its amount `solid(X)` in mol per kg of the
            solvent's water. A row that cannot be solved has NaN results and the reason as its `status`.

        Raises:
            InputError: A column is missing, or its unit or an argument is not understood.
        """
        warn_of_slips(self)
        return solve_table(
            chemistry_of(joined_for(self, states, adjust)),
            states,
            given=given,
            adjust=adjust,
            solids=solids,
            properties=properties,
            backend=backend,
            method=method,
            all_solutions=all_solutions,
            annotate=None if interval is None else partial(interval_columns, level=interval),
        )

    def flash(
        self, feeds: Any, *, solids: Given = None, properties: Sequence[str] = (), backend: str = "compiled"
    ) -> Any:
        """Split each row's feed into a liquid and a vapour in equilibrium, as in a valve or a closed cell.

        Args:
            feeds: A table as for `solve`, whose solvent, loading or dissolved gas, and optional
                `inert [mol/kg]` are those of the whole feed, per kg of its water. A row also needs two of
                `T`, `P_system` (the pressure with the inert gas), `headspace [L/kg]` and `T_feed` (the liquid
                feed's temperature, with an optional `duty [kJ/kg]` of feed).
            solids: The names of the solids that may precipitate, or "all". By default none does.
            properties: The names of further results, as in `solve`, or "duty" (kJ/kg) or "H_vapour" (kJ/kg).
            backend: "compiled" or "ipopt", as in `solve`.

        Returns:
            A DataFrame with the liquid under the columns of `solve`, and `T [K]`, `P_system [kPa]`,
            `vapour [mol/kg]` (0 below the bubble point), its mole fractions such as `y(CO2)`, and
            `water_left [kg/kg]`. The feed's columns start with `feed`.
        """
        warn_of_slips(self)
        return flash_table(chemistry_of(joined_for(self, feeds)), feeds, properties, backend, solids)

    def evaluate(
        self,
        data: Any,
        target: str = "loading",
        *,
        given: Given = None,
        adjust: Given = None,
        measured_loading: bool = False,
        interval: float | None = None,
    ) -> Score:
        """Predict one measured column of a table from the others, and score the predictions.

        Args:
            data: A table as for `solve` that also has the measured column, such as one from `read_data`.
            target: The measured property, such as "loading", "P_CO2", "pH" or any other of `solve`.
                "pressure" is the partial pressure where a row has one, and otherwise `P_total`.
            given: The column that specifies a gas. By default it is the first that a row has, other than the
                target, of the partial pressure, the loading, the dissolved amount, `P_total` and `pH`.
            adjust: Inputs to solve for, as in `solve`.
            measured_loading: Put the measured loading into a K that depends on the loading, as some papers
                do. The score is then that of a correlation, and `Score.predictive` has the true one.
            interval: A probability, such as 0.9, at which to add the intervals of `solve` and count the
                measurements inside them. It needs a pressure or a loading as the target.

        Returns:
            A `Score`, with errors in %. They are in-sample for rows that the system was fitted to.

        Raises:
            InputError: No row can be used.
            CalculationError: No row could be solved.
        """
        warn_of_slips(self)
        chemistry = chemistry_of(joined_for(self, data, adjust))
        return evaluate(chemistry, data, target, given, measured_loading, adjust, interval)

    def to_pyomo(
        self,
        data: Any,
        target: str | None = "loading",
        *,
        given: Given = None,
        adjust: Given = None,
        solids: Given = None,
        properties: Sequence[str] = (),
        parameters: str | Sequence[str] | None = None,
    ) -> Any:
        """Build a Pyomo model of the equilibria of a table, with no degrees of freedom and already solved.

        Args:
            data: A table of states or of measurements, as for `solve` or `evaluate`.
            target: The measured column, which becomes `measured[row]` and `predicted[row]`, or None.
                "loading" counts as measured only if the table specifies the gas in another way too.
            given: The column that specifies a gas, as in `solve`.
            adjust: Inputs to solve for, as in `solve`. They become free variables.
            solids: The names of the solids that may precipitate, or "all". By default none does.
            properties: The names of further results, as in `solve`.
            parameters: The names or patterns of the parameters that become the fixed variables
                `parameter[name]`. By default, those marked `fit`.

        Returns:
            A `ConcreteModel` with a block `state[row]` for each row that has a solution. A block has the
            fixed variables `T` (K), `total[name]` (mol/kg of water; mol/L in an ideal molarity system) and
            `specified[gas]` (a pressure in kPa, a pH, or the dissolved gas in the unit of `total`), and the
            results of `solve` as expressions, such as `result["loading"]`.
        """
        from reactnet.equilibrium.scoring.pyomo_model import build_model

        warn_of_slips(self)
        chemistry = chemistry_of(joined_for(self, data, adjust))
        if parameters is not None:
            chemistry = chemistry.with_free(matching(chemistry, parameters))
        return build_model(chemistry, data, target, given, properties, adjust, solids)

    def __repr__(self) -> str:
        chemistry = chemistry_of(self)
        counts = f"{len(chemistry.species)} species, {len(chemistry.reactions)} reactions"
        return f"<System {self.title!r}: {counts}, {chemistry.activity} on {chemistry.scale}>"

    def _repr_latex_(self) -> str:
        from reactnet import symbolic

        return symbolic.system_latex(chemistry_of(self))


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    """One name, or several without repeats, as a tuple."""
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def document_of(system: System) -> Document:
    """The text and files behind a system, for the layers above."""
    if not isinstance(system, System):
        raise InputError(
            f"A System from reactnet.load or reactnet.parse is needed, not a {type(system).__name__}."
        )
    return system._document


def chemistry_of(system: System) -> Chemistry:
    """What a system says, for the layers above."""
    return document_of(system).chemistry


def warn_of_slips(system: System) -> None:
    """Warn of what is valid in the system's file, but probably not meant."""
    document_of(system)
    for message in system._slips:
        warn(message)


def joined_for(system: System, table: Any, adjust: Given = None) -> System:
    """The system with the `optional use` files of the components that a table or `adjust` mentions."""
    chemistry = chemistry_of(system)
    if not chemistry.dormant:
        return system
    names = {split_column(header)[0] for header in tables.canonical_columns(table, chemistry)[0]}
    names.update(given_names(adjust))
    wanted = frozenset(name for name in chemistry.dormant if is_mentioned(name, names))
    if wanted and wanted not in system._joined:
        system._joined[wanted] = System(system._document.mentioning(wanted))
    return system._joined[wanted] if wanted else system
