"""Every column and option is used, is a label, or is named in a warning. All measurements are synthetic."""

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import InputError
from reactnet.cli import main

LOADING = "loading [mol/mol]"
SOLVENT = {"T [K]": 298.15, "B [mol/kg]": 2.0}
FITTED = (
    "amine B\n  molar_mass 119\nreaction K1: BH+ = B + H+\n  pK = a - 0.02*(T - 300)\nparameter a = 8 fit\n"
)


@pytest.mark.parametrize(
    "gas",
    [
        {"y_CO2": 0.1, "total pressure [kPa]": 100},
        {"y(CO2)": 0.1, "P_system [bar]": 1},
        {"CO2 (vol%)": 5, "P_system [kPa]": 200},
        {"pCO2 (ppm)": 1e5, "P_system [kPa]": 100, "P_total [kPa]": 50},
    ],
)
def test_a_fraction_with_a_pressure_specifies_the_gas(simple, heard, gas):
    row = heard(simple.solve, SOLVENT | gas)[0].iloc[0]
    assert row["P_CO2 [kPa]"] == pytest.approx(10)
    assert row[LOADING] == pytest.approx(0.3813, abs=5e-5)


def test_ppm_needs_a_pressure_and_no_hint_makes_it_one(simple):
    with pytest.raises(InputError, match="P_system=1atm") as error:
        simple.solve(SOLVENT | {"pCO2 (ppm)": 420})
    assert "kPa" not in str(error.value)
    result = simple.solve(SOLVENT | {"pCO2 (ppm)": 420, "P_system [atm]": 1})
    assert result["P_CO2 [kPa]"][0] == pytest.approx(0.04256, abs=5e-6)


def test_a_fraction_brings_in_a_second_gas(heard):
    state = {"T [K]": 313.15, "MDEA [wt%]": 40, "y_H2S": 0.02, "P_system [kPa]": 5000}
    result, messages = heard(reactnet.load("MDEA").solve, state)
    assert (result["P_H2S [kPa]"][0], result["P_CO2 [kPa]"][0], messages) == (pytest.approx(100), 0, [])


def test_rows_may_mix_fractions_and_pressures(simple):
    gas = {"y(CO2)": [0.1, np.nan, 1.5], "P_CO2 [kPa]": [np.nan, 20, np.nan], "P_system [kPa]": 100}
    result = simple.solve(SOLVENT | gas)
    assert list(result["P_CO2 [kPa]"][:2]) == pytest.approx([10, 20])
    assert result["status"][2] == "y(CO2) is above 1"


def test_a_fraction_yields_to_a_loading_unless_it_is_picked(simple, heard):
    state = SOLVENT | {"y(CO2)": 0.1, "P_system [kPa]": 100, LOADING: 0.2}
    result, (message,) = heard(simple.solve, state)
    assert result[LOADING][0] == 0.2 and "'y(CO2)' (CO2 is specified by loading)" in message
    result, messages = heard(simple.solve, state, given="y_CO2")
    assert (result[LOADING][0], messages) == (pytest.approx(0.3813, abs=5e-5), [])


def test_a_ph_with_nothing_to_adjust_is_named(system, heard):
    _, (message,) = heard(system("acid").solve, {"T [K]": 298.15, "HA [mol/kg]": 0.05, "pH": 4.2})
    assert "'pH' (it follows from the composition" in message


def test_a_liquid_above_its_stated_pressure_is_reported(simple, heard):
    _, messages = heard(simple.solve, SOLVENT | {LOADING: [0.1, 0.95], "P_system [kPa]": 50})
    assert any(
        "In 1 of 2 rows the liquid could not exist" in x and "P_system is 50 kPa" in x for x in messages
    )
    _, messages = heard(reactnet.cyclic_capacity, simple, {"B [mol/kg]": 2, "P_system [kPa]": 101})
    assert any("could not exist" in x for x in messages)


def test_labels_pass_without_a_word(simple, heard):
    labels = {"run": 3, "ID": 7, "source": "x", "operator": "N. N.", "sample no.": 12, "run C": 1, 5: 2.0}
    assert heard(simple.solve, SOLVENT | {LOADING: 0.2} | labels)[1] == []


