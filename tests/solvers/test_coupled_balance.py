import casadi
import numpy as np
from scipy.optimize import brentq

from reactnet.solvers.balance import Balance
from reactnet.solvers.coupled_balance import CoupledBalance
from reactnet.solvers.lanes import aligned
from reactnet.solvers.staging import stages_of
from reactnet.solvers.tape import EXP, Tape, replay_block


def test_the_stages_of_a_tape_follow_its_first_argument_after_one_fixed_replay():
    x, t, p = casadi.SX.sym("x", 2), casadi.SX.sym("t"), casadi.SX.sym("p")
    k = casadi.exp(p / t)
    shared = x[0] * x[1]
    outputs = casadi.vertcat(k * x[0] + x[1], t - x[1] * k, x[0] * t - p, shared + shared * k, k, 2, x[1])
    stages, exact = stages_of(Tape([x, t, p], outputs)), casadi.Function("f", [x, t, p], [outputs])
    assert EXP in stages.fixed[:, 0]
    assert EXP not in stages.varying[:, 0]

    rng = np.random.default_rng(0)
    others = rng.uniform(1, 2, (1, 9)), np.array([[0.7]])
    work, out = aligned(stages.slots, 9), np.empty((stages.size, 9))
    replay_block(stages.fixed, stages.constants, work, (np.full((2, 9), np.nan), *others), out, 0, 9)
    for first in rng.normal(size=(3, 2, 9)):
        replay_block(stages.varying, stages.constants, work, (first, *others), out, 0, 9)
        np.testing.assert_allclose(out, exact(first, *others).full(), rtol=1e-13)


def test_each_state_of_a_coupled_balance_finds_its_own_root_whatever_its_neighbours():
    # A monomer m and its dimer, whose constant falls as m rises; the third unknown is ln(3 m).
    x, inputs, none = casadi.SX.sym("x", 3), casadi.SX.sym("t", 2), casadi.SX.sym("p", 0)
    outputs = casadi.vertcat(0, -(inputs[1] ** 2) * casadi.exp(x[0]), inputs[0], np.log(3))
    tape, balance = Tape([x, inputs, none], outputs), Balance(np.array([[1.0], [2.0]]))
    coupled = CoupledBalance(tape, balance, [0], [(0, 0)], (-100.0, 100.0))
    rng = np.random.default_rng(0)
    given = np.array([10 ** rng.uniform(-6, 0.5, 300), rng.uniform(0, 1, 300)])
    given[0, 7] = np.nan
    found = coupled.solve(3, np.zeros((3, 300)), given, np.empty((0, 1)))

    def excess(m, total, slope):
        return m + 2 * m**2 * np.exp(-(slope**2) * m) - total

    assert np.isnan(found[:, 7]).all()
    good = np.delete(np.arange(300), 7)
    roots = np.array([brentq(excess, 0, 10, args=tuple(given[:, n]), xtol=1e-300) for n in good])
    np.testing.assert_allclose(np.exp(found[np.ix_([0, 2], good)]), [roots, 3 * roots], rtol=1e-10)
    alone = coupled.solve(3, np.zeros((3, 1)), given[:, 200:201], np.empty((0, 1)))
    np.testing.assert_allclose(alone[:, 0], found[:, 200], rtol=1e-14)
