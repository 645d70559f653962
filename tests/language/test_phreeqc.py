"""The conversion of PHREEQC databases. The small one here is synthetic; the real ones come with `phreeqc`."""

import math
import random

import pytest

import reactnet
from benchmarks import brines
from reactnet.base.errors import InputError
from reactnet.cli import main
from reactnet.language.phreeqc.conversion import convert_database, find_database

pytestmark = pytest.mark.filterwarnings("ignore:.*supersaturated")

SMALL = """
SOLUTION_MASTER_SPECIES
H H+ -1 H 1
E e- 0 0 0
O H2O 0 O 16
Na Na+ 0 Na 23
Cl Cl- 0 Cl 35.5
Br Br- 0 Br 80
SOLUTION_SPECIES
H+ = H+
Na+ = Na+; -Vm 1 2 3
H2O = OH- + H+
  log_k -10; delta_h 99
  -analytic -14   # goes first, "quoted"
2H2O = O2 + 4 H+ + 4e-; log_k -86
PHASES
Hydrohalite
  NaCl:2H2O = Na+ + Cl- + 2 H2O
  log_k 1.2; -delta_H 2 kcal
Caustic
  NaOH + H+ - H2O = Na+
  log_k 20; delta_h -100
Other
  NaBr = Na+ + Br-
  log_k 2
Odd
  NaCl = Na+ + Cl-
  -add_logk something 1
PITZER
-MacInnes false
-B0
  Cl- Na+ 0.07 10 0.1 1e-3 1e-6 100
  Br- Na+ 0.09
-PSI
  Na+ H+ Cl- -0.004
END
this is not read
"""


@pytest.fixture(scope="module")
def brine():
    pytest.importorskip("phreeqc", reason="needs the package phreeqc")
    return brines.brine_system()


def test_constants_and_omissions_of_a_small_database():
    text, left_out = convert_database("small.dat", SMALL, ["na", "Cl"])
    system = reactnet.parse(text)
    assert system.solids == ("Hydrohalite", "Caustic") and "Br" not in text
    names = [
        "pK(K_OH-)",
        "pK(K_Hydrohalite(s))",
        "dH_reaction(K_Hydrohalite(s))",
        "dH_reaction(K_Caustic(s))",
    ]
    row = system.solve({"T [K]": 298.15, "Na+ [mol/kg]": 1, "Cl- [mol/kg]": 1}, properties=names).iloc[0]
    assert row.iloc[-4:].tolist() == pytest.approx([14, -1.2, 8.368, -100], rel=1e-5)
    for phrase in ("redox reactions: O2", "-add_logk: Odd", "molar volumes"):
        assert phrase in "; ".join(left_out) and phrase in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PITZER", "SIT", "the SIT model"),
        ("PITZER", "RATES", "ion association"),
        ("log_k 1.2", "log_k 1,2", "small.dat:19.*not a number"),
        ("log_k 1.2", "log_k 1e999", "finite"),
        ("log_k 1.2;", "-analytic 1 0 \\\n 300;", "continued with"),
        ("2 kcal", "2 eV", "unit of delta_h"),
        ("+ 2 H2O", "+ 2000 H2O", "beyond the limits"),
        ("+ 2 H2O", "+ H2O " * 30, "1 to 20 terms"),
        ("-PSI", "-MU", "has no MU"),
        ("-PSI", "-OMEGA", "no section"),
        ("PHASES", "INCLUDE$ other.dat", "includes other files"),
        ("PHASES", "\n" * 100_000, "limits are"),
        ("Na+ + Cl- + 2", "Na+ + 2", "no valid system"),
        ("Cl Cl- 0", "F F- 0", "no element 'Cl'"),
    ],
    ids=lambda text: text[:12],
)
def test_what_cannot_be_converted_is_refused_with_the_reason(old, new, message):
    with pytest.raises(InputError, match=message):
        convert_database("small.dat", SMALL.replace(old, new), ["Na", "Cl"])


def test_a_mutated_database_converts_or_is_refused():
    generator, outcomes = random.Random(17), set()
    words = SMALL.replace("\n", " \n ").split(" ")
    noise = [*words, "=", ";", "#", '"', "-", "0", "1e308", "\x00", "\u2028", "$x", "(g)", "X(g)", "9" * 400]
    for _ in range(300):
        mutated = list(words)
        for _ in range(generator.randint(1, 4)):
            place = generator.randrange(len(mutated))
            mutated[place : place + generator.randint(0, 2)] = generator.choices(
                noise, k=generator.randint(0, 2)
            )
        try:
            text, _ = convert_database("small.dat", " ".join(mutated), ["Na", "Cl"])
        except InputError:
            outcomes.add("refused")
        else:
            assert "activity pitzer" in reactnet.parse(text).text
            outcomes.add("converted")
    assert outcomes == {"refused", "converted"}


