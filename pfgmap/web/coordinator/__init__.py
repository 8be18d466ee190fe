"""The coordinator's screens. Each module adds its routes to the blueprint."""

from pfgmap.web.coordinator import faults, files, hunts, links, map_data, marking, reports
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.coordinator.week import week as home

__all__ = [
    "blueprint",
    "faults",
    "files",
    "home",
    "hunts",
    "links",
    "map_data",
    "marking",
    "reports",
]
