import numpy as np
import pytest
from matplotlib.figure import Figure

import reactnet
from reactnet import InputError, Process, capture_loop, optimize, pareto

ENERGY, FLOW = "regeneration_energy [GJ/t]", "solvent_flow [t/t]"
HIGH = "regeneration_energy high [GJ/t]"
SMALL = Process(stages=2)


@pytest.fixture(scope="module")
def best():
    """MDEA lowers the heat, and MEA the flow."""
    bounds = {"MEA": "5..30wt%", "stripper_pressure": ("1bar", "5bar")}
    limits = ["T_reboiler<=120C", "solvent_flow<=19"]
    system = reactnet.load("MEA+MDEA")
    return optimize(
        system, objective="energy", process=SMALL, total=45, bounds=bounds, constraints=limits, starts=1
    )


def test_no_point_of_a_grid_needs_less_energy(best):
    mea, pressure, lean = (
        x.ravel()
        for x in np.meshgrid(np.linspace(5, 30, 6), np.linspace(150, 270, 7), np.linspace(0.04, 0.28, 9))
    )
    table = {"MEA": mea, "MDEA": 45 - mea, "stripper_pressure": pressure, "lean_loading": lean}
    grid = capture_loop(best.system, table, SMALL)
    allowed = grid[(grid["T_reboiler [K]"] <= 393.15) & (grid[FLOW] <= 19)]
    assert 0.95 * allowed[ENERGY].min() < best.energy < allowed[ENERGY].min()
    assert "T_reboiler<=120C" in best.active


def test_the_result_is_a_row_of_the_loop_with_its_uncertainty(best):
    row = best.table.iloc[0]
    again = capture_loop(
        best.system,
        best.composition | {"lean_loading": row["lean_loading [mol/mol]"]},
        best.process,
        interval=0.9,
    )
    assert set(best.table) == set(again)
    for header in (ENERGY, FLOW, "T_reboiler [K]"):
        assert row[header] == pytest.approx(again[header][0], rel=1e-6)
    # As the parameters change, one keeps the lean solvent's pressure and the other its loading.
    assert row[HIGH] == pytest.approx(again[HIGH][0], rel=0.01)
    width = np.log(row[HIGH] / best.energy)
    assert best.standard_error == pytest.approx(best.energy * width / 1.64485, rel=1e-4)
    assert set(best.intervals) == {"MEA [wt%]", "MDEA [wt%]", "stripper_total_pressure [kPa]"}
    assert all(low < high and low <= row[name] <= high for name, (low, high) in best.intervals.items())
    assert best.summary()["process"]["stripper_total_pressure [kPa]"] == row["stripper_total_pressure [kPa]"]


def test_its_report_has_the_energy_and_both_plots(best, tmp_path):
    reactnet.write_report(best, tmp_path / "best.html")
    page = (tmp_path / "best.html").read_text(encoding="utf-8")
    for part in (
        f"regeneration energy of {best.energy:.4g} GJ/t",
        "other lean loadings",
        "temperatures in the stripper",
    ):
        assert part in page


@pytest.mark.parametrize(
    ("capture", "limit"), [(0.9, ()), (0.9999, ("the lean loading that the capture needs",))]
)
def test_the_nlp_finds_the_lean_loading_of_the_batched_search(mea, capture, limit):
    process = Process(stages=2, capture=capture)
    found = optimize(mea, objective="energy", process=process, bounds={"MEA": "20..30wt%"}, starts=1, draws=0)
    scan = capture_loop(mea, {"MEA": [20, 25, 30]}, process)
    assert found.energy == pytest.approx(scan[ENERGY].min(), rel=1e-6)
    assert {text for text in found.active if "wt%" not in text} == set(limit)


def test_the_front_trades_energy_for_flow(mea):
    front = pareto(mea, 4, objective="energy", process=SMALL, starts=1)
    assert len(front) == 4
    assert np.diff(front[FLOW]) == pytest.approx([np.diff(front[FLOW]).mean()] * 3, rel=1e-4)
    assert (np.diff(front[ENERGY]) < 0).all()
    least = capture_loop(mea, {"MEA": 30}, SMALL)[ENERGY][0]
    assert list(front[ENERGY].iloc[[0, -1]]) == pytest.approx([1.5 * least, least], rel=1e-5)
    drawn = reactnet.plot.pareto(front, objective="energy", ax=Figure().add_subplot()).lines[0]
    assert np.array_equal(drawn.get_xydata(), front[[FLOW, ENERGY]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cycle": reactnet.Cycle("40C")}, "takes a process"),
        ({"objective": "per_kg", "process": "coal"}, "belongs to the objective 'energy'"),
        ({"bounds": {"stripper_temperature": "120C"}}, "no condition 'stripper_temperature'"),
        ({"bounds": {"capture": "80..90%"}}, "cannot be optimised"),
        ({"bounds": {"MAE": 5}}, "Unknown bound 'MAE'"),
        ({"constraints": ["mean_heat<=70"]}, "Limit the energy instead"),
        ({"constraints": ["T_reboiler<=2bar"]}, "cannot be converted to K"),
    ],
)
def test_bad_arguments_are_named(mea, arguments, message):
    with pytest.raises(InputError, match=message):
        optimize(mea, **{"objective": "energy"} | arguments)


def test_a_limit_that_needs_a_much_leaner_solvent_than_any_sampled_is_met(mea):
    found = optimize(
        mea, objective="energy", process=Process(stages=1), constraints=["lean_pH>=10.3"], starts=1, draws=0
    )
    lean = {"MEA [wt%]": 30, "T [K]": 313.15, "loading": found.table["lean_loading [mol/mol]"][0]}
    assert mea.solve(lean)["pH"][0] == pytest.approx(10.3, abs=1e-4)
