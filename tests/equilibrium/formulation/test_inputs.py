import numpy as np
import pytest

from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.inputs import TEMPERATURE, specification_of, total_of
from reactnet.equilibrium.scoring.measurements import read_measurements
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.system import chemistry_of

STATE = {"T [K]": 313.15, "MPA [mol/kg]": 1.0, "MDEA [mol/kg]": 2.0, "P_CO2 [kPa]": 15.0}


@pytest.mark.parametrize(
    ("name", "column"),
    [
        (TEMPERATURE, "T [K]"),
        (total_of("MPA"), "MPA [mol/kg]"),
        (total_of("MDEA"), "MDEA [mol/kg]"),
        (specification_of("CO2"), "P_CO2 [kPa]"),
    ],
)
def test_an_input_is_read_and_differentiated_by_its_name(blends, name, column):
    chemistry = chemistry_of(blends)
    measurements = read_measurements(chemistry, STATE | {"loading [mol/mol]": 0.5})
    assert measurements.states.inputs[name].tolist() == [STATE[column]]
    nearby = blends.solve(STATE | {column: STATE[column] + np.array([-1e-4, 1e-4])})["loading [mol/mol]"]
    slope = predict(measurements, parameter_column(chemistry)).slopes(name)[0]
    assert slope == pytest.approx((nearby[1] - nearby[0]) / 2e-4, rel=1e-5)
