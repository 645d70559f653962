import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from reactnet.base.errors import InputError
from reactnet.language import parse_text
from reactnet.model.network import build_network
from reactnet.symbolic import NumericState, physical_solution, roots_at


def ph(concentrations):
    return -math.log10(concentrations["H+"])


def at_loading(state_of, blend, loading, mpa=1.0):
    return state_of(blend, {"MPA": mpa, "MDEA": 1.0, "CO2": loading * (1 + mpa)})


def assert_equilibrium(chemistry, state, found):
    """Positive concentrations that meet mass action and every balance are the one equilibrium."""
    assert min(found.values()) >= 0
    for reaction in chemistry.reactions:
        solutes = {s: float(n) for s, n in reaction.coefficients.items() if s != "H2O"}
        if all(found[s] for s in solutes):
            quotient = math.prod(found[s] ** n for s, n in solutes.items())
            assert quotient == pytest.approx(state.constants[reaction.name], rel=1e-13, abs=0)
    for component, total in state.totals.items():
        held = sum(float(n) * found[s] for s, n in build_network(chemistry).carriers(component).items())
        assert held == pytest.approx(total, rel=1e-13, abs=0)
    assert {gas: found[gas] for gas in state.free} == state.free
    charges = [chemistry.species[name].charge * value for name, value in found.items()]
    assert abs(math.fsum(charges)) < 1e-14 * sum(map(abs, charges))


@pytest.mark.parametrize(("pressure", "expected"), [(15, 8.619582), (100, 8.047674)])
def test_the_blend_at_a_pressure_has_one_positive_root(blend, state_of, pressure, expected):
    found = roots_at(blend, state_of(blend, {"MPA": 1, "MDEA": 1}, CO2=pressure))
    assert len(found.roots) == 6
    assert [root.pH for root in found.roots if root.pH is not None] == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize(
    ("loading", "right", "false"), [(0.05, 10.893606, 9.28977), (0.5, 8.828674, 11.33901)]
)
def test_a_false_root_at_a_believable_ph_is_rejected(blend, state_of, loading, right, false):
    state = at_loading(state_of, blend, loading)
    roots = roots_at(blend, state).roots
    physical, other = (root for root in roots if root.pH is not None)
    assert len(roots) == 10
    assert [root for root in roots if root.physical] == [physical]
    assert physical.pH == pytest.approx(right, abs=1e-6)
    assert other.pH == pytest.approx(false, abs=1e-5)
    assert other.concentrations["CO2"] < 0
    assert "negative" in other.reason and "[CO2]" in other.reason
    assert physical_solution(blend, state) == pytest.approx(physical.concentrations, rel=1e-14, abs=0)


def test_where_the_two_roots_cross_only_one_is_physical(blend, state_of):
    def gap(loading):
        physical, other = roots_at(blend, at_loading(state_of, blend, loading)).roots[:2]
        return physical.pH - other.pH

    crossing = brentq(gap, 0.16, 0.18, xtol=1e-16)
    assert crossing == pytest.approx(0.1701, abs=5e-5)
    for loading in (0.1701, crossing):
        state = at_loading(state_of, blend, loading)
        physical, other = roots_at(blend, state).roots[:2]
        assert (physical.physical, other.physical) == (True, False)
        assert [physical.pH, other.pH] == pytest.approx([10.129] * 2, abs=1e-3)
        assert_equilibrium(blend, state, physical.concentrations)
        assert_equilibrium(blend, state, physical_solution(blend, state))


def test_the_roots_multiply_back_to_the_coefficients(blend, state_of):
    found = roots_at(blend, at_loading(state_of, blend, 0.5))
    assert -sum(root.value for root in found.roots) == pytest.approx(float(found.coefficients[1]), rel=1e-12)
    assert math.prod(root.value for root in found.roots) == pytest.approx(
        float(found.coefficients[-1]), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("mpa", "loading", "expected", "absent"),
    [
        (1, 0, 11.796860, {"CO2", "HCO3-", "CO3-2", "MPACOO-"}),
        (0, 0.5, 8.781871, {"MPA", "MPAH+", "MPACOO-"}),
    ],
)
def test_species_of_a_zero_total_are_exactly_zero(blend, state_of, mpa, loading, expected, absent):
    state = at_loading(state_of, blend, loading, mpa)
    for found in (physical_solution(blend, state), roots_at(blend, state).roots[0].concentrations):
        assert ph(found) == pytest.approx(expected, abs=1e-6)
        assert {name for name, value in found.items() if value == 0} == absent


