import contextlib
import subprocess
import sys

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reactnet.base.errors import InputError
from reactnet.model.units import COMMON_UNITS, composition_unit, conversion, convert
from reactnet.model.vocabulary import SPECIES_DATA


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


# Older versions of pint lack the columns of water, which tests/data holds to their definition.
@pytest.mark.parametrize("name", [name for name in COMMON_UNITS if "H2O" not in name])
def test_the_table_of_common_units_agrees_with_pint(registry, name):
    expected = registry.Quantity(3.0, name).to_base_units()
    base = " ".join(f"{registry.get_symbol(u)}^{int(n)}" for u, n in expected.unit_items())
    base = base.replace("s^-2", "Pa m/kg")  # the same dimension from common units alone
    assert convert(3.0, name, base) == pytest.approx(expected.magnitude, rel=1e-13)


@pytest.mark.parametrize(
    ("written", "for_pint", "to"),
    [
        ("atm kg/mol", "atm kg/mol", "kPa kg/mol"),
        ("mm Hg·L·mol⁻¹", "mmHg L/mol", "kPa L/mol"),
        ("Pa m3/mol", "Pa m^3/mol", "kPa L/mol"),
        ("J/mol K", "J/(mol K)", "kJ/(mol K)"),
        ("cal/g/°C", "cal/(g K)", "J/(g K)"),
        ("g cm-3", "g/cm^3", "kg/m^3"),
        ("KPA", "kPa", "bar"),
        ("inHg", "inHg", "kPa"),
        ("ºC", "degC", "K"),
        ("deg F", "degF", "degC"),
        ("Å", "angstrom", "m"),
    ],
)
def test_spellings_convert_as_pint_does(registry, written, for_pint, to):
    values = np.array([1.0, 40.0])
    assert convert(values, written, to) == pytest.approx(registry.Quantity(values, for_pint).m_as(to))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("m", ("mol/kg", 1)),
        ("M", ("mol/L", 1)),
        ("mM", ("mol/L", 1e-3)),
        ("µmol/L", ("mol/L", 1e-6)),
        ("kmol/m³", ("mol/L", 1)),
        ("mol/kg H2O", ("mol/kg", 1)),
        ("wt.%", ("wt%", 1)),
        ("% (w/w)", ("wt%", 1)),
        ("mass fraction", ("wt%", 100)),
        ("mol%", ("mol/mol", 0.01)),
    ],
)
def test_compositions_find_their_canonical_unit(text, expected):
    assert composition_unit(text) == expected


@pytest.mark.parametrize("text", ["%", "", "mm", "MM", "vol%", "g/L", "mol/kg solution"])
def test_unclear_compositions_are_refused(text):
    with pytest.raises(InputError):
        composition_unit(text)


@pytest.mark.parametrize(
    "unit", ["9^9^9", "kPa^9^9^9", "((Pa^9)^9)^9", "(" * 999, "K", "psig", "dB", "kPa/", ""]
)
def test_unknown_hostile_and_mismatched_units_are_refused(unit):
    with pytest.raises(InputError):
        conversion(unit, "kPa")


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.sampled_from([*"()/^*-.19 %°C²µ_", "kPa", "mol", "m", "dB", "nan"]), max_size=10))
def test_any_text_gives_a_positive_factor_or_an_input_error(pieces):
    with contextlib.suppress(InputError):
        assert conversion("".join(pieces), "kPa")[0] > 0


def test_common_units_do_not_load_pint():
    units = [*set(SPECIES_DATA.values()) - {""}, "atm kg/mol", "mmHg L/mol", "°C"]
    script = (
        "import sys; from reactnet.model.units import conversion, composition_unit\n"
        f"for unit in {units!a}: conversion(unit + ' ', unit)\n"
        "composition_unit('mmol/L'); print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_a_pint_that_cannot_be_imported_is_not_reported_as_an_unknown_unit(tmp_path):
    (tmp_path / "pint.py").write_text("raise TypeError('cannot inherit frozen dataclass')")
    (tmp_path / "lab.csv").write_text("T [K],P_CO2 [inHg]\n313,2\n")
    command = [sys.executable, "-m", "reactnet", "check", "lab.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "pint" in done.stderr
    assert "TypeError: cannot inherit frozen dataclass" in done.stderr
    assert "Unknown unit" not in done.stderr
