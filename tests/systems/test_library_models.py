"""The candidate models that the library is compared with."""

import pytest

from benchmarks.library_models import candidates

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


def test_every_candidate_loads_and_solves_a_blend_at_its_priors():
    found = candidates()
    assert len({(x.system.title, x.varied) for x in found}) == len(found) > 1
    for candidate in {x.system.title: x for x in found}.values():
        assert candidate.system.parameters["aqueous_amine.crowding"] == 0.7
        states = {"T [K]": 313.15, "MDEA [mol/kg]": 2, "PZ [mol/kg]": 1, "P_CO2 [kPa]": [1, 100]}
        lean, rich = candidate.system.solve(states)["loading [mol/mol]"]
        assert 0.1 < lean < rich < 1.1, candidate.name
