"""The report's account of its data: the layers that were read, and what the others would add."""

from dataclasses import dataclass
from pathlib import PureWindowsPath

from pfgmap._messages import Message
from pfgmap.layers._landscape import LayerReport
from pfgmap.publish._results import Results

_NAMES = {
    "fields": Message("report.fields", "Fields"),
    "roads": Message("report.roads", "Roads"),
    "roosts": Message("report.roosts", "Roosts"),
    "observations": Message("report.observations", "Goose observations"),
    "hunts": Message("report.hunts", "Hunt log"),
    "survey": Message("report.survey", "Surveyed area"),
    "grounds": Message("report.grounds", "Hunting grounds"),
    "refuges": Message("report.refuges", "Refuges"),
    "water": Message("export.water", "Water"),
    "buildings": Message("report.buildings", "Buildings"),
    "forest": Message("export.forest", "Forest"),
    "municipalities": Message("report.municipalities", "Municipalities"),
    "barriers": Message("report.barriers", "Streams and hedges"),
    "places": Message("report.places", "Place names"),
    "grain": Message("report.grain", "Grain counts"),
    "neckbands": Message("report.neckbands", "Neckband sightings"),
}
_WITHOUT = {
    "roosts": Message("report.no_roosts", "The maps lack what matters most to geese."),
    "observations": Message("report.no_observations", "No model can be fitted or tested here."),
    "hunts": Message("report.no_hunts", "Neither the bag so far nor the need for rest is known."),
    "refuges": Message("report.no_refuges", "The plan cannot keep out of reserves."),
    "roads": Message("report.no_roads", "The maps do not allow for traffic."),
    "municipalities": Message("report.no_municipalities", "There are no sums by municipality."),
}


@dataclass(frozen=True)
class Inputs:
    """Each layer read, with its name and its file's; and each key layer missing, with the cost."""

    read: list[tuple[Message | str, str, LayerReport]]
    missing: list[tuple[Message, Message]]


def inputs(results: Results) -> Inputs:
    """Give the account. A file's folder is left out, since it may hold the name of a person."""
    reports = (*results.landscape.reports, *results.logs.reports)
    present = vars(results.landscape) | vars(results.logs)
    return Inputs(
        [(_NAMES.get(r.layer, r.layer), PureWindowsPath(r.file).name, r) for r in reports],
        [(_NAMES[layer], cost) for layer, cost in _WITHOUT.items() if present[layer] is None],
    )
