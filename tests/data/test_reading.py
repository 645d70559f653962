import io

import openpyxl
import pytest

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.data import explain, file_rows, read_table, sources

T, P = "T [K]", "P_CO2 [kPa]"
TOP = f"{T};{P}\n"


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.2×10⁻³", 0.0012),
        ("1.2 x 10^-3", 0.0012),
        ("1,2E−3", 0.0012),
        ("1.2D-03", 0.0012),
        ("10^3", 1000),
        ("1 234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("2 bar", 200),
        ("0.5*", 0.5),
        *((mark, None) for mark in ["", "-", "–", "n/a", "N/A", "#N/A", "NaN", " "]),
    ],
)
def test_cells_are_read_as_they_are_typed(read, cell, value):
    assert read(f"{TOP}300;{cell}\n310;2.5")[P] == [value, 2.5]


@pytest.mark.parametrize("cell", ["7.3 ± 0.4", "7.3+/-0.4", "7.3(4)", "(0.73 ± 0.04)×10^1"])
def test_an_uncertainty_in_a_cell_gets_its_own_column(read, cell):
    table = read(f"{T};P_CO2 [bar]\n300;{cell}")
    assert (table[P], table["u(P_CO2) [kPa]"]) == ([730], [pytest.approx(40)])


@pytest.mark.parametrize(
    "text", [f"{TOP}300;1,234", f"{TOP}300;1.234", f"{TOP}300,5;1.234", f'{T},{P}\n300.5,"1,234"']
)
def test_a_separator_that_may_mark_thousands_is_not_guessed(read, text):
    with pytest.raises(InputError, match=r"Row 2, column 'P_CO2.*could be 1.234 or 1234.*--decimal"):
        read(text)


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_the_decimal_option_settles_it(read, decimal, value):
    assert read(f"{TOP}300;1,234", decimal=decimal)[P] == [value]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"Title\n\n{TOP}300;1\n40;2", r"Row 5, column 'T \[K\]': T = 40 K"),
        ("T [degC];MEA wt%\n40;130", "Row 2, column 'MEA wt%'.*130 wt%"),
        ("T [degC];MEA_weight_fraction\n40;30", "3000 wt%"),
        ("MEA wt%;PZ wt%\n60;50", "add up to 110 wt%"),
        (f"{TOP}300;<0.1", "Row 2, column 'P_CO2.*not a number"),
        (f"{TOP}300;0.7a", "footnote"),
        (f"{T},{P}\n300,1\n300,2,5", "Row 3 has more cells"),
        (f"{T} pH {P}\n300 9 1\n300 2", "Row 3 has 2 cells"),
        (f'{T},note\n300,"a\n310,b', "never closed"),
        (f"{TOP}300;1\nnone;found\n310;1", "Row 3"),
        ("300,1\n310,2", "no header"),
        (TOP, "no rows"),
        ("\n", "empty"),
    ],
)
@pytest.mark.parametrize("strict", [True, False])
def test_mistakes_are_refused_with_their_place(read, text, cause, strict):
    with pytest.raises(InputError, match=cause):
        read(text, strict=strict)


def test_negative_values_are_refused_only_if_strict_and_selected(read):
    text = f"{TOP}300;-1\n310;2"
    with pytest.raises(InputError, match="Row 2.*negative"):
        read(text)
    assert read(text, strict=False)[P] == [-1, 2]
    assert read(text, exclude=["P_CO2<0"])[P] == [2]


