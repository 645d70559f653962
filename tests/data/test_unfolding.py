"""Tables as papers print them. All numbers are made up."""

import contextlib
import io
import random
import re
import warnings

import pytest

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.data import explain, file_rows, read_table

pytestmark = pytest.mark.filterwarnings("error::reactnet.base.errors.ReactnetWarning")

T, P, A, MEA, MDEA, PZ = "T [K]", "P_CO2 [kPa]", "loading [mol/mol]", "MEA [wt%]", "MDEA [wt%]", "PZ [wt%]"
POINTS = {T: [313.15, 313.15, 333.15], P: [1, 2, 3], A: [0.1, 0.2, 0.3]}
PA = f"{P},{A}"

LAYOUTS = {
    "sub-headings": f"{PA}\nT = 313.15 K\n1,0.1\n2,0.2\nT = 333.15 K\n3,0.3",
    "bare temperatures": f"{PA}\n40 °C,\n1,0.1\n2,0.2\n,60°C\n3,0.3",
    "the unit beside the name": f"{PA}\nT/K = 313.15\n1,0.1\n2,0.2\nt (°C): 60\n3,0.3",
    "name and value in two cells": f"{PA}\nT [K],313.15\n1,0.1\n2,0.2\nT =,333.15 K\n3,0.3",
    "comments": f"# T = 313.15 K\n{PA}\n1,0.1\n2,0.2\n\n# T = 333.15 K\n3,0.3",
    "stacked": f"T = 313.15 K\n{PA}\n1,0.1\n2,0.2\n\nT = 333.15 K\n{PA}\n3,0.3\n\nu(T) = 0.1 K",
    "stacked in other units": f"{T},{PA}\n313.15,1,0.1\n313.15,2,0.2\n\n{A},t/°C,pCO2 (bar)\n0.3,60,0.03",
    "stacked with unit rows": "T,P_CO2,alpha\nK,kPa,mol/mol\n313.15,1,0.1\n313.15,2,0.2\n"
    "T,P_CO2,alpha\n°C,Pa,mol/mol\n60,3000,0.3",
    "side by side": f"{T},{PA},{T},{PA}\n313.15,1,0.1,333.15,3,0.3\n313.15,2,0.2,,,",
    "renamed by pandas": f"{T},{PA},{T}.1,{P}.1,{A}.1\n313.15,1,0.1,333.15,3,0.3\n313.15,2,0.2,,,",
    "headings above": f"T = 313.15 K,,,T = 333.15 K,\n{PA},,{PA}\n1,0.1,,3,0.3\n2,0.2,,,",
    "headings below": f"{PA},{PA}\n313.15 K,,333.15 K,\n1,0.1,3,0.3\n2,0.2",
    "a heading within one block": f"{PA},{PA}\nT = 313.15 K,,,\n1,0.1,T = 333.15 K,\n2,0.2,3,0.3",
    "bands of blocks": f"40 °C,,40 °C\n{PA},{PA}\n1,0.1,2,0.2\n60 °C,,80 °C\n{PA},{PA}\n3,0.3,,",
    "a shared column": f",40 °C,60 °C\n{A},{P},{P}\n0.1,1,\n0.2,2,-\n0.3,,3",
    "values in the names": f"{A},P_CO2 at 40 °C [kPa],P_CO2 at 60 °C [kPa]\n0.1,1,\n0.2,2,\n0.3,,3",
    "values under a spanning name": f"{A},{P},\n,40 °C,60 °C\n0.1,1,\n0.2,2,\n0.3,,3",
    "decimal commas": f"{P};{A}\nT = 313,15 K\n1;0,1\n2;0,2\nT = 333,15 K\n3;0,3",
    "ditto marks": f"{T};{P};{A}\n313.15;1;0.1\n〃;2;0.2\n333.15;3;0.3",
    "spaces": f"{P} {A}\nT = 313.15 K\n1 0.1\n2 0.2\n333.15 K\n3 0.3",
    "spaces side by side": f"T = 313.15 K T = 333.15 K\n{P} {A} {P} {A}\n1   0.1   3   0.3\n2   0.2",
    "bars": f"| {P} | {A} |\n|---|---|\n| T = 40 °C | |\n| 1 | 0.1 |\n"
    "| 2 | 0.2 |\n| T = 60 °C | |\n| 3 | 0.3 |",
}
WRITTEN_ONCE = {
    "first row": f"{T},{PA}\n313.15,1,0.1\n,2,0.2\n333.15,3,0.3",
    "own row": f"{T},{PA}\n313.15,,\n,1,0.1\n,2,0.2\n333.15,,\n,3,0.3",
    "side by side": f"{T},{PA},{T},{PA}\n313.15,1,0.1,333.15,3,0.3\n,2,0.2,,,",
    "aligned": "T/K     pCO2/kPa  alpha[mol/mol]\n313.15  1  0.1\n        2  0.2\n333.15  3  0.3",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_one_row_for_each_point(read, layout):
    assert read(LAYOUTS[layout]) == POINTS


@pytest.mark.parametrize("layout", WRITTEN_ONCE)
def test_a_value_written_once_fills_its_block_and_says_so(read, layout):
    with pytest.warns(ReactnetWarning, match="Blank cells in 'T.*taken as the value above.*--blanks missing"):
        assert read(WRITTEN_ONCE[layout]) == POINTS
    assert read(WRITTEN_ONCE[layout], blanks="above") == POINTS
    assert None in read(WRITTEN_ONCE[layout], blanks="missing")[T]


@pytest.mark.parametrize("seed", range(30))
def test_random_isotherms_come_back_from_random_layouts(read, seed):
    pick = random.Random(seed)
    across, delimiter = pick.randint(1, 3), pick.choice(",;\t")
    gap = [""] * pick.randint(0, 1)
    rows, expected = [], []
    for band in range(pick.randint(2, 3)):
        blocks = [
            (
                pick.randint(280, 400),
                pick.randint(5, 50),
                [(pick.randint(1, 999), pick.randint(1, 99) / 100) for _ in range(pick.randint(1, 4))],
            )
            for _ in range(across)
        ]
        form = pick.choice(["T = {} K, MEA = {} wt%", "{} K; {} wt% MEA", "T/K = {} and w(MEA)/% = {}"])
        heading = [cell for t, w, _ in blocks for cell in (f'"{form.format(t, w)}"', "", *gap)]
        header = [P, A, *gap] * across if band == 0 or pick.random() < 0.5 else []
        rows += pick.choice([[heading, header], [header, heading]])
        for n in range(4):
            rows.append([str(c) for *_, xs in blocks for c in (*(xs[n] if n < len(xs) else ("", "")), *gap)])
        expected += [(t, w, *point) for t, w, points in blocks for point in points]
    table = read("\n".join(map(delimiter.join, rows)))
    assert sorted(zip(table[T], table[MEA], table[P], table[A], strict=True)) == sorted(expected)


def test_the_account_shows_each_block_and_rows_keep_their_numbers():
    text = LAYOUTS["headings above"]
    account = explain(io.StringIO(text))
    assert account.unfolded == ("columns A-B, rows 3-4: T = 313.15 K", "columns D-E, row 3: T = 333.15 K")
    assert account.skipped == {"heading": 1}
    assert list(file_rows(read_table(io.StringIO(text)))) == [3, 4, 3]


def test_a_heading_far_down_a_long_file_counts(read):
    rows = "1,0.1\n" * 1500
    assert read(f"T = 300 K\n{PA}\n{rows}T = 310 K\n{rows}")[T] == [300] * 1500 + [310] * 1500
    stacked = read(f"{T},{P}\n" + "300,1\n" * 1500 + f"{P},{T}\n" + "2,310\n" * 1500)
    assert stacked == {T: [300] * 1500 + [310] * 1500, P: [1] * 1500 + [2] * 1500}


def test_a_new_solvent_replaces_the_last_but_not_the_title(read, chemistry):
    text = f"T = 40 °C\n{PA}\n30 wt% MEA\n1,0.1\n40 wt% MDEA + 5 wt% piperazine\n2,0.2\nMDEA (50 wt%)\n3,0.3"
    with pytest.warns(ReactnetWarning, match=r"MEA \(rows 6, 8\).*zero"):
        table = read(text, chemistry)
    assert [table[name] for name in (T, MEA, MDEA, PZ)] == [[313.15] * 3, [30, 0, 0], [0, 40, 50], [0, 5, 0]]
    table = read(f"40 wt% MDEA\n{PA}\nPZ = 2 wt%\n1,0.1\nPZ = 5 wt%\n2,0.2", chemistry)
    assert (table[MDEA], table[PZ]) == ([40, 40], [2, 5])


def test_a_value_in_a_sentence_is_taken_only_from_one_block_to_the_next(read):
    first = f"Table 1. Solubility at 313.15 K\n{PA}\n1,0.1\n2,0.2\n"
    assert T not in read(first)
    with pytest.warns(ReactnetWarning, match="T = 333.15 K from 'Table 2"):
        assert read(f"{first}Table 2. Solubility at 333.15 K\n{PA}\n3,0.3") == POINTS


@pytest.mark.parametrize(
    "title",
    ["T = 313 to 353 K", "P = 1 atm", "ambient: 22 °C", "pH = 11", "Purity: MEA 99 wt%", "u(T) = 0.1 K"],
)
def test_other_titles_give_no_value(read, title):
    assert list(read(f"{title}\n{PA}\n1,0.1")) == [P, A]


def test_a_column_or_an_option_goes_before_a_title(read):
    assert read(f"T = 22 °C\n{T},{P}\n300,1")[T] == [300]
    assert read(f"T = 22 °C\n{PA}\n1,0.1", set={"T": "300K"})[T] == [300]


def test_rows_that_no_heading_covers_are_named(read):
    with pytest.warns(ReactnetWarning, match=r"T \(row 2\), so it is missing"):
        assert read(f"{PA}\n1,0.1\nT = 300 K\n2,0.2")[T] == [None, 300]


def test_a_heading_that_is_not_understood_ends_the_values_of_the_last(read):
    with pytest.warns(ReactnetWarning) as caught:
        assert read(f"{PA}\nT = 300 K\n1,0.1\nT = 31O K\n2,0.2")[T] == [300, None]
    assert "row 4 ('T = 31O K')" in " ".join(str(item.message) for item in caught)


def test_blocks_under_labels_can_be_told_apart(read):
    text = f"measured,,model,\n{PA},{PA}\n1,0.1,1,0.12"
    with pytest.warns(ReactnetWarning, match="'measured', 'model'.*--where"):
        assert read(text, where=["block=measured"])[A] == [0.1]


def test_the_same_points_in_two_units_are_not_blocks(read):
    assert read(f"{T},{P},t/°C,{P}\n313.15,1,40,1\n333.15,2,60,2") == {T: [313.15, 333.15], P: [1, 2]}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"{T},{P},{P}\n300,1,2", {}, "both give"),
        (f"{PA}\nT = 40\n1,0.1\nT = 60\n2,0.2", {}, "'T' has no unit"),
        (f"{T},{A}\nP = 1 bar\n300,0.1\nP = 2 bar\n300,0.2", {}, "could be P_CO2"),
        (f"{PA}\nT = 300 K\n1,0.1\n<0.1,<0.2\n2,0.2", {}, "Row 4.*not a number"),
        (f"{PA}\nT = 300 K\n1,0.1\n<0.1,0.2", {}, "Row 4.*not a number"),
        (f"{PA}\nT = 300 K\n1,0.1\n2,0,2", {}, "Row 4 has more cells"),
        (LAYOUTS["sub-headings"], {"set": {"T": "40C"}}, "the file has the column 'T'"),
        (f"{T} {P} {A}\n300 1 0.1\n2 0.2", {}, "Row 3 has 2 cells.*--blanks above"),
        (f"{PA}\n1,0.1", {"blanks": "below"}, "above, missing"),
        (f"{PA}\n1,0.1", {"blanks": "pH=above"}, "no column 'pH'"),
        (f"{PA}\n1,0.1", {"cells": "B2"}, "not a range"),
        (f"{PA}\n1,0.1", {"cells": "C3:A1"}, "top left"),
        (f"{PA}\n1,0.1", {"cells": "9:"}, "empty in that range"),
        (f"amine,concentration,{P}\nMEA,30,1", {}, '--column "concentration=wt%"'),
        (f"amine,wt%,{P}\nMDEA+PZ,30,1", {}, "Row 2 names MDEA . PZ"),
    ],
)
def test_what_cannot_be_unfolded_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_a_blank_among_repeated_values_is_missing():
    text = f"{T},{P}\n300,1\n300,2\n,3\n310,4"
    assert explain(io.StringIO(text)).unfolded == ("blank cells in 'T [K]' (row 4) are taken as missing",)
    assert list(read_table(io.StringIO(text), blanks="above")[T]) == [300, 300, 300, 310]


