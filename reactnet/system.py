"""The System that users hold: a system file, and all that can be asked of it."""

from __future__ import annotations

import os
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
from reactnet.thermo.activity import own_models

if TYPE_CHECKING:
    from reactnet.symbolic import Derivation


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A reaction network with its constants. It never changes; make one with `load` or `parse`."""

    _document: Document
    _joined: dict[frozenset[str], System] = field(default_factory=dict)

    @cached_property
    def _slips(self) -> list[str]:
        return language.likely_slips(self._document)

    @property
    def title(self) -> str:
        """The file's title, or else its name."""
        return self._document.chemistry.title or self._document.name

    @property
    def text(self) -> str:
        """The system file."""
        return self._document.text

    @property
    def amines(self) -> tuple[str, ...]:
        """The names of the amines."""
        return chemistry_of(self).amines

    @property
    def reagents(self) -> tuple[str, ...]:
        """The names of the reagents."""
        return tuple(chemistry_of(self).reagents)

    @property
    def solids(self) -> tuple[str, ...]:
        """The names of the solids."""
        return tuple(chemistry_of(self).solids)

    @property
    def gases(self) -> tuple[str, ...]:
        """The names of the gases."""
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
        """The value of each parameter."""
        return dict(chemistry_of(self).values)

    def with_parameters(self, values: Mapping[str, float]) -> System:
        """The same system with other values of some parameters, written into its text."""
        return System(language.with_values(self._document, values))

    def with_form(self, reaction: str, form: str) -> System:
        """The same system with `ln K = fit FORM` for a reaction, named by its name or its equation."""
        return System(language.with_form(self._document, reaction, form))

    def save(self, path: PathLike) -> None:
        """Write the system file, whole or not at all, so that it loads from there."""
        write_atomic(path, language.text_at(self._document, Path(path)))

    def balances(self) -> dict[str, Any]:
        """The `sympy.Eq` of each amine, solute and gas by its name, and of "charge"."""
        from reactnet import symbolic

        return symbolic.balances(chemistry_of(self))

    def polynomial(self, given: Given = None, *, drop: Sequence[str] = ()) -> Any:
        """The `sympy.Poly` in [H+] at given="P_CO2" (the default) or "loading", less the species `drop`."""
        from reactnet import symbolic

        return symbolic.polynomial(chemistry_of(self), given, _names(drop))

    def derive(
        self,
        given: Given = None,
        at: Any = None,
        *,
        expand: bool = False,
        drop: Sequence[str] = (),
        tolerance: float | None = None,
    ) -> Derivation:
        """The derived equations, as `.text()`, `.latex()`, `.json()` or `.code()`; with roots `at` one state.

        `expand` writes out the matrices, the parameters and every coefficient, however long.

        With `drop` or `tolerance`, `at` is a table of states over which the species are ranked by their
        effect on the loading. The equations then leave out those named in `drop`, and as many more as keep
        the largest relative error within `tolerance` (0.01 for 1 %), and state that error.
        """
        from reactnet import symbolic
        from reactnet.equilibrium.tables.minor_species import simplification_of
        from reactnet.equilibrium.tables.polynomial_state import numeric_state_of

        chemistry = chemistry_of(self if at is None else joined_for(self, at))
        if (dropped := _names(drop)) or tolerance is not None:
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
        """The equilibrium of each row of a dict or DataFrame, as a DataFrame.

        `given` picks a gas's specification where the table has two. `adjust` names inputs that are unknown
        (T, amines, solutes, reagents or gases), and for each the table has one more column as a condition.
        `properties` adds columns. `backend` is "compiled" (our compiled kernels; "scipy" means the same) or
        "ipopt", and `method` "newton" or "polynomial". A row that cannot be solved gets NaN and the reason as
        its `status`. `all_solutions` gives a row for each solution where there are several.

        Each solid of the system has a saturation index, `SI(X)`. Those named in `solids`, or "all", may
        precipitate, and `solid(X)` is their amount in mol per kg of the solvent's water.

        `interval`, such as 0.9, adds a `low` and a `high` column for each calculated pressure and loading.
        They hold a new measurement, by a laboratory that was in no fit, with that probability, and are NaN
        where nothing is known. The column `evidence` then says what each row rests on.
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
        """The liquid and the vapour into which each row's feed splits, as a DataFrame.

        The solvent, the gases' amounts and `inert` are those of the whole feed, per kg of its water. Two of
        `T`, `P_system`, `headspace` and `T_feed` (with an optional `duty`) settle the split. `solids`,
        `properties` and `backend` are those of `solve`.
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
        """Predict one measured column from the others, and score the predictions.

        `measured_loading` puts the measured loading into a K that depends on it, as some papers do. That
        score is a correlation, and carries the predictive one beside it.

        `interval`, such as 0.9, adds the intervals of `solve` to the score's table, and counts the
        measurements `inside`. Rows that the system was fitted to flatter that count.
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
        """A square, initialised Pyomo ConcreteModel with a block `state[row]` for each row.

        In a table of measurements the target is set aside, and becomes `measured[row]` and `predicted[row]`.
        `parameters` names those that become variables, as in `fit`, in place of the ones marked `fit`.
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


def _names(names: Sequence[str]) -> tuple[str, ...]:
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


def load(name: PathLike) -> System:
    """A system by its path, its shipped name ("kontos2023/blends") or its library amines ("MDEA+PZ")."""
    return System(language.load_file(name, own_models=own_models()))


def parse(text: str) -> System:
    """A system from the text of a system file."""
    return System(language.parse_text(text, own_models=own_models()))


def from_smiles(
    smiles: str,
    name: str = "amine1",
    *,
    pka: float | Sequence[float] | None = None,
    blend_with: Sequence[str] = (),
) -> System:
    """A system for an amine or an amino acid, estimated from its structure. It needs RDKit.

    Its uncertain constants are marked `fit`, and have priors that give `solve` its intervals. `pka` is the
    measured pKa at 298.15 K, or several in falling order. `blend_with` names library amines to join it.
    """
    from reactnet.structure.writing import structure_text

    return parse(structure_text(smiles, name, pka, _names(blend_with)))


def read_data(source: Any, system: System | None = None, **options: Any) -> Any:
    """A CSV, TSV, whitespace or xlsx table, or shipped data by its name, as a DataFrame.

    The options are `sheet`, `cells`, `encoding`, `decimal`, `blanks`, `columns`, `set`, `where` and
    `exclude`. With a `system`, columns are also matched to its amines.
    """
    return tables.read_table(data_source(source), None if system is None else chemistry_of(system), **options)


def data_source(source: Any) -> Any:
    """The path of shipped data, if that is what `source` names and no file of the user's has the name."""
    if isinstance(source, str) and not os.path.lexists(source):
        return language.shipped_path(source, ".csv")
    return source
