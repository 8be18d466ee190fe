import math

import pandas as pd
import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from pfgmap.tables.cells import clean_ids, find_ids
from pfgmap.tables.numbers import parse_degrees, parse_numbers


def parse(*cells, **options):
    return parse_numbers(pd.Series(cells, name="Antall"), **options)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12,5", 12.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234 567", 1234567),
        ("1\u00a0234,50", 1234.5),
        ("1'234.5", 1234.5),
        ("7.090.316", 7090316),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("−3,5", -3.5),
        ("+4", 4),
        (",5", 0.5),
        ("1,5E+03", 1500),
    ],
)
def test_a_number_with_one_reading_needs_no_help(text, value):
    assert parse(text).values.tolist() == [value]


@pytest.mark.parametrize(
    "text", ["12 5", "1.2.3", "1,23,4", "12 kg", "inf", "1e999", "１２", "#DIV/0!"]
)
def test_what_is_no_number_is_a_fault_and_never_a_blank(text):
    parsed = parse("1", text, "NA", "")
    assert parsed.bad.to_dict() == {1: text}
    assert parsed.values.isna().tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("cells", "options", "first"),
    [
        (["1,234", "2,5"], {}, 1.234),
        (["1,234", "2.5"], {}, 1234),
        (["1.234", "1.234.567"], {}, 1234),
        (["1.234"], {"whole": True}, 1234),
        (["1.234"], {"likely": ","}, 1234),
        (["1.234", "2.5"], {"likely": ","}, 1.234),
        (["1,234"], {"decimal": ","}, 1.234),
        (["63,123"], {"grouped": False, "likely": "."}, 63.123),
    ],
)
def test_two_readings_are_settled_by_what_else_is_known(cells, options, first):
    assert parse(*cells, **options).values[0] == first


@pytest.mark.parametrize("cells", [["1,234"], ["1,234", "2,5", "2.5"]])
def test_an_unsettled_number_names_the_setting(cells):
    (fault,) = parse(*cells).faults("a.csv", section="layers.grain")
    assert "'1,234' can be thousands or a decimal" in fault.cause
    assert 'decimal = ","' in fault.remedy
    assert "[layers.grain]" in fault.remedy


def test_a_count_with_a_fraction_is_refused():
    assert parse("12.0", "12,5", whole=True).bad.tolist() == ["12,5"]


def test_a_long_list_of_faults_ends_in_a_count():
    faults = parse(*["x"] * 1000).faults("a.csv")
    assert len(faults) == 21
    assert "980 more" in faults[-1].cause


@given(
    st.lists(st.decimals(-(10**9), 10**9, places=3), min_size=1, max_size=6),
    st.sampled_from(["nb_NO", "da_DK", "en_GB", "de_CH", "fr_FR"]),
    st.booleans(),
)
def test_numbers_in_any_locale_are_read_right_or_called_ambiguous(numbers, locale, grouped):
    cells = [format_decimal(n, locale=locale, group_separator=grouped) for n in numbers]
    parsed = parse(*cells)
    assert parsed.bad.empty
    for at, number in enumerate(numbers):
        assert at in parsed.ambiguous.index or parsed.values[at] == float(number)
    mark = format_decimal(0.5, locale=locale)[1]
    assert parse(*cells, decimal=mark).values.tolist() == list(map(float, numbers))


@given(st.text("0123456789.,- eE+x", max_size=9))
def test_any_cell_is_read_or_blank_or_reported(text):
    parsed = parse(text)
    outcomes = [math.isfinite(parsed.values[0]), len(parsed.bad), len(parsed.ambiguous)]
    assert sum(outcomes) == (text.strip() not in {"", "-", "."})


def test_degrees_with_minutes_and_seconds():
    cells = ["N 63° 45,600'", "11°15'36\"Ø", "6.25 W", "63° 75'", "N63S"]
    parsed = parse_degrees(pd.Series(cells))
    assert parsed.values[:3].tolist() == pytest.approx([63.76, 11.26, -6.25])
    assert parsed.bad.tolist() == cells[3:]


@pytest.mark.parametrize(
    ("wanted", "known", "found"),
    [
        ("12.0", ["11", "12"], 1),
        ("12,0", ["11", "12"], 1),
        ("12", ["12.0", "x"], 0),
        ("7", ["007", "7"], 1),
        ("007", ["007", "7"], 0),
        ("7", ["007", "8"], 0),
        ("7", ["007", "07"], -1),
        ("12.10", ["12.1"], -1),
        ("ab", ["AB", "Ab"], -1),
        ("NA", ["na"], -1),
    ],
)
def test_an_id_is_found_only_if_one_can_be_meant(wanted, known, found):
    assert find_ids(pd.Series([wanted]), pd.Series(known)).tolist() == [found]


def test_ids_lose_decimals_only_if_all_have_them():
    assert clean_ids(pd.Series(["12.0", "", "13.0"])).tolist() == ["12", "", "13"]
    assert clean_ids(pd.Series(["12.0", "12.1", "007"])).tolist() == ["12.0", "12.1", "007"]