def test_a_blank_beside_another_amine_is_not_filled(read):
    with pytest.warns(ReactnetWarning, match="MEA.*taken as missing.*--blanks above"):
        assert read(f"{MEA},{MDEA},{P}\n30,,1\n,,2\n,50,3")[MEA] == [30, None, None]


def test_only_blanks_are_filled_and_measurements_only_by_name(read):
    text = f"{T},{PA}\n300,1,0.1\n,,0.2\n-,2,0.3\n310,3,0.4"
    table = read(text, blanks="above")
    assert (table[T], table[P]) == ([300, 300, None, 310], [1, None, 2, 3])
    assert read(text, blanks={"T": "missing", "P_CO2": "above"})[P] == [1, 1, 2, 3]


def test_an_amine_in_two_units_is_filled_in_the_unit_above(read):
    table = read(f"{MEA},MEA [mol/kg],{P}\n30,,1\n,,2\n,7,3\n,,4", blanks="above")
    assert (table[MEA], table["MEA [mol/kg]"]) == ([30, 30, None, None], [None, None, 7, 7])


def test_short_rows_between_spaces_lack_their_first_cells_on_request(read):
    assert read(f"{T} {P} {A}\n313.15 1 0.1\n2 0.2\n333.15 3 0.3", blanks="above") == POINTS


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((name, (30, 50)) for name in ("concentration [wt%]", "wt%", "amine (wt%)", "conc. / wt%", "100 w")),
        *((name, (0.3, 0.5)) for name in ("w", "mass fraction", "w_amine", "w(amine)")),
        ("concentration", ("30 wt%", "50 wt%")),
    ],
)
def test_a_column_of_amines_becomes_a_column_for_each(read, chemistry, header, cells):
    table = read(f"Amine,{header},{P}\nmea,{cells[0]},1\nMDEA,{cells[1]},2", chemistry)
    assert table == {"Amine": ["mea", "MDEA"], P: [1, 2], MEA: [30, 0], MDEA: [0, 50]}


