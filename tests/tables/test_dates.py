from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given
from hypothesis import strategies as st

from pfgmap.tables.dates import parse_dates, parse_times

OSLO = ZoneInfo("Europe/Oslo")
DAYS = st.dates(date(1975, 1, 1), date(2060, 12, 31))


def parse(*cells, **options):
    return parse_dates(pd.Series(cells, name="Dato"), **options)


def days(*cells, **options):
    return parse(*cells, **options).values.dt.date.tolist()


@pytest.mark.parametrize(
    "text",
    [
        *["2020-09-28", "2020/9/28", "20200928", "28.09.2020", "28.9.20", "28/9-2020", "28/9 2020"],
        *["28-09-2020", "28/09/2020", "9/28/2020", "28. sep. 2020", "28. september 2020"],
        *["28-Sep-20", "Sept 28th, 2020", "mandag den 28. september 2020", "man. 28.09.2020"],
        *["44102", "44102,99", "44102.0", "28.09.2020 kl. 06.30", "9/28/2020 11:59 PM"],
        *["2020-09-28T23:59:59.999", "2020-09-27T22:30Z", "2020-09-29 01:00:00+0900"],
        *["2020-09-27 23:00:00 UTC", "2020/09/28 00:30:00+02", "28.\u00a0sep.\u00a02020"],
    ],
)
def test_each_form_gives_the_local_day(text):
    assert days(text, timezone=OSLO) == [date(2020, 9, 28)]


@pytest.mark.parametrize(
    "text",
    ["31.09.2020", "28.09", "2020", "2020-09", "12", "28.09.202", "28 ju 2020", "2020-09-28 25:00"],
)
def test_what_is_no_day_is_a_fault(text):
    assert parse(text, "", "NA").bad.tolist() == [text]


@pytest.mark.parametrize(
    ("cells", "options", "first"),
    [
        (["03/04/2020", "28/09/2020"], {}, date(2020, 4, 3)),
        (["03/04/2020", "09/28/2020"], {}, date(2020, 3, 4)),
        (["03/04/2020"], {"order": "month-first"}, date(2020, 3, 4)),
        (["03/04/2020"], {"order": "day-first"}, date(2020, 4, 3)),
        (["03-04-2020"], {"nordic": True}, date(2020, 4, 3)),
        (["03.04.2020", "09.28.2020"], {}, date(2020, 4, 3)),
        (["04/04/2020"], {}, date(2020, 4, 4)),
    ],
)
def test_the_order_of_day_and_month_is_settled(cells, options, first):
    assert days(*cells, **options)[0] == first


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2020"],
        ["03-04-2020"],
        ["03/04/2020", "28.09.2020"],
        ["03/04/2020", "28/09/2020", "09/28/2020"],
    ],
)
def test_an_unsettled_order_names_the_setting(cells):
    (fault,) = parse(*cells).faults("hunts.csv", section="layers.hunts")
    assert cells[0] in fault.cause
    assert "date_order" in fault.remedy


def test_a_date_against_the_order_of_the_rest_is_a_fault():
    assert parse("28/09/2020", "29/09/2020", "09/30/2020").bad.tolist() == ["09/30/2020"]


def test_with_no_zone_known_the_day_stays_as_written():
    assert days("2020-09-28T00:30+02:00", timezone=None) == [date(2020, 9, 28)]


def test_only_times_are_assumed_to_be_utc():
    zone = ZoneInfo("Atlantic/Azores")
    found = days("2020-12-01 00:30", "2020-12-01", timezone=zone, assume_utc=True)
    assert found == [date(2020, 11, 30), date(2020, 12, 1)]


@given(
    st.lists(DAYS, min_size=1, max_size=5),
    st.sampled_from(["nb_NO", "da_DK", "en_GB", "en_US"]),
    st.sampled_from(["short", "medium", "long", "full"]),
)
def test_dates_in_any_locale_are_read_right_or_called_ambiguous(truth, locale, style):
    parsed = parse(*(format_date(day, style, locale) for day in truth))
    assert parsed.bad.empty
    for at, day in enumerate(truth):
        assert at in parsed.ambiguous.index or parsed.values[at].date() == day


@given(DAYS, st.integers(0, 86_399), st.integers(-48, 56))
def test_a_time_with_any_offset_agrees_with_the_standard_library(day, second, quarters):
    moment = datetime(day.year, day.month, day.day, tzinfo=UTC) + timedelta(seconds=second)
    text = moment.astimezone(timezone(timedelta(minutes=15 * quarters))).isoformat()
    local = parse_times(pd.Series([text]), timezone=OSLO).values[0]
    assert local == moment.astimezone(OSLO).replace(tzinfo=None)


@given(st.text("0123456789./-: TZ+sep\n", min_size=2, max_size=24))
def test_any_cell_is_read_or_reported(text):
    parsed = parse(f"2{text}")
    assert parsed.values.notna().sum() + len(parsed.bad) + len(parsed.ambiguous) == 1
