"""Workbooks of every format. All numbers are made up."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.data import explain, read_table

pytestmark = pytest.mark.filterwarnings("error::reactnet.base.errors.ReactnetWarning")

SAMPLES = Path(__file__).parent / "workbooks"
T, P, A, MEA = "T [K]", "P_CO2 [kPa]", "loading [mol/mol]", "MEA [wt%]"


def xlsx(folder, change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def edited(source, target, member, edit):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()) if name == member else old.read(name))
    return target


def ods(folder, rows):
    """A sheet with the header T, MEA, P_CO2 and these rows of XML."""
    header = "".join(f"<table:table-cell><text:p>{name}</text:p></table:table-cell>" for name in (T, MEA, P))
    body = f"<table:table-row>{header}</table:table-row>{rows}"

    def edit(text):
        return re.sub("<table:table-row>.*</table:table-row>", body, text)

    return edited(SAMPLES / "percent.ods", folder / "a.ods", "content.xml", edit)


def number(value, more=""):
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


@pytest.mark.parametrize(
    "name",
    [
        "chart_sheet.xlsx",
        "far_formatted_cell.xlsx",
        "merged.ods",
        "percent.ods",
        "percent.xls",
        "percent_with_space.xlsx",
        "stale_dimension.xlsx",
    ],
)
def test_each_sample_has_30_wt_percent_in_all_rows(name):
    frame = read_table(SAMPLES / name)
    assert (list(frame[MEA]), list(frame[P])) == ([30] * 3, [10, 11, 12])


@pytest.mark.parametrize(
    ("code", "value"),
    [
        *(
            (code, 0.3)
            for code in ("0%", "0.##%", "#%", "0.0\u00a0%", '0" "%', "[Red]0.0%;-0.0%", "%0", "?%")
        ),
        *((code, 30) for code in ('0"%"', "0\\%", '0.0" wt%"', "0_%", "General")),
    ],
)
@pytest.mark.parametrize("decimal", [None, ","])
def test_a_cell_counts_as_it_is_shown(tmp_path, code, value, decimal):
    path = xlsx(tmp_path, lambda s: setattr(s["B2"], "number_format", code), A=[[T, MEA], [300, value]])
    assert list(read_table(path, decimal=decimal)[MEA]) == [30]


def test_per_cent_cells_suit_their_column(tmp_path):
    def change(sheet):
        for cell in sheet[2][1:]:
            cell.number_format = "0%"

    header = [P, "u(P_CO2) [%]", A, "w_MEA", "error [%]", "share"]
    frame = read_table(xlsx(tmp_path, change, A=[header, [200, 0.05, 0.5, 0.3, 0.07, 0.07]]))
    assert frame.to_numpy().tolist() == [[200, 10, 0.5, 30, 7, 0.07]]


@pytest.mark.parametrize("header", ["u(P_CO2) [%]", "u(P_CO2)", "u(P_CO2) [bar]"])
def test_an_uncertainty_typed_in_per_cent_is_relative(read, header):
    assert read(f"P_CO2 [bar],{header}\n2,5%")["u(P_CO2) [kPa]"] == [10]


def test_errors_and_unsaved_formulas_are_named_and_never_filled(tmp_path):
    rows = [[T, P, "other"], [300, "#REF!", 1], ["=A2+10", 2, "#DIV/0!"], [320, "#N/A", 3]]
    with pytest.warns(
        ReactnetWarning, match=r"B2 \(#REF!\), A3 \(a formula with no saved value\), C3 \(#DIV/0!\)\."
    ):
        frame = read_table(xlsx(tmp_path, A=rows), blanks="above")
    assert frame.fillna(-1).to_numpy().tolist() == [[300, -1, 1], [-1, 2, -1], [320, -1, 3]]
    with pytest.raises(InputError, match="no rows.*A2 .a formula with no saved value"):
        read_table(xlsx(tmp_path, A=[[T, P], ["=300", "=1"]]))


def test_a_saved_formula_counts_as_its_value(tmp_path):
    def edit(text):
        return re.sub(r"</f><v ?/>|</f><v></v>", "</f><v>310</v>", text)

    path = xlsx(tmp_path, A=[[T, P], ["=300+10", 1]])
    assert list(read_table(edited(path, tmp_path / "b.xlsx", "xl/worksheets/sheet1.xml", edit))[T]) == [310]


def test_cells_need_no_names_and_elements_may_have_a_prefix(tmp_path):
    def edit(text):
        text = re.sub(r' r="\w+"', "", text).replace("xmlns=", "xmlns:x=")
        return re.sub("<(/?)", r"<\1x:", text)

    path = edited(SAMPLES / "stale_dimension.xlsx", tmp_path / "a.xlsx", "xl/worksheets/sheet1.xml", edit)
    assert list(read_table(path)[MEA]) == [30] * 3


def test_xls_has_formats_errors_dates_and_merged_and_hidden_rows():
    with pytest.warns(ReactnetWarning, match=r"C3 \(#REF!\)"):
        frame = read_table(SAMPLES / "features.xls")
    assert frame[[T, MEA, A]].to_numpy().tolist() == [[313.15, 30, 0.5]] * 3
    assert list(frame["day"]) == ["2024-05-01", "2024-05-02", "2024-05-03"]
    assert explain(SAMPLES / "features.xls").unfolded[0].endswith("like any other: row 4")


def test_ods_has_runs_comments_errors_and_hidden_rows(tmp_path):
    note = "<office:annotation><text:p>checked</text:p></office:annotation>"
    error = '<table:table-cell table:formula="of:=1/0" office:value="0">'
    error += "<text:p>#DIV/0!</text:p></table:table-cell>"
    rows = (
        '<table:table-row table:number-rows-repeated="2" table:visibility="collapse">'
        f"""{number(300)}{number(5, 'table:number-columns-repeated="2"')}</table:table-row>"""
        f"<table:table-row>{number(310)}<table:table-cell>{note}<text:p>7</text:p></table:table-cell>{error}"
        f"</table:table-row><table:table-row>{number(320)}{number(8)}"
        '<table:table-cell table:formula="of:=1"/>'
        '</table:table-row><table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    with pytest.warns(ReactnetWarning, match=r"C4 \(#DIV/0!\), C5 \(a formula"):
        frame = read_table(ods(tmp_path, rows))
    assert frame.fillna(-1).to_numpy().tolist() == [[300, 5, 5], [300, 5, 5], [310, 7, -1], [320, 8, -1]]
    assert explain(tmp_path / "a.ods").unfolded[0].endswith("rows 2-3")


def test_hidden_rows_are_read(tmp_path):
    path = xlsx(
        tmp_path, lambda s: setattr(s.row_dimensions[3], "hidden", True), A=[[T, P], [300, 1], [310, 2]]
    )
    assert list(read_table(path)[P]) == [1, 2]
    assert explain(path).unfolded == ("hidden on sheet 'A', and read like any other: row 3",)


@pytest.fixture
def isotherms(tmp_path):
    sheets = {
        "run 40C": [["30 wt% MEA"], [P, A], [1, 0.1], [2, 0.2]],
        "run 333.15 K": [["15 wt% MEA"], [A, "pCO2 (bar)"], [0.3, 0.03]],
        "Notes": [["Read me"]],
    }
    return xlsx(tmp_path, **{title.removeprefix("run "): rows for title, rows in sheets.items()})


@pytest.mark.parametrize("sheet", [["40C", "333.15 K"], (1, 2), ["*C", "*k"]])
def test_sheets_are_one_table_and_their_names_may_give_values(isotherms, sheet):
    assert read_table(isotherms, sheet=sheet).to_dict("list") == {
        T: [313.15, 313.15, 333.15],
        MEA: [30, 30, 15],
        P: [1, 2, 3],
        A: [0.1, 0.2, 0.3],
        "sheet": ["40C", "40C", "333.15 K"],
    }


def test_a_sheet_that_a_pattern_leaves_out_is_named(isotherms):
    with pytest.warns(ReactnetWarning, match="left out: 'Notes'"):
        assert len(read_table(isotherms, sheet="*")) == 3


def test_a_mistake_is_placed_on_its_sheet(tmp_path):
    path = xlsx(tmp_path, A=[[T, P], [300, 1]], B=[[T, P], [300, 1], [40, 2]])
    with pytest.raises(InputError, match="Row 3 of sheet 'B', column 'T"):
        read_table(path, sheet="*")


def test_merged_headings_stand_over_their_blocks(tmp_path):
    def change(sheet):
        sheet.merge_cells("A1:D1")

    rows = [["30 wt% MEA"], ["T =", "40 °C", "T/K", 333.15], [P, A, P, A], [1, 0.1, 3, 0.3], [2, 0.2]]
    frame = read_table(xlsx(tmp_path, change, A=rows))
    assert frame[[T, MEA, P]].to_numpy().tolist() == [[313.15, 30, 1], [313.15, 30, 2], [333.15, 30, 3]]


def test_a_range_leaves_out_other_cells_and_their_errors(tmp_path):
    rows = [["#REF!", T, P, T], [1, 300, 1, 999], [2, 310, 2], [3, "mean", 1.5], [4, 5, 6]]
    assert read_table(xlsx(tmp_path, A=rows), cells="B1:C3").to_dict("list") == {T: [300, 310], P: [1, 2]}


def long_xlsx(folder, odd_row):
    """A sheet of many plain rows, which are not parsed one by one, with this XML as row 500."""

    def row(n):
        cells = "".join(
            f'<c r="{x}{n}"><v>{value}</v></c>' for x, value in zip("ABC", (300, 30, n), strict=True)
        )
        return odd_row if n == 500 else f'<row r="{n}">{cells}</row>'

    def edit(text):
        return text.replace("</sheetData>", "".join(map(row, range(5, 1000))) + "</sheetData>")

    return edited(SAMPLES / "stale_dimension.xlsx", folder / "a.xlsx", "xl/worksheets/sheet1.xml", edit)


@pytest.mark.parametrize(
    ("attribute", "cell", "value", "said"),
    [
        ("", '<c r="B500" s="1"><v>0.4</v></c>', 40, ""),
        ("", "<c r='B500' s='1'><v>0.4</v></c>", 40, ""),
        ("", '<c s="1"><v>0.4</v></c>', 40, ""),
        ("", '<c r="B500"><f>2*20</f><v>40</v></c>', 40, ""),
        ("", '<c r="B500"><f>2*20</f></c>', -1, "B500 (a formula with no saved value)"),
        ("", '<c r="B500"><f t="shared" si="0"/><v></v></c>', -1, "B500 (a formula with no saved value)"),
        ("", '<c r="B500" t="e"><v>#REF!</v></c>', -1, "B500 (#REF!)"),
        (' hidden="1"', '<c r="B500"><v>40</v></c>', 40, "like any other: row 500"),
    ],
)
def test_one_odd_cell_among_many_plain_rows_is_seen(tmp_path, attribute, cell, value, said):
    row = f'<row r="500"{attribute}><c r="A500"><v>300</v></c>{cell}<c r="C500"><v>500</v></c></row>'
    reading = explain(long_xlsx(tmp_path, row))
    assert len(reading.table) == 998 and reading.table[MEA].fillna(-1)[498] == value
    text = " ".join([*reading.notes, *reading.unfolded])
    assert said in text and bool(text) == bool(said)


@pytest.mark.parametrize("name", ["XFD500", "A99999999", "ZZ99999"])
def test_a_stray_value_among_many_plain_rows_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=f"It has a value in {name}"):
        read_table(long_xlsx(tmp_path, f'<row r="500"><c r="{name}"><v>1</v></c></row>'))


def test_a_large_ods_is_skimmed_without_losing_count_of_its_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("reactnet.data.workbooks.ods._QUICKLY_PARSED", 0)
    cells = f"{number(300)}{number(30)}{number(1)}</table:table-row>"
    rows = f'<table:table-row>{cells}<table:table-row table:number-rows-repeated="2">{cells}' * 3000
    assert len(read_table(ods(tmp_path, rows), sheet=1)) == 9000
    gap = '<table:table-cell table:number-columns-repeated="2000"/>'
    with pytest.raises(InputError, match="It has a value in BXY9002"):
        read_table(ods(tmp_path, f"{rows}<table:table-row>{gap}{number(1)}</table:table-row>{rows}"))
