"""Weigh the nine models by how well each foretold the counts (DCE Technical Report 40)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from pfgmap.flyway._monitoring import load_monitoring, require_years, with_autumn_counts
from pfgmap.flyway._nine._models import State, expected_after
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._solver import Floats

PREDICTION_ERROR = 0.11116
# In thousands. A model that leaves no birds at all is as wrong as one that leaves a single bird.
_ONE_BIRD = 0.001


@dataclass(frozen=True)
class Learnt:
    """The models' weights after each year of a table."""

    data: Yearly
    weights: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def latest(self) -> Floats:
        """The weights after the last year."""
        return np.asarray(self.weights[-1])


def learn(path: str | None) -> Learnt:
    """Weigh the models by a user's table, or else by that of Report 40."""
    table, warnings = load_monitoring(path, published="monitoring_1991_2013")
    data = with_autumn_counts(table)
    weights, skipped = yearly_weights(data)
    taught = sorted(set(data["year"][1:].astype(int).tolist()) - set(skipped))
    require_years(
        len(taught), 1, "thaw days, both harvests, and that and last autumn's count", path
    )
    notes = [f"The models are weighted by the counts up to {taught[-1]}."]
    if skipped:
        notes.append(
            f"For lack of data, the weights stand still in {', '.join(map(str, skipped))}."
        )
    if (np.isnan(table["population"]) & ~np.isnan(table["nov_count"])).any():
        notes.append("November counts stand in for the population. They tend to be too low.")
    return Learnt(data, weights, tuple(notes), warnings)


def yearly_weights(data: Yearly) -> tuple[Floats, list[int]]:
    """Give the weights after each year, equal in the first, and the years that taught nothing.

    Each count is foretold from the last one, that year's thaw days and that year's own harvest.
    A year that lacks one of them leaves the weights as they were.
    """
    total, young = data["population"] / 1000, data["young"] / 1000
    harvest = (data["harvest_denmark"] + data["harvest_norway"])[1:] / 1000
    state = State(young[:-1], (total - young)[:-1], data["thaw_days"][1:])
    foretold = np.array([np.add(*expected_after(w, state, harvest)[:2]) for w in np.eye(9)]).T
    misses = np.log(total[1:, None] / np.maximum(foretold, _ONE_BIRD)) / PREDICTION_ERROR
    usable = ~np.isnan(misses).any(axis=1)
    evidence = np.vstack([np.zeros(9), np.where(usable[:, None], -0.5 * misses**2, 0)])
    return softmax(evidence.cumsum(axis=0), axis=1), data["year"][1:][~usable].astype(int).tolist()
