"""Seeded properties: text -> Chemistry -> text keeps the meaning, and damage gives only a ReactnetError."""

import os
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reactnet.base.errors import ReactnetError
from reactnet.language import load_file, parse_text, shipped_systems, to_text

RICH = """title "All \\"of\\" it"
source "Synthetic"
scale mole_fraction
activity enrtl
  closest_approach 14.9
  charge_fractions constant
vapour redlich_kwong
use carbonate
optional use sulfide
amine 2-MPZ
  molar_mass 100.16 g/mol
  ln vapour_pressure [Pa] = fit vant_hoff(20, -5000)
  valid 2-MPZ 1 .. 30 wt%
solute Na+
species Zw
  charge 1
reaction K1: Zw + H2O = 2-MPZ + H3O+
  ln K = fit hu_chakma(-20, 0.01, 1, 0.1)
  reference pure
  valid 25 degC .. 60 degC
reaction 2-MPZ(COO-)2 + 2 H2O = 2-MPZ + 2 HCO3-
  pK = mine(a, 2*b)
  scale molarity
reaction 1/3 Na+ + 0.5 OH- + 1/6 H+ = Cluster
  K from species
form mine = p + q/T^2 - ln(total(amines))*loading
parameter a = 1 fit 0 .. inf prior 1 +- 2
parameter b = -2
override parameter K1.A4 = 0
pair H2O Zw HCO3-
  tau_ij = a + b/T
  source "none"
pair CO2 2-MPZ
  ln H_N2O = 3
  unit MPa
optional pair H2O HS-
  u 1
balance total(2-MPZ) = [2-MPZ] + [Zw] + [2-MPZ(COO-)2]
fitted
  valid P_CO2 1 .. 2 bar
  covariance a = 1 0.5
  covariance K1.A1 = 0.5 2
"""


def meaning(chemistry):
    """A flat file has no dormant files and no names of forms, and NaN differs from itself."""
    reactions = tuple(replace(reaction, form=None) for reaction in chemistry.reactions)
    return replace(chemistry, reactions=reactions, dormant={}, parameters={}), repr(chemistry.parameters)


def assert_round_trip(chemistry):
    again = parse_text(to_text(chemistry)).chemistry
    assert meaning(again) == meaning(chemistry)
    assert list(again.species) == list(chemistry.species)


@pytest.mark.parametrize("name", shipped_systems())
def test_a_shipped_system_survives_flattening(name):
    assert_round_trip(load_file(name).chemistry)


def test_every_kind_of_statement_survives_flattening():
    assert_round_trip(parse_text(RICH).chemistry)
    assert_round_trip(parse_text(RICH.replace("(20, -5000)", "")).mentioning({"H2S"}).chemistry)


NUMBERS = st.floats(-1e6, 1e6).map(repr)
LEAVES = NUMBERS | st.sampled_from(["T", "a", "loading", "[amine]", "[CO3--]", "total(amines)", "P_CO2"])
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("({})/(T {} {})".format, inner, st.sampled_from("+-"), inner)
        | st.builds("(T*{})^{}".format, inner, st.sampled_from(["2", "-1", "a", "-a^2"]))
        | st.builds("{}(T + {})".format, st.sampled_from(["-", "ln", "exp", "sqrt", "log10", ""]), inner)
        | st.builds("vant_hoff({}, {})".format, inner, inner)
    ),
    max_leaves=12,
)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.dictionaries(st.sampled_from(["MEA", "1DMA2P", "1-(2HE)-PP", "E"]), EXPRESSIONS, min_size=1),
    st.sampled_from(["molality", "molarity", "mole_fraction"]),
    st.sampled_from(["K", "pK", "ln K", "log10 K"]),
    st.text(max_size=20),
)
def test_random_systems_survive_flattening(amines, scale, spelling, title):
    text = f"scale {scale}\nuse carbonate\nparameter a = 2 fit\n" + "".join(
        f"amine {name}\nreaction {name}H+ = {name} + H+\n  {spelling} = loading + {expression}\n"
        for name, expression in amines.items()
    )
    printable = "".join(filter(str.isprintable, title))
    assert_round_trip(replace(parse_text(text).chemistry, title=printable))


SCRAPS = [
    *"()[]+-*/^=:,.#\"' \t\n\\0⁻²×⇌\x00\x1b\u202e",
    "..",
    "1e308",
    "nan",
    "inf",
    "fit ",
    "override ",
    "\n  ",
]


def mutated(text, generator):
    words, lines = text.split(), text.splitlines(keepends=True)
    for _ in range(generator.choice([1, 1, 2, 4])):
        start = generator.randrange(len(text))
        kind = generator.randrange(4)
        if kind == 0:
            text = text.replace(generator.choice(words), generator.choice(words + SCRAPS), 1)
        elif kind == 1:
            text = text.replace(generator.choice(lines), "".join(generator.sample(lines, start % 3)), 1)
        else:
            scrap = generator.choice(["", generator.choice(SCRAPS), generator.choice(words)])
            text = text[:start] + scrap + text[start + generator.choice([0, 1, 1, 5]) :]
    return text


def test_a_damaged_file_gives_a_system_or_a_reactnet_error():
    generator = random.Random(1)
    texts = [RICH, RICH, load_file("kontos2023/blends").text, load_file("zhao2023/empirical").text]
    outcomes = set()
    for _ in range(int(os.environ.get("REACTNET_MUTATIONS", 500))):
        try:
            chemistry = parse_text(mutated(generator.choice(texts), generator)).chemistry
        except ReactnetError as error:
            assert str(error).replace("\n", "").isprintable()
            outcomes.add("refused")
        else:
            assert_round_trip(chemistry)
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
