"""Users' monitoring tables."""

import numpy as np
import pandas as pd
import pytest

from pfgmap import InputError
from pfgmap.flyway import write_published_table
from pfgmap.flyway.monitoring import load_monitoring


@pytest.fixture
def table(tmp_path):
    return write_published_table(tmp_path / "counts.csv")


def with_rows(table, *rows):
    table.write_text(table.read_text(encoding="utf-8") + "\n".join(rows), encoding="utf-8")
    return load_monitoring(table)


def test_a_danish_spreadsheet_in_any_order_gives_the_same_table(table):
    frame = pd.read_csv(table).iloc[::-1].rename(columns={"year": "År", "thaw_days": "Tødage"})
    frame["may_count"] = [
        f"{n:,.0f}".replace(",", ".") if n > 0 else "NA" for n in frame["may_count"]
    ]
    frame.to_csv(table, sep=";", index=False, float_format="%.0f", encoding="cp1252")
    np.testing.assert_equal(load_monitoring(table), load_monitoring(None))


def test_a_year_left_out_is_filled_in_as_unknown(table):
    data, warnings = with_rows(table, "2022,70000,,,11,,,,,,,")
    np.testing.assert_equal(data["may_count"][-3:], [63_000, np.nan, 70_000])
    assert warnings == ("counts.csv has no row for 2021.",)


def test_a_misspelt_column_is_not_dropped_in_silence(table):
    table.write_text("year,nov_cuont\n2020,70000\n", encoding="utf-8")
    assert "Did you mean 'nov_count'" in load_monitoring(table)[1][0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2021,70,,,3,,,,,,,", "may_count.*not thousands"),
        ("2021,0,,,3,,,,,,,", "leave the cell empty"),
        ("2021,many,,,3,,,,,,,", "not a whole number"),
        ("2021,70000,,,33,,,,,,,", "thaw_days"),
        ("2020,70000,,,3,,,,,,,", "there twice"),
        (",70000,,,3,,,,,,,", "no year"),
        ("2021,,70000,,3,,,,,,,", "no cmr_may_se"),
        ("2021,,,,3,100,200,,,,,", "over birds_aged"),
    ],
)
def test_faults_name_the_row(table, row, words):
    with pytest.raises(InputError, match=f"row 32.*{words}"):
        with_rows(table, row)


def test_the_table_is_never_written_over(command, table):
    table.write_text("mine", encoding="utf-8")
    assert command("flyway", "table", table).returncode == 2
    assert table.read_text(encoding="utf-8") == "mine"