@pytest.mark.parametrize(
    "text",
    [
        f"solvent,wt%,{P}\n,%,-\nMDEA + piperazine,40+5,1\nMDEA,50,2\nwater,0,3",
        f"amine 1,wt% 1,amine 2,wt% 2,{P}\nMDEA,40,PZ,5,1\nMDEA,50,,,2\nnone,0,-,-,3",
        f"solvent,{P}\n40 wt% MDEA + 5 wt% PZ,1\nMDEA 50 wt%,2\nwater,3",
    ],
)
def test_blends_are_spread_over_their_amines(read, chemistry, text):
    table = read(text, chemistry, blanks="missing")
    assert (table[MDEA], table[PZ]) == ([40, 50, 0], [5, 0, 0])


def test_a_row_without_its_amine_or_concentration_is_not_water(read):
    table = read(f"amine,c [mol/L],{P}\nMEA,2,1\nMEA,-,2\n,3,3\n-,3,3\nPZ,1,4", blanks="missing")
    assert table["MEA [mol/L]"] == [2, None, None, None, 0]


def test_amines_may_be_written_once_or_as_headings(read):
    once = read(f"amine,wt%,{P}\nMEA,30,1\n,,2\n,15,3\nPZ,10,4", blanks="above")
    headed = read(f"wt%,{P}\nMEA\n30,1\n30,2\n15,3\nPZ\n10,4")
    assert (
        once
        == headed
        == {"amine": ["MEA"] * 3 + ["PZ"], P: [1, 2, 3, 4], MEA: [30, 30, 15, 0], PZ: [0, 0, 0, 10]}
    )


