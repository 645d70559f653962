import pickle

import numpy as np
import pandas as pd
import pytest

import reactnet

ROOM = {"T [K]": 298.15}
LOADING, PRESSURE, TOTAL, SODIUM = "loading [mol/mol]", "P_CO2 [kPa]", "P_total [kPa]", "Na+ [mol/kg]"


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            {PRESSURE: 1},
            {"adjust": "Na+"},
            r"Too few conditions: the unknowns are 1 \(Na\+\) and the conditions none",
        ),
        (
            {"pH": 8},
            {"adjust": "Na+"},
            r"unknowns are 2 \(Na\+, CO2\) and the conditions 1 \(pH\).*P_CO2 = 0",
        ),
        ({PRESSURE: 1, "pH": 8, TOTAL: 9}, {"adjust": "Na+"}, r"Too many conditions.* 2 \(pH, P_total\)"),
        ({PRESSURE: 1, "pH": 8}, {"adjust": "Na"}, "Did you mean 'Na\\+'"),
        ({PRESSURE: 1, "pH": 8}, {"adjust": "HCO3-"}, "not an input"),
        ({PRESSURE: 1, "pH": 8}, {"adjust": "Na+", "given": "P_total"}, "no such column"),
        ({PRESSURE: 1}, {"properties": ["vapour"]}, "property of a flash"),
    ],
)
def test_a_problem_that_is_not_square_lists_what_it_has(textbook, table, options, message):
    with pytest.raises(reactnet.InputError, match=message):
        textbook.solve({**ROOM, **table}, **options)


def test_a_total_pressure_alone_gives_no_boiling_point(textbook):
    with pytest.raises(reactnet.InputError, match="For a boiling point, specify the gas"):
        textbook.solve({TOTAL: 100})
    assert textbook.solve({"T [K]": [300, np.nan], TOTAL: 100})["status"].tolist() == ["ok", "T is missing"]


def test_given_picks_among_conditions_and_the_old_input_is_kept(textbook):
    known = textbook.solve({**ROOM, SODIUM: 0.02, PRESSURE: 1}, properties=["CO2"]).drop(
        columns=["status", LOADING]
    )
    state = textbook.solve(known.assign(**{SODIUM: 7.0}), adjust="Na+", given=["CO2", "m(CO3-2)"]).iloc[0]
    assert state[[SODIUM, f"measured {SODIUM}"]].tolist() == pytest.approx([0.02, 7])


def test_rows_may_use_different_conditions(textbook):
    known = textbook.solve({**ROOM, SODIUM: 0.02, PRESSURE: 1}, properties=["CO2"]).iloc[0]
    ph, carbon = known["pH"], known["CO2 [mol/kg]"]
    table = {
        **ROOM,
        PRESSURE: 1,
        "pH": [ph, np.nan, np.nan, ph],
        "CO2 [mol/kg]": [np.nan, carbon, np.nan, carbon],
    }
    states = textbook.solve(table, adjust="Na+")
    assert states[SODIUM][:2].tolist() == pytest.approx([0.02, 0.02])
    assert [text.split(":")[0] for text in states["status"][2:]] == [
        "too few conditions",
        "too many conditions",
    ]


def test_the_unknown_comes_in_the_unit_asked_for(textbook):
    ph = textbook.solve({**ROOM, "B [wt%]": 10, "HA [wt%]": 3, LOADING: 0.1})["pH"]
    state = textbook.solve({**ROOM, "HA [wt%]": 3, LOADING: 0.1, "pH": ph}, adjust="B [wt%]").iloc[0]
    assert state["B [wt%]"] == pytest.approx(10)


def test_an_empty_table_gives_an_empty_result(textbook):
    assert textbook.solve({**ROOM, PRESSURE: 1, "pH": []}, adjust="Na+").empty


@pytest.fixture(scope="module")
def ph_stat(textbook):
    """Synthetic: the base that holds a pH, and the carbon that is then absorbed, for a pKa of 9.1."""
    table = {**ROOM, "B [mol/kg]": 0.5, PRESSURE: 0.1, "pH": np.linspace(9.7, 10.2, 6)}
    solved = textbook.with_parameters({"pKb": 9.1}).solve(table, adjust="Na+")
    assert (solved["status"] == "ok").all()
    return solved[[*table, SODIUM, LOADING]]


def test_a_target_that_is_an_input_is_solved_for(textbook, ph_stat):
    data = ph_stat.drop(columns=LOADING)
    assert textbook.evaluate(data, "Na+").aard > 1
    assert textbook.with_parameters({"pKb": 9.1}).evaluate(data, "Na+").aard < 1e-8


