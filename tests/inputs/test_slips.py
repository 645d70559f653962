"""System files that are valid, but probably not what was meant."""

import pytest

import reactnet
from reactnet import SystemFileError, language
from reactnet.cli import main

STATE = {"T [K]": 298.15, "P_CO2 [kPa]": 10}
B = "amine B\n  formula C5H13NO2\n"


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (B + "reaction BH+ = B + H+\n  ln K = 8.883", "given as ln K is a pK, it would be 8.88"),
        (B + "reaction BH+ = B + H+\n  ln K = -8.883", "given as ln K is a log10 K, it would be 8.88"),
        (B + "reaction BH+ = B + H+\n  pK = 20.45", "is a ln K, it would be 8.88"),
        (B + "reaction BH+ = B + H+\n  K = 8.883", "given as K is a pK, it would be 8.88"),
        (B + "reaction B + H+ = BH+\n  pK = 8.5", "backwards, or the sign is wrong, it would be 8.5"),
        (B + "reaction BH+ + OH- = B + H2O\n  pK = 5.5", "backwards, or the sign is wrong, it would be 8.5"),
        ("solute HA\nreaction A- + H+ = HA\n  pK = 4.2", "backwards, or the sign is wrong, it would be 4.2"),
        (B + "reaction BH+ = B + H+\n  ln K = -20 + 5000*(1/T - 1/298.15)", "-41.6 kJ/mol.*the sign"),
        (B + "reaction BH+ = B + H+\n  ln K = -20 - 42000*(1/T - 1/298.15)", "349 kJ/mol.*the unit"),
        (B + "  density 1.0966\nreaction BH+ = B + H+\n  pK = 9", "density of B.*g/mL"),
        (B + "  heat_capacity 2.3\nreaction BH+ = B + H+\n  pK = 9", r"J/\(g K\)"),
        (B + "  heat_of_vaporisation 60000\nreaction BH+ = B + H+\n  pK = 9", "in J/mol"),
        (B, "binds no gas"),
        ("solute NaOH", "'reagent NaOH = Na"),
        ("amine SAR-\nreaction SARH = SAR- + H+\n  pK = 10", "no solute has the opposite charge"),
        ("reaction CO2(g) = CO2\n  log10 K = -1.47", "taken as a dissolved species"),
        ("solute Ca+2\nreaction CaCO3(S) = Ca+2 + CO3-2\n  pK = 8.48", r"For a solid, write CaCO3\(s\)"),
        (
            "reagent NaOH = Na+ + OH-\n  molar_mass 58",
            "58 g/mol, and is used, but its formula .* gives 39.99",
        ),
        ("solute Tos-\n  molar_mass 171\nreagent KTos = K+ + Tos-\n  molar_mass 171", "into gives 210"),
        (B + "reaction BH+ = B + H+\n  pK = 9\nspecies BH+\n  molar_mass 12", "C5H14NO2 gives 120"),
        ("reagent NaOH.H2O = Na+ + OH- + H2O", "water of the reagent NaOH.H2O does not join"),
        ("pair H2O CO2\n  tau_ij = 1", "the activity model is ideal"),
        ("parameter forgotten = 3", "No effect on the result: forgotten"),
    ],
)
def test_solve_names_the_likely_slip(system, text, remark):
    with pytest.warns(reactnet.ReactnetWarning, match=rf"<text>:\d+: .*{remark}"):
        system("carbon", text).solve(STATE)


@pytest.mark.parametrize(
    "text",
    [
        B + "reaction B + H+ = BH+\n  log10 K = 8.5",
        B + "reaction B + H2O = BH+ + OH-\n  pK = 5.5",
        B + "reaction BH+ = B + H+\n  pK = 9.7\nreaction BH2+2 = BH+ + H+\n  pK = 3",
        "solute HCl\nreaction HCl = H+ + Cl-\n  pK = -7",
        "solute NaOH\nreaction NaOH = Na+ + OH-\n  ln K = 20",
        "solute Na+\nsolute Cl-",
        "reagent NaOH = Na+ + OH-\n  molar_mass 40",
        "activity davies\nreagent NaOH.H2O = Na+ + OH- + H2O",
    ],
)
def test_sound_files_pass(system, heard, text):
    assert heard(system("carbon", text).solve, STATE)[1] == []


