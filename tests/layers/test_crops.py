"""A crop's name is not taken for another that it happens to contain."""

import pandas as pd
import pytest

from pfgmap.layers.vocabulary import crop_groups
from tests.conftest import REAL

REGISTER = REAL / "formats" / "marker_crop_codes.csv"
NAMES = {
    "other": "Økologisk jordbrug; Ej landbrug, omlagt fra græs; Moskusgræskar; Gresskar; Bokhvete; "
    "Nyttehaver; Kornblomme; Ærtehelsæd; Gulerodsfrø; Perennial herbs; Sweet corn; Maïs, suiker-; "
    "Olifantsgras; Brak etter bygg; Humlesneglebælg; Havrerod; Woodruff",
    "stubble": "Vinterhybridrug; Høstrug; Vårbyg med udlæg af græs; Haver; Snijmaïs; Winter rye",
    "grass": "Græs efter vårbyg; Perennial rye grass; Eng uten trær; Grasland, blijvend",
    "root": "Fodersukkerroer; Aardperen; Rodfrugter; Bospeen",
    "woody": "Blomme uden undervækst af græs; Boomkwekerij; Frugthaver; Peren",
}
# The Danish register numbers its crops by kind. These are the codes of each of our groups.
CODES = {
    "stubble": "1-3 5-16 55-58 210-214 216-235 701-711",
    "root": "149-153 160 161 280 281 283 407 410 412 413 417 429",
    "grass": "101-120 170-174 247-270 272-279 284-287 305 306 335 336 488",
    "woody": "311 313 314 487 489-497 504-509 514-539 547 570 576-578 580-594 602-606 903",
}


@pytest.mark.parametrize("group", NAMES)
def test_names_that_hold_another(group):
    names = pd.Series(NAMES[group].split("; "))
    assert names[crop_groups(names) != group].tolist() == []


@pytest.mark.skipif(not REGISTER.is_file(), reason="the register is not ours to distribute")
def test_every_name_in_the_danish_register():
    crops = pd.read_csv(REGISTER)
    spans = [(group, span.split("-")) for group, codes in CODES.items() for span in codes.split()]
    groups = {code: g for g, ends in spans for code in range(int(ends[0]), int(ends[-1]) + 1)}
    is_wrong = crop_groups(crops["original_name"]) != crops["original_code"].map(groups).fillna(
        "other"
    )
    assert crops["original_name"][is_wrong].tolist() == []
