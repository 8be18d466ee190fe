"""The least that a command returns. It has a module of its own so that `init` starts quickly."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pfgmap._messages import Message


@dataclass(frozen=True)
class Written:
    """The files that a command wrote, and what the reader should know about them."""

    files: tuple[Path, ...]
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "files": [str(path) for path in self.files],
            "warnings": [str(warning) for warning in self.warnings],
        }
