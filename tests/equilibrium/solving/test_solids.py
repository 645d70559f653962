"""Solids, against closed forms, balances and finite differences. Most constants are synthetic."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest

import reactnet
from reactnet import language
from reactnet.base.errors import InputError, SystemFileError
from reactnet.cli import main
from reactnet.equilibrium.solving import precipitation
from reactnet.system import chemistry_of

pytestmark = pytest.mark.usefixtures("extrapolating")

ROOM = {"T [K]": 298.15}
CALCITE = "solute Ca+2\nreaction CaCO3(s) = Ca+2 + CO3-2\n  log10 K = -8.48\n"
LIME = ROOM | {"Ca+2 [mol/kg]": 0.01, "P_CO2 [kPa]": 0.04}
SALT = """
use water
reagent KCl = K+ + Cl-
reaction Ks: KCl(s) = K+ + Cl-
  ln K = a + b*(1/T - 1/300)
parameter a = 2 fit
parameter b = -2000 fit
"""
POTASH = """
use carbonate
activity davies
reagent K2CO3 = 2 K+ + CO3-2
species K+
  heat_capacity 20
reaction KHCO3·2H2O(s) = K+ + HCO3- + 2 H2O
  ln K = -2.5 - 2500*(1/T - 1/298.15)
"""
HYDRATE = "KHCO3.2H2O"
WATER_MASS = 0.018015


def solubility(temperature):
    return np.exp(1 - 1000 * (1 / np.asarray(temperature) - 1 / 300))


@pytest.fixture(scope="module")
def lime(textbook):
    return reactnet.parse(textbook.text + CALCITE)


@pytest.fixture(scope="module")
def salt():
    return reactnet.parse(SALT)


@pytest.fixture(scope="module")
def potash():
    return reactnet.parse(POTASH)


def test_a_solid_is_no_dissolved_species_and_supersaturation_is_warned_of(lime):
    with pytest.warns(reactnet.ReactnetWarning, match="1 of 2 rows.*supersaturated with CaCO3"):
        result = lime.solve(LIME | {"Ca+2 [mol/kg]": [0.01, 0]})
    product = result["m(Ca+2) [mol/kg]"][0] * result["m(CO3-2) [mol/kg]"][0]
    assert result["m(Ca+2) [mol/kg]"][0] == pytest.approx(0.01)
    assert result["SI(CaCO3)"][0] == pytest.approx(np.log10(product) + 8.48)
    assert np.isnan(result["SI(CaCO3)"][1]) and lime.solids == ("CaCO3",)


@pytest.mark.parametrize("options", [{}, {"backend": "ipopt"}, {"method": "polynomial"}])
def test_calcite_precipitates_on_request(lime, options):
    result = lime.solve(LIME | {"Ca+2 [mol/kg]": [0.01, 1e-4, 0]}, solids=["CaCO3"], **options)
    assert result["status"].tolist() == ["ok"] * 3
    assert result["pH"][0] == pytest.approx(8.1980, abs=5e-5)
    assert result["m(Ca+2) [mol/kg]"][0] == pytest.approx(4.775e-4, abs=5e-8)
    assert result["solid(CaCO3) [mol/kg]"].tolist() == [pytest.approx(0.01 - 4.775e-4, abs=5e-8), 0, 0]
    assert result["SI(CaCO3)"][0] == pytest.approx(0, abs=1e-10) and result["SI(CaCO3)"][1] < 0


def test_the_stable_set_is_found_among_polymorphs_and_a_double_salt(lime):
    others = """
solute Mg+2
reaction Aragonite(s) = Ca+2 + CO3-2
  log10 K = -8.3
reaction Mg+2 + CO3-2 = MgCO3(s)
  log10 K = 7.8
reaction 2 CaMg(CO3)2(s) = 2 Ca+2 + 2 Mg+2 + 4 CO3-2
  log10 K = -34
reaction Mg(OH)2(s) = Mg+2 + 2 OH-
  log10 K = -11
