import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.design.regeneration.loop import solve_loops
from reactnet.design.regeneration.review import Review
from reactnet.equilibrium.scoring.propagation import read_covariance
from reactnet.system import chemistry_of

ENERGY = "regeneration_energy [GJ/t]"
LOW, HIGH = "regeneration_energy low [GJ/t]", "regeneration_energy high [GJ/t]"


@pytest.mark.parametrize("capture", [0.9, 0.9999])
def test_the_parameters_error_is_that_of_solving_again(capture):
    """Whether the lean loading is that of least energy or is set by the capture, it moves too."""
    system, process = reactnet.load("MEA"), reactnet.Process(capture=capture, stages=4)
    names, matrix = ["MEA.carbamate", "MEA.protonation_T"], np.array([[0.01, 0.004], [0.004, 0.0025]])

    def energy(name, step):
        moved = system.with_parameters({name: system.parameters[name] + step})
        return reactnet.capture_loop(moved, {"MEA": 30}, process)[ENERGY][0]

    slopes = np.array([(energy(name, 0.01) - energy(name, -0.01)) / 0.02 for name in names])
    chemistry = chemistry_of(system).with_free(tuple(names))
    columns = {
        header: np.array([x], dtype=float) for header, x in ({"MEA [wt%]": 30} | process.summary()).items()
    }
    covariance = read_covariance(chemistry, pd.DataFrame(matrix, names, names))
    spread = Review(solve_loops(chemistry, columns, 4)).errors(covariance).spread
    assert spread.of_parameters * spread.values == pytest.approx(np.sqrt(slopes @ matrix @ slopes), rel=0.01)


def test_less_evidence_gives_a_wider_interval():
    table = {"MEA": [30, 20, 20], "MDEA": [0, 10, 10], "stripper_pressure": [185, 185, 900]}
    found = reactnet.capture_loop(reactnet.load("MEA+MDEA"), table, reactnet.Process(stages=4), interval=0.9)
    assert list(found["evidence"]) == ["measured", "mixed", "mixed"]
    assert ((found[LOW] < found[ENERGY]) & (found[ENERGY] < found[HIGH])).all()
    assert found[HIGH][1] / found[LOW][1] > found[HIGH][0] / found[LOW][0]
    assert ["T is outside" in text for text in found["extrapolation"]] == [False, False, True]
