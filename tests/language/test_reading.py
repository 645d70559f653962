"""What the statements of one file mean."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import pytest

from reactnet.language import parse_text, split_statements
from reactnet.model.chemistry import Range
from reactnet.model.expression import TEMPERATURE, Variable, value_at, variables

AMINE = "use carbonate\namine MEA\n  formula C2H7NO\nreaction K1: MEAH+ = MEA + H+\n  {}\n"
BASE = AMINE.format("pK = 9.5")


def read(text, **options):
    return parse_text(text, **options).chemistry


def reaction(chemistry, name="K1"):
    return next(item for item in chemistry.reactions if item.name == name)


def ln_k(line, temperature=300.0):
    chemistry = read(AMINE.format(line))
    return value_at(reaction(chemistry).ln_k, temperature, chemistry.values)


@pytest.mark.parametrize(
    "line",
    [
        "K = 1e-9",
        "K 1e-9",
        "pK = 9",
        "pKa = 9",
        "log10 K = -9",
        "ln K = -9*ln(10)",
        "Ln(K) = \u22129 · LN(10)",
        "lnK1 = ln(10**-9)",
        "K = 1×10^-9",
        "K = 1 × 10⁻⁹",
        "K = 2/2×10^9",
        "k: 10⁻⁹",
    ],
)
def test_every_spelling_of_a_constant_gives_the_same_logarithm(line):
    assert ln_k(line) == pytest.approx(math.log(1e-9), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("1 - 2 - 3", -4),
        ("12/2/3", 2),
        ("1/2*10^3", 500),
        ("+(1) - -T/100", 4),
        ("T²/9e4 + sqrt(4) + log10(1000) + exp(0)", 7),
        ("1 +\n    2\n    - 4", -1),
        ("vant_hoff(1,\n    600)", 3),
    ],
)
def test_arithmetic_follows_the_usual_precedence(text, value):
    assert ln_k(f"ln K = {text}") == pytest.approx(value)


def test_a_long_sum_keeps_its_value_and_can_be_printed_and_pickled():
    text = "0" + "".join(f" {'+-'[i % 3 == 0]} {i}" for i in range(1, 1400))
    document = parse_text(AMINE.format(f"ln K = {text}"))
    assert ln_k(f"ln K = {text}") == sum(-i if i % 3 == 0 else i for i in range(1, 1400))
    assert pickle.loads(pickle.dumps(document)) == document
    assert len(document.chemistry.structure) == 64


@pytest.mark.parametrize(
    ("amine", "name", "charge"),
    [
        ("PZ", "PZH2+2", 2),
        ("PZ", "PZH2++", 2),
        ("PZ", "PZH₂²⁺", 2),
        ("PZ", "PZH2^{2+}", 2),
        ("PZ", "PZH⁺(aq)", 1),
        ("PZ", "H+PZCOO-", 0),
        ("PZ", "PZCOO\u2212", -1),
        ("HMDA", "HMDA(COO-)2", -2),
        ("1DMA2P", "1DMA2PH+", 1),
        ("2-MPZ", "H+2-MPZCOO-", 0),
        ("1-(2HE)-PP", "1-(2HE)-PPH+", 1),
    ],
)
def test_charge_comes_from_the_name(amine, name, charge):
    protons = f" + {abs(charge)} H+" if charge else ""
    equation = f"{amine}{protons} = {name}" if charge > 0 else f"{amine} = {name}{protons}"
    chemistry = read(f"use water\namine {amine}\nreaction {equation}\n  K 1")
    assert chemistry.species[amine].charge == 0
    assert chemistry.species[chemistry.named("product")[-1]].charge == charge


@pytest.mark.parametrize("arrow", ["=", "<=>", "⇌", "<->", "->", "↔", "=="])
def test_any_arrow_separates_the_sides(arrow):
    chemistry = read(f"solute A\nreaction 2 A {arrow} A2\n  K = 1e6")
    assert chemistry.reactions[0].coefficients == {"A": -2, "A2": 1}
    assert chemistry.proton is None


@pytest.mark.parametrize(("written", "kept"), [("CO3--", "CO3--"), ("CO₃²⁻", "CO3-2"), ("CO3-2", "CO3-2")])
def test_spellings_of_one_ion_are_one_species(written, kept):
    chemistry = read(f"use carbonate\nsolute Mg+2\nreaction Mg++ + {written} = MgCO3\n  K 800")
    assert chemistry.named("product") == ("OH-", "HCO3-", kept, "MgCO3")
    assert chemistry.species["MgCO3"].molar_mass == pytest.approx(84.3139)


def test_hydronium_is_the_proton_only_where_it_stands_alone():
    alone = read("reaction 2 H2O = H3O+ + OH-\n  pK 14\nspecies H+\n  r 1")
    assert alone.proton == "H3O+"
    assert "r" in alone.species["H3O+"].data
    both = read(
        "use water\namine B\nreaction K1: BH+ + H2O = B + H3O+\n  pK 9\npair H2O H3O+\n  u 5\n"
        "species H3O+\n  gibbs_formation -237.129"
    )
    assert reaction(both).coefficients == {"BH+": -1, "B": 1, "H+": 1}
    assert both.pairs[0].members == ("H2O", "H+")
    assert value_at(both.species["H+"].data["gibbs_formation"], 298.15, {}) == 0


@pytest.mark.parametrize("name", ["E", "S", "N", "I", "NO", "beta", "lambda", "BP", "PZ", "e", "pi"])
def test_names_that_other_programs_reserve_are_ordinary(name):
    chemistry = read(
        f"use water\namine {name}\nreaction {name}H+ = {name} + H+\n  pK = {name}\nparameter {name} = 9"
    )
    assert value_at(chemistry.reactions[1].ln_k, 300, chemistry.values) == pytest.approx(-9 * math.log(10))
    assert chemistry.species[name].formula is None
    assert chemistry.species[f"{name}H+"].molar_mass is None


def test_formulas_and_molar_masses_follow_from_the_network():
    species = read(BASE + "reaction MEACOO- + H2O = MEA + HCO3-\n  K 0.05\nsolute Na+").species
    assert species["H2O"].molar_mass == 18.01528
    assert species["MEA"].molar_mass == pytest.approx(61.0831, abs=1e-4)
    assert species["MEACOO-"].formula == {"C": 3, "H": 6, "N": 1, "O": 3}
    assert species["MEACOO-"].molar_mass == pytest.approx(61.0831 + 44.0095 - 1.0079, abs=1e-4)
    assert species["Na+"].molar_mass == pytest.approx(22.98977)


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("density 1018", "density", 1018),
        ("density 1.018 g/mL", "density", 1018),
        ("Density [g/cm³] = 1.318 - 0.001*T", "density", 1018),
        ("ln vapor_pressure [Pa] = 3000/T", "vapour_pressure", math.exp(10) / 1000),
        ("log10 vapour_pressure [bar] = -1", "vapour_pressure", 10),
        ("critical_temperature [degC] = 400", "critical_temperature", 673.15),
    ],
)
def test_data_are_held_in_the_documented_unit(line, key, value):
    data = read(f"{BASE}species MEA\n  {line}").species["MEA"].data
    assert value_at(data[key], 300, {}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("lines", "scale", "value"),
    [
        ("H = 2\n  unit atm kg/mol", "molality", 202.65),
        ("log10 H [Pa m3/mol] = 3", "molarity", 1000),
        ("ln H = 0\n  unit MPa", "mole_fraction", 1000),
        ("H 3 bar·L·mol⁻¹", "molarity", 300),
    ],
)
def test_the_unit_of_a_henry_constant_fixes_its_scale(lines, scale, value):
    henry = read(f"gas N2O\n  {lines}").species["N2O"].henry["H"]
    assert henry.scale == scale
    assert math.exp(value_at(henry.ln_value, 300, {})) == pytest.approx(value)


def test_water_data_can_be_restated_without_override():
    water = read(BASE + "species H2O\n  dielectric_constant 78.54").species["H2O"]
    assert value_at(water.data["dielectric_constant"], 350, {}) == 78.54
    assert value_at(water.data["vapour_pressure"], 373.15, {}) == pytest.approx(101.325, rel=2e-3)
    assert value_at(water.data["density"], 298.15, {}) == pytest.approx(997.0, abs=0.15)


def test_variables_of_the_state_are_resolved():
    line = "ln K = T + [amine] + total(amine) + total(amines) + loading + loading_H2S + P_CO2 + [CO3--]"
    text = f"use sulfide\n{AMINE.format(line + ' + total(CO2) + P_system + ionic_strength')}amine B"
    chemistry = read(text)
    assert chemistry.gases == ("CO2", "H2S")
    assert variables(reaction(chemistry).ln_k) == (
        TEMPERATURE,
        Variable("free", ("MEA",)),
        Variable("total", ("MEA",)),
        Variable("total", ("MEA", "B")),
        Variable("loading", ("CO2",)),
        Variable("loading", ("H2S",)),
        Variable("pressure", ("CO2",)),
        Variable("free", ("CO3-2",)),
        Variable("total", ("CO2",)),
        Variable("P_system"),
        Variable("ionic_strength"),
    )


def test_fit_form_makes_free_coefficients_without_values():
    chemistry = read(AMINE.format("ln K = fit austgen"))
    assert chemistry.free_parameters == ("K1.B1", "K1.B2", "K1.B3", "K1.B4")
    assert all(math.isnan(value) for value in chemistry.values.values())
    assert reaction(chemistry).form == "austgen"


def test_a_files_own_form_wins_and_may_use_another():
    chemistry = read(AMINE.format("ln K = austgen(1, 600, 5)") + "form austgen = vant_hoff(z, y) + x")
    assert value_at(reaction(chemistry).ln_k, 300, {}) == 8
    assert reaction(read(AMINE.format("ln K = 1 + vant_hoff(1, 2)"))).form is None


def test_parameters_have_bounds_and_priors():
    text = BASE + "parameter a = 1\nparameter b = -2e3 fit -inf .. 0 prior -1e3 ± 500\nparameter c=1 FIT 0..2"
    a, b, c = read(text).parameters.values()
    assert (a.value, a.free) == (1, False)
    assert (b.value, b.free, b.lower, b.upper, b.prior) == (-2000, True, -math.inf, 0, (-1000, 500))
    assert (c.lower, c.upper) == (0, 2)


def test_reaction_properties_and_ranges():
    lines = [
        "K from species",
        "scale mole fraction",
        "reference pure",
        "source “Jou #3”  # a comment",
        "valid 25 .. 60 °C",
        "valid P_CO2 1 kPa .. 1 MPa",
        "valid loading 0..1",
        "valid MEA 0.1 to 0.5 mass fraction",
    ]
    found = reaction(read(AMINE.format("\n\t".join(lines))))
    assert (found.ln_k, found.scale, found.reference, found.source) == (
        None,
        "mole_fraction",
        "pure",
        "Jou #3",
    )
    assert found.valid == (
        Range("T", 298.15, 333.15, "K"),
        Range("P_CO2", 1, 1000, "kPa"),
        Range("loading_CO2", 0, 1, "mol/mol"),
        Range("MEA", 10, 50, "wt%"),
    )


def test_fractional_coefficients_are_exact():
    assert read("solute A\nreaction A = 1/3 A3\n  K 2").reactions[0].coefficients["A3"] == Fraction(1, 3)


def test_pairs_of_two_and_three_and_optional_ones():
    pairs = read(
        BASE + "pair H2O, HCO3-, MEAH+\n  tau_ij 8\npair MEA CO2\n  tau_ij 1\n  ln H [Pa] = 20\n"
        "optional pair H2O PZ\n  alpha 0.2\noptional species PZH+\n  r 2"
    ).pairs
    assert [pair.members for pair in pairs] == [("H2O", "MEAH+", "HCO3-"), ("CO2", "MEA")]
    assert list(pairs[1].data) == ["tau_ji"]
    assert pairs[1].henry["H"].scale == "mole_fraction"


def test_a_registered_activity_model_may_have_any_key():
    text = (
        BASE + "activity virial\n  mixing full\n  alpha1 = 2\nspecies MEA\n  size 3\npair MEA H2O\n  b0 = 1"
    )
    chemistry = read(text, own_models=("virial",))
    assert chemistry.activity_options == {"mixing": "full"}
    assert (*chemistry.activity_data, *chemistry.species["MEA"].data, *chemistry.pairs[0].data) == (
        "alpha1",
        "size",
        "b0",
    )


@pytest.mark.parametrize(
    "balance",
    [
        "MEA: total(MEA) = [MEA] + [MEAH+]",
        "[MEAH+] + [MEA] = [MEA]_t",
        "loading*total(amines) = [CO2] + [HCO3-] + [CO3-2]",
        "CO2: total(CO2) - [CO2] = [HCO3-] + [CO3--]",
        "charge: [H+] + [MEAH+] + [Na+] = [OH-] + [HCO3-] + 2*[CO3-2]",
        "[OH-] + [HCO3-] + 2 [CO3-2] = [H+] + [MEAH+] + total(Na+)",
    ],
)
def test_a_right_balance_changes_nothing(balance):
    assert read(f"{BASE}solute Na+\nbalance {balance}") == read(f"{BASE}solute Na+")


@pytest.mark.parametrize(
    "retyped",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("  ", "\t").replace(" ", "\u00a0"),
        lambda text: "".join(f"    {line}\n" for line in text.splitlines()),
        lambda text: (
            text.replace("use", "USE").replace("reaction", "Reaction").replace("formula", "Formula:")
        ),
        lambda text: text.replace("C2H7NO", "C₂H₇NO").replace("H+ = MEA + H+", "H⁺ ⇌ MEA + H⁺"),
    ],
)
def test_retyping_a_file_keeps_its_meaning(retyped):
    assert read(retyped(BASE)) == read(BASE)


def test_the_splitter_serves_other_files():
    first, second = split_statements("# note\nrun “a # b”\n  T = 10⁻³ x  # why\nstop\n", "my.study")
    word, rest = first.head.keyword()
    assert (word, rest.string(), second.properties) == ("run", "a # b", ())
    assert first.properties[0].text == "T = 10^-3 x"
    assert str(first.properties[0].split(" ")[-1].position) == "my.study:3:12"


def test_loading_imports_no_heavy_library():
    code = (
        "import sys; from reactnet.language import load_file; load_file('kontos2023/blends');"
        "print(sorted({'numpy', 'pandas', 'sympy', 'pint', 'casadi'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_a_digit_that_could_be_a_charge_is_settled_by_brackets_or_a_stated_charge():
    species = parse_text("use water\nsolute SO4(2-)\nsolute I3-\n  charge -1\nsolute NH4+").chemistry.species
    assert [species[name].charge for name in ("SO4-2", "I3-", "NH4+")] == [-2, -1, 1]
