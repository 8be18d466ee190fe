"""`plan.csv`: the plan for spreadsheets, for `--keep`, for the audit and for the neighbours."""

from pathlib import Path

import pandas as pd

from pfgmap._messages import Message
from pfgmap._tables._write import write_csv
from pfgmap.publish._results import Results
from pfgmap.publish.plan._hunt_text import caveats, sunrise_time, worded

_COLUMNS = ("date", "team", "field_id", "lon", "lat", "expected_bag", "bag_limit")


def write_plan_table(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write a row for each hunt."""
    hunts = results.plan.hunts
    columns = {name: [getattr(hunt, name) for hunt in hunts] for name in _COLUMNS}
    words = {
        "sunrise": [sunrise_time(hunt) for hunt in hunts],
        "reason": [worded(results, hunt.reasons) for hunt in hunts],
        "alternatives": [" | ".join(other.field_id for other in h.alternatives) for h in hunts],
        "note": [worded(results, caveats(results))] * len(hunts),
    }
    write_csv(pd.DataFrame(columns | words), folder / "plan.csv")
    return ()
