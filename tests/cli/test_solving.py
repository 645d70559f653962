"""solve and derive. Expected numbers are for 1 + 1 mol/kg MPA + MDEA, from an independent calculation."""

import io
import runpy
from pathlib import Path

import pandas as pd
import pytest

import reactnet

BLEND = "kontos2023/blends T=40C MPA=1mol/kg MDEA=1mol/kg"


@pytest.mark.parametrize("way", ["", "--method polynomial", "--backend ipopt"])
def test_every_way_of_solving_gives_the_known_state(run, way):
    rows = run(f"solve {BLEND} P_CO2=15kPa,100kPa --format json {way}").json
    assert [row["loading [mol/mol]"] for row in rows] == pytest.approx([0.5843056, 0.8056080], abs=1e-7)


@pytest.mark.parametrize("pressures", ["15kPa", "15kPa,100kPa", "15..1000kPa"])
def test_the_table_fits_the_terminal_and_holds_every_number(run, pressures):
    line = f"solve {BLEND} AMP=1mol/kg P_CO2={pressures} --property gamma,dH_differential"
    text, table = run(line).out, pd.read_csv(io.StringIO(run(f"{line} --format csv").out))
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("313.15") == 1
    shown = pd.to_numeric(pd.Series(text.replace(",", " ").split()), errors="coerce").dropna()
    for value in table.select_dtypes("number").to_numpy().ravel():
        assert (abs(shown - value) <= 6e-5 * abs(value)).any()


def test_a_long_table_says_how_to_get_all_rows(run):
    text = run(f"solve {BLEND} P_CO2=1..100kPa:5000").out
    assert "first 20 of 5,000 rows" in text
    assert len(text.splitlines()) < 120


def test_properties_may_be_repeated_or_listed(run):
    row = run(
        f"solve {BLEND} loading=0.5 --properties dH_differential,P_total --property ionic_strength "
        "--format json"
    ).json[0]
    assert row["dH_differential [kJ/mol]"] == pytest.approx(-54.647, abs=1e-3)
    assert {"P_total [kPa]", "ionic_strength [mol/kg]"} <= set(row)


def test_bad_rows_are_counted_and_spare_the_others(run):
    table = b"T [K],P_CO2 [kPa]\n313.15,15\n313.15,-1\n313.15,100\n"
    outcome = run("solve kontos2023/blends MPA=1mol/kg MDEA=1mol/kg --data - --format json", stdin=table)
    assert [row["pH"] for row in outcome.json] == [pytest.approx(8.619582), None, pytest.approx(8.047674)]
    assert "1 of 3 rows could not be solved" in outcome.err
    assert outcome.err.count("no column for AMP") == 1


def test_no_solved_row_is_a_failed_calculation(run):
    assert "No row could be solved" in run(f"solve {BLEND} pH=12.5", code=1).err


def test_rows_keep_their_numbers_in_the_file(run):
    outcome = run("solve kontos2023/blends --data kontos2023/data --given P_CO2 --where T>330K --where AMP>0")
    assert "\n 17  Table 8" in outcome.out
    assert "75 rows: where T>330K" in outcome.err


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx", "out.json"])
def test_a_written_table_reads_back(run, name):
    assert run(f"solve {BLEND} P_CO2=15kPa,100kPa -o {name}").out == ""
    assert list(reactnet.read_data(name)["pH"]) == pytest.approx([8.619582, 8.047674])


def test_a_second_gas_joins_a_library_blend_when_it_is_mentioned(run):
    line = "solve MDEA+PZ T=40C MDEA=40wt% PZ=5wt% P_CO2=12kPa"
    assert "loading_H2S" not in run(line).out
    assert "loading_H2S" in run(f"{line} P_H2S=1kPa").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve kontos2023/blend T=40C", "kontos2023/blends"),
        ("solve kontos2023/blends", "No state is given"),
        ("solve kontos2023/blends states.csv", "--data states.csv"),
        (f"solve {BLEND} P_CO2=15", "needs a unit"),
        (f"solve {BLEND} P_CO2=15kPa loading=0.5", "--given"),
        (f"solve {BLEND} P_CO2=15kPa --where T<300K", "apply to a data file"),
        (f"solve {BLEND} P_CO2=15kPa --format cvs", "csv"),
        (f"solve {BLEND} P_CO2=15kPa -o out.doc", "format"),
        (f"solve {BLEND} P_CO2=15kPa --bakend ipopt", "--backend"),
        ("solve kontos2023/blends --data kontos2023/data --where T<250K", "No row is left"),
        ("solve kontos2023/blends --data kontos2023/data --set AMP", "equals sign"),
        (f"derive {BLEND} P_CO2=1kPa,2kPa", "one state"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, words, cause):
    outcome = run(words, code=2)
    assert cause in outcome.err
    assert outcome.out == ""


def test_derive_writes_each_format(run):
    assert run("derive kontos2023/mpa_mdea --format json").json["polynomial"]["degree"] == 6
    run("derive kontos2023/mpa_mdea --format latex -o out.tex --report out.html")
    assert Path("out.tex").read_text().endswith("\\end{document}\n")
    assert "Kontos" in Path("out.html").read_text()


def test_derive_takes_the_format_from_the_outputs_ending_unless_one_is_named(run):
    for name, start in {"a.tex": "\\documentclass", "a.m": "function", "a.txt": "MPA + MDEA"}.items():
        run(f"derive kontos2023/mpa_mdea -o {name}")
        assert Path(name).read_text().startswith(start)
    run("derive kontos2023/mpa_mdea --format text -o b.tex")
    assert Path("b.tex").read_text() == Path("a.txt").read_text()


def test_derive_writes_programs_and_drops_species(run):
    run("derive kontos2023/mpa_mdea --given loading --format python -o equilibrium.py")
    solve = runpy.run_path("equilibrium.py")["solve"]
    assert solve(T=313.15, loading=0.5, MPA=1, MDEA=1)["pH"] == pytest.approx(8.828674, abs=1e-6)
    assert "activity model" in run("derive edition1/MDEA --format c", code=2).err
    states = "derive kontos2023/mpa_mdea T=40C MPA=1mol/kg MDEA=1mol/kg P_CO2=10..100kPa --format json"
    assert run(f"{states} --drop OH-,H+").json["polynomial"]["degree"] == 5
    found = run(f"{states} --tolerance 0.1%").json["simplification"]
    assert found["dropped"] == ["H+", "OH-"] and found["errors"]["loading"] < 0.001
    assert "1% or 0.01" in run(f"{states} --tolerance much", code=2).err
    rows = "derive kontos2023/blends --data kontos2023/data --given P_CO2 --where T<320K --tolerance 0"
    assert "No species is left out" in run(rows).out
    assert "c_10 =" in run("derive kontos2023/mpa_mdea --given loading --expand").out


def test_derive_lists_the_roots_at_a_state(run):
    text = run("derive kontos2023/mpa_mdea T=40C MPA=1mol/kg MDEA=1mol/kg loading=0.5").out
    assert "8.8286" in text
    assert "11.339" in text