@pytest.mark.parametrize("header", ["Na+", "NaOH", "temperature 2", "H2O", "stirring (rpm)", "m/g"])
def test_a_substance_a_condition_or_a_unit_is_no_label(simple, heard, header):
    (message,) = heard(simple.solve, SOLVENT | {LOADING: 0.2, header: 1.0})[1]
    assert f"'{header}'" in message


def test_an_ionic_amine_misses_its_counter_ion(system, heard):
    salt = system(
        "carbon", "amine SAR-\nsolute K+\nreaction K1: SARH = SAR- + H+\n  pK = a\nparameter a = 10 fit"
    )
    table = {"T [K]": 298.15, "SAR- [mol/kg]": 1, "P_CO2 [kPa]": [1, 10, 100], LOADING: [0.7, 0.9, 1.0]}
    assert any("no column for K+" in x for x in heard(reactnet.fit, salt, table)[1])
    assert not any("K+" in x for x in heard(reactnet.fit, salt, table | {"K+ [mol/kg]": 1})[1])


SPARE = {
    **{
        "P_system [kPa]": 900,
        "y(CO2)": 0.01,
        "y(H2O)": 0.03,
        "P_H2O [kPa]": 3,
        "P_N2 [kPa]": 80,
        "y_O2": 0.05,
    },
    **{"m(BH+) [mol/kg]": 0.3, "x(B)": 0.01, "HCO3- [mol/L]": 0.2, "NaCl [mol/kg]": 0.1, "Na+ [mol/kg]": 0.1},
    **{"density [kg/m3]": 1010, "dH_integral [kJ/mol]": -50, "Cp [J/(g K)]": 3.5, "water_activity": 0.9},
    **{"ionic_strength [mol/kg]": 0.5, "alkalinity": 2, "gamma(B)": 1.1, "H2O [wt%]": 70, "x_H2O": 0.9},
    **{
        "viscosity (mPa s)": 2,
        "t (min)": 30,
        "O2 (ppm)": 50,
        "T_feed [K]": 300,
        "flow_L/min": 2,
        "pK(K1)": 9,
    },
    **{"capacity [mol/kg solvent]": 1, "loading_H2S": 0.1, "CO2 fed": 0.4, "P_sat [kPa]": 3, "V/mL": 20},
    **{"PZ": 5, "salt": 0.1, "column 7": 40, "conc": 2},
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("command", ["solve", "evaluate", "fit", "capacity"])
def test_changing_a_numeric_column_changes_the_result_or_it_is_named(system, heard, command, seed):
    random, model = np.random.default_rng(seed), system("carbon", FITTED, "solute Cl-")
    table = {"B [mol/kg]": 2.0, "Cl- [mol/kg]": 0.1}
    if command != "capacity":
        gases = [{"P_CO2 [kPa]": 10}, {"P_total [kPa]": 20}, {"pH": 8}, {"y_CO2": 0.1, "P_total [bar]": 1}]
        table |= {"T [K]": 300.0} | gases[seed % 4] | ({} if command == "solve" else {LOADING: 0.4})
    table |= {str(name): SPARE[name] for name in random.choice(list(SPARE), 5, replace=False)}
    if "y_CO2" in table:
        table.pop("y(CO2)", None)
    table = {header: value * random.uniform(0.98, 1.02, 3) for header, value in table.items()}
    calculate = {
        "solve": lambda x: model.solve(x)[["pH", LOADING]].to_numpy(),
        "evaluate": lambda x: model.evaluate(x).aard,
        "fit": lambda x: reactnet.fit(model, x).parameters["a"],
        "capacity": lambda x: reactnet.cyclic_capacity(model, x)["rich_pH"].to_numpy(),
    }[command]
    before, messages = heard(calculate, table)
    for header, values in table.items():
        (canonical,) = reactnet.data.canonical_columns({header: values}, reactnet.system.chemistry_of(model))[
            0
        ]
        is_named = any(f"'{canonical}'" in message for message in messages)
        if not is_named or command == "solve":
            after, _ = heard(calculate, table | {header: values * 1.01})
            assert np.array_equal(before, after) == is_named, (header, messages)


def test_a_table_of_measurements_gets_one_line_at_most(shared, heard):
    for amine in ("MEA", "MDEA", "PZ"):
        model = reactnet.load(amine)
        table = reactnet.read_data(shared / f"data/external/{amine.lower()}_co2_vle.csv", model)
        _, messages = heard(model.evaluate, table.iloc[::10], "P_CO2")
        assert sum("No effect" in x for x in messages) <= 1 and len(messages) <= 2, messages


@pytest.mark.parametrize(("total", "count"), [(13, 0), (9, 1)])
def test_a_measured_total_pressure_passes_unless_it_contradicts_the_partial_one(simple, heard, total, count):
    table = SOLVENT | {"P_CO2 [kPa]": 10, "P_total [kPa]": total, LOADING: 0.4, "u(loading)": 0.01}
    assert len(heard(simple.evaluate, table)[1]) == count


def test_columns_that_another_data_set_fits_are_not_idle(system, heard):
    table = pd.DataFrame(SOLVENT | {"P_CO2 [kPa]": [1, 10, 90], LOADING: [0.1, 0.4, 0.8], "pH": [9, 8.6, 8]})
    model = system("carbon", FITTED)
    assert "'pH'" in heard(reactnet.fit, model, table)[0].warnings[0]
    assert heard(reactnet.fit, model, [reactnet.Dataset(table), reactnet.Dataset(table, "pH")])[1] == []


def test_weights_and_options_that_a_fit_does_not_read_are_named(system, heard):
    table = SOLVENT | {"P_CO2 [kPa]": [1, 10, 90], LOADING: [0.1, 0.4, 0.8], "weight": [1, 2, 3]}
    model = system("carbon", FITTED)
    (message,) = heard(reactnet.fit, model, table, loss_scale=0.2, generations=5)[1]
    assert all(f"'{name}'" in message for name in ("weight", "loss_scale", "generations"))
    assert heard(reactnet.fit, model, table, weights="weight")[1] == []


def test_compare_says_which_parameters_it_holds(system, heard):
    model = system("carbon", FITTED).text
    model = reactnet.parse(model.replace("pK = 6.35", "pK = c") + "\nparameter c = 6 fit")
    table = SOLVENT | {"T [K]": [300, 310, 320] * 2, "P_CO2 [kPa]": [5] * 3 + [50] * 3}
    table[LOADING] = [0.3, 0.25, 0.2, 0.7, 0.6, 0.5]
    for parameters, count in ((None, 1), ("c", 0)):
        _, messages = heard(reactnet.compare, model, table, "K1", "vant_hoff", folds=2, parameters=parameters)
        assert sum("c stay at the file's values" in x for x in messages) == count


@pytest.mark.parametrize(
    ("target", "columns", "given"),
    [
        ("Na+ [mol/kg]", {"P_CO2 [kPa]": 1}, None),
        ("B [wt%]", {"P_CO2 [kPa]": 1}, None),
        ("T", {"P_CO2 [kPa]": 1}, None),
        ("loading", {"CO2 [mol/kg]": 1, LOADING: 0.5}, "CO2"),
        ("capacity", {"capacity [mol/kg solvent]": 1, LOADING: 0.5}, "loading"),
    ],
)
def test_an_input_is_no_target(system, target, columns, given):
    with pytest.raises(InputError, match="only repeat it|is an input, so it can only be solved for"):
        system("carbon", "amine", "solute Na+").evaluate(
            SOLVENT | {"Na+ [mol/kg]": 0.1} | columns, target, given=given
        )


@pytest.mark.parametrize(
    ("target", "value", "echoes"),
    [("m(Na+)", 0.1, True), ("m(B + BH+)", 2, True), ("m(BH+)", 1, False), ("P_total", 104, True)],
)
def test_a_target_that_the_inputs_give_away_is_reported(system, heard, target, value, echoes):
    header = f"{target} [{'kPa' if target == 'P_total' else 'mol/kg'}]"
    table = SOLVENT | {"Na+ [mol/kg]": 0.1, "P_CO2 [kPa]": 100, header: value}
    _, messages = heard(system("carbon", "amine", "solute Na+").evaluate, table, target)
    assert any("echoes" in x for x in messages) == echoes


def test_a_pressure_measured_as_a_fraction_is_not_predicted_from_its_own_total(simple, heard):
    table = SOLVENT | {"y(CO2)": 0.1, "P_total [kPa]": 100}
    with pytest.raises(InputError, match="one more column"):
        simple.evaluate(table, "P_CO2")
    score, messages = heard(simple.evaluate, table | {LOADING: 0.3813}, "P_CO2")
    assert score.table["measured"][0] == pytest.approx(10) and score.aard < 0.1 and messages == []


def test_check_shows_the_account_and_a_repeated_option_is_named(simple, tmp_path, capsys):
    simple.save(path := tmp_path / "b.rxn")
    (table := tmp_path / "t.csv").write_text(
        "run,T [K],B [mol/kg],pCO2 (kPa),pH,loading [mol/mol]\n1,300,2,9,8,0.4"
    )
    assert main(["check", str(path), str(table), "--target", "P_CO2", "--target", "pH"]) == 0
    out, err = (" ".join(text.split()) for text in capsys.readouterr())
    assert "the target: pH" in out and "a label: run" in out
    assert "no effect: CO2 is specified by P_CO2: loading [mol/mol]" in out
    assert "'loading [mol/mol]' (CO2 is specified by P_CO2)" in err
    assert "--target is given 2 times" in err and "the last, 'pH'" in err


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("PZ", 5),
        ("pz", 5),
        ("Piperazine", 5),
        ("DETA", 5),
        ("amine conc", 2),
        ("column 3", 40),
        ("salt", 0.1),
    ],
)
def test_numbers_without_a_unit_are_named_unless_they_plainly_count(simple, heard, header, value):
    labels = {"YEAR": 2011, "RUN": 3, "table": 4.5, "cell": 2}
    (message,) = heard(simple.solve, SOLVENT | {LOADING: 0.2, header: value} | labels)[1]
    assert message.startswith(f"No effect on the result: '{header}' (") and message.count("'") == 2


