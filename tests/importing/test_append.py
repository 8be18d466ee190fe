"""Rows are added to a table in its own layout, and what was there stays."""

import gzip
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart, Reference

from pfgmap import InputError
from pfgmap.tables import with_rows
from pfgmap.tables.read import read_table

ROW = {"Dato": [date(2020, 10, 2)], "Antall": [7], "lon": [11.25], "Lag": ['=Sør; "øst"']}


def add(path, rows=ROW):
    path.write_bytes(with_rows(path, read_table(path), pd.DataFrame(rows)))
    return read_table(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("end", ["\r\n", "\n", "\r"])
def test_old_rows_stay_byte_for_byte(tmp_path, encoding, end):
    path = tmp_path / "log.csv"
    lines = ['"Gås', 'i 2020"', "Dato;Lag;Antall", "28.09.2020;Sør;1 200"]
    path.write_bytes(end.join(lines).encode(encoding))
    table = add(path)
    lines[2] += ";lon"
    lines += ['2020-10-02;"\'=Sør; ""øst""";7;11,25', ""]
    assert path.read_bytes() == end.join(lines).encode(encoding)
    assert table.cells["Lag"].tolist() == ["Sør", '=Sør; "øst"']


def test_columns_with_no_heading_keep_their_places(tmp_path):
    (path := tmp_path / "log.csv").write_text(",date,,count\n,2020-09-28,note,5\n")
    add(path, {"count": [float("nan"), 3.0], "date": pd.to_datetime(["2020-10-01", "2020-10-02"])})
    assert path.read_text().splitlines()[2:] == [",2020-10-01,,", ",2020-10-02,,3"]


def test_an_empty_file_gets_headings(tmp_path):
    (path := tmp_path / "log.csv").touch()
    assert add(path).cells.to_numpy().tolist() == [["2020-10-02", "7", "11.25", '=Sør; "øst"']]


def test_gzip_stays_gzip(tmp_path):
    (path := tmp_path / "log.csv.gz").write_bytes(gzip.compress(b"Dato,Antall\n2020-09-28,5\n"))
    assert add(path).cells["Antall"].tolist() == ["5", "7"]
    assert gzip.decompress(path.read_bytes()).startswith(b"Dato,Antall,lon,Lag\n2020-09-28,5\n")


def test_a_letter_that_the_encoding_lacks_is_refused(tmp_path):
    (path := tmp_path / "log.csv").write_bytes("Dato;Lag\n28.09.2020;Sør\n".encode("cp1252"))
    with pytest.raises(InputError, match="CSV UTF-8"):
        add(path, {"Lag": ["Čáhci"]})


def test_a_workbook_keeps_its_formulas_charts_and_date_format(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Logg")
    for row in (["Dato", "Antall", "Dobbelt"], [datetime(2020, 9, 28), 5, "=B2*2"]):
        sheet.append(row)
    sheet["A2"].number_format = "DD.MM.YYYY"
    for cell in ("A3", "A9", "F1"):
        sheet[cell].font = openpyxl.styles.Font(bold=True)
    (chart := BarChart()).add_data(Reference(sheet, 2, 1, 2, 2))
    book.active.add_chart(chart)
    book.save(path := tmp_path / "log.xlsx")
    with zipfile.ZipFile(path) as archive:
        before = {name: archive.read(name) for name in archive.namelist()}
    add(path)
    with zipfile.ZipFile(path) as archive:
        changed = [name for name in before if archive.read(name) != before[name]]
    assert changed == ["xl/worksheets/sheet2.xml", "xl/workbook.xml"]  # which asks to recalculate
    sheet = openpyxl.load_workbook(path)["Logg"]
    assert list(sheet.iter_rows(max_row=3, max_col=5, values_only=True)) == [
        ("Dato", "Antall", "Dobbelt", "lon", "Lag"),
        (datetime(2020, 9, 28), 5, "=B2*2", None, None),
        (datetime(2020, 10, 2), 7, None, 11.25, '=Sør; "øst"'),
    ]
    assert (sheet["A3"].number_format, sheet["E3"].data_type) == ("DD.MM.YYYY", "s")


def test_a_table_that_would_be_read_otherwise_is_refused(tmp_path):
    text = 'date\tcount\tnote\n2020-09-28\t5\t"far off\n2020-09-29\t6\tnear"\n'
    (path := tmp_path / "log.txt").write_text(text)
    with pytest.raises(InputError, match="without changing"):
        add(path, {"date": ["2020-10-02"], "lon": [11.2]})
