import casadi
import numpy as np
import pyomo.environ as pyo
import pytest

from reactnet.solvers.balance import Balance, _descend
from reactnet.solvers.bounded_balance import solve_bounded
from reactnet.solvers.fixed_point import accelerated_substitution, damped_substitution
from reactnet.solvers.lanes import exp_into, log_into
from reactnet.solvers.newton import newton, solve_linear
from reactnet.solvers.pyomo_replay import Replay
from reactnet.solvers.scan import bracketed_roots, sample
from reactnet.solvers.tape import Linearisation, Tape, UnsupportedOperationError


def apply(function, values):
    values = np.array(values, dtype=float)
    out = np.empty_like(values)
    function(out, values, len(values))
    return out


def test_exp_and_log_match_the_c_library():
    x = np.random.default_rng(0).uniform(-700, 700, 20_000)
    np.testing.assert_allclose(apply(exp_into, x), np.exp(x), rtol=5e-16)
    y = np.concatenate([np.exp(x), np.linspace(0.5, 2, 2001)])
    np.testing.assert_allclose(apply(log_into, y), np.log(y), rtol=5e-16)


def test_exp_and_log_keep_their_special_values():
    special = [np.nan, np.inf, -np.inf, 0]
    np.testing.assert_array_equal(apply(exp_into, [*special, 800, -800]), [np.nan, np.inf, 0, 1, np.inf, 0])
    np.testing.assert_array_equal(apply(log_into, [*special, -1]), [np.nan, np.inf, np.nan, -np.inf, np.nan])


@pytest.fixture
def graph():
    a, b, c = casadi.SX.sym("a", 2), casadi.SX.sym("b"), casadi.SX.sym("c")
    shared = casadi.exp(a[0] * b) - casadi.log(a[1] + c)
    outputs = casadi.vertcat(
        shared**2 / b,
        -casadi.sqrt(a[1]) * shared,
        casadi.tanh(2 * b) + a[0] ** c,
        1 / a[0],
        casadi.fabs(b - 1),
        3,
    )
    return [a, b, c], outputs


@pytest.mark.parametrize("count", [1, 300])
def test_a_tape_gives_what_casadi_gives(graph, count):
    arguments, outputs = graph
    rng = np.random.default_rng(1)
    numbers = rng.uniform(0.5, 2, (2, count)), rng.uniform(0.5, 2, (1, count)), np.array([[1.3]])
    expected = casadi.Function("f", arguments, [outputs]).map(count)(*numbers).full()
    np.testing.assert_allclose(Tape(arguments, outputs)(*numbers), expected, rtol=1e-12)


def test_a_linearisation_matches_differences(graph):
    arguments, outputs = graph
    a, b, c = np.array([[0.7], [1.2]]), np.array([[0.4]]), np.array([[1.3]])
    _, jacobians = Linearisation(arguments, outputs, arguments[0])(a, b, c)
    tape = Tape(arguments, outputs)
    steps = [1e-6 * np.eye(2)[:, [i]] for i in range(2)]
    expected = np.hstack([(tape(a + h, b, c) - tape(a - h, b, c)) / 2e-6 for h in steps])
    np.testing.assert_allclose(jacobians[0], expected, atol=1e-8)


def test_pyomo_gets_the_same_function_with_shared_parts_named(graph):
    tape = Tape(*graph)
    model = pyo.ConcreteModel()
    model.a = pyo.Var([0, 1], initialize={0: 0.7, 1: 1.2})
    outputs = Replay(tape)([[model.a[0], model.a[1]], [0.4], [1.3]], model, walkable=True)
    expected = tape(np.array([[0.7], [1.2]]), np.array([[0.4]]), np.array([[1.3]]))[:, 0]
    assert [pyo.value(output) for output in outputs] == pytest.approx(expected, rel=1e-13)
    assert len(model.shared) == 1


def test_a_tape_refuses_what_pyomo_could_not_take():
    a, b, c = casadi.vertsplit(casadi.SX.sym("x", 3))
    with pytest.raises(UnsupportedOperationError):
        Tape([a, b, c], casadi.fmax(a, b))


def planted_balances(count):
    rng = np.random.default_rng(2)
    matrix = np.vstack([np.eye(3), [[0, 0, -1], [1, 0, 1], [0, 1, -1], [0, 1, -2], [1, 1, -1], [1, 2, -2]]])
    exponents = rng.uniform(-12, 2, (len(matrix), count))
    offsets = exponents - matrix @ exponents[:3]
    return matrix, offsets, matrix.T @ np.exp(exponents), exponents