def test_a_vapour_pressure_that_is_the_target_is_not_called_ignored(heard):
    table = {"T [K]": 400, "PZ [wt%]": 10, "P_sat(PZ) [kPa]": 60}
    score, messages = heard(reactnet.load("PZ").evaluate, table, "P_sat(PZ)")
    assert (score.points, messages) == (1, [])


@pytest.mark.parametrize(("pressure", "boils"), [(50, True), (5000, False)])
@pytest.mark.parametrize("command", [["check"], ["check", "--given", "loading"], ["fit"]])
def test_check_and_fit_also_name_a_liquid_above_its_pressure(
    system, tmp_path, capsys, command, pressure, boils
):
    system("carbon", FITTED).save(path := tmp_path / "b.rxn")
    rows = SOLVENT | {"P_CO2 [kPa]": [10, 300], LOADING: [0.38, 0.95], "P_system [kPa]": pressure}
    pd.DataFrame(rows).to_csv(table := tmp_path / "t.csv", index=False)
    assert main([*command, str(path), str(table)]) == 0
    assert ("In 1 of 2 rows the liquid could not exist" in capsys.readouterr().err) == boils


def test_check_takes_a_stated_pressure_before_the_constants_are_fitted(system, tmp_path, capsys):
    system("carbon", FITTED.replace("a - 0.02*(T - 300)\nparameter a = 8 fit", "fit vant_hoff")).save(
        path := tmp_path / "b.rxn"
    )
    (table := tmp_path / "t.csv").write_text("T [K],B [mol/kg],pCO2 [kPa],P_system [kPa]\n300,2,9,100")
    assert main(["check", str(path), str(table)]) == 0 and "states to solve" in capsys.readouterr().out