"""
    system, random = reactnet.parse(lime.text + others), np.random.default_rng(3)
    table = {f"{x} [mol/kg]": 10 ** random.uniform(-5, 0, 500) for x in ("Ca+2", "Mg+2", "Na+", "CO2")}
    result = system.solve(ROOM | table, solids="all")
    assert (result["status"] == "ok").all()
    amounts = {x: result[f"solid({x}) [mol/kg]"].to_numpy() for x in system.solids}
    for name, amount in amounts.items():
        index = result[f"SI({name})"].to_numpy()
        assert (amount >= 0).all() and (index < 1e-9).all() and (np.abs(index[amount > 0]) < 1e-9).all()
        assert amount.any() == (name != "Aragonite")
    calcium = result["m(Ca+2) [mol/kg]"] + amounts["CaCO3"] + amounts["CaMg(CO3)2"]
    np.testing.assert_allclose(calcium, table["Ca+2 [mol/kg]"], rtol=1e-9)


@pytest.mark.parametrize("gas", ["CO2 [mol/kg]", "P_CO2 [kPa]"])
def test_substitution_and_newtons_method_each_find_the_same_slurry_alone(potash, gas, monkeypatch):
    table = {"T [K]": 300.0, "K2CO3 [mol/kg]": np.linspace(0.05, 1, 20), gas: 0.6}
    results = []
    for method in ("by_newton", "_by_substitution"):
        with monkeypatch.context() as patch:
            patch.setattr(precipitation, method, lambda *arguments: arguments[-2] * np.nan)
            results.append(potash.solve(table, solids="all").drop(columns="status"))
    amounts = results[0][f"solid({HYDRATE}) [mol/kg]"]
    assert 10 < (amounts > 0).sum() < 20 and not np.signbit(amounts).any()
    np.testing.assert_allclose(*results, rtol=1e-8, atol=1e-11, equal_nan=False)


def test_the_temperature_of_crystallisation_and_of_a_given_yield(salt):
    first = salt.solve({"KCl [mol/kg]": 4, "SI(KCl)": 0}, adjust=["T"])
    assert solubility(first["T [K]"][0]) == pytest.approx(4)
    crop = salt.solve({"KCl [mol/kg]": 4, "solid(KCl) [mol/kg]": 1}, adjust=["T"], solids="all")
    assert solubility(crop["T [K]"][0]) == pytest.approx(3)
    saturated = salt.solve({"T [K]": 330, "SI_KCl": 0}, adjust=["KCl"])
    assert saturated["KCl [mol/kg]"][0] == pytest.approx(solubility(330))


def test_a_ph_is_held_beside_a_solid(lime):
    row = lime.solve(LIME | {"pH": 8.6}, adjust=["Na+"], solids="CaCO3").iloc[0]
    carbonate = 0.04 / 3000 * 10 ** (2 * 8.6 - 6.35 - 10.33)
    assert row["m(Ca+2) [mol/kg]"] == pytest.approx(10**-8.48 / carbonate)


def test_a_solubility_product_is_fitted_to_saturated_solutions(salt, check_gradients):
    kelvins = np.linspace(280, 350, 8)
    data = {"T [K]": kelvins, "KCl [mol/kg]": solubility(kelvins), "SI(KCl)": 0.0}
    start = salt.with_parameters({"a": 1.7, "b": -1500})
    for target in ("SI(KCl)", "T"):
        assert reactnet.fit(start, data, target=target).system.parameters == pytest.approx(
            salt.parameters, rel=1e-5
        )
    check_gradients(salt, data, "T")


def test_an_index_that_is_met_exactly_still_determines_its_constant(textbook):
    system = reactnet.parse(textbook.text + CALCITE.replace("-8.48", "k") + "parameter k = -8 fit")
    data = LIME | {"Ca+2 [mol/kg]": [4.775e-4] * 2, "SI(CaCO3)": 0}
    result = reactnet.fit(system, data | {"B [mol/kg]": 0}, target="SI(CaCO3)", parameters=["k"])
    assert result.parameters["k"] == pytest.approx(-8.48, abs=1e-3)
    assert not [text for text in result.warnings if "no effect" in text or "cannot determine" in text]


def test_a_hydrate_takes_its_water_and_its_heat(potash):
    def solved(**changes):
        state = {"T [K]": 300.0, "K2CO3 [mol/kg]": 0.8, "CO2 [mol/kg]": 0.6} | changes
        asked = ["H_liquid", "Cp", "dH_differential", "dH_integral", "dH_clausius_clapeyron"]
        return potash.solve(state, solids="all", properties=asked).iloc[0]

    row = solved()
    solid, ions = (
        row[f"solid({HYDRATE}) [mol/kg]"],
        row[["m(HCO3-) [mol/kg]", "m(CO3-2) [mol/kg]", "m(OH-) [mol/kg]"]],
    )
    water = (1 + WATER_MASS * (0.8 - 3 * solid)) / (1 + WATER_MASS * ions.sum())
    assert solid > 0.5 and row["m(K+) [mol/kg]"] * water + solid == pytest.approx(1.6, rel=1e-6)
    warmer, cooler = (solved(**{"T [K]": 300 + x})["H_liquid [kJ/kg]"] for x in (0.01, -0.01))
    assert row["Cp [J/(g K)]"] == pytest.approx((warmer - cooler) / 0.02, rel=1e-6)
    more, less = (x * solved(**{"CO2 [mol/kg]": x})["dH_integral [kJ/mol]"] for x in (0.6001, 0.5999))
    assert row["dH_differential [kJ/mol]"] == pytest.approx((more - less) / 2e-4, rel=1e-5)
    # The slope of the pressure knows nothing of the enthalpy balance, and must give the same heat.
    assert row["dH_differential [kJ/mol]"] == pytest.approx(row["dH_clausius_clapeyron [kJ/mol]"], rel=2e-3)


def test_evaporation_crystallises_a_salt(salt):
    feed = {"KCl [mol/kg]": 2, "T [K]": 320, "headspace [L/kg]": [100, 9000]}
    result = salt.flash(feed, solids="all")
    left = result["water_left [kg/kg]"][1]
    assert result["solid(KCl) [mol/kg]"].tolist() == [0, pytest.approx(2 - left * solubility(320))]
    assert left < 0.5


def test_an_adiabatic_flash_with_a_solid_has_no_duty(potash):
    feed = {"K2CO3 [mol/kg]": 0.8, "loading": 0.9, "T_feed [K]": 320, "P_system [kPa]": 10}
    row = potash.flash(feed, solids="all").iloc[0]
    assert row["status"] == "ok" and row[f"solid({HYDRATE}) [mol/kg]"] > 0 and row["vapour [mol/kg]"] > 0
    again = potash.flash(feed | {"T [K]": row["T [K]"]}, solids="all", properties=["duty"])
    assert again["duty [kJ/kg]"][0] == pytest.approx(0, abs=1e-6)


def test_in_pyomo_a_solid_appears_and_dissolves_as_an_input_moves(salt):
    model = salt.to_pyomo({"KCl [mol/kg]": 4, "T [K]": 360}, None, solids="all")
    block = model.state[0]
    for temperature in (310, 350):
        block.T.fix(temperature)
        assert reactnet.solve_model(model).converged
        expected = max(0, 4 - solubility(temperature))
        assert pyo.value(block.result["solid(KCl)"]) == pytest.approx(expected, abs=1e-8)


def test_an_optimum_is_kept_from_crystallising(potash):
    with pytest.warns(reactnet.ReactnetWarning, match="in the absorber is supersaturated"):
        assert reactnet.cyclic_capacity(potash, {"K2CO3": 12})[f"rich_SI({HYDRATE})"][0] > 0
    limit = [f"SI({HYDRATE})<=0"]
    best = reactnet.optimize(
        potash,
        objective="per_kg",
        total=("1wt%", "12wt%"),
        constraints=limit,
        cycle=reactnet.Cycle("50C", 15, "110C", 5),
    )
    state = {"T [K]": 323.15, "P_CO2 [kPa]": 15, f"SI({HYDRATE})": 0}
    saturated = potash.solve(state, adjust=["K2CO3 [wt%]"])["K2CO3 [wt%]"][0]
    assert best.composition["K2CO3 [wt%]"] == pytest.approx(saturated, rel=1e-5)


def test_solids_are_derived_and_written(potash):
    text = potash.derive().text()
    assert f"{HYDRATE}(s) = K+ + HCO3- + 2 H2O" in text and f"SI({HYDRATE})" in text and "2500" in text
    assert "SI" in potash.derive().latex()
    chemistry = chemistry_of(potash)
    assert chemistry_of(reactnet.parse(language.to_text(chemistry))).solids == chemistry.solids


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reaction CaCO3.H2O(s) = Ca+2 + CO3-2\n  pK = 7", "H2O is missing"),
        ("reaction X(s) = Ca+2 + CO3-2\n  pK = 7\nspecies X(s)\n  formula MgCO3", "not balanced"),
        ("reaction X(s) = Ca+2 + HCO3-\n  pK = 7", "charge is 0 on the left"),
        ("reaction X(s) = CaCO3(s)\n  pK = 1", "several solids"),
        ("reaction CaCO3(s) + H+ = Ca+2 + HCO3-\n  pK = -2", "two reactions"),
        ("reaction X(s) = Mg+2 + CO3-2\n  pK = 7", "No reaction forms Mg"),
        ("reaction X(s) = Ca+2 + CO3-2\n  K from species", "must be stated"),
        ("solute X(s)", "is a solid"),
    ],
)
def test_mistakes_in_a_file_are_named(lime, text, message):
    with pytest.raises(SystemFileError, match=message):
        reactnet.parse(lime.text + text)


def test_mistakes_in_a_request_are_named(lime, salt, textbook):
    with pytest.raises(InputError, match="Did you mean 'CaCO3'"):
        lime.solve(LIME, solids=["CaCO4"])
    with pytest.raises(InputError, match="list of their names"):
        lime.solve(LIME, solids=True)
    with pytest.raises(InputError, match="no data on solids"):
        textbook.solve(ROOM | {"P_CO2 [kPa]": 1}, solids="all")
    with pytest.raises(InputError, match="holds it at 0"):
        salt.solve({"KCl [mol/kg]": 4, "SI(KCl)": 0}, adjust=["T"], solids="all")
    with pytest.raises(InputError, match="name it in solids"):
        salt.solve({"KCl [mol/kg]": 4, "solid(KCl) [mol/kg]": 1}, adjust=["T"])


def test_the_command_line_precipitates_and_takes_an_index(tmp_path, capsys):
    (path := tmp_path / "salt.rxn").write_text(SALT)
    assert main(f"solve {path} KCl=4mol/kg SI_KCl=0 --adjust T --format json".split()) == 0
    assert solubility(json.loads(capsys.readouterr().out)[0]["T [K]"]) == pytest.approx(4)
    assert main(f"solve {path} KCl=4mol/kg T=300K --solids KCl --format json".split()) == 0
    assert json.loads(capsys.readouterr().out)[0]["solid(KCl) [mol/kg]"] == pytest.approx(4 - np.e)
