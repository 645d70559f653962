"""check, list and new, and the rule that no input is overwritten."""

from pathlib import Path

import pytest

import reactnet
from reactnet.language import shipped_forms, shipped_systems, template_kinds

STATE = "T=40C MDEA=40wt% PZ=5wt% P_CO2=12kPa"


def test_check_tells_systems_tables_and_studies_apart(run, own_files):
    Path("system.txt").write_text(Path("my.rxn").read_text() + "parameter spare = 1\n")
    Path("my.csv").rename("table.txt")
    Path("my.study").write_text(Path("my.study").read_text().replace("my.csv", "table.txt"))
    system, table, study = run("check table.txt system.txt my.study --format json").json["files"]
    assert (system["kind"], table["kind"], study["kind"]) == ("system", "table", "study")
    assert [item["state"] for item in system["parameters"]] == ["free"] * 8 + ["unused"]
    assert table["rows"] == study["data"][0]["rows"] == 100


def test_check_matches_a_table_to_the_system_beside_it(run):
    Path("lab.csv").write_text("T (°C);MEA wt%;pCO2 [bar]\n40;30;0,15\n", encoding="cp1252")
    outcome = run("check lab.csv kontos2023/mpa_mdea")
    assert "P_CO2 [kPa]" in outcome.out
    assert "the system has no MEA" in outcome.err
    assert "no column for MDEA" in outcome.err


def test_check_lists_default_and_unused_pairs(run):
    Path("dm.rxn").write_text(
        "use kontos2023/mpa_mdea\nactivity deshmukh_mather\n"
        "pair MPAH+ HCO3-\n  beta 0.1\npair MPA H2O\n  u 10\n"
    )
    found = run("check dm.rxn --format json").json["files"][0]
    assert "MPA/H2O" in found["unused pairs"][0] or "H2O/MPA" in found["unused pairs"][0]
    defaults = {
        frozenset(pair.split("/"))
        for line in found["default pairs"]
        for pair in line.split(": ")[1].split(", ")
    }
    assert {"MDEAH+", "HCO3-"} in defaults
    assert {"MPAH+", "HCO3-"} not in defaults


def test_check_finds_what_only_the_equations_show_and_goes_on(run):
    Path("bare.rxn").write_text(
        "use carbonate\nactivity enrtl\namine A\nreaction K: AH+ = A + H+\n  pK = 9\n"
    )
    reactnet.load("bare.rxn")
    outcome = run("check bare.rxn kontos2023/data", code=2)
    assert "molar_mass" in outcome.err
    assert "kontos2023/data: a valid table" in outcome.out


def test_list_names_everything_that_ships(run):
    text, listed = run("list").out, run("list --format json").json
    for name in (*shipped_systems(), *shipped_forms(), "kontos2023/data"):
        assert name.removeprefix("amines/") in text
    assert all(entry["title"] for entry in listed["systems"])


def test_list_finds_one_amine_by_any_name(run):
    text = run("list n-methyldiethanolamine").out
    assert "105-59-9" in text
    assert "valid" in text
    assert [x["name"] for x in run("list mdea+piperazine --format json").json["amines"]] == ["MDEA", "PZ"]
    assert "Did you mean 'MDEA'" in run("list MDEAA", code=2).err


@pytest.mark.parametrize("kind", sorted(set(template_kinds()) - {"carbonate", "amino_acid_salt"}))
def test_a_new_amine_blends_with_a_library_amine(run, kind):
    run(f"new XA MDEA --kind {kind} -o blend.rxn")
    assert sorted(reactnet.load("blend.rxn").amines) == ["MDEA", "XA"]
    states = "T=40C MDEA=30wt% P_CO2=12kPa --format json"
    without, alone = run(f"solve blend.rxn XA=0 {states}").json[0], run(f"solve MDEA {states}").json[0]
    assert without["pH"] == pytest.approx(alone["pH"], abs=1e-8)
    assert kind in run("new --help").out