def test_the_command_writes_a_file_and_reads_latin_1(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.dat").write_bytes(SMALL.replace("goes first", "25 °C").encode("latin-1"))
    assert main(["new", "--from", "own.dat", "--elements", "Na,Cl", "-o", "brine.rxn"]) == 0
    assert "25 °C" in reactnet.load("brine.rxn").text and "redox" in capsys.readouterr().err
    assert main(["new", "--from", "own.dat"]) == 2 and "Na, Cl, Br" in capsys.readouterr().err
    assert main(["new", "--from", "MEA", "--elements", "Na"]) == 2


@pytest.mark.parametrize("name", ["pitzer.dat", "frezchem.dat", "ColdChem.dat"])
def test_each_pitzer_database_gives_phreeqcs_activities(name):
    program = pytest.importorskip("phreeqc", reason="needs the package phreeqc").Phreeqc()
    program.LoadBuiltInDatabase(name)
    solution = "SOLUTION 1; temp 5; units mol/kgw; pH 7 charge; Na 2; Mg 0.5; Cl 2.6; S(6) 0.2"
    assert not program.RunString(
        f"SELECTED_OUTPUT; -high_precision true; -si Halite Epsomite\n{solution}\nEND"
    )
    theirs = program.GetSelectedOutput()
    system = reactnet.parse(convert_database(*find_database(name), ["Na", "Mg", "Cl", "S"])[0])
    amounts = {"Na+ [mol/kg]": 2, "Mg+2 [mol/kg]": 0.5, "Cl- [mol/kg]": 2.6, "SO4-2 [mol/kg]": 0.2}
    ours = system.solve({"T [K]": 278.15} | amounts).iloc[0]
    for solid in ("Halite", "Epsomite"):
        assert ours[f"SI({solid})"] == pytest.approx(theirs[f"si_{solid}"][0], abs=1e-3)


@pytest.mark.parametrize("precipitating", [False, True])
def test_200_brines_agree_with_phreeqc(brine, precipitating):
    table, solids = brines.random_brines(200, 1), brine.solids * precipitating
    ours = brine.solve(table, solids=solids)
    gaps = brines.differences(ours, brines.phreeqc_job(table, brine.solids, solids)())
    assert gaps["pH"] < 0.005 and gaps["index"] < 0.005 and gaps["molality"] < 0.01 and gaps["solid"] < 0.01
    assert not precipitating or (ours.filter(like="solid(") > 0).any().sum() > 8


def test_brines_with_a_gas_and_a_solid(brine):
    """The expected values are PHREEQC 3.8.6's, with its pitzer.dat."""
    system = reactnet.parse(brine.text + "reagent K2CO3 = 2 K+ + CO3-2")

    def solved(state, solids=()):
        return system.solve({"T [K]": 298.15} | state, solids=solids, properties=["water_activity"]).iloc[0]

    def has(row, ph, amounts):
        assert row["pH"] == pytest.approx(ph, abs=3e-4)
        assert row[list(amounts)].to_dict() == pytest.approx(amounts, rel=5e-4)

    row = solved({"T [K]": 313.15, "NaCl [mol/kg]": 4, "P_CO2 [atm]": 0.99524})
    has(row, 3.5151, {"m(CO2) [mol/kg]": 0.012452, "water_activity": 0.85022})
    row = solved({"Na2CO3 [mol/kg]": 2, "P_CO2 [atm]": 0.99447}, ["Nahcolite", "Kalicinite"])
    has(row, 7.5685, {"solid(Nahcolite) [mol/kg]": 2.7935, "m(HCO3-) [mol/kg]": 1.2123})
    row = solved({"K2CO3 [mol/kg]": 3.101, "CO2 [mol/kg]": 2.4808}, ["Nahcolite", "Kalicinite"])
    has(row, 8.8661, {"solid(Kalicinite) [mol/kg]": 1.9866, "m(HCO3-) [mol/kg]": 3.1091})
    sea = {
        "NaCl": 0.4297,
        "Na2SO4": 0.0282,
        "KCl": 0.0102,
        "CaCl2": 0.0103,
        "MgCl2": 0.0528,
        "NaHCO3": 0.0023,
    }
    row = solved({f"{x} [mol/kg]": m for x, m in sea.items()} | {"P_CO2 [atm]": math.pow(10, -3.4)})
    has(row, 8.2680, {"SI(Calcite)": 0.7557, "SI(Gypsum)": -0.6645})
