"""`report.html`: what went in, what came out and how far to trust it, for a manager."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from itertools import zip_longest
from numbers import Real
from pathlib import Path

import numpy as np

from pfgmap._findings import Chart, Finding, Grid
from pfgmap._messages import Message
from pfgmap.habitat.fitting._candidates import CANDIDATES
from pfgmap.publish._colours import MEASURES, Scale, scales
from pfgmap.publish._html import render_page, write_page
from pfgmap.publish._results import Results
from pfgmap.publish.charts._markup import drawing
from pfgmap.publish.gis._provenance import credits_of
from pfgmap.publish.pictures._picture import map_key, map_pictures
from pfgmap.publish.report import _sums as sums
from pfgmap.publish.report._inputs import inputs

_TOPICS = {
    "hunting": Message("report.topic_hunting", "How the geese respond to hunting"),
    "food": Message("report.topic_food", "Food and hunting pressure"),
    "flyway": Message("report.topic_flyway", "The flyway"),
    "models": Message("report.topic_models", "Checks of the models"),
}
# The finding whose first sentence belongs in the summary.
_VERDICT = "rules_verdict"
_MOST_DECIMALS = 6


@dataclass(frozen=True)
class _Topic:
    """A chapter of findings. Those that could not be made are grouped by what they need."""

    key: str
    title: Message
    done: list[Finding]
    lacking: dict[Message, list[Finding]]


def write_report(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write the report as one file that holds every language and needs no network or script."""
    known, fields = scales(results.habitat), results.habitat.fields
    pictures = map_pictures(results, MEASURES)
    page = render_page(
        "report.html.jinja",
        results,
        inputs=inputs(results),
        credits=credits_of(results),
        predictors=CANDIDATES,
        maps=[(known[name], pictures[name], _counts(results, known[name])) for name in MEASURES],
        map_key=map_key(results.landscape),
        farmland_km2=float(fields["area_ha"].sum()) / 100,
        outside_range=int(fields["outside_range"].sum()),
        topics=_topics(results.findings),
        verdict=next((f for f in results.findings if f.key == _VERDICT and f.sentences), None),
        last_day=results.plan.start + timedelta(results.plan.days - 1),
        drawing=drawing,
        number_specs=_number_specs,
        is_blank=_is_blank,
        **_sums(results),
    )
    write_page(folder / "report.html", page)
    return ()


def _sums(results: Results) -> dict[str, Grid | Chart | list[Chart] | None]:
    table = results.municipalities
    return {
        "municipality_table": None if table is None else sums.municipality_table(results, table),
        "municipality_chart": None if table is None else sums.municipality_chart(results, table),
        "bag_charts": sums.bag_charts(results.ledger),
        "team_table": sums.team_table(results.ledger, results.plan),
        "quiet_chart": sums.quiet_chart(results.plan),
    }


def _counts(results: Results, scale: Scale) -> list[int]:
    """Count the fields that the map shows in each of its colours."""
    classes = scale.classify(results.habitat.fields[scale.measure])
    if scale.measure == "suitability":
        classes = classes[results.status["closed"].to_numpy() == ""]
    return list(np.bincount(classes, minlength=len(scale.colours)).tolist())


def _topics(findings: tuple[Finding, ...]) -> list[_Topic]:
    topics = {key: _Topic(key, title, [], {}) for key, title in _TOPICS.items()}
    for finding in findings:
        topic = topics[finding.topic]
        if finding.needs and not (finding.sentences or finding.charts or finding.tables):
            topic.lacking.setdefault(finding.needs, []).append(finding)
        else:
            topic.done.append(finding)
    return [topic for topic in topics.values() if topic.done or topic.lacking]


def _number_specs(grid: Grid) -> list[str]:
    """Give each column of numbers the decimals of its longest, so they line up. Text gets ""."""

    def spec(column: Iterable[object]) -> str:
        numbers = [cell for cell in column if isinstance(cell, Real) and math.isfinite(cell)]
        decimals = (np.format_float_positional(float(n)).partition(".")[2] for n in numbers)
        return f",.{min(max(map(len, decimals)), _MOST_DECIMALS)}f" if numbers else ""

    return [spec(column) for column in zip_longest(*grid.rows)]


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, Real) and not math.isfinite(cell))
