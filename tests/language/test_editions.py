"""Editions of the library: which one a file gets, and that nothing moves a file to another."""

import hashlib
import re
from pathlib import Path

import pytest

import reactnet
from reactnet.base.errors import InputError, SystemFileError
from reactnet.cli import main
from reactnet.language import library, load_file, parse_text, shipped_systems
from reactnet.system import chemistry_of

TESTS = Path(__file__).parents[1]
PLAIN = "use MDEA\n"
FITTED = 'use MDEA\nfitted\n  source "mine"\n'
OVERRIDE = "override amine MDEA\n  density 1000\n"


def edition(system):
    return chemistry_of(system).edition


def nested(folder, outer, inner):
    (folder / "inner.rxn").write_text(inner)
    (folder / "outer.rxn").write_text(f'use "inner.rxn"\n{outer}')
    return reactnet.load(folder / "outer.rxn")


def test_the_first_edition_is_frozen():
    folder = library.edition_folder(1)
    lines = (TESTS / "systems/library/edition_1.sha256").read_text().splitlines()
    found = {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()
        for path in folder.glob("*/*")
        if path.suffix != ".study"
    }
    assert found == {name: digest for digest, name in map(str.split, lines)}


def test_a_change_to_the_newest_edition_moves_no_released_file_and_no_paper(shipped_copy):
    papers = [name for name, path in shipped_systems().items() if not library.edition_of(path)]
    names = [*sorted((TESTS / "formats/1").glob("*.rxn")), *papers, "edition1/MDEA+PZ"]

    def meaning(name):
        document = load_file(name)
        return document.mentioning(document.chemistry.dormant).chemistry

    before, newest = list(map(meaning, names)), meaning("MDEA+PZ")
    for path in [*shipped_copy.glob("common/*.rxn"), *shipped_copy.glob("amines/*.rxn")]:
        path.write_text(path.read_text("utf-8") + "\nparameter added = 1\n", "utf-8")
    assert meaning("MDEA+PZ") != newest
    assert list(map(meaning, names)) == before


@pytest.mark.parametrize(
    ("outer", "inner", "expected"),
    [
        ("", PLAIN, 2),
        ("", FITTED, 1),
        (OVERRIDE, PLAIN, 1),
        ("# A copy of MDEA.\n", PLAIN, 1),
        ("library 1", PLAIN, 1),
        ("library 1", FITTED, 1),
        ("", f"library 1\n{PLAIN}", 1),
        ("", f"library 2\n{FITTED}", 2),
        (f"library 2\n{OVERRIDE}", PLAIN, 2),
    ],
)
def test_all_files_of_a_system_share_one_edition(tmp_path, outer, inner, expected):
    assert edition(nested(tmp_path, outer, inner)) == expected
    assert {library.edition_of(path) for path in load_file(tmp_path / "outer.rxn").files} == {None, expected}


@pytest.mark.parametrize(
    ("outer", "inner"),
    [("library 2", f"library 1\n{PLAIN}"), ("library 2", FITTED), (OVERRIDE, f"library 2\n{PLAIN}")],
)
def test_files_that_need_different_editions_are_refused(tmp_path, outer, inner):
    with pytest.raises(SystemFileError, match="one edition") as caught:
        nested(tmp_path, outer, inner)
    assert {*re.findall(r"(\w+)\.rxn:\d", str(caught.value))} == {"inner", "outer"}


@pytest.mark.parametrize("number", ["3", "0", "newest"])
def test_an_unknown_edition_is_refused(number):
    with pytest.raises(SystemFileError, match=f":2:9: There is no edition '{number}'"):
        reactnet.parse(f"use MDEA\nlibrary {number}")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("MDEA+PZ", 2), ("amines/PZ", 2), ("edition1/MDEA+PZ", 1), ("edition1/amines/TEA", 1)],
)
def test_an_edit_and_a_saved_file_keep_the_edition(tmp_path, name, expected):
    system = reactnet.load(name)
    changed = system.with_parameters({key: 1.001 * x for key, x in list(system.parameters.items())[:1]})
    for item in (system, changed, system.with_form("K2", "vant_hoff")):
        item.save(tmp_path / "saved.rxn")
        assert edition(item) == edition(reactnet.load(tmp_path / "saved.rxn")) == expected
        assert (tmp_path / "saved.rxn").read_text("utf-8").count(f"library {expected}\n") == 1


@pytest.mark.parametrize(
    ("words", "expected"), [("X MDEA --kind tertiary", 2), ("--from MEA", 2), ("--from edition1/MEA", 1)]
)
def test_a_new_file_states_its_edition(tmp_path, words, expected):
    assert main(["new", *words.split(), "-o", str(tmp_path / "new.rxn")]) == 0
    assert f"\nlibrary {expected}\n" in (tmp_path / "new.rxn").read_text("utf-8")


def test_the_text_of_a_library_file_keeps_its_edition_in_another_folder():
    for path in shipped_systems().values():
        if library.edition_of(path):
            assert parse_text(path.read_text("utf-8")).chemistry.edition == 2, path


def test_check_says_how_to_move_on(capsys):
    assert main(["check", str(TESTS / "formats/1/pz_override.rxn")]) == 0
    assert re.search("has an 'override'.*state 'library 2'", " ".join(capsys.readouterr().out.split()))


def test_a_study_of_library_amines_keeps_the_first_edition_unless_it_states_another(tmp_path):
    path = tmp_path / "mine.study"
    text = "system DIPA+MDEA\ndata all\n  file choi2021/data\nstage fit\n  parameters DIPA.*\n"
    path.write_text(text)
    with pytest.warns(reactnet.ReactnetWarning, match="keeps edition 1"):
        assert edition(reactnet.load_study(path).system) == 1
    path.write_text(f"library 2\n{text}")
    assert edition(reactnet.load_study(path).system) == 2
    path.write_text(f"library 2\n{text}".replace("DIPA+MDEA", "choi2021/dipa_mdea"))
    with pytest.raises(SystemFileError, match="rests on edition 1"):
        reactnet.load_study(path)


def test_a_name_that_the_newest_edition_lacks_is_that_of_the_first(shipped_copy):
    for name in ("NEM.rxn", "MPA.study"):
        (shipped_copy / "amines" / name).unlink(missing_ok=True)
    assert edition(reactnet.load("NEM+MDEA")) == edition(reactnet.load_study("amines/MPA").system) == 1
    assert len(reactnet.read_data("amines/MPA_synthetic")) == 20
    with pytest.raises(SystemFileError, match="needs 'library 1'"):
        reactnet.parse("use NEM")


def test_nothing_is_saved_into_the_first_edition(shipped_copy):
    assert not any(re.search("(?m)^output", x.read_text()) for x in shipped_copy.glob("edition1/*/*.study"))
    with pytest.raises(InputError, match="frozen"):
        reactnet.load("edition1/amines/MPA").save(shipped_copy / "edition1/amines/MPA.rxn")
