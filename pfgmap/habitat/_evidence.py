"""Every analysis of the site, in the order in which the report tells them."""

from pfgmap._findings import Finding
from pfgmap._messages import Progress, no_progress
from pfgmap._settings._whole import Settings
from pfgmap.habitat._habitat import Habitat
from pfgmap.layers._landscape import Landscape, Logs


def analyse(
    landscape: Landscape,
    logs: Logs,
    habitat: Habitat,
    settings: Settings,
    *,
    progress: Progress = no_progress,
) -> tuple[Finding, ...]:
    """Run the analyses."""
    return ()
