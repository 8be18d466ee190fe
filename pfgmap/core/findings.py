"""How an analysis tells its result: sentences, charts and tables, described but not drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from pfgmap.core.messages import Message, Value


@dataclass(frozen=True)
class Series:
    """One line, cloud of points or set of bars. `low` and `high` give a band or error bars."""

    kind: Literal["line", "points", "bars"]
    x: Sequence[float] | Sequence[date] | Sequence[str | Message]
    y: Sequence[float]
    label: Message | str | None = None
    low: Sequence[float] | None = None
    high: Sequence[float] | None = None


@dataclass(frozen=True)
class Guide:
    """A straight reference line, such as the population goal or an AUC of 0.5."""

    axis: Literal["x", "y"]
    at: float
    label: Message


@dataclass(frozen=True)
class Chart:
    """A chart of series on shared axes. The axis labels carry the units."""

    title: Message
    x_label: Message
    y_label: Message
    series: tuple[Series, ...]
    guides: tuple[Guide, ...] = ()
    y_range: tuple[float, float] | None = None
    x_is_year: bool = False


@dataclass(frozen=True)
class FindingTable:
    """A small table. Floats are shown as they are, so round them first; None is an empty cell."""

    headings: tuple[Message | str, ...]
    rows: tuple[tuple["Value | None", ...], ...]


@dataclass(frozen=True)
class Finding:
    """The result of one analysis, as the report shows it and `--json` prints it.

    Attributes
    ----------
    key
        Its name in docs/methods.md.
    topic, title
        The report's section, and its heading there.
    sentences, charts, tables
        The result in words and as figures. `write_chart` draws a chart.
    values
        The numbers, as plain JSON types.
    needs
        The data that it lacked, if it could not be made.
    """

    key: str
    topic: Literal["models", "hunting", "food", "flyway"]
    title: Message
    sentences: tuple[Message, ...] = ()
    charts: tuple[Chart, ...] = ()
    tables: tuple[FindingTable, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict)
    needs: Message | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the words, in English, and the figures as plain JSON types."""
        return {
            "topic": self.topic,
            "title": str(self.title),
            "text": " ".join(map(str, self.sentences)),
            "needs": str(self.needs) if self.needs else None,
            "values": dict(self.values),
        }
