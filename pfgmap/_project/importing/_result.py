"""What an import took from each file, what it left, and why."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pfgmap.layers.sources._roosts import SuggestedRoost


@dataclass(frozen=True)
class LeftOut:
    """A number of rows, a key for the reason, and the reason in words that follow the number."""

    rows: int
    reason: str
    words: str


@dataclass(frozen=True)
class ImportedFile:
    """One source's rows in one file. `added` counts the new rows of each layer.

    `unused_parts` are the download's files and layers that were not read. A file is not
    fully counted if its format lets what lies outside the area be skipped, but not counted.
    """

    file: Path
    source: str
    rows_read: int
    added: dict[str, int]
    left_out: tuple[LeftOut, ...]
    unused_parts: tuple[str, ...] = ()
    is_fully_counted: bool = True

    def to_dict(self) -> dict[str, Any]:
        """Give plain JSON types."""
        left_out = {left.reason: left.rows for left in self.left_out}
        parts = list(self.unused_parts)
        return asdict(self) | {"file": str(self.file), "left_out": left_out, "unused_parts": parts}


@dataclass(frozen=True)
class ImportResult:
    """`files` are the project's files that changed, and `settings` what was set for each layer."""

    imported: tuple[ImportedFile, ...]
    files: tuple[Path, ...] = ()
    settings: dict[str, dict[str, str | bool]] = field(default_factory=dict)
    suggested_roosts: tuple[SuggestedRoost, ...] = ()
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "imported": [file.to_dict() for file in self.imported],
            "files": [str(path) for path in self.files],
            "settings": self.settings,
            "suggested_roosts": [asdict(roost) for roost in self.suggested_roosts],
            "warnings": list(self.warnings),
        }
