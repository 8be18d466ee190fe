import csv
import gzip
import io
import re
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pfgmap import InputError
from pfgmap.tables.headings import HEADINGS, match_headings, spellings
from pfgmap.tables.read import read_table
from pfgmap.tables.write import write_csv, write_xlsx

CELLS = st.text("abÆøå017 ,;\t\"'\n.=-+@", max_size=8).map(str.strip)


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return run


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(data := io.BytesIO())
    return data.getvalue()


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


@given(
    rows=st.lists(st.tuples(CELLS, CELLS).map(lambda pair: ["007", *(f"ø{c}" for c in pair)])),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    top=st.sampled_from(["", "Jakt på Nesset, høsten 2020{e}{e}", "sep={d}{e}", "{d}{d}{e}"]),
    pack=st.sampled_from([bytes, gzip.compress, lambda data: zipped(a_csv=data)]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_every_form_gives_the_same_cells(
    tmp_path_factory, rows, delimiter, encoding, line_end, top, pack, quoting
):
    text = top.format(d=delimiter, e=line_end)
    for row in [["Jorde", "Lag", "Navn"], *rows]:
        csv.writer(line := io.StringIO(), delimiter=delimiter, quoting=quoting).writerow(row)
        text += line.getvalue().removesuffix("\r\n") + line_end
    path = tmp_path_factory.getbasetemp() / "form.csv"
    path.write_bytes(pack(text.encode(encoding)))
    table = read_table(path)
    assert list(table.cells) == ["Jorde", "Lag", "Navn"]
    assert table.cells.to_numpy().tolist() == rows


def test_rows_keep_the_numbers_that_a_spreadsheet_shows(read):
    text = "Jaktlogg;;;\r\n\r\n; Dato ;;Felt\r\n;28.09.2020;; 1,5\r\n;;;\r\n;Dato;;Felt\r\n;x\r\n"
    table = read(text.encode("utf-16"))
    expected = {4: {"Dato": "28.09.2020", "Felt": "1,5"}, 7: {"Dato": "x", "Felt": ""}}
    assert table.cells.to_dict("index") == expected
    layout = table.layout
    assert (layout.delimiter, layout.line_end, layout.decimal) == (";", "\r\n", ",")
    assert (layout.encoding, layout.has_mark, layout.header_row) == ("utf-16-le", True, 3)
    assert layout.headings == ("", "Dato", "", "Felt")


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_roman"])
def test_excels_code_pages(read, encoding):
    assert read("Lag\nSør på næs\n".encode(encoding)).cells["Lag"].tolist() == ["Sør på næs"]


def test_lines_added_in_another_encoding(read):
    table = read("Lag\nSør\n".encode() + "Øst\n".encode("cp1252"))
    assert table.cells["Lag"].tolist() == ["Sør", "Øst"]


def test_unknown_headings_under_a_title(read):
    table = read("My survey\n\nfoo,bar,baz\n1,2,3\n4,5,6\n")
    assert table.cells.to_dict("list") == {"foo": ["1", "4"], "bar": ["2", "5"], "baz": ["3", "6"]}


def test_a_space_after_each_comma_is_no_separator(read):
    table = read("year, count, bag\n2019, , 4\n2020, 7, \n")
    assert table.cells.to_numpy().tolist() == [["2019", "", "4"], ["2020", "7", ""]]


@given(st.lists(st.lists(st.sampled_from(["", " a ", "7", '"b"', 'c"d']), max_size=2), max_size=6))
def test_the_quick_way_and_the_general_way_agree(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "ways.txt"
    path.write_text("name\tcount\n" + "".join("\t".join(row) + "\n" for row in rows))
    assert read_table(path).cells.equals(read_table(path, max_rows=99).cells)


def test_bare_quotation_marks_between_tabs_swallow_no_rows(read):
    table = read('name\tcount\n"Big\t1\nmiddle\t2\nend"\t3\n')
    assert table.cells["count"].tolist() == ["1", "2", "3"]


def test_repeated_headings_and_a_choice_of_columns(read):
    assert list(read("Dato;Antall;Antall\n1;2;3\n").cells) == ["Dato", "Antall", "Antall (2)"]
    table = read("a,B,c\n1,2,3\n4,5,6\n", columns=["b"], max_rows=1)
    assert table.cells.to_dict("list") == {"B": ["2"]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("date,lon,lat\n2020-09-28,11,2,63,7\n", "row 2: '63' stands beyond the last heading"),
        ('date,team\n1,ok\n2,"Nord\n3,Sør\n', "row 3: A cell starts with a quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table of text"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        (gzip.compress(b"date,count\n" * 99)[:-9], "damaged or incomplete"),
        (zipped(a_csv="x", b_csv="y"), "a.csv, b.csv"),
        (saved(workbook(a=[[1]]))[:-30], "damaged or incomplete"),
        (zipped(**{"xl/workbook_bin": ""}), "xlsb"),
        (
            zipped(**{"xl/workbook_xml": "<a/>"}),
            r"damaged, or in a form that we do not know\. Open",
        ),
        ("<!DOCTYPE html><html><table><tr><td>Log in", "a web page"),
        (b"%PDF-1.7\n", "a PDF"),
    ],
    ids=range(11),
)
def test_a_table_that_cannot_be_trusted_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("name,area\na,1.234\n", 1.234),
        ("name;area\na;1,234\n", 1.234),
        ("lat;area\n63,75;1.234\n", 1234),
        ("lat;area\n63.75;1.234\n", 1.234),
        ("name;area\na;1.234\n", None),
        ('name,area\na,"1,234"\n', None),
        ("name\tarea\na\t1,234\n", None),
    ],
)
def test_the_rest_of_the_file_settles_a_number(read, text, value):
    parsed = read(text).numbers("area")
    assert parsed.values.dropna().tolist() == ([value] if value else [])
    assert len(parsed.ambiguous) == (value is None)


def test_a_workbook_gives_what_its_cells_show(read):
    rows = [["Logg"], ["Dato", "Jorde", "Areal ha"], [datetime(2020, 9, 28), 7, 63.123]]
    book = workbook(Notes=[["Read me"], ["Hello"]], Logg=[*rows, ["29.09.2020", 12.0, "2,5"]])
    book["Logg"]["B3"].number_format = "000"
    table = read(saved(book))
    assert table.cells["Jorde"].to_dict() == {3: "007", 4: "12"}
    assert table.dates("Dato").values.dt.day.tolist() == [28, 29]
    assert table.numbers("Areal ha").values.tolist() == [63.123, 2.5]


def test_text_in_a_workbook_may_hold_thousands(read):
    table = read(saved(workbook(Logg=[["date", "count"], [1, "1.000"], [2, "1.250"], [3, 7]])))
    assert table.numbers("count", whole=True).values.tolist() == [1000, 1250, 7]


def test_a_formula_with_no_result_is_not_taken_for_an_empty_cell(read):
    table = read(saved(workbook(Logg=[["date", "bag"], ["2020-09-28", "=3+4"]])))
    assert table.numbers("bag").bad.tolist() == ["=3+4"]


def test_a_sheet_for_each_year_must_be_chosen_among(read):
    data = saved(workbook(y19=[["Dato", "Lag"], [1, "a"]], y20=[["Dato", "Lag"], [2, "b"]]))
    with pytest.raises(InputError, match="y19, y20"):
        read(data)
    assert read(data, sheet="Y20").cells["Lag"].tolist() == ["b"]


def test_headings_in_three_languages():
    names = ["date", "count", "lon", "lat", "team", "shots"]
    for headings in (
        ["DATO", "Antall", "Lengdegrad", "Breddegrad", "Lag", "Skudd"],
        ["Dato:", "antal", "Længdegrad", "BREDDEGRAD", "Hold", "Skud"],
        ["Date", "Count (birds)", "Longitude", "Latitude", "Team", "Shots fired"],
    ):
        assert match_headings(headings[::-1], names) == dict(zip(names, headings, strict=True))


def test_no_heading_but_felt_has_two_meanings():
    meanings = pd.Series([spelling for name in HEADINGS for spelling in set(spellings(name))])
    assert meanings[meanings.duplicated()].tolist() == ["felt"]


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
@settings(max_examples=25)
@given(names=st.lists(CELLS, max_size=5))
def test_written_text_is_no_formula_and_comes_back(tmp_path_factory, write, names):
    names = [*names, "=1+1", "+47", "-x", "@a", "'=b", '="007"', "#N/A"]
    path = tmp_path_factory.getbasetemp() / "written.xlsx"
    write(pd.DataFrame({"name": names, "lon": -6.25}), path)
    assert read_table(path).cells.to_dict("list") == {"name": names, "lon": ["-6.25"] * len(names)}
    if write is write_csv:
        with path.open(encoding="utf-8", newline="") as file:
            assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(file))
    else:
        cells = openpyxl.load_workbook(path).active["A"]
        assert {cell.data_type for cell in cells if cell.value} == {"s"}


def test_a_workbook_has_typed_cells_and_no_clock_time(tmp_path):
    frame = pd.DataFrame({"date": pd.to_datetime(["2020-09-28", None]), "bag": [None, 2]})
    write_xlsx(frame, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book.active.values)[1:] == [(datetime(2020, 9, 28), None), (None, 2)]
    years = {member.date_time[0] for member in zipfile.ZipFile(tmp_path / "a.xlsx").infolist()}
    assert years == {book.properties.modified.year} == {1980}


def test_a_workbook_saved_as_strict_open_xml(read):
    book = workbook(a=[["date", "count"], [datetime(2021, 10, 14), 12.5]])
    book.iso_dates = True  # as that form has them
    with zipfile.ZipFile(io.BytesIO(saved(book))) as usual:
        parts = {name: usual.read(name) for name in usual.namelist()}
    with zipfile.ZipFile(strict := io.BytesIO(), "w") as archive:
        for name, data in parts.items():
            names = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            archive.writestr(name, re.sub(names, rb"purl.oclc.org/ooxml/\1", data))
    assert read(strict.getvalue()).cells.to_numpy().tolist() == [["2021-10-14", "12.5"]]
