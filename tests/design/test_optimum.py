import json

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import CalculationError, Cycle, InputError, cyclic_capacity, optimize, pareto

PER_MOL, PER_KG, HEAT = "cyclic_capacity [mol/mol]", "cyclic_capacity [mol/kg]", "heat_released [kJ/mol]"
NO_MPA = {"MPA": 0}


def ternary_grid(system, steps=60):
    shares = [(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]
    return cyclic_capacity(system, pd.DataFrame(np.array(shares) * 30 / steps, columns=system.amines))


def covariance(**deviations):
    return pd.DataFrame(np.diag(list(deviations.values())) ** 2, index=[*deviations], columns=[*deviations])


@pytest.mark.parametrize(("activity", "heat"), [("ideal", 59.5), ("enrtl", 53)])
def test_the_optimum_is_at_least_as_good_as_a_fine_grid(activity, heat):
    system = reactnet.parse(f"use kontos2023/blends\nactivity {activity}\n")
    grid = ternary_grid(system)
    assert optimize(system, starts=3).capacity >= grid[PER_MOL].max() - 1e-12

    best = optimize(system, constraints=[f"heat<={heat}kJ/mol"], starts=4)
    on_grid = grid[PER_MOL][grid[HEAT] <= heat].max()
    assert on_grid <= best.capacity < 1.03 * on_grid < grid[PER_MOL].max()
    check = cyclic_capacity(system, best.composition).iloc[0]
    assert check[[PER_MOL, HEAT]].tolist() == pytest.approx([best.capacity, heat], rel=1e-7)
    assert sum(best.composition.values()) == pytest.approx(30)
    assert f"heat<={heat}kJ/mol" in best.active


def test_an_optimum_inside_its_bounds_is_found(pair):
    totals = np.linspace(1, 60, 2000)
    cycle = Cycle(stripper_temperature="90C")
    grid = cyclic_capacity(pair, {"MDEA": totals}, cycle)[PER_MOL]
    best = optimize(pair, bounds=NO_MPA, total="1..60wt%", cycle=cycle, starts=3)
    assert best.active == ()
    assert best.capacity >= grid.max()
    assert best.composition["MDEA [wt%]"] == pytest.approx(totals[grid.argmax()], abs=0.03)


def test_amines_go_to_exactly_zero_and_extrapolation_is_warned_of_once(pair):
    steps = []
    with pytest.warns(reactnet.ReactnetWarning, match=r"at the optimum: stripper T .*\(K12\)") as caught:
        best = optimize(pair, progress=lambda *step: steps.append(step))
    assert len(caught) == 1
    assert best.composition == {"MPA [wt%]": 0, "MDEA [wt%]": 30}
    assert "MPA >= 0 wt%" in best.active
    assert best.agreeing_starts == best.starts == 8
    assert steps[-1] == (8, 8, best.capacity)
    summary = json.loads(json.dumps(best.summary(), allow_nan=False))
    assert summary["standard_error"] is None
    assert "no covariance" in summary["uncertainty"]


def test_conditions_are_chosen_with_the_composition_in_any_unit(pair):
    bounds = {
        "MPA": ("0.5mol/kg", "2mol/kg"),
        "absorber_temperature": "40..60C",
        "stripper_pressure": (50, "2bar"),
    }
    best = optimize(pair, objective="per_kg", bounds=bounds, total="3mol/kg", starts=3)
    assert best.cycle == Cycle(313.15, 15, 383.15, 50)
    shares = np.linspace(0.5, 2, 301)
    grid = cyclic_capacity(pair, {"MPA [mol/kg]": shares, "MDEA [mol/kg]": 3 - shares}, best.cycle)[PER_KG]
    assert best.capacity == pytest.approx(grid.max(), rel=1e-6)


def test_a_limit_on_ph_holds_at_both_ends_and_one_on_volatility_in_any_unit(volatile):
    best = optimize(volatile, bounds=NO_MPA, constraints=["volatility<=10Pa", "pH>=8"], starts=2)
    assert best.table["volatility [kPa]"][0] == pytest.approx(0.01)
    assert best.active == ("volatility<=10Pa",)
    with pytest.raises(CalculationError, match="highest lean_pH"):
        optimize(volatile, bounds=NO_MPA, constraints=["pH>=8.8"], starts=2)
    with pytest.raises(InputError, match="vapour_pressure of MPA"):
        optimize(volatile, constraints=["volatility<=10Pa"])


def test_the_constraint_that_cannot_be_met_is_named_with_the_nearest_value(triple):
    lowest = ternary_grid(triple, 10)[HEAT].min()
    with pytest.raises(CalculationError, match=f"'heat<=10kJ/mol' cannot be met: the lowest .* {lowest:.5g}"):
        optimize(triple, constraints=["pH>=7", "heat<=10kJ/mol"], starts=2)
    with pytest.raises(CalculationError, match="'capacity>=0.25' cannot be met together with 'heat<=55'"):
        optimize(triple, constraints=["heat<=55", "capacity>=0.25"], starts=2)


def test_a_feasible_band_too_narrow_for_the_sample_is_found(triple):
    best = optimize(triple, bounds=NO_MPA, constraints=["heat>=59.5", "heat<=59.50001"], starts=2)
    assert best.table[HEAT][0] == pytest.approx(59.50001, abs=1e-4)


def test_an_optimum_on_the_lowest_total_is_exactly_there(pair):
    assert optimize(pair, total="1..3mol/kg", starts=2).composition == {"MPA [mol/kg]": 0, "MDEA [mol/kg]": 1}


def test_bounds_that_leave_no_choice_give_that_blend(pair):
    best = optimize(pair, bounds={"MPA": "1mol/kg", "MDEA": "1mol/kg"})
    assert best.capacity == pytest.approx(0.164211, abs=5e-7)


def test_uncertainty_agrees_with_changing_the_parameter_and_optimising_again(triple):
    options = {"bounds": NO_MPA, "constraints": "heat<=60", "starts": 1}
    best = optimize(triple, covariance=covariance(a_AMP=0.05), draws=300, **options)
    low, high = (triple.with_parameters({"a_AMP": -3.1347 + z * 0.05}) for z in (-1.96, 1.96))
    capacities = [cyclic_capacity(system, best.composition)[PER_MOL][0] for system in (low, high)]
    assert best.standard_error == pytest.approx(abs(np.diff(capacities)[0]) / 3.92, rel=0.01)
    ends = sorted(optimize(system, **options).composition["AMP [wt%]"] for system in (low, high))
    assert best.intervals["AMP [wt%]"] == pytest.approx(ends, abs=0.12 * (ends[1] - ends[0]))


def test_the_covariance_in_the_file_is_used_with_its_correlations(pair):
    record = "fitted\n  covariance a_MDEA = 1 -349\n  covariance b_MDEA = -349 122500\n"
    best = optimize(reactnet.parse(f"{pair.text}\n{record}"), starts=1, draws=0)

    def slope(name, step):
        moved = pair.with_parameters({name: pair.parameters[name] + step})
        return (cyclic_capacity(moved, best.composition)[PER_MOL][0] - best.capacity) / step

    gradient = np.array([slope("a_MDEA", 1e-6), slope("b_MDEA", 1e-4)])
    assert best.standard_error**2 == pytest.approx(
        gradient @ [[1, -349], [-349, 122500]] @ gradient, rel=1e-3
    )
    assert best.intervals == {}


def test_the_interval_spans_two_corners_that_the_parameters_cannot_tell_apart(triple):
    best = optimize(triple, bounds=NO_MPA, covariance=covariance(a_AMP=1.5), starts=1, draws=40)
    assert best.intervals["AMP [wt%]"] == (0, 30)


def test_no_grid_point_beats_a_point_of_the_pareto_front(triple):
    front, grid = pareto(triple, 7), ternary_grid(triple)
    assert len(front) == 7
    assert front[HEAT].is_monotonic_increasing and front[PER_MOL].is_monotonic_increasing
    assert front[HEAT].iloc[0] == pytest.approx(grid[HEAT].min())
    assert front[PER_MOL].iloc[-1] == pytest.approx(grid[PER_MOL].max())
    for heat, capacity in zip(front[HEAT], front[PER_MOL], strict=True):
        assert grid[PER_MOL][grid[HEAT] <= heat + 1e-9].max() <= capacity + 1e-9


def test_no_grid_point_beats_a_front_or_an_optimum_by_the_mean_heat(triple):
    mean = "mean_heat_released [kJ/mol]"
    front, grid = pareto(triple, 4, against="mean_heat"), ternary_grid(triple, 30)
    assert len(front) == 4
    assert front[mean].iloc[0] == pytest.approx(grid[mean].min())
    for heat, capacity in zip(front[mean], front[PER_MOL], strict=True):
        assert grid[PER_MOL][grid[mean] <= heat].max() <= capacity + 1e-7
    best = optimize(triple, constraints=[f"mean_heat<={front[mean][1]}kJ/mol"], starts=2)
    assert best.capacity == pytest.approx(front[PER_MOL][1], rel=1e-5)
    assert best.constraints[0] in best.active


def test_a_front_without_a_trade_off_is_one_row():
    assert len(pareto(reactnet.parse("use kontos2023/mpa_mdea\nactivity davies\n"))) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "cheap"}, "Unknown objective"),
        ({"bounds": {"MDAE": (0, 10)}}, "Did you mean 'MDEA'"),
        ({"bounds": {"MPA": (20, 10)}}, "runs backwards"),
        ({"bounds": {"MPA": (0, 5), "MDEA": (0, 5)}, "total": 30}, "add up to 0 to 10 wt%"),
        ({"bounds": {"MPA": (0, "2mol/kg")}}, "share one unit"),
        ({"total": "100wt%"}, "no water"),
        ({"constraints": ["heat=60"]}, "Write a name"),
        ({"constraints": ["haet<=60"]}, "Did you mean 'heat'"),
        ({"constraints": ["heat<=60kPa"]}, "cannot be converted"),
        ({"constraints": ["heat>=-60kJ/mol"]}, "which is positive"),
        ({"starts": 0}, "at least 1"),
        ({"covariance": np.eye(2)}, "is a DataFrame"),
        ({"covariance": -covariance(a_MPA=1)}, "positive semidefinite"),
        ({"covariance": covariance(a_MPA=np.nan)}, "a_MPA is not finite"),
    ],
)
def test_a_problem_that_cannot_be_posed_is_explained(pair, options, message):
    with pytest.raises(InputError, match=message):
        optimize(pair, **options)


