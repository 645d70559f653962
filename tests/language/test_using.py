"""Files that use other files."""

import pytest

from reactnet.base.errors import InputError, SystemFileError
from reactnet.language import library, load_file, parse_text, shipped_path
from reactnet.model.expression import Number, value_at

AMINE = """title "{0}"
scale {1}
use carbonate
optional use sulfide
amine {0}
  name "{0} in full"
  synonyms "one {0}; other {0}"
  density 1000
reaction K1: {0}H+ = {0} + H+
  ln K = a
parameter a = -20 fit
pair H2O {0}
  tau_ij 1
  tau_ji 2
"""


@pytest.fixture
def read(tmp_path):
    for name, scale in [("A", "molality"), ("B", "molality"), ("C", "mole_fraction")]:
        (tmp_path / f"{name}.rxn").write_text(AMINE.format(name, scale))

    def read(text, mentioned=(), **files):
        for name, content in files.items():
            (tmp_path / f"{name}.rxn").write_text(content)
        return parse_text(text, path=tmp_path / "main.rxn").mentioning(mentioned).chemistry

    return read


def test_a_file_is_read_once_and_keeps_its_own_names(read):
    chemistry = read('use "B.rxn"\nuse "A.rxn"\nuse "./A"\nparameter a = 3')
    assert chemistry.amines == ("B", "A")
    assert [reaction.name for reaction in chemistry.reactions] == ["Kw", "K2", "K3", "B.K1", "A.K1"]
    assert chemistry.values == {"B.a": -20, "A.a": -20, "a": 3}
    assert chemistry.title == "B + A"


def test_settings_are_inherited_unless_they_conflict(read):
    assert read('use "C.rxn"').scale == "mole_fraction"
    assert read('use "mid.rxn"', mid='use "C.rxn"').scale == "mole_fraction"
    with pytest.raises(SystemFileError, match="differ in their scale"):
        read('use "A.rxn"\nuse "C.rxn"')
    chemistry = read('scale molarity\nuse "A.rxn"\nuse "C.rxn"')
    scales = {reaction.name: reaction.scale for reaction in chemistry.reactions}
    assert (chemistry.scale, scales["A.K1"], scales["C.K1"]) == ("molarity", "molality", "mole_fraction")


def test_activity_properties_come_only_from_the_same_model(read):
    base = "use water\nactivity enrtl\n  closest_approach 14.9\n  charge_fractions constant"
    assert read('use "base.rxn"', base=base).activity_options == {"charge_fractions": "constant"}
    own = read('use "base.rxn"\nactivity enrtl\n  closest_approach 10')
    assert (own.activity_data, len(own.activity_options)) == ({"closest_approach": Number(10)}, 1)
    assert read('use "base.rxn"\nactivity davies').activity_data == {}


@pytest.mark.parametrize(
    "statement",
    [
        "amine A\n  density 900",
        "species A\n  density 900",
        "pair A H2O\n  u 1",
        "reaction A + H+ = AH+\n  K 1",
    ],
)
def test_restating_needs_override(read, statement):
    with pytest.raises(SystemFileError, match="override") as caught:
        read(f'use "A.rxn"\n{statement}')
    assert caught.value.position.file.endswith("main.rxn")
    assert caught.value.others[0].file.endswith("A.rxn")
    assert read(f'override {statement}\nuse "A.rxn"') != read('use "A.rxn"')


def test_override_merges_species_and_pairs_and_replaces_the_rest(read):
    chemistry = read(
        'use "A.rxn"\noverride amine A\n  density 900\nspecies A\n  r 2\noverride pair A H2O\n  tau_ij 5\n'
        "override parameter A.a = -21\noverride reaction K3: CO2 + H2O = CO3-2 + 2 H+\n  pK 16.7"
    )
    assert chemistry.species["A"].data == {"density": Number(900), "r": Number(2)}
    assert chemistry.species["A"].text["name"] == "A in full"
    assert chemistry.pairs[0].data == {"tau_ij": Number(1), "tau_ji": Number(5)}
    assert (chemistry.values, chemistry.free_parameters) == ({"A.a": -21}, ())
    assert (chemistry.reactions[2].equation, chemistry.reactions[2].valid) == ("CO2 + H2O = CO3-2 + 2 H+", ())


