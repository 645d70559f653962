"""The library beside a pilot plant and published energies. Nothing is fitted to these."""

import pytest

import reactnet

ENERGY = "regeneration_energy [GJ/t]"


def test_the_pilot_runs_are_predicted_from_their_duty():
    runs = reactnet.read_data("morgan2018/stripper_pilot")
    found = reactnet.stripper(reactnet.load("MEA"), runs, given="duty")
    assert list(found["status"]) == ["ok"] * 23
    for header, limit in (("lean_loading [mol/mol]", 0.03), ("T_reboiler [K]", 1.5)):
        assert found[f"measured {header}"].equals(runs[header])
        assert (found[header] - runs[header]).abs().mean() < limit


def test_three_solvents_need_what_is_published_for_coal(blend):
    mea = reactnet.capture_loop(reactnet.load("MEA"), {"MEA": 30})[ENERGY][0]
    cesar = reactnet.capture_loop(blend, {"AMP": 27, "PZ": 13})[ENERGY][0]
    piperazine = reactnet.capture_loop(reactnet.load("PZ"), {"PZ": "8mol/kg"})[ENERGY][0]
    assert 3.3 < mea < 3.9
    assert cesar / mea == pytest.approx(0.865, abs=0.085)
    assert piperazine / mea == pytest.approx(0.86, abs=0.06)