def test_options_supply_units_constants_and_new_names(read):
    columns = {"Temperature": "T [degC]", "a": "2*loading [mol/mol]", "MEA (mL)": "volume", "b": ""}
    table = read("temperature,a,MEA (mL),b\n40,0.2,5,1", columns=columns, set={"PZ": "2m", "source": "X"})
    assert table == {
        T: [313.15],
        "loading [mol/mol]": [0.4],
        "volume": [5],
        "PZ [mol/kg]": [2],
        "source": ["X"],
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"P_C02 [kPa]": "P_total [kPa]"}}, "Did you mean 'P_CO2"),
        ({"set": {"T": "40C"}}, "the file has the column"),
        ({"set": {"MEA": "30"}}, "needs a unit"),
        ({"set": {"MEA": "130wt%"}}, "130 wt%"),
        ({"sheet": "A"}, "not a workbook"),
        ({"decimal": ";"}, "decimal mark"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, chemistry, options, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{TOP}300;1", chemistry, **options)


def test_a_constant_with_an_unknown_name_passes_through(read):
    assert read(f"{TOP}300;1", set={"batch": "7b"})["batch"] == ["7b"]


def test_positive_heats_need_their_sign_stated(read):
    heat = "dH_integral [kJ/mol]"
    with pytest.raises(InputError, match="exothermic"):
        read(f"{T},{heat}\n300,50")
    assert read(f"{T},{heat}\n300,50", columns={heat: f"-{heat}"})[heat] == [-50]
    assert read(f"{T},{heat}\n300,50", columns={heat: f"+{heat}"})[heat] == [50]


def test_skipped_text_within_the_table_is_reported(read):
    with pytest.warns(ReactnetWarning, match="row 3 .'second day'"):
        assert read(f"{TOP}300;1\nsecond day\n310;2")[T] == [300, 310]


def test_odd_cells_far_into_a_long_file_are_read_and_placed(read):
    rows = ["300.5;1.5"] * 5000
    rows[2500] = "300.5;2 ± 1"
    assert read(TOP + "\n".join(rows))[P][2499:2502] == [1.5, 2, 1.5]
    rows[2600] = "300.5;1;2;3;4"
    with pytest.raises(InputError, match="row 2602 has more cells"):
        read(TOP + "\n".join(rows))


def test_the_size_of_a_file_is_limited(read, monkeypatch):
    monkeypatch.setattr(sources, "LARGEST_FILE", 10)
    with pytest.raises(InputError, match="too large"):
        read(f"{TOP}300;1")


def test_rows_keep_their_numbers_in_the_file_and_those_left_out_are_counted():
    frame = read_table(io.StringIO(f"Title\n{TOP}300;1\n\n310;2\n320;3\n# no\n330;4"), exclude=["T=320K"])
    assert list(file_rows(frame)) == [3, 5, 8]
    assert list(file_rows(frame[1:])) == [5, 8]
    assert frame.attrs["left_out"] == {"exclude T=320K": 1}


def test_the_explanation_covers_the_file_and_each_column(tmp_path, chemistry):
    (tmp_path / "a.csv").write_bytes("Run\nT (°C);alpha;DEA wt%\n40;0,5;30\n50;-;30\nEnd".encode("cp1252"))
    account = explain(tmp_path / "a.csv", chemistry)
    layout = {"encoding": "cp1252", "delimiter": "semicolon", "decimal mark": ",", "header row": "2"}
    assert (account.layout, account.rows) == (layout, 2)
    assert account.skipped == {"above the header": 1, "below the table": 1}
    assert [(c.header, c.understood_as, c.conversion, c.count) for c in account.columns][:2] == [
        ("T (°C)", T, "°C + 273.15", 2),
        ("alpha", "loading [mol/mol]", "none", 1),
    ]
    assert "per mol of all amines" in account.notes[0]
    assert "no DEA" in account.notes[1]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [[T, "MEA wt%", P], [300, 0.3, 1], [None, 0.3, 2]]:
        book.active.append(row)
    return book


def test_a_sheet_is_read_as_it_is_shown(tmp_path, book):
    book.active.merge_cells("A2:A3")
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx").to_numpy().tolist() == [[300, 30, 1], [300, 0.3, 2]]


def test_one_of_several_sheets_has_to_be_chosen(tmp_path, book):
    book.active["B2"], book.active["A3"] = 30, 300
    second = book.copy_worksheet(book.active)
    second.title, second["A2"] = "Second", 350
    book.save(tmp_path / "a.xlsx")
    assert [read_table(tmp_path / "a.xlsx", sheet=s)[T][0] for s in ("second", 2, "1")] == [350, 350, 300]
    for sheet, cause in ((None, "--sheet"), ("Secnd", "Did you mean 'Second'")):
        with pytest.raises(InputError, match=cause):
            read_table(tmp_path / "a.xlsx", sheet=sheet)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_memory(tmp_path, book):
    book.active["XFD4000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="XFD4000"):
        read_table(tmp_path / "a.xlsx")


def test_a_column_may_be_given_only_its_unit(read):
    table = read("temperature,CO2_pressure\n40,2", columns={"temperature": "degC", "CO2_pressure": "[bar]"})
    assert table == {T: [313.15], P: [200]}


@pytest.mark.parametrize(
    ("header", "cell", "example"),
    [("temperature", "40", "T [degC]"), ("temperature", "313", "T [K]"), ("CO2", "1", "CO2 [mol/kg]")],
)
def test_the_example_for_a_missing_unit_suits_the_column(read, header, cell, example):
    with pytest.raises(InputError) as caught:
        read(f"{header},{P}\n{cell},1")
    assert f'--column "{header}={example}"' in str(caught.value)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [("T (°C),MEA wt%\n313,30\n333,30", "not in K"), ("T (°C),MEA wt%\n40,0.3\n60,0.15", "mass fractions")],
)
def test_values_that_are_likelier_in_another_unit_get_a_warning(read, text, doubt):
    with pytest.warns(ReactnetWarning, match=doubt):
        read(text)


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        # A conventional millimetre of water is 1000 kg/m3 × 9.80665 m/s2 × 1 mm.
        ("P_CO2 [mmH2O]", 1000, P, 9.80665),
        ("pCO2 (mm H₂O)", 1000, P, 9.80665),
        ("P_CO2_cmH2O", 100, P, 9.80665),
        ("P_CO2 [mH2O]", 1, P, 9.80665),
        ("P_CO2 [inH2O]", 1000, P, 25.4 * 9.80665),
        ("P_CO2 (inches of water)", 1000, P, 25.4 * 9.80665),
        ("T (°R)", 540, T, 300),
        ("T [degR]", 540, T, 300),
    ],
)
def test_water_columns_and_rankine_are_converted(read, header, cell, column, value):
    assert read(f"{header};pH\n{cell};9")[column] == [pytest.approx(value, rel=1e-12)]


