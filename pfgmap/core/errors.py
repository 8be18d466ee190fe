"""What goes wrong because of a user's files, said so that they can mend it."""

from dataclasses import dataclass
from pathlib import Path

from pfgmap.core.messages import Message


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong: the cause, the remedy, and where it is.

    Attributes
    ----------
    cause
        What is wrong, as a sentence.
    remedy
        What to do about it.
    file, place
        The file, and the row, column or setting in it, where known.

    Examples
    --------
    >>> print(Fault("'x' is no date.", "Write 2020-09-28.", file="hunts.csv", place="row 4"))
    hunts.csv, row 4: 'x' is no date. Write 2020-09-28.
    """

    cause: str
    remedy: str
    file: Path | str | None = None
    place: str | None = None

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        what = f"{self.cause} {self.remedy}".rstrip()
        return f"{where}: {what}" if where else what


class PfgmapError(Exception):
    """One or more faults that the user can mend. The commands exit with status 2 on it.

    Attributes
    ----------
    faults
        Every `Fault` that was found. `str()` gives one on each line.
    """

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InputError(PfgmapError):
    """A file, a setting or an argument cannot be used as it is.

    Attributes
    ----------
    faults
        Every `Fault` that was found.
    """


class OutputError(PfgmapError):
    """A result could not be written. The files from before are still whole.

    Attributes
    ----------
    faults
        The file that could not be written, and why.
    """


class Refusal(PfgmapError):  # noqa: N818
    """A booking would break a rule, so nothing was changed. The commands exit with status 1 on it.

    Attributes
    ----------
    reasons
        A `Message` for each rule that stands in the way.
    faults
        The same in English.
    """

    def __init__(self, *reasons: Message) -> None:
        super().__init__(*(Fault(str(reason), "") for reason in reasons))
        self.args = self.reasons = reasons
