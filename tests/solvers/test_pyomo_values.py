import math

import pyomo.environ as pyo

from reactnet.solvers.pyomo_values import value_of


def test_a_shared_part_is_worked_out_once():
    model = pyo.ConcreteModel()
    model.x, model.part = pyo.Var(initialize=3.0), pyo.Expression(range(201))
    model.part[0] = model.x
    for level in range(200):
        model.part[level + 1] = model.part[level] + model.part[level]
    assert value_of(model.part[200]) == 3 * 2.0**200
    assert math.isnan(value_of(pyo.sqrt(-model.x)))
