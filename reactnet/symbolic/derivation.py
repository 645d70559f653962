"""The whole derivation of a system: its sections for a reader, its records for programs, and its code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import Given
from reactnet.symbolic import expansion, paper, sections
from reactnet.symbolic.compact import compact_form
from reactnet.symbolic.compact_sections import compact_sections, loading_section
from reactnet.symbolic.document import Derivation, Section
from reactnet.symbolic.languages import program_text
from reactnet.symbolic.numeric import NumericState
from reactnet.symbolic.polynomials import polynomial
from reactnet.symbolic.reduction import NoPolynomialError, specifications
from reactnet.symbolic.simplification import Simplification
from reactnet.symbolic.symbols import has_loading


def derive(
    chemistry: Chemistry,
    given: Given = None,
    state: NumericState | None = None,
    *,
    expand: bool = False,
    simplification: Simplification | None = None,
) -> Derivation:
    """Derive the equations, with `given` as for `polynomial`, and find the roots at a state if there is one.

    Without `given`, each gas's pressure is given, unless the state holds its total. `expand` shows a reader
    all that is otherwise abbreviated. A `simplification` leaves species out of the polynomial.
    """
    if given is None and state is not None:
        prefix = "loading_" if has_loading(chemistry) else ""
        given = [prefix + gas for gas in chemistry.gases if gas in state.totals]
    dropped = simplification.dropped if simplification else ()
    shown, records = (
        _leading_sections(paper.in_order_of_symbols(chemistry), expand),
        _leading_records(chemistry),
    )
    facts: dict[str, Any] = {}
    added = [simplification.section(chemistry)] if simplification else []

    kinds, expanded, coefficients = None, None, []
    try:
        kinds = specifications(chemistry, given)
        expanded = polynomial(chemistry, given, dropped)
        coefficients = expansion.coefficients_of(expanded)
        record, facts["polynomial"] = expansion.polynomial_section(chemistry, kinds, coefficients)
    except NoPolynomialError as error:
        record = Section("polynomial", "Polynomial", (str(error),))
        facts["polynomial"] = {"degree": None, "coefficients": None, "reason": str(error)}

    loading = sections.loading_section(chemistry)
    if kinds is None or chemistry.is_correlation:
        shown += [record, loading]
    else:
        form = compact_form(chemistry, kinds, dropped)
        *compact, final = compact_sections(chemistry, kinds, form, expanded, coefficients, expand)
        added += compact
        short_loading = loading_section(chemistry, form)
        shown += [*added, record if expanded is None else final, short_loading]
        loading = short_loading if dropped else loading
    records += [record, loading]
    if state is not None:
        section, record, facts["state"] = expansion.state_sections(chemistry, state)
        shown.append(section)
        records.append(record)
    if simplification:
        facts["simplification"] = simplification.facts()
    records += [replace(paper.reactions_section(chemistry), key="symbols", title="Symbols"), *added]
    program = partial(program_text, chemistry, given, simplification)
    return Derivation(chemistry.title or "Derivation", _filled(shown), facts, _filled(records), program)


def _leading_sections(chemistry: Chemistry, expand: bool) -> list[Section]:
    """The sections up to the species' formulas, for a reader."""
    stated = sections.constants_section(chemistry)
    constants = stated if expand else paper.constants_section(chemistry, stated)
    if chemistry.is_correlation:
        return [constants]
    matrices = replace(sections.network_section(chemistry), key="matrix", title="Stoichiometry", equations=())
    return [
        paper.reactions_section(chemistry),
        *[matrices] * expand,
        constants,
        sections.reagents_section(chemistry),
        paper.balances_section(chemistry, sections.balances_section(chemistry)),
        sections.mass_action_section(chemistry),
        sections.solids_section(chemistry),
        sections.apparent_section(chemistry),
        paper.species_section(chemistry),
    ]


def _leading_records(chemistry: Chemistry) -> list[Section]:
    if chemistry.is_correlation:
        return [sections.constants_section(chemistry)]
    return [
        sections.network_section(chemistry),
        sections.constants_section(chemistry),
        sections.reagents_section(chemistry),
        sections.balances_section(chemistry),
        sections.mass_action_section(chemistry),
        sections.solids_section(chemistry),
        sections.apparent_section(chemistry),
        sections.species_section(chemistry),
    ]


def _filled(found: Iterable[Section]) -> tuple[Section, ...]:
    return tuple(section for section in found if section.paragraphs or section.equations)
