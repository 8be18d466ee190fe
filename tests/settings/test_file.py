"""Reading `pfgmap.toml`, and the seasons that follow from it."""

import re
from datetime import date

import pytest

from pfgmap import InputError, Settings, init_project, load_settings
from pfgmap.core.seasons import Season

TEXT = '[area]\nname = "Gås på Nesset"\ncountry = "no"\n[[teams]]\nname = "Sør"\nfields = [12]\n'


def load(folder, text):
    (folder / "pfgmap.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_settings(folder)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("", "cp1252"), *(("\ufeff", e) for e in ("utf-8", "utf-16-le", "utf-16-be"))],
)
def test_every_way_that_notepad_saves(tmp_path, mark, encoding, line_end):
    settings = load(tmp_path, (mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert (settings.area.name, settings.area.country) == ("Gås på Nesset", "NO")
    assert (settings.teams[0].name, settings.teams[0].fields) == ("Sør", ("12",))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[rules]\nrest_day = 2", r"\[rules\] rest_day.*Did you mean 'rest_days'"),
        ("[rule]\nrest_days = 2", "Did you mean 'rules'"),
        ("[layers.feilds]\nlayer = 'x'", "Did you mean 'fields'"),
        ("[plan]\nspacing_m = 2", r"belongs under \[rules\]"),
        ("[[teams]]\nname = 'A'\n[[teams]]\nnmae = 'B'", r"number 2, nmae.*Did you mean 'name'"),
        ("[teams]\nname = 'A'", "double brackets"),
        ("[[teams]]\nname = 'A'\n[[teams]]\nname = 'a'", "Two teams are called"),
        ("[rules]\nrest_days = -1", "-1 cannot be used.*greater than or equal to 0"),
        ("[rules]\nspacing_m = nan", "finite"),
        ("[rules]\nrest_days = true", "True cannot be used"),
        ("[plan]\nstart = '28.09.2020'", "year-month-day"),
        ("[plan]\nstart = 20200928", "year-month-day"),
        ("[area]\ncountry = 'SE'", "'NO' or 'DK'"),
        ("[area]\ntimezone = 'Oslo'", "Europe/Oslo"),
        ("[quota]\nlocal_share = 0,1", "line 2.*decimal point"),
        ("[area]\nname = “Nesset”", "line 2.*straight quotes"),
        ('[layers.fields]\npath = "C:\\kart\\x.shp"', "line 2.*Windows path"),
        ('[layers.fields]\npath = "data\\fields.shp"', "Windows path"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_remedy(tmp_path, text, expected):
    with pytest.raises(InputError, match=rf"pfgmap\.toml, .*{expected}"):
        load(tmp_path, text)


def test_all_faults_come_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, "[rules]\nrest_day = 2\nspacing_m = 'far'\n[plan]\ndays = 0")
    assert len(caught.value.faults) == 3


def test_notepads_hidden_extension_is_noticed(tmp_path):
    (tmp_path / "data" / "layers").mkdir(parents=True)
    (tmp_path / "pfgmap.toml.txt").write_text(TEXT, "utf-8")
    with pytest.raises(InputError, match="Rename"):
        load_settings(tmp_path)


def test_the_template_loads_and_so_does_every_line_that_it_suggests(tmp_path):
    init_project(tmp_path)
    assert load_settings(tmp_path) == Settings()
    text = (tmp_path / "pfgmap.toml").read_text("utf-8")
    settings = load(tmp_path, re.sub(r"(?m)^# (?=\[|\w+ = )", "", text))
    unset = dict.fromkeys(["season_opens", "season_closes"])
    assert settings.rules.model_dump() | unset == Settings().rules.model_dump()
    assert settings.teams[0].name == "Nord"


@pytest.mark.parametrize(
    ("season", "day", "year", "is_open"),
    [
        (("08-10", "12-23"), date(2020, 8, 9), 2020, False),
        (("08-10", "12-23"), date(2020, 8, 10), 2020, True),
        (("08-10", "12-23"), date(2020, 12, 23), 2020, True),
        (("08-10", "12-23"), date(2021, 1, 2), 2020, False),
        (("09-01", "01-31"), date(2021, 1, 31), 2020, True),
        (("09-01", "02-29"), date(2021, 2, 28), 2020, True),
        (("07-01", "06-30"), date(2021, 7, 1), 2021, True),
    ],
)
def test_seasons(season, day, year, is_open):
    assert (Season(*season).year_of(day), Season(*season).is_open(day)) == (year, is_open)


def test_a_letter_from_another_program_leaves_the_other_names_alone(tmp_path):
    settings = load(tmp_path, TEXT.encode() + '[[teams]]\nname = "Næs"\n'.encode("cp1252"))
    assert [settings.area.name, *(t.name for t in settings.teams)] == [
        "Gås på Nesset",
        "Sør",
        "Næs",
    ]
    with pytest.raises(InputError, match="line 8: A letter here cannot be read"):
        load(tmp_path, TEXT.encode() + b'[[teams]]\nname = "N\x81s"\n')


def test_a_no_break_space_is_a_space(tmp_path):
    pasted = TEXT.replace(" ", "\u00a0").replace("[[", "\u200b[[")
    assert load(tmp_path, pasted) == load(tmp_path, TEXT)
