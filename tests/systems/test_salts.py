"""The library's salts and piperazine's hexahydrate, against their studies and their stated errors."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import reactnet
from reactnet.base.errors import InputError
from reactnet.cli import main
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.stream import require_streams, stream_of
from reactnet.equilibrium.solving.stream_state import solve_stream
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

MANUAL = (Path(__file__).parents[2] / "docs" / "how-to" / "add-salts.md").read_text(encoding="utf-8")
INDEX = "SI(PZ.6H2O)"


@pytest.fixture(scope="module")
def piperazine():
    return reactnet.load("PZ")


def test_the_liquidus_of_piperazine(piperazine):
    data = reactnet.read_data("salts/pz_liquidus", where=["PZ<=60wt%"])
    found = piperazine.solve({"PZ [wt%]": data["PZ [wt%]"], "loading": 0, INDEX: 0}, adjust=["T"])
    assert len(data) == 17 and (found["status"] == "ok").all()
    assert np.abs(found["T [K]"] - data["T [K]"]).mean() < 3


def test_the_hexahydrate_has_the_constant_that_its_study_gives(piperazine):
    state, refitted = (
        {"T [K]": [280, 320], "PZ [wt%]": 20, "loading": 0},
        reactnet.run_study("salts/hexahydrate"),
    )
    np.testing.assert_allclose(piperazine.solve(state)[INDEX], refitted.system.solve(state)[INDEX], atol=1e-3)


def test_cold_lean_piperazine_is_warned_of_and_crystallises_to_its_liquidus(piperazine):
    state = {"T [K]": 293.15, "PZ [wt%]": 40, "loading": [0, 0.8]}
    with pytest.warns(reactnet.ReactnetWarning, match="1 of 2 rows.*supersaturated with PZ.6H2O"):
        piperazine.solve(state)
    slurry = piperazine.solve(state, solids="all", properties=["PZ"])
    solid = slurry["solid(PZ.6H2O) [mol/kg]"][0]
    left = (slurry["PZ [mol/kg]"][0] - solid) / (1 - 6 * 0.018015 * solid)
    saturated = piperazine.solve({"T [K]": 293.15, "loading": 0, INDEX: 0}, adjust=["PZ"])
    assert left == pytest.approx(saturated["PZ [mol/kg]"][0], rel=1e-4)


def test_piperazine_solidifies_almost_wholly_on_either_side_of_its_hydrate(piperazine):
    """The lever rule, with the liquid that is left on the liquidus. The hydrate has 44.35 wt%."""
    state = {"T [K]": 315, "PZ [wt%]": [43, 44, 44.3, 44.4, 46], "loading": 0}
    slurry = piperazine.solve(state, solids="all", properties=["PZ"])
    assert (slurry["status"] == "ok").all()
    solid = slurry["solid(PZ.6H2O) [mol/kg]"]
    water = chemistry_of(piperazine).species["H2O"].molar_mass / 1000
    left = (slurry["PZ [mol/kg]"] - solid) / (1 - 6 * water * solid)
    assert (solid > 7).all() and (left[:3] < 9).all() and (left[3:] > 10).all()
    liquid = piperazine.solve({"T [K]": 315, "PZ [mol/kg]": left, "loading": 0})
    np.testing.assert_allclose(liquid[INDEX], 0, atol=1e-8)


def test_an_amine_without_data_on_solids_says_so():
    with pytest.raises(InputError, match="no data on solids"):
        reactnet.load("AMP").solve({"T [K]": 298.15, "AMP [wt%]": 30, "loading": 0.4}, solids="all")


@pytest.mark.parametrize("salt", ["K2CO3", "NaGly", "KSer"])
def test_a_salt_is_its_study_and_has_the_errors_of_the_manual(shared, salt):
    study = reactnet.load_study(f"salts/{salt}", data_folder=shared / "data")
    shipped = study.evaluate().set_index("source")["log error [%]"]
    stated = dict(re.findall(rf"\| {salt} \| (\S+) \|.*\| (\d+) \| \d+ \|\n", MANUAL))
    assert {source: str(round(error)) for source, error in shipped.items()} == stated
    np.testing.assert_allclose(study.run().errors["log error [%]"], shipped, rtol=0.05)


def test_an_absent_salt_or_ion_changes_neither_a_result_nor_its_interval():
    state = {"T [K]": 313.15, "MEA [wt%]": 30, "loading": 0.45}
    names = ["P_CO2 [kPa]", "P_CO2 low [kPa]", "P_CO2 high [kPa]"]
    salted = reactnet.parse("use MEA\nuse K2CO3\nuse KSer\nuse NaGly\nuse chloride").solve(
        state, interval=0.9
    )
    np.testing.assert_allclose(
        salted[names], reactnet.load("MEA").solve(state, interval=0.9)[names], rtol=1e-6
    )


def test_an_ion_joins_when_a_table_or_a_reagent_mentions_it():
    state, plain = {"T [K]": 313.15, "MDEA [mol/kg]": 4, "P_CO2 [kPa]": 10}, reactnet.load("MDEA")
    ions = {"Na+ [mol/kg]": 0.1, "K+ [mol/kg]": 0.5, "Cl- [mol/kg]": 0.6}
    used = reactnet.parse("use MDEA\nuse sodium\nuse potassium\nuse chloride").solve(state | ions)
    weighed = reactnet.parse("use MDEA\nreagent NaCl = Na+ + Cl-\nreagent KCl = K+ + Cl-")
    for joined in (
        plain.solve(state | ions),
        weighed.solve(state | {"NaCl [mol/kg]": 0.1, "KCl [mol/kg]": 0.5}),
    ):
        assert joined["pH"][0] == pytest.approx(used["pH"][0], abs=1e-10)
    assert "m(K+) [mol/kg]" not in plain.solve(state | {"K": 3, "k [1/s]": 2})


@pytest.mark.parametrize(
    "equation", ["KOH=K+ + OH-", "KOH = K+(aq) + OH-", "KOH = K^+ + OH-", "KOH = K+1 + OH-"]
)
def test_an_ion_brings_its_fitted_pairs_however_a_reagent_spells_it(equation):
    state = {"T [K]": 353.15, "KOH [mol/kg]": 4, "loading": 0.7}
    found, usual = (
        reactnet.parse(f"use aqueous_amine\nreagent {x}").solve(state)["P_CO2 [kPa]"][0]
        for x in (equation, "KOH = K+ + OH-\nuse potassium")
    )
    assert found == pytest.approx(usual, rel=1e-9)


def test_a_column_of_an_element_is_pointed_to_its_ion():
    with pytest.warns(reactnet.ReactnetWarning, match=r"ignored. Did you mean 'Na\+'"):
        reactnet.load("MDEA").solve({"T [K]": 313, "MDEA [wt%]": 30, "loading": 0.3, "Na [mol/kg]": 0.1})


def test_only_an_energy_balance_warns_of_the_heat_capacity_of_strong_potash(tmp_path, recwarn):
    assert main(["new", "--from", "K2CO3", "-o", str(tmp_path / "copy.rxn")]) == 0
    potash, solvent = reactnet.load(tmp_path / "copy.rxn"), {"K2CO3 [wt%]": 25}
    stripped = {"rich_loading": 0.7, "lean_loading": 0.4, "P_system [kPa]": 120, "approach [K]": 10}

    def warns(calculation, state, **options):
        recwarn.clear()
        calculation(solvent | state, **options)
        return any("the heat capacity of K2CO3" in str(item.message) for item in recwarn)

    assert warns(potash.solve, {"loading": 0.5, "T [K]": 350}, properties=["Cp"])
    assert warns(potash.flash, {"loading": 0.5, "T_feed [K]": 393, "P_system [kPa]": 100})
    assert warns(partial(reactnet.stripper, potash), stripped)
    assert not warns(potash.solve, {"loading": 0.5, "T [K]": 350, "K2CO3 [wt%]": 5}, properties=["Cp"])
    assert not warns(potash.solve, {"loading": 0.5, "T [K]": 350})
    assert not warns(potash.flash, {"loading": 0.5, "T [K]": 375, "P_system [kPa]": 100})


def test_an_ion_adds_its_standard_heat_capacity():
    """Per mole of dilute KCl it is 21.8 - 136.4 J/K, and a little more from the Debye-Hueckel term."""
    system = reactnet.parse("use aqueous_amine\nreagent KCl = K+ + Cl-")
    state = {"T [K]": 298.15, "KCl [mol/kg]": [0, 1e-3], "CO2 [mol/kg]": 0}
    water, brine = system.solve(state, properties=["Cp"])["Cp [J/(g K)]"]
    assert (brine * (1000 + 0.07455) - water * 1000) / 1e-3 == pytest.approx(21.8 - 136.4, abs=2)


def test_potash_cools_as_it_flashes_and_an_amino_acid_salt_asks_for_its_heat_capacity():
    feed = {"T_feed [K]": 393.15, "loading": 0.5, "P_system [kPa]": 100}
    assert 368 < reactnet.load("K2CO3").flash(feed | {"K2CO3 [wt%]": 25})["T [K]"][0] < 378
    with pytest.raises(InputError, match="'heat_capacity' of Gly-"):
        reactnet.load("NaGly").flash(feed | {"NaGly [wt%]": 20})
    given = reactnet.parse("use NaGly\nspecies Gly-\n  state aqueous\n  heat_capacity 0")  # synthetic
    assert given.flash(feed | {"NaGly [wt%]": 20})["status"][0] == "ok"


def test_the_interval_of_sodium_glycinate_is_as_wide_as_its_data_disagree(shared):
    data = reactnet.read_data(shared / "data/external/collected/nagly_co2_vle.csv")
    measured = data.pop("P_CO2 [kPa]")
    found = reactnet.load("NaGly").solve(data, interval=0.9)
    assert measured.between(found["P_CO2 low [kPa]"], found["P_CO2 high [kPa]"]).mean() > 0.85


@pytest.mark.parametrize("potassium", [{"K+ [mol/kg]": 4}, {"KOH [mol/kg]": 4}, {"K2CO3 [mol/kg]": 2}])
def test_a_loading_per_alkalinity_counts_potassium_and_both_nitrogens(potassium):
    system = reactnet.parse("use PZ\nuse K2CO3\nreagent KOH = K+ + OH-")
    state = {"T [K]": 313.15, "PZ [mol/kg]": 2, "loading [mol/mol alkalinity]": 0.55} | potassium
    assert system.solve(state, properties=["CO2"])["CO2 [mol/kg]"][0] == pytest.approx(0.55 * (4 + 2 * 2))


def test_salts_are_screened_beside_amines():
    ranked = reactnet.screen(["K2CO3", "KSer", "PZ"], total="20wt%", step="10wt%", workers=1)
    assert set(ranked["blend"]) == {"K2CO3+KSer", "K2CO3+PZ", "KSer+PZ"} and (ranked["status"] == "ok").all()


def test_a_stream_of_piperazine_has_no_solid_and_one_of_reagents_is_refused(piperazine):
    stream = stream_of(phases_of(chemistry_of(piperazine)))
    assert solve_stream(stream, [313.15, 100, 1e-8, 55, 2, 1, 0], []) is not None
    with pytest.raises(InputError, match="no reagents"):
        require_streams(phases_of(chemistry_of(reactnet.load("KSer"))))


@pytest.mark.parametrize(
    ("added", "evidence"),
    [("reaction SerH(s) = SerH\n  pK = -1", "measured"), ("pair K+ Ser-\n  beta 0.1", "estimated")],
)
def test_a_further_pair_voids_the_evidence_of_a_salt_and_a_solid_does_not(added, evidence):
    state = {"T [K]": 313.15, "KSer [wt%]": 14.3, "loading": 0.5}
    assert reactnet.parse(f"use KSer\n{added}").solve(state, interval=0.9)["evidence"][0] == evidence
