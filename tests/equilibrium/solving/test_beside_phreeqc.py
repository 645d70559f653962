"""The same ideal chemistry in PHREEQC, which finds an unknown amount by balancing the charge with it."""

import math

import pytest

from benchmarks.peers import PHREEQC_WATER

phreeqc = pytest.importorskip("phreeqc", reason="needs the package phreeqc")

# A huge ion size removes the Debye-Hueckel term. Water is left out of the reactions, as its activity is 1
# in the textbook system; only the redox species that PHREEQC insists on hold any.
DATABASE = f"""{PHREEQC_WATER}
SOLUTION_MASTER_SPECIES
Na Na+ 0 Na 22.99
Cg H2Cg 0 Cg 60
Bs Bs 0 Bs 89
Ac HAc 0 Ac 121
SOLUTION_SPECIES
Na+ = Na+; -gamma 1e12 0
H2Cg = H2Cg; -gamma 1e12 0
Bs = Bs; -gamma 1e12 0
HAc = HAc; -gamma 1e12 0
H2O = OH- + H+; log_k -14; -gamma 1e12 0
H2Cg = HCg- + H+; log_k -6.35; -gamma 1e12 0
H2Cg = Cg-2 + 2 H+; log_k -16.68; -gamma 1e12 0
Bs + H+ = BsH+; log_k 8.5; -gamma 1e12 0
HAc = Ac- + H+; log_k -4.2; -gamma 1e12 0
PHASES
Gas(g)
H2Cg = H2Cg; log_k -1.4714046426
END
"""
ROOM = {"T [K]": 298.15}


def run(script, *results):
    program = phreeqc.Phreeqc()
    punch = f"SELECTED_OUTPUT; -reset false; -high_precision true\nUSER_PUNCH; 10 PUNCH {', '.join(results)}"
    failed = program.LoadDatabaseString(DATABASE) or program.RunString(f"{punch}\n{script}\nEND\n")
    assert not failed, program.GetErrorString()
    last = program.GetSelectedOutputRowCount() - 1
    return [program.GetSelectedOutputValue(last, column) for column in range(len(results))]


@pytest.mark.parametrize(
    ("table", "solution"),
    [
        ({"pH": 8.2, "P_CO2 [kPa]": 0.042}, "pH 8.2; Cg 1e-3 Gas(g) -3.3824673215"),
        ({"pH": 9, "CO2 [mol/kg]": 2e-3}, "pH 9; Cg 2e-3"),
        ({"pH": 4.2, "HA [mol/kg]": 0.05, "CO2 [mol/kg]": 0}, "pH 4.2; Ac 0.05"),
    ],
)
def test_the_base_that_holds_a_ph(textbook, table, solution):
    theirs = run(
        f"SOLUTION 1; units mol/kgw; {solution}; Na 1e-3 charge", 'TOT("Na")', 'TOT("Cg")', 'MOL("HCg-")'
    )
    ours = textbook.solve({**ROOM, **table}, adjust="Na+", properties=["CO2"]).iloc[0]
    assert ours[["Na+ [mol/kg]", "CO2 [mol/kg]", "m(HCO3-) [mol/kg]"]].tolist() == pytest.approx(
        theirs, rel=1e-6
    )


@pytest.mark.parametrize(
    ("table", "carbon", "vessel"),
    [
        ({"headspace [L/kg]": 5}, 2.2, "-fixed_volume; -volume 5"),
        ({"P_system [kPa]": 50}, 1.9, "-fixed_pressure; -pressure 0.4934616"),
    ],
)
def test_a_closed_cell_and_a_flash(textbook, table, carbon, vessel):
    """PHREEQC lowers water's activity even here, so its vapour pressure is raised by as much in a rerun."""
    script = f"SOLUTION 1; units mol/kgw; pH 8 charge; Bs 2; Cg {carbon}\n"
    script += f"GAS_PHASE 1; {vessel}; Gas(g) 0; Steam(g) 0"
    ours = textbook.flash({**ROOM, "B [mol/kg]": 2, "CO2 [mol/kg]": carbon, **table}, properties=["P_H2O"])
    activity, results = 1, ('ACT("H2O")', 'TOT("Cg") / TOT("Bs")', '101.325 * SR("Gas(g)")', '-LA("H+")')
    for _ in range(2):
        steam = math.log10(activity * 101.325 / ours["P_H2O [kPa]"][0])
        activity, *theirs = run(f"PHASES\nSteam(g)\nH2O = H2O; log_k {steam}\n{script}", *results)
    assert ours.loc[0, ["loading [mol/mol]", "P_CO2 [kPa]", "pH"]].tolist() == pytest.approx(theirs, rel=1e-4)
