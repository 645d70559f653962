"""capacity, optimize and screen."""

import io
from pathlib import Path

import pandas as pd
import pytest

CAPACITY = "cyclic_capacity [mol/mol]"


def test_capacity_scans_compositions_and_conditions(run):
    line = "capacity kontos2023/blends MPA=1mol/kg MDEA=1..2mol/kg:2 absorber_temperature=50C,40C"
    rows = run(f"{line} --format json").json
    assert [row["absorber_temperature [K]"] for row in rows] == [323.15, 313.15] * 2
    assert rows[0][CAPACITY] == pytest.approx(0.164211, abs=1e-6)
    assert "0.164211" in run(line).out


def test_capacity_says_whose_pressure_it_takes_and_accepts_the_total(run):
    line = "capacity kontos2023/blends MPA=30wt% stripper_temperature=120C"
    assert "partial pressures of CO2" in run(f"{line} stripper_pressure=1.8bar").out
    (row,) = run(f"{line} stripper_total_pressure=2.5bar --format json").json
    assert row["lean_P_CO2 [kPa]"] == pytest.approx(250 - 198.7, abs=1)  # steam tables, and inert water


def test_the_optimum_keeps_its_bounds_and_beats_a_grid(run):
    line = "optimize kontos2023/mpa_mdea MPA=5..15wt% --total 30wt% stripper_temperature=120C --starts 2"
    best = run(f"{line} --format json").json
    assert 5 - 1e-6 <= best["composition"]["MPA [wt%]"] <= 15 + 1e-6
    grid = b"MPA [wt%],MDEA [wt%]\n5,25\n10,20\n15,15\n"
    rows = run(
        "capacity kontos2023/mpa_mdea stripper_temperature=120C --data - --format json", stdin=grid
    ).json
    assert best["capacity"] >= max(row[CAPACITY] for row in rows) - 1e-7
    assert f"{best['capacity']:.6g} mol/mol" in run(line).out


def test_the_best_blend_of_a_salt_does_not_list_its_ions(run):
    Path("potash.rxn").write_text("use carbonate\nreagent K2CO3 = 2 K+ + CO3-2")
    text = run("optimize potash.rxn --total 20wt% --starts 1").out
    assert "K2CO3 = 20 wt%" in text and "K+" not in text


def test_a_front_trades_capacity_against_heat(run):
    front = pd.read_csv(io.StringIO(run("optimize kontos2023/blends MDEA=0 --pareto 3 --format csv").out))
    assert len(front) == 3
    assert front[CAPACITY].is_monotonic_increasing
    assert front["heat_released [kJ/mol]"].is_monotonic_increasing
    text = run("optimize kontos2023/blends MDEA=0 --pareto 2").out
    assert text.index("mean_heat_released") < text.index(" heat_released")
    assert "mean_heat." in text


def test_a_stored_screening_resumes_with_the_same_ranking(run):
    line = "screen kontos2023/blends --step 10wt% --workers 1 --store kept"
    first = run(f"{line} --format json").json
    written = {path: path.stat().st_mtime_ns for path in Path("kept").rglob("*") if path.is_file()}
    assert [row["rank"] for row in first] == [1, 2, 3, 4, 5, 6]
    assert run(f"{line} --format json").json == first
    assert written
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert "first 2 of 6 rows" in run(f"{line} --top 2").out


def test_screen_takes_library_amines(run):
    assert "15 MDEA + 15 MEA" in run("screen mdea,MEA --step 15wt% --workers 1").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("capacity kontos2023/blends", "No solvent"),
        ("capacity kontos2023/blends MPA=5wt% absorber_temp=40C", "absorber_temperature"),
        ("capacity kontos2023/blends MPA=5wt% absorber_temperature=40", "'absorber_temperature=40'"),
        ("optimize kontos2023/blends MDAE=0..5wt%", "MDEA"),
        ("optimize kontos2023/blends --pareto 3 --report out.html", "--pareto"),
        ("screen MDEA PZZ", "PZ"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, words, cause):
    assert cause in run(words, code=2).err