def test_a_column_of_amines_is_a_label_beside_their_own_columns(read):
    assert read(f"amine,wt%,{P}\nMEA,30,1", set={"MEA": "7m"})["wt%"] == [30]
    assert read(f"amine,wt%,{P}\nMEA,30,1", columns={"wt%": MEA}) == {"amine": ["MEA"], MEA: [30], P: [1]}


@pytest.mark.parametrize("cells", ["B3:C5", "$b$3:$c$5", "B:C5"])
def test_a_range_picks_one_table_among_others(cells):
    text = f"notes\n\nrun,{T},{P},,{T},pH\n1,300,1,,350,9\n2,310,2,,360,8\n3,320,oops"
    frame = read_table(io.StringIO(text), cells=cells)
    assert frame.to_dict("list") == {T: [300, 310], P: [1, 2]}
    assert list(file_rows(frame)) == [4, 5]
    assert explain(io.StringIO(text), cells=cells).layout["header row"] == "3"


def test_a_dash_is_never_the_concentration_above(read):
    assert read(f"amine,wt%,{P}\nMEA,30,1\n,,2\n,-,3", blanks="above")[MEA] == [30, 30, None]


def test_amines_may_stand_over_blocks(read):
    table = read(f"MEA,,MDEA,\nwt%,{P},wt%,{P}\n30,1,50,2")
    assert (table[MEA], table[MDEA], table[P]) == ([30, 0], [0, 50], [1, 2])


