"""Intervals and their evidence, for the library and for a user's fit."""

import numpy as np
import pytest
from scipy import stats

import reactnet
from reactnet.equilibrium.scoring.intervals import half_width
from reactnet.equilibrium.scoring.propagation import read_covariance
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

MEA = {"T [K]": 313.15, "MEA [wt%]": 30, "loading": 0.4}


def solved(system, state, level=0.9):
    system = reactnet.load(system) if isinstance(system, str) else system
    return system.solve(state, interval=level).iloc[0]


def width(row):
    return row["P_CO2 high [kPa]"] / row["P_CO2 low [kPa]"]


@pytest.mark.parametrize(
    ("name", "changes", "evidence"),
    [
        ("MEA", {}, "measured"),
        ("MEA+PZ", {"PZ [wt%]": 0}, "measured"),
        ("MEA", {"T [K]": 470}, "extrapolated"),
        ("MEA", {"MEA [wt%]": 70}, "extrapolated"),
        ("MEA", {"HSS [mol/kg]": 0.5}, "extrapolated"),
        ("MEA+PZ", {"PZ [wt%]": 5}, "mixed"),
        ("MEA+NH3", {"NH3 [wt%]": 2}, "estimated"),
        ("edition1/MEA", {}, "measured"),
    ],
)
def test_the_evidence_of_a_library_state(name, changes, evidence):
    row = solved(name, MEA | changes)
    assert row["evidence"] == evidence
    assert row["P_CO2 low [kPa]"] < row["P_CO2 [kPa]"] < row["P_CO2 high [kPa]"]
    if evidence != "measured" and "T [K]" not in changes:
        assert width(row) > 1.05 * width(solved("MEA", MEA))


def test_a_fitted_blend_is_measured_and_a_larger_one_is_not():
    state = {"T [K]": 313.15, "MDEA [mol/kg]": 7, "PZ [mol/kg]": 2, "loading": 0.2}
    assert solved("MDEA+PZ", state)["evidence"] == "measured"
    assert solved("MDEA+PZ+MEA", state | {"MEA [mol/kg]": 1})["evidence"] == "mixed"
    assert solved("edition1/MDEA+PZ", state)["evidence"] == "mixed"


def test_the_interval_widens_with_the_distance_from_the_data():
    widths = [width(solved("DEEA", {"T [K]": T, "DEEA [wt%]": 60, "loading": 0.1})) for T in (390, 420, 450)]
    assert widths == sorted(widths) and widths[2] > 1.2 * widths[0]


def test_the_interval_is_the_sum_of_its_parts_by_finite_differences():
    system = reactnet.load("MEA")
    chemistry = chemistry_of(system)
    covariance = read_covariance(chemistry, None)
    errors = {name: value for record in chemistry.fits for name, value in record.errors.items()}
    assert any(name.startswith("aqueous_amine.") for name in covariance.names)

    def ln_pressure(changed=system, loading=0.4):
        return np.log(changed.solve(MEA | {"loading": loading})["P_CO2 [kPa]"][0])

    gradient = [
        (ln_pressure(system.with_parameters({name: system.parameters[name] + 1e-6})) - ln_pressure()) / 1e-6
        for name in covariance.names
    ]
    slope = (ln_pressure(loading=0.40004) - ln_pressure(loading=0.39996)) / 2e-4
    of_loading = slope * errors["loading"] * (1 + 0.12 / 0.43)
    deviation = np.linalg.norm([*(gradient @ covariance.root), errors["pressure"], of_loading])
    row = solved(system, MEA)
    assert np.log(width(row)) == pytest.approx(2 * 1.6449 * deviation, rel=1e-3)
    at_pressure = solved(system, {"T [K]": 313.15, "MEA [wt%]": 30, "P_CO2 [kPa]": row["P_CO2 [kPa]"]})
    in_loading = np.log(at_pressure["loading high [mol/mol]"] / at_pressure["loading low [mol/mol]"])
    assert in_loading == pytest.approx(np.log(width(row)) / slope, rel=1e-3)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_other_levels_follow_students_t(level):
    expected = stats.norm.ppf(0.95) * stats.t.ppf((1 + level) / 2, 4) / stats.t.ppf(0.95, 4)
    assert half_width(level) == pytest.approx(expected)


def test_a_file_without_a_fit_knows_nothing():
    row = solved("examples/mdea_kent_eisenberg", {"T [K]": 313.15, "MDEA [mol/kg]": 2, "P_CO2 [kPa]": 10})
    assert row["evidence"] == "unknown" and np.isnan(row["loading low [mol/mol]"])


def test_pure_water_has_no_interval_on_a_loading():
    row = solved("MEA", {"T [K]": 313.15, "MEA [wt%]": 0, "P_CO2 [kPa]": 10})
    assert np.isnan(row["loading low [mol/mol]"])


def test_a_trace_of_a_second_gas_adds_nothing():
    assert width(solved("MEA", MEA | {"P_H2S [kPa]": 1e-9})) == pytest.approx(
        width(solved("MEA", MEA)), rel=1e-3
    )


@pytest.mark.parametrize("change", ["activity ideal", "override parameter MEA.carbamate = -2"])
def test_a_changed_library_model_is_no_longer_measured(change):
    assert solved(reactnet.parse(f"library 2\nuse MEA\n{change}"), MEA)["evidence"] == "estimated"


def test_a_saved_fit_knows_which_blends_it_saw_until_it_is_changed(tmp_path):
    result = reactnet.fit(reactnet.load("kontos2023/blends"), reactnet.read_data("kontos2023/data"))
    result.save(tmp_path / "fitted.rxn")
    system = reactnet.load(tmp_path / "fitted.rxn")
    states = {
        "T [K]": 313.15,
        "P_CO2 [kPa]": 200,
        "MPA [wt%]": 7.46,
        "MDEA [wt%]": [11.83, 0, 11.83],
        "AMP [wt%]": [0, 0, 5],
    }
    found = system.solve(states, interval=0.9)
    assert found["evidence"].tolist() == ["measured", "extrapolated", "mixed"]
    assert found.equals(result.system.solve(states, interval=0.9))
    changed = system.with_parameters({"a_MPA": system.parameters["a_MPA"] + 1})
    assert set(changed.solve(states, interval=0.9)["evidence"]) == {"estimated"}


def test_a_copy_of_a_library_blend_has_its_intervals():
    from reactnet.language import copy_text
    from reactnet.system import document_of

    blend, state = (
        reactnet.load("MDEA+PZ"),
        {"T [K]": 313.15, "MDEA [mol/kg]": 7, "PZ [mol/kg]": 2, "loading": 0.2},
    )
    row = solved(reactnet.parse(copy_text(document_of(blend))), state)
    assert row["evidence"] == "measured" and width(row) == pytest.approx(width(solved(blend, state)))


@pytest.mark.parametrize("level", [0, 1, 90, "0.9", True])
def test_a_level_is_a_probability(level):
    with pytest.raises(reactnet.InputError, match="between 0 and 1"):
        solved("MEA", MEA, level)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("error presure = 0.1", "Did you mean 'pressure'"),
        ("error pressure = -1", "cannot be negative"),
        ("measured CO2 in MAE: 300 .. 350 K", "no amine or solute 'MAE'"),
        ("measured everything", "This line is written as in"),
        ('covariance_table "lost.csv"', "There is no table 'lost.csv'"),
    ],
)
def test_a_mistake_in_the_record_is_located(line, message):
    with pytest.raises(reactnet.SystemFileError, match=message):
        reactnet.parse(f"library 2\nuse MEA\nfitted\n  {line}\n")