def test_rows_out_of_reach_are_counted_together(textbook, ph_stat):
    data = ph_stat.drop(columns=LOADING).assign(
        pH=[2, 3, 9.7, 9.8, 9.9, 10], **{PRESSURE: np.linspace(0.1, 0.2, 6)}
    )
    with pytest.warns(reactnet.ReactnetWarning, match="2 rows have no prediction"):
        assert textbook.evaluate(data, "Na+").unsolved == {"infeasible: a condition cannot be met": 2}


@pytest.mark.parametrize("method", ["least_squares", "ipopt", "two_step"])
def test_a_constant_is_fitted_through_an_unknown(textbook, ph_stat, method):
    result = reactnet.fit(textbook, ph_stat.drop(columns=LOADING), "Na+", method)
    assert result.parameters["pKb"] == pytest.approx(9.1, abs=1e-6)
    assert pickle.loads(pickle.dumps(result)).aard < 1e-4


def test_a_data_set_and_a_study_take_adjust(textbook, ph_stat, tmp_path):
    protonated = 0.5 / (1 + 10 ** (ph_stat["pH"] - 9.1))
    data = ph_stat.drop(columns=[SODIUM, LOADING]).assign(**{"m(BH+) [mol/kg]": protonated})
    result = reactnet.fit(textbook, [reactnet.Dataset(data, "m(BH+)", adjust="Na+")])
    assert result.parameters["pKb"] == pytest.approx(9.1, abs=1e-6)
    assert result.predict(data, adjust="Na+")["predicted"].tolist() == pytest.approx(protonated.tolist())

    textbook.save(tmp_path / "my.rxn")
    ph_stat.drop(columns=SODIUM).assign(**{SODIUM: np.nan}).to_csv(tmp_path / "my.csv", index=False)
    (tmp_path / "my.study").write_text(
        "system my.rxn\ndata stat\n  file my.csv\n  target loading\n  adjust Na+\n"
    )
    assert reactnet.load_study(tmp_path / "my.study").evaluate()["AARD [%]"][0] < 1e-8


def test_boiling_points_are_fitted_and_their_range_recorded(textbook):
    """Synthetic ebulliometer readings."""
    table = {"B [mol/kg]": 2, LOADING: np.linspace(0.2, 0.6, 5), TOTAL: 100.0}
    data = pd.DataFrame(table).assign(
        **{"T [K]": textbook.with_parameters({"pKb": 8.8}).solve(table)["T [K]"]}
    )
    result = reactnet.fit(textbook, data, "T")
    assert result.parameters["pKb"] == pytest.approx(8.8, abs=1e-6)
    assert f"valid {np.floor(100 * data['T [K]'].min()) / 100:g} .. " in result.system.text


def test_adjust_takes_the_names_and_units_that_a_table_does(textbook):
    table = {**ROOM, "B [mol/kg]": 1, "pH": 9}
    assert textbook.solve(table, adjust="loading")[LOADING][0] == textbook.solve(table)[LOADING][0]
    table = {**ROOM, PRESSURE: 0.042, "pH": 8.2}
    assert textbook.solve(table, adjust="Na+ [molal]")[SODIUM][0] == pytest.approx(1e-3, rel=0.02)
    with pytest.raises(reactnet.InputError, match="The units are mol/kg"):
        textbook.solve(table, adjust="Na+ [mmol/kg]")


@pytest.mark.parametrize("target", ["loading", "P_CO2"])
@pytest.mark.parametrize(
    "notes",
    [
        {"V_titrant [mL]": [3, 4]},
        {"burette (mL)": [3, 4], "V_sample [mL]": 1, "titrant HCl [M]": 1},
        {"titrant(Na+) [mol/L]": 1},
        {"CO2 charged [mol/kg]": [3, 4]},
        {"headspace [L/kg]": 2},
        {"T_feed [C]": 20, "P_system [kPa]": 500},
    ],
)
def test_notes_on_the_apparatus_leave_solubilities_as_they_are(textbook, notes, target):
    table = {**ROOM, "B [mol/kg]": 2, LOADING: [0.45, 0.6], PRESSURE: [15, 40]}
    with pytest.warns(reactnet.ReactnetWarning, match="No effect.*(a flash|a titration)"):
        assert textbook.evaluate(table | notes, target).aard == textbook.evaluate(table, target).aard


def test_a_report_draws_no_isotherms_that_lack_the_adjusted_solute(textbook, ph_stat, tmp_path):
    for data, adjust in ((ph_stat.drop(columns="pH"), None), (ph_stat.drop(columns=SODIUM), "Na+")):
        reactnet.write_report(reactnet.fit(textbook, data, adjust=adjust), tmp_path / "fit.html")
        assert ("Isotherms" in (tmp_path / "fit.html").read_text(encoding="utf-8")) == (adjust is None)