def test_a_heading_gives_all_of_an_amine_and_may_have_an_uncertainty(read):
    table = read(f"{PA}\nm(MEA) = 7 mol·kg−1, T = (313.15 ± 0.1) K\n1,0.1")
    assert [table[name] for name in ("MEA [mol/kg]", T, "u(T) [K]")] == [[7], [313.15], [0.1]]


@pytest.mark.parametrize("heading", ["water", "MDEA", "MDEA:PZ = 40:5 wt%"])
def test_a_solvent_does_not_reach_past_the_name_of_another(read, heading):
    with pytest.warns(ReactnetWarning):
        assert read(f"{PA}\n30 wt% MEA\n1,0.1\n{heading}\n2,0.2")[MEA] == [30, None]


def test_a_column_with_other_words_than_amines_stays_a_label(read):
    with pytest.warns(ReactnetWarning, match="'the old batch' is not the name of an amine"):
        assert list(read(f"amine,wt%,{P}\nthe old batch,30,1")) == ["amine", "wt%", P]


@pytest.mark.parametrize("seed", range(3))
def test_a_mutated_layout_gives_a_table_or_an_input_error(read, chemistry, seed):
    pieces = [*',;\n #=-"', "", "40 °C", "30 wt% MEA", "T =", T, P, "amine", "wt%", "MEA+PZ", "〃", "1e999"]
    originals = [*LAYOUTS.values(), *WRITTEN_ONCE.values(), f"amine,wt%,{P}\nMEA,30,1\n,,2\nMEA+PZ,3+4,3"]
    pick, tables = random.Random(seed), 0
    for _ in range(150):
        words = re.split(r"([,;\n])", pick.choice(originals))
        for _ in range(pick.randint(1, 3)):
            start = pick.randrange(len(words) + 1)
            words[start : start + pick.choice([0, 1, 1, 4])] = [pick.choice(pieces)]
        options = pick.choice([{}, {}, {"blanks": "above"}, {"cells": "A2:"}, {"cells": "B:D"}])
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            tables += bool(read("".join(words), pick.choice([None, chemistry]), **options))
    assert 20 < tables < 150


def test_footnotes_and_single_comments_give_no_values(read):
    assert list(read(f"Solubility at 313 K\n{PA}\n1,0.1\nDensities were measured at 298 K")) == [P, A]
    assert list(read(f"{PA}\n1,0.1\n# pH = 7\n2,0.2")) == [P, A]
    with pytest.warns(ReactnetWarning, match="row 2 .'T = 313 K'"):
        assert read(f"{PA}\nT = 313 K\n1,0.1", set={"T": "40C"})[T] == [313.15]


def test_a_block_takes_no_value_from_its_neighbour(read):
    text = f"T = 300 K\n{PA}\n1,0.1\n{PA},{PA}\nT = 310 K,,3,0.3\n2,0.2,4,0.4"
    table = read(text)
    assert dict(zip(table[P], table[T], strict=True)) == {1: 300, 2: 310, 3: 300, 4: 300}


@pytest.mark.parametrize("factor", ["10^2", "10²", "100"])
def test_a_header_with_a_factor_is_no_number(read, factor):
    text = f"T [K],{factor} p/MPa\n313,1\n323,2\n"
    with pytest.raises(InputError, match=r"p/MPa=0.01\*P_CO2 \[MPa\]"):
        read(text)
    assert read(text, columns={f"{factor} p/MPa": "0.01*P_CO2 [MPa]"})["P_CO2 [kPa]"] == [10, 20]


def test_an_unnamed_column_before_blocks_is_kept_for_each(read):
    block = "pCO2 [kPa],loading [mol/mol]"
    table = read(f",{block},{block}\nJou,1,.3,2,.4\nLee,2,.4,3,.5\n")
    assert table["column 1"] == ["Jou", "Lee", "Jou", "Lee"]


def test_an_unnamed_first_column_is_dropped_in_silence_only_if_it_numbers_the_rows(read, recwarn):
    text = ",pCO2 [kPa],loading [mol/mol]\n{},1,.3\n{},2,.4\n"
    for numbers in ((0, 1), (3, 0), (101, 102)):
        assert len(read(text.format(*numbers))) == 2 and not recwarn
    with pytest.warns(ReactnetWarning, match="The first column has no header"):
        read(text.format(313, 323))


def test_a_hyphen_between_amounts_is_no_part_of_a_name(read, chemistry):
    table = read("T/K,pCO2/kPa\n2 M MDEA-1 M PZ,\n313,1\n3 M MDEA-0.5 M PZ,\n313,3\n", chemistry)
    assert (table["MDEA [mol/L]"], table["PZ [mol/L]"]) == ([2, 3], [1, 0.5])
