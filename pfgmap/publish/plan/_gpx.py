"""`plan.gpx`: a waypoint for each hunt, for GPS units and map apps."""

from pathlib import Path
from xml.etree import ElementTree as ET

from pfgmap._messages import Message
from pfgmap.publish._results import Results
from pfgmap.publish.plan._hunt_text import caveats, details, plan_title, worded

_GPX = {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1", "creator": "pfgmap"}


def write_gpx(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write GPX 1.1. Names start with the date, since small screens cut them short."""
    root = ET.Element("gpx", _GPX)
    about = worded(results, caveats(results))
    _add(ET.SubElement(root, "metadata"), name=plan_title(results), desc=about)
    for hunt in results.plan.hunts:
        point = ET.SubElement(root, "wpt", lat=f"{hunt.lat:.8f}", lon=f"{hunt.lon:.8f}")
        name = worded(results, [hunt.date.isoformat(), hunt.team, hunt.field_id])
        _add(point, name=name, desc=worded(results, details(results, hunt)), sym="Flag, Red")
    ET.indent(root)
    (folder / "plan.gpx").write_bytes(ET.tostring(root, encoding="UTF-8", xml_declaration=True))
    return ()


def _add(parent: ET.Element, **children: str) -> None:
    for tag, text in children.items():
        if text:
            ET.SubElement(parent, tag).text = text
