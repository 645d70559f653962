import subprocess
import sys
from pathlib import Path

import pytest

from reactnet import plot
from reactnet.cli import main

STATE = "kontos2023/blends T=40C MPA=1mol/kg MDEA=1mol/kg"
DATA = "kontos2023/blends kontos2023/data"


def run(line):
    return main(["plot", *line.split()])


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_the_name_of_the_output_chooses_its_format(suffix, start):
    assert run(f"ph {STATE} loading=0..1 --title $a_{{$ -o out.{suffix}") == 0
    assert Path(f"out.{suffix}").read_bytes().startswith(start)


def test_rest_and_ends_make_the_states(monkeypatch):
    seen = []
    monkeypatch.setattr(plot, "ph", lambda system, states, ax: seen.append(states))
    assert run("ph kontos2023/blends MPA=0..30wt% MDEA=rest --total 30wt% --ends --panels T -o out.svg") == 0
    assert [(len(x), *x["T [K]"].unique(), *x["P_CO2 [kPa]"].unique()) for x in seen] == [
        (101, 323.15, 15),
        (101, 383.15, 100),
    ]
    assert list(seen[0]["MPA [wt%]"] + seen[0]["MDEA [wt%]"]) == pytest.approx([30] * 101)


def test_many_isotherms_get_a_panel_for_each_blend(monkeypatch):
    sizes = []
    monkeypatch.setattr(plot, "isotherms", lambda system, rows, *_, **__: sizes.append(len(rows)))
    assert run(f"isotherms {DATA} -o out.svg") == 0
    assert sizes == [20, 20, 24, 36]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (f"residuals {DATA} -x T --by series", "Table 10"),
        (f"distribution {DATA} --target P_CO2", "Number of points"),
        (f"property {STATE} loading=0.1..1:5 -y dH_shares", "dissolution"),
        (f"comparison {DATA} --where MPA=0wt% --reaction K12 --forms vant_hoff", "middle 90 %"),
        ("pareto kontos2023/mpa_mdea", "Heat released in the absorber"),
    ],
)
def test_kinds_that_the_manual_does_not_run(line, text):
    assert run(f"{line} -o out.svg") == 0
    assert text in Path("out.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"isoterms {DATA} -o out.png", "Did you mean 'isotherms'"),
        (f"isotherms {DATA} -o out.gif", ".png, .svg or .pdf"),
        (f"isotherms {DATA} -o missing/out.png", "folder does not exist"),
        (f"isotherms {DATA} --log -o out.png", "no use for --log"),
        (f"isotherms {DATA} --stages 0 -o out.png", "no use for --stages"),
        (
            "ternary MDEA+PZ -y pH T=40C loading=0.2 absorber_temperature=60C -o out.png",
            "values set the state",
        ),
        ("parity kontos2023/blends -o out.png", "needs a data file"),
        (f"ph {STATE} loading=0.5 -o out.png", "needs several values"),
        (f"property {STATE} loading=0..1 -o out.png", "-y P_CO2"),
        ("capacity kontos2023/blends MPA=0..40wt% MDEA=rest --total 30wt% -o out.png", "exceed the total"),
        ("capacity kontos2023/blends MPA=0..30wt% MDEA=rest -o out.png", "--total goes with"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(line, message, capsys):
    assert run(line) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_an_input_is_not_overwritten(blends, capsys):
    blends.save("system.svg")
    assert run("ph system.svg T=40C MDEA=1mol/kg loading=0..1 -o ./system.svg") == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert Path("system.svg").read_text(encoding="utf-8") == blends.text


def test_pyplot_is_left_alone():
    script = (
        "import sys; from reactnet.cli import main\n"
        f"assert main('plot ph {STATE} loading=0..1 -o out.png'.split()) == 0\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    "words", ["capacity {} pz=0..9wt%:3 mdea=rest --total 40wt%", "ternary {} --amines mdea,piperazine"]
)
def test_amines_are_named_in_any_case_or_by_synonym(words):
    assert run(f"{words.format('MDEA+PZ')} -o out.svg") == 0