def test_a_kind_for_every_name_overrules_the_library(run):
    assert "PLACEHOLDER, g/mol" in run("new MEA --kind primary").out
    assert "use MEA" in run("new MEA").out
    assert "primary is assumed" in run("new XA").err


def test_a_kind_may_be_meant_for_an_amine_that_the_first_edition_lacked(run):
    result = run("new DGA MDEA --kind primary")
    assert "\namine DGA" in result.out and "\nuse MDEA" in result.out and "constants for DGA" in result.err
    assert "\nuse DGA" in run("new XA DGA --kind primary").out
    assert "there are none" in run("new MEA MDEA --kind primary", code=2).err


def test_a_copy_of_a_library_blend_stands_alone_and_gives_the_same(run):
    run("new --from MDEA+PZ -o mine.rxn")
    assert "\nuse " not in Path("mine.rxn").read_text()
    copy, original = (run(f"solve {name} {STATE} --format json").json[0] for name in ("mine.rxn", "MDEA+PZ"))
    assert copy == pytest.approx(original)


@pytest.mark.parametrize("extra", ["P_H2S=0.01kPa", "HSS=0.1mol/kg", "P_H2S=5kPa HSS=0.1mol/kg"])
def test_h2s_and_salts_join_a_copy_as_they_join_the_original(run, extra):
    run("new --from MDEA+PZ+MEA -o mine.rxn")
    names = ("mine.rxn", "MDEA+PZ+MEA")
    copy, original = (run(f"solve {name} {STATE} MEA=2wt% {extra} --format json") for name in names)
    assert copy.json[0] == pytest.approx(original.json[0])
    assert copy.err == original.err


def test_a_copy_says_that_it_leaves_out_an_optional_file_of_the_user(run):
    Path("sodium.rxn").write_text("solute Na+\n  molar_mass 22.99\n")
    Path("salty.rxn").write_text('use MDEA\noptional use "sodium.rxn"\n')
    text = run("new --from salty.rxn").out
    assert "Left out: H2S, HSS-, Na+" in text
    assert reactnet.parse(text).amines == ("MDEA",)


@pytest.mark.parametrize(
    ("words", "victim"),
    [
        ("new XA -o", "my.csv"),
        ("fit my.rxn my.csv -o", "my.rxn"),
        ("fit my.rxn my.csv --report", "my.csv"),
        ("evaluate my.rxn my.csv -o", "link.csv"),
        ("solve my.rxn --data my.csv --given P_CO2 -o", "my.csv"),
        ("derive user.rxn -o", "my.rxn"),
    ],
)
def test_an_input_is_overwritten_only_by_force(run, own_files, words, victim):
    Path("link.csv").symlink_to("my.csv")
    Path("user.rxn").write_text('use "my.rxn"\n')
    before = Path(victim).read_bytes()
    assert "--force" in run(f"{words} {victim}", code=2).err
    assert Path(victim).read_bytes() == before
    if "--report" not in words:
        run(f"{words} {victim} --force")
        assert Path(victim).read_bytes() != before


def test_a_study_does_not_overwrite_its_own_system(run, own_files):
    Path("my.study").write_text(Path("my.study").read_text().replace("out.rxn", "my.rxn"))
    assert "--force" in run("fit my.study", code=2).err


def test_check_shows_how_a_table_was_unfolded(run):
    text = "x,P_CO2 [kPa],alpha [mol/mol],MEA [wt%]\nx,T = 40 °C\nx,1,0.1,30\nx,2,0.2,\n"
    Path("lab.csv").write_text(text, encoding="cp866")
    outcome = run("check lab.csv --cells B:D --encoding cp866 --blanks above --format json")
    assert outcome.json["files"][0]["unfolded"] == [
        "rows 3-4: T = 40 °C",
        "blank cells in 'MEA [wt%]' (row 4) are taken as the value above",
    ]
    assert outcome.json["warnings"] == []