def test_exact_stoichiometry(blend, state_of):
    assert ph(physical_solution(blend, state_of(blend, {}, CO2=0))) == pytest.approx(6.769668, abs=1e-6)
    assert ph(physical_solution(blend, at_loading(state_of, blend, 1, mpa=0))) == pytest.approx(
        7.545258, abs=1e-6
    )


def test_ammonia_needs_no_gas():
    text = "amine NH3\n  formula NH3\nreaction Kb: NH3 + H2O = NH4+ + OH-\n  K = 1\n"
    text += "reaction Kw: H2O = H+ + OH-\n  K = 1\n"
    state = NumericState({"Kb": 1.77e-5, "Kw": 1e-14}, {"NH3": 0.1})
    assert ph(physical_solution(parse_text(text).chemistry, state)) == pytest.approx(11.121098, abs=1e-6)


def test_two_amines_with_the_same_constants_act_as_one(synthetic, state_of):
    twins, single = synthetic(2, 2, identical=True), synthetic(1, 1, identical=True)
    state = state_of(twins, {"Am1": 0.5, "Am2": 1.5, "CO2": 0.8})
    found = roots_at(twins, state)
    expected = roots_at(single, state_of(single, {"Am1": 2, "CO2": 0.8}))
    assert [root.value for root in found.roots] == pytest.approx(
        [r.value for r in expected.roots], rel=1e-13, abs=0
    )
    assert_equilibrium(twins, state, physical_solution(twins, state))


@pytest.mark.parametrize("changed", ["Ka2", "Kc2"])
def test_constants_that_differ_in_the_last_bits_give_one_physical_root(synthetic, state_of, changed):
    twins = synthetic(2, 2, identical=True)
    state = state_of(twins, {"Am1": 0.5, "Am2": 1.5, "CO2": 0.8})
    state = replace(state, constants={**state.constants, changed: state.constants[changed] * (1 + 1e-15)})
    (physical,) = (root for root in roots_at(twins, state).roots if root.physical)
    assert_equilibrium(twins, state, physical.concentrations)


@pytest.mark.parametrize(("amines", "carbamates", "pressures"), [(20, 10, {"CO2": 15}), (3, 3, {})])
def test_systems_too_large_for_symbols_are_solved_with_numbers(
    synthetic, state_of, amines, carbamates, pressures
):
    chemistry = synthetic(amines, carbamates)
    totals = dict.fromkeys(chemistry.amines, 0.3) | ({} if pressures else {"CO2": 0.4})
    state = state_of(chemistry, totals, **pressures)
    assert_equilibrium(chemistry, state, physical_solution(chemistry, state))


def test_too_many_carbamates_at_a_loading_are_refused(synthetic, state_of):
    chemistry = synthetic(8, 8)
    with pytest.raises(InputError, match="too large"):
        physical_solution(chemistry, state_of(chemistry, dict.fromkeys([*chemistry.amines, "CO2"], 1.0)))


@pytest.fixture(scope="module")
def salty(synthetic):
    return synthetic(3, 2, "solute Na+\n  molar_mass 23\nsolute Cl-\n  molar_mass 35.45\n")


amounts = st.one_of(st.just(0.0), st.floats(-12, 1.2).map(lambda decade: 10**decade))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(amounts, min_size=6, max_size=6),
    st.lists(st.floats(-3, 3), min_size=8, max_size=8),
    st.booleans(),
)
def test_random_states_meet_every_equation(salty, state_of, totals, shifts, by_pressure):
    named = dict(zip(salty.solvent_components + salty.gases, totals, strict=True))
    state = state_of(salty, named, **({"CO2": 100 * named.pop("CO2")} if by_pressure else {}))
    constants = {
        name: k * 10**shift for (name, k), shift in zip(state.constants.items(), shifts, strict=True)
    }
    state = replace(state, constants=constants)
    assert_equilibrium(salty, state, physical_solution(salty, state))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"totals": {"MPA": -1.0}}, "total of MPA"),
        ({"free": {"CO2": math.nan}}, "free concentration of CO2"),
        ({"totals": {"MDAE": 1.0}}, "Did you mean 'MDEA'"),
        ({"totals": {"CO2": 1.0}}, "either the total or the free concentration"),
        ({"constants": {}}, "must be positive and finite"),
    ],
)
def test_a_bad_state_is_refused_with_the_cause(blend, state_of, change, message):
    with pytest.raises(InputError, match=message):
        physical_solution(blend, replace(state_of(blend, {"MPA": 1.0}, CO2=15), **change))
