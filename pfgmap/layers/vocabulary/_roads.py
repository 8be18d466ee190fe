"""National and OpenStreetMap road classes, as big roads, small roads and no roads at all."""

import pandas as pd

from pfgmap._tables._cells import as_text
from pfgmap._tables._headings import fold

BIG, SMALL, NO_ROAD = "big", "small", "none"

# The study's big roads are the national network. Other roads that carry vehicles are small.
_CLASSES = {
    BIG: "big, large, major, main, stor, hovedveg, hovedvei, hovedvej, "
    # Norway
    "E, R, F, EV, RV, FV, europaveg, europavei, riksveg, riksvei, fylkesveg, fylkesvei, motorveg, "
    "motorvei, stor veg, stor vei, "
    # Denmark
    "stor vej, mellem vej, hovedrute, gennemfartsrute, fordelingsrute, motorvej, motortrafikvej, "
    "primærvej, sekundærvej, trafikvej-gennemfart, trafikvej-fordeling, "
    # OpenStreetMap
    "motorway, trunk, primary, secondary, motorway_link, trunk_link, primary_link, secondary_link",
    SMALL: "small, minor, local, liten, lille, "
    "K, P, S, KV, PV, SV, kommunal veg, kommunal vei, privat veg, privat vei, skogsbilveg, "
    "skogsbilvei, skogsveg, skogsvei, traktorveg, traktorvei, liten veg, liten vei, grusvei, "
    "lille vej, anden vej, adgangsvej, indkørselsvej, markvej, grusvej, lokalvej, "
    "lokalvej-primær, lokalvej-sekundær, lokalvej-tertiær, stor lokalvej, lille lokalvej, "
    "tertiary, tertiary_link, unclassified, residential, living_street, service, track, road, "
    "busway, track_grade1, track_grade2, track_grade3, track_grade4, track_grade5",
    NO_ROAD: "none, sti, stitrapp, gangveg, gangvei, gang- og sykkelveg, gang- og sykkelvei, "
    "sykkelveg, sykkelvei, fortau, gangfelt, gågate, trapp, barmarksløype, bilferje, bilferge, "
    "passasjerferje, passasjerferge, ferje, ferge, "
    "hovedsti, cykelsti, cykelsti langs vej, cykelbane langs vej, gangsti, sti diverse, færge, "
    "færgerute, "
    "path, footway, cycleway, bridleway, steps, pedestrian, corridor, platform, elevator, ferry, "
    "proposed, planned, construction, abandoned, razed, disused, raceway, bus_stop, via_ferrata, "
    "rest_area, services, no",
}
# National data says in a column of its own whether a line is a path or a ferry.
KIND_HEADINGS = ("typeVeg", "vejmidtetype", "vejmidtety", "route")


def road_classes(names: pd.Series, *, kinds: pd.Series | None = None) -> pd.Series:
    """Give big, small, none (a path, a ferry), or "" for a class that we do not know.

    >>> road_classes(pd.Series(["E", "Lille vej", "footway", "?"])).tolist()
    ['big', 'small', 'none', '']
    """
    known = {fold(name): kind for kind, listed in _CLASSES.items() for name in listed.split(",")}
    text = as_text(names)
    classes = as_text(text.map({name: known.get(fold(name), "") for name in text.unique()}))
    return classes if kinds is None else classes.mask(road_classes(kinds) == NO_ROAD, NO_ROAD)
