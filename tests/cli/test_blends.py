"""capacity, optimize and screen."""

import io
from pathlib import Path

import pandas as pd
import pytest

CAPACITY = "cyclic_capacity [mol/mol]"


def test_capacity_says_which_rows_it_left_out(run):
    Path("solvents.csv").write_text("MPA [mol/kg],MDEA [mol/kg]\n1,1\n2,1\n")
    line = "capacity kontos2023/blends --data solvents.csv --exclude MPA=2mol/kg --format json"
    assert "left out 1 row: exclude MPA=2mol/kg" in run(line).err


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


def test_a_ranking_leads_with_what_passes_and_says_why_ammonia_does_not(run):
    line = "screen MEA MPA NH3 --size 1 --rank-by per_kg --workers 1 --store kept"
    head, rest = " ".join(run(line).out.split()).split("Set aside")
    assert "2 pass, 1 set aside" in head and "30 MEA" in head and "NH3" not in head
    assert " unknown " in head and "volatile?" in head and "Rates are not modelled" in rest
    assert "volatile, 1 blend: more than 0.1 kPa" in rest and "rank 1, 30 NH3" in rest
    assert "3 pass" in run(f"{line} --threshold volatility=5bar --allow far_from_data").out
    assert "No blend passes" in run(f"{line} --constraint mean_heat<=1").out


def test_a_ranking_by_the_rich_solvents_heat_leads_with_the_mean(run):
    out = " ".join(run("screen kontos2023/blends --size 1 --rank-by heat --workers 1").out.split())
    assert "Rank by mean_heat instead" in out
    assert "blend mean_heat_released heat_released" in out


def test_the_report_of_a_ranking_keeps_a_title_as_text(run):
    Path("own.rxn").write_text('title "<script>x</script>"\nuse MEA\nuse NH3\n', encoding="utf-8")
    run("screen own.rxn --size 1 --workers 1 --report page.html")
    page = Path("page.html").read_text(encoding="utf-8").replace("\N{NO-BREAK SPACE}", " ")
    assert "&lt;script&gt;x" in page and "<script" not in page and "Not drawn" not in page
    assert page.index("<td>30 MEA</td>") < page.index("<h2>Blends set aside") < page.index("<td>30 NH3</td>")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("capacity kontos2023/blends", "No solvent"),
        ("capacity kontos2023/blends MPA=5wt% absorber_temp=40C", "absorber_temperature"),
        ("capacity kontos2023/blends MPA=5wt% absorber_temperature=40", "'absorber_temperature=40'"),
        ("optimize kontos2023/blends MDAE=0..5wt%", "MDEA"),
        ("optimize kontos2023/blends --pareto 3 --report out.html", "--pareto"),
        ("screen MDEA PZZ", "PZ"),
        ("screen MDEA PZ --process gas", "--rank-by energy"),
        ("screen MDEA PZ --rank-by energy stripper_temperature=120C", "no condition 'stripper_temperature'"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, words, cause):
    assert cause in run(words, code=2).err
