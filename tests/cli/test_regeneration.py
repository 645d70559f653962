import io

import pandas as pd
import pytest

import reactnet

ENERGY = "regeneration_energy [GJ/t]"
STRIPPER = "MEA MEA=30wt% rich_loading=0.5 P_system=1.85bar --stages 2"


def table_of(outcome):
    return pd.read_csv(io.StringIO(outcome.out))


def test_stripper_takes_lists_and_ranges(run):
    found = table_of(run(f"stripper {STRIPPER} approach=5..15K:3 lean_loading=0.2,0.3 --format csv"))
    table = {"MEA [wt%]": 30, "rich_loading": 0.5, "P_system [kPa]": 185}
    table |= {"approach [K]": [5, 5, 10, 10, 15, 15], "lean_loading": [0.2, 0.3] * 3}
    assert list(found[ENERGY]) == pytest.approx(
        list(reactnet.stripper(reactnet.load("MEA"), table, 2)[ENERGY])
    )


def test_the_readable_form_has_the_interval_the_stages_and_the_caveat(run):
    text = " ".join(run(f"stripper {STRIPPER} approach=10K --profiles").out.split())
    for part in (
        "90 % interval regeneration_energy",
        "evidence measured",
        "y(H2O)",
        "Rates are not modelled",
    ):
        assert part in text


def test_loop_takes_a_preset_and_its_conditions(run):
    found = table_of(
        run("loop MEA MEA=30wt% --process gas --stages 2 capture=80%,95% approach=8K --format csv")
    )
    process = reactnet.Process("gas", stages=2, exchanger_approach=8)
    wanted = reactnet.capture_loop(reactnet.load("MEA"), {"MEA": 30, "capture": [0.8, 0.95]}, process)
    assert list(found["amine_loss [kg/t]"]) == pytest.approx(list(wanted["amine_loss [kg/t]"]))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stripper MEA rich_loading=0.5", "No solvent is given"),
        (f"stripper {STRIPPER}", "needs T_feed or approach"),
        (f"stripper {STRIPPER} approach=10kPa", "approach"),
        ("loop MEA MEA=30wt% capture=90", "between 0 and 1"),
        ("loop MEA MEA=30wt% stripper_temperature=120C", "no condition 'stripper_temperature'"),
        ("loop MEA MEA=30wt% absorber_pressure=12kPa", "gas_pressure, which is the total"),
        ("loop MEA MEA=30wt% y_CO2=400ppm,1%", "in one unit"),
        (f"stripper {STRIPPER} lean_loding=0.2", "Did you mean 'lean_loading'"),
        (f"stripper {STRIPPER} T_reboiler=120C", "no input 'T_reboiler'"),
        (f"stripper {STRIPPER} lean_loading=1mol/kg", "error: 'lean_loading=1mol/kg': A lean_loading in"),
        ("loop MEA MEA=30wt% --process oil", "Unknown process 'oil'"),
        (f"plot stages {STRIPPER[:-1]}0 approach=10K -o a.png", "stages must be"),
        ("plot energy MEA MEA=20wt%,30wt% --stages 2 -o a.png", "these differ in MEA"),
        (f"plot stages {STRIPPER} approach=10K -y pH -o a.png", "Unknown quantity 'pH'"),
    ],
)
def test_bad_input_is_named(run, line, message):
    assert message in " ".join(run(line, 2).err.split())


@pytest.mark.parametrize("line", ["energy MEA MEA=30wt% --stages 2", f"stages {STRIPPER} approach=10K"])
def test_the_plots_are_written(run, tmp_path, line):
    run(f"plot {line} -o a.svg")
    assert (tmp_path / "a.svg").read_text().count('<g id="line2d') > 10


def test_optimize_takes_the_energy_and_gives_its_front(run):
    line = "optimize MEA --objective energy --process gas --stages 2 --starts 1"
    found = run(f"{line} lean_loading=0.25..0.3 --format json").json
    assert (found["process"]["y_CO2"], found["results"][ENERGY]) == (0.04, pytest.approx(found["energy"]))
    assert 0.25 - 1e-6 < found["results"]["lean_loading [mol/mol]"] < 0.3 + 1e-6
    assert "solvent_flow" in run(f"{line} --pareto 2").out
    assert "need --objective energy" in run("optimize MEA --stages 2", 2).err


@pytest.mark.parametrize(
    ("command", "header", "read"),
    [
        ("loop MEA --stages 2", "Gas pressure [bar]", "gas_pressure [kPa]"),
        (
            "stripper MEA --stages 2 rich_loading=0.5 approach=10K",
            "stripper_pressure [bar]",
            "P_system [kPa]",
        ),
        ("capacity MEA", "stripper_pressure [bar]", "stripper_pressure [kPa]"),
    ],
)
def test_a_pressure_that_is_read_from_a_file_is_not_called_ignored(run, tmp_path, command, header, read):
    (tmp_path / "rows.csv").write_text(f"MEA [wt%],{header}\n30,1.5\n")
    outcome = run(f"{command} --data rows.csv --format csv")
    assert (table_of(outcome)[read][0], outcome.err) == (150, "")
