"""What an audit hands back."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from pfgmap._messages import Message
from pfgmap.schedule._days import as_date


@dataclass(frozen=True)
class AuditedHunt:
    """A hunt, and where it is written. `source` is plan, log, lock or neighbour."""

    date: date
    team: str
    field_id: str
    source: str
    file: str
    row: int

    def __str__(self) -> str:
        what = [str(self.date), self.team, f"field {self.field_id}" if self.field_id else ""]
        where = "locked hunt" if self.source == "lock" else "row"
        return f"{', '.join(filter(None, what))} ({self.file}, {where} {self.row})"


@dataclass(frozen=True)
class Breach:
    """One broken rule. `distance_m` and `days_apart` are given where it is between two hunts."""

    rule: str
    text: str
    hunts: tuple[AuditedHunt, ...] = ()
    distance_m: float | None = None
    days_apart: int | None = None

    def __str__(self) -> str:
        return f"{self.text} {'; '.join(map(str, self.hunts))}".strip()

    def to_dict(self) -> dict[str, Any]:
        """Give the breach as plain JSON types."""
        hunts = [vars(hunt) | {"date": hunt.date.isoformat()} for hunt in self.hunts]
        return vars(self) | {"hunts": hunts}


@dataclass(frozen=True)
class Audit:
    """How a number of `hunts` stand against the rules. `remarks` break none."""

    hunts: int
    breaches: tuple[Breach, ...]
    remarks: tuple[Breach, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every rule is kept."""
        return not self.breaches

    def to_dict(self) -> dict[str, Any]:
        """Give the audit as plain JSON types, as `--json` prints it."""
        return {
            "ok": self.ok,
            "hunts": self.hunts,
            "breaches": [breach.to_dict() for breach in self.breaches],
            "remarks": [remark.to_dict() for remark in self.remarks],
            "warnings": [str(warning) for warning in self.warnings],
        }


def audited(hunts: pd.DataFrame) -> tuple[AuditedHunt, ...]:
    """Describe each hunt of a table."""
    columns = (hunts[name].tolist() for name in ("team", "field_id", "source", "file", "row"))
    return tuple(map(AuditedHunt, map(as_date, hunts["day"]), *columns))