def test_bounds_take_synonyms_and_bring_in_a_heat_stable_salt():
    blend = reactnet.load("MDEA+PZ")
    best = optimize(blend, bounds={"piperazine": "2..8wt%", "hss": "0.5wt%"}, starts=1, draws=0)
    share = best.composition["PZ [wt%]"]
    assert 2 <= share <= 8
    check = cyclic_capacity(blend, {"mdea": 30 - share, "Piperazine": f"{share}wt%", "HSS": "0.5wt%"})
    assert best.capacity == pytest.approx(check[PER_MOL][0])
    with pytest.raises(InputError, match="PZ has two bounds"):
        pareto(blend, bounds={"PZ": 1, "piperazine": 2})


def test_an_impossible_heat_is_named_in_a_non_ideal_blend():
    blend = reactnet.load("choi2021/dipa_mdea")
    lowest = cyclic_capacity(blend, {"DIPA": 30})[HEAT][0]
    with pytest.raises(CalculationError, match=f"lowest heat_released .* is {lowest:.5g} kJ/mol"):
        optimize(blend, constraints=["heat<=20kJ/mol"], starts=1)


def test_the_optimum_keeps_the_warnings_of_its_own_liquid():
    with pytest.warns(reactnet.ReactnetWarning) as issued:
        best = optimize(
            reactnet.load("PZ"),
            total="40..45wt%",
            cycle=Cycle(absorber_temperature="10C", absorber_pressure="1e-7kPa"),
            starts=1,
            draws=0,
        )
    assert any("PZ.6H2O" in text for text in best.warnings)
    assert set(best.warnings) == {str(item.message) for item in issued}