def test_no_shipped_system_has_a_slip_but_the_known_one_of_mda():
    slips = {name: language.likely_slips(language.load_file(name)) for name in language.shipped_systems()}
    (known,) = slips.pop("amines/MDA")
    assert "is below its second" in known
    assert len(slips) > 30 and not any(slips.values()), slips


def test_salts_whose_ions_are_not_declared_are_refused_for_that(system):
    salts = """solute Na2HPO4
solute KH2PO4
reaction Na2HPO4 = 2 Na+ + HPO4-2
  ln K = 20
reaction KH2PO4 = K+ + H2PO4-
  ln K = 20
"""
    acid = "reaction H2PO4- = HPO4-2 + H+\n  pK = 7.2\n"
    with pytest.raises(SystemFileError, match="reagent Na2HPO4 = 2 Na"):
        system(salts, acid)
    ions = {"Na+ [mol/kg]": 0.06, "K+ [mol/kg]": 0.02, "HPO4-2 [mol/kg]": 0.05}
    result = system("solute Na+\nsolute K+\nsolute HPO4-2", acid).solve({"T [K]": 298.15} | ions)
    assert result["pH"][0] == pytest.approx(7.376, abs=5e-4)


def test_placeholders_are_named_until_they_are_replaced(heard, tmp_path, capsys):
    template = reactnet.parse(language.template({"X": "tertiary"}))
    state = {"T [K]": [300, 300, 330, 330], "X [wt%]": 30, "P_CO2 [kPa]": [5, 50, 5, 50]}
    result, (message,) = heard(template.solve, state)
    assert "the molar_mass of X = 120" in message and "lnKa_X = -19.5" in message
    synthetic = state | {"loading [mol/mol]": 0.9 * result["loading [mol/mol]"]}
    fit, (message,) = heard(reactnet.fit, template, synthetic)
    assert "molar_mass" in message and "lnKa_X" not in message
    assert not any(
        "PLACEHOLDER" in line for line in fit.system.text.splitlines() if line.startswith("parameter")
    )
    fit.system.save(tmp_path / "x.rxn")
    assert main(["check", str(tmp_path / "x.rxn")]) == 0 and "molar_mass of X" in capsys.readouterr().err
    edited = fit.system.text.replace("molar_mass 120", "molar_mass 119.2").replace(
        "density 1000", "density 1040"
    )
    assert heard(reactnet.parse(edited).solve, state)[1] == []


def test_a_fit_judges_the_fitted_value_and_not_the_starting_one(system, heard):
    model = system("carbon", B, "reaction BH+ = B + H+\n  pK = a\nparameter a = 4.5 fit")
    table = {"T [K]": 298.15, "B [mol/kg]": 2, "P_CO2 [kPa]": [10, 10.1]}
    assert heard(reactnet.fit, model, table | {"loading [mol/mol]": 0.38})[1] == []
    (message,) = heard(reactnet.fit, model, table | {"loading [mol/mol]": 0.005})[1]
    assert message.startswith("As fitted") and "pKa" in message


@pytest.mark.parametrize("count", [1, 5000])
@pytest.mark.parametrize(
    ("tau", "fraction", "splits"),
    # The water is too active; the amine is; neither is, but G curves downwards; and a stable liquid.
    [(3, 0.3, True), (3, 0.1, True), (1.3, 0.5, True), (0.3, 0.5, False)],
)
def test_a_liquid_that_would_split_is_reported(heard, tau, fraction, splits, count):
    pair = f"pair H2O B\n  tau_ij = {tau}\n  tau_ji = {tau}"
    model = reactnet.parse(f"activity enrtl\n{B}  dielectric_constant 22\n  density 1040\n{pair}")
    _, messages = heard(model.solve, {"T [K]": 298.15, "B [mol/mol]": [0.001] * (count - 1) + [fraction]})
    assert any("would split" in x for x in messages) == splits
