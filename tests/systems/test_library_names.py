"""A library of many amines: how each is found, and that those outside the joint fit solve too."""

import random
import re
import shutil
import subprocess
import sys
from itertools import combinations

import pytest

import reactnet
from benchmarks.library_size import CORE_AMINES, faults
from reactnet.cli import main
from reactnet.language import copy_text, library
from reactnet.model import smiles
from reactnet.system import chemistry_of, document_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

EVERY = library.library_amines()
FURTHER = [name for name in EVERY if name not in CORE_AMINES]
PAIRS = [pair for pair in combinations(EVERY, 2) if not set(pair) <= set(CORE_AMINES)]
SAMPLE = random.Random(0).sample(PAIRS, min(len(PAIRS), 12))
STATE = {"T [K]": 313.15, "P_CO2 [kPa]": 10}


@pytest.mark.parametrize("amine", EVERY)
def test_each_name_finds_its_own_amine(amine):
    species = chemistry_of(reactnet.load(amine)).species[amine]
    stated = {key: species.text[key] for key in ("name", "cas", "smiles", "synonyms") if key in species.text}
    assert library.amine_names(EVERY[amine]) == stated and {"name", "smiles"} <= stated.keys()
    for name in ";".join(stated.values()).split(";"):
        assert library.find_amine(name.strip()) == EVERY[amine]
    formula = sorted(x for x, count in species.formula.items() if x != "H" for _ in range(count))
    assert list(smiles.heavy_atoms(stated["smiles"])) == formula
    *digits, check = map(int, stated.get("cas", "0").replace("-", ""))
    assert sum(place * digit for place, digit in enumerate(reversed(digits), 1)) % 10 == check


def test_any_spelling_of_a_structure_finds_it_and_not_an_isomer():
    chem = pytest.importorskip("rdkit.Chem")
    for path in EVERY.values():
        molecule = chem.MolFromSmiles(library.amine_names(path)["smiles"])
        for spelling in chem.MolToRandomSmilesVect(chem.AddHs(molecule), 2, randomSeed=1):
            assert library.find_amine(spelling) == path
    assert not any(map(library.find_amine, ["CNCO", "NOCC", "ncco", "NCC=O", "[NH3+]CCO", "NC(CO"]))


@pytest.mark.parametrize("blend", [*zip(FURTHER), *SAMPLE], ids="+".join)
def test_a_further_amine_solves_alone_and_in_a_sample_of_pairs(blend):
    """`python -m benchmarks pairs` solves them all."""
    states, *failures = faults(blend)
    assert states >= 81 and failures == [0, 0]


def test_without_rdkit_the_exact_text_is_found_and_the_error_says_how_to_get_more(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    assert reactnet.load("NCCO+CN(CCO)CCO").amines == ("MEA", "MDEA")
    with pytest.raises(reactnet.InputError, match=r"reactnet\[structure\]"):
        reactnet.load("OCCN")


def test_ordinary_names_do_not_import_rdkit():
    code = (
        "import sys, reactnet; from reactnet.language.library import find_amine\n"
        "from reactnet.data.substances import substances_of; from reactnet.system import chemistry_of\n"
        "known = substances_of(chemistry_of(reactnet.load('ethanolamine+105-59-9+C1CNCCN1')))\n"
        "assert not any(find_amine(x) or known.find(x) for x in ['MDAE', 'CO2x', 'NO', 'SON', 'ncno-'])\n"
        "assert 'rdkit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_plus_in_a_structure_does_not_split_a_blend():
    assert library.blend_members("MEA + C[NH3+].[Cl-]+PZ") == ["MEA", "C[NH3+].[Cl-]", "PZ"]
    with pytest.raises(reactnet.InputError, match=r"no library amine 'C\[NH3\+\]'. If this is a SMILES"):
        reactnet.load("MEA+C[NH3+]")


def test_files_and_the_first_edition_take_structures():
    assert reactnet.parse("use NCCO").amines == reactnet.load("edition1/NCCO").amines == ("MEA",)
    assert reactnet.parse("blend NCCO + 110-85-0").amines == ("MEA", "PZ")


def test_columns_take_cas_numbers_and_structures_but_not_a_lone_letter():
    system = reactnet.load("MEA+MDEA+NH3")
    usual = system.solve({**STATE, "MEA [wt%]": 10, "MDEA [wt%]": 20})
    other = system.solve({**STATE, "NCCO [wt%]": 10, "105-59-9 [wt%]": 20, "N": 3})
    assert other["loading [mol/mol]"][0] == usual["loading [mol/mol]"][0]


def test_a_structure_is_kept_whole_by_a_copy_and_a_bare_triple_bond_is_refused():
    text = "use carbonate\namine A\n  molar_mass 96\n  smiles {}\nreaction AH+ = A + H+\n  pK = 8"
    copy = reactnet.parse(copy_text(document_of(reactnet.parse(text.format(r'"N#C/C=C\CCN"')))))
    assert chemistry_of(copy).species["A"].text["smiles"] == r"N#C/C=C\CCN"
    with pytest.raises(reactnet.SystemFileError, match="in quotes"):
        reactnet.parse(text.format("N#CCCN"))


def test_list_has_one_line_for_each_amine_and_check_shows_the_structure(capsys):
    assert main(["list", "amines"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["MEA", "141-43-5", "NCCO", "monoethanolamine"] in lines and len(lines) <= len(EVERY) + 3
    assert main(["check", "MEA"]) == 0 and "MEA: NCCO" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["2XPZ", "1XMA2P", "xorpholine"])
def test_a_name_may_start_with_a_digit_or_be_a_word(name, tmp_path, monkeypatch, capsys):
    """A renamed copy of MEA must give MEA's numbers."""

    def results(*words):
        assert main([*words, "T=40C", "loading=0.3", "--format", "csv"]) == 0
        return [float(cell) for cell in re.findall(r"\b\d+\.\d{8,}(?:e-\d+)?", capsys.readouterr().out)]

    expected = results("solve", "MEA", "MEA=30wt%")
    systems = shutil.copytree(library.SYSTEMS, tmp_path / "systems")
    text = EVERY["MEA"].read_text(encoding="utf-8").replace("MEA", name).replace('"NCCO"', '"NC=CO"')
    (systems / "amines" / f"{name}.rxn").write_text(text, encoding="utf-8")
    monkeypatch.setattr(library, "SYSTEMS", systems)
    assert expected and results("solve", name.swapcase(), f"{name}=30wt%") == pytest.approx(expected)
    assert results("solve", "NC=CO", "NC=CO=30wt%") == pytest.approx(expected)
    blend = reactnet.load(f"{name}+MDEA")
    assert f"{name}H+" in blend.species and f"{name}.salt" in blend.parameters
    assert reactnet.parse(copy_text(document_of(blend))).parameters == blend.parameters