def test_balances_find_a_planted_solution_from_a_poor_start():
    matrix, offsets, totals, exponents = planted_balances(3000)
    found = Balance(matrix).solve(offsets, totals, np.full(totals.shape, -40.0))
    np.testing.assert_allclose(found, exponents, atol=1e-8)


def test_a_sweep_that_follows_its_neighbours_finds_the_same_solutions():
    matrix, offsets, totals, _ = planted_balances(1)
    totals = totals * np.linspace(1, 2, 1000)
    totals[0, 5] = np.nan
    offsets, start = np.tile(offsets, 1000), np.zeros(totals.shape)
    followed, apart = (Balance(matrix).solve(offsets, totals, start, rough) for rough in (True, False))
    np.testing.assert_allclose(followed, apart, atol=1e-11)
    assert np.flatnonzero(np.isnan(followed[0])).tolist() == [5]


def test_the_convex_descent_finds_it_alone():
    matrix, offsets, totals, exponents = planted_balances(200)
    np.testing.assert_allclose(_descend(matrix, offsets, totals), exponents[:3], atol=1e-3)


def test_a_balance_without_a_solution_spares_the_others():
    with np.errstate(all="ignore"):
        found = Balance(np.array([[1.0], [2.0]])).solve(
            np.zeros((2, 3)), np.array([[3, -1, np.nan]]), np.zeros((1, 3))
        )
    assert found[:, 0] == pytest.approx([0, 0], abs=1e-14)
    assert np.isnan(found[:, 1:]).all()


@pytest.mark.parametrize("first_share", [0, 1e-3])
def test_bounded_balances_find_planted_multipliers_among_dependent_bounds(first_share):
    matrix, offsets, totals, exponents = planted_balances(500)
    bounds = np.array([[1, 0, 0], [0, 1, -1], [1, 1, -1], [2, 0, 0], [1, 2, -2]], dtype=float)
    rng = np.random.default_rng(4)
    is_held = (rng.random((5, 500)) < 0.6) & (np.arange(5) < 2)[:, None]
    shares = is_held * rng.uniform(0.01, 3, is_held.shape)
    levels = -bounds @ exponents[:3] - ~is_held * rng.uniform(0.01, 2, is_held.shape)
    totals = totals + bounds.T @ shares
    start = Balance(matrix).solve(offsets, totals, np.zeros(totals.shape))[:3]
    totals[0, 0] = np.nan
    found = solve_bounded(matrix, bounds, offsets, levels, totals, start, np.full(shares.shape, first_share))
    for values, planted in zip(found, (exponents, shares), strict=True):
        np.testing.assert_allclose(values[:, 1:], planted[:, 1:], atol=1e-7)
        assert np.isnan(values[:, 0]).all()


def test_a_singular_matrix_spares_the_others():
    solution = solve_linear(np.array([[[2.0]], [[0.0]]]), np.array([[4.0, 1.0]]))
    np.testing.assert_array_equal(solution, [[2, np.nan]])


def test_newton_is_damped_where_full_steps_diverge():
    found = newton(
        lambda x, _: (np.arctan(x - 1), (1 / (1 + (x - 1) ** 2)).T[:, :, None]), np.array([[9.0, -20, 1]])
    )
    np.testing.assert_allclose(found, 1, atol=1e-12)


@pytest.mark.parametrize("method", [accelerated_substitution, damped_substitution])
def test_substitution_converges_where_plain_steps_oscillate(method):
    gains = np.array([-0.5, -3.0, -6.0])
    found = method(lambda x, states: 1 + gains[states] * np.tanh(x - 1), np.full((2, 3), 1.4))
    np.testing.assert_allclose(found, 1, atol=1e-9)


def test_a_scan_finds_every_bracketed_root():
    shifts = np.array([0.0, 0.5, 9.0])

    def function(x, states):
        return np.sin(x) - shifts[states]

    grid = np.tile(np.linspace(0.1, 7, 30), (3, 1))
    states, roots = bracketed_roots(function, grid, sample(function, grid))
    assert states.tolist() == [0, 0, 1, 1, 1]
    assert roots / np.pi == pytest.approx([1, 2, 1 / 6, 5 / 6, 13 / 6], abs=1e-12)
