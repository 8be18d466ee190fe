"""The layers that a project can have, and how a file's headings become their columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pfgmap._tables._headings import find_heading, match_headings

POINTS, LINES, POLYGONS = 0, 1, 2
POSITION_COLUMNS = ("lon", "lat", "x", "y", "crs", "wkt")


@dataclass(frozen=True)
class LayerKind:
    """A layer's columns, those that it cannot do without, and the dimensions of its shapes."""

    columns: tuple[str, ...] = ("name",)
    required: tuple[str, ...] = ()
    dimensions: tuple[int, ...] = (POINTS, LINES, POLYGONS)


_FIELD_COLUMNS = ("field_id", "name", "owner", "crop", "crop_group", "huntable", "available_from",
                  "available_to", "area_m2", "area_ha", "area_daa")  # fmt: skip
LANDSCAPE = {
    "fields": LayerKind(_FIELD_COLUMNS, dimensions=(POINTS, POLYGONS)),
    "roads": LayerKind(("class",), dimensions=(LINES,)),
    "roosts": LayerKind(),
    "survey": LayerKind(("visits",), dimensions=(POLYGONS,)),
    "grounds": LayerKind(("team",), ("team",), (POLYGONS,)),
    "refuges": LayerKind(),
    "water": LayerKind(),
    "buildings": LayerKind(),
    "forest": LayerKind(),
    "municipalities": LayerKind(dimensions=(POLYGONS,)),
    "barriers": LayerKind(),
    "places": LayerKind(),
}
LOGS = {
    "observations": LayerKind(("date", "field_id", "count", "species", "presence_only"), ("date",)),
    "hunts": LayerKind(("date", "bag", "field_id", "team", "shots", "species"), ("date",)),
    "grain": LayerKind(("date", "field_id", "grains_per_m2"), ("date", "grains_per_m2")),
    "neckbands": LayerKind(("date", "neckband", "field_id"), ("date", "neckband")),
}
LAYERS = LANDSCAPE | LOGS

# Headings that mean a column only in one layer, and only if nothing better is there.
_LAST_RESORTS: dict[str, dict[str, tuple[str, ...]]] = {
    "fields": {"field_id": ("id", "nr", "nummer", "no")},
    "roads": {"class": ("type", "kategori", "category", "vejtype", "vegtype", "trafikart")},
    "grounds": {"team": ("name", "navn")},
    "municipalities": {"name": ("municipality", "kommune", "komnavn")},
    "hunts": {"bag": ("count", "antall", "antal", "antall gjess", "antal gæs", "geese")},
    "neckbands": {"neckband": ("code", "kode", "id")},
    "grain": {"grains_per_m2": ("grain", "density", "tetthet", "tæthed")},
}
_TIMES = ("time", "tid", "begin")  # what GPX and KML call the date


def match_columns(
    layer: str, headings: Iterable[str], chosen: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Map a layer's columns to a file's headings. `chosen` is the user's `columns` setting.

    The Norwegian *felt* is both "shot" and "field". In a hunt log it is the bag, unless another
    column is.

    >>> match_columns("hunts", ["Dato", "Jorde", "Felt"])
    {'date': 'Dato', 'bag': 'Felt', 'field_id': 'Jorde'}
    >>> match_columns("hunts", ["Dato", "Felt", "Antall"])
    {'date': 'Dato', 'bag': 'Antall', 'field_id': 'Felt'}
    """
    headings, chosen, columns = list(headings), chosen or {}, LAYERS[layer].columns
    felt = find_heading(headings, "felt")
    others = [heading for heading in headings if heading != felt or heading in chosen.values()]
    found = match_headings(others, (*columns, *POSITION_COLUMNS), chosen=chosen)
    resorts: dict[str, tuple[str, ...]] = {"date": _TIMES, **_LAST_RESORTS.get(layer, {})}
    if "field_id" in found:
        resorts["bag"] = ("felt", *resorts.get("bag", ()))
    elif layer == "hunts" and "bag" not in found:
        resorts["bag"] = (*resorts["bag"], "felt")
    resorts["field_id"] = ("felt", *resorts.get("field_id", ()))
    for name, words in sorted(resorts.items(), key=lambda item: item[0] == "field_id"):
        heading = find_heading([h for h in headings if h not in found.values()], *words)
        if heading and name in columns and name not in found and name not in chosen:
            found[name] = heading
    return {name: found[name] for name in (*columns, *POSITION_COLUMNS) if name in found}