def test_overrides_side_by_side_must_be_settled_by_the_file_above(read):
    files = {name: f'use "A.rxn"\noverride parameter A.a = {value}' for name, value in [("x", 1), ("y", 2)]}
    with pytest.raises(SystemFileError, match="differs between two used files"):
        read('use "x.rxn"\nuse "y.rxn"', **files)
    assert read('use "x.rxn"\nuse "y.rxn"\noverride parameter A.a = 3').values == {"A.a": 3}


def test_a_form_of_ones_own_changes_a_used_file_only_with_override(read):
    used = "reaction H2O = H+ + OH-\n  ln K = vant_hoff(-30, 300)"
    for mark, value in [("", -29), ("override ", 270)]:
        chemistry = read(f'use "w.rxn"\n{mark}form vant_hoff = A + B', w=used)
        assert value_at(chemistry.reactions[0].ln_k, 300, {}) == value


def test_an_optional_file_joins_when_its_component_is_mentioned(read):
    assert read('use "A.rxn"').dormant == {"H2S": "gas"}
    for joined in (read('use "A.rxn"', mentioned={"H2S"}), read('use sulfide\nuse "A.rxn"')):
        assert (joined.gases, joined.dormant) == (("CO2", "H2S"), {})
    assert "HS-" not in read('use "A.rxn"\ngas H2S\n  H 50 MPa', mentioned={"H2S"}).species


def test_cycles_and_long_chains_of_use_are_refused(read):
    with pytest.raises(SystemFileError, match="x.rxn -> y.rxn -> x.rxn"):
        read('use "x.rxn"', x='use "y.rxn"', y='use "x.rxn"')
    with pytest.raises(SystemFileError, match="20 levels"):
        read('use "f0.rxn"', **{f"f{i}": f'use "f{i + 1}.rxn"' for i in range(30)})


def test_use_says_when_quotes_are_missing_or_wrong(read):
    with pytest.raises(SystemFileError, match='use "mine.rxn"'):
        read("use mine", mine="amine X")
    with pytest.raises(SystemFileError, match="without quotes"):
        read('use "carbonate"')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_in_any_encoding(tmp_path, encoding):
    text = "title “At 25 °C”\r\nuse water\r\n"
    (tmp_path / "my.rxn").write_bytes(text.encode(encoding))
    assert load_file(tmp_path / "my.rxn").chemistry.title == "At 25 °C"


def test_shipped_names_take_any_case_and_get_suggestions():
    assert load_file("Kontos2023/BLENDS.rxn").path == shipped_path("kontos2023/blends", ".rxn")
    assert shipped_path("kontos2023/data", ".csv").read_text().count("\n") == 101
    for name in ("kontos2023/blend", "blends"):
        with pytest.raises(InputError, match="Did you mean 'kontos2023/blends'"):
            load_file(name)


def test_library_amines_are_found_by_any_of_their_names(tmp_path, monkeypatch):
    for folder in ("amines", "common"):
        (tmp_path / folder).mkdir()
    for path in (library.SYSTEMS / "common").iterdir():
        (tmp_path / "common" / path.name).write_text(path.read_text())
    for name in ("AAA", "BBB"):
        (tmp_path / "amines" / f"{name}.rxn").write_text(AMINE.format(name, "molality"))
    monkeypatch.setattr(library, "SYSTEMS", tmp_path)
    assert load_file("bbb + Other AAA").text == "use BBB\nuse AAA\n"
    assert load_file("AAA in full").chemistry.amines == ("AAA",)
    with pytest.raises(InputError, match="no library amine 'BBC'. Did you mean 'BBB'"):
        load_file("AAA+BBC")


OWN_WATER_AND_GAS = "reaction Kw: H2O = H+ + OH-\n  ln K = -32\ngas CO2\n  ln H [kPa kg/mol] = 8\n"


def test_a_default_is_restated_without_override(read):
    chemistry = read(OWN_WATER_AND_GAS + "library 2\nuse carbonate")
    marked = OWN_WATER_AND_GAS.replace("reaction", "override reaction").replace("gas", "override gas")
    assert chemistry == read(marked + "library 2\nuse carbonate")
    assert next(r.ln_k for r in chemistry.reactions if r.name == "Kw") == Number(-32)


def test_a_default_yields_only_to_a_file_that_uses_it(read):
    with pytest.raises(SystemFileError, match="already stated"):
        read('use "own.rxn"\nuse carbonate', own=OWN_WATER_AND_GAS)


def test_a_table_is_not_read_as_a_system():
    with pytest.raises(InputError, match="is a table"):
        load_file("vle.csv")
