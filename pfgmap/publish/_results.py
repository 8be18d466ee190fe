"""Everything that the pages and files show, computed before publishing starts."""

from dataclasses import dataclass

import pandas as pd

from pfgmap._findings import Finding
from pfgmap._messages import Message
from pfgmap._settings._whole import Settings
from pfgmap.flyway._quota import Quota
from pfgmap.habitat._habitat import Habitat
from pfgmap.layers._landscape import Landscape, Logs
from pfgmap.schedule._plan import Ledger, Plan


@dataclass(frozen=True)
class Results:
    """One run's inputs and answers.

    `status` has a row for each field, as things stand when the plan starts: `last_hunted` and
    `free_from` (NaT if never hunted, or free now), and `closed` ("", refuge, roost, crop or
    unavailable). `municipalities` has a row of sums for each, and is None without that layer.
    `findings` is filled only when the report is written. `warnings` gathers those of every step.
    """

    settings: Settings
    landscape: Landscape
    logs: Logs
    habitat: Habitat
    quota: Quota
    ledger: Ledger
    plan: Plan
    status: pd.DataFrame
    municipalities: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()
    warnings: tuple[Message, ...] = ()
