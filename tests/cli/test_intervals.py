import io
import re
from pathlib import Path

import pandas as pd
import pytest

import reactnet

MEA = "edition1/MEA T=40C MEA=30wt%"


def fact(out, label):
    """The text beside a label, with its continuation lines."""
    return " ".join(re.search(rf"(?m)^{label}  +(.*(?:\n  .*)*)", out.split("\n\n")[-1])[1].split())


def numbers(text):
    return [float(x) for x in re.findall(r"(?<![\w.])\d+(?:\.\d+)?", text)]


def table(outcome):
    return pd.read_csv(io.StringIO(outcome.out))


def test_one_state_ends_with_the_interval_that_a_program_gets_by_asking(run):
    line = "solve edition1/MDEA+PZ T=40C MDEA=40wt% PZ=5wt% loading=0.3"
    out, plain = run(line).out, table(run(f"{line} --format csv"))
    asked = table(run(f"{line} --format csv --interval 0.9"))
    ends = asked[["P_CO2 low [kPa]", "P_CO2 high [kPa]"]].iloc[0].tolist()
    assert numbers(fact(out, "90 % interval")) == pytest.approx(ends, rel=5e-3)
    assert fact(out, "evidence").startswith("mixed")
    assert "Accuracy" not in out
    assert not [header for header in plain if re.search("low|high|evidence", header)]
    pd.testing.assert_frame_equal(asked[list(plain)], plain)


def test_a_level_that_is_asked_for_is_shown_with_its_columns(run):
    out = run(f"solve {MEA} loading=0.3 --interval 0.5").out
    low, high = numbers(fact(out, "50 % interval"))
    wide_low, wide_high = numbers(fact(run(f"solve {MEA} loading=0.3").out, "90 % interval"))
    assert wide_low < low < high < wide_high
    assert "P_total high [kPa]" in out
    assert "0.9" in run(f"solve {MEA} loading=0.3 --interval 90", 2).err


def test_a_sweep_gives_the_widths_and_marks_each_row(run):
    line = "solve edition1/MEA T=40C,80C,120C,170C MEA=30wt% loading=0.3"
    outcome, asked = run(line), table(run(f"{line} --format csv --interval 0.9"))
    factors = asked["P_CO2 high [kPa]"] / asked["P_CO2 [kPa]"]
    assert numbers(fact(outcome.out, "90 % interval")) == pytest.approx(
        [factors.min(), factors.max()], rel=5e-3
    )
    assert re.match("measured in 3 rows.*extrapolated in 1 row", fact(outcome.out, "evidence"))
    assert re.search(r"(?m)^ *443.15 .* extrapolated$", outcome.out)
    assert outcome.err.count("warning") == 1


def test_a_long_table_pays_only_for_the_intervals_that_it_shows(run, monkeypatch):
    sizes, original = [], reactnet.system.core.interval_columns

    def counting(states, *others, **options):
        sizes.append(len(states))
        return original(states, *others, **options)

    monkeypatch.setattr(reactnet.system.core, "interval_columns", counting)
    run(f"solve {MEA} loading=0.1..0.5:500 --format csv")
    assert "warning" not in run(f"solve {MEA} loading=0.1..0.5:500").err
    assert sizes == [20]


def test_the_line_is_of_what_was_calculated_for_each_gas_that_is_there(run):
    def named(words):
        return re.findall(
            r"[A-Za-z]\w+(?= \d)", fact(run(f"solve {words}").out, "90 % interval").replace(" to ", " ")
        )

    assert named(f"{MEA} loading=0.3 P_H2S=1kPa") == ["loading_H2S", "P_CO2"]
    assert named(f"{MEA} loading=0") == named("edition1/MEA T=40C MEA=0wt% P_CO2=1bar") == ["P_total"]


def test_a_file_without_a_fit_says_that_nothing_is_known(run):
    for line in ("solve kontos2023/blends T=40C P_CO2=10kPa", "capacity kontos2023/blends"):
        assert re.match("unknown.*no interval", fact(run(f"{line} MPA=1mol/kg").out, "evidence"))


def test_a_faulty_covariance_does_not_cost_the_results(run):
    record = "fitted\n  covariance a_MDEA = 1 5\n  covariance b_MDEA = 5 1\n"
    Path("bad.rxn").write_text(f"{reactnet.load('kontos2023/mpa_mdea').text}\n{record}")
    out = run("solve bad.rxn T=40C MDEA=1mol/kg P_CO2=10kPa").out
    assert "loading [mol/mol]" in out
    assert re.match("unknown.*semidefinite", fact(out, "90 % interval"))


def test_capacity_shows_both_intervals(run):
    line = "capacity edition1/MEA MEA=30wt%"
    asked = run(f"{line} --interval 0.9 --format json").json[0]
    ends = [asked[f"cyclic_capacity {x} [{unit}]"] for unit in ("mol/mol", "mol/kg") for x in ("low", "high")]
    assert numbers(fact(run(line).out, "90 % interval")) == pytest.approx(ends, rel=5e-3)
    assert "evidence" not in run(f"{line} --format json").json[0]


def test_a_ranking_says_whether_its_order_can_be_trusted(run):
    line = "screen choi2021/dipa_mdea --step 10wt% --workers 1"
    assert "cannot be told apart" in fact(run(line).out, "verdict")
    assert "Only capacities and energies have intervals" in fact(run(f"{line} --rank-by heat").out, "verdict")
    assert "no interval" in fact(run("screen kontos2023/mpa_mdea --workers 1").out, "verdict")


def test_evaluate_counts_the_rows_inside_by_source_and_warns_of_fitted_rows(run):
    line = "evaluate edition1/MDEA vivier2012/mdea_co2_vle --target P_total --interval 0.3"
    rows, summary = table(run(f"{line} --format csv")).dropna(subset="low"), run(f"{line} --format json").json
    inside = (rows["low"] <= rows["measured"]) & (rows["measured"] <= rows["high"])
    assert 0 < summary["inside"] == inside.sum() < summary["with_interval"] == len(rows)
    shares = {group["source"]: group["inside [%]"] for group in summary["groups"]}
    assert shares == pytest.approx((100 * inside.groupby(rows["source"]).mean()).to_dict())
    out = " ".join(run(line).out.split())
    assert f"holds {inside.sum()} of {len(rows)} rows" in out
    assert "flatter" in out
    assert "no row has one" in run("evaluate kontos2023/blends kontos2023/data --interval 0.9").out


def test_a_system_without_a_gas_has_no_line_on_solubilities(run, tmp_path):
    text = "use water\nsolute HA\nreaction Ka: HA = A- + H+\n  pK = 4.76\nfitted\n  error pressure = 0.45\n"
    (tmp_path / "acid.rxn").write_text(text, encoding="utf-8")
    out = run(f"solve {(tmp_path / 'acid.rxn').as_posix()} T=25C HA=0.05mol/kg").out
    assert "pH" in out and "evidence" not in out
