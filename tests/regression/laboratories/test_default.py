"""Which fits are across laboratories without being asked to be."""

import pytest

import reactnet

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

AMINE = """
amine NEW
  formula C4H11NO2
reaction NEWH+ = NEW + H+
  pK = pKa
parameter pKa = 9 fit prior 9 +- 0.3
"""
SYNTHETIC = {"T [K]": 313, "NEW [wt%]": 30, "P_CO2 [kPa]": [1, 10, 100], "loading [mol/mol]": [0.1, 0.3, 0.7]}


@pytest.mark.parametrize(
    ("head", "is_across"),
    [("use carbonate", False), ("library 1\nuse aqueous_amine", False), ("use aqueous_amine", True)],
)
def test_only_the_library_makes_it_so_and_never_the_record_of_an_earlier_fit(head, is_across):
    first = reactnet.fit(reactnet.parse(head + AMINE), SYNTHETIC)
    again = reactnet.fit(first.system, SYNTHETIC)
    assert [not fit.laboratories.empty for fit in (first, again)] == [is_across] * 2
    assert again.system.parameters["pKa"] == pytest.approx(first.system.parameters["pKa"], abs=0.005)