NAMES = {"cp1253": "Κόντος", "cp1251": "Иванов", "cp866": "Иванов", "cp1250": "Dvořák", "cp1254": "Işık"}


@pytest.mark.parametrize("encoding", NAMES)
def test_a_short_file_in_any_code_page_keeps_its_numbers_and_can_be_named(encoding):
    content = f"source;T [°C];{P}\n{NAMES[encoding]};40;1".encode(encoding)
    guessed = read_table(io.BytesIO(content))
    assert list(guessed[T]) == [313.15]
    if encoding in ("cp1253", "cp1251", "cp866"):  # the Latin pages look alike in so few letters
        assert list(guessed["source"]) == [NAMES[encoding]]
    assert list(read_table(io.BytesIO(content), encoding=encoding)["source"]) == [NAMES[encoding]]


@pytest.mark.parametrize(
    ("encoding", "cause"), [("klingon", "Unknown encoding"), ("hex", "Unknown"), ("utf-8", "Line 2 of")]
)
def test_an_encoding_that_does_not_fit_is_refused(encoding, cause):
    with pytest.raises(InputError, match=cause):
        read_table(io.BytesIO(f"{T},note\n300,é".encode("cp1252")), encoding=encoding)


def test_a_lone_alpha_shows_the_greek_code_page():
    frame = read_table(io.BytesIO("T [°C];α (mol/mol)\n40;0,5".encode("cp1253")))
    assert frame.to_dict("list") == {T: [313.15], "loading [mol/mol]": [0.5]}
